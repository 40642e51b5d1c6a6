"""Plans a board's fixes: draws attempts, audits the edited board, and keeps those that help."""

from __future__ import annotations

from collections.abc import Collection, Mapping

from ..base import Progress, collecting_rarely, one_blas_thread
from ..checks import BlockerReason, BoardResult, FixBlocker, SignalResult
from ..fixes import (
    Alternatives,
    Fix,
    FixKind,
    FixPlan,
    ObstacleIndex,
    Unfixed,
    cut_out_attempts,
    has_cut_out_advice,
    is_off_target,
    missing_return_vias,
    return_via_attempts,
    track_attempts,
)
from ..stackups import fitting_presets
from ._cache import AnalysisCache
from ._fix_trials import Trials

_TRACKS = "tracks"


@one_blas_thread
@collecting_rarely
def plan_fixes(
    result: BoardResult,
    only: Collection[str] | None = None,
    refused: Mapping[str, FixBlocker] | None = None,
    jobs: int = 1,
    cache: AnalysisCache | None = None,
    progress: Progress | None = None,
    skip: Collection[FixKind] = (),
) -> FixPlan:
    """Plans the fixes for the signals of an audit that has kept its board.

    `only` limits the plan to the fixes with these keys. `refused` has the tracks that the caller
    cannot change, by id. `skip` has the kinds to leave out; widths are always tried.
    """
    trials = Trials(result, cache or AnalysisCache(), jobs, progress)
    left_alone = {s.name: _blocker(result, s) for s in result.signals if s.target}
    names = [name for name, blocker in left_alone.items() if not blocker]

    def chosen(topic: str, names: Collection[str]) -> dict[str, SignalResult]:
        keyed = ((f"{topic} {name}", trials.signals[name]) for name in names)
        return {key: signal for key, signal in keyed if only is None or key in only}

    fixes: list[Fix] = []
    blockers: dict[str, FixBlocker] = {}
    pending = [name for name in names if is_off_target(trials.signals[name])]
    # A fix changes its neighbours' room and impedance, so those that failed are tried again.
    while pending:
        signals, index = chosen(_TRACKS, pending), ObstacleIndex(trials.board)
        growing = {net.name for s in signals.values() if _is_too_high(s) for net in s.nets}
        shared = index, trials.calculator, refused or {}, growing, FixKind.RETRACE not in skip
        made, failed = trials.run(
            {k: (s, track_attempts(s, *shared)) for k, s in signals.items()}, index
        )
        fixes, blockers = fixes + made, {**blockers, **failed}
        near = {name for fix in made for name in trials.signals_near(fix.edit)}
        pending = [n for n in failed if n in near and is_off_target(trials.signals[n])]

    if FixKind.CUT_OUT not in skip:
        signals = chosen(
            FixKind.CUT_OUT.value, [n for n in names if has_cut_out_advice(trials.signals[n])]
        )
        attempts = {
            key: (signal, cut_out_attempts(signal, trials.board)) for key, signal in signals.items()
        }
        fixes += trials.run(attempts, ObstacleIndex(trials.board))[0]
    if FixKind.RETURN_VIA not in skip:
        signals = chosen(
            FixKind.RETURN_VIA.value, [n for n in names if missing_return_vias(trials.signals[n])]
        )
        index = ObstacleIndex(trials.board)
        attempts = {key: (s, return_via_attempts(s, index)) for key, s in signals.items()}
        fixes += trials.run(attempts, index)[0]

    alternatives = Alternatives(trials.board, trials.calculator, fitting_presets(trials.board))
    unfixed = [
        Unfixed(signal, blocker)
        if blocker
        else Unfixed(signal, blockers[name], alternatives.of(signal))
        for name, blocker in left_alone.items()
        if is_off_target(signal := trials.signals[name]) and (blocker or name in blockers)
    ]
    return FixPlan(result, fixes, unfixed)


def _blocker(result: BoardResult, signal: SignalResult) -> FixBlocker | None:
    """Returns the reason why a signal is not to be changed at all, if there is one."""
    names = {net.name for net in signal.nets}
    if names & result.supplies:
        return FixBlocker(BlockerReason.SUPPLY)
    if result.is_provisional and result.settings.stackup != "board":
        if build := result.known_build:
            return FixBlocker(BlockerReason.OTHER_STACKUP, build.name)
        return FixBlocker(BlockerReason.UNKNOWN_STACKUP)
    if signal.nets[0].is_proposed:
        return FixBlocker(BlockerReason.PROPOSED)
    if signal.differential and any(net.partner and net.partner not in names for net in signal.nets):
        return FixBlocker(BlockerReason.OTHER_LEG)
    return None if signal.is_whole else FixBlocker(BlockerReason.PART_CHOSEN)


def _is_too_high(signal: SignalResult) -> bool:
    return bool(signal.target and (signal.value or 0) > signal.target.ohms)
