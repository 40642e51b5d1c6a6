"""Has the zones refilled in the same undo step as an edit through the IPC API.

The API's own refill is a step of its own. KiCad's automatic refill joins the step before it, and
fills every zone that is empty. So the edit empties the zones, and then runs that action.
"""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

from kipy.board_types import ZoneType

from ...board import Document

FILL_EMPTY_ZONES = "pcbnew.ZoneFiller.zoneFillDirty"


class ZoneChangedError(Exception):
    """Emptying a zone changed more than its fill, so the commit must be dropped."""


def empty_zones(board: Any) -> None:
    """Removes the fills of the copper zones, within an open commit.

    The API replaces a zone whole, and may not carry all of its settings. So the board's text is
    compared, and `ZoneChangedError` is raised if anything else has changed.
    """
    zones = [zone for zone in board.get_zones() if zone.type == ZoneType.ZT_COPPER and zone.filled]
    if not zones:
        return
    expected = _zones_and_groups(board, {zone.id.value for zone in zones})
    for zone in zones:
        zone.proto.filled = False
        zone.proto.ClearField("filled_polygons")
    board.update_items(zones)
    if _zones_and_groups(board, ()) != expected:
        raise ZoneChangedError


def _zones_and_groups(board: Any, emptied: Collection[str]) -> list[str]:
    """Returns the text of each zone and group, as it would be with the `emptied` zones empty."""
    document, texts = Document(board.get_as_string().encode(), board.name), []
    for item in (item for item in document.items if item.head in ("zone", "group")):
        parts = list(document.parts(item))
        nodes = [document.parse(part) for part in parts if part.head != "filled_polygon"]
        is_emptied = any(node.head == "uuid" and node.atoms[0] in emptied for node in nodes)
        if is_emptied:
            for fill in (node for node in nodes if node.head == "fill" and "yes" in node):
                fill.remove("yes")
        texts.append(repr((nodes, 0 if is_emptied else len(parts) - len(nodes))))
    return sorted(texts)
