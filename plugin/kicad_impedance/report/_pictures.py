"""Draws cross-sections, impedance profiles and plots as plain shapes, for page and window alike."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
import shapely

from ..base import display
from ..board import Floats, Kind, Point
from ..checks import SegmentResult, SignalResult, paths_of, spread_of
from ..extraction import NO_LAYER, Stack, cross_section, is_upside_down, nearest_edges
from ..physics import coat_outlines
from ..settings import Target
from ..signals import Role
from . import _phrases as phrases
from ._reasons import segment_note

# In pixels: left, top, right and bottom.
_MARGINS = 52.0, 14.0, 16.0, 24.0
_MOST_POINTS = 2000
_MEANINGS = {
    "band": "tolerance",
    "curve": "impedance",
    "failing": "fails",
    "excused": "off, but not failed",
    "tdr": "TDR",
    "open": "no reference",
    "unjudged": "pad, via or no uniform line",
    "worst": "worst place",
    "signal": "this signal",
    "copper": "other copper",
    "floating": "floating copper",
    "laminate0": "laminate",
    "laminate1": "laminate of another εr",
    "mask": "solder mask",
    "offset": "offset",
    "outside": "past the limit",
}


class Axis(NamedTuple):
    """The range and unit of a plot's axis. `first` is the value at the left or at the bottom."""

    first: float
    last: float
    unit: str

    def ticks(self, about: int) -> list[float]:
        """Returns round tick values that divide the axis into `about` intervals or more."""
        low, high = sorted(self[:2])
        step = round_step((high - low) / about)
        return [step * n for n in range(math.ceil(low / step), math.floor(high / step + 1e-9) + 1)]


