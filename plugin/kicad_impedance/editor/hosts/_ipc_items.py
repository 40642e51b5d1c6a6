"""Converts our drawings and copper to the board items of KiCad's IPC API."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

from kipy import board_types
from kipy.geometry import PolygonWithHoles, PolyLineNode, Vector2
from kipy.proto.common.types import KIID, HorizontalAlignment, VerticalAlignment

from ...board import (
    RULE_AREA_NAME,
    CopperEdit,
    Drawing,
    GraphicLine,
    NewVia,
    RuleArea,
    Text,
    Track,
    unused_mark_ids,
)
from ..model._host import nanometres


def _vector(x: float, y: float) -> Any:
    return Vector2.from_xy(nanometres(x), nanometres(y))


def _layer(name: str) -> Any:
    return getattr(board_types.BoardLayer, "BL_" + name.replace(".", "_"))


def drawn_items(drawing: Drawing, taken: Collection[str]) -> list[Any]:
    """Converts a drawing to the API's board items, with ids that are not in `taken`."""
    layer = _layer(drawing.layer)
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


def copper_items(board: Any, edit: CopperEdit) -> tuple[list[Any], list[Any], list[Any]]:
    """Returns the items that an edit changes, those that it removes, and those that it adds."""
    tracks = {track.id.value: track for track in board.get_tracks()}
    nets = {net.name: net for net in board.get_nets()} if edit.vias else {}
    added = [_new_track(track, tracks[source.uuid]) for track, source in edit.added]
    added += [*(_via(via, nets[via.net]) for via in edit.vias), *map(_rule_area, edit.rule_areas)]
    changed = [_shaped(tracks[after.uuid], after) for _, after in edit.changed]
    return changed, [tracks[track.uuid] for track in edit.removed], added


def _shaped(item: Any, track: Track) -> Any:
    """Gives the API's track or arc the shape and the width of ours, and returns it."""
    item.start, item.end = _vector(*track.start), _vector(*track.end)
    item.width = nanometres(track.width)
    if track.mid:
        item.mid = _vector(*track.mid)
    return item


def _new_track(track: Track, source: Any) -> Any:
    item = board_types.ArcTrack() if track.mid else board_types.Track()
    item.proto.id.value, item.net, item.layer = track.uuid, source.net, source.layer
    return _shaped(item, track)


def _via(via: NewVia, net: Any) -> Any:
    item = board_types.Via()
    item.proto.id.value, item.net, item.position = via.uuid, net, _vector(*via.at)
    item.diameter, item.drill_diameter = nanometres(via.diameter), nanometres(via.drill)
    return item


def _rule_area(area: RuleArea) -> Any:
    polygon = PolygonWithHoles()
    for corner in area.corners:
        polygon.outline.append(PolyLineNode.from_point(_vector(*corner)))
    polygon.outline.closed = True
    item = board_types.Zone()
    item.type, item.name, item.outline = board_types.ZoneType.ZT_RULE_AREA, RULE_AREA_NAME, polygon
    item.proto.id.value, item.layers = area.uuid, list(map(_layer, area.layers))
    item.proto.rule_area_settings.keepout_copper = True
    return item
