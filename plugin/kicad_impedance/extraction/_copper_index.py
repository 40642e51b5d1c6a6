"""Indexes a board's copper by net and by layer. Each layer is indexed when first needed."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np
import shapely

from ..board import (
    Board,
    Copper,
    Difference,
    Floats,
    Geometry,
    HatchLines,
    Kind,
    Terminal,
    Track,
    coarsened,
    connected_copper,
    outlines,
)
from ..signals import NetCopper
from ._arrays import Flags, Indices
from ._meshes import drawn_meshes
from ._ray_casting import Polygons

NO_NET = 0
# A track this wide can carry another's return current, as a pour does.
_PLANE_LIKE_TRACK_MM = 1.0
# Longer than this, a teardrop is no longer part of its pad or via.
_LONGEST_TEARDROP_MM = 3.0


class Mesh(NamedTuple):
    """The holes of a drawn mesh, both as one shape and indexed for ray casting.

    `hole` is the size of a typical hole, in mm.
    """

    holes: Geometry
    polygons: Polygons
    hole: float

    @classmethod
    def of(cls, holes: Geometry) -> Mesh:
        """Builds a mesh from its holes. Their typical size is a mean weighted by area."""
        parts = shapely.get_parts(holes)
        areas = shapely.area(parts)
        shapely.prepare(holes)
        return cls(holes, Polygons(parts), round(float(areas @ areas**0.5 / areas.sum()), 2))


class LayerCopper(NamedTuple):
    """One layer's copper, indexed for ray casting. Each array has one entry for each polygon.

    `is_return` marks copper that can be a reference plane. `hatches` and `meshes` describe the
    polygons that are hatched planes, by polygon number.
    """

    polygons: Polygons
    net: Indices
    kind: Indices
    is_return: Flags
    clearance: Floats
    track_width: Floats
    hatches: dict[int, tuple[HatchLines, ...]]
    meshes: dict[int, Mesh]


class CopperIndex:
    """A board's tracks, terminals and shapes by net, and its copper by layer.

    Arrays refer to a net by its position in `net_names`, and to a layer by its number from the top.
    """

    def __init__(self, board: Board) -> None:
        self.board = board
        self.net_names = ["", *sorted(board.nets)]
        self.net_number = {name: number for number, name in enumerate(self.net_names)}
        self.tracks: dict[str, list[Track]] = defaultdict(list)
        self.terminals: dict[str, list[Terminal]] = defaultdict(list)
        for track in board.tracks:
            self.tracks[track.net].append(track)
        for terminal in board.terminals:
            self.terminals[terminal.net].append(terminal)
        self.copper = [_long_teardrop_as_zone(copper) for copper in connected_copper(board)]
        self.shapes: dict[str, list[Copper]] = defaultdict(list)
        self.teardrops: dict[str, list[Copper]] = defaultdict(list)
        for copper in self.copper:
            if copper.kind >= Kind.TEARDROP:
                by_net = self.teardrops if copper.kind is Kind.TEARDROP else self.shapes
                by_net[copper.net].append(copper)
        self._poured_nets = {copper.net for copper in board.copper if copper.kind is Kind.ZONE}
        self._items: dict[int, tuple[list[Track], list[Copper]]] = {}
        self._layers: dict[int, LayerCopper] = {}
        self._openings: dict[int, Polygons] = {}

    def __reduce__(self) -> tuple[object, ...]:
        """Pickles only the board, as the index is quicker to rebuild than to send."""
        return CopperIndex, (self.board,)

    def has_nonlocal_changes(self, before: CopperIndex, changes: Sequence[Difference]) -> bool:
        """Tells whether the changes since `before` may alter cross-sections far from them."""
        if (self.net_names, self._poured_nets) != (before.net_names, before._poured_nets):
            return True
        # Adding or removing one line can decide whether a whole plane counts as a mesh.
        layers = {self.board.copper_layers.index(change.layer) for change in changes}
        items = (index.items_on(layer)[1] for index in (before, self) for layer in layers)
        return any(copper.holes for on_layer in items for copper in on_layer)

    def keep_layers(self, before: CopperIndex, changes: Sequence[Difference]) -> None:
        """Takes over the indexes of the layers on which nothing has changed since `before`."""
        changed = {self.board.copper_layers.index(change.layer) for change in changes}
        self._items.update((k, items) for k, items in before._items.items() if k not in changed)
        self._layers.update((k, layer) for k, layer in before._layers.items() if k not in changed)
        # `changes` lists a track's mask opening apart from the track, so tracks alter no opening.
        reopened = {self.board.copper_layers.index(c.layer) for c in changes if not c.is_track}
        self._openings.update((k, o) for k, o in before._openings.items() if k not in reopened)

    def copper_of(self, net: str) -> NetCopper:
        """Returns a net's tracks, terminals and shapes."""
        return NetCopper(self.tracks[net], self.terminals[net], self.shapes[net])

    def layer(self, index: int) -> LayerCopper:
        """Returns the copper of the layer with this number, indexed for ray casting."""
        if index not in self._layers:
            tracks, others = self.items_on(index)
            wide = [bool(t.net) and t.width >= _PLANE_LIKE_TRACK_MM for t in tracks]
            nets = [self.net_number[t.net] for t in tracks] + [
                self.net_number[c.net] for c in others
            ]
            self._layers[index] = LayerCopper(
                Polygons([*outlines(tracks), *(c.shape for c in others)]),
                np.array(nets, dtype=np.intp),
                np.array([Kind.TRACK] * len(tracks) + [c.kind for c in others], dtype=np.intp),
                np.array(wide + [self._is_return(copper) for copper in others], dtype=bool),
                np.array([0.0] * len(tracks) + [c.clearance for c in others], dtype=float),
                np.array([t.width for t in tracks] + [0.0] * len(others), dtype=float),
                {number: c.hatch for number, c in enumerate(others, len(tracks)) if c.hatch},
                {n: Mesh.of(c.holes) for n, c in enumerate(others, len(tracks)) if c.holes},
            )
        return self._layers[index]

    def items_on(self, index: int) -> tuple[list[Track], list[Copper]]:
        """Returns a layer's tracks, and its other copper.

        A mesh that is drawn line by line is returned as one shape, in place of its lines.
        """
        if index not in self._items:
            name = self.board.copper_layers[index]
            tracks = coarsened([track for track in self.board.tracks if track.layer == name])
            others = [copper for copper in self.copper if name in copper.layers]
            for mesh in list(drawn_meshes(name, tracks, others)):
                tracks, others = _without_mesh_pieces(mesh, tracks, others)
                others.append(mesh)
            self._items[index] = tracks, others
        return self._items[index]

    def mask_openings(self, index: int) -> Polygons:
        """Returns the solder mask openings over a copper layer, indexed for ray casting."""
        if index not in self._openings:
            name = self.board.copper_layers[index]
            shapes = [area.shape for area in self.board.mask_openings if name in area.layers]
            self._openings[index] = Polygons(shapes)
        return self._openings[index]

    def _is_return(self, copper: Copper) -> bool:
        """Tells whether copper can carry return current: a net's graphic, or a poured net's."""
        return bool(copper.net) and (copper.kind is Kind.GRAPHIC or copper.net in self._poured_nets)


