"""Finds the tracks of other nets that run beside, over or under a line, by casting rays across it.

Only the first copper to each side counts, on the line's layer and on each adjoining layer that is
not its plane, and only as far off as the extraction looks. Lengths are in mm.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from math import inf
from typing import NamedTuple

import numpy as np

from ..board import Floats, Kind
from ._arrays import Flags, Indices, ranges, spread
from ._copper_index import NO_NET, CopperIndex, LayerCopper
from ._coupled_lines import coupling_bounds
from ._line_samples import field_scale
from ._quantise import REACH
from ._ray_casting import PolygonHits
from ._section import NO_LAYER, NOT_A_POUR, Section, nearest_edges
from ._segment import UniformSegment
from ._stack import Stack

# One neighbour may give way to another within a uniform segment.
_STEP_MM = 1.0
# A track at more than 30° crosses the line, which couples next to nothing.
_CROSSING_SLANT = 0.5
# A neighbour's other leg counts up to this gap, in its widths, and its rays go on so many mm.
_WIDEST_PAIR_GAP = 4.0
_PAST_THE_REACH_MM = 1.5
# Pairs' gaps and the distances to pours are snapped to these steps, as natural logarithms.
_GAP_STEP, _POUR_STEP = 0.1, 0.7
_TOUCHING_MM = 0.001


class Neighbours(NamedTuple):
    """A table with a row for each short piece of a segment that has another net's track near it.

    The piece runs from `start` for `length` along the track of the segment with index `segment`.
    `net` is the neighbour's number in the copper index, and `spacing` is between their facing
    edges. `sign` is -1 if just one of the two faces the other with a pair's second leg, and is
    halved for a lone leg of the neighbour. `arrangement` is a row of figures that `lines_of` reads.
    The last two columns are its `coupling_bounds`.
    """

    segment: Indices
    start: Floats
    length: Floats
    net: Indices
    spacing: Floats
    sign: Floats
    arrangement: Floats
    most_coupling: Floats
    most_imbalance: Floats

    def where(self, keep: Flags | Indices) -> Neighbours:
        """Returns the rows that a mask or an array of indices selects."""
        return Neighbours(*[column[keep] for column in self])  # type: ignore[arg-type]


def may_have_neighbours(section: Section) -> bool:
    """Tells whether a section has copper that could be a track: no pour, and none of its planes."""
    return any(
        edge < inf and pour == NOT_A_POUR
        for edge, pour in zip(nearest_edges(section), section.pours)
    ) or any(
        abs(strip.layer - section.layer) == 1 and strip.layer not in section.planes
        for strip in section.strips
    )


class _Rays(NamedTuple):
    """Rays across one layer's segments, each through the middle of a piece.

    `gap` is 0 where the line is no coupled pair. `fading` is the scale of its field, and `height`
    the distance to its nearer plane.
    """

    segment: Indices
    start: Floats
    length: Floats
    origin: Floats
    normal: Floats
    net: Indices
    width: Floats
    gap: Floats
    planes: Floats
    fading: Floats
    height: Floats


class NeighbourFinder:
    """Finds neighbours on one board. `pairs` has each pair's nets, the positive one first."""

    def __init__(self, index: CopperIndex, stack: Stack, pairs: Sequence[Sequence[str]]) -> None:
        self._index, self._stack = index, stack
        self._partner = np.full(len(index.net_names), -1)
        self._polarity = np.ones(len(index.net_names))
        for first, second in ([index.net_number[net] for net in pair] for pair in pairs):
            self._partner[[first, second]] = second, first
            self._polarity[second] = -1

    def neighbours_of_each(self, lines: Sequence[Sequence[UniformSegment]]) -> Iterator[Neighbours]:
        """Yields the neighbours of each list of solved segments. All are found in one batch.

        Where a pair is coupled, one leg's segments stand for both, and the other's are passed over.
        """
        rows = self._neighbours([segment for line in lines for segment in line])
        rows = rows.where(np.argsort(rows.segment, kind="stable"))
        firsts = np.cumsum([0, *map(len, lines)])
        bounds = rows.segment.searchsorted(firsts)
        for first, start, end in zip(firsts, bounds, bounds[1:]):
            its = rows.where(np.arange(start, end))
            yield its._replace(segment=its.segment - first)

    def _neighbours(self, segments: Sequence[UniformSegment]) -> Neighbours:
        by_layer: dict[int, list[int]] = {}
        worth_a_look: dict[int, bool] = {}
        for number, segment in enumerate(segments):
            section = segment.section
            if id(section) not in worth_a_look:
                worth_a_look[id(section)] = may_have_neighbours(section)
            if worth_a_look[id(section)]:
                net = self._index.net_number[segment.track.net]
                if not section.gap or self._polarity[net] > 0:
                    by_layer.setdefault(section.layer, []).append(number)
        tables = [
            table
            for layer, numbers in by_layer.items()
            for table in self._round(layer, self._rays(layer, numbers, segments))
        ]
        none, numbers = np.empty(0), np.empty(0, np.intp)
        empty = Neighbours(numbers, none, none, numbers, none, none, np.empty((0, 12)), none, none)
        return Neighbours(*map(np.concatenate, zip(empty, *tables)))

    def _rays(
        self, layer: int, numbers: Sequence[int], segments: Sequence[UniformSegment]
    ) -> _Rays:
        """Cuts the segments with these numbers into pieces, and returns a ray for each."""
        rows = []
        for number in numbers:
            segment = segments[number]
            track, section = segment.track, segment.section
            points = track.path(segment.start, segment.end)
            length = segment.length / (len(points) - 1)
            line = self._index.net_number[track.net], segment.width, section.gap, *section.planes
            for rank, (a, b) in enumerate(zip(points, points[1:])):
                rows.append((number, segment.start + rank * length, length, *a, *b, *line))
        chords = np.array(rows)
        counts = np.ceil(chords[:, 2] / _STEP_MM).astype(np.intp)
        chord, ranks = spread(counts)
        table, length = chords[chord], (chords[:, 2] / counts)[chord]
        step = (table[:, 5:7] - table[:, 3:5]) / counts[chord, None]
        heights = [self._stack.distance(layer, k) for k in range(self._stack.count)]
        above, below = np.array([*heights, inf])[table[:, 10:].astype(np.intp)].T
        return _Rays(
            table[:, 0].astype(np.intp),
            table[:, 1] + ranks * length,
            length,
            table[:, 3:5] + step * (ranks + 0.5)[:, None],
            (step[:, ::-1] * [-1, 1] / (np.hypot(*step.T)[:, None] + 1e-30)).round(6),
            table[:, 7].astype(np.intp),
            table[:, 8].round(3),
            _snapped(table[:, 9], _GAP_STEP),
            table[:, 10:],
            field_scale(self._stack, above, below),
            np.minimum(above, below),
        )

    def _round(self, layer: int, rays: _Rays) -> Iterator[Neighbours]:
        """Yields the neighbours on the rays' own layer, and on each adjoining one."""
        own = self._cast(layer, rays, np.arange(len(rays.net)))
        # The middle of a pair lies toward the nearest piece of its other leg.
        legs = own.where((own.net == self._partner[rays.net[own.ray]]) & (rays.gap[own.ray] > 0))
        legs = legs.where(_least(legs.ray, np.abs(legs.middle)))
        middle = np.zeros(len(rays.net))
        middle[legs.ray] = np.sign(legs.middle) * (rays.width + rays.gap)[legs.ray] / 2
        rays = rays._replace(gap=rays.gap * (middle != 0))
        own = own.about(middle)
        yield self._table(rays, middle, own, own)
        for other in {layer - 1, layer + 1} & set(range(self._stack.count)):
            is_open = rays.planes[:, int(other > layer)] != other
            if is_open.any():
                across = self._cast(other, rays, is_open.nonzero()[0]).about(middle)
                yield self._table(rays, middle, own, across)

    def _cast(self, layer: int, rays: _Rays, chosen: Indices) -> _Hits:
        """Casts the `chosen` rays through one layer's copper."""
        copper = self._index.layer(layer)
        reach = (2 * rays.width + rays.gap + REACH * rays.fading + _PAST_THE_REACH_MM)[chosen]
        hits = copper.polygons.cast(rays.origin[chosen], rays.normal[chosen], -reach, reach)
        return _Hits.of(layer, copper, hits._replace(ray=chosen[hits.ray]))

    def _table(self, rays: _Rays, middle: Floats, own: _Hits, hits: _Hits) -> Neighbours:
        """Returns the neighbours among one layer's `hits`. `own` are those on the line's layer."""
        half = rays.width / 2 + np.abs(middle)
        first = self._first_tracks(rays, half, hits, hits is own)
        ray, count = first.ray, len(first.ray)

        row, other = hits.on_rays(ray)
        apart = np.abs(other.middle - first.middle[row]) - first.width[row]
        is_leg = (other.net == self._partner[first.net[row]]) & (other.width > 0)
        is_leg &= (apart > _TOUCHING_MM) & (apart <= _WIDEST_PAIR_GAP * first.width[row])
        # On the line's own layer, a leg on its other side is no part of this neighbour.
        is_leg &= (hits is not own) | (other.middle * first.middle[row] > 0)
        legs = is_leg.nonzero()[0][_least(row[is_leg], apart[is_leg])]
        gap, centre = np.zeros(count), first.middle.copy()
        gap[row[legs]] = apart[legs]
        centre[row[legs]] = (centre[row[legs]] + other.middle[legs]) / 2

        side, its_half = np.where(centre < 0, -1.0, 1.0), (first.width * (1 + (gap > 0)) + gap) / 2
        sign = self._polarity[rays.net[ray]] * np.where(middle[ray] * side > 0, -1, 1)
        sign *= self._polarity[first.net] * np.where((first.middle - centre) * side > 0, -1, 1)
        # One leg of a pair has half of the pair's swing.
        sign *= np.where((self._partner[first.net] >= 0) & (gap == 0), 0.5, 1)

        def pours(among: _Hits, at: Floats, edge: Floats, away: Floats) -> list[Floats]:
            ways = (away,) if hits is own else (away, -away)
            distances = [among.pour_beyond(ray, at + way * edge, way) for way in ways]
            near = [
                np.where(d <= rays.height[ray], _snapped(d, _POUR_STEP), inf) for d in distances
            ]
            return [*near, np.full(count, inf)][:2]

        victim = np.full(count, own.layer), rays.width[ray], rays.gap[ray]
        aggressor = np.full(count, hits.layer), first.width.round(3), _snapped(gap, _GAP_STEP)
        arrangement = np.column_stack(
            [
                *(*victim, *pours(own, np.zeros(count), half[ray], -side)),
                *(*aggressor, *pours(hits, centre, its_half, side)),
                rays.planes[ray],
            ]
        )
        spacing = (np.abs(centre) - its_half - half[ray]).round(4)
        coupling, imbalance = coupling_bounds(arrangement, spacing, self._stack)
        piece = rays.segment[ray], rays.start[ray], rays.length[ray]
        table = Neighbours(
            *piece, first.net, spacing, sign, arrangement, coupling * np.abs(sign), imbalance
        )
        has_plane = rays.planes[ray].max(axis=1) != NO_LAYER
        return table.where(has_plane | (arrangement[:, [3, 4, 8, 9]] < inf).any(axis=1))

    def _first_tracks(self, rays: _Rays, half: Floats, hits: _Hits, is_own_layer: bool) -> _Hits:
        """Returns the first copper to each side of each line, where that is a parallel track."""
        near = np.maximum(hits.low, -hits.high) - half[hits.ray]
        net = rays.net[hits.ray]
        is_the_line = (hits.net == net) | (hits.net == self._partner[net])
        beyond = (~(is_the_line & (near < 0.05) & is_own_layer)).nonzero()[0]
        rows = beyond[_least((2 * hits.ray + (hits.middle > 0))[beyond], near[beyond])]
        is_neighbour = (hits.width > 0) & ~is_the_line & (hits.net != NO_NET)
        is_neighbour &= (near <= REACH * rays.fading[hits.ray]) & (hits.slant < _CROSSING_SLANT)
        is_neighbour &= (near > _TOUCHING_MM) | (not is_own_layer)
        rows = rows[is_neighbour[rows]]
        if not is_own_layer:  # A pair that lies over the line is met on both sides.
            pair = np.maximum(hits.net[rows], self._partner[hits.net[rows]])
            rows = rows[_least(hits.ray[rows] * len(self._partner) + pair, near[rows])]
        return hits.where(rows)


