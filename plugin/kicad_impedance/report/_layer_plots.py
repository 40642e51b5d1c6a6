"""Draws each layer's controlled tracks on the board's outline, as SVG paths in mm."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import shapely

from ..board import Board, Geometry, Kind, Point
from ..checks import FabRow, SegmentResult

# In shares of the board's longer side.
_MARGIN = 0.02
_LABEL_RADIUS = 0.022
_THINNEST_TRACK = 0.003
_DETAIL = 0.0005
_MOST_LABELS_PER_ROW = 3
# A caption's height, in mm of paper.
_CAPTION_MM = 6.0


class Marked(NamedTuple):
    """The tracks of one row of the table. Each label is a point on them, and its number's place."""

    number: int
    path: str
    width: float
    labels: list[tuple[Point, Point]]


class LayerPlot(NamedTuple):
    """One layer seen from the top. `box` is its left, top, width and height."""

    layer: str
    box: tuple[float, float, float, float]
    outline: str
    pads: str
    other_tracks: str
    marked: list[Marked]
    label_radius: float


def layer_plots(board: Board, rows: Sequence[FabRow]) -> list[LayerPlot]:
    """Returns a plot of each layer that has a row, on which the rows are numbered from 1."""
    left, top, right, bottom = board.bounds
    size = max(right - left, bottom - top, 1.0)
    radius = _LABEL_RADIUS * size
    margin = _MARGIN * size + 2 * radius
    box = left - margin, top - margin, right - left + 2 * margin, bottom - top + 2 * margin
    outline, plots = _path(map(_points, board.edges)), []
    for layer in dict.fromkeys(row.layer for row in rows):
        numbered = [(n, row) for n, row in enumerate(rows, 1) if row.layer == layer]
        pieces = {n: [s.track.path(s.start, s.end) for s in row.segments] for n, row in numbered}
        copper = shapely.MultiLineString([piece for some in pieces.values() for piece in some])
        taken: list[Point] = []
        marked = [
            Marked(
                number,
                _path(pieces[number]),
                max(row.width, _THINNEST_TRACK * size),
                [(at, _free_place(at, radius, copper, taken)) for at in _anchors(row, size)],
            )
            for number, row in numbered
        ]
        pads = (c.shape for c in board.copper if c.kind is Kind.PAD and layer in c.layers)
        rims = shapely.get_exterior_ring(shapely.get_parts(list(pads)))
        pad_path = _path(map(_points, shapely.simplify(rims, _DETAIL * size)))
        tracks = _path(t.path(0, t.length, 0.4) for t in board.tracks if t.layer == layer)
        plots.append(LayerPlot(layer, box, outline, pad_path, tracks, marked, radius))
    return plots


def best_columns(plots: Sequence[LayerPlot], space: Point) -> int:
    """Returns the number of columns in which the plots come out largest in this much paper."""

    def scale(columns: int) -> float:
        *_, width, height = plots[0].box
        cell_height = space[1] / math.ceil(len(plots) / columns) - _CAPTION_MM
        return min(space[0] / columns / width, cell_height / height)

    return max(range(1, len(plots) + 1), key=scale, default=1)


def _points(line: Geometry) -> list[Point]:
    return [(x, y) for x, y in shapely.get_coordinates(line).tolist()]


def _path(lines: Iterable[Sequence[Point]]) -> str:
    return "".join("M" + " ".join(f"{x:.2f} {y:.2f}" for x, y in line) for line in lines if line)


def _anchors(row: FabRow, size: float) -> list[Point]:
    """Returns a few points far apart on a row's longest segments, to label."""
    segments: list[SegmentResult] = sorted(row.segments, key=lambda s: -round(s.length, 6))
    anchors: list[Point] = []
    for segment in segments:
        if all(math.dist(segment.middle, other) > size / 3 for other in anchors):
            anchors.append(segment.middle)
    return anchors[:_MOST_LABELS_PER_ROW]


def _free_place(at: Point, radius: float, copper: Geometry, taken: list[Point]) -> Point:
    """Returns the place near a point where a label covers least, and adds it to `taken`."""

    def room(place: Point) -> float:
        to_labels = (math.dist(place, other) - radius for other in taken)
        return min(copper.distance(shapely.Point(place)), *to_labels, 1.2 * radius)

    places = [
        (at[0] + reach * radius * math.cos(turn), at[1] + reach * radius * math.sin(turn))
        for reach in (1.8, 3.0)
        for turn in (math.tau * step / 8 for step in (6, 2, 0, 4, 5, 7, 1, 3))
    ]
    taken.append(max(places, key=room))
    return taken[-1]
