"""Describes one signal's routing as runs, with the copper that each touches or comes near."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import shapely

from ..board import CHORD_ERROR_MM, ROUTE_CONSTRAINTS, Kind, Point, Track
from ..checks import BREAKOUT_MM, BlockerReason, FixBlocker, SignalResult
from ._clearance import width_limit_blocker
from ._obstacle_index import ObstacleIndex, TightSpot
from ._obstacles import OPENING, Obstacle
from ._runs import Interval, Run, runs_of

_NOT_COPPER = (OPENING, "Edge", "Keep-out", "Text")


class Contact(NamedTuple):
    """Copper that a run touches along some `intervals`, and its distance from the centre line."""

    obstacle: Obstacle
    distance: float
    intervals: list[Interval]


class Routing:
    """One signal's tracks as runs. `hops` has its nets, with the two legs of a pair together.

    `frozen` has the tracks that must not change, by id: those `refused`, and those locked.
    `rigid` has the runs whose tracks may change their width, but not move or be cut in pieces.
    """

    def __init__(
        self, signal: SignalResult, index: ObstacleIndex, refused: Mapping[str, FixBlocker]
    ) -> None:
        self.index, names = index, {net.name for net in signal.nets}
        self.hops = [[net for net in hop if net in names] for hop in signal.signal.hops]
        pairs = (hop for hop in self.hops if len(hop) == 2 and signal.differential)
        self.partners = {a: b for hop in pairs for a, b in (hop, hop[::-1])}
        tracks = [result.track for net in signal.nets for result in net.real_tracks]
        self.frozen = {t.uuid: refused[t.uuid] for t in tracks if t.uuid in refused}
        self.frozen.update((t.uuid, FixBlocker(BlockerReason.LOCKED)) for t in tracks if t.locked)
        self.runs = runs_of(tracks)
        self.run_of = {track.uuid: run for run in self.runs for track in run.tracks}
        self.tracks = {track.uuid: track for track in tracks if track.uuid in self.run_of}
        board = index.board
        self._zones = [c for c in board.copper if c.kind is Kind.ZONE and c.net in names]
        self._terminals = [terminal for terminal in board.terminals if terminal.net in names]
        self.contacts = {run: list(self._contacts(run)) for run in self.runs}
        self._shared_openings = {run: self._openings_shared_by(run) for run in self.runs}
        self.rigid = {run: blocker for run in self.runs if (blocker := self._rigidity(run))}

    def _rigidity(self, run: Run) -> FixBlocker | None:
        """Returns the reason why redrawing a run might add a DRC violation, if there is one."""
        constraints = *ROUTE_CONSTRAINTS, "physical_clearance"
        if rule := self.index.rules.rule_with(constraints, run.layer, run.net):
            return FixBlocker(BlockerReason.ROUTE_RULE, rule)
        other_net = next(iter(self._shared_openings[run].values()), None)
        return FixBlocker(BlockerReason.SHARED_OPENING, other_net) if other_net else None

    def _openings_shared_by(self, run: Run) -> dict[int, str]:
        """Returns the other net that each mask opening along a run bares, by its shape's `id`.

        DRC reports every track in such an opening.
        """
        openings = (c.obstacle.shape for c in self.contacts[run] if c.obstacle.type == OPENING)
        return {
            id(opening): other.net
            for opening in openings
            if opening.intersection(run.line).length > BREAKOUT_MM
            for _, other in self.index.near(run.layer, [opening], 0.0)
            if other.net not in (run.net, "") and opening.dwithin(other.shape, other.radius)
        }

    def width_blocker(self, track: Track) -> FixBlocker | None:
        """Returns the width limit that a track breaks, if any."""
        return width_limit_blocker(
            track.width, *self.index.rules.width_limits(track.layer, track.net)
        )

    def _contacts(self, run: Run) -> Iterator[Contact]:
        """Yields the copper and the mask openings that a run touches."""
        radius = max(track.width for track in run.tracks) / 2
        near = [obstacle for _, obstacle in self.index.near(run.layer, [run.line], radius)]
        near += [
            Obstacle(c.shape, 0.0, c.net, "Zone") for c in self._zones if run.layer in c.layers
        ]
        near = [o for o in near if self.run_of.get(o.uuid) is not run]
        distances = shapely.distance(run.line, [obstacle.shape for obstacle in near]).tolist()
        for obstacle, distance in zip(near, distances):
            if distance - obstacle.radius > radius + CHORD_ERROR_MM:
                continue
            if obstacle.type not in _NOT_COPPER:
                reach = obstacle.radius + radius * (distance > obstacle.radius) + CHORD_ERROR_MM
                yield Contact(obstacle, distance, list(run.intervals_within(obstacle.shape, reach)))
            elif obstacle.type == OPENING and distance <= radius:
                yield Contact(obstacle, distance, [])

    def tight_spots(self, run: Run, tracks: Sequence[Track], within: float) -> list[TightSpot]:
        """Returns where tracks in a run's place come within `within` mm of breaking a clearance.

        What the run touches already is no obstacle to it.
        """
        touched = [contact.obstacle for contact in self.contacts[run]]
        shared = self._shared_openings[run]
        shapes = {id(obstacle.shape) for obstacle in touched} - shared.keys()
        runs = {
            run,
            *(self.run_of[o.uuid] for o in touched if o.uuid in self.run_of and o.net == run.net),
        }

        def counts(obstacle: Obstacle) -> bool:
            return id(obstacle.shape) not in shapes and self.run_of.get(obstacle.uuid) not in runs

        def is_bared_already(spot: TightSpot) -> bool:
            track, opening = self.tracks[spot.track.uuid], spot.obstacle.shape
            return id(opening) in shared and opening.dwithin(track.centre_line(), track.width / 2)

        return [
            p for p in self.index.tight_spots(tracks, within, counts) if not is_bared_already(p)
        ]

    def breaks_a_rule(self, track: Track) -> bool:
        """Tells whether one of the signal's tracks breaks a clearance or a width limit already."""
        run = self.run_of[track.uuid]
        return bool(self.width_blocker(track) or self.tight_spots(run, [track], 0.0))

    def is_breakout(self, net: str, points: Sequence[Point]) -> list[bool]:
        """Tells, for each point, whether it lies in the breakout of one of a net's pads or vias."""
        lands = [terminal.shape for terminal in self._terminals if terminal.net == net]
        if not (lands and points):
            return [False] * len(points)
        near = shapely.dwithin(
            shapely.geometrycollections(lands), shapely.points(points), BREAKOUT_MM
        )
        return list(near.tolist())

    def is_other_leg(self, run: Run, obstacle: Obstacle) -> bool:
        """Tells whether an obstacle is a track of the other leg of a run's pair."""
        return bool(obstacle.uuid) and obstacle.net == self.partners.get(run.net)
