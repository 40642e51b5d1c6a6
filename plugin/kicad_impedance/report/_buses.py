"""Words and charts the timing of buses: how early or late each of their signals arrives."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from ..base import display, printable
from ..checks import BusMember, BusResult
from . import _phrases as phrases
from ._pictures import Axis, Label, Picture, Shape

BUS_HEADINGS = ("Bus", "Signals", "Spread ps", "Limit ps", "Past it")
MEMBER_HEADINGS = ("Signal", "Delay ps", "Offset ps", "To match, add")

# In pixels: the chart's width, a bar's row, and the columns for names and for figures.
_WIDTH, _ROW, _NAMES, _FIGURES = 480.0, 14.0, 150.0, 60.0
_MOST_LETTERS = 22
_HEADROOM = 1.1


def worst_first(buses: Iterable[BusResult]) -> list[BusResult]:
    """Orders buses so that those with a signal past their limit come first."""
    return sorted(buses, key=lambda bus: not any(member.is_outside for member in bus.members))


def _limit(bus: BusResult) -> str:
    return "" if bus.limit is None else f"{'±' * bool(bus.reference)}{round(bus.limit, 1):g}"


def bus_cells(bus: BusResult) -> list[str]:
    """Returns a bus's table row, to go under `BUS_HEADINGS`."""
    timed, outside = len(bus.members), sum(member.is_outside for member in bus.members)
    return [
        printable(bus.name),
        f"{timed} of {timed + len(bus.untimed)}" if bus.untimed else str(timed),
        f"{bus.spread:.1f}",
        _limit(bus) or "none",
        "" if bus.limit is None else str(outside),
    ]


def member_cells(bus: BusResult, member: BusMember) -> list[str]:
    """Returns a signal's row, to go under `MEMBER_HEADINGS`. One past the limit is marked "!"."""
    add = f"{display.length(member.add, '.1f')} on {display.layer(member.layer)}"
    return [
        phrases.net_label(member.signal),
        f"{member.delay:.1f}",
        _offset(bus, member) + " !" * member.is_outside,
        add * bool(member.add),
    ]


def _offset(bus: BusResult, member: BusMember) -> str:
    return "ref." if member.signal == bus.reference else f"{round(member.offset, 1) + 0.0:+.1f}"


def bus_text(bus: BusResult) -> str:
    """Names a bus, with its spread, its limit and the signals that have no delay."""
    limit = f"limit {_limit(bus)} ps" if _limit(bus) else "no limit"
    untimed = phrases.abbreviated_list([phrases.net_label(name) for name in bus.untimed], 2)
    text = f"{printable(bus.name)}: spread {bus.spread:.1f} ps, {limit}."
    return text + f" Not timed: {untimed}." * bool(untimed)


def offsets_text(bus: BusResult) -> str:
    """Says what a bus's offsets are measured from."""
    origin = phrases.net_label(bus.reference) if bus.reference else "the slowest"
    return f"Offsets are from {origin}; a negative one is early."


def bus_picture(bus: BusResult) -> Picture:
    """Charts a bus's offsets as one bar for each signal, over the band that its limit allows."""
    # With no reference, offsets count from the slowest signal, so none is late.
    allowed = () if bus.limit is None else (-bus.limit, bus.limit * bool(bus.reference))
    reached = [0.0, *allowed, *(member.offset for member in bus.members)]
    axis = Axis(min(_HEADROOM * min(reached), -1.0), max(_HEADROOM * max(reached), 1.0), "ps")
    bottom = _ROW * len(bus.members)

    def x(ps: float) -> float:
        return _NAMES + (ps - axis.first) / (axis.last - axis.first) * (_WIDTH - _NAMES - _FIGURES)

    def box(role: str, ends: Sequence[float], top: float, height: float) -> Shape:
        left, right = map(x, ends)
        return Shape(role, [(left, top), (right, top), (right, top + height), (left, top + height)])

    shapes, labels = [box("band", allowed, 0, bottom)] if allowed else [], []
    for tick in axis.ticks(3):
        shapes.append(
            Shape("grid" if tick else "axis", [(x(tick), 0), (x(tick), bottom + 3)], False)
        )
        labels.append(Label(f"{tick:g}", (x(tick), bottom + 11), 0.5))
    labels.append(Label("ps", (_WIDTH, bottom + 11), 1))
    for row, member in enumerate(bus.members):
        role, middle = "outside" if member.is_outside else "offset", _ROW * (row + 0.5)
        if member.offset:
            shapes.append(box(role, (0, member.offset), middle - _ROW / 3, _ROW * 2 / 3))
        labels.append(Label(_short_name(member), (_NAMES - 6, middle), 1))
        labels.append(Label(_offset(bus, member), (_WIDTH, middle), 1))
    return Picture((_WIDTH, bottom + 20), shapes, labels)


def _short_name(member: BusMember) -> str:
    """Returns a signal's name, cut at the front if it is long: a bus's names differ at the end."""
    name = phrases.net_label(member.signal)
    return name if len(name) <= _MOST_LETTERS else f"…{name[1 - _MOST_LETTERS :]}"
