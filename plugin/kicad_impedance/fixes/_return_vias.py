"""Places a return via beside each via at which a signal changes between two planes of one net."""

from __future__ import annotations

import cmath
import math
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np
import shapely

from ..board import Board, Clearances, CopperEdit, Geometry, Kind, NewVia, Point, derived_id
from ..checks import BlockerReason, FixBlocker, SignalResult, Violation
from ..extraction import NO_LAYER
from ._actions import is_same_place
from ._fix import Attempt, Attempts, FixKind
from ._obstacle_index import ObstacleIndex
from ._obstacles import MARGIN_MM, Obstacle, required_clearance

RETURN_VIA = "return-via"
_RADII_MM = np.arange(0.6, 2.05, 0.1)
_DIRECTIONS = [cmath.rect(1, step * math.pi / 8) for step in range(16)]
# A new via keeps this far from its own net's pads and vias, to take no solder and no spoke.
_OWN_NET_GAP_MM = 0.3


def missing_return_vias(signal: SignalResult) -> list[Violation]:
    """Returns a signal's warnings that a change of layer has no return path near it."""
    return [f for net in signal.nets for f in net.open_findings if f.kind == RETURN_VIA]


def return_via_attempts(signal: SignalResult, index: ObstacleIndex) -> Attempts:
    """Yields the edit that adds a via wherever one is missing and there is room for it."""
    findings, vias = missing_return_vias(signal), list[NewVia]()
    while findings:
        first = findings[0]
        served = [f.at for f in findings if is_same_place(f.at, first.at)]
        findings = [f for f in findings if f.at not in served]
        with index.trying(CopperEdit(vias=tuple(vias))):
            options = (_placed(index, *planes, served) for planes in _planes(signal, first, index))
            vias += [via for via in [next(filter(None, options), None)] if via]
    if not vias:
        return FixBlocker(BlockerReason.NO_ROOM)
    return (yield Attempt(FixKind.RETURN_VIA, CopperEdit(vias=tuple(vias))))


def _planes(
    signal: SignalResult, finding: Violation, index: ObstacleIndex
) -> Iterator[tuple[str, set[str]]]:
    """Yields each net that is a reference on both sides of a layer change, with those planes."""
    names, layers = (
        index.board.copper_layers,
        {s.track.layer for s in signal.segments() if s.track.uuid in finding.tracks},
    )
    lengths: dict[str, Counter[tuple[str, str]]] = {layer: Counter() for layer in layers}
    for segment in (s for s in signal.segments() if s.track.layer in layers):
        for plane, net in zip(segment.section.planes, segment.plane_nets):
            if plane != NO_LAYER and net:
                lengths[segment.track.layer][net, names[plane]] += round(1000 * segment.length)
    main = [dict(reversed([key for key, _ in c.most_common(2)])) for c in lengths.values()]
    for net in sorted(set.intersection(*map(set, main))) if main else ():
        yield net, {planes[net] for planes in main}


def _placed(
    index: ObstacleIndex, net: str, planes: set[str], served: Sequence[Point]
) -> NewVia | None:
    """Returns the via that joins these planes nearest to the signal's vias, if one fits."""
    board, rules = index.board, Clearances(index.board, "Via")
    size = _usual_size(board, net)
    if not size or any(rules.rule_with(("disallow via",), on, net) for on in board.copper_layers):
        return None
    centres = [complex(*at) for at in served]
    places = sorted(
        (
            centre + radius * way
            for centre in centres
            for radius in _RADII_MM
            for way in _DIRECTIONS
        ),
        key=lambda place: round(max(abs(place - centre) for centre in centres), 3),
    )
    points = shapely.points([(round(place.real, 3), round(place.imag, 3)) for place in places])
    for layer in planes:
        pours = [
            c.shape
            for c in board.copper
            if c.kind is Kind.ZONE and c.net == net and layer in c.layers
        ]
        shapely.prepare(pours)
        points = points[shapely.contains(np.array(pours, object)[:, None], points).any(axis=0)]
    for area in board.via_keepouts:
        points = points[~shapely.dwithin(area.shape, points, size[0] / 2 + MARGIN_MM)]
    reach = size[0] + max(_OWN_NET_GAP_MM, board.project.minimums.hole_to_hole)
    for layer in board.copper_layers:
        near = index.near(layer, [shapely.multipoints(points)], reach) if len(points) else []
        for _, obstacle in near:
            least = obstacle.radius + _distance_from(obstacle, rules, layer, net, *size) + MARGIN_MM
            points = points[~shapely.dwithin(obstacle.shape, points, least)]
    if not len(points):
        return None
    at = points[0].x, points[0].y
    return NewVia(derived_id(net, at), net, at, *size)


def _distance_from(
    obstacle: Obstacle, rules: Clearances, layer: str, net: str, diameter: float, drill: float
) -> float:
    """Returns how far a via's centre must be from an obstacle's edge, in mm."""
    to_ring = diameter / 2 + required_clearance(rules, layer, net, *obstacle[2:6])
    if obstacle.is_hole:
        return max(to_ring, drill / 2 + rules.between_holes(layer, net))
    if obstacle.net == net:
        return max(to_ring, diameter / 2 + _OWN_NET_GAP_MM)
    return max(to_ring, drill / 2 + rules.to_hole(layer, net, obstacle.net, obstacle.type))


def _usual_size(board: Board, net: str) -> tuple[float, float] | None:
    """Returns the diameter and drill of a net's commonest through via, if its vias are tented.

    The silkscreen is not read, so a bare via could land under it.
    """

    def across(shape: Geometry) -> float:
        left, _, right, _ = shape.bounds
        return round(float(right - left), 3)

    vias = [t for t in board.terminals if t.kind is Kind.VIA and t.layers == board.copper_layers]
    vias = [via for via in vias if via.net == net] or vias
    sizes = Counter((across(via.shape), across(via.hole)) for via in vias)
    openings = shapely.STRtree([opening.shape for opening in board.mask_openings])
    bare = (
        set(openings.query(shapely.points([via.at for via in vias]), "within")[0]) if vias else ()
    )
    return sizes.most_common(1)[0][0] if 2 * len(bare) < len(vias) else None