class _Hits(NamedTuple):
    """The copper that rays meet on one layer, in order of ray. Only a track has a `width`."""

    layer: int
    ray: Indices
    low: Floats
    high: Floats
    net: Indices
    width: Floats
    slant: Floats
    is_pour: Flags

    @classmethod
    def of(cls, layer: int, copper: LayerCopper, hits: PolygonHits) -> _Hits:
        is_whole = np.isfinite(hits.high - hits.low)
        return cls(
            layer,
            hits.ray,
            hits.low.clip(-1e3),
            hits.high.clip(max=1e3),
            copper.net[hits.polygon],
            copper.track_width[hits.polygon] * is_whole,
            np.maximum(hits.low_slant, hits.high_slant),
            copper.is_return[hits.polygon] & (copper.kind[hits.polygon] >= Kind.GRAPHIC),
        )

    @property
    def middle(self) -> Floats:
        return (self.low + self.high) / 2

    def where(self, keep: Flags | Indices) -> _Hits:
        """Returns the rows that a mask or an array of indices selects."""
        return _Hits(self.layer, *[column[keep] for column in self[1:]])  # type: ignore[arg-type]

    def about(self, origins: Floats) -> _Hits:
        """Returns the hits as measured from another point on each ray."""
        return self._replace(low=self.low - origins[self.ray], high=self.high - origins[self.ray])

    def on_rays(self, rays: Indices) -> tuple[Indices, _Hits]:
        """Returns all the hits on each of `rays`, and the index into `rays` of each."""
        first = self.ray.searchsorted(rays)
        counts = self.ray.searchsorted(rays, "right") - first
        return spread(counts)[0], self.where(ranges(first, counts))

    def pour_beyond(self, rays: Indices, edges: Floats, ways: Floats) -> Floats:
        """Returns the distance from each edge to the first pour that way, or infinity."""
        row, pours = self.where(self.is_pour).on_rays(rays)
        gaps = np.where(ways[row] > 0, pours.low - edges[row], edges[row] - pours.high)
        distances = np.full(len(rays), inf)
        np.minimum.at(distances, row, np.where(gaps > _TOUCHING_MM, gaps, inf))
        return distances


def _least(groups: Indices, values: Floats) -> Indices:
    """Returns the index of the least value in each group, in the order of the groups."""
    order = np.lexsort((values, groups))
    return np.asarray(order[np.diff(groups[order], prepend=-1) != 0])


def _snapped(lengths: Floats, step: float) -> Floats:
    """Snaps lengths to a grid of equal ratios through 0.2 mm. Zero and infinity stay."""
    with np.errstate(divide="ignore"):
        return np.asarray(0.2 * np.exp(np.round(np.log(lengths / 0.2) / step) * step)).round(4)
