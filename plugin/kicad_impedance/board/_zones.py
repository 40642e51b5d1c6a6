"""Reads zones and their stored fills, and estimates the fill of a zone that has none."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np
import shapely

from ..base import SHORTEST_MM
from ._geometry import Floats, Geometry, grown, repaired
from ._graphics import points_of, polygon, square_hatch, without_holes
from ._layers import LayerTable
from ._model import Area, Copper, HatchLines, Kind, Track
from ._project import Project
from ._scanner import Document, Item
from ._sexpr import FARTHEST_MM, Node, parse

# Before this format a fill is stroked with its minimum thickness, unless the zone says not.
_SOLID_FILLS_FROM = 20250210
_MOST_DIGITS = 15
# The arrays for more text than this would not stay in the processor's cache.
_BYTES_AT_ONCE = 1 << 17
_POINTS = re.compile(rb"\(\s*pts\b")
_BRACKETS_TO_SPACES = bytes.maketrans(b"()xy\r\n", b"      ")


class Zone(NamedTuple):
    """A copper pour, a teardrop or a rule area.

    `islands` are fills that are connected to nothing. A zone that `is_filled` may still have no
    fill. `unmasks` are the outer layers whose solder mask it opens. `forbids` is what a rule area
    keeps out, and is None for any other zone.
    """

    net: str
    layers: tuple[str, ...]
    unmasks: tuple[str, ...]
    outline: Geometry
    fills: list[Area]
    islands: list[Area]
    is_filled: bool
    kind: Kind
    clearance: float
    priority: float
    forbids: frozenset[str] | None
    hatch: tuple[HatchLines, ...]
    min_width: float

    def copper(self, area: Area, net: str) -> Copper:
        """Returns one filled area of the zone as copper of the given net."""
        return Copper(*area, net, self.kind, self.clearance, self.hatch, min_width=self.min_width)


def read_zone(node: Node, fills: Sequence[Fill], net: str, table: LayerTable, version: int) -> Zone:
    """Reads a `(zone ...)` node, given its filled polygons and the file's format version."""
    layers = table.copper_of(node)
    stroked = node.text("filled_areas_thickness", "yes" if version < _SOLID_FILLS_FROM else "no")
    min_width = node.number("min_thickness", 0.0)
    pen = min_width if stroked == "yes" else 0.0
    areas: list[Area] = []
    islands: list[Area] = []
    for header, points in fills:
        shape = polygon(points)
        if pen > 0:
            shape = shapely.buffer(repaired(shape), pen / 2, quad_segs=4)
        on = table.copper_of(header) if header.get("layer") else layers
        if on:
            (islands if header.flag("island") else areas).append(Area(shape, on))
    hatch = _hatch(node.get("fill"))
    if hatch:
        areas, islands = (_as_solid(pieces, hatch) for pieces in (areas, islands))
    rim, *holes = [repaired(polygon(points_of(part))) for part in node.all("polygon") or [Node()]]
    for hole in holes:
        rim = rim.symmetric_difference(hole)
    teardrop = node.get("attr").get("teardrop") or node.text("name").startswith("$teardrop")
    keepout = node.get("keepout")
    forbids = frozenset(rule.head for rule in keepout.nodes() if "not_allowed" in rule)
    return Zone(
        net,
        layers,
        table.unmasked_by(node),
        rim,
        areas,
        islands,
        bool(areas or islands) or "yes" in node.get("fill").atoms,
        Kind.TEARDROP if teardrop else Kind.ZONE,
        max(node.get("connect_pads").number("clearance", 0.0), 0.0),
        float(node.text("priority", "0")) if node.text("priority", "0").isdecimal() else 0.0,
        forbids if keepout else None,
        hatch,
        min_width,
    )


def _hatch(fill: Node) -> tuple[HatchLines, ...]:
    """Returns the two sets of lines of a hatched zone, or () for a solid one."""
    bar, hole = (fill.number(key, 0.0) for key in ("hatch_thickness", "hatch_gap"))
    if fill.text("mode") != "hatch" or min(bar, hole) < SHORTEST_MM:
        return ()
    return square_hatch(-fill.number("hatch_orientation", 0.0), bar, hole)


def _as_solid(areas: Sequence[Area], hatch: Sequence[HatchLines]) -> list[Area]:
    """Merges the areas on each layer, and fills in the holes of the hatch pattern."""
    return [
        Area(without_holes([area.shape for area in areas if area.layers == layers], hatch), layers)
        for layers in dict.fromkeys(area.layers for area in areas)
    ]


class Fill(NamedTuple):
    """One filled polygon of a zone: its points, and a `header` with its layer and island flag."""

    header: Node
    points: Floats

    @classmethod
    def of(cls, node: Node) -> Fill:
        return cls(node, points_of(node))


def read_fills(document: Document, parts: Sequence[Item]) -> list[Fill]:
    """Reads a zone's `(filled_polygon ...)` lists.

    Those that have only plain `(xy ...)` points are read straight into one array. Any others go
    through the slower general parser.
    """
    plain = _plain_fills([document.text[part.start : part.end] for part in parts])
    if plain or not parts:
        return plain
    if len(parts) == 1:
        return [Fill.of(document.parse(parts[0]))]
    return [fill for part in parts for fill in read_fills(document, [part])]


