"""Redraws one signal at new widths and a new pitch, with a neck wherever it lacks the room.

Two things hold track back. Where it touches a pad, a via or other copper of its net, it is
anchored: it may change its width, but not move. In a neck it stays wholly as it is. Each clash with
an obstacle makes a neck, and the signal is drawn again until none is left.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

import numpy as np
import shapely

from ..board import CHORD_ERROR_MM, Area, CopperEdit, NewTrack, Point, Track
from ..checks import BREAKOUT_MM
from ._contacts import LEAST_OVERLAP_MM
from ._obstacle_index import SAME_NET_GAP_MM, STEP_MM, TightSpot
from ._offset import SAME_MM, Edge, along, edges_of, offset_path
from ._pitch import set_offsets
from ._routing import Routing
from ._runs import Interval, Run, covers, merged

Paths = dict[Run, list[Track]]

_MOST_ROUNDS = 12
# A neck takes in a scrap of track, and an arc, that are shorter than these.
_SHORTEST_MM, _WHOLE_ARC_MM = 0.3, 2.0
# Between two necks, a track is widened only for at least this many times its width.
_LEAST_WIDTHS = 3
# A straight track moves aside from an obstacle only if it is this many times as long as the move.
_LEAST_LENGTH_PER_SHIFT = 10
# Points of one path that lie this many times their distance apart along it are not just a corner.
_TURN_RATIO = 1.6


class Resizing(NamedTuple):
    """What a signal is to become: new `widths` by track id, and a pair's `pitches` by layer.

    On a layer with no pitch the centre lines stay, unless a line `may_shift`: move aside from an
    obstacle, if there is room on its other side. Legs that are over `loosest` mm apart stay so.
    """

    widths: Mapping[str, float]
    pitches: Mapping[str, float]
    loosest: float = 0.0
    may_shift: bool = False


class Retracing:
    """One signal, redrawn. Track in the areas `keep_clear` stays as it is.

    `paths` has each run's new tracks, under the ids of those that they come from. It is empty if
    necks did not rid the signal of its clashes. `necks` are the pieces of track that had to stay as
    they were, and `tight_spots` the clashes that made them so.
    """

    def __init__(self, routing: Routing, resizing: Resizing, keep_clear: Sequence[Area]) -> None:
        self.routing, self.resizing = routing, resizing
        self.necks: list[Track] = []
        self.tight_spots: list[TightSpot] = []
        self._kept = {run: list(self._fixed_parts(run, keep_clear)) for run in routing.runs}
        self._shifts: dict[str, complex] = {}
        self._hemmed_in: set[str] = set()
        self.paths: Paths = {}
        for round_number in range(_MOST_ROUNDS):
            paths = self._drawn()
            tight_spots, places = clashes(routing, paths)
            if not (tight_spots or places):
                self.paths = paths
                break
            tight_spots = self._after_shifting(tight_spots) if resizing.may_shift else tight_spots
            self.tight_spots += tight_spots
            for track, at in (*places, *(spot[:2] for spot in tight_spots)):
                # A neck's own transition may clash too, so later necks reach farther.
                self._add_neck(track, at, STEP_MM / 2 * max(round_number - 2, 1) ** 2)

    def _fixed_parts(self, run: Run, keep_clear: Sequence[Area]) -> Iterator[Interval]:
        """Yields what must stay as it is: frozen or shorted tracks, and contacts by an edge."""
        widths = self.resizing.widths
        foreign = (c for c in self.routing.contacts[run] if c.obstacle.net not in (run.net, ""))
        shorts = [interval for contact in foreign for interval in contact.intervals]
        for track, start, end in zip(run.tracks, run.starts, run.starts[1:]):
            if track.uuid in self.routing.frozen or any(a < end and start < b for a, b in shorts):
                yield start, end
        narrowest = min(widths.get(track.uuid, math.inf) for track in run.tracks)
        for obstacle, distance, intervals in self.routing.contacts[run]:
            radius = min(obstacle.radius, widths.get(obstacle.uuid, math.inf) / 2)
            is_firm = distance <= max(narrowest / 2 + radius - LEAST_OVERLAP_MM, CHORD_ERROR_MM)
            if not is_firm and narrowest < max(track.width for track in run.tracks):
                yield from intervals
        for area in (area for area in keep_clear if run.layer in area.layers):
            yield from run.intervals_within(area.shape, 0.0)

    def _drawn(self) -> Paths:
        """Returns each run's new tracks, and sets `necks`."""
        routing, resizing = self.routing, self.resizing
        spans = {run: self._spans(run) for run in routing.runs}
        free: dict[tuple[str, str], list[list[Edge]]] = defaultdict(list)
        for run in spans:
            free[run.net, run.layer] += [span.edges for span in spans[run] if span.edges]
            for edge in (edge for span in spans[run] for edge in span.edges):
                edge.offset = along(self._shifts.get(edge.track.uuid, 0j), edge.normal)
        for layer, pitch in resizing.pitches.items():
            for a, b in (legs for legs in routing.partners.items() if legs[0] < legs[1]):
                set_offsets(free[a, layer], free[b, layer], pitch, resizing.loosest)
        in_necks = (t for run in spans for span in spans[run] if span.is_neck for t in span.tracks)
        self.necks = [
            t for t in in_necks if t.uuid in resizing.widths or t.layer in resizing.pitches
        ]
        paths: Paths = {}
        for run in spans:
            narrowest = routing.index.rules.width_limits(run.layer, run.net)[0]
            paths[run] = [t for span in spans[run] for t in span.drawn(resizing.widths, narrowest)]
        return paths

    def _spans(self, run: Run) -> list[_Span]:
        """Returns a run cut into necks, anchored spans, and spans that are free to move."""
        routing, resizing, is_rigid = self.routing, self.resizing, run in self.routing.rigid
        wider = (w for t in run.tracks if (w := resizing.widths.get(t.uuid, 0.0)) > t.width)
        # A track that breaks a rule already must not become several that do.
        whole = {t.uuid for t in run.tracks if is_rigid or routing.width_blocker(t)}
        kept = _tidied(run, self._kept[run], max(wider, default=0.0), whole)
        anchored = [(0.0, run.length)]
        moves = run.layer in resizing.pitches if run.net in routing.partners else resizing.may_shift
        if moves and not is_rigid:
            touching = (i for contact in self.routing.contacts[run] for i in contact.intervals)
            anchored = merged(touching, _SHORTEST_MM)
        pieces = run.pieces(x for interval in (*kept, *anchored) for x in interval)
        states = groupby(pieces, lambda piece: (covers(kept, piece[0]), covers(anchored, piece[0])))
        return [_Span([track for _, track in group], *state) for state, group in states]

    def _after_shifting(self, tight_spots: Sequence[TightSpot]) -> list[TightSpot]:
        """Moves each long track aside from its obstacles, and returns the tight spots that remain.

        A track that is pressed from both sides goes back to where it was.
        """
        by_track = defaultdict(list)
        for spot in tight_spots:
            by_track[spot.track.uuid].append(spot)
        remaining = []
        for uuid, group in by_track.items():
            source, run = self.routing.tracks[uuid], self.routing.run_of[uuid]
            direction = (complex(*source.end) - complex(*source.start)) / source.length
            pushes = [
                _push(spot, 1j * direction)
                for spot in group
                if not self.routing.is_other_leg(run, spot.obstacle)
            ]
            pushes = [push for push in pushes if push]
            before = along(self._shifts.get(uuid, 0j), 1j * direction)
            if (
                source.arc
                or source.length < _LEAST_LENGTH_PER_SHIFT * max(map(abs, pushes), default=0)
                or uuid in self._hemmed_in
                or not pushes
            ):
                remaining += group
            elif min(pushes) * max(pushes) < 0 or before:
                # A push from the same side again is on a part that cannot move.
                self._hemmed_in.add(uuid)
                if min(before, *pushes) < 0 < max(before, *pushes) and before:
                    del self._shifts[uuid]
            else:
                self._shifts[uuid] = max(pushes, key=abs) * 1j * direction
        return remaining

    def _add_neck(self, track: Track, at: Point, reach: float) -> None:
        """Adds the neck for a clash of a new track, and the same on a pair's other leg."""
        routing, point = self.routing, shapely.Point(at)
        run = routing.run_of[track.uuid]
        number = next(i for i, old in enumerate(run.tracks) if old.uuid == track.uuid)
        source = run.tracks[number].centre_line()
        middle, reach = run.starts[number] + source.project(point), reach + source.distance(point)
        self._kept[run].append((middle - reach, middle + reach))
        beside = 2 * max(self.resizing.pitches.get(run.layer, 0.0), 2 * track.width)
        for other in routing.runs:
            is_other_leg = (other.net, other.layer) == (routing.partners.get(run.net), run.layer)
            if is_other_leg and other.line.distance(point) <= beside:
                middle = other.line.project(point)
                self._kept[other].append((middle - reach, middle + reach))


