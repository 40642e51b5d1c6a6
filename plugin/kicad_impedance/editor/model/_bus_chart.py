"""Lays out the chart of each bus: how early or late its signals arrive."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ...base import display
from ...checks import BusMember, BusResult
from ...report import bus_text, phrases, worst_first
from ._view import Note

# The chart's half width is this much more than the largest offset or limit, and at least 1 ps.
_HEADROOM = 1.1


class Bar(NamedTuple):
    """One signal's bar, with its offset as text.

    `end` and the two ends of the `allowed` band run from -1, early, to 1, late.
    """

    name: str
    figure: str
    end: float
    allowed: tuple[float, float] | None


class ChartRow(NamedTuple):
    """A bus's heading, or with a `bar` one of its signals. The `note` says it in words."""

    note: Note
    bar: Bar | None = None


def chart_rows(buses: Sequence[BusResult]) -> list[ChartRow]:
    """Returns a heading and the bars of each bus. Those that are past their limit come first."""
    return [row for bus in worst_first(buses) for row in _rows(bus)]


def _rows(bus: BusResult) -> Iterator[ChartRow]:
    nets = frozenset(net for member in bus.members for net in member.nets)
    is_outside = any(member.is_outside for member in bus.members)
    tone = "unknown" if is_outside else "" if bus.limit is None else "pass"
    yield ChartRow(Note(bus_text(bus), tone, nets))
    scale = _HEADROOM * max(1.0, bus.limit or 0, *(abs(member.offset) for member in bus.members))
    # With no reference, offsets count from the slowest member, so none is late.
    allowed = (-bus.limit / scale, bool(bus.reference) * bus.limit / scale) if bus.limit else None
    for member in bus.members:
        figure = "ref." if member.signal == bus.reference else f"{member.offset:+.1f} ps"
        bar = Bar(phrases.net_label(member.signal), figure, member.offset / scale, allowed)
        note = Note(
            _member_text(bus, member), "unknown" * member.is_outside, frozenset(member.nets)
        )
        yield ChartRow(note, bar)


def _member_text(bus: BusResult, member: BusMember) -> str:
    """Says when a signal arrives, and how much track would match it."""
    text = f"{phrases.net_label(member.signal)} takes {member.delay:.1f} ps"
    if member.signal != bus.reference:
        other = phrases.net_label(bus.reference) if bus.reference else "the slowest"
        side = "more" if member.offset > 0 else "less"
        text += f", {abs(member.offset):.1f} ps {side} than {other}"
    if member.add:
        length, layer = display.length(member.add, ".1f"), display.layer(member.layer)
        text += f". To match the bus, add {length} on {layer}"
    return f"{text}."
