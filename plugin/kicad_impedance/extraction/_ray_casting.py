"""Casts many rays through one layer's polygons at once."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import shapely

from ..board import Floats, Geometry, diagonals
from ._arrays import Flags, Indices, Points, as_complex, ranges, spread

_MOST_RAYS_PER_BATCH = 12
_GAP_MM = 0.5
# More than any batch's breadth, so that one sorted array holds the rays of all batches.
_BATCH_PITCH_MM = 16.0

_EDGES_PER_BOX = 64
_BOX_MM = 5.0
# Smaller shapes are tested fast enough as they are, and an index of each would take much memory.
_PREPARED_FROM_POINTS = 150
_LONGEST_EDGE_MM = 2.0
_MOST_PIECES = 64
# These two bound the memory that a cast takes.
_RAYS_AT_ONCE = 1500
_BOXES_AT_ONCE = 300
# The two sides of a slit that joins a fill's hole to its rim.
_SLIT_MM = 1e-5


class RayBatches:
    """Rays, grouped into batches of parallel rays that follow each other closely.

    The rays of a batch share one search for edges, and one test of which polygons enclose them. The
    arrays hold many batches.

    Each batch has a baseline, square to its rays and at or behind their starts. In the batch's
    frame, the real part is along the rays from the baseline, and the imaginary part is along the
    baseline from its first ray.
    """

    def __init__(self, origin: Floats, direction: Floats, low: Floats, high: Floats) -> None:
        # Boards are drawn on grids. This nudge keeps rays off their vertices and edges.
        middle = as_complex(origin) + (1.37e-8 + 0.71e-8j)
        heading = as_complex(direction) + 1e-300
        self.low, self.high, self.scale = low, high, np.abs(heading)
        turn = heading.conjugate() / self.scale
        start = (middle + heading * low) * turn

        opens = np.ones(len(low), dtype=bool)
        opens[1:] = (heading[1:] != heading[:-1]) | (np.abs(middle[1:] - middle[:-1]) > _GAP_MM)
        index = np.arange(len(low))
        opens |= (index - np.maximum.accumulate(index * opens)) % _MOST_RAYS_PER_BATCH == 0
        batch, self.first = opens.cumsum() - 1, opens.nonzero()[0]
        self.after = np.concatenate([self.first[1:], [len(low)]])

        def least(values: Floats) -> Floats:
            return np.minimum.reduceat(values, self.first)

        self._turn, self._corner = turn[self.first], least(start.real) + 1j * least(start.imag)
        self.start = start - self._corner[batch]
        self.breadth = -least(-self.start.imag)
        self.depth = depth = -least(-self.start.real - (high - low) * self.scale)
        outline = np.array([0 * depth, depth, 1j * self.breadth, depth + 1j * self.breadth])
        self.corners = (self._corner + outline) * self._turn.conjugate()
        positions = batch * _BATCH_PITCH_MM + self.start.imag
        self._order = np.argsort(positions, kind="stable")
        self._positions = positions[self._order]

    def to_frame(self, batch: Indices, points: Points) -> Points:
        """Returns board points in their batches' frames. Their last axis goes with `batch`."""
        turned: Points = points * self._turn.take(batch)
        turned -= self._corner.take(batch)
        return turned

    def first_past(self, batch: Indices, aside: Floats) -> Indices:
        """Returns the rank of each batch's first ray at least `aside` mm along its baseline."""
        positions = batch * _BATCH_PITCH_MM + np.minimum(np.maximum(aside, -1), _BATCH_PITCH_MM - 1)
        return np.asarray(self._positions.searchsorted(positions))

    def rays_in(self, first: Indices, after: Indices) -> tuple[Indices, Indices]:
        """Expands ranges of ranks into rays. Returns which range each ray is in, and the rays."""
        counts = after - first
        return np.arange(len(counts)).repeat(counts), self._order.take(ranges(first, counts))


