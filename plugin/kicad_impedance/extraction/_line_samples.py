"""Describes the line at each sample point: its width, its other leg, and its reference planes."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import inf
from typing import Any

import numpy as np
import shapely

from ..board import Floats, Kind, Track, coarsened
from ..signals import Signals
from ._arrays import Flags, Indices
from ._conductor import conductor_width_at, may_be_wider
from ._copper_index import NO_NET, CopperIndex
from ._partner import find_partner
from ._quantise import QuantisationSteps
from ._sample_points import SamplePoints, place_sample_points
from ._section import NO_LAYER
from ._segment import REGULAR, Discontinuity
from ._stack import Stack

# A layer is a net's plane if it serves this share of the net's length on a layer.
_INTENDED_PLANE_SHARE = 0.25
_LEAST_PLANE_MM = 1.0
# A plane this many times farther than the nearer one carries little of the return current.
MINOR_PLANE = 3.0
_WIDEST_ANTIPAD_MM = 1.0
_JOG_COSINE = math.cos(math.radians(20))

_WIDEST_COUPLED_GAP_MM = 2.0
# With no plane the field spreads far: this many board thicknesses stand in for the height.
_PLANELESS_SCALE = 2.5


def intended_planes(stack: Stack, layer: int, planes: Indices, lengths: Floats) -> list[int]:
    """Returns the planes above and below that one net's tracks on `layer` are meant to run over.

    `planes` has the planes found at each of the net's sample points, and `lengths` the length of
    track that each point stands for.
    """
    served = np.array([np.bincount(side + 1, lengths, stack.count + 1)[1:] for side in planes.T])
    # Where no plane has a fair share, the one with most counts: a larger void is still a void.
    least = min(_INTENDED_PLANE_SHARE * lengths.sum(), max(served.max(), _LEAST_PLANE_MM))
    intended = [
        min(np.flatnonzero(side >= least).tolist(), key=lambda k: abs(k - layer), default=NO_LAYER)
        for side in served
    ]
    return main_planes(stack, layer, intended)


def main_planes(stack: Stack, layer: int, planes: Sequence[int]) -> list[int]:
    """Returns `planes`, with `NO_LAYER` for any that is too far to carry much return current."""
    heights = [stack.distance(layer, k) if k != NO_LAYER else np.inf for k in planes]
    return [k if h <= MINOR_PLANE * min(heights) else NO_LAYER for k, h in zip(planes, heights)]


def in_own_antipad(
    index: CopperIndex, plane: int, layer: str, nets: Indices, point: Floats
) -> Flags:
    """Tells which points lie over the antipad of one of the signal's own vias or pads.

    No point has copper on `plane`. One counts if it shares that void with a terminal on `layer` of
    one of its two `nets`.
    """
    inside = np.zeros(len(point), dtype=bool)
    names = [index.net_names[net] for net in set(nets.ravel().tolist()) if net != NO_NET]
    terminals = [t for net in names for t in index.terminals[net] if layer in t.layers]
    if not terminals:
        return inside
    tree = shapely.STRtree([terminal.shape for terminal in terminals])
    pairs = tree.query(shapely.points(point), "dwithin", _WIDEST_ANTIPAD_MM)
    owners = np.array([index.net_number[terminal.net] for terminal in terminals])
    near, terminal = pairs[:, (owners[pairs[1], None] == nets[pairs[0]]).any(axis=1)]
    toward = np.array([t.at for t in terminals])[terminal] - point[near]
    distance = np.maximum(np.hypot(*toward.T), 1e-9)
    copper, heading = index.layer(plane), toward / distance[:, None]
    hits = copper.polygons.cast(
        point[near], heading, 0 * distance, distance, copper.kind >= Kind.GRAPHIC
    )
    is_plane = (copper.net[hits.polygon, None] != nets[near[hits.ray]]).all(axis=1)
    inside[np.delete(near, hits.ray[is_plane])] = True
    return inside


def find_bends(tracks: Sequence[Track]) -> tuple[Flags, Flags]:
    """Tells which track ends are corners, and which are free, as two arrays by track and end.

    At a corner another track leaves at an angle. At a free end no other track joins.
    """
    headings: dict[tuple[float, float], list[complex]] = defaultdict(list)
    for track in tracks:
        for end, inward in ((track.start, 1e-4), (track.end, track.length - 1e-4)):
            step = complex(*track.point_at(inward)) - complex(*end)
            headings[end].append(step / (abs(step) or 1))

    def is_corner(end: tuple[float, float]) -> bool:
        first, *others = headings[end]
        return any(abs((first * other.conjugate()).real) < _JOG_COSINE for other in others)

    ends = [end for track in tracks for end in (track.start, track.end)]
    corners, free = [is_corner(end) for end in ends], [len(headings[end]) == 1 for end in ends]
    return np.reshape(corners, (-1, 2)), np.reshape(free, (-1, 2))


def field_scale(stack: Stack, above: Any, below: Any) -> Any:
    """Returns the distance over which a line's field fades, from its heights to the planes.

    All are in mm, and a missing plane is infinitely far. Two planes confine the field more than
    either does alone.
    """
    return 1 / np.maximum(1 / above + 1 / below, 1 / (_PLANELESS_SCALE * stack.faces[-1][1]))


@dataclass(frozen=True)
class ExtractionContext:
    """The board, stackup and signals that are extracted, and the options for doing so."""

    index: CopperIndex
    stack: Stack
    signals: Signals
    assume_planes: bool
    steps: QuantisationSteps


class LineSamples:
    """The trace geometry at each sample point of one layer's tracks.

    Each array has one entry for each sample point, and lengths are in mm. `at` has the points
    themselves, and `heights` the distances to the planes above and below. The partner is the other
    leg of a pair.

    `offset` is the distance between centres to a partner on this layer: positive on the right, and
    0 with none. For a partner on another layer, `stacked_on` is that layer and `broadside_leg` has
    its left and right edges. `half_width` is half the width of the track or the pair, and `scale`
    the distance over which its field fades.
    """

    def __init__(
        self,
        context: ExtractionContext,
        layer: int,
        tracks: list[Track],
        routed: Mapping[tuple[str, int], list[Track]],
    ) -> None:
        self.context, self.index, self.stack = context, context.index, context.stack
        self.layer, self.tracks = layer, tracks
        self.are_pads = tracks[0].kind is Kind.PAD
        self.at: SamplePoints = place_sample_points(
            self.index, layer, tracks, context.signals.partners, context.assume_planes
        )
        count = len(self.at.track)
        self.width = np.array([track.width for track in tracks])[self.at.track]
        self.net = np.array([self.index.net_number[track.net] for track in tracks])[self.at.track]
        self.normal = self.at.tangent[:, ::-1] * (-1, 1)
        self.lengths = np.array([track.length for track in tracks])
        self.bends, free = find_bends(tracks)
        # Scraps that the router leaves at corners lie inside their neighbours' round ends, and a
        # cross-section square to one is not square to the copper.
        is_scrap = np.all(self.bends | free, axis=1) & np.array(
            [t.length < t.width / 4 for t in tracks]
        )
        is_scrap &= not self.are_pads
        self.discontinuity = np.where(is_scrap, Discontinuity.JOG, REGULAR)[self.at.track]
        self.is_uniform = np.ones(count, dtype=bool)
        is_signal = np.array(
            [bool(t.net) and t.net not in context.signals.supplies for t in tracks]
        )
        self.may_be_wider = is_signal & may_be_wider(self.index, tracks) & (not self.are_pads)
        self.is_signal = is_signal[self.at.track]
        self._widen_by_own_copper()
        self.missing_plane = np.full(count, NO_LAYER)
        self.partner_net = np.full(count, -1)
        self.partner_id = np.full(count, "", dtype=object)
        self.partner_width = np.zeros(count)
        self.offset = np.zeros(count)
        self.broadside_leg = np.zeros((count, 2))
        self.stacked_on = np.full(count, NO_LAYER)

        # The last entry stands for no layer at all.
        heights = [self.stack.distance(layer, k) for k in range(self.stack.count)]
        self.heights = np.array([*heights, inf])[self.at.planes]
        intended, spans = np.full((count, 2), NO_LAYER), self.at.end - self.at.start
        for net in sorted({self.index.net_number[track.net] for track in tracks}):
            samples = np.flatnonzero(self.net == net)
            partner = context.signals.partners.get(self.index.net_names[net])
            planes, lengths = self.at.planes[samples], spans[samples]
            intended[samples] = intended_planes(self.stack, layer, planes, lengths)
            if partner:
                self._find_partner(samples, partner)
                for other in sorted(range(self.stack.count), key=lambda k: abs(k - layer))[1:]:
                    if (partner, other) in routed and not self.are_pads:
                        self._find_stacked(samples, other, routed[partner, other])
        if not self.are_pads:  # Under a pad, a cut-out in the plane is deliberate.
            self._find_plane_gaps(intended)
        self.scale = field_scale(self.stack, *self.heights.T)
        self.gap = np.abs(self.offset) - (self.width + self.partner_width) / 2
        broadside = np.flatnonzero(self.stacked_on != NO_LAYER)
        aside = (self.broadside_leg[broadside] * (1, -1)).max(axis=1) - self.width[broadside] / 2
        self.gap[broadside] = np.hypot(aside.clip(0), np.array(heights)[self.stacked_on[broadside]])
        self.half_width = (
            np.where(self.offset, self.width + self.partner_width + self.gap, self.width) / 2
        )

    def _widen_by_own_copper(self) -> None:
        """Widens and recentres the line where other copper of its net touches the track."""
        samples = np.flatnonzero(self.may_be_wider[self.at.track])
        if not len(samples):
            return
        track, along = self.at.track[samples], (self.at.start + self.at.end)[samples] / 2
        to_bend = np.where(self.bends[track], np.c_[along, self.lengths[track] - along], inf)
        conductor = conductor_width_at(
            self.index.layer(self.layer),
            self.net[samples],
            self.at.point[samples],
            self.normal[samples],
            self.width[samples],
            to_bend.min(axis=1),
        )
        is_line = np.isfinite(conductor.width)
        self.discontinuity[samples[~is_line]] = Discontinuity.IN_ZONE
        self.width[samples[is_line]], self.is_uniform[samples] = (
            conductor.width[is_line],
            conductor.is_uniform,
        )
        self.at.point[samples] += self.normal[samples] * conductor.shift[:, None]

    def _find_plane_gaps(self, intended: Indices) -> None:
        """Marks the sample points whose plane is missing, or is open for the net's own antipad.

        `intended` has the planes that each point's net is meant to run over.
        """
        nets = np.c_[self.net, np.where(self.partner_net < 0, self.net, self.partner_net)]
        for side in (0, 1):
            for plane in set(intended[:, side].tolist()) - {NO_LAYER}:
                is_open = self.heights[:, side] > self.stack.distance(self.layer, plane)
                bare = np.flatnonzero(is_open & (intended[:, side] == plane))
                if len(bare):
                    layer, point = self.stack.names[self.layer], self.at.point[bare]
                    in_antipad = in_own_antipad(self.index, plane, layer, nets[bare], point)
                    exits = bare[
                        in_antipad & (self.discontinuity[bare] != Discontinuity.TOUCHES_PARTNER)
                    ]
                    self.discontinuity[exits] = Discontinuity.OVER_OWN_ANTIPAD
                    self.missing_plane[bare[~in_antipad]] = plane

    def _find_partner(self, samples: Indices, partner: str) -> None:
        """Records the offset and width of the other leg on this layer, where it is coupled."""
        self.partner_net[samples] = self.index.net_number[partner]
        by_id = {t.uuid: number for number, t in enumerate(self.tracks) if t.net == partner}
        if not by_id:
            return
        tracks = coarsened([self.tracks[number] for number in by_id.values()])
        numbers = [by_id[track.uuid] for track in tracks]
        beside = find_partner(tracks, self.at.point[samples], self.at.tangent[samples])
        width = np.array([track.width for track in tracks])[beside.track]
        widened = np.flatnonzero(
            self.may_be_wider[numbers][beside.track] & ~np.isnan(beside.offset)
        )
        if len(widened):
            at, normal = samples[widened], self.normal[samples[widened]]
            point = self.at.point[at] + normal * beside.offset[widened, None]
            copper, no_bend = self.index.layer(self.layer), np.full(len(widened), inf)
            conductor = conductor_width_at(
                copper, self.partner_net[at], point, normal, width[widened], no_bend
            )
            width[widened] = np.where(np.isfinite(conductor.width), conductor.width, width[widened])
            beside.offset[widened] += conductor.shift
            beside.is_uniform[widened] &= conductor.is_uniform
        gap = np.abs(beside.offset) - (self.width[samples] + width) / 2
        self.discontinuity[samples[gap < 0.001]] = Discontinuity.TOUCHES_PARTNER
        close = (gap >= 0.001) & (gap <= self._widest_gap(samples, width))
        coupled = samples[close]
        self.offset[coupled], self.partner_width[coupled] = beside.offset[close], width[close]
        self.is_uniform[coupled] &= beside.is_uniform[close]
        self.partner_id[coupled] = np.array([t.uuid for t in tracks], object)[beside.track[close]]

    def _find_stacked(self, samples: Indices, layer: int, tracks: Sequence[Track]) -> None:
        """Records broadside coupling to the other leg's `tracks`, which lie on another `layer`.

        That applies only where a point has no partner yet, and no plane lies between the legs.
        """
        rise = self.stack.distance(self.layer, layer)
        is_unshielded = self.heights[samples, int(layer > self.layer)] >= rise
        if self.context.assume_planes:
            is_unshielded = np.full(len(samples), abs(layer - self.layer) == 1)
        samples = samples[is_unshielded & (self.partner_id[samples] == "")]
        if not len(samples):
            return
        tracks = coarsened(tracks)
        beside = find_partner(tracks, self.at.point[samples], self.at.tangent[samples], rise)
        width = np.array([track.width for track in tracks])[beside.track]
        aside = np.maximum(np.abs(beside.offset) - (self.width[samples] + width) / 2, 0)
        close = np.hypot(aside, rise) <= self._widest_gap(samples, width)
        step = 5 * self.context.steps.parallel * rise
        coupled, middle = samples[close], np.round(beside.offset[close] / step) * step
        self.broadside_leg[coupled] = np.round(
            middle[:, None] + width[close, None] * (-0.5, 0.5), 6
        )
        self.stacked_on[coupled] = layer
        self.partner_id[coupled] = np.array([t.uuid for t in tracks], object)[beside.track[close]]
        if self.context.assume_planes:
            beyond = 2 * layer - self.layer
            is_running = 0 <= beyond < self.stack.count
            self.at.planes[coupled, int(layer > self.layer)] = beyond if is_running else NO_LAYER

    def _widest_gap(self, samples: Indices, partner_width: Floats) -> Floats:
        """Returns the widest gap, in mm, at which the legs still count as coupled at each point."""
        farthest = np.minimum(4 * self.heights[samples].min(axis=1), _WIDEST_COUPLED_GAP_MM)
        return np.asarray(np.maximum(farthest, 4 * np.minimum(self.width[samples], partner_width)))

    def uncouple(self, samples: Indices) -> None:
        """Makes the pair count as two single lines at these sample points."""
        self.offset[samples] = self.partner_width[samples] = 0
        self.partner_id[samples] = ""
        self.half_width[samples] = self.width[samples] / 2
