"""Audits one board, from start to finish."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache, partial
from typing import NamedTuple

from ..base import Progress, one_blas_thread
from ..board import Board, Stackup, shown
from ..checks import (
    VERDICTS,
    BlockerReason,
    BoardResult,
    FixBlocker,
    NetResult,
    SignalComparer,
    by_signal,
    fab_table,
    notices,
    restricted_to_tracks,
    try_presets,
    unused_waivers,
    with_findings,
)
from ..extraction import Calculator
from ..fixes import with_advice
from ..settings import Settings, unmatched_rules, with_names_as_meant
from ..signals import (
    Bus,
    Circuit,
    Selection,
    aggressor_of,
    find_buses,
    select,
    signals_in,
    unmatched,
)
from ..stackups import choose_stackup, needs_a_stackup
from ._cache import AnalysisCache
from ._scheduling import Scheduler
from ._stackup_split import stackup_split


class _Part(NamedTuple):
    """The nets and buses that are solved on one stackup, which `is_real` unless it is a guess."""

    nets: frozenset[str]
    buses: Sequence[Bus]
    cache: AnalysisCache
    is_real: bool

    @property
    def calculator(self) -> Calculator:
        assert self.cache.tools
        return self.cache.tools.calculator


@one_blas_thread
def analyse(
    board: Board,
    settings: Settings,
    selection: Selection,
    given_stackup: Stackup | None = None,
    *,
    with_fab_table: bool = False,
    compares_signals: bool = True,
    jobs: int = 1,
    progress: Progress | None = None,
    cache: AnalysisCache | None = None,
) -> BoardResult:
    """Extracts and checks the selected nets of a board, and returns the board's result.

    Whole signals and buses are always analysed, so that no figure depends on the selection. Unless
    it `compares_signals`, the checks between signals are left out; they change no verdict.
    """
    stackup, stackup_warnings = choose_stackup(board, given_stackup)
    settings, respelled = with_names_as_meant(board, settings)
    selection = selection.case_corrected(board)
    named = selection.named_nets(board)
    circuit = Circuit(board, settings.variant)
    signals = signals_in(circuit, settings, named)
    buses, bus_warnings = find_buses(circuit, signals, settings) if compares_signals else ([], [])
    chosen = select(board, selection, signals, {n for b in buses if b.is_stated for n in b.nets})
    buses = [bus for bus in buses if bus.nets & chosen.nets]
    active_cache = cache or AnalysisCache()
    calculator, index = tools = active_cache.start(board, stackup, settings)
    needs_stackup = needs_a_stackup(stackup, stackup_warnings)
    split = stackup_split(tools, signals, settings, needs_stackup, bool(given_stackup))
    build, on_build = split.build, split.on_build

    # Each part of the board is extracted once, on the one stackup that its figures are for.
    # All of a bus's delays must be for one stackup: the build, only if all its nets are on it.
    off_build = [bus for bus in buses if not bus.nets <= on_build]
    parts = [_Part(chosen.nets - on_build, off_build, active_cache, not needs_stackup)]
    if build:
        build_cache = active_cache.on_build(build, settings)
        its_buses = [bus for bus in buses if bus.nets <= on_build]
        parts.append(_Part(chosen.nets & on_build, its_buses, build_cache, split.is_build_known))
    aggressors = lru_cache(None)(partial(aggressor_of, circuit, signals, settings))

    def solve(part: _Part) -> tuple[list[NetResult], SignalComparer]:
        """Returns the results of a part's signals, and a comparer that also has its buses'."""
        wanted = part.nets.union(*(bus.nets & board.routed_nets for bus in part.buses))
        calculator, memos = part.calculator, part.cache.memo_of
        scheduler = Scheduler(index, signals, calculator, settings, chosen.listed, part.is_real)
        solved = scheduler.results(wanted, jobs, progress, cache and part.cache) if wanted else []
        selected = {signals.of_net[net].hops for net in part.nets}
        comparer = SignalComparer(solved, index, calculator, settings, memos)
        return [net for net in solved if net.signal.hops in selected], comparer

    by_part, findings, timed = [], [], {}
    for part in parts:
        solved, comparer = solve(part)
        timed.update({id(bus): comparer.time(bus) for bus in part.buses})
        if compares_signals:
            comparer.check_crosstalk(solved, signals, aggressors)
        by_part.append(solved)
        findings += comparer.findings
    by_part = [with_findings(solved, findings) for solved in by_part]
    all_nets = [net for part_nets in by_part for net in part_nets]
    if build and on_build == signals.of_net.keys():
        stackup, calculator = build, parts[-1].calculator
    presets = try_presets(board, by_signal(all_nets), calculator) if needs_stackup else ()

    in_rules = {rule.net for rule in settings.targets}
    supplies = frozenset(n for n in signals.supplies - named if not {n, shown(n)} & in_rules)
    clearances, advised = active_cache.clearances_of(board), []
    for part, solved in zip(parts, by_part):
        checked, by_stackup = (
            (solved, {}) if part.is_real else split.on_a_guess(board, solved, presets)
        )
        blockers = _blockers(checked, supplies, by_stackup)
        advised += with_advice(checked, clearances, part.calculator, blockers)
    ids = {track.uuid for track in chosen.tracks}

    def as_shown(nets: Sequence[NetResult]) -> list[NetResult]:
        selected = (restricted_to_tracks(net, ids) for net in nets if net.name in chosen.nets)
        return sorted(
            selected, key=lambda n: (VERDICTS.index(n.verdict), -round(n.severity, 4), n.name)
        )

    for_fab = [net for net in all_nets if with_fab_table and not net.is_proposed]
    if stackup is not build:
        for_fab = [net for net in for_fab if net.name not in on_build]
    rows = fab_table(as_shown(for_fab), calculator, settings.fab_tolerances)
    shown_nets = as_shown(advised)
    nets = tuple(net for net in shown_nets if not net.is_proposed)
    result = BoardResult(
        board.name,
        settings=settings,
        stackup=stackup,
        nets=nets,
        proposed=tuple(net for net in shown_nets if net.is_proposed),
        omitted=chosen.omitted,
        is_fallback=chosen.is_fallback,
        supplies=supplies,
        targeted=frozenset(signals.targets),
        presets=presets,
        fab_table=rows,
        title_block=board.title_block,
        spans=board.spans,
        layer_aliases=board.layer_aliases,
        board=board,
        build=build,
        on_build=on_build,
        buses=tuple(filter(None, (timed[id(bus)] for bus in buses))),
    )
    warnings = (
        *stackup_warnings,
        *board.warnings,
        *unmatched(board, selection, signals.drawn),
        *unmatched_rules(board, settings),
        *respelled,
        *signals.remarks,
        *bus_warnings,
        *unused_waivers(board, settings, all_nets),
        *notices(result, calculator),
    )
    return replace(result, warnings=warnings)


def _blockers(
    nets: Sequence[NetResult], supplies: Collection[str], by_stackup: Mapping[str, FixBlocker]
) -> dict[str, FixBlocker]:
    """Returns a fix blocker for each net whose widths are never set, even where they would fit."""
    proposed = {net.name: FixBlocker(BlockerReason.PROPOSED) for net in nets if net.is_proposed}
    return {**proposed, **by_stackup, **dict.fromkeys(supplies, FixBlocker(BlockerReason.SUPPLY))}
