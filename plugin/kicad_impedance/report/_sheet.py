"""Lays out the drawing items of a report in a board: text, tables, and marks on the copper."""

from __future__ import annotations

import math
import re
import textwrap
from collections.abc import Iterator, Sequence
from itertools import groupby, product

from ..base import display, printable
from ..board import Box, GraphicLine, Point, Text
from ..checks import SegmentResult
from ..fixes import Action
from ._text import display_width

_TEXT_SIZE = 1.0
_ROW_HEIGHT = 2.0
# KiCad's stroke font is proportional: a capital is about one size wide, a few are wider.
_ADVANCE = {**dict.fromkeys("MWmw%@+-=<>±&Ω", 1.3), **dict.fromkeys("iIjlt.,:;'!|()", 0.65)}
_MARGIN = 4.0
_LETTERS_PER_LINE = 100

# KiCad draws the active copper layer over the marks, and only bold ones show through its pour.
_PEN_WIDTH = 0.15
_OUTLINE_OFFSET = 0.125
_LABEL_SIZE = 1.0
_MOST_LABELS = 12
# Candidate positions for a label: directions from the marked point, and distances in mm.
_DIRECTIONS = ((1, -1), (1, 1), (-1, -1), (-1, 1))
_DISTANCES = (1.2, 2.8, 4.4, 6.0, 7.6)


