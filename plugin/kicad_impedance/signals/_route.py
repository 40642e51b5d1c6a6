"""Finds a net's route: the path from pad to pad, and its branches, stubs and bridges."""

from __future__ import annotations

import heapq
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum
from functools import cached_property, partial
from itertools import takewhile
from operator import eq
from typing import NamedTuple, Optional

import numpy as np
import shapely

from ..board import Copper, Geometry, Kind, Point, Terminal, Track
from ._circuit import End
from ._graph import Graph, NetCopper, Node, PadStep, ShortestPaths, Step, TrackStep, ViaStep
from ._parts import PartKind

_MOST_RIM_POINTS = 1500

# Narrower than any shape, whose own width is measured during extraction.
_STAND_IN_MM = 0.02


def midline(shape: Geometry, start: Point, end: Point) -> list[Point]:
    """Returns the corners of a path through a shape from `start` to `end`.

    The path is straight if it is short or the shape is nearly convex. Otherwise it follows the
    shape's medial axis.
    """
    breadth = 2 * shape.area / shape.length
    chord = shapely.LineString([start, end])
    if chord.length <= 3 * breadth or shapely.convex_hull(shape).area <= 1.02 * shape.area:
        return [start, end]
    way = _along_axis(shape, start, end, breadth)
    corners = shapely.simplify(shapely.LineString([start, *way, end]), breadth / 4)
    return [(x, y) for x, y in shapely.get_coordinates(corners).tolist()]


def _along_axis(shape: Geometry, start: Point, end: Point, breadth: float) -> list[Point]:
    """Returns the shortest path along a shape's medial axis, or an empty list if there is none.

    The axis is made of those Voronoi edges of points on the outline that lie inside the shape.
    """
    spacing = max(breadth / 3, shape.length / _MOST_RIM_POINTS)
    rim = shapely.get_coordinates(shapely.segmentize(shape.boundary, spacing))
    sites = shapely.multipoints(np.unique(rim.round(4), axis=0))
    edges = shapely.get_parts(shapely.voronoi_polygons(sites, only_edges=True))
    shapely.prepare(shape)
    adjacent: dict[Point, list[Point]] = defaultdict(list)
    for edge in edges[shapely.contains(shape, edges)]:
        (ax, ay), *_, (bx, by) = shapely.get_coordinates(edge).round(5).tolist()
        adjacent[ax, ay].append((bx, by))
        adjacent[bx, by].append((ax, ay))
    if not adjacent:
        return []
    first, last = (min(adjacent, key=partial(math.dist, place)) for place in (start, end))
    before: dict[Point, Point] = {}
    heap = [(0.0, first, first)]
    while heap and last not in before:
        length, point, previous = heapq.heappop(heap)
        if point not in before:
            before[point] = previous
            for other in adjacent[point]:
                heapq.heappush(heap, (length + math.dist(point, other), other, point))
    way = [last] if last in before else []
    while way and way[-1] != first:
        way.append(before[way[-1]])
    return way[::-1]


class Role(Enum):
    """What a length of track is to its net's route.

    The path runs from end to end. A branch leads to a further part, and a stub leads to none. A
    bridge joins a connector's two pads of one net.
    """

    PATH = "path"
    BRANCH = "branch"
    STUB = "stub"
    BRIDGE = "bridge"


class StubTree(NamedTuple):
    """A tree of copper that leaves the main path at the point `at`.

    Each step comes with the index of the earlier step that it follows, or -1 at the root.
    """

    at: Point
    steps: tuple[tuple[int, Step], ...]