def _without_mesh_pieces(
    mesh: Copper, tracks: Sequence[Track], others: Sequence[Copper]
) -> tuple[list[Track], list[Copper]]:
    """Returns a layer's tracks and other copper, without the pieces that make up `mesh`."""
    lines = [track for track in tracks if track.net == mesh.net]
    shapes = [c for c in others if c.net == mesh.net and c.kind >= Kind.GRAPHIC and not c.hatch]
    shapely.prepare(mesh.shape)
    # A mesh is all the copper that touches, so one point of a piece tells whether it is in.
    points = [*shapely.points([track.start for track in lines] or np.empty((0, 2)))]
    points += [*shapely.point_on_surface([item.shape for item in shapes])]
    inside = shapely.intersects(mesh.shape, points)
    absorbed = {id(piece) for piece in compress((*lines, *shapes), inside)}
    return [t for t in tracks if id(t) not in absorbed], [
        c for c in others if id(c) not in absorbed
    ]


def _long_teardrop_as_zone(copper: Copper) -> Copper:
    """Turns a long teardrop into a zone, so that it counts as a taper of the line."""
    if copper.kind is not Kind.TEARDROP:
        return copper
    is_long = 2 * shapely.minimum_bounding_radius(copper.shape) > _LONGEST_TEARDROP_MM
    return copper._replace(kind=Kind.ZONE) if is_long else copper
