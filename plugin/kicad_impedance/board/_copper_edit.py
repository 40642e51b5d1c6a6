"""Describes an edit of a board's tracks, vias and rule areas, and splices it into the file."""

from __future__ import annotations

import re
import uuid
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from ._edits import GROUPS_FROM, UUIDS_FROM, Splice, line_start, spliced
from ._geometry import Point
from ._layers import LayerTable
from ._model import Span, Track
from ._reader import format_version
from ._scanner import Document, Item
from ._sexpr import Quoted, millimetres, quote

RULE_AREA_NAME = "kicad-impedance cut-out"
_ID_SPACE = uuid.UUID("6b696361-642d-496d-8065-64616e636521")
_FREE_VIAS_FROM = 20211014
_NET_NAMES_FROM = 20251028


class NewTrack(NamedTuple):
    """A track to add. It has the net, layer, mask opening and groups of the track `source`."""

    track: Track
    source: Track


class NewVia(NamedTuple):
    """A through via to add, with its diameter and drill in mm."""

    uuid: str
    net: str
    at: Point
    diameter: float
    drill: float


class RuleArea(NamedTuple):
    """A rule area to add, which keeps copper pours out of a polygon and forbids nothing else."""

    uuid: str
    layers: tuple[str, ...]
    corners: tuple[Point, ...]


class CopperEdit(NamedTuple):
    """The items that one edit changes, adds and removes.

    `changed` has each track before and after. It keeps its id, and an arc stays an arc.
    """

    changed: tuple[tuple[Track, Track], ...] = ()
    added: tuple[NewTrack, ...] = ()
    removed: tuple[Track, ...] = ()
    vias: tuple[NewVia, ...] = ()
    rule_areas: tuple[RuleArea, ...] = ()

    @classmethod
    def of_all(cls, edits: Iterable[CopperEdit]) -> CopperEdit:
        """Returns one edit that makes all of these, which must not share a track."""
        return cls(*(tuple(item for part in parts for item in part) for parts in zip(*edits)))

    @property
    def old_tracks(self) -> list[Track]:
        """The tracks that the edit changes or removes, as they are before it."""
        return [*(before for before, _ in self.changed), *self.removed]

    @property
    def new_tracks(self) -> list[Track]:
        """The tracks that the edit changes or adds, as they are after it."""
        return [*(after for _, after in self.changed), *(new.track for new in self.added)]


def derived_id(*facts: object) -> str:
    """Returns an id for a new item. The same facts give the same id, so that output repeats."""
    return str(uuid.uuid5(_ID_SPACE, repr(facts)))


def with_edit(document: Document, spans: Mapping[str, Span], edit: CopperEdit) -> Document:
    """Returns the board with an edit made, and all its other bytes kept.

    `spans` has each track's place in the document.
    """
    writer = _Writer(document)
    successors: dict[Track, list[Track]] = {track: [] for track in edit.removed}
    for track, source in (*((after, before) for before, after in edit.changed), *edit.added):
        successors.setdefault(source, []).append(track)
    gone = set(edit.old_tracks)

    splices = []
    for source, tracks in successors.items():
        item = Item("", *spans[source.uuid])
        start, lead = line_start(document, item)
        text = b"".join(lead + writer.track(item, source, track) for track in tracks)
        splices.append(Splice(start if source in gone else item.end, item.end, text))
    splices += _regrouped(document, edit)
    new_items = [*map(writer.via, edit.vias), *map(writer.rule_area, edit.rule_areas)]
    if new_items:
        last = document.items[-1]
        lead = line_start(document, last)[1]
        splices.append(Splice(last.end, last.end, b"".join(lead + i.encode() for i in new_items)))
    return Document(spliced(document.data, splices), document.name)