@dataclass(frozen=True)
class Route:
    """A net's main path from end to end, and the track that lies off that path.

    `steps` are the path's, from its left end. `off_path` has all other track, with its role. A net
    that is routed in part has a path for each piece, one after another. `ends` are the parts at the
    path's ends, if any, and `places` are where those ends lie. `parts` are all the net's ends.
    `stub_trees` is the copper off the path, as it hangs on it. `unjoined` are the pads that the
    copper does not join to the others. `ways` has, for each piece, the steps from its start to each
    of its parts.
    """

    steps: tuple[Step, ...]
    off_path: tuple[tuple[TrackStep, Role], ...] = ()
    ends: tuple[End | None, ...] = ()
    places: tuple[Point, ...] = ()
    is_in_one_piece: bool = True
    parts: tuple[End, ...] = ()
    stub_trees: tuple[StubTree, ...] = ()
    unjoined: tuple[Terminal, ...] = ()
    ways: tuple[tuple[tuple[End, tuple[Step, ...]], ...], ...] = ()

    def between(self, start: End | None, finish: End | None) -> tuple[Step, ...] | None:
        """Returns the steps between two parts, either way round, or None if no copper joins them.

        An end that is none of the net's parts is taken as an end of the main path.
        """
        first, last = (_among(end, self.parts) for end in (start, finish))
        if not (first and last):
            return self.steps if self.is_in_one_piece and not self.unjoined else None
        if self.is_in_one_piece and _among(first, self.ends) and _among(last, self.ends):
            return self.steps
        for piece in self.ways:
            ways = [steps for end, steps in piece if _among(end, (first, last))]
            if len(ways) == 2:
                shared = sum(1 for _ in takewhile(bool, map(eq, *ways)))
                back = map(_backward, reversed(ways[0][shared:]))
                return tuple(_outside_end_pads([*back, *ways[1][shared:]]))
        return None

    @property
    def stand_ins(self) -> list[Track]:
        """The made-up tracks that represent the path where it crosses zones and graphics."""
        on_path = (step.track for step in self.steps if isinstance(step, TrackStep))
        return [track for track in on_path if track.kind is not Kind.TRACK]

    @cached_property
    def track_count(self) -> int:
        on_path = {step.track.uuid for step in self.steps if isinstance(step, TrackStep)}
        return len(on_path.union(step.track.uuid for step, _ in self.off_path))

    def roles(self) -> dict[str, list[tuple[float, float, Role]]]:
        """Returns each track's spans as (start, end, role), by track id and in order along it."""
        spans: dict[str, list[tuple[float, float, Role]]] = defaultdict(list)
        on_path = ((step, Role.PATH) for step in self.steps if isinstance(step, TrackStep))
        for (track, start, end), role in (*on_path, *self.off_path):
            spans[track.uuid].append((min(start, end), max(start, end), role))
        return {uuid: sorted(parts, key=lambda part: part[0]) for uuid, parts in spans.items()}


def _among(end: End | None, ends: Iterable[End | None]) -> End | None:
    """Returns the one of `ends` that has a pad where `end` has its first, if there is one."""
    matches = (e for e in ends if end and e and any(p.at == end.pads[0].at for p in e.pads))
    return next(matches, None)


def _backward(step: Step) -> Step:
    """Returns a step as it is taken in the other direction."""
    if isinstance(step, ViaStep):
        return step._replace(first=step.second, second=step.first)
    return step._replace(start=step.end, end=step.start)  # type: ignore[arg-type]


def whole_net(tracks: Iterable[Track]) -> Route:
    """Returns a route with every track on its path. This suits a supply, which has no two ends."""
    return Route(tuple(TrackStep(track, 0.0, track.length) for track in tracks))


def find_route(
    copper: NetCopper,
    ends: Sequence[End],
    depths: Mapping[str, float],
    like: Route | None = None,
    one_piece: bool = False,
) -> Route:
    """Finds a net's main path between its ends, and gives all other track a role.

    `like` is the route of a pair's other leg: this route then runs between the same places. With
    `one_piece`, copper that is not joined to the main piece is left out.
    """
    graph = Graph(copper, depths)
    parts = [(end, graph.nodes_of(end.pads)) for end in ends]
    unvisited = set(graph.edges)
    pieces, pad_groups = [], []
    while unvisited:
        nodes = graph.reach([min(unvisited)]).cost.keys()
        unvisited -= nodes
        pad_groups.append({node.item for node in nodes if node.layer})
        reached = [
            (end, reached_pads)
            for end, pads in parts
            if (reached_pads := [n for n in pads if n in nodes])
        ]
        is_drawn = len(reached) > 1 and copper.shapes
        if is_drawn or any(not node.layer for node in nodes):
            pieces.append(_route_of_piece(graph, sorted(nodes), reached, like))
    if one_piece:
        pieces.sort(key=lambda p: (sum(map(bool, p.ends)), sum(step.length for step in p.steps)))
        del pieces[:-1]
    pieces.sort(key=lambda piece: piece.places)
    return Route(
        tuple(_with_stand_ins(step for piece in pieces for step in piece.steps)),
        tuple(entry for piece in pieces for entry in piece.off_path),
        (pieces[0].ends[0], pieces[-1].ends[1]) if pieces else (),
        (pieces[0].places[0], pieces[-1].places[1]) if pieces else (),
        len(pieces) == 1,
        tuple(ends),
        tuple(tree for piece in pieces for tree in piece.stub_trees),
        _unjoined_pads(copper.terminals, pad_groups, ends),
        tuple(ways for piece in pieces for ways in piece.ways),
    )