class PolygonHits(NamedTuple):
    """A table of the spans of rays that lie inside polygons, in order of ray.

    A span runs from `low` to `high` along its ray. An end that lies beyond the ray is infinite.
    Each slant is how far that end's edge is from square to the ray, as a sine.
    """

    ray: Indices
    polygon: Indices
    low: Floats
    high: Floats
    low_slant: Floats
    high_slant: Floats

    @classmethod
    def of(cls, parts: Sequence[PolygonHits]) -> PolygonHits:
        """Concatenates tables of hits."""
        return cls(*map(np.concatenate, zip(*parts)))

    def where(self, keep: Flags | Indices) -> PolygonHits:
        """Returns the rows that a mask or an array of indices selects."""
        rows = keep.nonzero()[0] if keep.dtype == bool else keep
        return PolygonHits(*[column[rows] for column in self])  # type: ignore[arg-type]


class Polygons:
    """A set of polygons, with their edges indexed for ray casting."""

    def __init__(self, shapes: Sequence[Geometry]) -> None:
        self._shapes = np.empty(len(shapes), dtype=object)
        self._shapes[:] = shapes
        self._shape_tree = shapely.STRtree(self._shapes)
        shapely.prepare(
            self._shapes[shapely.get_num_coordinates(self._shapes) >= _PREPARED_FROM_POINTS]
        )
        self._points, ends, owners = _rings(self._shapes)
        self._points, ends = _with_short_edges(self._points, ends)

        # Edge i runs from point i to the next. The index holds boxes round a few edges each.
        first, last = _boxes(self._points, ends)
        self._box_first, self._box_count = first, last - first
        self._box_owner = owners[ends.searchsorted(first)]
        x, y = self._points.real, self._points.imag
        left, top, right, bottom = (
            pick(pick.reduceat(axis, first), axis[last])
            for pick in (np.minimum, np.maximum)
            for axis in (x, y)
        )
        self._box_middle = (left + right) / 2 + 0.5j * (top + bottom)
        self._box_radius = np.hypot(right - left, bottom - top) / 2 + _SLIT_MM
        self._edge_tree = shapely.STRtree(diagonals(np.array([left, top, right, bottom]).T))

    def cast(
        self,
        origin: Floats,
        direction: Floats,
        low: Floats,
        high: Floats,
        among: Flags | None = None,
        edges_only: bool = False,
    ) -> PolygonHits:
        """Returns the spans of the rays that lie inside the polygons.

        Ray i is `origin[i] + t * direction[i]`, for t from `low[i]` to `high[i]`. `among` marks the
        polygons that count, if not all do. With `edges_only` the ends are right, but a hit may be
        the outside of its polygon; that is quicker.
        """
        among = np.ones(len(self._shapes), dtype=bool) if among is None else among
        if not (len(origin) and len(self._shapes)):
            return PolygonHits(*np.empty((2, 0), np.intp), *np.empty((4, 0)))
        batches = []
        for first in range(0, len(origin), _RAYS_AT_ONCE):
            chunk = slice(first, first + _RAYS_AT_ONCE)
            hits = self._cast(
                RayBatches(origin[chunk], direction[chunk], low[chunk], high[chunk]),
                among,
                edges_only,
            )
            batches.append(hits._replace(ray=hits.ray + first) if first else hits)
        return PolygonHits.of(batches) if batches[1:] else batches[0]

    def _cast(self, batches: RayBatches, among: Flags, edges_only: bool) -> PolygonHits:
        """Pairs each ray's edge crossings into the spans that lie inside each polygon.

        A ray that starts inside a polygon is taken to have entered it infinitely far back.
        """
        batch, holder = (
            np.empty((2, 0), np.intp) if edges_only else self._enclosing_polygons(batches, among)
        )
        owner, ray = batches.rays_in(batches.first[batch], batches.after[batch])
        entered = ray, holder[owner], np.full(len(ray), -np.inf), np.zeros(len(ray))
        crossings = [
            table
            for edges in self._edges_near(batches, among)
            for table in self._crossings(batches, *edges)
        ]
        ray, polygon, at, slant = map(np.concatenate, zip(entered, *crossings))

        key = ray * len(self._shapes) + polygon
        order = np.lexsort((at, key))
        key, at, slant = key[order], at[order], slant[order]
        same = np.zeros(len(key) + 1, dtype=bool)
        same[1:-1] = key[1:] == key[:-1]
        index = np.arange(len(key))
        enters = ((index - np.maximum.accumulate(index * ~same[:-1])) & 1 == 0).nonzero()[0]
        does_leave = same[enters + 1]
        leaves = enters + does_leave
        high = np.where(does_leave, at[leaves], np.inf)
        ray, polygon = np.divmod(key[enters], len(self._shapes))
        hits = PolygonHits(
            ray, polygon, at[enters], high, slant[enters], slant[leaves] * does_leave
        )
        return _without_slits(hits.where(high > hits.low + _SLIT_MM))

    def _enclosing_polygons(self, batches: RayBatches, among: Flags) -> tuple[Indices, Indices]:
        """Returns the pairs of a batch and a polygon that encloses the start of its baseline."""
        corner = batches.corners[0]
        pairs = self._shape_tree.query(shapely.points(corner.real, corner.imag))
        batch, polygon = pairs.compress(among[pairs[1]], axis=1)
        inside = shapely.contains_xy(self._shapes[polygon], corner.real[batch], corner.imag[batch])
        return batch[inside], polygon[inside]

    def _crossings(
        self, batches: RayBatches, batch: Indices, edge: Indices, polygon: Indices
    ) -> Iterator[tuple[Indices, Indices, Floats, Floats]]:
        """Yields arrays of the ray, polygon, position along the ray and slant of edge crossings.

        An edge that is crossed on the way to a ray's start, along the baseline and then towards the
        ray, is put infinitely far back, where such crossings cancel in pairs.
        """
        a, b = batches.to_frame(batch, self._points.take((edge, edge + 1)))
        left, right = np.minimum(a.imag, b.imag), np.maximum(a.imag, b.imag)
        is_ahead = a.real > 0, b.real > 0

        crosses = (is_ahead[0] != is_ahead[1]).nonzero()[0]
        start, step = a[crosses], b[crosses] - a[crosses]
        aside = start.imag - start.real / step.real * step.imag
        crosses, aside = crosses[aside > 0], aside[aside > 0]
        crossed_batch = batch[crosses]
        owner, ray = batches.rays_in(
            batches.first_past(crossed_batch, aside), batches.after[crossed_batch]
        )
        yield ray, polygon[crosses][owner], np.full(len(ray), -np.inf), np.zeros(len(ray))

        is_near = (right >= 0) & (left <= batches.breadth.take(batch)) & (is_ahead[0] | is_ahead[1])
        near = (is_near & (np.minimum(a.real, b.real) <= batches.depth.take(batch))).nonzero()[0]
        first, after = batches.first_past(batch[near], np.array([left[near], right[near]]))
        owner, ray = batches.rays_in(first, after)
        near = near[owner]
        a, start = a[near], batches.start[ray]
        step = b[near] - a
        depth = a.real + (start.imag - a.imag) / step.imag * step.real
        at = (depth - start.real) / batches.scale[ray] + batches.low[ray]
        is_on_ray = (depth > 0) & (at < batches.high[ray])
        at = np.where(depth > start.real, at, -np.inf)
        slant = np.abs(step.real) / np.abs(step) * (at > -np.inf)
        yield ray[is_on_ray], polygon[near[is_on_ray]], at[is_on_ray], slant[is_on_ray]

    def _edges_near(
        self, batches: RayBatches, among: Flags
    ) -> Iterator[tuple[Indices, Indices, Indices]]:
        """Yields arrays of the batch, edge and polygon of the edges that the rays may cross."""
        x, y = batches.corners.real, batches.corners.imag
        bounds = np.array([x.min(axis=0), y.min(axis=0), x.max(axis=0), y.max(axis=0)]).T
        pairs = self._edge_tree.query(diagonals(bounds))
        batch, box = pairs.compress(among[self._box_owner[pairs[1]]], axis=1)
        # The tree compares bounding boxes, and a diagonal batch's is mostly empty.
        middle, radius = batches.to_frame(batch, self._box_middle[box]), self._box_radius[box]
        is_near = (middle.imag >= -radius) & (middle.imag <= batches.breadth[batch] + radius)
        is_near &= (middle.real >= -radius) & (middle.real <= batches.depth[batch] + radius)
        near = is_near.nonzero()[0]
        for first in range(0, len(near), _BOXES_AT_ONCE):
            chunk = near[first : first + _BOXES_AT_ONCE]
            counts = self._box_count[box[chunk]]
            edge = ranges(self._box_first[box[chunk]], counts)
            yield batch[chunk].repeat(counts), edge, self._box_owner[box[chunk]].repeat(counts)


