"""The editor from inside, through its `pcbnew` module: KiCad 6 to 10."""

from __future__ import annotations

import tempfile
from collections.abc import Callable, Collection, Mapping
from concurrent.futures import Future
from pathlib import Path
from typing import Any, TypeVar

import pcbnew
import wx

from ..board._edits import GROUP_NAME, Drawing, Line, Text, unused_mark_ids
from ._host import HostError, Snapshot, nanometres

Outcome = TypeVar("Outcome")


class PcbnewHost:
    """`undoable` runs an edit where KiCad records it as one step."""

    # Here `sys.executable` may be KiCad itself, so a worker process would be a second KiCad.
    jobs = 1
    keeps_mask_openings = True

    def __init__(self, undoable: Callable[[Callable[[], None]], None]) -> None:
        self._undoable = undoable

    def snapshot(self) -> Snapshot:
        def take() -> Snapshot:
            board = _board()
            with tempfile.TemporaryDirectory() as folder:
                copy = Path(folder, "snapshot.kicad_pcb")
                pcbnew.SaveBoard(str(copy), board, True)  # True: no project file beside it.
                data = copy.read_bytes()
            path = Path(board.GetFileName())
            selected = frozenset(_id(t) for t in _each(board.Tracks()) if t.IsSelected())
            return Snapshot(data, path if path.is_file() else None, selected)

        return _on_ui_thread(take)

    def select(self, ids: Collection[str]) -> None:
        def mark() -> None:
            for track in _each(_board().Tracks()):
                if _id(track) in ids:
                    track.SetSelected()
                else:
                    track.ClearSelected()
            pcbnew.Refresh()

        _on_ui_thread(mark)

    def set_widths(self, widths: Mapping[str, float]) -> None:
        def edit() -> None:
            for track in _each(_board().Tracks()):
                if _id(track) in widths:
                    track.SetWidth(nanometres(widths[_id(track)]))

        _on_ui_thread(lambda: self._undoable(edit))

    def replace_report(self, old_ids: Collection[str], drawing: Drawing | None) -> None:
        def edit() -> None:
            board = _board()
            old = [item for item in _each(board.Drawings()) if _id(item) in old_ids]
            for group in [group for group in board.Groups() if _id(group) in old_ids]:
                group.RemoveAll()
                board.Remove(group)
            for item in old:
                board.Remove(item)
            if drawing:
                _add_report(board, drawing, old_ids)

        _on_ui_thread(lambda: self._undoable(edit))


def _on_ui_thread(work: Callable[[], Outcome]) -> Outcome:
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


def _each(items: Any) -> list[Any]:
    """By index, because iterating fails in some builds of KiCad 10."""
    return [items[index].Cast() for index in range(len(items))]


def _id(item: Any) -> str:
    return str(item.m_Uuid.AsString())


def _point(x: float, y: float) -> Any:
    kind = pcbnew.VECTOR2I if hasattr(pcbnew, "VECTOR2I_MM") else pcbnew.wxPoint
    return kind(nanometres(x), nanometres(y))


def _add_report(board: Any, drawing: Drawing, taken: Collection[str]) -> None:
    group = pcbnew.PCB_GROUP(board)
    group.SetName(GROUP_NAME)
    board.Add(group)
    for mark, uuid in zip(drawing.marks, unused_mark_ids(taken)):
        item = _item(board, mark)
        item.SetLayer(getattr(pcbnew, drawing.layer.replace(".", "_")))
        item.m_Uuid.Clone(pcbnew.KIID(uuid))
        board.Add(item)
        group.AddItem(item)


def _item(board: Any, mark: Text | Line) -> Any:
    if isinstance(mark, Line):
        line = pcbnew.PCB_SHAPE(board)
        line.SetStart(_point(*mark.start))
        line.SetEnd(_point(*mark.end))
        line.SetWidth(nanometres(mark.pen))
        return line
    text = pcbnew.PCB_TEXT(board)
    text.SetText(mark.text)
    text.SetPosition(_point(*mark.at))
    text.SetTextWidth(nanometres(mark.size))
    text.SetTextHeight(nanometres(mark.size))
    text.SetTextThickness(nanometres(mark.pen))
    is_old = hasattr(pcbnew, "GR_TEXT_HJUSTIFY_LEFT")
    text.SetHorizJustify(pcbnew.GR_TEXT_HJUSTIFY_LEFT if is_old else pcbnew.GR_TEXT_H_ALIGN_LEFT)
    return text
