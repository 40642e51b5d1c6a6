"""Extracts and checks signals: many at a time, in several processes, and none twice."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from functools import cached_property
from typing import Any

from ..base import Progress, can_fork, run_tasks
from ..checks import NetResult, SignalChecker, as_extracted
from ..extraction import (
    Calculator,
    CopperIndex,
    DependencyRegion,
    ExtractedNet,
    Extractor,
    QuantisationSteps,
)
from ..settings import Settings, Target
from ..signals import Signal, Signals
from ._cache import AnalysisCache, CachedSignal, extraction_inputs
from ._drawn_ohms import nearest_to_drawn

# Enough track in a task for the array work to pay, and little enough to cancel promptly.
_TASK_MM = (60.0, 1200.0)
# Each track, and each pad or via, takes about as long as this much length.
_TRACK_MM = 4.0
_TERMINAL_MM = 10.0

# Below this, starting processes costs more than it saves: forked ones, and others.
_PARALLEL_FROM_MM = {True: 100.0, False: 1500.0}
# The checks depend on these settings only through the signal's targets, so cache keys omit them.
_READ_INTO_TARGETS: dict[str, Any] = {"targets": (), "target": None, "diff_target": None}


def length_of(signal: Signal, index: CopperIndex) -> float:
    """Returns the total length of a signal's tracks, in mm."""
    return sum(track.length for net in signal.nets for track in index.tracks[net])


def tasks_of(signals: Sequence[Signal], index: CopperIndex, jobs: int) -> list[list[Signal]]:
    """Groups signals into tasks, sized to keep `jobs` processes evenly busy."""
    lengths = [length_of(signal, index) for signal in signals]
    if jobs == 1 or sum(lengths) > jobs * _TASK_MM[1]:
        return _shrinking_tasks(signals, lengths, jobs)
    efforts = [
        length
        + sum(_TRACK_MM * len(index.tracks[net]) for net in signal.nets)
        + sum(_TERMINAL_MM * len(index.terminals[net]) for net in signal.nets)
        for signal, length in zip(signals, lengths)
    ]
    return _balanced_tasks(signals, efforts, min(jobs, int(sum(efforts) / _TASK_MM[0]) + 1))


def _balanced_tasks(
    signals: Sequence[Signal], efforts: Sequence[float], count: int
) -> list[list[Signal]]:
    """Shares the signals out into at most `count` tasks of about equal effort.

    This suits little work, where a second round of tasks costs more than it evens out.
    """
    tasks: list[list[Signal]] = [[] for _ in range(count)]
    loads = [0.0] * count
    for effort, signal in sorted(zip(efforts, signals), key=lambda entry: -entry[0]):
        lightest = loads.index(min(loads))
        tasks[lightest].append(signal)
        loads[lightest] += effort
    return [task for task in tasks if task]


def _shrinking_tasks(
    signals: Sequence[Signal], lengths: Sequence[float], jobs: int
) -> list[list[Signal]]:
    """Groups signals into tasks that shrink toward the end, so that processes finish together."""
    tasks: list[list[Signal]] = []
    remaining_mm, capacity_mm = sum(lengths), 0.0
    for signal, length in zip(signals, lengths):
        if capacity_mm <= 0:
            tasks.append([])
            capacity_mm = (
                min(max(remaining_mm / jobs, _TASK_MM[0]), _TASK_MM[1]) if jobs > 1 else _TASK_MM[1]
            )
        tasks[-1].append(signal)
        remaining_mm, capacity_mm = remaining_mm - length, capacity_mm - length
    return tasks


