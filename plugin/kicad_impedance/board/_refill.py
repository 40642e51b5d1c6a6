"""Applies an edit to the board model, with an estimate of how the pours would be refilled."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import shapely

from ._copper_edit import CopperEdit, NewVia
from ._design_rules import Clearances
from ._geometry import Geometry, grown, repaired
from ._model import Board, Copper, Kind, Terminal, Track
from ._strokes import joined_lines

_QUARTER_CHORDS = 4
# KiCad fills a little short of a clearance, and keeps a little more than its least width.
_SLACK_MM = 0.01


def edited(board: Board, edit: CopperEdit) -> Board:
    """Returns the board after an edit. Its `spans` are still those of the file as it was.

    Pours give way to new copper and rule areas, and follow a track that has drawn back. The items
    of `copper` keep their places, and new vias follow them.
    """
    gone = {track.uuid for track in edit.old_tracks}
    tracks = (*(track for track in board.tracks if track.uuid not in gone), *edit.new_tracks)
    refill = _Refill(edit, Clearances(board))
    copper = [refill.of(item) if item.kind is Kind.ZONE else item for item in board.copper]
    vias = [_terminal(via, board) for via in edit.vias]
    copper += [Copper(via.shape, via.layers, via.net, via.kind) for via in vias]
    return replace(board, tracks=tracks, copper=tuple(copper), terminals=(*board.terminals, *vias))


def _terminal(via: NewVia, board: Board) -> Terminal:
    ring, hole = (grown(shapely.Point(via.at), size / 2) for size in (via.diameter, via.drill))
    return Terminal(Kind.VIA, via.net, via.at, ring, board.copper_layers, hole)


class _Refill:
    """Estimates what one edit makes of each filled area."""

    def __init__(self, edit: CopperEdit, rules: Clearances) -> None:
        self.edit, self.rules = edit, rules
        self._halos: dict[tuple[str, str, float], tuple[list[Geometry], list[Geometry]]] = {}
        # No edge of a track has drawn back by more than this.
        self._retreat = max((_retreat(*change) for change in edit.changed), default=0.0)

    def of(self, pour: Copper) -> Copper:
        """Returns a filled area after the edit: the very same one, if it is out of reach."""
        key = pour.layers[0], pour.net, pour.clearance
        if key not in self._halos:
            old = self._round(pour, self.edit.old_tracks if self._retreat else (), _SLACK_MM)
            self._halos[key] = list(old), list(self._kept_clear(pour))
        shapely.prepare(pour.shape)
        vacated, cleared = self._halos[key]
        vacated = [halo for halo in vacated if pour.shape.intersects(halo)]
        if not (vacated or shapely.intersects(pour.shape, cleared).any()):
            return pour
        shape, clear = repaired(pour.shape), shapely.union_all(cleared)
        if vacated:
            before = shapely.union_all(vacated)
            spread = shapely.buffer(shape.intersection(before), self._retreat, quad_segs=2)
            shape = shape.union(spread.intersection(before))
        shape = shape.difference(clear)
        lost = shapely.buffer(repaired(pour.shape).intersection(clear), -_SLACK_MM / 2)
        shape = _without_necks(shape, lost, pour.min_width)
        parts = shapely.get_parts(shape)
        parts = parts[shapely.area(parts) > 0]
        return (
            pour._replace(shape=shapely.multipolygons(parts))
            if len(parts)
            else pour._replace(layers=())
        )

    def _kept_clear(self, pour: Copper) -> Iterator[Geometry]:
        """Yields the areas that the edit's new items keep a pour out of."""
        edit, layer = self.edit, pour.layers[0]
        yield from self._round(pour, edit.new_tracks, 0.0)
        yield from (shapely.Polygon(a.corners) for a in edit.rule_areas if layer in a.layers)
        for via in (via for via in edit.vias if via.net != pour.net):
            clearance = self.rules.of_pour(layer, via.net, pour.net, pour.clearance)
            yield grown(shapely.Point(via.at), via.diameter / 2 + clearance)

    def _round(self, pour: Copper, tracks: Sequence[Track], extra: float) -> Iterator[Geometry]:
        """Yields the tracks on a pour's layer, grown by its clearance from them and `extra` mm."""
        layer, by_reach = pour.layers[0], defaultdict(list)
        for track in (track for track in tracks if track.layer == layer and track.net != pour.net):
            clearance = self.rules.of_pour(layer, track.net, pour.net, pour.clearance)
            by_reach[track.width / 2 + clearance + extra].append(track)
        for reach, group in by_reach.items():
            yield from shapely.buffer(joined_lines(group), reach, quad_segs=_QUARTER_CHORDS)


def _retreat(before: Track, after: Track) -> float:
    """Returns how far one edge of a track has drawn back, in mm, or 0 if neither has."""
    moved = before.centre_line().distance(shapely.Point(after.point_at(after.length / 2)))
    retreat = float(moved) + (before.width - after.width) / 2
    return retreat if retreat > _SLACK_MM / 2 else 0.0


def _without_necks(fill: Geometry, lost: Geometry, min_width: float) -> Geometry:
    """Returns a fill without what the loss of some copper has left under its least width."""
    if lost.is_empty or min_width <= _SLACK_MM:
        return fill
    beside, around = (shapely.buffer(lost, n * min_width, quad_segs=2) for n in (1.5, 3))
    core = shapely.buffer(fill.intersection(around), (_SLACK_MM - min_width) / 2, quad_segs=2)
    wide = shapely.buffer(core, (_SLACK_MM + min_width) / 2, quad_segs=2)
    return fill.difference(beside.difference(wide))