def _unjoined_pads(
    terminals: Sequence[Terminal], groups: Iterable[set[int]], ends: Sequence[End]
) -> tuple[Terminal, ...]:
    """Returns the pads that lie outside the largest group of joined pads.

    `groups` has the indices of the terminals that each piece of copper joins. The pads of one end
    count as joined, as a part may join them itself.
    """
    pads = {i: t for i, t in enumerate(terminals) if t.kind is Kind.PAD and t.layers}
    by_parts = ({i for i, t in pads.items() if t.at in [p.at for p in end.pads]} for end in ends)
    joined = [{index} for index in pads]
    for group in (*groups, *by_parts):
        met = set().union(*(pad_set for pad_set in joined if pad_set & group))
        joined = [pad_set for pad_set in joined if not pad_set & group] + [met]
    largest = max(joined, key=len, default=set())
    return tuple(pad for index, pad in pads.items() if index not in largest)


def _with_stand_ins(steps: Iterable[Step]) -> Iterator[Step]:
    """Yields the steps, with each step over a zone or graphic replaced by made-up tracks.

    The path over a shape is a transmission line like any other, and extraction needs tracks to
    follow.
    """
    for index, step in enumerate(steps):
        if not (isinstance(step, PadStep) and isinstance(step.over, Copper)):
            yield step
            continue
        shape, _, net, kind, *_ = step.over
        way = midline(shape, step.start, step.end)
        for number, (a, b) in enumerate(zip(way, way[1:])):
            track = Track(f"{net} {index}.{number}", net, step.layer, _STAND_IN_MM, a, b, kind=kind)
            if track.length > _STAND_IN_MM:
                yield TrackStep(track, 0.0, track.length)


# A possible end of a path: a part with its pads' nodes, or None with one node on a track.
_Endpoint = tuple[Optional[End], list[Node]]


def _route_of_piece(
    graph: Graph, nodes: list[Node], parts: Sequence[_Endpoint], like: Route | None
) -> Route:
    """Finds the route of one connected piece of a net's copper."""
    first, last = sorted(
        _path_ends(graph, nodes, parts, like), key=lambda stop: graph.place(stop[1][0])
    )
    if like and like.places:
        distances = [math.dist(graph.place(stop[1][0]), like.places[0]) for stop in (first, last)]
        first, last = (last, first) if distances[1] < distances[0] else (first, last)
    reach = graph.reach(first[1])
    finish = min(last[1], key=reach.cost.__getitem__)
    way = reach.path_to(finish)
    start = way[0][0] if way else finish
    steps = _outside_end_pads([e.step for _, e in way if e.step], bool(first[0]), bool(last[0]))

    def steps_to(pads: Sequence[Node]) -> tuple[Step, ...]:
        edges = reach.path_to(min(pads, key=reach.cost.__getitem__))
        return tuple(edge.step for _, edge in edges if edge.step)

    taken = {_span_key(step) for step in steps if isinstance(step, TrackStep)}
    aside: list[tuple[TrackStep, Role]] = []

    def take(candidates: Iterable[Step | None], role: Role) -> None:
        for step in candidates:
            if isinstance(step, TrackStep) and _span_key(step) not in taken:
                taken.add(_span_key(step))
                aside.append((step, role))

    from_path = graph.reach([start, *(edge.to for _, edge in way)])
    for _, pads in parts:
        take(
            (edge.step for _, edge in from_path.path_to(min(pads, key=from_path.cost.__getitem__))),
            Role.BRANCH,
        )
    for end, pads in parts:
        for pad in pads:
            role = Role.BRIDGE if end and end.kind is PartKind.CONNECTOR else Role.BRANCH
            take((edge.step for _, edge in from_path.path_to(pad)), role)
    # What leads farther than the path itself may be the line, with its ends misread.
    farthest = max(nodes, key=from_path.cost.__getitem__)
    if from_path.cost[farthest] > reach.cost[finish]:
        take((edge.step for _, edge in from_path.path_to(farthest)), Role.BRANCH)
    take((edge.step for node in nodes for edge in graph.edges[node]), Role.STUB)
    return Route(
        tuple(steps),
        tuple(aside),
        (first[0], last[0]),
        (graph.place(start), graph.place(finish)),
        stub_trees=_stub_trees(graph, from_path),
        ways=(tuple((end, steps_to(pads)) for end, pads in parts if end),),
    )