def _rings(shapes: Geometry) -> tuple[Points, Indices, Indices]:
    """Returns all the shapes' vertices, and for each ring its last vertex and its shape."""
    is_plain = shapely.get_type_id(shapes) == shapely.GeometryType.POLYGON
    is_plain &= shapely.get_num_interior_rings(shapes) == 0
    parts, shape_of_part = shapely.get_parts(shapes[~is_plain], return_index=True)
    rings, part_of_ring = shapely.get_rings(parts, return_index=True)
    loops = np.append(shapes[is_plain], rings)
    owners = np.append(
        np.flatnonzero(is_plain), np.flatnonzero(~is_plain)[shape_of_part[part_of_ring]]
    )
    counts = shapely.get_num_coordinates(loops)
    points = as_complex(shapely.get_coordinates(loops))
    return points, counts.cumsum()[counts > 0] - 1, owners[counts > 0]


def _with_short_edges(points: Points, ends: Indices) -> tuple[Points, Indices]:
    """Splits long edges, as a long diagonal's box would be a candidate for every ray near it.

    `ends` has the index of each ring's last vertex. Returns the new vertices, and their `ends`.
    """
    is_long = np.abs(np.diff(points)) > _LONGEST_EDGE_MM
    is_long[ends[:-1]] = False
    long = np.flatnonzero(is_long)
    step = points[long + 1] - points[long]
    pieces = np.ceil(np.abs(step) / _LONGEST_EDGE_MM).clip(max=_MOST_PIECES).astype(np.intp)
    which, rank = spread(pieces - 1)
    edge = long[which]
    between = points[edge] + step[which] * ((rank + 1) / pieces[which])
    return np.insert(points, edge + 1, between), ends + edge.searchsorted(ends)


