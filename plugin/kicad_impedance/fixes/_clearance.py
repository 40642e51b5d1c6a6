"""Checks whether the board's design rules and its other copper allow a new track width."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from functools import cache
from math import inf

import numpy as np
import shapely

from ..board import (
    Board,
    Clearances,
    Terminal,
    Track,
    partner_of,
)
from ..checks import BlockerReason, FixBlocker
from ..extraction import UniformSegment
from ._layer_obstacles import LayerObstacles
from ._obstacles import MARGIN_MM, OPENING, differ_only_in_tracks

_SAMPLES = 12


def width_limit_blocker(width: float, lowest: float, highest: float) -> FixBlocker | None:
    """Returns a blocker if a track width lies outside these limits."""
    if width < lowest - 1e-9:
        return FixBlocker(BlockerReason.BELOW_MINIMUM, limit=lowest)
    if width > highest + 1e-9:
        return FixBlocker(BlockerReason.ABOVE_MAXIMUM, limit=highest)
    return None


class ClearanceChecker:
    """Checks new track widths against one board's width limits and clearances, all in mm.

    `before` is the checker of the board before an edit. What the edit left valid is taken over.
    """

    def __init__(self, board: Board, before: ClearanceChecker | None = None) -> None:
        self.board = board
        self.rules = Clearances(board)
        self.terminals: dict[str, list[Terminal]] = defaultdict(list)
        for terminal in board.terminals:
            self.terminals[terminal.net].append(terminal)
        self._width_limits = cache(self.rules.width_limits)
        self._widest_gap = cache(self._gap_limit)
        self._rule_against = cache(self._broken_rule)
        self._layers: dict[str, LayerObstacles] = {}
        self._earlier_layers: dict[str, LayerObstacles] = {}
        if before and differ_only_in_tracks(before.board, board):
            self._earlier_layers = {**before._earlier_layers, **before._layers}

    def rule_blocker(self, track: Track, width: float) -> FixBlocker | None:
        """Returns the width rule or the lock that keeps a track from taking a width, if any."""
        broken = self._rule_against(track.layer, track.net, width, width > track.width)
        return broken or (FixBlocker(BlockerReason.LOCKED) if track.locked else None)

    def _broken_rule(self, layer: str, net: str, width: float, widens: bool) -> FixBlocker | None:
        """Returns a blocker if a width is outside the limits, or an unclear rule may apply."""
        if unclear := self.rules.unclear_rule(layer, net, widens):
            return FixBlocker(BlockerReason.UNCLEAR_RULE, unclear)
        return width_limit_blocker(width, *self._width_limits(layer, net))

    def least_gap(self, layer: str, net: str, partner: str) -> float:
        """Returns the least gap that the rules allow between a pair's legs on a layer."""
        return self.rules.between(layer, net, partner, "Track", 0.0)

    def find_neighbours(self, widths: Mapping[Track, float]) -> None:
        """Finds and stores, for all tracks at once, the items that might block their new widths."""
        growth = max([0.0, *(width - track.width for track, width in widths.items())])
        by_layer: dict[str, dict[Track, float]] = defaultdict(dict)
        for track, width in widths.items():
            # `nearest_width` may raise a width to the least that the rules allow.
            raised = max(width, self._width_limits(track.layer, track.net)[0])
            within = (raised + growth) / 2
            if raised <= track.width:
                within = self._widest_gap(track.layer, track.net) + track.width / 2
            if within < inf:
                by_layer[track.layer][track] = within + 2 * MARGIN_MM
        for layer, distances in by_layer.items():
            self._obstacles_on(layer).search(distances)

    def clearance_blocker(
        self, track: Track, width: float, new_widths: Mapping[str, float]
    ) -> FixBlocker | None:
        """Returns the clearance or pair gap rule that a track would break at a new width, if any.

        `find_neighbours` must have been given the track. `new_widths` has the widths that other
        tracks are to take, by id.
        """
        if width <= track.width:
            return self._gap_blocker(track, width, new_widths)
        for distance, item, needed in self._obstacles_on(track.layer).neighbours(track):
            clearance = distance - max(item.radius, new_widths.get(item.uuid, 0.0) / 2) - width / 2
            if clearance >= needed + MARGIN_MM:
                continue
            is_same_net = bool(track.net) and item.net == track.net
            if is_same_net and (not needed or distance - item.radius - track.width / 2 < needed):
                continue
            if item.type == OPENING and distance <= track.width / 2:
                continue  # It is bared there already, as on the way into its own pad.
            return FixBlocker(BlockerReason.CLEARANCE, item.name, max(clearance, 0), needed)
        return None

    def nearest_width(self, track: Track, width: float, new_widths: Mapping[str, float]) -> float:
        """Returns the width nearest to `width` that a track's limits and clearances allow.

        The arguments are those of `clearance_blocker`. The room between two tracks that are both to
        be widened is shared equally.
        """
        lowest, highest = self._width_limits(track.layer, track.net)
        nearest = min(max(width, lowest), highest)
        if width <= track.width:
            return nearest
        for distance, item, needed in self._obstacles_on(track.layer).neighbours(track):
            spare = distance - item.radius - track.width / 2 - (needed + 2 * MARGIN_MM)
            if track.width + spare >= nearest:
                continue
            if item.net == track.net or (item.type == OPENING and distance <= track.width / 2):
                continue
            its_growth = max(new_widths.get(item.uuid, 0.0) / 2 - item.radius, 0.0)
            nearest = min(nearest, track.width + 2 * max(spare / 2, spare - its_growth, 0.0))
        return nearest

    def cramped_share(
        self, segments: Sequence[UniformSegment], growth: float, nets: Collection[str]
    ) -> float:
        """Returns the share of a line that would break a clearance if its edges moved out.

        The segments are of one net and layer, and the edges move by `growth` mm. The copper of
        `nets` does not count. The line is sampled at a few even steps.
        """
        ends = np.cumsum([segment.length for segment in segments])
        steps = (np.arange(_SAMPLES) + 0.5) * ends[-1] / _SAMPLES
        points = np.array(
            [
                segments[n].track.point_at(segments[n].end - ends[n] + step)
                for n, step in zip(ends.searchsorted(steps).tolist(), steps.tolist())
            ]
        )
        track = segments[0].track
        radii = np.full(_SAMPLES, track.width / 2 + growth)
        near = self._obstacles_on(track.layer).near(
            shapely.points(points), [track.net] * _SAMPLES, radii
        )
        cramped = {n for n, (_, item, _) in near if item.net not in nets and item.type != OPENING}
        return len(cramped) / _SAMPLES

    def _gap_blocker(
        self, track: Track, width: float, new_widths: Mapping[str, float]
    ) -> FixBlocker | None:
        """Returns a blocker if narrowing a pair's leg would widen its gap past a rule's maximum."""
        widest = self._widest_gap(track.layer, track.net)
        if widest == inf:
            return None
        partner = partner_of(self.board, track.net)
        for pitch, other, _ in self._obstacles_on(track.layer).neighbours(track):
            if other.uuid and other.net == partner:
                gap = pitch - (width + new_widths.get(other.uuid, 2 * other.radius)) / 2
                if pitch - track.width / 2 - other.radius <= widest + MARGIN_MM < gap:
                    return FixBlocker(BlockerReason.GAP_ABOVE_MAXIMUM, clearance=gap, limit=widest)
        return None

    def _gap_limit(self, layer: str, net: str) -> float:
        return self.rules.widest_gap(layer, net) if partner_of(self.board, net) else inf

    def _obstacles_on(self, layer: str) -> LayerObstacles:
        """Returns a layer's obstacles, which are indexed when first needed."""
        if layer not in self._layers:
            before = self._earlier_layers.get(layer)
            self._layers[layer] = LayerObstacles(self.rules, layer, before)
        return self._layers[layer]
