"""Converts our drawings and copper to `pcbnew` items."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

import pcbnew

from ...board import GROUP_NAME, Drawing, GraphicLine, Text, unused_mark_ids
from ..model._host import nanometres

_IS_KICAD_6 = hasattr(pcbnew, "GR_TEXT_HJUSTIFY_LEFT")


def _point(x: float, y: float) -> Any:
    kind = pcbnew.wxPoint if _IS_KICAD_6 else pcbnew.VECTOR2I
    return kind(nanometres(x), nanometres(y))


def add_report_group(board: Any, items: list[Any]) -> None:
    group = pcbnew.PCB_GROUP(board)
    group.SetName(GROUP_NAME)
    board.Add(group)
    for item in items:
        board.Add(item)
        group.AddItem(item)


def drawn_items(board: Any, drawing: Drawing, taken: Collection[str]) -> list[Any]:
    """Converts a drawing to `pcbnew` items, with ids that are not in `taken`."""
    items = [_item(board, mark) for mark in drawing.marks]
    for item, uuid in zip(items, unused_mark_ids(taken)):
        item.SetLayer(getattr(pcbnew, drawing.layer.replace(".", "_")))
        item.m_Uuid.Clone(pcbnew.KIID(uuid))
    return items


def _item(board: Any, mark: Text | GraphicLine) -> Any:
    """Converts one text or graphic line to a `pcbnew` item."""
    if isinstance(mark, GraphicLine):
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
    align_left = pcbnew.GR_TEXT_HJUSTIFY_LEFT if _IS_KICAD_6 else pcbnew.GR_TEXT_H_ALIGN_LEFT
    text.SetHorizJustify(align_left)
    return text
