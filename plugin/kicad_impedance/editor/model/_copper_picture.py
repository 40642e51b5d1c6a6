"""Draws the copper round a fix from above, before and after it."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from typing import NamedTuple

import shapely

from ...board import Board, CopperEdit, Geometry, Kind, Point, Track, edited
from ...report import Picture, pictures

# How far round the edit the copper is kept, for the user to pan to.
_MARGIN_MM = 8.0
# At first the view is this many track widths wide, so that a change of width can be seen.
_WIDTHS_IN_VIEW = 32
_NARROWEST_VIEW_MM = 6.0


class Viewport(NamedTuple):
    """The part of a board that is in view: its centre, and its width in mm."""

    centre: Point
    span: float


class Scene(NamedTuple):
    """The shapes to draw from the bottom up, each with its role in the picture."""

    shapes: list[tuple[str, Geometry]]

    def picture(self, viewport: Viewport, size: Point) -> Picture:
        """Draws the part of the scene that is in view."""
        (x, y), scale = viewport.centre, size[0] / viewport.span
        left, top = x - viewport.span / 2, y - size[1] / scale / 2
        box = shapely.box(left, top, 2 * x - left, 2 * y - top)
        drawn = []
        for role, shape in self.shapes:
            for part in shapely.get_parts(shape.intersection(box)) if box.intersects(shape) else ():
                if points := _outline(part):
                    pixels = [((px - left) * scale, (py - top) * scale) for px, py in points]
                    drawn.append(pictures.Shape(role, pixels))
        return Picture(size, drawn, [])


class Comparison(NamedTuple):
    """One layer before and after an edit, and the view that shows the change best."""

    layer: str
    before: Scene
    after: Scene
    viewport: Viewport


def comparison(board: Board, edit: CopperEdit, nets: Collection[str]) -> Comparison:
    """Compares the layer that an edit is mostly on, with the copper of `nets` drawn over it.

    After the edit, the pours are an estimate of their refill.
    """
    layer, viewport = _focus(board, edit, nets)
    ends = [end for track in edit.new_tracks for end in (track.start, track.end)]
    region = shapely.MultiPoint([*ends, viewport.centre]).envelope.buffer(_MARGIN_MM).envelope
    vias = [shapely.Point(via.at).buffer(via.diameter / 2) for via in edit.vias]
    # A cut-out is shown with the pads over it.
    layers = board.copper_layers if edit.rule_areas else (layer,)
    before = _scene(board, layer, nets, layers, region, map(_copper_of, edit.old_tracks))
    # A cut-out may lie wholly under its pad.
    rims = [
        shapely.LinearRing(area.corners).buffer(viewport.span / 400) for area in edit.rule_areas
    ]
    changed = *map(_copper_of, edit.new_tracks), *vias, *rims
    after = _scene(edited(board, edit), layer, nets, layers, region, changed)
    return Comparison(layer, before, after, viewport)


def _focus(board: Board, edit: CopperEdit, nets: Collection[str]) -> tuple[str, Viewport]:
    """Returns the layer and the place to look at: a cut-out, a via, or the end of a new run."""
    if edit.rule_areas:
        area = edit.rule_areas[0]
        outline = shapely.Polygon(area.corners)
        span = max(outline.length, _NARROWEST_VIEW_MM)
        return area.layers[0], Viewport(outline.centroid.coords[0], span)
    if not edit.new_tracks:
        at = edit.vias[0].at
        own = (track for track in board.tracks if track.net in nets)
        nearest = min(own, key=lambda track: track.centre_line().distance(shapely.Point(at)))
        return nearest.layer, Viewport(at, _NARROWEST_VIEW_MM)
    longest = max(edit.new_tracks, key=lambda track: track.length)
    on_layer = [track for track in edit.new_tracks if track.layer == longest.layer]
    runs = shapely.line_merge(shapely.MultiLineString([t.polyline for t in on_layer if t.length]))
    run = max(shapely.get_parts(runs), key=lambda line: line.length)
    span = max(_WIDTHS_IN_VIEW * longest.width, _NARROWEST_VIEW_MM)
    return longest.layer, Viewport(run.interpolate(span / 4).coords[0], span)


def _scene(
    board: Board,
    layer: str,
    nets: Collection[str],
    own_layers: Collection[str],
    region: Geometry,
    changed: Iterable[Geometry],
) -> Scene:
    """Returns a layer's copper within a region, under that of `nets` and the `changed` shapes.

    `nets` have all their tracks drawn, and their other copper on `own_layers`.
    """
    by_role: dict[str, list[Geometry]] = {"pour": [], "copper": [], "signal": []}
    for item in board.copper:
        if set(own_layers if item.net in nets else [layer]).intersection(item.layers):
            role = "signal" if item.net in nets else "pour" if item.kind is Kind.ZONE else "copper"
            by_role[role].append(item.shape)
    for track in board.tracks:
        if track.net in nets or track.layer == layer:
            by_role["signal" if track.net in nets else "copper"].append(_copper_of(track))
    shapes = [
        (role, shapely.make_valid(shape).intersection(region))
        for role, of_role in {**by_role, "changed": list(changed)}.items()
        for shape in of_role
        if region.intersects(shape.envelope)
    ]
    return Scene(shapes)


def _copper_of(track: Track) -> Geometry:
    return track.centre_line().buffer(track.width / 2, quad_segs=4)


def _outline(shape: Geometry) -> list[Point]:
    """Returns a polygon as one path, in which each hole hangs from the first corner."""
    rings = [list(ring.coords) for ring in shapely.get_rings(shape)]
    return [point for ring in rings for point in (*ring, *rings[0][:1])]
