"""Measures how much of a signal's routing lies outside its tolerance.

A stated target is a specification, at any rise time. A proposed one fails only where the length
that is off target is a transmission line.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence

import shapely

from ...board import Geometry
from ...extraction import SegmentKey
from .. import _limits as limits
from .._check import Check, CheckContext, Limit, Measurement
from .._lines import lumped_length
from .._result import NetResult
from .._segment_result import SegmentResult, gap_of, same_gap
from .._segments import continuous, length_of
from .._violation import PLANE_GAP, Cause, Excess, Level, Violation

_LONGEST = Limit("off_target_length", lambda signal: limits.OFF_TARGET_MM)
# What has no plane has no impedance. The others are lumped, and count by their reflection.
_NOT_COUNTED = (Cause.NO_PLANE, Cause.ANTIPAD, Cause.PAD, Cause.VIA, Cause.STUB)
_WARNING = (
    "is {ohms:.0f} Ω, not {target.ohms:g} ±{target.tolerance:g}%, for {length:.1f} mm, {excess}"
)


def _measure(context: CheckContext) -> Iterator[Measurement]:
    """Yields one measurement if too much is off target. It blames the fewest causes that it can."""
    signal, limit = context.signal, context.limit(_LONGEST)
    failed = {id(stretch) for violation in context.earlier for stretch in violation.blamed}
    stretches = [
        stretch
        for stretch in signal.deviations
        if not (stretch.exemption or stretch.cause in _NOT_COUNTED or id(stretch) in failed)
    ]
    if sum(stretch.length for stretch in stretches) <= limit:
        return
    counted = {
        id(stretch): length
        for net in signal.nets
        for stretch, length in _counted_lengths(context, net, stretches)
    }
    total = _along_the_signal(context, stretches, counted)
    if total <= limit:
        return
    target = context.net.target
    assert target
    far_off = [d for d in stretches if (d.value or 0) >= limits.NO_PAIR_RATIO * target.ohms]
    is_no_pair = target.differential and _along_the_signal(context, far_off, counted) > limit
    is_lenient = target.proposed and not is_no_pair
    eps_eff = max(stretches, key=lambda stretch: stretch.length).typical.eps_eff
    error_limit = max(limit, lumped_length(context.net, eps_eff)) if is_lenient else limit
    level = Level.ERROR if total > error_limit else Level.WARNING
    limit = error_limit if level is Level.ERROR else limit

    by_cause: dict[str, list[Violation]] = defaultdict(list)
    for stretch in stretches:
        if counted[id(stretch)] or stretch.is_whole_line:
            by_cause[stretch.kind].append(stretch)
    rest = sorted(by_cause.values(), key=lambda group: sum(counted[id(d)] for d in group))
    blamed: list[Violation] = []
    while _along_the_signal(context, [d for group in rest for d in group], counted) > limit:
        blamed += rest.pop()
    worst = max(blamed, key=lambda stretch: counted[id(stretch)])
    measurement = Measurement.blaming(
        worst,
        blamed,
        level,
        ohms=worst.value or 0,
        target=target,
        excess=Excess(total, limit, "mm"),
    )
    yield measurement._replace(length=total, message=_WARNING if level is Level.WARNING else "")


def _counted_lengths(
    context: CheckContext, net: NetResult, stretches: Sequence[Violation]
) -> Iterator[tuple[Violation, float]]:
    """Yields each of a net's stretches, with its length in mm outside breakouts and skew bumps."""
    high = continuous(net.tracks, lambda s: s.status == "high") if net.differential else ()
    in_bumps = {segment.key for stretch in high if _is_skew_bump(stretch) for segment in stretch}
    of_net = [stretch for stretch in stretches if stretch.net == net.name]
    counting = [
        [s for s in stretch.segments if s.is_off_target and s.is_line and s.key not in in_bumps]
        for stretch in of_net
    ]
    lands = [terminal.shape for terminal in context.copper.terminals[net.name]]
    in_breakouts = _in_breakouts([s for segments in counting for s in segments], lands)
    for stretch, segments in zip(of_net, counting):
        yield stretch, max(length_of(segments) - sum(in_breakouts[s.key] for s in segments), 0.0)


def _in_breakouts(
    segments: Sequence[SegmentResult], lands: Sequence[Geometry]
) -> dict[SegmentKey, float]:
    """Returns how many mm of each segment lie in the breakouts of these pads and vias."""
    if not (segments and lands):
        return {segment.key: 0.0 for segment in segments}
    breakouts = shapely.buffer(shapely.geometrycollections(lands), limits.BREAKOUT_MM)
    shapely.prepare(breakouts)
    paths = [segment.track.path(segment.start, segment.end) for segment in segments]
    owners = [index for index, path in enumerate(paths) for _ in path]
    lines = shapely.linestrings([point for path in paths for point in path], indices=owners)
    inside = shapely.contains(breakouts, lines)
    crossing = shapely.intersects(breakouts, lines) & ~inside
    lengths = inside * [segment.length for segment in segments]
    lengths[crossing] = shapely.length(shapely.intersection(lines[crossing], breakouts))
    return {segment.key: length for segment, length in zip(segments, lengths.tolist())}


def _is_skew_bump(stretch: Sequence[SegmentResult]) -> bool:
    """Tells whether a stretch of a pair is short, and is too high because the legs open out."""
    first = gap_of(stretch[0])
    opens_out = first is None or not all(same_gap(gap_of(s), first) for s in stretch)
    return opens_out and length_of(stretch) <= limits.SKEW_BUMP_MM


def _along_the_signal(
    context: CheckContext, stretches: Sequence[Violation], counted: dict[int, float]
) -> float:
    """Sums the stretches' counted lengths over the hops. Of a pair's two legs, the worse counts."""
    by_net: dict[str, float] = defaultdict(float)
    for stretch in stretches:
        by_net[stretch.net] += counted[id(stretch)]
    return sum(max(by_net[name] for name in hop) for hop in context.net.signal.hops)


CHECK = Check(
    "impedance",
    _measure,
    "is outside ±{target.tolerance:g}% for {length:.1f} mm, {excess}",
    "at its rise time that reflects little; accept the target to get the right width",
    limits=(_LONGEST,),
    of_signal=True,
    after=(PLANE_GAP,),
)
