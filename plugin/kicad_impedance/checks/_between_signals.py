"""Runs the checks that compare signals with each other, once each signal has its own result."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from ..extraction import Calculator, CopperIndex, NeighbourFinder, Neighbours
from ..settings import Settings
from ..signals import Aggressor, Bus, NetSpan, Signal, Signals
from ._bus_result import BusResult
from ._check import Check, Measurement
from ._flight_time import Flight, flight_of
from ._result import NetResult
from ._segment_result import SegmentResult
from ._violation import Violation
from .rules import _bus_skew, _crosstalk

# Enough for the array work to pay, and too few to add to the peak of memory.
_SEGMENTS_AT_ONCE = 500

# Gives the place to keep what was worked out from a signal, for as long as its extraction holds.
Memos = Callable[[Signal], dict[Hashable, Any]]


class _Crosstalk(NamedTuple):
    """One victim's measurements, with the nets beside it and the `inputs` that they rest on."""

    measurements: Sequence[Measurement]
    neighbours: Sequence[str]
    inputs: object


class SignalComparer:
    """Compares `nets` that were solved by one calculator, and collects their `findings`."""

    def __init__(
        self,
        nets: Sequence[NetResult],
        index: CopperIndex,
        calculator: Calculator,
        settings: Settings,
        memos: Memos,
    ) -> None:
        # A net with a proposal may be there twice, and its result with the target comes first.
        self._nets = {net.name: net for net in reversed(nets)}
        self._calculator, self._settings, self._memos = calculator, settings, memos
        self._index = index
        self.findings: list[Violation] = []

    def time(self, bus: Bus) -> BusResult | None:
        """Times a bus, and notes its findings. Returns None if too little of it is routed."""
        result, measurements = _bus_skew.time_bus(bus, self._flight)
        self._note(_bus_skew.CHECK, measurements)
        return result

    def _flight(self, span: NetSpan) -> Flight | None:
        """Returns a net's delay between two ends, which is worked out once for its extraction."""
        net = self._nets.get(span.net)
        if net is None:
            return None
        ends = (end and end.pads[0].at for end in (span.start, span.finish))
        key, memo = (Flight, net.name, net.differential, *ends), self._memos(net.signal)
        if key not in memo:
            memo[key] = flight_of(net, span, self._calculator)
        flight: Flight | None = memo[key]
        return flight

    def check_crosstalk(
        self,
        nets: Iterable[NetResult],
        signals: Signals,
        aggressor_of: Callable[[str], Aggressor | None],
    ) -> None:
        """Notes the crosstalk into each signal among `nets`, where it has a target."""
        by_signal: dict[Signal, list[NetResult]] = defaultdict(list)
        for net in (net for net in nets if net.target and net.name not in signals.supplies):
            by_signal[net.signal].append(net)

        def inputs(signal: Signal, neighbours: Iterable[str]) -> object:
            """Returns what a result depends on, other than the copper that extraction sees."""
            # A neighbouring pair's far leg may lie beyond that copper.
            far_legs = filter(None, map(signals.partners.get, neighbours))
            return (
                signal,
                self._limit(signal),
                [(net.name, net.differential) for net in by_signal[signal]],
                list(map(aggressor_of, neighbours)),
                [self._index.tracks[net] for net in far_legs],
            )

        known: dict[Signal, _Crosstalk] = {}
        for signal in by_signal:
            kept = self._memos(signal).get(_Crosstalk)
            if kept and kept.inputs == inputs(signal, kept.neighbours):
                known[signal] = kept
        victims = [_crosstalk.Victim(n) for signal, n in by_signal.items() if signal not in known]
        for victim, rows in zip(victims, self._neighbours(victims, signals)):
            signal = victim.signal
            names = {n: self._index.net_names[n] for n in sorted(set(rows.net.tolist()))}
            switching = {n: (name, a) for n, name in names.items() if (a := aggressor_of(name))}
            solver, limit = self._calculator.couplings, self._limit(signal)
            measured = list(_crosstalk.measure_crosstalk(victim, rows, switching, solver, limit))
            neighbours = list(names.values())
            known[signal] = _Crosstalk(measured, neighbours, inputs(signal, neighbours))
            self._memos(signal)[_Crosstalk] = known[signal]
        for signal in by_signal:
            self._note(_crosstalk.CHECK, known[signal].measurements)

    def _limit(self, signal: Signal) -> float:
        return _crosstalk.MOST_PERCENT.value(self._settings, signal)

    def _neighbours(
        self, victims: Sequence[_crosstalk.Victim], signals: Signals
    ) -> Iterator[Neighbours]:
        """Yields each victim's neighbours, which are found for several of them at a time."""
        pairs = [hop for signal in signals.signals for hop in signal.hops if len(hop) == 2]
        finder = NeighbourFinder(self._index, self._calculator.stack, pairs)
        batch: list[list[SegmentResult]] = []
        for victim in victims:
            batch.append(victim.segments)
            if victim is victims[-1] or sum(map(len, batch)) >= _SEGMENTS_AT_ONCE:
                yield from finder.neighbours_of_each(batch)
                batch = []

    def _note(self, check: Check, measurements: Iterable[Measurement]) -> None:
        self.findings += [
            check.violation(measured, self._nets[measured.net], self._settings)
            for measured in measurements
        ]


def with_findings(nets: Iterable[NetResult], findings: Iterable[Violation]) -> list[NetResult]:
    """Returns the nets, each with those of the findings that are its own added."""
    by_net: dict[str, list[Violation]] = defaultdict(list)
    for finding in findings:
        by_net[finding.net].append(finding)
    return [
        replace(net, findings=(*net.findings, *by_net[net.name])) if net.name in by_net else net
        for net in nets
    ]
