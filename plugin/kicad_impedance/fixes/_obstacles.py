"""Lists the objects that new copper must keep clear of, and the clearance that each demands."""

from __future__ import annotations

from collections.abc import Sequence
from operator import attrgetter
from typing import NamedTuple

import numpy as np
import shapely

from ..board import (
    CHORD_ERROR_MM,
    Board,
    Clearances,
    Floats,
    Geometry,
    Kind,
    Track,
    centre_lines,
    diagonals,
    grown_bounds,
)

# KiCad's DRC forgives half a micrometre; chords stand in for curves to within one.
MARGIN_MM = CHORD_ERROR_MM / 2
OPENING = "Mask opening"
_TYPE_IN_RULES = {Kind.VIA: "Via", Kind.PAD: "Pad", Kind.GRAPHIC: "Graphic"}
_NON_TRACK_INPUTS = attrgetter(
    *("project", "layer_aliases", "copper_layers", "copper", "terminals", "edges", "margins"),
    *("track_keepouts", "copper_text", "mask_openings"),
)


class Obstacle(NamedTuple):
    """An object on the board that a track must keep clear of.

    `radius` widens the shape. `type` is KiCad's word for the object, or one of ours, like Edge.
    """

    shape: Geometry
    radius: float
    net: str
    type: str
    clearance: float = 0.0
    is_hole: bool = False
    uuid: str = ""

    @property
    def name(self) -> str:
        """What to call it in a message, such as "via of GND"."""
        kind = "hole" if self.is_hole else self.type.lower()
        return kind + f" of {self.net}" * bool(self.net)


class ObstacleTree:
    """A spatial index of obstacles. `reach` is how far a rule can apply from each one's shape."""

    def __init__(self, obstacles: Sequence[Obstacle], rules: Clearances) -> None:
        self.obstacles = obstacles
        self.shapes = np.array([obstacle.shape for obstacle in obstacles], dtype=object)
        self.nets = np.array([obstacle.net for obstacle in obstacles], dtype=object)
        to_edge = rules.project.minimums.edge_clearance
        own = [to_edge if item.type == "Edge" else item.clearance for item in obstacles]
        self.reach = np.maximum(own, rules.farthest) + [item.radius for item in obstacles]
        self._tree = shapely.STRtree(diagonals(grown_bounds(self.shapes, self.reach)))

    def overlapping(self, boxes: Floats) -> np.ndarray:
        """Returns two rows of indices: of boxes, and of the obstacles that may reach into them."""
        return np.asarray(self._tree.query(diagonals(boxes)))


def required_clearance(
    rules: Clearances,
    layer: str,
    net: str,
    other_net: str,
    other_type: str,
    local_clearance: float,
    is_hole: bool,
) -> float:
    """Returns the clearance that the rules demand between a net's track and another item."""
    if other_type in ("Keep-out", OPENING):
        return 0.0
    is_edge = other_type == "Edge"
    other_type = "Graphic" if is_edge else other_type
    physical = rules.physical(layer, net, other_net, other_type, is_hole)
    if net and other_net == net:
        return physical
    if is_edge:
        return max(rules.to_edge(layer, net), physical)
    if is_hole:
        return max(rules.to_hole(layer, net, other_net, other_type), physical)
    return max(rules.between(layer, net, other_net, other_type, local_clearance), physical)


def track_obstacles(tracks: Sequence[Track]) -> list[Obstacle]:
    """Returns tracks as obstacles: each its centre line, with half its width."""
    lines = centre_lines(tracks)
    return [Obstacle(x, t.width / 2, t.net, "Track", uuid=t.uuid) for t, x in zip(tracks, lines)]


def non_track_obstacles(board: Board, layer: str) -> list[Obstacle]:
    """Returns a layer's obstacles but for tracks, and for pours, which give way on refill."""
    items = [
        Obstacle(c.shape, 0.0, c.net, _TYPE_IN_RULES.get(c.kind, "Track"), c.clearance)
        for c in board.copper
        if layer in c.layers and c.kind is not Kind.ZONE
    ]
    items += [
        Obstacle(t.hole, 0.0, t.net, _TYPE_IN_RULES[t.kind], is_hole=True)
        for t in board.terminals
        if t.hole is not None and (layer in t.layers or t.kind is Kind.PAD)
    ]
    items += [
        Obstacle(bore.shape, 0.0, t.net, _TYPE_IN_RULES[t.kind], is_hole=True)
        for t in board.terminals
        for bore in t.backdrills
        if layer in bore.layers
    ]
    # KiCad still plots the rings that a back-drill passes.
    items += [
        Obstacle(t.shape, 0.0, t.net, _TYPE_IN_RULES[t.kind])
        for t in board.terminals
        if any(layer in bore.layers for bore in t.backdrills)
    ]
    items += [Obstacle(edge, 0.0, "", "Edge") for edge in (*board.edges, *board.margins)]
    areas_by_kind = {
        "Keep-out": board.track_keepouts,
        "Text": board.copper_text,
        OPENING: board.mask_openings,
    }
    for kind, areas in areas_by_kind.items():
        items += [Obstacle(a.shape, 0.0, "", kind) for a in areas if layer in a.layers]
    return items


def differ_only_in_tracks(first: Board, second: Board) -> bool:
    """Tells whether two boards have the same rules, and the same obstacles other than tracks."""
    return bool(_NON_TRACK_INPUTS(first) == _NON_TRACK_INPUTS(second))
