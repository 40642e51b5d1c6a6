"""Works out the advice for each error. Similar trace geometries get one common width."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache
from math import inf
from typing import Optional

from ..base import commonest
from ..checks import (
    MIN_CONTROLLED_LENGTH_MM,
    WIDTH_CAUSES,
    Advice,
    BlockerReason,
    Cause,
    FixBlocker,
    NetResult,
    SignalResult,
    TraceGeometry,
    TrackResult,
    Violation,
    by_signal,
    same_gap,
)
from ..extraction import (
    NO_LAYER,
    STANDARD_CLEARANCE_MM,
    Calculator,
    Section,
    rerouted,
)
from ..settings import Target
from ._changes import SignalChange, nearest_legal_widths, plan_changes
from ._clearance import ClearanceChecker
from ._synthesis import (
    impedance_at,
    impedance_rerouted,
    pad_advice,
    pour_clearance,
    routing_width,
    width_in_place,
)

_FIXED_BY_WIDTH = (*WIDTH_CAUSES, Cause.NECK_DOWN, Cause.POUR_TOO_NEAR)
_LIMITS = (BlockerReason.CLEARANCE, BlockerReason.BELOW_MINIMUM, BlockerReason.ABOVE_MAXIMUM)
_MOST_WIDTHS = 4
# A width that is not the exact one must be within this share of the tolerance.
_MARGINAL_SHARE = 0.9
# A size is not advised if it would clash along more than this share of the line.
_CRAMPED_SHARE = 1 / 3
_LOOSE_GAP_MM = 0.5
_COMMON_GAPS_MM = (0.3, 0.25, 0.2, 0.15, 0.125)

Widths = Mapping[TraceGeometry, Optional[float]]


def with_advice(
    nets: Sequence[NetResult],
    clearances: ClearanceChecker,
    calculator: Calculator,
    blockers: Mapping[str, FixBlocker],
) -> list[NetResult]:
    """Returns the nets with advice on each open error, and suggested widths on their tracks.

    Only failing signals get advice. `blockers` has the nets whose widths are not to be set, whether
    or not they would fit.
    """
    signals = by_signal(nets)
    adviser = _Adviser(clearances, calculator, signals)
    failing = [adviser.with_true_gaps(signal) for signal in signals if signal.verdict == "fail"]
    widths = adviser.common_widths(failing)
    changes = plan_changes(failing, widths, adviser.clearances, calculator, blockers)
    nearest = adviser.nearest_changes(failing, widths, changes, blockers)
    advised = []
    for index, signal in enumerate(failing):
        entry, change = nearest.get(index, (widths[index], changes[index]))
        errors = adviser.errors(signal, entry, change.blocker, is_exact=index not in nearest)
        advised.append(_advised(signal, errors, change))
    rest = [net for signal in signals if signal.verdict != "fail" for net in signal.nets]
    return [net for entry in advised for net in entry] + rest


def _advised(
    signal: SignalResult, errors: Sequence[tuple[Violation, ...]], change: SignalChange
) -> list[NetResult]:
    """Returns a signal's nets with these errors, and with the planned widths on their tracks."""

    def with_width(result: TrackResult) -> TrackResult:
        uuid = result.track.uuid
        if uuid not in change.widths:
            return result
        blocker = change.unchanged.get(uuid, change.blocker)
        return TrackResult(result.track, result.segments, change.widths[uuid], blocker)

    changes = frozenset(change.widths.keys() - change.unchanged.keys())
    return [
        replace(net, tracks=tuple(map(with_width, net.tracks)), errors=net_errors, changes=changes)
        for net, net_errors in zip(signal.nets, errors)
    ]