def _boxes(points: Points, ends: Indices) -> tuple[Indices, Indices]:
    """Cuts the rings into short runs of edges, and returns the first and last vertex of each."""
    # The share of a box that the edges before each vertex fill, by their length and their number.
    filled = np.zeros(len(points))
    for axis in (points.real, points.imag):
        filled[1:] += np.abs(np.diff(axis)) / _BOX_MM
    starts = np.append(0, ends + 1)[:-1]
    filled[starts] = 0
    filled += 1 / _EDGES_PER_BOX
    filled.cumsum(out=filled)
    filled -= filled[starts].repeat(ends + 1 - starts)
    opens = np.diff(filled.astype(np.int32), prepend=0) != 0
    opens[starts], opens[ends] = True, False
    first = np.flatnonzero(opens)
    return first, np.minimum(np.append(first[1:], len(points)), ends[ends.searchsorted(first)])


def _without_slits(hits: PolygonHits) -> PolygonHits:
    """Joins the spans of one polygon that only a hairline slit of a zone fill separates."""
    joined = (hits.ray[1:] == hits.ray[:-1]) & (hits.polygon[1:] == hits.polygon[:-1])
    joined &= hits.low[1:] < hits.high[:-1] + _SLIT_MM
    if not joined.any():
        return hits
    first, last = np.flatnonzero(np.append(True, ~joined)), np.flatnonzero(np.append(~joined, True))
    return hits.where(first)._replace(high=hits.high[last], high_slant=hits.high_slant[last])
