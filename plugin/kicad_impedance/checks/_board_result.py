"""Defines the results of an audit for each signal and board. Every report is made from these."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain
from typing import NamedTuple

from ..base import Notice
from ..board import Board, Span, Stackup, TitleBlock
from ..extraction import ExtractedNet
from ..settings import Settings, Target
from ..signals import Omission, Signal, name_of
from ..stackups import needs_a_stackup
from ._bus_result import BusResult
from ._fab_table import FabRow
from ._result import VERDICTS, NetResult, Reflection, Verdict
from ._segment_result import SegmentResult, spread_of
from ._segments import as_extracted


@dataclass(frozen=True)
class SignalResult:
    """The results of those nets of one signal that share a target."""

    nets: tuple[NetResult, ...]

    @property
    def signal(self) -> Signal:
        return self.nets[0].signal

    @cached_property
    def name(self) -> str:
        names = {net.name for net in self.nets}
        hops = [tuple(net for net in hop if net in names) for hop in self.signal.hops]
        return name_of([hop for hop in hops if hop])

    @property
    def target(self) -> Target | None:
        return self.nets[0].target

    @property
    def differential(self) -> bool:
        return self.nets[0].differential

    @property
    def verdict(self) -> Verdict:
        """The worst verdict among the signal's nets."""
        return min((net.verdict for net in self.nets), key=VERDICTS.index)

    @property
    def baseline(self) -> str:
        """The worst standing of the nets against a baseline: "new", "worse", "known" or ""."""
        standings = {net.baseline for net in self.nets}
        return next((word for word in ("new", "worse", "known") if word in standings), "")

    @property
    def severity(self) -> float:
        return sum(net.severity for net in self.nets)

    @property
    def length(self) -> float:
        return self._sum_over_hops(lambda net: net.length)

    @property
    def checked_length(self) -> float:
        return self._sum_over_hops(lambda net: net.checked_length)

    @cached_property
    def value(self) -> float | None:
        """The impedance of the signal's longest trace geometry, in ohms.

        With no target, or with only some tracks selected, it is the mean impedance.
        """
        lines = self.nets[0].lines
        if lines and self.is_whole:
            return lines[0].value
        return self.spread[1] if self.spread else None

    @property
    def is_whole(self) -> bool:
        """Whether all of the nets' tracks are selected."""
        return all(len(net.tracks) == net.route.track_count for net in self.nets)

    @property
    def reflection(self) -> Reflection | None:
        return self.nets[0].reflection

    @cached_property
    def spread(self) -> tuple[float, float, float] | None:
        """The lowest, mean and highest impedance of the signal's tracks."""
        return spread_of(self.segments())

    def segments(self) -> Iterator[SegmentResult]:
        return (segment for net in self.nets for segment in net.segments())

    def extracted(self) -> list[ExtractedNet]:
        """Returns the nets as extracted, with their pads. Without a target they have none."""
        return list(map(as_extracted, self.nets)) if self.target else []

    def segments_with_pads(self) -> Iterator[SegmentResult]:
        return chain(
            self.segments(), (segment for net in self.nets for segment in net.pad_segments())
        )

    def _sum_over_hops(self, measure: Callable[[NetResult], float]) -> float:
        """Sums a length over the nets. A pair's legs lie side by side, so their mean counts."""
        names = {net.name for net in self.nets}
        return sum(measure(net) / (1 + (net.partner in names)) for net in self.nets)


def by_signal(nets: Iterable[NetResult]) -> list[SignalResult]:
    """Groups nets by signal and target: the worst signal first, and its nets in their own order."""
    groups: dict[object, list[NetResult]] = defaultdict(list)
    for net in nets:
        groups[net.signal, net.target and net.target.without_source].append(net)
    signals = [
        SignalResult(tuple(sorted(g, key=lambda n: n.signal.nets.index(n.name))))
        for g in groups.values()
    ]
    return sorted(signals, key=lambda s: (VERDICTS.index(s.verdict), -round(s.severity, 4), s.name))


def _allowed(target: Target) -> list[Target]:
    """Returns the target at each impedance that its interface still allows."""
    return [target._replace(ohms=ohms) for ohms in target.source.open_choices] or [target]


def miss_of(target: Target, ohms: float) -> float:
    """Returns the share by which an impedance misses the nearest one that a target allows."""
    return min(abs(ohms / allowed.ohms - 1) for allowed in _allowed(target))


