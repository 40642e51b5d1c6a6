"""Changes to a board's text, as splices in its own format: every other byte stays."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import count
from typing import NamedTuple

from ._geometry import Point
from ._model import Track
from ._reader import format_version, item_id, reading
from ._scanner import Document, Item
from ._sexpr import Node, millimetres, quote

GROUP_NAME = "kicad-impedance report"

# The report's items are known by their ids, which outlive saving, ungrouping and upgrading.
# KiCad 5 has 32-bit time stamps; these date from 1985. KiCad 6 pads them with zeros.
_ID_PREFIX = "1d9eda9c-e0a5-4b1c-9e50-"
_STAMP_PREFIX = "1D9E"
_OWN_STAMP = re.compile(rf"(00000000-0000-0000-0000-0000)?{_STAMP_PREFIX}[0-9a-f]{{4}}", re.I)
MOST_MARKS = 0xFFFF
_GROUPS_FROM = 20200811
_STROKES_FROM = 20211229
_UUIDS_FROM = 20231231


class Text(NamedTuple):
    """One line of text; `at` is the middle of its left end."""

    text: str
    at: Point
    size: float
    pen: float


class Line(NamedTuple):
    start: Point
    end: Point
    pen: float


class Drawing(NamedTuple):
    layer: str
    marks: Sequence[Text | Line]


class Splice(NamedTuple):
    start: int
    end: int
    text: bytes


def _mark_id(index: int) -> str:
    """The id of a report's mark, counted from 1; 0 is its group."""
    return f"{_ID_PREFIX}{index:012x}"


def unused_mark_ids(taken: Collection[str]) -> Iterator[str]:
    """For an editor, which cannot remove an id and use it again within one undo step."""
    return (uuid for uuid in map(_mark_id, count(1)) if uuid not in taken)


def _is_ours(node: Node) -> bool:
    """A time stamp is short enough to match by chance, so it must be on a user layer too."""
    uuid = item_id(node)
    is_stamped = _OWN_STAMP.fullmatch(uuid) and "User" in node.text("layer")
    return uuid.startswith(_ID_PREFIX) or bool(is_stamped)


def spliced(data: bytes, splices: Iterable[Splice]) -> bytes:
    pieces: list[bytes | memoryview] = []
    view, done = memoryview(data), 0
    for start, end, text in sorted(splices):
        pieces += (view[done:start], text)
        done = end
    return b"".join([*pieces, view[done:]])


def set_width(document: Document, track: Track, width: float) -> Splice:
    part = next(p for p in document.parts(Item("", *track.span)) if p.head == "width")
    number = re.compile(rb'width\s*"?([^\s()"]+)').search(document.text, part.start, part.end)
    assert number, "the reader has read this width"
    return Splice(*number.span(1), millimetres(width).encode())


def report_items(document: Document) -> Iterator[tuple[Item, str]]:
    """The items of an earlier report, with their ids. What a user has added to it is not one."""
    groups, marks = [], set()
    for item in document.items:
        if item.head in ("gr_text", "gr_line", "group"):
            with reading(document, item):
                node = document.parse(item)
            if item.head == "group":
                groups.append((item, node))
            elif _is_ours(node):
                marks.add(item_id(node))
                yield item, item_id(node)
    for item, node in groups:
        members = node.get("members").atoms
        # An editor gives the group an id of its own, and KiCad 9's API no name either.
        only_marks = bool(members) and marks.issuperset(members)
        if _is_ours(node) or GROUP_NAME in node.atoms[:1] or only_marks:
            yield item, item_id(node)


def replace_report(document: Document, drawing: Drawing | None) -> list[Splice]:
    """Takes out an earlier report and, given a drawing, adds it after the last other item."""
    old = {item for item, _ in report_items(document)}
    splices = [Splice(_space_before(document, item), item.end, b"") for item in old]
    if drawing:
        last = next(item for item in reversed(document.items) if item not in old)
        space = document.data[_space_before(document, last) : last.start]
        # One line break and the file's own indentation; none if the file has none.
        lead = space[max(space.rfind(b"\r\n" if b"\r\n" in space else b"\n"), 0) :]
        lines = _items(drawing, format_version(document))
        splices.append(Splice(last.end, last.end, b"".join(lead + line.encode() for line in lines)))
    return splices


def _space_before(document: Document, item: Item) -> int:
    start = item.start
    while document.data[start - 1] in b" \t\r\n":
        start -= 1
    # A comment that ends just before must keep its line break.
    return start if document.data[start - 1] == document.text[start - 1] else item.start


def _items(drawing: Drawing, version: int) -> Iterator[str]:
    def identity(index: int) -> str:
        return f'"{_mark_id(index)}"' if version >= _UUIDS_FROM else _mark_id(index)

    def xy(point: Point) -> str:
        return " ".join(millimetres(round(value, 4)) for value in point)

    for index, mark in enumerate(drawing.marks, 1):
        if version < _GROUPS_FROM:
            tail = f"(layer {drawing.layer}) (tstamp {_STAMP_PREFIX}{index:04X})"
        else:
            key = "uuid" if version >= _UUIDS_FROM else "tstamp"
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
    if version >= _GROUPS_FROM:
        key = "uuid" if version >= _UUIDS_FROM else "id"
        members = " ".join(identity(index + 1) for index in range(len(drawing.marks)))
        yield f"(group {quote(GROUP_NAME)} ({key} {identity(0)}) (members {members}))"