class _Span:
    """Consecutive pieces of one run that are all a neck, all anchored, or all free to move."""

    def __init__(self, tracks: list[Track], is_neck: bool, is_anchored: bool) -> None:
        self.tracks, self.is_neck = tracks, is_neck
        self.edges = [] if is_neck or is_anchored else edges_of(tracks)

    def drawn(self, widths: Mapping[str, float], narrowest: float) -> Iterator[Track]:
        """Yields the span's new tracks. A transition at either end has the narrower legal width."""
        is_moved = any(abs(edge.offset) >= SAME_MM for edge in self.edges)
        path = (offset_path(self.edges) if is_moved else None) or [(t, False) for t in self.tracks]
        for index, (track, is_transition) in enumerate(path):
            width = track.width if self.is_neck else widths.get(track.uuid, track.width)
            if is_transition and index in (0, len(path) - 1):
                width = min(width, max(track.width, narrowest))
            yield track if width == track.width else replace(track, width=width)


def _tidied(
    run: Run, necks: Iterable[Interval], new_width: float, whole: Set[str]
) -> list[Interval]:
    """Returns necks that take in what would look out of place beside them.

    That is a scrap of track, part of a short arc, or a short bulge at the `new_width`. The tracks
    with ids in `whole` are never cut.
    """

    def extended(distance: float, sense: int) -> float:
        run_end = run.length if sense > 0 else 0.0
        if new_width and abs(run_end - distance) < BREAKOUT_MM:
            return run_end
        for track, start, end in zip(run.tracks, run.starts, run.starts[1:]):
            if start < distance < end:
                limit = end if sense > 0 else start
                is_whole = track.uuid in whole or (track.arc and track.length < _WHOLE_ARC_MM)
                return limit if is_whole or abs(limit - distance) < _SHORTEST_MM else distance
        return distance

    longer = ((extended(start, -1), extended(end, 1)) for start, end in merged(necks))
    return merged(longer, max(2 * _SHORTEST_MM, _LEAST_WIDTHS * new_width))