class Plot(NamedTuple):
    """A pair of axes, and the size in pixels of the picture that they are drawn in."""

    x: Axis
    y: Axis
    size: Point

    def x_pixel(self, x: float) -> float:
        """Converts a value on the x axis to pixels from the left, clamped to the axis."""
        return float(np.interp(x, self.x[:2], (_MARGINS[0], self.size[0] - _MARGINS[2])))

    def y_pixel(self, y: float) -> float:
        """Converts a value on the y axis to pixels from the top, clamped to the axis."""
        share = min(max((y - self.y.first) / (self.y.last - self.y.first), 0), 1)
        return float(np.interp(share, (0, 1), (self.size[1] - _MARGINS[3], _MARGINS[1])))

    def picture(
        self,
        curve: tuple[Floats, Floats],
        marks: Sequence[tuple[float, str]] = (),
        shaded_from: float = math.inf,
    ) -> Picture:
        """Draws a curve, given as its x and y values, with the axes and a grid.

        Each of `marks` is an x value and a label, and is drawn as a vertical line. The plot is
        shaded beyond x = `shaded_from`, where the curve is not reliable.
        """
        (left, right), (bottom, top) = map(self.x_pixel, self.x[:2]), map(self.y_pixel, self.y[:2])
        shapes, labels = [], []
        if shaded_from < self.x.last:
            shade_left = self.x_pixel(shaded_from)
            shapes.append(
                Shape(
                    "doubted",
                    [(shade_left, top), (right, top), (right, bottom), (shade_left, bottom)],
                )
            )
        for tick in self.y.ticks(3):
            y = self.y_pixel(tick)
            shapes.append(Shape("grid", [(left, y), (right, y)], False))
            labels.append(Label(f"{tick:g} {self.y.unit}", (left - 4, y), 1))
        for tick in self.x.ticks(3):
            x = self.x_pixel(tick)
            shapes.append(Shape("axis", [(x, bottom), (x, bottom + 4)], False))
            labels.append(
                Label(f"{tick:g} {self.x.unit}", (x, bottom + 13), 1 if x > right - 15 else 0.5)
            )
        free_from = 0.0
        for at, word in marks:
            x = self.x_pixel(at)
            shapes.append(Shape("mark", [(x, top), (x, bottom)], False))
            if x - 4 * len(word) > free_from:
                labels.append(Label(word, (x, top - 7), 0.5))
                free_from = x + 4 * len(word)
        shapes.append(Shape("axis", [(left, top), (left, bottom), (right, bottom)], False))
        xs, ys = (values[:: 1 + len(values) // _MOST_POINTS].tolist() for values in curve)
        shapes.append(Shape("tdr", list(zip(map(self.x_pixel, xs), map(self.y_pixel, ys))), False))
        return Picture(self.size, shapes, labels)


class Shape(NamedTuple):
    """A filled polygon, or an open line. `role` chooses the colour."""

    role: str
    points: list[Point]
    filled: bool = True


class Label(NamedTuple):
    """A piece of text in a picture.

    `align` is 0 for left, 0.5 for centred and 1 for right. `at` is at half the text's height.
    """

    text: str
    at: Point
    align: float = 0.0


class Picture(NamedTuple):
    """A drawing made of shapes and labels. Coordinates are in pixels from the top left."""

    size: Point
    shapes: list[Shape]
    labels: list[Label]


def legend_of(picture: Picture) -> list[tuple[Shape, str]]:
    """Returns one shape of each kind that a picture has, with its meaning."""
    by_role = {shape.role: shape for shape in picture.shapes}
    return [(by_role[role], meaning) for role, meaning in _MEANINGS.items() if role in by_role]


def worst_or_longest_segment(
    segments: Iterable[SegmentResult], target: Target | None
) -> SegmentResult | None:
    """Returns the failing segment that is farthest off target, or the longest if none fails.

    Segments on the signal's main path come first, as the impedance profile shows only those. Lumped
    discontinuities are left out.
    """

    def rank(segment: SegmentResult) -> tuple[bool, bool, float]:
        if not (target and segment.fails):
            return (
                False,
                segment.role is Role.PATH and segment.track.kind is not Kind.PAD,
                round(segment.length, 6),
            )
        return (
            True,
            segment.role is Role.PATH,
            abs(segment.value / target.ohms - 1) if segment.value else math.inf,
        )

    return max(
        (segment for segment in segments if not segment.discontinuity), key=rank, default=None
    )


def section_caption(segment: SegmentResult, stack: Stack) -> str:
    """Describes a segment's cross-section: its structure, layer, width, gap and impedance."""
    section = segment.section
    parts = [f"{phrases.structure_text(segment)} on {display.layer(stack.names[section.layer])}"]
    widths = " and ".join(dict.fromkeys(map(display.number, section.widths)))
    parts.append(f"width {widths} {display.unit()}")
    if segment.coupled and segment.gap is not None:
        parts.append(f"gap {display.length(segment.gap, '.3f')}")
    if segment.value:
        figure = "Zdiff" if segment.value == segment.z_diff else "Z0"
        parts.append(
            f"{figure} {phrases.ohms(segment.z_diff if figure == 'Zdiff' else segment.z0)} Ω"
        )
    return ", ".join([*parts, *filter(None, [segment_note(segment)])])


def section_picture(segment: SegmentResult, stack: Stack, size: Point) -> Picture:
    """Draws a segment's cross-section, at one scale in both directions and top side up."""
    section = segment.section
    solver_section = cross_section(section, stack)
    depth_sign = 1 if is_upside_down(section, stack) else -1
    above, below = section.shield_layers
    top = stack.faces[0 if above == NO_LAYER else above][0] - 0.04
    bottom = stack.faces[below][1] + 0.04
    nearby_edges = [
        edge for edge in nearest_edges(section) if edge < section.half_width + 2 * (bottom - top)
    ]
    min_extent = max(
        section.half_width * 1.5,
        section.half_width + (bottom - top),
        *(1.3 * x for x in nearby_edges),
    )
    drawing_size = size[0] - 125, size[1] - 24
    scale = min(drawing_size[0] / (2 * min_extent), drawing_size[1] / (bottom - top))
    extent = drawing_size[0] / scale / 2
    top_margin = (drawing_size[1] - (bottom - top) * scale) / 2

    def at(x: float, depth: float) -> Point:
        return drawing_size[0] / 2 + min(max(x, -extent), extent) * scale, top_margin + (
            depth - top
        ) * scale

    def box(role: str, left: float, right: float, upper: float, lower: float) -> Shape:
        return Shape(role, [at(left, upper), at(right, upper), at(right, lower), at(left, lower)])

    slabs = [slab for slab in stack.slabs if top < slab.bottom and slab.top < bottom]
    er_values = sorted({slab.er for slab in slabs})
    shapes = [
        box(
            f"laminate{er_values.index(er) % 2}",
            -extent,
            extent,
            max(upper, top),
            min(lower, bottom),
        )
        for upper, lower, er in slabs
    ]
    for line in coat_outlines(solver_section, 1e3):
        floor = solver_section.interfaces[-1]
        outline = shapely.Polygon([*line, (line[-1][0], floor), (line[0][0], floor)]).buffer(0)
        for part in shapely.get_parts(shapely.clip_by_rect(outline, -extent, -1e3, extent, 1e3)):
            points = shapely.get_coordinates(part).tolist()
            shapes.append(Shape("mask", [at(x, depth_sign * y) for x, y in points]))
    labels: list[Label] = []
    for strip in section.strips:
        role = "floating" if strip.floating else "copper"
        shapes.append(box(role, strip.left, strip.right, *stack.faces[strip.layer]))
    for signal in solver_section.signals:
        (a, b), (c, d) = signal.edges_at(signal.bottom), signal.edges_at(signal.top)
        low, high = depth_sign * signal.bottom, depth_sign * signal.top
        shapes.append(Shape("signal", [at(a, low), at(b, low), at(d, high), at(c, high)]))

    # Copper layers are named first; a dielectric's figures go only where there is space left.
    names = [(display.layer(name), sum(faces) / 2) for name, faces in zip(stack.names, stack.faces)]
    for index in range(stack.count - 1):
        height, er = stack.distance(index, index + 1), stack.er_between(index, index + 1)
        text = f"{display.length(height)}, εr {er:.3g}"
        names.append((text, (stack.faces[index][1] + stack.faces[index + 1][0]) / 2))
    for text, depth in names:
        y = at(0, depth)[1]
        if top < depth < bottom and all(abs(y - label.at[1]) > 12 for label in labels):
            labels.append(Label(text, (drawing_size[0] + 6, y)))
    scale_bar_mm = _round_length(extent / 2)
    shapes.append(Shape("axis", [(0, size[1] - 9), (scale_bar_mm * scale, size[1] - 9)], False))
    labels.append(Label(display.length(scale_bar_mm), (scale_bar_mm * scale + 6, size[1] - 9)))
    return Picture(size, shapes, labels)


def profile_picture(signal: SignalResult, size: Point) -> Picture:
    """Plots a signal's impedance along its path, over the tolerance band, with its TDR on top."""
    left, right, top, bottom = 44.0, size[0] - 10, 10.0, size[1] - 24
    paths = paths_of(signal.nets)
    lengths = [sum(piece.length for piece in path) for path in paths]
    length = lengths[0] or 1.0
    low, mean, high = spread_of(p.segment for path in paths for p in path if p.segment) or (
        40.0,
        50.0,
        60.0,
    )
    tdr_ohms = signal.reflection.ohms if signal.reflection and signal.is_whole else ()
    low, high = min((low, *tdr_ohms)), max((high, *tdr_ohms))
    centre = signal.target.ohms if signal.target else mean
    tolerance_ohms = centre * (signal.target.tolerance if signal.target else 2.0) / 100
    # A spike over a gap in the plane is clipped, so that the tolerance band stays readable.
    low, high = (
        min(low, centre - tolerance_ohms) - tolerance_ohms / 2,
        min(max(high, centre + tolerance_ohms), 2.2 * max(mean, centre)),
    )
    high += tolerance_ohms / 2

    def y(ohms: float) -> float:
        return bottom - (min(ohms, high) - low) / (high - low) * (bottom - top)

    def band(role: str, start: float, end: float, upper: float, lower: float) -> Shape:
        end = max(end, start + 1)
        return Shape(role, [(start, upper), (end, upper), (end, lower), (start, lower)])

    shapes, labels = [], []
    if signal.target:
        shapes.append(
            band("band", left, right, y(centre + tolerance_ohms), y(centre - tolerance_ohms))
        )
    step = round_step((high - low) / 3)
    for tick in range(math.ceil(low / step), math.floor(high / step) + 1):
        shapes.append(Shape("grid", [(left, y(tick * step)), (right, y(tick * step))], False))
        labels.append(Label(f"{tick * step:g} Ω", (left - 4, y(tick * step)), 1))
    per_mm = (right - left) / length
    step = _round_length(length / 3)
    for tick in range(int(length / step) + 1):
        x = left + tick * step * per_mm
        shapes.append(Shape("axis", [(x, bottom), (x, bottom + 4)], False))
        align = 1 if x > right - 25 else 0.5
        labels.append(Label(display.length(tick * step), (x, bottom + 13), align))
    shapes.append(Shape("axis", [(left, top), (left, bottom), (right, bottom)], False))

    curves: list[Shape] = []
    worst = worst_or_longest_segment(signal.segments_with_pads(), signal.target)
    for path, path_length in zip(paths, lengths):
        x, previous = left, None
        for segment, step_length, *_ in path:
            end = x + step_length * (right - left) / (path_length or 1)
            if segment and segment is worst and segment.fails:
                tip = (x + end) / 2, y(segment.value or high) - 3
                shapes.append(
                    Shape("worst", [tip, (tip[0] - 4, tip[1] - 7), (tip[0] + 4, tip[1] - 7)])
                )
            if segment and segment.value:
                role = "failing" if segment.fails else "excused" if segment.exemption else "curve"
                points = [(x, y(segment.value)), (end, y(segment.value))]
                if previous and curves[-1].role == role:
                    level = abs(previous[1] - points[0][1]) < 0.2
                    curves[-1].points[-1:] = [(end, previous[1])] if level else [previous, *points]
                elif previous and curves[-1].role == "excused":
                    curves[-1].points.append(points[0])
                    curves.append(Shape(role, points, False))
                else:
                    curves.append(Shape(role, [previous, *points] if previous else points, False))
                previous = curves[-1].points[-1]
            elif step_length:
                role = "open" if segment and segment.status == "no-reference" else "unjudged"
                shapes.append(band(role, x, end, top if role == "open" else bottom - 5, bottom))
                previous = None
            x = end
    # With only some tracks selected, the signal's TDR covers a longer path than the one plotted.
    if signal.reflection and tdr_ohms:
        distances = signal.reflection.distances
        scale = (right - left) / distances[-1]
        tdr_points = [(left + mm * scale, y(ohms)) for mm, ohms in zip(distances, tdr_ohms)]
        curves.append(Shape("tdr", tdr_points, False))
    return Picture(size, shapes + curves, labels)


def _round_length(most: float) -> float:
    """Returns the longest length up to `most` that is round in the reader's unit, both in mm."""
    return round_step(display.in_unit(most)) / display.in_unit(1.0)


def round_step(most: float) -> float:
    """Returns the largest step up to `most` that is 1, 2 or 5 times a power of ten."""
    power = 10.0 ** math.floor(math.log10(most))
    return max(factor * power for factor in (1, 2, 5) if factor * power <= most * 1.0001)
