"""Defines the fixes that are planned for a board, and the signals that are left unfixed."""

from __future__ import annotations

from collections.abc import Generator
from enum import Enum
from typing import NamedTuple

from ..board import CopperEdit, Kind
from ..checks import BoardResult, FixBlocker, SignalResult
from ._sizes import Size


class FixKind(Enum):
    """What a fix does. The values are those in the JSON."""

    WIDTH = "width"
    RETRACE = "retrace"
    CUT_OUT = "cut-out"
    RETURN_VIA = "return-via"


class Attempt(NamedTuple):
    """An edit that keeps the design rules, and is yet to be judged by an audit.

    `sizes` are the widths and gaps that it gives, and `neck` is the mm of the signal that keep
    their present size for lack of room.
    """

    kind: FixKind
    edit: CopperEdit
    sizes: tuple[Size, ...] = ()
    neck: float = 0.0


# Attempts at one fix. The reason for rejecting each is sent back, and the last one is returned.
Attempts = Generator[Attempt, FixBlocker, FixBlocker]


class Fix(NamedTuple):
    """One change that is known to help, with the signal's result before and after it.

    `key` names the fix among those of its board. The other fields are those of its `Attempt`.
    """

    key: str
    before: SignalResult
    after: SignalResult
    kind: FixKind
    edit: CopperEdit
    sizes: tuple[Size, ...]
    neck: float


class Alternative(NamedTuple):
    """A `width` and a pair's `gap`, in mm, that would be on target after one change.

    That is to another `build` or `layer`, or to a pour that is `pour_gap` mm away.
    """

    width: float
    gap: float | None
    build: str = ""
    layer: str = ""
    pour_gap: float | None = None


class Unfixed(NamedTuple):
    """An off-target signal that no edit fixes, with the reason and with what would fix it."""

    signal: SignalResult
    blocker: FixBlocker
    alternatives: tuple[Alternative, ...] = ()


class FixPlan(NamedTuple):
    """The fixes for one board, and the signals left over. `result` is the audit before them."""

    result: BoardResult
    fixes: list[Fix]
    unfixed: list[Unfixed]

    @property
    def edit(self) -> CopperEdit:
        """All the fixes as one edit."""
        return CopperEdit.of_all(fix.edit for fix in self.fixes)

    @property
    def needs_refill(self) -> bool:
        """Whether the edit reaches a layer that has a pour or a teardrop."""
        assert self.result.board
        edit, copper = self.edit, self.result.board.copper
        poured = {on for c in copper if c.kind in (Kind.ZONE, Kind.TEARDROP) for on in c.layers}
        return bool(edit.vias or edit.rule_areas) or any(t.layer in poured for t in edit.new_tracks)
