"""Run by KiCad's own Python: prints what KiCad makes of a board, and can save it again."""

import json
import sys

import pcbnew


def each(items):
    return [items[index].Cast() for index in range(len(items))]


def box(item):
    bounds = item.GetBoundingBox()
    return [
        v / 1e6 for v in (bounds.GetLeft(), bounds.GetTop(), bounds.GetRight(), bounds.GetBottom())
    ]


board = pcbnew.LoadBoard(sys.argv[1])
tracks = [track for track in each(board.Tracks()) if track.GetClass() != "PCB_VIA"]
drawings = each(board.Drawings())
partners = {}
if hasattr(board, "DpCoupledNet"):
    for track in tracks:
        other = board.DpCoupledNet(track.GetNet())
        partners[track.GetNetname()] = other.GetNetname() if other else None
facts = {
    "widths": sorted(track.GetWidth() / 1e6 for track in tracks),
    "length": sum(track.GetLength() for track in tracks) / 1e6,
    "classes": {track.GetNetname(): str(track.GetNetClassName()) for track in tracks},
    "partners": partners,
    "pads": [box(pad) for part in board.GetFootprints() for pad in part.Pads()],
    "texts": [item.GetText() for item in drawings if item.GetClass() in ("PCB_TEXT", "PTEXT")],
    "drawings": len(drawings),
    "groups": [group.GetName() for group in board.Groups()],
    "grouped": sum(item.GetParentGroup() is not None for item in drawings),
}
if sys.argv[2:]:
    pcbnew.SaveBoard(sys.argv[2], board, True)
print("FACTS", json.dumps(facts))
