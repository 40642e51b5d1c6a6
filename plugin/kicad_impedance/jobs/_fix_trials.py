"""Tries many signals' attempted fixes together, by auditing the board as they would leave it."""

from __future__ import annotations

import glob
from collections.abc import Collection, Mapping

import shapely

from ..base import Progress
from ..board import Board, CopperEdit, Geometry, NewTrack, centre_lines, edited, pour_cuts, shown
from ..checks import BlockerReason, BoardResult, FixBlocker, SignalResult
from ..fixes import Attempt, Attempts, Fix, ObstacleIndex, harm_to, shortfall_of
from ..signals import Selection
from ._audit import analyse
from ._cache import AnalysisCache

# An edit does not affect the impedance of tracks that are farther off than this.
_REACH_MM = 1.0


class Trials:
    """Holds a `board` with the fixes made so far, and the result of each signal on it by name."""

    def __init__(
        self, result: BoardResult, cache: AnalysisCache, jobs: int, progress: Progress | None
    ) -> None:
        assert result.board and result.stackup, "the result must keep its board"
        self.board, self._result = result.board, result
        self._cache, self._jobs, self._progress = cache.fork(), jobs, progress
        self.calculator = self._cache.start(self.board, result.stackup, result.settings).calculator
        self.signals = {signal.name: signal for signal in result.signals if signal.target}
        self._name_of = {net.name: name for name, s in self.signals.items() for net in s.nets}
        watched = {*self._name_of, *result.targeted}
        self._tracks = [track for track in self.board.tracks if track.net in watched]
        self._tree = shapely.STRtree(centre_lines(self._tracks))

    def signals_near(self, edit: CopperEdit) -> set[str]:
        """Returns the names of the signals that an edit may affect, on any layer.

        Those that the audit left out are audited now, as an edit must not harm them either.
        """
        reach = _REACH_MM + max((track.width for track in edit.new_tracks), default=0.0)
        hits = self._tree.query(_footprint(edit), "dwithin", reach)
        nets = {self._tracks[index].net for index in hits.tolist()}
        whole = {n for n in nets if n in self._name_of and self.signals[self._name_of[n]].is_whole}
        for signal in self.audit(self.board, nets - whole):
            self.signals[signal.name] = signal
            self._name_of.update((net.name, signal.name) for net in signal.nets)
        return {self._name_of[net] for net in nets if net in self._name_of}

    def run(
        self, sources: Mapping[str, tuple[SignalResult, Attempts]], index: ObstacleIndex
    ) -> tuple[list[Fix], dict[str, FixBlocker]]:
        """Takes each signal's attempts in turn, until all that stand are good, and makes those.

        Returns the fixes, and why each other signal has none. `sources` is by the fix's key.
        """
        batch, board = _Batch(self, sources, index), self.board
        rejected: Mapping[str, FixBlocker | None] = dict.fromkeys(sources)
        while rejected:
            for key, rejection in rejected.items():
                batch.advance(key, rejection)
            if not batch.standing:
                return [], batch.failed
            board = edited(self.board, CopperEdit.of_all(a.edit for a in batch.standing.values()))
            retried = {sources[key][0].name for key, rejection in rejected.items() if rejection}
            # A second attempt often fails too, so its neighbours are audited only once it has not.
            rejected = (
                batch.cutting_pours(board)
                or batch.unhelpful(board, retried.intersection(batch.names.values()))
                or batch.unhelpful(board, set(batch.stale))
            )
        self.board, self.signals = board, {**self.signals, **batch.after}
        fixes = [
            Fix(key, sources[key][0], self.signals[batch.names[key]], *attempt)
            for key, attempt in batch.standing.items()
        ]
        return sorted(fixes, key=lambda fix: list(sources).index(fix.key)), batch.failed

    def audit(self, board: Board, nets: Collection[str]) -> list[SignalResult]:
        """Returns the signals of these nets that have a target, on the audit's own stackup."""
        if not nets:
            return []
        result, selection = self._result, Selection(nets=tuple(sorted(map(glob.escape, nets))))
        trial = analyse(
            board,
            result.settings,
            selection,
            result.stackup,
            compares_signals=any(bus.limit for bus in result.buses),
            jobs=self._jobs,
            progress=self._progress,
            cache=self._cache.fork(),
        )
        return [signal for signal in trial.signals if signal.target]