def _regrouped(document: Document, edit: CopperEdit) -> Iterator[Splice]:
    """Yields the splices that put new tracks in their sources' groups, and take removed ones out.

    A tuning pattern is such a group too.
    """
    members: dict[str, list[str]] = {track.uuid: [] for track in edit.removed}
    for track, source in edit.added:
        members.setdefault(source.uuid, [source.uuid]).append(track.uuid)
    groups = (item for item in document.items if members and item.head in ("group", "generated"))
    for part in (part for group in groups for part in document.parts(group)):
        ids = document.parse(part).atoms if part.head == "members" else []
        if not members.keys().isdisjoint(ids):
            written = quote if isinstance(ids[0], Quoted) else str
            listed = " ".join(written(new) for old in ids for new in members.get(old, [old]))
            yield Splice(part.start, part.end, f"(members {listed})".encode())


def _xy(point: Point) -> str:
    return " ".join(map(millimetres, point))


class _Writer:
    """Writes items in the format version of one board file."""

    def __init__(self, document: Document) -> None:
        self.document, self.version = document, format_version(document)

    def track(self, item: Item, source: Track, track: Track) -> bytes:
        """Returns the text of the `source` track at `item`, with what differs in `track`."""
        values = {
            "start": f"(start {_xy(track.start)})",
            "mid": f"(mid {_xy(track.mid)})" if track.mid else "",
            "end": f"(end {_xy(track.end)})",
            "width": f"(width {millimetres(track.width)})",
            "uuid": self._id(track.uuid),
        }
        values = {k: text for k, text in values.items() if getattr(track, k) != getattr(source, k)}
        splices = [
            Splice(part.start - item.start, part.end - item.start, values[head].encode())
            for part in self.document.parts(item)
            if (head := "uuid" if part.head == "tstamp" else part.head) in values
        ]
        text = spliced(self.document.data[item.start : item.end], splices)
        return text if track.mid else re.sub(rb"^\(\s*arc\b", b"(segment", text)

    def via(self, via: NewVia) -> str:
        size = f"(size {millimetres(via.diameter)}) (drill {millimetres(via.drill)})"
        # Without `free`, KiCad would give it the net of whichever zone is filled over it.
        free = " (free yes)" if self.version >= UUIDS_FROM else " (free)"
        free *= self.version >= _FREE_VIAS_FROM
        place = f"{self._layers(('F.Cu', 'B.Cu'))}{free} {self._net(via.net)}"
        return f"(via (at {_xy(via.at)}) {size} {place} {self._id(via.uuid)})"

    def rule_area(self, area: RuleArea) -> str:
        is_modern = self.version >= GROUPS_FROM
        net = '(net 0) (net_name "") ' * (self.version < _NET_NAMES_FROM)
        name = f" (name {quote(RULE_AREA_NAME)})" * is_modern
        allowed = ("tracks", "vias", "pads", "footprints")[: 4 if is_modern else 2]
        keepout = " ".join(f"({kind} allowed)" for kind in allowed)
        points = " ".join(f"(xy {_xy(corner)})" for corner in area.corners)
        return (
            f"(zone {net}{self._layers(area.layers)} {self._id(area.uuid)}{name} (hatch edge 0.5) "
            f"(keepout {keepout} (copperpour not_allowed)) (polygon (pts {points})))"
        )

    def _id(self, identity: str) -> str:
        if self.version >= UUIDS_FROM:
            return f'(uuid "{identity}")'
        return f"(tstamp {identity if self.version >= GROUPS_FROM else identity[:8].upper()})"

    def _layers(self, layers: Sequence[str]) -> str:
        """Returns a list of copper layers. KiCad 5 knows them only by the names the user gave."""
        table = self.document.first("layers")
        assert table
        names = LayerTable(self.document.parse(table))
        in_file = dict(zip(names.copper, names.copper_names_in_file()))
        return f"(layers {' '.join(quote(in_file[layer]) for layer in layers)})"

    def _net(self, name: str) -> str:
        """Returns an item's net: by its number if the file has a table of nets, else by name."""
        for item in (item for item in self.document.items if item.head == "net"):
            number, *rest = self.document.parse(item).atoms
            if rest == [name]:
                return f"(net {number})"
        return f"(net {quote(name)})"