class TriedSignal(NamedTuple):
    """A signal's impedance on one preset stackup, in ohms, with its target."""

    name: str
    target: Target
    value: float

    @property
    def is_on_target(self) -> bool:
        return miss_of(self.target, self.value) <= self.target.tolerance / 100


class PresetTrial(NamedTuple):
    """The impedances of the signals' main trace geometries on one preset stackup.

    The preset is `mentioned` if the board's text names it.
    """

    name: str
    mentioned: bool
    signals: tuple[TriedSignal, ...]

    @property
    def passes(self) -> int:
        """The number of signals that are on target on this preset."""
        return sum(signal.is_on_target for signal in self.signals)


@dataclass(frozen=True)
class BoardResult:
    """The result of auditing one board, with its nets worst first.

    `board` is kept only where the copper is to be drawn or edited. The `proposed` nets are checked
    against proposed targets, and never count toward the exit status. `is_fallback` says that
    nothing was selected and no net has a target: any `nets` are there for want of others.
    `supplies` are the supply and ground nets that were not chosen by name. `targeted` are all nets
    with a stated target, whether or not they were selected. `spans` and `layer_aliases` are the
    board's.

    `build` is the preset that is proposed for a board with no real stackup. Stated targets keep the
    file's `stackup` until it is accepted; the nets `on_build` are solved on it all the same.
    """

    path: str
    error: str | None = None
    warnings: tuple[Notice, ...] = ()
    settings: Settings = field(default_factory=Settings)
    stackup: Stackup | None = None
    nets: tuple[NetResult, ...] = ()
    proposed: tuple[NetResult, ...] = ()
    omitted: Mapping[str, Omission] = field(default_factory=dict)
    is_fallback: bool = False
    supplies: frozenset[str] = frozenset()
    targeted: frozenset[str] = frozenset()
    presets: tuple[PresetTrial, ...] = ()
    fab_table: tuple[FabRow, ...] = ()
    title_block: TitleBlock = field(default_factory=TitleBlock)
    spans: Mapping[str, Span] = field(default_factory=dict)
    board: Board | None = None
    build: Stackup | None = None
    on_build: frozenset[str] = frozenset()
    layer_aliases: Mapping[str, str] = field(default_factory=dict)
    buses: tuple[BusResult, ...] = ()

    def stackup_of(self, signal: SignalResult) -> Stackup:
        """Returns the stackup that a signal's figures are for."""
        stackup = self.build if signal.nets[0].name in self.on_build else self.stackup
        assert stackup
        return stackup

    @cached_property
    def shown_nets(self) -> tuple[NetResult, ...]:
        """The nets to show to people, each once and worst first.

        Fallback nets, which have no target, are left out if any net has a proposed one.
        """
        proposed = {net.name for net in self.proposed}
        plain = (
            ()
            if self.is_fallback and proposed
            else (n for n in self.nets if n.name not in proposed)
        )
        return tuple(sorted((*plain, *self.proposed), key=lambda net: VERDICTS.index(net.verdict)))

    @cached_property
    def signals(self) -> list[SignalResult]:
        """The shown nets, grouped by signal."""
        return by_signal(self.shown_nets)

    @property
    def is_provisional(self) -> bool:
        """Tells whether the impedances rest on a stackup that nobody chose."""
        return self.needs_a_stackup and not (self.settings.accept_proposed and self.known_build)

    @property
    def known_build(self) -> Stackup | None:
        """The proposed build, if the board names or fits it and it is not just the likeliest."""
        return self.build if self.build and not self.build.is_assumed else None

    @property
    def needs_a_stackup(self) -> bool:
        """Tells whether the board lacks a real stackup, and has too many layers to do without."""
        return bool(self.stackup and needs_a_stackup(self.stackup, self.warnings))

    def count(self, verdict: Verdict) -> int:
        """Returns how many nets have this verdict, not counting the `proposed` ones."""
        return sum(net.verdict == verdict for net in self.nets)

    def is_at_fault(self, net: NetResult) -> bool:
        """Tells whether a net would fail the audit, baseline aside.

        A net with a stated target does so if its verdict is "fail" or "unknown", or if it has open
        findings and `fail_on_findings` is set.
        """
        has_findings = self.settings.fail_on_findings and bool(net.open_findings)
        return not net.is_proposed and (net.verdict in ("fail", "unknown") or has_findings)

    @property
    def blocking(self) -> list[NetResult]:
        """The nets that fail the audit: those at fault, unless the baseline knows them already."""
        return [net for net in self.nets if self.is_at_fault(net) and net.baseline != "known"]
