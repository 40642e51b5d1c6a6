"""Tries many signals' attempted fixes together, by auditing the board as they would leave it."""

from __future__ import annotations

import glob
import math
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
        for signal in self._audit(self.board, nets - whole):
            self.signals[signal.name] = signal
            self._name_of.update((net.name, signal.name) for net in signal.nets)
        return {self._name_of[net] for net in nets if net in self._name_of}

    def run(
        self, sources: Mapping[str, tuple[SignalResult, Attempts]], index: ObstacleIndex
    ) -> tuple[list[Fix], dict[str, FixBlocker]]:
        """Takes each signal's attempts in turn, until all that stand are good, and makes those.

        Returns the fixes, and why each other signal has none. `sources` is by the fix's key.
        """
        standing: dict[str, Attempt] = {}
        near: dict[str, set[str]] = {}
        failed: dict[str, FixBlocker] = {}
        stale: set[str] = set()
        rejected: Mapping[str, FixBlocker | None] = dict.fromkeys(sources)
        board, after = self.board, dict(self.signals)
        while rejected:
            for key, rejection in rejected.items():
                signal, attempts = sources[key]
                stale |= near.pop(key, set())
                standing.pop(key, None)
                index.set_edit(key, None)
                try:
                    attempt = standing[key] = (
                        attempts.send(rejection) if rejection else next(attempts)
                    )
                except StopIteration as end:
                    failed[signal.name] = end.value
                    continue
                # The old copper stays in the index too, as the attempt may yet be taken back.
                added = tuple(NewTrack(track, track) for track in attempt.edit.new_tracks)
                index.set_edit(key, CopperEdit(added=added, vias=attempt.edit.vias))
                near[key] = self.signals_near(attempt.edit) | {signal.name}
                stale |= near[key]
            if not standing:
                return [], failed
            board = edited(self.board, CopperEdit.of_all(a.edit for a in standing.values()))
            rejected = self._cutting_pours(board, standing)
            if not rejected:
                nets = [net.name for name in stale for net in self.signals[name].nets]
                after.update((signal.name, signal) for signal in self._audit(board, nets))
                stale.clear()
                names = {key: sources[key][0].name for key in standing}
                rejected = self._unhelpful(standing, names, near, after)
        fixes = [
            Fix(key, sources[key][0], after[sources[key][0].name], *a)
            for key, a in standing.items()
        ]
        self.board, self.signals = board, {**self.signals, **after}
        return fixes, failed

    def _audit(self, board: Board, nets: Collection[str]) -> list[SignalResult]:
        """Returns the signals of these nets that have a target, on the audit's own stackup."""
        if not nets:
            return []
        result, selection = self._result, Selection(nets=tuple(sorted(map(glob.escape, nets))))
        trial = analyse(
            board,
            result.settings,
            selection,
            result.stackup,
            jobs=self._jobs,
            progress=self._progress,
            cache=self._cache.fork(),
        )
        return [signal for signal in trial.signals if signal.target]

    def _cutting_pours(
        self, board: Board, standing: Mapping[str, Attempt]
    ) -> dict[str, FixBlocker]:
        """Returns a rejection for the attempt that is nearest to each cut in a pour."""
        rejected = {}
        for net, layer, at in pour_cuts(self.board, board):
            distances = {
                key: _footprint(attempt.edit, layer).distance(shapely.Point(at))
                for key, attempt in standing.items()
            }
            key = min(
                distances, key=lambda k: math.inf if math.isnan(distances[k]) else distances[k]
            )
            rejected[key] = FixBlocker(BlockerReason.CUTS_POUR, shown(net), layer=layer, at=at)
        return rejected

    def _unhelpful(
        self,
        standing: Mapping[str, Attempt],
        names: Mapping[str, str],
        near: Mapping[str, set[str]],
        after: Mapping[str, SignalResult],
    ) -> dict[str, FixBlocker]:
        """Returns a rejection for each attempt that falls short, or else harms a neighbour."""
        rejected = {
            key: shortfall
            for key, name in names.items()
            if (shortfall := shortfall_of(standing[key].kind, self.signals[name], after[name]))
        }
        # Harm near an attempt that is rejected anyway may go with it.
        excused = {*names.values(), *(name for key in rejected for name in near[key])}
        for key in standing.keys() - rejected.keys():
            for name in sorted(near[key] - excused):
                if harm_to(self.signals[name], after.get(name, self.signals[name])):
                    rejected[key] = FixBlocker(BlockerReason.HARMS_NEIGHBOUR, shown(name))
        return dict(sorted(rejected.items()))


def _footprint(edit: CopperEdit, layer: str | None = None) -> Geometry:
    """Returns the centre lines, vias and rule areas that an edit adds on a layer, or on any."""
    tracks = [track for track in edit.new_tracks if layer in (None, track.layer)]
    areas = (area for area in edit.rule_areas if layer in (None, *area.layers))
    shapes = [
        *(shapely.Point(via.at) for via in edit.vias),
        *(shapely.Polygon(a.corners) for a in areas),
    ]
    return shapely.GeometryCollection([*centre_lines(tracks), *shapes])
