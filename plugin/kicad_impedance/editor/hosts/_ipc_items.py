"""Converts our drawings and copper to the board items of KiCad's IPC API."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

from kipy import board_types
from kipy.geometry import Vector2
from kipy.proto.common.types import KIID, HorizontalAlignment, VerticalAlignment

from ...board import Drawing, GraphicLine, Text, unused_mark_ids
from ..model._host import nanometres


def _vector(x: float, y: float) -> Any:
    return Vector2.from_xy(nanometres(x), nanometres(y))


def drawn_items(drawing: Drawing, taken: Collection[str]) -> list[Any]:
    """Converts a drawing to the API's board items, with ids that are not in `taken`."""
    layer = getattr(board_types.BoardLayer, "BL_" + drawing.layer.replace(".", "_"))
    return [_item(mark, layer, uuid) for mark, uuid in zip(drawing.marks, unused_mark_ids(taken))]


def _item(mark: Text | GraphicLine, layer: int, uuid: str) -> Any:
    """Converts one text or graphic line to the API's board item."""
    item: Any
    if isinstance(mark, Text):
        item = board_types.BoardText()
        item.value, item.position = mark.text, _vector(*mark.at)
        item.attributes.size = _vector(mark.size, mark.size)
        item.attributes.stroke_width = nanometres(mark.pen)
        item.attributes.horizontal_alignment = HorizontalAlignment.HA_LEFT
        item.attributes.vertical_alignment = VerticalAlignment.VA_CENTER
        item.attributes.line_spacing = 1.0
    else:
        item = board_types.BoardSegment()
        item.start, item.end = _vector(*mark.start), _vector(*mark.end)
        item.attributes.stroke.width = nanometres(mark.pen)
    item.layer = layer
    item.proto.id.CopyFrom(KIID(value=uuid))
    return item
