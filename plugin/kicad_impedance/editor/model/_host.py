"""Defines the interface that the window needs of a PCB editor, which is called its host."""

from __future__ import annotations

import math
from collections.abc import Collection
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, Protocol, runtime_checkable

if TYPE_CHECKING:
    from ...board import CopperEdit, Drawing

NAME = "Track impedance"
NM_PER_MM = 1_000_000
_NARROWEST_VIEW_MM = 8.0
# The mean ratio of KiCad's preset zooms.
_ZOOM_STEP = 1.58
_INCHES, _MILS = 0, 5


class HostError(Exception):
    """The editor could not carry out a request. The message is for the user."""


class EditorGoneError(HostError):
    """The PCB editor has closed."""


class Snapshot(NamedTuple):
    """The text of the board file, with unsaved edits. `path` is None if it was never saved."""

    data: bytes
    path: Path | None


class EditorState(NamedTuple):
    """The part of the editor's state that is quick to ask for.

    `selected` has the ids of the selected tracks. `stamp` changes with every edit, or is None if
    the host cannot tell. `unit` is "mm", or "mil" if the editor shows mils or inches.
    """

    selected: frozenset[str]
    stamp: object = None
    unit: str = "mm"


class Place(NamedTuple):
    """A place to show in the editor: the ids of the tracks to select, and of those to zoom to.

    The `framed` tracks span about `span` mm round `centre`.
    """

    selected: frozenset[str]
    framed: frozenset[str]
    centre: tuple[float, float]
    span: float


class Host(Protocol):
    """A PCB editor, as the window uses it.

    Its methods are called off the UI thread, one at a time. Each edit can be undone. `jobs` is the
    number of processes that an analysis may use.
    """

    jobs: int
    # Whether a changed track keeps its mask opening, and a new one can join a group.
    keeps_tracks_whole: bool

    @property
    def keeps_groups(self) -> bool:
        """Whether a track that is changed stays in its group or tuning pattern."""

    @property
    def can_be_polled(self) -> bool:
        """Whether it is safe to poll the editor without the user having asked."""

    def editor_state(self) -> EditorState | None:
        """Returns the selection and edit stamp, or None while the editor must not be disturbed."""

    def snapshot(self) -> Snapshot:
        """Returns the open board, with its unsaved edits."""

    def show(self, place: Place) -> None:
        """Selects a place's tracks in the editor, and zooms to it."""

    def edit_copper(
        self, edit: CopperEdit, refills: bool, note: Drawing | None, taken_ids: Collection[str]
    ) -> int:
        """Makes an edit, refills the zones if it `refills`, and adds a note to the report.

        Returns the number of undo steps that this made: one, unless the refill needs its own. The
        note's items get ids that are not in `taken_ids`.
        """

    def replace_report(self, old_ids: Collection[str], drawing: Drawing | None) -> None:
        """Removes the old report's items from the board, and adds `drawing` if there is one."""

    def is_running(self) -> bool:
        """Tells whether the editor still runs. This is called on the UI thread, at any time."""


@runtime_checkable
class ReloadingHost(Host, Protocol):
    """An editor that can be made to save its board, and to read the file again."""

    def save(self) -> None:
        """Saves the open board. KiCad does not tell whether that worked."""

    def reload(self, unchanged_from: Snapshot) -> None:
        """Reads the board's file again, which clears the editor's undo history.

        Raises `HostError` instead if the open board is no longer `unchanged_from`, as the edits
        since then would be lost.
        """


def zoom_steps(present: float, wanted: float) -> int:
    """Returns how many of the editor's zoom steps lead from one span, in mm, to another.

    The count is positive to zoom in, and negative to zoom out.
    """
    return round(math.log(present / max(wanted, _NARROWEST_VIEW_MM), _ZOOM_STEP))


def unit_of(kicad_units: object) -> str:
    """Returns the unit in which to show lengths, given the value of KiCad's `EDA_UNITS`."""
    return "mil" if kicad_units in (_INCHES, _MILS) else "mm"


def nanometres(length: float) -> int:
    """Converts mm to whole nanometres, KiCad's internal unit."""
    return round(length * NM_PER_MM)
