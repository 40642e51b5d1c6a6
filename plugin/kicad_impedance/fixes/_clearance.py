"""Checks whether the board's design rules and its other copper allow a new track width."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from functools import cache, partial
from math import inf
from typing import NamedTuple

import numpy as np
import shapely

from ..board import (
    Board,
    Clearances,
    Floats,
    Terminal,
    Track,
    centre_lines,
    coarsened,
    diagonals,
    grown_bounds,
    partner_of,
)
from ..checks import BlockerReason, FixBlocker
from ..extraction import UniformSegment
from ._obstacles import (
    MARGIN_MM,
    OPENING,
    Obstacle,
    non_track_obstacles,
    required_clearance,
    track_obstacles,
)

_SAMPLES = 12

# The items near a track, each with its distance from the centre line; nearest first.
_Neighbours = list[tuple[float, Obstacle]]


class _Nearby(NamedTuple):
    """Items, with how far from each a rule can `reach`, and their `bounds` grown by that."""

    items: list[Obstacle]
    reach: Floats
    bounds: Floats


class ClearanceChecker:
    """Checks new track widths against one board's width limits and clearances, all in mm."""

    def __init__(self, board: Board) -> None:
        self.board = board
        self.rules = Clearances(board)
        self.terminals: dict[str, list[Terminal]] = defaultdict(list)
        for terminal in board.terminals:
            self.terminals[terminal.net].append(terminal)
        self._required_clearance = cache(partial(required_clearance, self.rules))
        self._farthest = max(self.rules.farthest, board.project.minimums.edge_clearance)
        self._width_limits = cache(self.rules.width_limits)
        self._widest_gap = cache(self._gap_limit)
        self._rule_against = cache(self._broken_rule)
        self._items_on = cache(self._index_layer)
        self._neighbours: dict[str, _Neighbours] = {}

    def rule_blocker(self, track: Track, width: float) -> FixBlocker | None:
        """Returns the width rule or the lock that keeps a track from taking a width, if any."""
        broken = self._rule_against(track.layer, track.net, width, width > track.width)
        return broken or (FixBlocker(BlockerReason.LOCKED) if track.locked else None)

    def _broken_rule(self, layer: str, net: str, width: float, widens: bool) -> FixBlocker | None:
        """Returns a blocker if a width is outside the limits, or an unclear rule may apply."""
        if unclear := self.rules.unclear_rule(layer, net, widens):
            return FixBlocker(BlockerReason.UNCLEAR_RULE, unclear)
        lowest, highest = self.rules.width_limits(layer, net)
        if width < lowest - 1e-9:
            return FixBlocker(BlockerReason.BELOW_MINIMUM, limit=lowest)
        return (
            FixBlocker(BlockerReason.ABOVE_MAXIMUM, limit=highest)
            if width > highest + 1e-9
            else None
        )

    def least_gap(self, layer: str, net: str, partner: str) -> float:
        """Returns the least gap that the rules allow between a pair's legs on a layer."""
        return self.rules.between(layer, net, partner, "Track", 0.0)

    def find_neighbours(self, widths: Mapping[Track, float]) -> None:
        """Finds and stores, for all tracks at once, the items that might block their new widths."""
        growth = max((width - track.width for track, width in widths.items()), default=0.0)
        by_layer: dict[str, dict[Track, float]] = defaultdict(dict)
        for track, width in widths.items():
            within = (width + growth) / 2
            if width <= track.width:
                within = self._widest_gap(track.layer, track.net) + track.width / 2
            if within < inf:
                by_layer[track.layer][track] = within + 2 * MARGIN_MM
        for layer, radii in by_layer.items():
            self._neighbours.update(
                self._neighbours_on(layer, list(radii), np.array([*radii.values()]))
            )

    def _neighbours_on(
        self, layer: str, tracks: list[Track], within: Floats
    ) -> dict[str, _Neighbours]:
        """Returns, by track id, the items whose rules reach to `within` mm of each centre line."""
        lines = centre_lines(tracks)
        search_boxes = grown_bounds(lines, within)
        items, reach, bounds = self._items_within(
            layer, search_boxes[:, :2].min(axis=0), search_boxes[:, 2:].max(axis=0)
        )
        shapes, _, nets, _, _, _, uuids = zip(*items)
        geometry = np.array(shapes, dtype=object)
        line, near = shapely.STRtree(diagonals(bounds)).query(diagonals(search_boxes))
        if not self.rules.has_physical_rules:
            track_nets = np.array([track.net or None for track in tracks], dtype=object)
            line, near = np.compress(
                track_nets[line] != np.array(nets, object)[near], (line, near), 1
            )
        distance = shapely.distance(lines[line], geometry[near])
        is_near = distance < within[line] + reach[near]
        neighbours: list[_Neighbours] = [[] for _ in tracks]
        for separation, index, number in zip(
            *(a[is_near].tolist() for a in (distance, near, line))
        ):
            if uuids[index] != tracks[number].uuid:
                neighbours[number].append((separation, items[index]))
        for entry in neighbours:
            entry.sort(key=lambda near: (near[0], *near[1][1:]))
        return {track.uuid: entry for track, entry in zip(tracks, neighbours)}

    def clearance_blocker(
        self, track: Track, width: float, new_widths: Mapping[str, float]
    ) -> FixBlocker | None:
        """Returns the clearance or pair gap rule that a track would break at a new width, if any.

        `find_neighbours` must have been given the track. `new_widths` has the widths that other
        tracks are to take, by id.
        """
        if width <= track.width:
            return self._gap_blocker(track, width, new_widths)
        for distance, item in self._neighbours[track.uuid]:
            clearance = distance - max(item.radius, new_widths.get(item.uuid, 0.0) / 2) - width / 2
            needed = self._required_clearance(track.layer, track.net, *item[2:6])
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
        for distance, item in self._neighbours[track.uuid] if width > track.width else ():
            if distance - item.radius > max(item.clearance, self._farthest) + nearest:
                continue
            if item.net == track.net or (item.type == OPENING and distance <= track.width / 2):
                continue
            needed = self._required_clearance(track.layer, track.net, *item[2:6]) + 2 * MARGIN_MM
            spare = distance - item.radius - track.width / 2 - needed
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
        radius = track.width / 2 + growth
        items, reach, bounds = self._items_within(
            track.layer, points.min(axis=0) - radius, points.max(axis=0) + radius
        )
        is_near = (bounds[:, None, :2] <= points + radius) & (
            bounds[:, None, 2:] >= points - radius
        )
        cramped = set()
        for number, sample in np.argwhere(is_near.all(axis=2)).tolist():
            item = items[number]
            if sample not in cramped and item.net not in nets and item.type != OPENING:
                distance = item.shape.distance(shapely.points(points[sample])) - radius
                if distance < reach[number] and distance - item.radius < self._required_clearance(
                    track.layer, track.net, *item[2:6]
                ):
                    cramped.add(sample)
        return len(cramped) / _SAMPLES

    def _gap_blocker(
        self, track: Track, width: float, new_widths: Mapping[str, float]
    ) -> FixBlocker | None:
        """Returns a blocker if narrowing a pair's leg would widen its gap past a rule's maximum."""
        widest = self._widest_gap(track.layer, track.net)
        if widest == inf:
            return None
        partner = partner_of(self.board, track.net)
        for pitch, other in self._neighbours[track.uuid]:
            if other.uuid and other.net == partner:
                gap = pitch - (width + new_widths.get(other.uuid, 2 * other.radius)) / 2
                if pitch - track.width / 2 - other.radius <= widest + MARGIN_MM < gap:
                    return FixBlocker(BlockerReason.GAP_ABOVE_MAXIMUM, clearance=gap, limit=widest)
        return None

    def _gap_limit(self, layer: str, net: str) -> float:
        return self.rules.widest_gap(layer, net) if partner_of(self.board, net) else inf

    def _index_layer(self, layer: str) -> _Nearby:
        """Returns all the obstacles on a layer."""
        tracks = coarsened([track for track in self.board.tracks if track.layer == layer])
        return self._with_reach([*track_obstacles(tracks), *non_track_obstacles(self.board, layer)])

    def _items_within(self, layer: str, low: Floats, high: Floats) -> _Nearby:
        """Returns the items on a layer whose rules may reach into the box with these corners."""
        items, reach, bounds = self._items_on(layer)
        is_near = ((bounds[:, 2:] >= low) & (bounds[:, :2] <= high)).all(axis=1)
        near = np.flatnonzero(is_near)
        return _Nearby([items[number] for number in near.tolist()], reach[near], bounds[near])

    def _with_reach(self, items: list[Obstacle]) -> _Nearby:
        """Returns the items with the distance that a rule can reach from each."""
        farthest, to_edge = self.rules.farthest, self.board.project.minimums.edge_clearance
        reach = np.array(
            [
                max(t.clearance, to_edge if t.type == "Edge" else 0, farthest) + t.radius
                for t in items
            ]
        )
        return _Nearby(
            items, reach, grown_bounds(np.array([t.shape for t in items], object), reach)
        )
