"""Reaches the editor from inside its process, through the `pcbnew` module: KiCad 6 to 10."""

from __future__ import annotations

import math
import tempfile
from collections.abc import Callable, Collection
from concurrent.futures import Future
from pathlib import Path
from typing import Any, TypeVar

import pcbnew
import wx

from ...board import CopperEdit, Drawing
from ..model._host import NM_PER_MM, EditorState, HostError, Place, Snapshot, unit_of
from ._pcbnew_items import add_report_group, drawn_items, make_edit
from ._pcbnew_view import editor_frame, zoom_by_steps, zoom_to_selection

Outcome = TypeVar("Outcome")
_IO_MANAGER = getattr(pcbnew, "PCB_IO_MGR", None) or pcbnew.IO_MGR


class PcbnewHost:
    """The `Host` that drives the editor through `pcbnew`, on the UI thread.

    `undoable` runs an edit in such a way that KiCad records it as one undo step.
    """

    # Here `sys.executable` may be KiCad itself, so a worker process would be a second KiCad.
    jobs = 1
    keeps_tracks_whole = keeps_groups = can_be_polled = True

    def __init__(self, undoable: Callable[[Callable[[], None]], None]) -> None:
        self._undoable = undoable
        self._selected_at_press: frozenset[str] = frozenset()
        self._highlighted: frozenset[str] = frozenset()

    def note_selection(self) -> None:
        """Records the selected tracks, for the next `editor_state`.

        Call it during the plugin's `Run`, as KiCad may drop the selection when that ends.
        """
        self._selected_at_press = _selected()

    def end_highlight(self) -> None:
        """Clears the highlight that stands in for a selection in KiCad 6."""
        if self._highlighted:
            self._highlight(())

    def is_running(self) -> bool:
        return bool(editor_frame())

    def editor_state(self) -> EditorState | None:
        def take() -> EditorState | None:
            if _is_busy():
                return None
            board = _board()
            selected, self._selected_at_press = self._selected_at_press or _selected(), frozenset()
            if selected:
                self.end_highlight()
            stamp = board.GetFileName(), board.GetTimeStamp()
            return EditorState(selected, stamp, unit_of(pcbnew.GetUserUnits()))

        return _on_ui_thread(take)

    def snapshot(self) -> Snapshot:
        def take() -> Snapshot:
            board = _idle_board()
            with tempfile.TemporaryDirectory() as folder:
                copy = Path(folder, "snapshot.kicad_pcb")
                # `SaveBoard` would rebuild the connections under the router's feet.
                _IO_MANAGER.Save(_IO_MANAGER.KICAD_SEXP, str(copy), board)
                data = copy.read_bytes()
            path = Path(board.GetFileName())
            return Snapshot(data, path if path.is_file() else None)

        return _on_ui_thread(take)

    def show(self, place: Place) -> None:
        def work() -> None:
            framed = [t for t in _as_list(_idle_board().Tracks()) if _id(t) in place.framed]
            if not framed:
                return
            # KiCad 6 never learns of a selection made from Python, and could not end it.
            select = _select if hasattr(pcbnew, "GetCurrentSelection") else self._highlight
            select(place.framed)
            if not zoom_to_selection(place):
                zoom_by_steps(place, min(framed, key=lambda t: math.dist(_middle(t), place.centre)))
            if place.selected != place.framed:
                select(place.selected)

        _on_ui_thread(work)

    def _highlight(self, ids: Collection[str]) -> None:
        """Brightens the tracks with these ids, and no others."""
        for track in _as_list(_board().Tracks()):
            (track.SetBrightened if _id(track) in ids else track.ClearBrightened)()
        self._highlighted = frozenset(ids)
        pcbnew.Refresh()

    def edit_copper(
        self, edit: CopperEdit, refills: bool, note: Drawing | None, taken_ids: Collection[str]
    ) -> int:
        def work() -> None:
            board = _board()
            marks = drawn_items(board, note, taken_ids) if note else []
            make_edit(board, {_id(track): track for track in _as_list(board.Tracks())}, edit)
            for item in marks:
                board.Add(item)
            if refills:
                board.BuildConnectivity()
                pcbnew.ZONE_FILLER(board).Fill(board.Zones())

        _on_ui_thread(lambda: self._undoable(work))
        return 1

    def replace_report(self, old_ids: Collection[str], drawing: Drawing | None) -> None:
        def edit() -> None:
            board = _board()
            # Made first, so that a failure leaves the board as it was.
            new = drawn_items(board, drawing, old_ids) if drawing else []
            old = [item for item in _as_list(board.Drawings()) if _id(item) in old_ids]
            for group in [group for group in board.Groups() if _id(group) in old_ids]:
                group.RemoveAll()
                board.Remove(group)
            for item in old:
                board.Remove(item)
            if new:
                add_report_group(board, new)

        _on_ui_thread(lambda: self._undoable(edit))


def _on_ui_thread(work: Callable[[], Outcome]) -> Outcome:
    """Runs `work` on the UI thread, waits for it, and returns its result or raises its error."""
    future: Future[Outcome] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except Exception as error:
            future.set_exception(error)

    wx.CallAfter(run)
    return future.result()


def _board() -> Any:
    board = pcbnew.GetBoard()
    if board is None:
        raise HostError("No board is open in the PCB editor.")
    return board


def _is_busy() -> bool:
    """Tells whether the editor has gone, or is behind a dialog or a progress bar.

    Behind either, KiCad may be changing the board on other threads.
    """
    frame, loop = editor_frame(), wx.EventLoopBase.GetActive()
    return not frame or not frame.IsEnabled() or bool(loop and loop.IsYielding())


def _idle_board() -> Any:
    """Returns the open board, or raises `HostError` if the editor is busy."""
    if _is_busy():
        raise HostError("The editor is busy. Close its dialog, and try again.")
    return _board()


def _middle(track: Any) -> tuple[float, float]:
    """Returns the centre of a track's bounding box, in mm."""
    centre = track.GetBoundingBox().GetCenter()
    return centre.x / NM_PER_MM, centre.y / NM_PER_MM


def _as_list(items: Any) -> list[Any]:
    """Returns the items of a `pcbnew` container as a list, each cast to its own type.

    It reads them by index, because iterating fails in some builds of KiCad 10.
    """
    return [items[index].Cast() for index in range(len(items))]


def _id(item: Any) -> str:
    return str(item.m_Uuid.AsString())


def _selected() -> frozenset[str]:
    """Returns the ids of the selected tracks."""
    if hasattr(pcbnew, "GetCurrentSelection") and not len(pcbnew.GetCurrentSelection()):
        return frozenset()
    return frozenset(_id(track) for track in _as_list(_board().Tracks()) if track.IsSelected())


def _select(ids: Collection[str]) -> None:
    for track in _as_list(_board().Tracks()):
        (track.SetSelected if _id(track) in ids else track.ClearSelected)()
    pcbnew.Refresh()