def _plain_fills(texts: Sequence[bytes]) -> list[Fill]:
    """Reads filled polygons without the parser, or returns [] unless all have only plain points."""
    headers, bodies = [], []
    for text in texts:
        match = _POINTS.search(text)
        if not match:
            return []
        header, body = text[: match.start()], text[match.end() :]
        if b"xy" not in body or header.count(b"(") != 1 + header.count(b")"):
            return []
        headers.append(header)
        bodies.append(body)
    pieces = (piece.translate(_BRACKETS_TO_SPACES, b"\t") for piece in _text_chunks(bodies))
    try:
        numbers = np.concatenate(list(map(_decimals, pieces)))
    except ValueError:
        return []
    ends = [0, *accumulate(body.count(b"y") for body in bodies)]
    if len(numbers) != 2 * ends[-1] or (np.abs(numbers) > FARTHEST_MM).any():
        return []
    nodes = {header: parse(header + b")")[0] for header in dict.fromkeys(headers)}
    points = numbers.reshape(-1, 2)
    return [
        Fill(nodes[header_text], points[a:b]) for header_text, a, b in zip(headers, ends, ends[1:])
    ]


def _text_chunks(bodies: Sequence[bytes]) -> Iterator[bytes]:
    """Yields the joined text of the point lists in chunks, cut only where a point begins."""
    text, start = b" ".join(bodies), 0
    while (end := text.find(b"(xy", start + _BYTES_AT_ONCE)) > 0:
        yield text[start:end]
        start = end
    yield text[start:]


def _decimals(text: bytes) -> Floats:
    """Parses decimals that are separated by spaces, and raises ValueError on anything else.

    They are read as integers and then scaled, which is exact, and several times faster than reading
    floats.
    """
    if text.translate(None, b" 0123456789.-") or not text.strip(b" ."):
        raise ValueError("not plain decimals")
    letters = np.frombuffer(text + b" ", np.uint8)
    is_space, is_point = letters == ord(" "), letters[:-1] == ord(".")
    # Every decimal point, and every number's last character.
    stops = ((is_space[1:] > is_space[:-1]) | is_point).nonzero()[0]
    ends = is_space[1:].take(stops).nonzero()[0]
    has_point = is_point.take(stops.take(ends - 1)) & (np.diff(ends, prepend=-1) == 2)
    places = (stops.take(ends) - stops.take(ends - 1)) * has_point
    whole = np.loadtxt([text.translate(None, b".")], np.int64, comments=None, ndmin=1)
    is_exact = places.max() < _MOST_DIGITS and np.abs(whole).max() < 10**_MOST_DIGITS
    if not is_exact or len(whole) != len(ends) or has_point.sum() != np.count_nonzero(is_point):
        raise ValueError("not plain decimals")
    return np.asarray(whole / (10.0 ** np.arange(_MOST_DIGITS)).take(places))


def estimate_fill(
    zone: Zone,
    zones: Sequence[Zone],
    copper: Sequence[Copper],
    tracks: Sequence[Track],
    project: Project,
) -> list[Copper]:
    """Estimates the copper of an unfilled zone on each of its layers.

    The estimate is the zone's outline, less keep-outs and the clearance round other nets' copper.
    That clearance is the largest of the zone's own and those of the two nets' classes.
    """

    def clearance(net: str) -> float:
        classes = (project.clearance(net), project.clearance(zone.net)) if project.is_loaded else ()
        return max((zone.clearance, *classes))

    estimate = []
    for layer in zone.layers:
        shapes = [(c.shape, clearance(c.net)) for c in copper if _needs_clearance(c, zone, layer)]
        shapes += [
            (t.centre_line(), t.width / 2 + clearance(t.net))
            for t in tracks
            if t.layer == layer and t.net != zone.net
        ]
        keepouts = []
        for other in zones:
            if layer not in other.layers:
                continue
            if other.forbids is None and other.net != zone.net and other.priority > zone.priority:
                shapes.append((other.outline, clearance(other.net)))
            elif other.forbids and "copperpour" in other.forbids:
                keepouts.append(other.outline)
        geometry = np.array([shape for shape, _ in shapes], dtype=object)
        reach = np.array([radius for _, radius in shapes], dtype=float)
        shapely.prepare(zone.outline)
        near = shapely.dwithin(zone.outline, geometry, reach)
        cleared = [grown(shape, by) for shape, by in zip(geometry[near], reach[near].tolist())]
        shape = zone.outline.difference(shapely.union_all([*cleared, *keepouts]))
        estimate.append(zone.copper(Area(shape, (layer,)), zone.net))
    return estimate


def _needs_clearance(copper: Copper, zone: Zone, layer: str) -> bool:
    is_pour = copper.kind in (Kind.ZONE, Kind.TEARDROP)
    return layer in copper.layers and copper.net != zone.net and not is_pour