class _Batch:
    """The attempts that are `standing` at one time, by key, with the `names` of their signals.

    `after` has the signals' latest results, and `stale` the names of those changed near since.
    """

    def __init__(
        self,
        trials: Trials,
        sources: Mapping[str, tuple[SignalResult, Attempts]],
        index: ObstacleIndex,
    ) -> None:
        self._trials, self._sources, self._index = trials, sources, index
        self._near: dict[str, set[str]] = {}
        self.standing: dict[str, Attempt] = {}
        self.names: dict[str, str] = {}
        self.failed: dict[str, FixBlocker] = {}
        self.after: dict[str, SignalResult] = {}
        self.stale: set[str] = set()

    def advance(self, key: str, rejection: FixBlocker | None) -> None:
        """Takes back a signal's rejected attempt, if any, and puts its next in its place."""
        signal, attempts = self._sources[key]
        if rejection:
            del self.standing[key], self.names[key]
            self.stale |= self._near.pop(key)
            self._index.set_edit(key, None)
        try:
            attempt = attempts.send(rejection) if rejection else next(attempts)
        except StopIteration as end:
            self.failed[signal.name] = end.value
            return
        # The old copper stays in the index too, as the attempt may yet be taken back.
        added = tuple(NewTrack(track, track) for track in attempt.edit.new_tracks)
        self._index.set_edit(key, CopperEdit(added=added, vias=attempt.edit.vias))
        self.standing[key], self.names[key] = attempt, signal.name
        self._near[key] = self._trials.signals_near(attempt.edit) | {signal.name}
        self.stale |= self._near[key]

    def cutting_pours(self, board: Board) -> dict[str, FixBlocker]:
        """Returns a rejection for the attempt that is nearest to each cut in a pour."""
        rejected = {}
        for net, layer, at in pour_cuts(self._trials.board, board):
            shapes = [_footprint(attempt.edit, layer) for attempt in self.standing.values()]
            key = list(self.standing)[shapely.STRtree(shapes).nearest(shapely.Point(at))]
            rejected[key] = FixBlocker(BlockerReason.CUTS_POUR, shown(net), layer=layer, at=at)
        return rejected

    def unhelpful(self, board: Board, names: set[str]) -> dict[str, FixBlocker]:
        """Audits these signals, and rejects the attempts that fall short or harm one of them."""
        before = self._trials.signals
        nets = [net.name for name in names for net in before[name].nets]
        self.after.update((signal.name, signal) for signal in self._trials.audit(board, nets))
        self.stale -= names
        rejected = {
            key: shortfall
            for key, name in self.names.items()
            if name in names
            and (shortfall := shortfall_of(self.standing[key].kind, before[name], self.after[name]))
        }
        # Harm near an attempt that is rejected anyway may go with it.
        excused = {*self.names.values(), *(name for key in rejected for name in self._near[key])}
        for name in sorted(names - excused):
            if harm_to(before[name], self.after.get(name, before[name])):
                harm = FixBlocker(BlockerReason.HARMS_NEIGHBOUR, shown(name))
                rejected.update((key, harm) for key, near in self._near.items() if name in near)
        return rejected


def _footprint(edit: CopperEdit, layer: str | None = None) -> Geometry:
    """Returns the centre lines, vias and rule areas that an edit adds on a layer, or on any."""
    tracks = [track for track in edit.new_tracks if layer in (None, track.layer)]
    areas = (area for area in edit.rule_areas if layer in (None, *area.layers))
    shapes = [
        *(shapely.Point(via.at) for via in edit.vias),
        *(shapely.Polygon(a.corners) for a in areas),
    ]
    return shapely.GeometryCollection([*centre_lines(tracks), *shapes])