class Scheduler:
    """Extracts and checks a board's signals, and is itself the callable that workers run.

    It builds its indexes and caches anew in each process that it is sent to. If `chooses_ohms`, the
    drawn line settles each proposal's open choice of impedance.
    """

    def __init__(
        self,
        index: CopperIndex,
        signals: Signals,
        calculator: Calculator,
        settings: Settings,
        listed: Collection[str],
        chooses_ohms: bool,
    ) -> None:
        self.index, self.signals, self.calculator = index, signals, calculator
        self.settings, self.listed, self.chooses_ohms = settings, listed, chooses_ohms

    def __reduce__(self) -> tuple[object, ...]:
        shared = self.index, self.signals, self.calculator, self.settings
        return Scheduler, (*shared, self.listed, self.chooses_ohms)

    @cached_property
    def _extractor(self) -> Extractor:
        return Extractor(
            self.index,
            self.signals,
            self.calculator,
            self.settings.assume_planes,
            QuantisationSteps(),
        )

    @cached_property
    def _checker(self) -> SignalChecker:
        return SignalChecker(self.index, self.calculator, self.settings, self.signals.supplies)

    def results(
        self,
        nets: Collection[str],
        jobs: int,
        progress: Progress | None,
        cache: AnalysisCache | None,
    ) -> list[NetResult]:
        """Returns the results for all nets of each signal that one of `nets` belongs to.

        Valid results are taken from `cache`, and new ones are stored in it.
        """
        wanted = sorted({self.signals.of_net[net] for net in nets}, key=lambda s: min(s.nets))
        by_signal = self._cached_results(wanted, cache) if cache else {}
        for signal, net_results in self._in_tasks(
            [s for s in wanted if s not in by_signal], jobs, progress
        ):
            by_signal[signal] = net_results
            if cache and net_results:
                tracks = [result.segments for net in net_results for result in net.tracks]
                tracks += [pad.segments for net in net_results for pad in net.pads]
                cache.entries[signal.hops] = CachedSignal(
                    net_results,
                    extraction_inputs(signal, self.signals, self.index),
                    self._check_inputs(signal),
                    DependencyRegion(tracks, self.calculator.stack),
                    {},
                )
        return [net for signal in wanted for net in by_signal[signal]]

    def __call__(self, signals: Sequence[Signal]) -> list[list[NetResult]]:
        """Runs one task: extracts and checks these signals, and returns each one's net results."""
        extracted = self._extractor.extract(signals)
        targeted = [net for name, net in extracted.items() if self._target(name)]
        extracted.update((net.name, net) for net in self._extractor.with_pads(targeted))
        return self._all_checked(signals, extracted)

    def _all_checked(
        self, signals: Sequence[Signal], extracted: dict[str, ExtractedNet]
    ) -> list[list[NetResult]]:
        """Checks extracted signals, with their vias measured in one batch."""
        self._checker.prepare(signals, {n: net for n, net in extracted.items() if self._target(n)})
        return [self._checked(signal, extracted) for signal in signals]

    def _target(self, net: str) -> Target | None:
        """Returns a net's stated target, or else its proposed one."""
        return self.signals.targets.get(net) or self.signals.proposals.get(net)

    def _listed_proposals(self, signal: Signal) -> list[str]:
        """Returns the signal's nets that have a proposed target and are listed in the report.

        A proposal is not a stated target, so these nets are also reported without a target.
        """
        return [net for net in signal.nets if net in self.signals.proposals and net in self.listed]

    def _checked(self, signal: Signal, extracted: dict[str, ExtractedNet]) -> list[NetResult]:
        """Checks one extracted signal. A listed net with a proposal gets a second, plain result."""
        targets = {net: self._target(net) for net in signal.nets}
        if self.chooses_ohms:
            settled = {t: nearest_to_drawn(signal, extracted, t) for t in set(targets.values())}
            targets = {net: settled[target] for net, target in targets.items()}
        net_results = self._checker.check(signal, extracted, targets)
        if listed := self._listed_proposals(signal):
            net_results += [
                n for n in self._checker.check(signal, extracted, {}) if n.name in listed
            ]
        return net_results

    def _check_inputs(self, signal: Signal) -> object:
        """Returns what a signal's checks depend on, other than its extraction and other copper."""
        settings = replace(self.settings, **_READ_INTO_TARGETS)
        return (
            signal,
            list(map(self._target, signal.nets)),
            self._listed_proposals(signal),
            self.chooses_ohms,
            settings,
        )

    def _cached_results(
        self, signals: Sequence[Signal], cache: AnalysisCache
    ) -> dict[Signal, list[NetResult]]:
        """Returns the results of the signals whose extraction is cached, checked anew if stale."""
        entries = {
            signal: entry
            for signal in signals
            if (entry := cache.entries.get(signal.hops))
            if entry.extracted_from == extraction_inputs(signal, self.signals, self.index)
        }
        inputs = {signal: self._check_inputs(signal) for signal in entries}
        stale = [signal for signal in entries if entries[signal].checked_from != inputs[signal]]
        extracted = {net.name: as_extracted(net) for s in stale for net in entries[s].nets}
        for signal, nets in zip(stale, self._all_checked(stale, extracted)):
            entries[signal] = entries[signal]._replace(nets=nets, checked_from=inputs[signal])
            cache.entries[signal.hops] = entries[signal]
        return {signal: list(entry.nets) for signal, entry in entries.items()}

    def _in_tasks(
        self, signals: Sequence[Signal], jobs: int, progress: Progress | None
    ) -> Iterator[tuple[Signal, list[NetResult]]]:
        """Yields each signal with its results as its task finishes, and reports progress in mm."""
        done, total = 0.0, sum(length_of(signal, self.index) for signal in signals)
        jobs = jobs if total >= _PARALLEL_FROM_MM[can_fork()] else 1
        tasks = tasks_of(signals, self.index, jobs)
        if progress:
            progress(done, total)
        board = self.index.board
        ends = (end for net_ends in self.signals.ends.values() for end in net_ends)
        shared_objects = (*board.tracks, *board.terminals, *ends, *signals) if jobs > 1 else ()
        with closing(
            run_tasks(self, tasks, jobs, shared_objects, self.calculator.solved)
        ) as outcomes:
            for number, results in outcomes:
                yield from zip(tasks[number], results)
                done += sum(length_of(signal, self.index) for signal in tasks[number])
                if progress:
                    progress(done, total)
