"""Finds the obstacles near tracks on one layer, and remembers them while only tracks are edited."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import cache, partial
from itertools import compress
from typing import NamedTuple

import numpy as np
import shapely

from ..board import Clearances, Floats, Geometry, Track, centre_lines, coarsened, grown_bounds
from ._obstacles import (
    Obstacle,
    ObstacleTree,
    non_track_obstacles,
    required_clearance,
    track_obstacles,
)

# A search goes this much farther than asked, so that it also serves a slightly wider track.
_HEADROOM = 1.3


class Neighbour(NamedTuple):
    """An obstacle `distance` mm from a track's centre line, and the clearance `required` to it."""

    distance: float
    obstacle: Obstacle
    required: float


class _Search(NamedTuple):
    """The `neighbours` whose clearances come `within` mm of a track, and the `box` searched."""

    within: float
    box: list[float]
    neighbours: list[Neighbour]


class LayerObstacles:
    """The obstacles on one layer of the board that the `rules` are for.

    `before` is the same layer of a board that differs only in its tracks. What was found there is
    kept where no changed track comes near.
    """

    def __init__(self, rules: Clearances, layer: str, before: LayerObstacles | None) -> None:
        self._rules, board = rules, rules.board
        self._required = cache(partial(required_clearance, rules, layer))
        self._tracks = coarsened([track for track in board.tracks if track.layer == layer])
        self._track_tree = ObstacleTree(track_obstacles(self._tracks), rules)
        self._other_tree: ObstacleTree = (
            before._other_tree if before else ObstacleTree(non_track_obstacles(board, layer), rules)
        )
        self._searches: dict[Track, _Search] = self._still_valid(before) if before else {}

    def _still_valid(self, before: LayerObstacles) -> dict[Track, _Search]:
        """Returns the earlier searches that no added or removed track reaches into."""
        changed = track_obstacles(list(set(before._tracks) ^ set(self._tracks)))
        boxes = np.array([search.box for search in before._searches.values()])
        is_valid = np.ones(len(boxes), dtype=bool)
        is_valid[ObstacleTree(changed, self._rules).overlapping(boxes)[0]] = False
        return dict(compress(before._searches.items(), is_valid))

    def search(self, distances: Mapping[Track, float]) -> None:
        """Finds the obstacles whose clearances come within these distances of the centre lines."""
        tracks = [
            track
            for track, within in distances.items()
            if not (known := self._searches.get(track)) or known.within < within
        ]
        if not tracks:
            return
        lines = centre_lines(tracks)
        radii = _HEADROOM * np.array([distances[track] for track in tracks])
        neighbours: list[list[Neighbour]] = [[] for _ in tracks]
        for index, neighbour in self.near(lines, [track.net for track in tracks], radii):
            if neighbour.obstacle.uuid != tracks[index].uuid:
                neighbours[index].append(neighbour)
        for nearby in neighbours:
            nearby.sort(key=lambda near: (near.distance, near.obstacle[1:]))
        searches = map(_Search, radii.tolist(), grown_bounds(lines, radii).tolist(), neighbours)
        self._searches.update(zip(tracks, searches))

    def neighbours(self, track: Track) -> list[Neighbour]:
        """Returns what `search` found near a track, nearest first, and perhaps some from beyond."""
        return self._searches[track].neighbours

    def near(
        self, shapes: Geometry, nets: Sequence[str], within: Floats
    ) -> Iterator[tuple[int, Neighbour]]:
        """Yields each shape's index with each obstacle whose clearance comes `within` mm of it.

        Each shape is a centre line, or a point on one, of a track on its entry in `nets`.
        """
        boxes, radii = grown_bounds(shapes, within), within.tolist()
        # Only a physical rule keeps a track from its own net's copper.
        is_exempt = not self._rules.has_physical_rules
        exempt_nets = np.array([net if net and is_exempt else None for net in nets], object)
        for tree in (self._track_tree, self._other_tree):
            pairs = tree.overlapping(boxes)
            pairs = pairs.compress(exempt_nets[pairs[0]] != tree.nets[pairs[1]], axis=1)
            distances = shapely.distance(shapes[pairs[0]], tree.shapes[pairs[1]])
            is_near = distances < within[pairs[0]] + tree.reach[pairs[1]]
            for index, item, distance in zip(*(a[is_near].tolist() for a in (*pairs, distances))):
                obstacle = tree.obstacles[item]
                required = self._required(nets[index], *obstacle[2:6])
                if distance - obstacle.radius - required < radii[index]:
                    yield index, Neighbour(distance, obstacle, required)
