"""Runs the checks that compare signals with each other, once each signal has its own result."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import replace
from typing import Any

from ..extraction import Calculator
from ..settings import Settings
from ..signals import Bus, NetSpan, Signal
from ._bus_result import BusResult
from ._check import Check, Measurement
from ._flight_time import Flight, flight_of
from ._result import NetResult
from ._violation import Violation
from .rules import _bus_skew

# Gives the place to keep what was worked out from a signal, for as long as its extraction holds.
Memos = Callable[[Signal], dict[Hashable, Any]]


class SignalComparer:
    """Compares `nets` that were solved by one calculator, and collects their `findings`."""

    def __init__(
        self, nets: Sequence[NetResult], calculator: Calculator, settings: Settings, memos: Memos
    ) -> None:
        # A net with a proposal may be there twice, and its result with the target comes first.
        self._nets = {net.name: net for net in reversed(nets)}
        self._calculator, self._settings, self._memos = calculator, settings, memos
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
