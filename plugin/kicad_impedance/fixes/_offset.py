"""Moves the straight parts of a path sideways, as dragging them in a router would.

Every edge keeps its direction, and a corner slides to where its two edges now meet. An arc is a
corner with a radius. Edges that no longer line up are joined at 45°. Points are complex numbers, in
mm.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from ..board import Point, Track
from ._runs import part_of

# Points this close are one.
SAME_MM = 0.002
_STRAIGHT_RADIANS = 0.005
# An arc that turns farther is taken as several corners, as one would lie far from it.
_WIDEST_TURN = 0.6 * math.pi
# A corner may slide this many times as far as its edges have moved apart.
_FARTHEST_SLIDE = 3.0
_LEAST_RADIUS_MM = 0.01


@dataclass
class Edge:
    """A straight part of a path, from corner to corner, that is to move by `offset` to its left.

    It is drawn with the id and width of `track`. The corner at its end is rounded with `radius`,
    by the arc `corner`. `is_coupled` says that the pair's other leg runs beside it.
    """

    start: complex
    end: complex
    direction: complex
    track: Track
    radius: float = 0.0
    corner: Track | None = None
    offset: float = 0.0
    is_coupled: bool = False
    is_transition: bool = False

    @property
    def normal(self) -> complex:
        return 1j * self.direction

    @property
    def length(self) -> float:
        """The length along its direction, which is negative once its corners have crossed."""
        return along(self.end - self.start, self.direction)


def along(vector: complex, direction: complex) -> float:
    """Returns the component of a vector in a direction."""
    return (vector * direction.conjugate()).real


def edges_of(tracks: Sequence[Track]) -> list[Edge]:
    """Returns the edges of tracks that follow one another."""
    edges: list[Edge] = []

    def add(start: complex, end: complex, track: Track) -> None:
        direction = (end - start) / abs(end - start)
        last = edges[-1] if edges and not edges[-1].corner else None
        is_in_line = last and abs(cmath.phase(direction / last.direction)) < _STRAIGHT_RADIANS
        if last and is_in_line and (track.arc or last.track.arc):
            last.end = end  # An arc's tangent belongs to the straight track beside it.
            last.track = last.track if track.arc else track
            last.direction = (end - last.start) / abs(end - last.start)
        else:
            edges.append(Edge(start, end, direction, track))

    for track in tracks:
        if not track.arc:
            add(complex(*track.start), complex(*track.end), track)
            continue
        count = math.ceil(abs(track.arc.sweep) / _WIDEST_TURN)
        half_turn, step = track.arc.sweep / count / 2, track.length / count
        for index in range(count):
            part = part_of(
                track, index * step, math.inf if index == count - 1 else (index + 1) * step
            )
            start, end = complex(*part.start), complex(*part.end)
            corner = start + (end - start) / 2 * cmath.rect(1 / math.cos(half_turn), -half_turn)
            add(start, corner, track)
            edges[-1].radius, edges[-1].corner = track.arc.radius, track
            add(corner, end, track)
    return edges


def offset_path(edges: Sequence[Edge]) -> list[tuple[Track, bool]] | None:
    """Returns the tracks of a path whose edges have moved, while its two ends have stayed.

    Each track has the id and width of the one that it comes from, and with it comes whether it is a
    45° transition. The result is None if the path is too short for the move.
    """
    first, last = edges[0].start, edges[-1].end
    lines = [_moved(edge, after) for edge, after in zip(edges, [*edges[1:], edges[-1]])]
    while lines:
        joined = _joined(lines, first, last)
        if joined is None:
            return None
        index, shortest = min(joined, key=lambda entry: entry[1].length)
        if shortest.length > SAME_MM / 4:
            return list(_drawn([edge for _, edge in joined]))
        # Its corners have met, so the edge goes, and leaves its arc to the corner that remains.
        gone = lines.pop(index)
        if index and gone.radius > lines[index - 1].radius:
            lines[index - 1].radius, lines[index - 1].corner = gone.radius, gone.corner
    return None


def _moved(edge: Edge, after: Edge) -> Edge:
    """Returns an edge moved by its offset. An arc between coupled edges keeps its centre."""
    shift, radius = edge.offset * edge.normal, edge.radius
    if radius and edge.is_coupled and after.is_coupled:
        turn = math.copysign(1, cmath.phase(after.direction / edge.direction))
        radius -= turn * (edge.offset + after.offset) / 2
    return replace(edge, start=edge.start + shift, end=edge.end + shift, radius=max(radius, 0.0))


def _joined(lines: Sequence[Edge], first: complex, last: complex) -> list[tuple[int, Edge]] | None:
    """Returns the lines trimmed or extended to meet, with transitions where they do not.

    Each comes with the index of its line. The result is None if the path would double back.
    """
    head, tail = lines[0], lines[-1]
    joined = [(index, replace(line)) for index, line in enumerate(lines)]
    edges = [edge for _, edge in joined]
    transitions: list[tuple[float, Edge]] = []

    def transition(place: float, start: complex, end: complex, track: Track) -> None:
        edge = Edge(start, end, (end - start) / abs(end - start), track, is_transition=True)
        transitions.append((place, edge))

    edges[0].start, edges[-1].end = _landing(first, head, 1), _landing(last, tail, -1)
    if edges[0].start != first:
        transition(-0.5, first, edges[0].start, head.track)
    if edges[-1].end != last:
        transition(len(lines) - 0.5, edges[-1].end, last, tail.track)
    edges[-1].radius = 0.0
    for index, (a, b) in enumerate(zip(lines, lines[1:])):
        corner = _corner(a, b)
        if corner is not None:
            edges[index].end = edges[index + 1].start = corner
        elif along(a.direction, b.direction) > 0:
            middle = a.end + a.direction * along(b.start - a.end, a.direction) / 2
            start = middle - a.direction * abs(along(middle - b.start, b.normal)) / 2
            edges[index].end, edges[index + 1].start = start, _landing(start, b, 1)
            edges[index].radius = 0.0
            if edges[index + 1].start != start:
                transition(index + 0.5, start, edges[index + 1].start, a.track)
        else:
            return None
    ordered = sorted([*joined, *transitions], key=lambda entry: entry[0])
    return [(int(place), edge) for place, edge in ordered]


def _landing(point: complex, line: Edge, sense: int) -> complex:
    """Returns where a track from a point meets a line at 45°, ahead or, for sense -1, behind."""
    aside = along(line.start - point, line.normal)
    if abs(aside) < SAME_MM:
        return point
    return point + aside * line.normal + sense * abs(aside) * line.direction


def _corner(a: Edge, b: Edge) -> complex | None:
    """Returns where two lines meet, or None if that is far from their ends, as if parallel."""
    apart = b.start - a.end
    sine = along(a.direction, b.normal)
    if sine:
        corner = a.end + a.direction * along(apart, b.normal) / sine
        if max(abs(corner - a.end), abs(corner - b.start)) <= _FARTHEST_SLIDE * abs(apart):
            return corner
    is_in_line = max(abs(along(apart, line.normal)) for line in (a, b)) < SAME_MM
    return a.end + apart / 2 if is_in_line else None


def _drawn(edges: Sequence[Edge]) -> Iterator[tuple[Track, bool]]:
    """Yields the straight tracks and arcs of joined edges. An arc shrinks if it lacks the room."""
    turns = [cmath.phase(b.direction / a.direction) for a, b in zip(edges, edges[1:])] + [0.0]
    tangents = [edge.radius * abs(math.tan(turn / 2)) for edge, turn in zip(edges, turns)]
    wanted = [before + after for before, after in zip([0.0, *tangents], tangents)]
    shares = [min(edge.length / need, 1.0) if need else 1.0 for edge, need in zip(edges, wanted)]
    at = edges[0].start
    for index, (edge, turn) in enumerate(zip(edges, turns)):
        share = min(shares[index : index + 2])
        tangent = tangents[index] * share
        if tangent < SAME_MM or edge.radius * share < _LEAST_RADIUS_MM:
            tangent = 0.0
        end = edge.end - tangent * edge.direction
        if abs(end - at) >= SAME_MM or (not tangent and end != at):
            yield replace(edge.track, start=_xy(at), end=_xy(end), mid=None), edge.is_transition
            at = end
        if tangent:
            assert edge.corner
            after = edges[index + 1]
            end = edge.end + tangent * after.direction
            if not tangents[index + 1] and abs(after.end - end) < SAME_MM:
                end = after.end
            mid = (at + end) / 2 - 0.5j * (end - at) * math.tan(turn / 4)
            yield replace(edge.corner, start=_xy(at), end=_xy(end), mid=_xy(mid)), False
            at = end


def _xy(point: complex) -> Point:
    return round(point.real, 6), round(point.imag, 6)
