"""Edits a board file by splicing in text of the file's own format; all other bytes are kept."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from ._geometry import Point
from ._model import Span
from ._reader import format_version, reading
from ._report_ids import STAMP_PREFIX, is_report_item, item_id, mark_id
from ._scanner import Document, Item
from ._sexpr import millimetres, quote

GROUP_NAME = "kicad-impedance report"

MOST_MARKS = 0xFFFF
GROUPS_FROM = 20200811
_STROKES_FROM = 20211229
UUIDS_FROM = 20231231


class Text(NamedTuple):
    """One line of text to draw.

    `at` is the middle of its left end, `size` its height and `pen` its stroke width, all in mm.
    """

    text: str
    at: Point
    size: float
    pen: float


class GraphicLine(NamedTuple):
    """A straight line to draw, with a stroke width of `pen` mm."""

    start: Point
    end: Point
    pen: float


class Drawing(NamedTuple):
    """The texts and lines of a report, and the layer to draw them on."""

    layer: str
    marks: Sequence[Text | GraphicLine]


class Splice(NamedTuple):
    """An edit that replaces the bytes from `start` up to `end` with `text`."""

    start: int
    end: int
    text: bytes


def spliced(data: bytes, splices: Iterable[Splice]) -> bytes:
    """Returns the data with the splices applied. The splices must not overlap."""
    pieces: list[bytes | memoryview] = []
    view, copied_to = memoryview(data), 0
    for start, end, text in sorted(splices):
        pieces += (view[copied_to:start], text)
        copied_to = end
    return b"".join([*pieces, view[copied_to:]])


def set_width(document: Document, span: Span, width: float) -> Splice:
    """Returns the splice that sets the width, in mm, of the track at `span` in the file."""
    part = next(p for p in document.parts(Item("", *span)) if p.head == "width")
    number = re.compile(rb'width\s*"?([^\s()"]+)').search(document.text, part.start, part.end)
    assert number, "the reader has read this width"
    return Splice(*number.span(1), millimetres(width).encode())


def report_items(document: Document) -> Iterator[tuple[Item, str]]:
    """Yields the items of an earlier report with their ids, but not what a user added to it."""
    groups, marks = [], set()
    for item in document.items:
        if item.head in ("gr_text", "gr_line", "group"):
            with reading(document, item):
                node = document.parse(item)
            if item.head == "group":
                groups.append((item, node))
            elif is_report_item(node):
                marks.add(item_id(node))
                yield item, item_id(node)
    for item, node in groups:
        members = node.get("members").atoms
        # The PCB editor gives the group a new id, and KiCad 9's API also leaves it unnamed.
        only_marks = bool(members) and marks.issuperset(members)
        if is_report_item(node) or GROUP_NAME in node.atoms[:1] or only_marks:
            yield item, item_id(node)


def replace_report(document: Document, drawing: Drawing | None) -> list[Splice]:
    """Returns the splices that remove an earlier report and add `drawing`, if one is given.

    The drawing goes after the last item that is not part of a report.
    """
    old = {item for item, _ in report_items(document)}
    splices = [Splice(_space_before(document, item), item.end, b"") for item in old]
    if drawing:
        last = next(item for item in reversed(document.items) if item not in old)
        lead = line_start(document, last)[1]
        lines = _drawing_items(drawing, format_version(document))
        splices.append(Splice(last.end, last.end, b"".join(lead + line.encode() for line in lines)))
    return splices


def line_start(document: Document, item: Item) -> tuple[int, bytes]:
    """Returns the offset and the text of the line break and indentation before an item.

    The text is empty if the file has neither.
    """
    space = document.data[_space_before(document, item) : item.start]
    lead = space[max(space.rfind(b"\r\n" if b"\r\n" in space else b"\n"), 0) :]
    return item.start - len(lead), lead


def _space_before(document: Document, item: Item) -> int:
    """Returns the offset at which the white space before an item starts."""
    start = item.start
    while document.data[start - 1] in b" \t\r\n":
        start -= 1
    # A comment that ends just before must keep its line break.
    return start if document.data[start - 1] == document.text[start - 1] else item.start


def _drawing_items(drawing: Drawing, version: int) -> Iterator[str]:
    """Yields the S-expression of each text and line, then of their group, in a format version."""

    def identity(index: int) -> str:
        return f'"{mark_id(index)}"' if version >= UUIDS_FROM else mark_id(index)

    def xy(point: Point) -> str:
        return " ".join(millimetres(round(value, 4)) for value in point)

    for index, mark in enumerate(drawing.marks, 1):
        if version < GROUPS_FROM:
            tail = f"(layer {drawing.layer}) (tstamp {STAMP_PREFIX}{index:04X})"
        else:
            key = "uuid" if version >= UUIDS_FROM else "tstamp"
            tail = f"(layer {quote(drawing.layer)}) ({key} {identity(index)})"
        pen = millimetres(mark.pen)
        if isinstance(mark, Text):
            font = f"(font (size {xy((mark.size, mark.size))}) (thickness {pen}))"
            effects = f"(effects {font} (justify left))"
            yield f"(gr_text {quote(mark.text)} (at {xy(mark.at)}) {tail} {effects})"
        else:
            stroke = f"(width {pen})"
            if version >= _STROKES_FROM:
                stroke = f"(stroke {stroke} (type solid))"
            yield f"(gr_line (start {xy(mark.start)}) (end {xy(mark.end)}) {stroke} {tail})"
    if version >= GROUPS_FROM:
        key = "uuid" if version >= UUIDS_FROM else "id"
        members = " ".join(identity(index + 1) for index in range(len(drawing.marks)))
        yield f"(group {quote(GROUP_NAME)} ({key} {identity(0)}) (members {members}))"