def _outside_end_pads(steps: list[Step], at_start: bool = True, at_end: bool = True) -> list[Step]:
    """Drops the steps in the pads at a path's ends, as the signal starts anywhere in them."""
    while steps and at_start and _is_in_a_pad(steps[0]):
        del steps[0]
    while steps and at_end and _is_in_a_pad(steps[-1]):
        del steps[-1]
    return steps


def _stub_trees(graph: Graph, from_path: ShortestPaths) -> tuple[StubTree, ...]:
    """Returns the trees of tracks and vias that hang on a path. A loop is cut in its middle."""
    trees: dict[Node, list[tuple[int, Step]]] = defaultdict(list)
    root_and_index = {node: (node, -1) for node in from_path.cost if node not in from_path.before}
    for last in sorted(from_path.before):
        way, node = [], last
        while node not in root_and_index:
            node, edge = from_path.before[node]
            way.append(edge)
        root, index = root_and_index[node]
        for edge in reversed(way):
            if edge.step:
                trees[root].append((index, edge.step))
                index = len(trees[root]) - 1
            root_and_index[edge.to] = root, index
    return tuple(
        StubTree(graph.place(root), tuple(steps))
        for root, steps in trees.items()
        if not all(isinstance(step, PadStep) for _, step in steps)
    )


def _path_ends(
    graph: Graph, nodes: list[Node], parts: Sequence[_Endpoint], like: Route | None
) -> tuple[_Endpoint, _Endpoint]:
    """Chooses the two ends of a path: the parts that lie farthest apart along the copper.

    Among more than two parts, those nearest the ends of `like` come first. A free track end stands
    in for a missing part.
    """

    def farthest(origin: _Endpoint, choices: Iterable[_Endpoint]) -> _Endpoint:
        cost = graph.reach(origin[1]).cost
        return max(choices, key=lambda stop: round(min(cost[node] for node in stop[1]), 6))

    def nearest(place: Point) -> _Endpoint:
        return min(parts, key=lambda stop: min(math.dist(graph.place(n), place) for n in stop[1]))

    if len(parts) > 2 and like and like.places:
        first, last = map(nearest, like.places)
        if first is not last:
            return first, last
    if len(parts) == 2:
        return parts[1], parts[0]
    if len(parts) > 2:
        first = farthest(parts[0], parts[1:])
        return first, farthest(first, (stop for stop in parts if stop is not first))
    free: list[_Endpoint] = [(None, [node]) for node in nodes if not node.layer]
    if parts and len({node.item for node in parts[0][1]}) == 1:
        return parts[0], farthest(parts[0], free)
    first = farthest(free[0], free)
    return first, farthest(first, free)


def _is_in_a_pad(step: Step) -> bool:
    return isinstance(step, PadStep) and step.over.kind is Kind.PAD


def _span_key(step: TrackStep) -> tuple[str, float]:
    """Returns a key for a step that is the same in either direction."""
    return step.track.uuid, min(step.start, step.end)
