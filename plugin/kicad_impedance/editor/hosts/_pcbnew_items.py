"""Converts our drawings and copper to `pcbnew` items."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import Any

import pcbnew

from ...board import (
    GROUP_NAME,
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

_IS_KICAD_6 = hasattr(pcbnew, "GR_TEXT_HJUSTIFY_LEFT")


def _point(x: float, y: float) -> Any:
    kind = pcbnew.wxPoint if _IS_KICAD_6 else pcbnew.VECTOR2I
    return kind(nanometres(x), nanometres(y))


def _layer(name: str) -> Any:
    return getattr(pcbnew, name.replace(".", "_"))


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
        item.SetLayer(_layer(drawing.layer))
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


def make_edit(board: Any, tracks: Mapping[str, Any], edit: CopperEdit) -> None:
    """Makes an edit in a board, whose `tracks` are given by their ids."""
    # Made first, so that a failure leaves the board as it was.
    new_tracks = [_new_track(board, track, tracks[source.uuid]) for track, source in edit.added]
    others = [
        *(_via(board, v) for v in edit.vias),
        *(_rule_area(board, a) for a in edit.rule_areas),
    ]
    for item in (*new_tracks, *others):
        board.Add(item)
    for item, (_, source) in zip(new_tracks, edit.added):
        if group := tracks[source.uuid].GetParentGroup():
            group.AddItem(item)
    for _, after in edit.changed:
        _set_shape(tracks[after.uuid], after)
    for item in (tracks[track.uuid] for track in edit.removed):
        item.ClearSelected()
        if group := item.GetParentGroup():
            group.RemoveItem(item)
        board.Remove(item)


def _set_shape(item: Any, track: Track) -> None:
    item.SetStart(_point(*track.start))
    item.SetEnd(_point(*track.end))
    item.SetWidth(nanometres(track.width))
    if track.mid:
        item.SetMid(_point(*track.mid))


def _new_track(board: Any, track: Track, source: Any) -> Any:
    """Returns a new track or arc, with the net, the layer and any mask opening of `source`."""
    item = pcbnew.PCB_ARC(board) if track.mid else pcbnew.PCB_TRACK(board)
    item.m_Uuid.Clone(pcbnew.KIID(track.uuid))
    item.SetNetCode(source.GetNetCode())
    item.SetLayer(source.GetLayer())
    _set_shape(item, track)
    if track.mask_margin is not None:
        item.SetHasSolderMask(True)
        item.SetLocalSolderMaskMargin(source.GetLocalSolderMaskMargin())
    return item


def _via(board: Any, via: NewVia) -> Any:
    item = pcbnew.PCB_VIA(board)
    item.m_Uuid.Clone(pcbnew.KIID(via.uuid))
    item.SetNet(board.FindNet(via.net))
    item.SetIsFree(True)  # Or KiCad could give it the net of a zone that is filled over it.
    item.SetPosition(_point(*via.at))
    item.SetDrill(nanometres(via.drill))
    # From KiCad 9 a via has a diameter on each layer, and the front's holds for all by default.
    getattr(item, "SetFrontWidth", item.SetWidth)(nanometres(via.diameter))
    return item


def _rule_area(board: Any, area: RuleArea) -> Any:
    """Returns a rule area that keeps out copper pours, and nothing else."""
    item, layers = pcbnew.ZONE(board), pcbnew.LSET()
    item.m_Uuid.Clone(pcbnew.KIID(area.uuid))
    item.SetIsRuleArea(True)
    item.SetZoneName(RULE_AREA_NAME)
    for layer in area.layers:
        layers.AddLayer(_layer(layer))
    item.SetLayerSet(layers)
    for kind in ("Tracks", "Vias", "Pads", "Footprints"):
        getattr(item, f"SetDoNotAllow{kind}")(False)
    # KiCad 10 renamed it.
    (getattr(item, "SetDoNotAllowZoneFills", None) or item.SetDoNotAllowCopperPour)(True)
    item.Outline().NewOutline()
    for x, y in area.corners:
        item.Outline().Append(nanometres(x), nanometres(y))
    return item
