"""Defines the advice that an error can carry, and what can block it. Lengths are in mm."""

from __future__ import annotations

from enum import Enum, auto
from typing import NamedTuple


class BlockerReason(Enum):
    """The reason why a suggested track width cannot be applied."""

    LOCKED = auto()
    BELOW_MINIMUM = auto()
    ABOVE_MAXIMUM = auto()
    GAP_ABOVE_MAXIMUM = auto()
    UNCLEAR_RULE = auto()
    CLEARANCE = auto()
    NO_WIDTH = auto()
    PAD_EXIT = auto()
    SHAPE = auto()
    SUPPLY = auto()
    PROPOSED = auto()
    OTHER_STACKUP = auto()
    UNKNOWN_STACKUP = auto()
    OTHER_LEG = auto()
    PART_CHOSEN = auto()
    MASK_OPENING = auto()
    GROUPED = auto()
    HARMS_NEIGHBOUR = auto()
    BREAKS_CONTACT = auto()
    MAKES_CONTACT = auto()
    NO_ROOM = auto()
    ROUTE_RULE = auto()
    SHARED_OPENING = auto()
    STAYS_OFF_TARGET = auto()
    ADDS_SKEW = auto()
    CUTS_POUR = auto()
    REFLECTS_MORE = auto()
    BREAKS_RETURN_PATH = auto()
    TAKES_OFF_TARGET = auto()
    WORSENS_VERDICT = auto()

    @property
    def rules_out_the_width(self) -> bool:
        """Tells whether the width is no valid fix, rather than one left for the user to set."""
        return self.name in (
            "BELOW_MINIMUM",
            "ABOVE_MAXIMUM",
            "GAP_ABOVE_MAXIMUM",
            "CLEARANCE",
            "MAKES_CONTACT",
            "NO_WIDTH",
            "SHAPE",
            "SUPPLY",
            "OTHER_STACKUP",
        )


class FixBlocker(NamedTuple):
    """The rule or object that keeps a suggested width from being applied.

    `what` names the object or rule in the way. `clearance` is the clearance or pair gap that the
    new width would leave, and `limit` is what the rule demands, both in mm. A contact that would be
    made or broken lies `at` a point of a `layer`.
    """

    reason: BlockerReason
    what: str = ""
    clearance: float = 0.0
    limit: float = 0.0
    layer: str = ""
    at: tuple[float, float] = (0.0, 0.0)


class CutOut(NamedTuple):
    """An opening in the planes under a pad, which raises the pad's impedance.

    The opening is `width` mm wide in each of the `planes`. The pad then has `value` ohms.
    """

    planes: tuple[str, ...]
    width: float
    value: float


class Advice(NamedTuple):
    """The changes that would fix an error.

    `width` can be set on the existing tracks unless there is a `blocker`. `reroute` is a width and
    a pair's gap for routing the line afresh. `clearance` is one for the pour or the plane to keep.
    `ohms` is the impedance at `width` if that is only the nearest legal width, not the exact one.
    """

    width: float | None = None
    blocker: FixBlocker | None = None
    reroute: tuple[float, float | None] | None = None
    clearance: float | None = None
    cut_out: CutOut | None = None
    ohms: float | None = None

    @property
    def is_in_place(self) -> bool:
        """Tells whether giving the existing tracks `width` is the fix, even if the user must."""
        return bool(self.width) and not (self.blocker and self.blocker.reason.rules_out_the_width)

    @property
    def is_on_wrong_stackup(self) -> bool:
        """Tells whether the advice was solved on a stackup that the board says is not its own."""
        return bool(self.blocker and self.blocker.reason is BlockerReason.OTHER_STACKUP)

    @property
    def can_apply(self) -> bool:
        """Tells whether there is a width that can be set automatically."""
        return bool(self.width and not self.blocker)
