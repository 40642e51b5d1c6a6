"""Measures what a signal's copper reflects: the peak of a step, and for RF the return loss.

It takes what the other checks have failed as fixed. So no place is blamed twice.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from ...base import Phrase, units
from ...channel import Tdr
from ...extraction import SegmentKey
from ...settings import RF
from ...signals import Role
from .. import _limits as limits
from .._check import Check, CheckContext, Limit, Measurement
from .._violation import PLANE_GAP, WIDTH_CAUSES, Cause, Excess, Level, Violation

_MOST_PERCENT = Limit("reflection", lambda signal: limits.REFLECTION_ERROR_PERCENT, units.percent)
# A cause is named if it gives this share of the peak, with each place that gives this share of the
# most that any does. This chooses the advice, and never the verdict.
_LEAST_SHARE = 0.25

_RETURN_LOSS = "has a return loss of {loss:.1f} dB up to {band}, {excess}"
_ADVICE = {
    Cause.PAD: "match the pad to the line, by a cut-out in the plane under it or a smaller pad",
    Cause.VIA: "match the via to the line, by its antipads and return vias",
    Cause.STUB: "shorten or remove the stub",
    Cause.UNCOUPLED: "shorten the uncoupled length",
    Cause.NECK_DOWN: "shorten the neck",
}


class _Reading(NamedTuple):
    """A reflection that is past a limit, with the template and the figures that describe it."""

    level: Level
    message: str
    figures: Mapping[str, object]


def _measure(context: CheckContext) -> Iterator[Measurement]:
    """Yields an error for each cause that must go to meet the limit, or else at most a warning."""
    if not context.net.is_routed:
        return
    has_failed = any(violation.is_open_error for violation in context.earlier)
    matched = set(context.signal.exempt) | _to_be_fixed(context)
    for tdr in context.signal.tdrs:
        while reading := _reading(context, tdr, matched):
            level = Level.WARNING if context.signal.is_guess else reading.level
            measurement = _located(context, tdr, matched, reading)._replace(level=level)
            is_error = level is Level.ERROR
            if not has_failed or (is_error and measurement.blamed):
                yield measurement
            if not is_error:
                break
            has_failed = True
            if not measurement.blamed:
                break
            matched.update(s.key for stretch in measurement.blamed for s in stretch.segments)


def _to_be_fixed(context: CheckContext) -> set[SegmentKey]:
    """Returns the path's segments that other checks have blamed, or that a new width would move."""
    blamed = [stretch for violation in context.earlier for stretch in violation.blamed]
    resized = {d.line[:2] for d in blamed if d.line and d.is_whole_line and d.cause in WIDTH_CAUSES}
    return {s.key for d in blamed for s in d.segments if s.role is Role.PATH} | {
        segment.key
        for net in context.signal.nets
        for segment in (net.segments() if resized else ())
        if segment.role is Role.PATH and (segment.track.layer, segment.width) in resized
    }


def _reading(context: CheckContext, tdr: Tdr, matched: set[SegmentKey]) -> _Reading | None:
    """Returns the gravest limit that a network exceeds, if it exceeds any."""
    signal, target = context.net.signal, context.net.target
    assert target
    if signal.interface is RF or (signal.stated_frequency and not target.differential):
        loss = tdr.return_loss(signal.frequency, matched)
        if loss < limits.RETURN_LOSS_DB:
            loss = math.floor(10 * loss) / 10
            band = units.hertz_text(signal.frequency, 3)
            excess = Excess(loss, limits.RETURN_LOSS_DB, "dB")
            return _Reading(
                Level.ERROR, _RETURN_LOSS, {"loss": loss, "band": band, "excess": excess}
            )
    percent = 100 * abs(tdr.peak(matched).rho)
    # A line at the edge of a wide tolerance must not fail for that alone.
    error = context.settings.findings.get(_MOST_PERCENT.key) or max(
        context.limit(_MOST_PERCENT), target.tolerance
    )
    warning = error * limits.REFLECTION_WARNING_PERCENT / limits.REFLECTION_ERROR_PERCENT
    if percent <= warning:
        return None
    level, limit = (Level.ERROR, error) if percent > error else (Level.WARNING, warning)
    excess = Excess(percent, limit, "%")
    return _Reading(level, "", {"percent": percent, "rise_time": tdr.rise_time, "excess": excess})


def _located(
    context: CheckContext, tdr: Tdr, matched: set[SegmentKey], reading: _Reading
) -> Measurement:
    """Returns a reading as a measurement, at the deviations that cause most of the peak."""
    peak = tdr.peak(matched)
    shares = {key: rho for key, rho in tdr.contributions(peak).items() if key not in matched}
    blamed = _main_cause(context.signal.deviations, shares, abs(peak.rho))
    if blamed:
        measurement = Measurement.blaming(blamed[0], blamed, reading.level)._replace(
            kind="stub" if blamed[0].cause is Cause.STUB else "",
            advice=_advice(blamed[0]),
        )
    else:
        segments = (s for net in context.signal.nets for s in net.segments())
        segment = max(segments, key=lambda segment: shares.get(segment.key, 0.0))
        measurement = Measurement.along([segment])._replace(net=segment.track.net)
    return measurement._replace(
        figures=reading.figures, message=reading.message, severity=abs(peak.rho)
    )


def _advice(stretch: Violation) -> str:
    """Returns what to do about the deviation that reflects most."""
    ohms = f"at {stretch.value:.0f} Ω" if stretch.value else "with no plane"
    otherwise = Phrase(
        "bring the {length:.1f} mm {ohms} on target", length=stretch.length, ohms=ohms
    )
    return _ADVICE.get(stretch.cause, otherwise)


def _main_cause(
    deviations: Sequence[Violation], shares: Mapping[SegmentKey, float], peak: float
) -> list[Violation]:
    """Returns the deviations of the cause that adds most to a peak, the largest first."""
    by_cause: dict[str, list[tuple[float, Violation]]] = defaultdict(list)
    for stretch in (stretch for stretch in deviations if not stretch.exemption):
        # A branch reflects as a stub, whatever its own impedance.
        counted = (
            s for s in stretch.segments if stretch.cause is Cause.STUB or s.role is Role.PATH
        )
        if (share := sum(shares.get(segment.key, 0.0) for segment in counted)) > 0:
            by_cause[stretch.kind].append((round(share, 6), stretch))
    main = max(by_cause.values(), key=lambda group: sum(share for share, _ in group), default=[])
    legs = len({stretch.net for _, stretch in main}) or 1
    if sum(share for share, _ in main) < _LEAST_SHARE * peak * legs:
        return []
    main.sort(key=lambda entry: -entry[0])
    return [stretch for share, stretch in main if share >= _LEAST_SHARE * main[0][0]]


CHECK = Check(
    "reflection",
    _measure,
    "reflects {percent:.1f}% at a {rise_time:.0f} ps rise time, {excess}",
    "bring the line nearer to its target there",
    limits=(_MOST_PERCENT,),
    of_signal=True,
    after=(PLANE_GAP, "impedance"),
    other_kinds=("stub",),
)
