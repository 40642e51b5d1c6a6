"""Defines the board model: plain data, in millimetres and with canonical layer names."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely

from ..base import Notice
from ._geometry import Floats, Geometry, Point, arc_through
from ._net_names import other_leg_name
from ._project import Project
from ._stackup import Stackup

Span = tuple[int, int]


class Kind(IntEnum):
    """The type of board item that a piece of copper belongs to."""

    TRACK = 0
    VIA = 1
    PAD = 2
    TEARDROP = 3
    GRAPHIC = 4
    ZONE = 5


# Treated as immutable, but not frozen: a board has many, and frozen dataclasses are slow to make.
@dataclass
class Track:
    """A straight track segment, or an arc if it has a `mid` point.

    `mask_margin` is set if the track has a solder mask opening. A track whose `kind` is not TRACK
    is not on the board: it stands for the signal's path across a copper shape or a pad.
    """

    uuid: str
    net: str
    layer: str
    width: float
    start: Point
    end: Point
    mid: Point | None = None
    locked: bool = False
    mask_margin: float | None = None
    kind: Kind = Kind.TRACK

    def __post_init__(self) -> None:
        self.arc = arc = arc_through(self.start, self.mid, self.end) if self.mid else None
        self.length = arc.radius * abs(arc.sweep) if arc else math.dist(self.start, self.end)

    def __hash__(self) -> int:
        return hash(self.uuid)

    @cached_property
    def polyline(self) -> Floats:
        return self.arc.polyline() if self.arc else np.array([self.start, self.end])

    def centre_line(self) -> Geometry:
        return shapely.linestrings(self.polyline) if self.length else shapely.points(self.start)

    def point_at(self, distance: float) -> Point:
        """Returns the point on the centre line that is `distance` mm from the track's start."""
        share = distance / self.length if self.length else 0.0
        if self.arc:
            (x, y), radius, start_angle, sweep = self.arc
            angle = start_angle + sweep * share
            return x + radius * math.cos(angle), y + radius * math.sin(angle)
        (x0, y0), (x1, y1) = self.start, self.end
        return x0 + (x1 - x0) * share, y0 + (y1 - y0) * share

    def path(self, start: float, end: float, step: float = 0.2) -> list[Point]:
        """Returns the points that draw the track between two distances from its start.

        On an arc, the points are at most `step` radians apart.
        """
        chords = math.ceil((end - start) / self.arc.radius / step) if self.arc else 1
        between = (start + (end - start) * chord / chords for chord in range(1, chords))
        return [self.point_at(distance) for distance in (start, *between, end)]


class HatchLines(NamedTuple):
    """One of the two sets of parallel lines in a hatched fill.

    `degrees` is their direction, clockwise on the screen. `pitch` and `width` are in mm.
    """

    degrees: float
    pitch: float
    width: float


class Copper(NamedTuple):
    """A piece of copper other than a track: a pad, via, teardrop, graphic or zone fill.

    `net` is empty if it has none, and `clearance` is the one set on the item itself. The `shape` of
    a hatched fill is solid: the pattern is given either by the lines of its `hatch`, or by its
    `holes` as drawn. For a pad or via that removes its unused layers, `must_touch` is the drill
    hole: the annular ring exists only while a track touches that hole. A pour is not filled where
    it would be narrower than its `min_width`.
    """

    shape: Geometry
    layers: tuple[str, ...]
    net: str
    kind: Kind
    clearance: float = 0.0
    hatch: tuple[HatchLines, ...] = ()
    holes: Geometry | None = None
    must_touch: Geometry | None = None
    min_width: float = 0.0


class Area(NamedTuple):
    """A shape on one or more layers."""

    shape: Geometry
    layers: tuple[str, ...]


class PadToDie(NamedTuple):
    """The wiring inside a package: its length in mm, and its delay in ps if that is given."""

    length: float
    delay: float


class Terminal(NamedTuple):
    """A via or a pad, as a place where tracks end.

    `layers` are all the copper layers that it reaches, less those that its back-drilled
    `backdrills` pass through. A pad has its `number`, and the `function` and electrical `pin_type`
    of its pin.
    """

    kind: Kind
    net: str
    at: Point
    shape: Geometry
    layers: tuple[str, ...]
    hole: Geometry | None = None
    number: str = ""
    function: str = ""
    pin_type: str = ""
    backdrills: tuple[Area, ...] = ()
    to_die: PadToDie | None = None


class Variant(NamedTuple):
    """The changes that an assembly variant makes to one part. An unchanged field is None."""

    name: str
    dnp: bool | None
    value: str | None


class Part(NamedTuple):
    """A footprint that has pads. `dnp` is KiCad's do-not-populate flag."""

    reference: str
    value: str
    footprint: str
    description: str
    pads: tuple[Terminal, ...]
    dnp: bool = False
    variants: tuple[Variant, ...] = ()


class TitleBlock(NamedTuple):
    """The title, revision and date from the drawing sheet's title block."""

    title: str = ""
    revision: str = ""
    date: str = ""


@dataclass(frozen=True)
class Board:
    """Everything that is read from a board file and its project.

    The keep-outs are rule areas, by what they forbid. `copper_text` has the bounds of text on
    copper. `edges` are the board outline, and `margins` are lines to which KiCad also keeps the
    edge clearance. `notes` are the free texts and the title block's comments, less this plugin's
    own report. `spans` maps each track's id to its byte range in the file.
    """

    name: str
    version: int
    thickness: float
    copper_layers: tuple[str, ...]
    enabled_layers: tuple[str, ...]
    layer_aliases: Mapping[str, str]
    stackup: Stackup | None
    project: Project
    tracks: tuple[Track, ...]
    spans: Mapping[str, Span]
    copper: tuple[Copper, ...]
    terminals: tuple[Terminal, ...]
    mask_openings: tuple[Area, ...]
    track_keepouts: tuple[Area, ...]
    copper_text: tuple[Area, ...]
    edges: tuple[Geometry, ...]
    margins: tuple[Geometry, ...]
    warnings: tuple[Notice, ...]
    parts: tuple[Part, ...]
    notes: tuple[str, ...]
    title_block: TitleBlock
    variants: tuple[str, ...]
    via_keepouts: tuple[Area, ...] = ()
    pour_keepouts: tuple[Area, ...] = ()

    @cached_property
    def nets(self) -> frozenset[str]:
        """The names of all nets that have any copper."""
        return (self.routed_nets | {c.net for c in self.copper}) - {""}

    @cached_property
    def routed_nets(self) -> frozenset[str]:
        """The names of the nets that have tracks. Tracks with no net count as the empty name."""
        return frozenset(track.net for track in self.tracks)

    @cached_property
    def bounds(self) -> tuple[float, float, float, float]:
        """The left, top, right and bottom limits of the board outline and all copper."""
        ends = [point for track in self.tracks for point in (track.start, track.end)]
        shapes = [*self.edges, *(c.shape for c in self.copper), shapely.MultiPoint(ends)]
        shapes = [shape for shape in shapes if not shape.is_empty]
        if not shapes:
            return 0.0, 0.0, 0.0, 0.0
        left, top, right, bottom = shapely.total_bounds(shapes).tolist()
        return left, top, right, bottom


def partner_of(board: Board, net: str) -> str | None:
    """Returns the other leg of a net's differential pair, or None if the board has no such net."""
    other = other_leg_name(net)
    return other if other in board.nets else None