class _Adviser:
    """Solves for the widths, gaps and clearances that would fix one board's errors."""

    def __init__(
        self,
        clearances: ClearanceChecker,
        calculator: Calculator,
        signals: Sequence[SignalResult],
    ) -> None:
        self.board, self.project = clearances.board, clearances.board.project
        self.calculator, self.clearances = calculator, clearances
        # The gaps with which pairs of each kind are on target elsewhere on the board.
        self.good_gaps = commonest(
            ((signal.target.ohms, *line[:2]), line.gap, line.length)
            for signal in signals
            for line in signal.nets[0].lines
            if signal.target
            and line.side_gap
            and line.length >= MIN_CONTROLLED_LENGTH_MM
            and signal.target.admits(line.value)
        )
        self._reroutes: dict[object, tuple[float, float | None] | None] = {}
        self._routing_width = cache(self._solve_routing_width)
        self._first_widths: dict[object, float | None] = {}

    def _solve_routing_width(self, section: Section, gap: float, target: Target) -> float | None:
        """Solves for a routing width, starting from the width that the first similar line got."""
        kind = section.layer, section.planes, gap, target.ohms
        width = routing_width(self.calculator, section, gap, target, self._first_widths.get(kind))
        self._first_widths.setdefault(kind, width)
        return width

    def with_true_gaps(self, signal: SignalResult) -> SignalResult:
        """Reclassifies a pair's width errors as gap errors where another gap meets the target."""

        def corrected(net: NetResult, error: Violation) -> Violation:
            is_gap = (
                error.cause in WIDTH_CAUSES and error.line and self._intended_gap(net, error.line)
            )
            return replace(error, kind=Cause.WRONG_GAP.value) if is_gap else error

        def with_causes(net: NetResult) -> NetResult:
            errors = tuple(corrected(net, error) for error in net.errors)
            return net if errors == net.errors else replace(net, errors=errors)

        return SignalResult(tuple(map(with_causes, signal.nets)))

    def _intended_gap(self, net: NetResult, line: TraceGeometry) -> float | None:
        """Returns the gap at which a pair was probably meant to be routed, in mm, or None.

        That is the first to meet the target at the present width, out of the gap of similar pairs
        on the board, the net class's gap and, for a very loose pair, some common gaps.
        """
        target = net.target
        if not (target and target.differential and line.gap and line.side_gap):
            return None
        has_class_width = self.project.setting(net.name, "pair_width") == line.width
        class_gap = self.project.setting(net.name, "pair_gap") if has_class_width else None
        # For legs this far apart, the gap is what is wrong if closing it would meet the target.
        is_loose = line.gap >= max(2 * line.width, _LOOSE_GAP_MM)
        closer = [
            gap for gap in _COMMON_GAPS_MM if is_loose and gap >= self.project.clearance(net.name)
        ]
        for gap in filter(None, (self.good_gaps.get((target.ohms, *line[:2])), class_gap, *closer)):
            if same_gap(gap, line.gap):
                continue
            value = self.calculator.impedance(rerouted(line.shares[0][0], line.width, gap), True)
            if value and target.admits(value):
                return float(gap)
        return None

    def common_widths(
        self, signals: Sequence[SignalResult]
    ) -> list[dict[TraceGeometry, float | None]]:
        """Returns, for each signal, a new width for each trace geometry that a width could fix.

        Geometries with one target, layer and pitch share a width where they can. The width is None
        where none meets the target.
        """
        widths_by_signal: list[dict[TraceGeometry, float | None]] = [{} for _ in signals]
        groups: dict[tuple[Target, str, float], list[tuple[int, TraceGeometry]]] = defaultdict(list)
        for index, signal in enumerate(signals):
            errors = (error for net in signal.nets for error in net.open_errors)
            # Tracks of one layer and width change together, so their longest line sets the width.
            lines = sorted(
                {error.line for error in errors if error.line and error.cause in _FIXED_BY_WIDTH},
                key=lambda x: (x.length, x.value),
            )
            for line in {line[:2]: line for line in lines}.values():
                assert signal.target
                pitch = round((line.width + line.gap) / 0.02) if line.gap else 0
                groups[
                    signal.target.without_source._replace(proposed=False), line.layer, pitch
                ].append((index, line))
        for (target, _, _), members in groups.items():
            for attempt in range(_MOST_WIDTHS + len(members)):
                # A geometry that the common width leaves well off target gets a width of its own.
                solved = members if attempt < _MOST_WIDTHS else members[:1]
                width = self._width_for([line for _, line in solved], target)
                served = [
                    m for m in members if width and self._meets_target(m[1], width, target, 0.5)
                ]
                served = served or [max(solved, key=lambda member: member[1].length)]
                for index, line in served:
                    chosen = (
                        width
                        if width and self._meets_target(line, width, target, 0.5)
                        else self._width_for([line], target)
                    )
                    widths_by_signal[index][line] = (
                        chosen if chosen and self._meets_target(line, chosen, target, 1) else None
                    )
                members = [member for member in members if member not in served]
                if not members:
                    break
        return [
            self._with_shared_widths(chosen, signal)
            for chosen, signal in zip(widths_by_signal, signals)
        ]

    def _with_shared_widths(
        self, widths: Mapping[TraceGeometry, float | None], signal: SignalResult
    ) -> dict[TraceGeometry, float | None]:
        """Returns the widths, with short geometries at the longest one's width if that will do."""
        lead = max(widths, key=lambda line: line.length, default=None)
        width, target = lead and widths[lead], signal.target

        def follows(line: TraceGeometry) -> bool:
            is_alike = lead and line.width == lead.width and line.length < MIN_CONTROLLED_LENGTH_MM
            return bool(
                is_alike and width and target and self._meets_target(line, width, target, 1)
            )

        shared = {
            line: width if width and follows(line) else line_width
            for line, line_width in widths.items()
        }
        # A broadside pair's legs are two geometries, and must stay equally wide.
        stacked = [line for line in shared if line.other_layer != NO_LAYER]
        return {line: shared[stacked[0] if line in stacked else line] for line in shared}

    def _width_for(self, lines: Sequence[TraceGeometry], target: Target) -> float | None:
        """Returns one width for all these geometries, with their centre lines in place, or None."""
        lengths: dict[Section, float] = defaultdict(float)
        for section, length in (share for line in lines for share in line.shares):
            lengths[section.geometry._replace(pours=section.pours)] += length
        shares = sorted(lengths.items(), key=lambda share: -round(share[1], 6))
        width = width_in_place(self.calculator, shares, target)
        # If the width is just under the board's minimum, that minimum does as well.
        least = self.project.minimums.track_width
        if (
            width
            and width < least
            and all(self._meets_target(x, least, target, 0.5) for x in lines)
        ):
            return least
        return width

    def _meets_target(
        self, line: TraceGeometry, width: float, target: Target, share: float
    ) -> bool:
        """Tells whether a new width puts a geometry within this share of the tolerance."""
        value = impedance_at(self.calculator, line.shares, width, target)
        return width != line.width and target._replace(tolerance=share * target.tolerance).admits(
            value
        )

    def nearest_changes(
        self,
        signals: Sequence[SignalResult],
        widths: Sequence[Widths],
        changes: Sequence[SignalChange],
        blockers: Mapping[str, FixBlocker],
    ) -> dict[int, tuple[Widths, SignalChange]]:
        """Returns the nearest legal widths that pass, by the index of each signal that needs them.

        Those are the signals whose exact widths break a clearance or a width limit.
        """
        limited = [i for i, c in enumerate(changes) if c.blocker and c.blocker.reason in _LIMITS]
        wanted = {uuid: width for change in changes for uuid, width in change.widths.items()}
        legal = {
            i: nearest_legal_widths(signals[i], widths[i], self.clearances, wanted) for i in limited
        }
        passing = [
            i for i in limited if all(self._passes(signals[i], *e) for e in legal[i].items())
        ]
        if not passing:
            return {}
        # The signals that stay as they are take none of their neighbours' room.
        staying = {
            net.name: blocker
            for index in set(limited).difference(passing)
            for net in signals[index].nets
            if (blocker := changes[index].blocker)
        }
        tried = [legal[i] if i in passing else entry for i, entry in enumerate(widths)]
        again = plan_changes(
            signals, tried, self.clearances, self.calculator, {**blockers, **staying}
        )
        return {
            index: (tried[index], again[index])
            for index in passing
            if not ((blocker := again[index].blocker) and blocker.reason.rules_out_the_width)
        }

    def _passes(self, signal: SignalResult, line: TraceGeometry, width: float | None) -> bool:
        target = signal.target
        return bool(width and target and self._meets_target(line, width, target, _MARGINAL_SHARE))

    def errors(
        self, signal: SignalResult, widths: Widths, blocker: FixBlocker | None, is_exact: bool
    ) -> list[tuple[Violation, ...]]:
        """Returns each net's errors, with advice on those that are not exempt."""

        def with_its_advice(net: NetResult, error: Violation) -> Violation:
            advice = self._advice(net, error, widths, blocker)
            if advice.width and error.line and net.target and not is_exact:
                ohms = impedance_at(self.calculator, error.line.shares, advice.width, net.target)
                advice = advice._replace(ohms=ohms)
            return replace(error, advice=advice)

        return [
            tuple(error if error.exemption else with_its_advice(n, error) for error in n.errors)
            for n in signal.nets
        ]

    def _advice(
        self,
        net: NetResult,
        error: Violation,
        widths: Mapping[TraceGeometry, float | None],
        blocker: FixBlocker | None,
    ) -> Advice:
        """Returns the advice for one error, by its cause."""
        line, target, void = error.line, net.target, error.void
        assert target
        if void:
            least = max(self.project.clearance(net.name), STANDARD_CLEARANCE_MM)
            helps = void.antipads and least < void.clearance - 0.05 and void.closes
            return Advice(clearance=least if helps else None)
        if error.cause in (Cause.VIA, Cause.STUB, Cause.SKEW, Cause.REFLECTION):
            return Advice()
        if error.cause is Cause.PAD and error.status == "low":
            return pad_advice(self.board, self.calculator, error, target)
        if error.cause is Cause.WRONG_GAP:
            on_target = next(
                (
                    x
                    for x in net.lines
                    if x.layer == error.layer and x.gap and target.admits(x.value)
                ),
                None,
            )
            intended_gap = line and self._intended_gap(net, line)
            return Advice(
                reroute=(line.width, intended_gap)
                if line and intended_gap
                else on_target and (on_target.width, on_target.gap)
            )
        clearance = None
        if error.cause is Cause.POUR_TOO_NEAR:
            clearance = pour_clearance(
                self.calculator, line.shares[0][0] if line else error.section, target
            )
        line = next((lead for lead in widths if line and lead[:2] == line[:2]), None)
        if line is None or error.cause not in _FIXED_BY_WIDTH:
            return Advice(clearance=clearance)
        width = widths[line]
        blocker = blocker if width else FixBlocker(BlockerReason.NO_WIDTH)
        # A short stretch that lacks clearance lies between pads, so rerouting it would not help.
        is_cramped = blocker and blocker.reason is BlockerReason.CLEARANCE
        if is_cramped and (
            line.length < MIN_CONTROLLED_LENGTH_MM or error.cause is Cause.NECK_DOWN
        ):
            return Advice(width, blocker, None, clearance)
        advice, key = Advice(width, blocker, None, clearance), (net.signal, line)
        if key not in self._reroutes:
            self._reroutes[key] = self._reroute(net, line, target, blocker)
        return advice._replace(reroute=self._reroutes[key])

    def _reroute(
        self, net: NetResult, line: TraceGeometry, target: Target, blocker: FixBlocker | None
    ) -> tuple[float, float | None] | None:
        """Returns a width and a pair's gap for routing a line afresh, if the rules allow any.

        A pair stays as near to its present gap as it can.
        """
        section = line.shares[0][0]
        fits_in_place = not (blocker and blocker.reason.rules_out_the_width)
        lowest, highest = self.clearances.rules.width_limits(line.layer, net.name)
        gaps: list[float | None] = [None]
        if line.gap and line.side_gap:
            least = self.clearances.least_gap(line.layer, net.name, net.partner or "")
            gaps = [round(line.gap * factor, 3) for factor in (1, 0.8, 1.5, 0.6, 2, 3)]
            gaps = [gap for gap in gaps if gap and gap >= min(least, round(line.gap, 3))]
            widest = self.clearances.rules.widest_gap(line.layer, net.name)
            gaps = [gap for gap in gaps if gap and gap <= max(widest, round(line.gap, 3))]
            # A pair that must be far wider and lacks the clearance is better off closer together.
            if blocker and 0 < least < line.gap:
                wider = self.calculator, section, round(line.gap, 3), target, 1.5 * line.width
                if impedance_rerouted(*wider) > target.ohms:
                    gaps.insert(0, round(least, 3))
        cramped_from = inf
        for gap in gaps:
            # A wider gap needs wider tracks too, so it lacks room wherever a narrower one does.
            if gap and gap >= cramped_from:
                continue
            width = self._routing_width(section, gap or 0.0, target)
            if not (width and lowest <= width <= highest):
                continue
            if fits_in_place or self._has_room(net, line, width, gap):
                return width, gap
            cramped_from = gap or inf
        return None

    def _has_room(
        self, net: NetResult, line: TraceGeometry, width: float, gap: float | None
    ) -> bool:
        """Tells whether a size would keep its clearances along most of a line's present route."""
        growth = (width - line.width) / 2
        if gap and line.gap:
            growth = 2 * growth + (gap - line.gap) / 2
        segments = [segment for segment in net.segments() if line.has(segment)]
        if growth <= 0 or not segments:
            return True
        return self.clearances.cramped_share(segments, growth, net.signal.nets) <= _CRAMPED_SHARE