class Sheet:
    """A page of text and tables, laid out from the top down as KiCad drawing items.

    Lengths are in mm. Each table cell is a separate text item, so that the columns line up.
    """

    def __init__(self) -> None:
        self.y = 0.0
        self.marks: list[Text | GraphicLine] = []

    @property
    def size(self) -> Point:
        """The width and height of what has been laid out, in mm."""
        ends = (
            m.end[0] if isinstance(m, GraphicLine) else m.at[0] + m.size * text_width(m.text)
            for m in self.marks
        )
        return max(ends), self.y

    def placed(self, corner: Point) -> list[Text | GraphicLine]:
        """Returns the drawing items, moved so that the sheet's top left is at `corner`."""

        def moved(point: Point) -> Point:
            return point[0] + corner[0], point[1] + corner[1]

        return [
            m._replace(at=moved(m.at))
            if isinstance(m, Text)
            else GraphicLine(moved(m.start), moved(m.end), m.pen)
            for m in self.marks
        ]

    def heading(self, text: str) -> None:
        self.y += _ROW_HEIGHT / 2
        self.paragraph(text, 1.25)

    def paragraph(self, text: str, size: float = _TEXT_SIZE) -> None:
        """Appends wrapped text whose letters are `size` mm high."""
        for line in textwrap.wrap(
            printable(text), round(_LETTERS_PER_LINE / size), break_on_hyphens=False
        ):
            self._write(line, 0.0, size)
            self.y += _ROW_HEIGHT * size

    def table(self, headings: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
        """Appends a table, with a rule under its headings and under its last row."""
        headings = display.headings(headings)
        widths = [max(map(text_width, column)) + 2 * _TEXT_SIZE for column in zip(headings, *rows)]
        self.y += _ROW_HEIGHT / 2
        for index, row in enumerate((headings, *rows)):
            x = 0.0
            for cell, width in zip(row, widths):
                self._write(cell, x, _TEXT_SIZE)
                x += width
            self.y += _ROW_HEIGHT
            if index in (0, len(rows)):
                rule = self.y - _ROW_HEIGHT / 2
                self.marks.append(GraphicLine((0.0, rule), (sum(widths), rule), 0.1))
        self.y += _ROW_HEIGHT / 2

    def _write(self, text: str, x: float, size: float) -> None:
        if text:
            # KiCad would expand ${VARIABLE} and @{expression}, also where {dollar} spells one.
            inert = re.sub(r"([$@])\{", r"\1 {", re.sub(r"\{(?=[a-z]+\})", "{ ", text))
            self.marks.append(Text(inert, (x, self.y), size, round(size * 0.13, 3)))


def text_width(text: str) -> float:
    """Estimates the width of text in KiCad's stroke font, in mm at a letter height of 1 mm."""
    return _TEXT_SIZE * sum(_ADVANCE.get(char, display_width(char)) for char in text)


def overlap(a: Box, b: Box) -> bool:
    """Tells whether two boxes overlap. Boxes that only touch do not."""
    return a[0] < b[2] and b[0] < a[2] and a[1] < b[3] and b[1] < a[3]


def _within(inner: Box, outer: Box) -> bool:
    return all(outer[i] <= inner[i] and inner[i + 2] <= outer[i + 2] for i in (0, 1))


def free_corner(size: Point, board: Box, frame: Box, taken: Sequence[Box]) -> Point:
    """Finds where to put a sheet's top left corner, clear of the board and the `taken` boxes.

    It chooses the free position nearest the board's upper right. A position inside the page's
    `frame` is preferred, so that the sheet appears on plots.
    """
    width, height = size
    preferred = board[2] + 2 * _MARGIN, board[1]
    others = [board, *(box for box in taken if not _within(box, board))]
    xs = {round(x) for box in others for x in (box[2] + _MARGIN, box[0] - _MARGIN - width)}
    ys = {round(y) for box in others for y in (box[3] + _MARGIN, box[1] - _MARGIN - height)}

    def padded_box(corner: Point) -> Box:
        return corner[0] - 2, corner[1] - 3, corner[0] + width + 2, corner[1] + height

    def cost(corner: Point) -> tuple[bool, float, Point]:
        is_off_the_page = overlap(board, frame) and not _within(padded_box(corner), frame)
        return (
            is_off_the_page,
            abs(corner[0] - preferred[0]) + abs(corner[1] - preferred[1]),
            corner,
        )

    corners = product(xs | {round(preferred[0]), round(board[0])}, ys | {round(preferred[1])})
    return next(
        corner
        for corner in sorted(corners, key=cost)
        if not any(overlap(padded_box(corner), other) for other in others)
    )


def copper_marks(actions: Sequence[Action]) -> Iterator[Text | GraphicLine]:
    """Yields the marks to draw over the copper.

    Failing segments are outlined, each action's locations get its number, and findings get a
    diamond.
    """
    nets = {net.name: net for action in actions if action.errors for net in action.nets}
    tracks = [result.segments for net in nets.values() for result in net.tracks]
    tracks += [(via.segment,) for net in nets.values() for via in net.vias]
    for item_segments in tracks + [pad.segments for net in nets.values() for pad in net.pads]:
        for fails, segments in groupby(item_segments, key=lambda segment: segment.fails):
            yield from _outline(list(segments)) if fails else ()
    taken: list[Box] = []
    for number, action in enumerate(actions, 1):
        for spot in action.locations[:_MOST_LABELS]:
            yield from _label(f"#{number}", spot.at, taken)
            yield from _diamond(spot.at) if action.findings else ()


def _label(text: str, at: Point, taken: list[Box]) -> Iterator[Text | GraphicLine]:
    """Yields a label and its leader line, in the first position that overlaps no other label.

    The label's box is added to `taken`. Nothing is yielded if no position is free.
    """
    width, half_height = _LABEL_SIZE * text_width(text), _LABEL_SIZE * 0.8
    for distance in _DISTANCES:
        for dx, dy in _DIRECTIONS:
            x, y = at[0] + dx * distance, at[1] + dy * distance
            left = x + 0.1 if dx > 0 else x - 0.1 - width
            box = left - 0.1, y - half_height, left + width + 0.1, y + half_height
            if not any(overlap(box, other) for other in taken):
                taken.append(box)
                yield from (
                    GraphicLine(at, (x, y), _PEN_WIDTH),
                    Text(text, (left, y), _LABEL_SIZE, _LABEL_SIZE / 4),
                )
                return


def _diamond(at: Point) -> Iterator[GraphicLine]:
    x, y = at
    corners = [(x - 0.5, y), (x, y - 0.5), (x + 0.5, y), (x, y + 0.5), (x - 0.5, y)]
    return (GraphicLine(a, b, _PEN_WIDTH) for a, b in zip(corners, corners[1:]))


def _outline(segments: Sequence[SegmentResult]) -> Iterator[GraphicLine]:
    """Yields a line along each side of the segments, leaving the copper itself in view."""
    points = segments[0].track.path(segments[0].start, segments[-1].end, step=0.6)
    half_width = max(segment.width for segment in segments) / 2
    for (x0, y0), (x1, y1) in zip(points, points[1:]):
        scale = (half_width + _OUTLINE_OFFSET) / max(math.hypot(x1 - x0, y1 - y0), 1e-9)
        for side in (scale, -scale):
            dx, dy = (y0 - y1) * side, (x1 - x0) * side
            yield GraphicLine((x0 + dx, y0 + dy), (x1 + dx, y1 + dy), _PEN_WIDTH)
