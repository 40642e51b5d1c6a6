"""Has the zones refilled in the same undo step as an edit through the IPC API.

The API's own refill is a step of its own. KiCad's automatic refill joins the step before it, and
fills every zone that is empty. So the edit empties the zones, and then runs that action.
"""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

from kipy.board_types import ZoneType
from kipy.proto.common.commands import RunActionStatus

from ...board import Document, grouped_ids

_FILL_EMPTY_ZONES = "pcbnew.ZoneFiller.zoneFillDirty"


class ZoneChangedError(Exception):
    """Emptying a zone changes more than its fill, so the commit must be dropped."""


def empty_zones(board: Any) -> None:
    """Removes the fills of the copper zones, within an open commit.

    The API replaces a zone whole, and may not carry all of its settings. So the board's text is
    compared, and `ZoneChangedError` is raised if anything else has changed.
    """
    zones = [zone for zone in board.get_zones() if zone.type == ZoneType.ZT_COPPER and zone.filled]
    if not zones:
        return
    ids, before = {zone.id.value for zone in zones}, _document_of(board)
    # KiCad 9 would take such a zone out of its group, and the text would not show that.
    if not ids.isdisjoint(grouped_ids(before)):
        raise ZoneChangedError
    for zone in zones:
        zone.proto.filled = False
        zone.proto.ClearField("filled_polygons")
    board.update_items(zones)
    if _zones(_document_of(board), ()) != _zones(before, ids):
        raise ZoneChangedError


def fill_empty_zones(kicad: Any) -> bool:
    """Starts filling the empty zones, as part of the last undo step. Tells whether KiCad did."""
    return bool(kicad.run_action(_FILL_EMPTY_ZONES).status == RunActionStatus.RAS_OK)


def _document_of(board: Any) -> Document:
    return Document(board.get_as_string().encode(), board.name)


def _zones(document: Document, emptied: Collection[str]) -> list[str]:
    """Returns each zone's settings and number of fills, as they would be with `emptied` empty."""
    texts = []
    for item in (item for item in document.items if item.head == "zone"):
        parts = list(document.parts(item))
        nodes = [document.parse(part) for part in parts if part.head != "filled_polygon"]
        is_emptied = any(node.head == "uuid" and node.atoms[0] in emptied for node in nodes)
        if is_emptied:
            for fill in (node for node in nodes if node.head == "fill" and "yes" in node):
                fill.remove("yes")
        texts.append(repr((nodes, 0 if is_emptied else len(parts) - len(nodes))))
    return sorted(texts)
