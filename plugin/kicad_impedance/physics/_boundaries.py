"""The straight lines that carry charge: copper faces, and borders between two dielectrics."""

from __future__ import annotations

from bisect import bisect
from collections.abc import Iterator
from math import hypot, inf, isfinite
from typing import NamedTuple

from ._coat import Point, coat_outlines, height_at
from ._section import Conductor, CrossSection

NO_CONDUCTOR = -1
# Unbounded copper and dielectrics end this many section sizes away. Between two whole planes
# the field dies exponentially; elsewhere the error falls with the square of the distance.
_OPEN_EXTENT = 30.0
_SHIELDED_EXTENT = 3.0
_HAIR = 1e-9


class Boundary(NamedTuple):
    """A line with the permittivity on each hand, which is 0 inside copper."""

    x0: float
    y0: float
    x1: float
    y1: float
    er_left: float
    er_right: float
    conductor: int


def boundaries(section: CrossSection) -> list[Boundary]:
    extent = _extent(section)
    outlines = coat_outlines(section, extent)
    mask_ends = [x for line in outlines for x, _ in (line[0], line[-1]) if abs(x) < extent]
    signal_edges = [x for signal in section.signals for x in (signal.left, signal.right)]

    def er_beside(start: Point, end: Point, hand: int) -> float:
        step = hand * _HAIR / hypot(end[0] - start[0], end[1] - start[1])
        x = (start[0] + end[0]) / 2 - step * (end[1] - start[1])
        y = (start[1] + end[1]) / 2 + step * (end[0] - start[0])
        layer = bisect(section.interfaces, y)
        if section.coat and layer == len(section.interfaces) and y < height_at(outlines, x):
            return section.coat.er
        return section.permittivities[layer]

    def pieces(points: list[Point]) -> Iterator[tuple[Point, Point]]:
        # Long level lines break under the signals' edges, where their charge changes fastest.
        return _split(points, sorted({*mask_ends, *signal_edges}), section.interfaces)

    found = []
    for index, copper in enumerate(section.conductors):
        for start, end in pieces(_outline(copper, extent)):
            inside = er_beside(start, end, -1) if copper.top == copper.bottom else 0.0
            found.append(Boundary(*start, *end, er_beside(start, end, 1), inside, index))
    for line in [*_bare_interfaces(section, extent), *outlines]:
        for start, end in pieces(line):
            left, right = er_beside(start, end, 1), er_beside(start, end, -1)
            if left != right:
                found.append(Boundary(*start, *end, left, right, NO_CONDUCTOR))
    return found


def _extent(section: CrossSection) -> float:
    conductors = section.conductors
    widest = max(abs(x) for c in conductors for x in (c.left, c.right) if isfinite(x))
    heights = [*section.interfaces, *(y for c in conductors for y in (c.bottom, c.top))]
    span = max(heights) - min(heights)
    level = section.signals[0].bottom
    sides = {c.bottom > level for c in conductors if (c.left, c.right) == (-inf, inf)}
    if len(sides) == 2:
        return widest + _SHIELDED_EXTENT * span
    return _OPEN_EXTENT * max(span, widest / 4 if sides else widest)


def _outline(copper: Conductor, extent: float) -> list[Point]:
    """Clockwise, so that the outside is on the left."""

    def corners(y: float) -> list[Point]:
        left, right = copper.edges_at(y)
        return [(max(left, -extent), y), (min(right, extent), y)]

    top = corners(copper.top)
    if copper.top == copper.bottom:
        return top
    return [*top, *reversed(corners(copper.bottom)), top[0]]


def _bare_interfaces(section: CrossSection, extent: float) -> Iterator[list[Point]]:
    for y in section.interfaces:
        covered = sorted(c.edges_at(y) for c in section.conductors if c.bottom <= y <= c.top)
        x = -extent
        for left, right in [*covered, (extent, extent)]:
            if left > x:
                yield [(x, y), (left, y)]
            x = max(x, right)


def _split(
    points: list[Point], xs: list[float], ys: tuple[float, ...]
) -> Iterator[tuple[Point, Point]]:
    """A polyline's legs, with level ones broken at `xs` and the others at `ys`."""
    for start, end in zip(points, points[1:]):
        (x0, y0), (x1, y1) = start, end
        if y0 == y1:
            low, high = min(x0, x1) + 100 * _HAIR, max(x0, x1) - 100 * _HAIR
            breaks = [(x, y0) for x in xs if low < x < high]
            backwards = x1 < x0
        else:
            low, high = min(y0, y1), max(y0, y1)
            breaks = [(x0 + (x1 - x0) * (y - y0) / (y1 - y0), y) for y in ys if low < y < high]
            backwards = y1 < y0
        if backwards:
            breaks.reverse()
        if abs(x1 - x0) + abs(y1 - y0) > 100 * _HAIR:
            yield from zip([start, *breaks], [*breaks, end])
