"""Finds where a refill would take a connection from a pour's net."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import shapely

from ._geometry import Geometry, Point, repaired
from ._model import Board, Copper, Kind
from ._strokes import outlines
from ._touching import connected_components

# A spoke is counted where it crosses a line this far outside its pad.
_OUTSIDE_PAD_MM = 0.05


class PourCut(NamedTuple):
    """A place where the pour of a net has lost a thermal spoke, a via, or a neck that it needs."""

    net: str
    layer: str
    at: Point


def pour_cuts(before: Board, after: Board) -> list[PourCut]:
    """Returns the connections that pours lose in `after`, which `edited` has made from `before`."""
    cuts: list[PourCut] = []
    split = defaultdict(list)
    for old, new in zip(before.copper, after.copper):
        if old is new or not old.net:
            continue
        shape = new.shape if new.layers else shapely.Polygon()
        cuts += _lost_spokes(before, old, shape)
        if shapely.get_num_geometries(shape) > shapely.get_num_geometries(repaired(old.shape)):
            split[old.net].append((old, shape))
    for net, pours in split.items():
        if len(groups := _connected_groups(after, net)) > len(_connected_groups(before, net)):
            cuts += (cut for pour in pours for cut in _broken_necks(*pour, groups))
    return cuts


def _lost_spokes(board: Board, pour: Copper, shape: Geometry) -> Iterator[PourCut]:
    """Yields a cut for each pad or via that a pour's new shape reaches from fewer sides."""
    layer = pour.layers[0]
    lands = [t for t in board.terminals if t.net == pour.net and layer in t.layers]
    old = repaired(pour.shape)
    lost = shapely.buffer(old.difference(shape), -_OUTSIDE_PAD_MM / 10)
    shapely.prepare(lost)
    near = shapely.dwithin(lost, [land.shape for land in lands], 2 * _OUTSIDE_PAD_MM)
    for land in (land for land, is_near in zip(lands, near) if is_near):
        ring = shapely.buffer(land.shape, _OUTSIDE_PAD_MM).boundary
        spokes = shapely.get_parts(shapely.line_merge(ring.intersection(old)))
        gone = spokes[~shapely.intersects(shape, spokes) & ~shapely.is_empty(spokes)]
        # KiCad asks for a number of spokes only on a pad.
        if len(gone) and (land.kind is Kind.PAD or len(gone) == len(spokes)):
            x, y = gone[0].interpolate(0.5, normalized=True).coords[0]
            yield PourCut(pour.net, layer, (x, y))


def _connected_groups(board: Board, net: str) -> list[dict[str, list[Geometry]]]:
    """Returns the net's separate bodies of copper, as shapes by layer, without bare islands."""
    tracks = [track for track in board.tracks if track.net == net]
    items: list[tuple[Geometry, tuple[str, ...], bool]] = []
    items += [(shape, (t.layer,), False) for t, shape in zip(tracks, outlines(tracks))]
    items += [(t.shape, t.layers, False) for t in board.terminals if t.net == net]
    fills = (c for c in board.copper if c.net == net and c.kind >= Kind.TEARDROP and c.layers)
    items += [(part, c.layers, True) for c in fills for part in shapely.get_parts(c.shape)]
    a, b = shapely.STRtree([item[0] for item in items]).query(
        [item[0] for item in items], "intersects"
    )
    meet = np.array([not set(items[i][1]).isdisjoint(items[j][1]) for i, j in zip(a, b)], bool)
    labels = connected_components(len(items), a[meet], b[meet]).tolist()
    live = {label for label, item in zip(labels, items) if not item[2]}
    groups: dict[int, dict[str, list[Geometry]]] = {label: defaultdict(list) for label in live}
    for label, (shape, layers, is_fill) in zip(labels, items):
        if is_fill and label in live:
            groups[label][layers[0]].append(shape)
    return list(groups.values())


def _broken_necks(
    pour: Copper, shape: Geometry, groups: list[dict[str, list[Geometry]]]
) -> Iterator[PourCut]:
    """Yields the gaps between those parts of a pour's new shape that are no longer connected."""
    layer, parts = pour.layers[0], shapely.get_parts(shape)
    bodies = (
        [part for part in parts if any(part.equals_exact(fill, 0) for fill in group[layer])]
        for group in groups
    )
    merged = sorted((shapely.multipolygons(body) for body in bodies if body), key=shapely.area)
    for index, body in enumerate(merged[:-1]):
        nearest = min(merged[index + 1 :], key=body.distance)
        x, y = shapely.shortest_line(body, nearest).centroid.coords[0]
        yield PourCut(pour.net, layer, (x, y))
