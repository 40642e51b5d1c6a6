"""Measures how far apart the signals of a bus arrive, which takes from its timing margin."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from statistics import fmean
from typing import NamedTuple

from ...base import Phrase
from ...board import shown
from ...signals import Bus, BusSignal, NetSpan
from .._bus_result import BusMember, BusResult
from .._check import Check, Measurement
from .._flight_time import Flight
from .._segments import ids_of, length_of
from .._violation import Excess

_LENGTHEN = "add {mismatch:.1f} mm to {name} on {layer}"
_SHORTEN = "shorten it by {mismatch:.1f} mm on {layer}, or {lengthen}{more}"


class _Timed(NamedTuple):
    """A signal with its delay in ps, and its `longest` net, where length is best changed."""

    entry: BusSignal
    delay: float
    longest: Flight


def time_bus(
    bus: Bus, flight_of: Callable[[NetSpan], Flight | None]
) -> tuple[BusResult | None, list[Measurement]]:
    """Returns a bus's result, and a measurement for each signal that is past its limit.

    There is no result until two of its signals are routed, and no limit until its reference is.
    """
    outcomes = [(entry, _timed(entry, flight_of)) for entry in bus.signals]
    timed = [outcome for _, outcome in outcomes if outcome]
    if len(timed) < 2:
        return None, []
    has_reference = timed[0].entry is bus.reference
    limit = bus.limit if has_reference or not bus.reference else None
    slowest = max(timed, key=lambda signal: signal.delay)
    reference = timed[0] if has_reference else slowest
    # Track is easier added than taken away, so a signal that is too late becomes the one to match.
    goal = reference if limit is not None and slowest.delay - reference.delay <= limit else slowest

    def member(signal: _Timed) -> BusMember:
        offset, lacking = signal.delay - reference.delay, goal.delay - signal.delay
        return BusMember(
            signal.entry.signal.name,
            signal.entry.nets,
            signal.delay,
            offset,
            limit is not None and abs(offset) > limit,
            lacking / signal.longest.per_mm if lacking > (limit or 0.0) else 0.0,
            signal.longest.layer,
        )

    result = BusResult(
        bus.name,
        bus.interface,
        reference.entry.signal.name if has_reference else None,
        limit,
        tuple(map(member, timed)),
        tuple(entry.signal.name for entry, outcome in outcomes if not outcome),
    )
    return result, list(_measurements(result, timed, reference))


def _timed(entry: BusSignal, flight_of: Callable[[NetSpan], Flight | None]) -> _Timed | None:
    """Returns a signal's delay, for a pair the mean of its legs; or None if a net has none."""
    legs = [list(filter(None, map(flight_of, leg))) for leg in entry.legs]
    if sum(map(len, legs)) < len(entry.nets):
        return None
    delay = fmean(sum(flight.delay for flight in leg) for leg in legs)
    return _Timed(entry, delay, max(legs[0], key=lambda flight: length_of(flight.segments)))


def _measurements(
    bus: BusResult, timed: Sequence[_Timed], reference: _Timed
) -> Iterator[Measurement]:
    """Yields a measurement for each member that is past the limit, on its longest net."""
    for member, signal in zip(bus.members, timed):
        if bus.limit is not None and member.is_outside:
            segments, skew = signal.longest.segments, abs(member.offset)
            yield Measurement.along(
                segments,
                skew=skew,
                side="after" if member.offset > 0 else "before",
                reference=shown(reference.entry.signal.name),
                bus=bus.name,
                excess=Excess(skew, bus.limit, "ps"),
            )._replace(
                net=segments[0].track.net,
                tracks=ids_of(segments),
                length=None,
                severity=skew / (bus.limit or 1),
                advice=_advice(bus, member, skew / signal.longest.per_mm),
                group=bus.name,
            )


def _advice(bus: BusResult, member: BusMember, mismatch: float) -> str:
    """Says how much track to add or take away. `mismatch` is the member's offset in mm."""
    figures = {"mismatch": mismatch, "layer": member.layer}
    if member.offset < 0:
        return Phrase(_LENGTHEN, name=shown(member.signal), **figures)
    reference, *others = (other for other in bus.members if other.add)
    lengthen = Phrase(
        _LENGTHEN, name=shown(reference.signal), mismatch=reference.add, layer=reference.layer
    )
    more = f" and match {len(others)} more of the bus to that" * bool(others)
    return Phrase(_SHORTEN, lengthen=lengthen, more=more, **figures)


CHECK = Check(
    "bus-skew",
    None,
    "arrives {skew:.1f} ps {side} {reference} on {bus}, {excess}",
    "match its delay to the rest of the bus",
    of_signal=True,
)
