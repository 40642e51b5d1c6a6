"""Checks that new track widths leave a net's copper connected just as it was.

KiCad joins any copper that overlaps. A track may reach a pad, a via or the next track only with
its round end or its edge, so narrowing can open a net, and widening can short a meander.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely

from ..board import CHORD_ERROR_MM, Board, Copper, Geometry, Point, Track, joined_lines
from ..checks import BlockerReason, FixBlocker

# An overlap that shrinks must keep this much, as etching takes some from both sides (estimate).
LEAST_OVERLAP_MM = 0.05
# Points of one route that lie this many widths apart along it are not just a corner.
_CORNER_WIDTHS = 3


class _Conductor(NamedTuple):
    """A shape, or a centre line that is `old` and `new` mm wide before and after the change."""

    name: str
    shape: Geometry
    old: float = 0.0
    new: float = 0.0


class Contacts:
    """Finds the contacts within a net that a change of widths would break or make."""

    def __init__(self, board: Board) -> None:
        self._board = board
        self._trees: dict[tuple[str, str], shapely.STRtree] = {}

    @cached_property
    def _tracks(self) -> dict[tuple[str, str], list[Track]]:
        by_place = defaultdict(list)
        for track in self._board.tracks:
            by_place[track.net, track.layer].append(track)
        return by_place

    @cached_property
    def _copper(self) -> dict[str, list[Copper]]:
        by_net: dict[str, list[Copper]] = defaultdict(list)
        for item in self._board.copper:
            by_net[item.net].append(item)
        return by_net

    def changed_by(self, widths: Mapping[Track, float]) -> FixBlocker | None:
        """Returns the first contact that these new widths would break or make, if any."""
        for net, layer in sorted({(track.net, track.layer) for track in widths}):
            routes = list(_routes(self._tracks[net, layer], widths))
            conductors = routes + self._copper_near(routes, net, layer)
            for reason, name, at in (*_changed_contacts(conductors), *_shorted_turns(routes)):
                return FixBlocker(reason, name, layer=layer, at=at)
        return None

    def _copper_near(self, routes: Sequence[_Conductor], net: str, layer: str) -> list[_Conductor]:
        """Returns the pads, vias, shapes and fills beside the routes.

        Copper with no net counts, as an antenna or a net tie has none.
        """
        lines = np.array([route.shape for route in routes])
        reach = max(max(route.old, route.new) for route in routes) / 2 + CHORD_ERROR_MM
        near = []
        for name in sorted({net, ""}):
            items = self._copper[name]
            if (name, layer) not in self._trees:
                shapes = [item.shape if layer in item.layers else None for item in items]
                self._trees[name, layer] = shapely.STRtree(shapes)
            hits = self._trees[name, layer].query(lines, "dwithin", reach)[1]
            near += [items[index] for index in sorted(set(hits.tolist()))]
        return [_Conductor(item.kind.name.lower(), item.must_touch or item.shape) for item in near]


def _routes(tracks: Sequence[Track], widths: Mapping[Track, float]) -> Iterator[_Conductor]:
    """Yields the tracks as conductors, joining those that share an end and both widths.

    No change of width can disconnect such tracks.
    """
    by_widths: dict[tuple[float, float], list[Track]] = defaultdict(list)
    for track in tracks:
        by_widths[track.width, widths.get(track, track.width)].append(track)
    for (old, new), group in by_widths.items():
        dots = [shapely.Point(track.start) for track in group if not track.length]
        yield from (_Conductor("track", shape, old, new) for shape in (*joined_lines(group), *dots))


def _changed_contacts(
    conductors: Sequence[_Conductor],
) -> Iterator[tuple[BlockerReason, str, Point]]:
    """Yields each contact that is broken or made, unless the copper next to it bridges the two."""
    shapes = np.array([conductor.shape for conductor in conductors])
    old, new = np.array([conductor[2:] for conductor in conductors]).T / 2
    reach = np.maximum(old, new)
    a, b = shapely.STRtree(shapes).query(shapes, "dwithin", reach + reach.max() + CHORD_ERROR_MM)
    a, b = a[a < b], b[a < b]
    distance = shapely.distance(shapes[a], shapes[b])
    gap_before, gap_after = distance - old[a] - old[b], distance - new[a] - new[b]
    before = gap_before <= CHORD_ERROR_MM
    is_firm = (gap_after <= np.maximum(gap_before, -LEAST_OVERLAP_MM)) | (
        distance <= CHORD_ERROR_MM
    )
    after = np.where(before, is_firm, gap_after <= CHORD_ERROR_MM)

    def neighbours(touches: np.ndarray) -> Callable[[int], set[int]]:
        return lambda one: {*b[touches & (a == one)].tolist(), *a[touches & (b == one)].tolist()}

    for reason, was, now in (
        (BlockerReason.BREAKS_CONTACT, before, after),
        (BlockerReason.MAKES_CONTACT, after, before),
    ):
        beside, joined = neighbours(was), neighbours(was & now)
        for one, other in zip(a[was & ~now].tolist(), b[was & ~now].tolist()):
            if not any(_is_bridged(one, other, beside(end), joined) for end in (one, other)):
                x, y = shapely.shortest_line(shapes[one], shapes[other]).coords[1]
                yield reason, conductors[other].name, (x, y)


def _is_bridged(
    start: int, goal: int, bridges: set[int], joined: Callable[[int], set[int]]
) -> bool:
    """Tells whether two conductors are joined by way of the conductors in `bridges` alone."""
    reached, frontier = {start}, [start]
    while frontier and goal not in reached:
        more = (joined(frontier.pop()) & (bridges | {goal})) - reached
        reached |= more
        frontier += more
    return goal in reached


def _shorted_turns(routes: Sequence[_Conductor]) -> Iterator[tuple[BlockerReason, str, Point]]:
    """Yields a place where a widened route would touch itself, as a tight meander does."""
    for route in routes:
        line, corner = route.shape, _CORNER_WIDTHS * route.new
        if route.new <= route.old or shapely.get_num_points(line) < 4 or line.length <= corner:
            continue
        corners = shapely.get_coordinates(shapely.simplify(line, CHORD_ERROR_MM))
        along = np.r_[0, np.cumsum(np.hypot(*np.diff(corners, axis=0).T))]
        legs = shapely.linestrings(np.stack([corners[:-1], corners[1:]], axis=1))
        # Two straight legs are nearest at an end of one of them.
        points = shapely.points(corners)
        point, leg = shapely.STRtree(legs).query(points, "dwithin", route.new)
        there = along[leg] + shapely.line_locate_point(legs[leg], points[point])
        is_new = shapely.distance(legs[leg], points[point]) > route.old
        for index in point[is_new & (abs(there - along[point]) > corner)][:1]:
            yield BlockerReason.MAKES_CONTACT, "track", tuple(corners[index].tolist())
