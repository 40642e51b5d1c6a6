"""Finds where tracks come close to obstacles, on a board that fixes are changing one by one."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np
import shapely

from ..board import (
    Board,
    Clearances,
    CopperEdit,
    Geometry,
    Point,
    Track,
    centre_lines,
    grown_bounds,
)
from ._obstacles import (
    MARGIN_MM,
    Obstacle,
    ObstacleTree,
    non_track_obstacles,
    required_clearance,
    track_obstacles,
)

# A track is looked at in pieces of at most this length.
STEP_MM = 0.2
# Copper of one net that is apart must stay so far apart, or etching may not part it (estimate).
SAME_NET_GAP_MM = 0.075
# KiCad 10 holds a board that has no project to this width.
_DEFAULT_MIN_WIDTH_MM = 0.2


class TightSpot(NamedTuple):
    """A short piece of a track, `length` mm long and centred `at` a point, near an obstacle.

    `margin` is its distance from the obstacle less the clearance required, in mm.
    """

    track: Track
    at: Point
    length: float
    obstacle: Obstacle
    margin: float


class ObstacleIndex:
    """The obstacles on each layer of a board, as they are after the edits made so far."""

    def __init__(self, board: Board) -> None:
        if not board.project.is_loaded:
            minimums = board.project.minimums._replace(track_width=_DEFAULT_MIN_WIDTH_MM)
            board = replace(board, project=replace(board.project, minimums=minimums))
        self.board, self.rules = board, Clearances(board)
        self.required = cache(partial(required_clearance, self.rules))
        self._drawn = cache(self._index_layer)
        self._edits: dict[str, tuple[CopperEdit, dict[str, ObstacleTree]]] = {}
        self._replaced: set[str] = set()

    def _index_layer(self, layer: str) -> ObstacleTree:
        tracks = [track for track in self.board.tracks if track.layer == layer]
        obstacles = [*track_obstacles(tracks), *non_track_obstacles(self.board, layer)]
        return ObstacleTree(obstacles, self.rules)

    def set_edit(self, key: str, edit: CopperEdit | None) -> None:
        """Records an edit under a key, in place of any earlier one. None only takes that back."""
        if earlier := self._edits.pop(key, None):
            self._replaced -= {track.uuid for track in earlier[0].old_tracks}
        if edit is None:
            return
        by_layer: dict[str, list[Obstacle]] = defaultdict(list)
        for track, obstacle in zip(edit.new_tracks, track_obstacles(edit.new_tracks)):
            by_layer[track.layer].append(obstacle)
        for via in edit.vias:
            centre = shapely.Point(via.at)
            for layer in self.board.copper_layers:
                by_layer[layer].append(Obstacle(centre, via.diameter / 2, via.net, "Via"))
                by_layer[layer].append(Obstacle(centre, via.drill / 2, via.net, "Via", 0.0, True))
        trees = {layer: ObstacleTree(added, self.rules) for layer, added in by_layer.items()}
        self._edits[key] = edit, trees
        self._replaced |= {track.uuid for track in edit.old_tracks}

    @property
    def edited_nets(self) -> set[str]:
        """The nets that the edits give new tracks."""
        return {track.net for edit, _ in self._edits.values() for track in edit.new_tracks}

    @contextmanager
    def trying(self, edit: CopperEdit) -> Iterator[None]:
        """Counts an edit as made, until the block ends."""
        self.set_edit("", edit)
        try:
            yield
        finally:
            self.set_edit("", None)

    def near(self, layer: str, shapes: Geometry, reach: float) -> list[tuple[int, Obstacle]]:
        """Returns each shape's index with each obstacle whose rules may come within `reach`."""
        # The gap within a net is no design rule, so the trees do not allow for it.
        boxes = grown_bounds(shapes, np.full(len(shapes), reach + SAME_NET_GAP_MM))

        def found_in(tree: ObstacleTree) -> list[tuple[int, Obstacle]]:
            return [(box, tree.obstacles[item]) for box, item in tree.overlapping(boxes).T.tolist()]

        pairs = [x for x in found_in(self._drawn(layer)) if x[1].uuid not in self._replaced]
        for _, trees in self._edits.values():
            pairs += found_in(trees[layer]) if layer in trees else ()
        return pairs

    def tight_spots(
        self, tracks: Sequence[Track], within: float, counts: Callable[[Obstacle], bool]
    ) -> list[TightSpot]:
        """Returns the pieces of one net's tracks on one layer whose margin is under `within` mm.

        Only the obstacles that `counts` accepts are looked at. A piece is listed for each.
        """
        if not tracks:
            return []
        layer, net, lines = tracks[0].layer, tracks[0].net, centre_lines(tracks)
        reach = within + max(track.width for track in tracks) / 2
        pairs = [pair for pair in self.near(layer, lines, reach) if counts(pair[1])]
        distances = shapely.distance(lines[[i for i, _ in pairs]], [o.shape for _, o in pairs])
        pieces, tight_spots = cache(lambda index: _pieces(tracks[index])), []
        for (index, obstacle), distance in zip(pairs, distances.tolist()):
            track, required = tracks[index], self.required(layer, net, *obstacle[2:6])
            if obstacle.net == net and not obstacle.is_hole:
                required = max(required, SAME_NET_GAP_MM)
            # Straight tracks are exact, and are often routed at just their clearance.
            is_exact = (
                obstacle.uuid and not track.arc and shapely.get_num_points(obstacle.shape) == 2
            )
            slack = -MARGIN_MM / 2 if is_exact else MARGIN_MM
            least = obstacle.radius + track.width / 2 + required + slack
            if distance - least < within:
                shapes, middles = pieces(index)
                margins = (shapely.distance(shapes, obstacle.shape) - least).tolist()
                # A chord cuts its arc's corner, so the nearest piece takes the arc's own margin.
                margins[margins.index(min(margins))] = min(distance - least, *margins)
                tight_spots += [
                    TightSpot(track, at, track.length / len(middles), obstacle, margin)
                    for at, margin in zip(middles, margins)
                    if margin < within
                ]
        return tight_spots


def _pieces(track: Track) -> tuple[Geometry, list[Point]]:
    """Returns a track's centre line as short straight pieces, and the middle of each."""
    count = max(math.ceil(track.length / STEP_MM), 1)
    points = [track.point_at(track.length * step / count / 2) for step in range(2 * count + 1)]
    ends = np.array(points[::2])
    return shapely.linestrings(np.stack([ends[:-1], ends[1:]], axis=1)), points[1::2]
