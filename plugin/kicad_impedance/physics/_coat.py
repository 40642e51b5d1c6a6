"""The outer surface of a conformal solder mask."""

from __future__ import annotations

from math import inf

from ._section import Coat, Conductor, CrossSection

Point = tuple[float, float]
# With no coat at all, the mask's surface and the copper's would be two boundaries in one place.
_THINNEST_MM = 5e-5


def coat_outlines(section: CrossSection, extent: float) -> list[list[Point]]:
    """The mask's surface from left to right, out to ±`extent`: one line, or two at an opening."""
    coat = section.coat
    if coat is None:
        return []
    coat = coat._replace(on_copper=max(coat.on_copper, _THINNEST_MM))
    base = section.interfaces[-1]
    standing = sorted(c for c in section.conductors if c.bottom == base)
    surface = _surface(coat, standing, base, extent)
    if coat.opening is None:
        return [surface]
    (left, left_floor), (right, right_floor) = (
        _opening_edge(x, coat, standing, base) for x in coat.opening
    )
    outlines = []
    if left > -extent:
        outlines.append([*_cut(surface, left), (left, left_floor)])
    if right < extent:
        mirrored = _cut([(-x, y) for x, y in reversed(surface)], -right)
        outlines.append([(right, right_floor), *((-x, y) for x, y in reversed(mirrored))])
    return outlines


def _surface(coat: Coat, standing: list[Conductor], base: float, extent: float) -> list[Point]:
    flat = base + coat.on_laminate
    points = [(-extent, flat)]
    for copper in standing:
        crest = copper.top + coat.on_copper
        top_left, top_right = copper.edges_at(copper.top)
        if crest <= flat:
            # It is buried. The mask's charge still changes fast over its edges.
            points += [(x, flat) for x in (top_left, top_right) if abs(x) < inf]
            continue
        foot_left, foot_right = copper.edges_at(base + (copper.top - base) * _share(coat, copper))
        side = coat.on_copper
        rising = [(foot_left - side, flat), (top_left - side, crest)]
        if copper.left == -inf:
            points = [(-extent, crest)]
        elif len(points) > 1 and rising[0][0] <= points[-1][0]:
            points.pop()  # The coats of close neighbours meet, and fill the gap.
        else:
            points += rising
        if copper.right == inf:
            return [*points, (extent, crest)]
        points += [(top_right + side, crest), (foot_right + side, flat)]
    return [*points, (extent, flat)]


def _share(coat: Coat, copper: Conductor) -> float:
    """How far up a coated wall the flat mask reaches, from 0 to 1."""
    return coat.on_laminate / (copper.top - copper.bottom + coat.on_copper)


def _opening_edge(x: float, coat: Coat, standing: list[Conductor], base: float) -> Point:
    """Where the mask ends. An edge that falls on a wall's coat moves to the top of that wall."""
    for copper in standing:
        if copper.left - coat.on_copper <= x <= copper.right + coat.on_copper:
            top_left, top_right = copper.edges_at(copper.top)
            return min(max(x, top_left), top_right), copper.top
    return x, base


def _cut(surface: list[Point], end: float) -> list[Point]:
    kept = [point for point in surface if point[0] < end]
    (x0, y0), (x1, y1) = kept[-1], surface[min(len(kept), len(surface) - 1)]
    return [*kept, (end, y0 + (y1 - y0) * (end - x0) / (x1 - x0) if x1 > x0 else y0)]
