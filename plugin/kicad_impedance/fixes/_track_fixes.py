"""Draws the attempts to bring one signal's tracks on target, the least invasive first."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Collection, Generator, Mapping

import shapely

from ..board import Area, CopperEdit
from ..checks import MIN_CONTROLLED_LENGTH_MM, BlockerReason, FixBlocker, SignalResult
from ..extraction import Calculator
from ._fix import Attempt, Attempts, FixKind
from ._obstacle_index import STEP_MM, ObstacleIndex
from ._retrace import Resizing, Retracing
from ._routing import Routing
from ._sizings import Sizing, Sizings
from ._skew_bumps import with_lengths_matched
from ._track_ids import as_edit

# With necks of more than this many times the length that may be off target, no audit is needed.
_HOPELESS_NECK = 1.2
# A line with less neck than this has little to gain by moving aside.
_SHIFT_FROM_MM = 1.0
# Track stays as it is this far round a place where it would cut a pour, and its width farther.
_POUR_CUT_MM = 0.75
_MOST_REDRAWS = 4


def track_attempts(
    signal: SignalResult,
    index: ObstacleIndex,
    calculator: Calculator,
    refused: Mapping[str, FixBlocker],
    growing: Collection[str],
    may_move: bool,
) -> Attempts:
    """Yields the edits that keep the design rules, and may bring a signal on target.

    `refused` has the tracks that must not be changed, by id. The room between this signal and the
    nets that are `growing` too is shared. Unless it `may_move`, all centre lines stay.
    """
    routing = Routing(signal, index, refused)
    sizings = Sizings(signal, routing, calculator, set(growing) - index.edited_nets)
    drawer, cramped = _Drawer(signal, routing), []
    for sizing in sizings.in_order(may_move):
        yield from drawer.attempts(sizing)
        if may_move and drawer.neck >= _SHIFT_FROM_MM:
            cramped.append(sizing)
    if cramped and not routing.partners:
        cramped[1:] = filter(None, [sizings.least_passing()])
    for sizes, resizing in cramped:
        yield from drawer.attempts(Sizing(sizes, resizing._replace(may_shift=True)))
    return drawer.blocker or sizings.blocker()


class _Drawer:
    """Draws one signal at each size. `blocker` and `neck` tell what became of the last."""

    def __init__(self, signal: SignalResult, routing: Routing) -> None:
        self.routing, self.rules = routing, routing.index.rules
        self.blocker: FixBlocker | None = None
        self.neck = 0.0
        self._keep_clear: list[Area] = []
        self._off_target = [s for s in signal.segments() if s.is_off_target and s.is_line]
        skew_rules = (self.rules.rule_with(("skew",), run.layer, run.net) for run in routing.runs)
        self._skew_rule = next(filter(None, skew_rules), None)

    def attempts(self, sizing: Sizing) -> Generator[Attempt, FixBlocker, None]:
        """Yields the signal at one size, and again if that can meet its rejection."""
        matches_lengths = bool(self._skew_rule)
        for _ in range(_MOST_REDRAWS):
            attempt = self._attempt(sizing, matches_lengths)
            if attempt is None:
                return
            rejection = yield attempt
            if rejection.reason is not BlockerReason.STAYS_OFF_TARGET or not self.blocker:
                self.blocker = rejection
            if rejection.reason is BlockerReason.CUTS_POUR:
                reach = _POUR_CUT_MM + max(size.width for size in sizing.sizes)
                around = shapely.Point(rejection.at).buffer(reach)
                self._keep_clear.append(Area(around, (rejection.layer,)))
            elif rejection.reason is BlockerReason.ADDS_SKEW and not matches_lengths:
                matches_lengths = True
            else:
                return

    def _attempt(self, sizing: Sizing, matches_lengths: bool) -> Attempt | None:
        """Returns the signal drawn at a size, or None if that is sure to be of no use."""
        routing = self.routing
        retracing = Retracing(routing, sizing.resizing, self._keep_clear)
        self.neck = self._neck_length(retracing)
        self.blocker = self._neck_blocker(retracing)
        if not retracing.paths or self.neck > _HOPELESS_NECK * MIN_CONTROLLED_LENGTH_MM:
            return None
        paths = (
            with_lengths_matched(routing, retracing.paths) if matches_lengths else retracing.paths
        )
        if paths is None:
            self.blocker = FixBlocker(BlockerReason.ADDS_SKEW)
            return None
        drawn = [track for path in paths.values() for track in path]
        edit = as_edit(list(routing.tracks.values()), drawn, routing.breaks_a_rule)
        if blocker := self._rule_blocker(edit, sizing.resizing):
            self.blocker = blocker
            return None
        is_moved = sizing.resizing.pitches or sizing.resizing.may_shift
        kind = FixKind.RETRACE if is_moved else FixKind.WIDTH
        drawn_sizes = {(track.layer, track.width) for track in edit.new_tracks}
        sizes = tuple(s for s in sizing.sizes if (s.line.layer, s.width) in drawn_sizes)
        return Attempt(kind, edit, sizes, self.neck) if sizes else None

    def _rule_blocker(self, edit: CopperEdit, resizing: Resizing) -> FixBlocker | None:
        """Returns a rule that an edit may break, other than a clearance."""
        if self._skew_rule and resizing.may_shift and not self.routing.partners:
            return FixBlocker(BlockerReason.ROUTE_RULE, self._skew_rule)
        for layer, net in sorted({(track.layer, track.net) for track in edit.new_tracks}):
            if unclear := self.rules.unclear_rule(layer, net, widens=True):
                return FixBlocker(BlockerReason.UNCLEAR_RULE, unclear)
        return next(filter(None, (self.routing.width_blocker(t) for t, _ in edit.added)), None)

    def _neck_length(self, retracing: Retracing) -> float:
        """Returns the mm of off-target neck outside breakouts. A pair's worse leg counts."""
        necks, by_net = defaultdict(list), defaultdict(list)
        for track in retracing.necks:
            necks[track.uuid].append(track.centre_line())
        for segment in (s for s in self._off_target if s.track.uuid in necks):
            count = math.ceil(segment.length / STEP_MM)
            for step in range(count):
                at = segment.track.point_at(segment.start + segment.length * (step + 0.5) / count)
                if shapely.dwithin(necks[segment.track.uuid], shapely.Point(at), 0.01).any():
                    by_net[segment.track.net].append((at, segment.length / count))

        def length(net: str) -> float:
            is_breakout = self.routing.is_breakout(net, [at for at, _ in by_net[net]])
            return sum(
                piece for (_, piece), is_free in zip(by_net[net], is_breakout) if not is_free
            )

        return sum(max(map(length, hop), default=0.0) for hop in self.routing.hops)

    def _neck_blocker(self, retracing: Retracing) -> FixBlocker | None:
        """Returns what makes most of the necks: a frozen track, or the commonest obstacle."""
        necks, frozen = retracing.necks, self.routing.frozen
        held = [track for track in necks if track.uuid in frozen]
        if held and 2 * sum(t.length for t in held) >= sum(t.length for t in necks):
            return frozen[held[0].uuid]
        if self.routing.rigid and retracing.resizing.pitches:
            return next(iter(self.routing.rigid.values()))
        if not retracing.tight_spots:
            return None
        lengths: dict[str, float] = defaultdict(float)
        for spot in retracing.tight_spots:
            lengths[spot.obstacle.name] += spot.length
        worst = max(retracing.tight_spots, key=lambda p: (lengths[p.obstacle.name], -p.margin))
        name, layer = worst.obstacle.name, worst.track.layer
        return FixBlocker(BlockerReason.NO_ROOM, name, layer=layer, at=worst.at)