def _push(spot: TightSpot, normal: complex) -> float:
    """Returns how far along its normal a track must move to clear an obstacle at its side.

    It is 0 if the obstacle lies more ahead than aside.
    """
    x, y = shapely.shortest_line(spot.obstacle.shape, shapely.Point(spot.at)).coords[0]
    away = complex(*spot.at) - complex(x, y)
    aside = along(away, normal)
    return math.copysign(2 * SAME_MM - spot.margin, aside) if abs(aside) > 0.9 * abs(away) else 0.0


def clashes(routing: Routing, paths: Paths) -> tuple[list[TightSpot], list[tuple[Track, Point]]]:
    """Returns where moved or widened track breaks a clearance, and where it touches itself."""
    added = tuple(NewTrack(track, track) for path in paths.values() for track in path)
    tight_spots, places = [], []
    with routing.index.trying(CopperEdit((), added, tuple(routing.tracks.values()))):
        for run, path in paths.items():
            if grown := [t for t in path if _takes_new_room(t, routing.tracks[t.uuid])]:
                tight_spots += routing.tight_spots(run, grown, 0.0)
                places += _touching_turns(path, grown)
    return tight_spots, places


def _takes_new_room(track: Track, source: Track) -> bool:
    """Tells whether a new track has copper outside the track that it comes from."""
    if track.width > source.width:
        return True
    if {track.start, track.end} == {source.start, source.end} and track.mid == source.mid:
        return False
    points = shapely.points([track.start, track.point_at(track.length / 2), track.end])
    slack = (source.width - track.width) / 2 + (2 * CHORD_ERROR_MM if source.arc else 1e-5)
    return bool(shapely.distance(source.centre_line(), points).max() > slack)


def _touching_turns(path: Sequence[Track], grown: Sequence[Track]) -> list[tuple[Track, Point]]:
    """Returns the places where `grown` tracks come too near another turn of their own path."""
    ids, samples, start = set(map(id, grown)), [], 0.0
    for track in path:
        count = max(math.ceil(2 * track.length / STEP_MM), 1)
        steps = (track.length * (step + 0.5) / count for step in range(count))
        samples += [(track, track.point_at(step), start + step) for step in steps]
        start += track.length
    tracks, places, distances = zip(*samples)
    points, radii = shapely.points(places), np.array([track.width / 2 for track in tracks])
    a, b = shapely.STRtree(points).query(points, "dwithin", 2 * radii.max() + SAME_NET_GAP_MM)
    least, xy = radii[a] + radii[b] + SAME_NET_GAP_MM, np.array(places)
    is_near = np.hypot(*(xy[a] - xy[b]).T) < least
    is_other_turn = np.abs(np.take(distances, a) - np.take(distances, b)) > _TURN_RATIO * least
    clashing = sorted(set(a[is_near & is_other_turn].tolist()))
    return [(tracks[i], places[i]) for i in clashing if id(tracks[i]) in ids]
