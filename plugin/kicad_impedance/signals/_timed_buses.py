"""Finds the buses whose signals must arrive together, and each signal's path along its bus."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import NamedTuple

from ..base import InputError, Notice, nearest_hint
from ..settings import BusRule, Interface, Settings, name_matches
from ._bus_groups import Group, Line, groups_of, is_timed
from ._circuit import Circuit
from ._parts import PartKind, pad_count
from ._signal import Signal, Signals
from ._topology import NetSpan, topology_of
from ._words import is_generated, local_name, plain, sheet_of, words_of

_UNMATCHED = "bus-unmatched"


class BusSignal(NamedTuple):
    """A signal on a bus. `legs` has the nets of each of its legs between the bus's two ends."""

    signal: Signal
    legs: tuple[tuple[NetSpan, ...], ...]

    @property
    def nets(self) -> tuple[str, ...]:
        return tuple(span.net for leg in self.legs for span in leg)


class Bus(NamedTuple):
    """Signals between two parts that must arrive together.

    The `reference`, a clock or a strobe, is not among the `members`. `limit` is the largest offset
    from it in ps, or with no reference the largest spread. The bus `is_stated` if the user has
    given its nets or its limit.
    """

    name: str
    interface: Interface | None
    reference: BusSignal | None
    members: tuple[BusSignal, ...]
    limit: float | None
    is_stated: bool = False

    @property
    def signals(self) -> tuple[BusSignal, ...]:
        """The reference, if there is one, and then the members."""
        return (self.reference, *self.members) if self.reference else self.members

    @property
    def nets(self) -> frozenset[str]:
        return frozenset(net for entry in self.signals for net in entry.nets)


def find_buses(
    circuit: Circuit, signals: Signals, settings: Settings
) -> tuple[list[Bus], list[Notice]]:
    """Returns a board's stated and recognised buses, and warnings about those that are stated."""
    stated: list[Bus] = []
    warnings: list[Notice] = []
    for rule in (rule for rule in settings.buses if rule.nets):
        group, faults = _stated_group(circuit, signals, rule)
        warnings += [Notice(_UNMATCHED, f"{rule.where}: {fault}") for fault in faults]
        stated += _stated_buses(circuit, rule, group) if group else ()
    covered = {entry.signal for bus in stated for entry in bus.signals}
    recognised = [
        bus
        for bus in _recognised_buses(circuit, signals)
        if not covered.issuperset(entry.signal for entry in bus.members)
    ]
    # The first entry that matches counts, so it is applied last.
    for rule in (rule for rule in reversed(settings.buses) if not rule.nets):
        named = [i for i, bus in enumerate(recognised) if name_matches(rule.name, bus.name)]
        for index in named:
            recognised[index] = recognised[index]._replace(limit=rule.within, is_stated=True)
        if not named:
            hint = nearest_hint(rule.name, [bus.name for bus in recognised])
            warnings.append(Notice(_UNMATCHED, f"{rule.where}: no bus is '{rule.name}'{hint}"))
    return [*stated, *sorted(recognised, key=lambda bus: _natural(bus.name))], warnings


def _natural(name: str) -> list[str]:
    """Returns a key that sorts DQ2 before DQ10."""
    return [piece.zfill(9) if piece.isdecimal() else piece for piece in re.split(r"(\d+)", name)]


def _end_parts(circuit: Circuit, signal: Signal) -> set[int]:
    """Returns the chips and connectors that a signal reaches."""
    kinds = PartKind.CHIP, PartKind.CONNECTOR
    return {pin.part for pin in circuit.pins(*signal.nets) if pin.kind in kinds}


def _links(circuit: Circuit, signals: Iterable[Signal]) -> dict[tuple[int, int], list[Signal]]:
    """Sorts signals by the two parts that they join: the host, and the far part.

    The host is the part that has the most of the signals, or else the larger one. A signal that
    reaches several parts from it, as on a fly-by bus, is in the link to each.
    """
    ends = {signal: _end_parts(circuit, signal) for signal in signals}
    counts = Counter(part for parts in ends.values() for part in parts)
    rank = {part: (count, pad_count(circuit.parts[part]), -part) for part, count in counts.items()}
    links: dict[tuple[int, int], list[Signal]] = defaultdict(list)
    for signal, parts in ends.items():
        ranked = sorted(parts, key=rank.__getitem__, reverse=True)
        for part in ranked[1:]:
            links[ranked[0], part].append(signal)
    return links


def _recognised_buses(circuit: Circuit, signals: Signals) -> Iterator[Bus]:
    """Yields the buses among the signals that have a target and an interface."""
    by_interface: dict[Interface, list[Signal]] = defaultdict(list)
    targeted = signals.targets.keys() | signals.proposals.keys()
    for signal in signals.signals:
        if signal.interface and is_timed(signal.interface) and targeted.intersection(signal.nets):
            by_interface[signal.interface].append(signal)
    for interface, its_signals in by_interface.items():
        for (host, far), linked in _links(circuit, its_signals).items():
            lines = [_line(circuit, signal, (far, host)) for signal in linked]
            groups = groups_of(interface, lines, circuit.parts[far])
            labels = Counter(group.label for group in groups)
            for group in groups:
                lead = group.reference or min(group.members, key=lambda signal: signal.name)
                port = f" {local_name(lead.nets[0])}" * (labels[group.label] > 1)
                name = f"{group.label}{port} at {circuit.reference(far)}"
                yield from _bus(circuit, name, group, (host, far))


def _line(circuit: Circuit, signal: Signal, parts: tuple[int, int]) -> Line:
    """Collects the names of a signal's P leg: its net's, and its pins' at two parts."""
    nets = [hop[0] for hop in signal.hops]
    named = min((net for net in nets if not is_generated(net)), key=len, default="")
    pins = {pin.part: plain(pin.function) for pin in circuit.pins(*nets) if pin.part in parts}
    at_ends = pins.get(parts[0], ""), pins.get(parts[1], "")
    return Line(signal, words_of(named), sheet_of(named), at_ends)


def _bus(circuit: Circuit, name: str, group: Group, parts: Collection[int]) -> Iterator[Bus]:
    """Yields a group as a bus between two parts, if it has two signals or more.

    Without `parts`, or where their references do not tell them apart, each signal is taken between
    its own farthest ends.
    """
    references = list(dict.fromkeys(map(circuit.reference, parts)))
    signals = [*filter(None, [group.reference])]
    signals += sorted(group.members, key=lambda signal: _natural(signal.name))

    def traced(signal: Signal) -> BusSignal:
        try:
            topology = topology_of(circuit, signal, [*references, None, None][:2])
        except InputError:
            topology = topology_of(circuit, signal)
        return BusSignal(signal, topology.spans)

    if len(signals) > 1:
        first, *rest = map(traced, signals)
        interfaces = {signal.interface for signal in signals}
        interface = interfaces.pop() if len(interfaces) == 1 else None
        limit = _default_limit(interface, max(signal.frequency for signal in signals))
        if group.reference:
            yield Bus(name, interface, first, tuple(rest), limit)
        else:
            yield Bus(name, interface, None, (first, *rest), limit)


def _default_limit(interface: Interface | None, hertz: float) -> float | None:
    """Returns an interface's limit between its signals in ps. `hertz` is half the symbol rate."""
    if interface and interface.bus_skew_bits:
        return interface.bus_skew_bits * 1e12 / (2 * hertz)
    return interface.bus_skew if interface else None


def _stated_group(
    circuit: Circuit, signals: Signals, rule: BusRule
) -> tuple[Group | None, list[str]]:
    """Returns the signals that an entry under `buses` names, and what is wrong with it."""
    nets, faults = sorted(circuit.board.nets - circuit.supplies), []

    def matching(pattern: str) -> list[Signal]:
        matches = [signals.of_net[net] for net in nets if name_matches(pattern, net)]
        matches = matches or [signal for signal in signals.signals if signal.name == pattern]
        if not matches:
            faults.append(f"net '{pattern}' matches nothing{nearest_hint(pattern, nets)}")
        return list(dict.fromkeys(matches))

    members = dict.fromkeys(signal for pattern in rule.nets for signal in matching(pattern))
    references = matching(rule.reference) if rule.reference else []
    if len(references) > 1:
        faults.append(f"reference '{rule.reference}' matches {len(references)} signals, not one")
    if rule.reference and len(references) != 1:
        return None, faults
    if len({*members, *references}) < 2:
        return None, faults or [f"bus '{rule.name}' has only one signal"]
    others = [signal for signal in members if signal not in references]
    return Group(rule.name, next(iter(references), None), others), faults


def _stated_buses(circuit: Circuit, rule: BusRule, group: Group) -> Sequence[Bus]:
    """Returns a stated group as one bus, or as one to each chip that all of its signals reach."""
    signals = [*filter(None, [group.reference]), *group.members]
    links: list[Sequence[int]] = [
        ends for ends, on in _links(circuit, signals).items() if len(on) == len(signals)
    ]
    buses: list[Bus] = []
    for parts in links or [()]:
        name = f"{rule.name} at {circuit.reference(parts[-1])}" if len(links) > 1 else rule.name
        buses += _bus(circuit, name, group, parts)
    return [
        bus._replace(limit=bus.limit if rule.within is None else rule.within, is_stated=True)
        for bus in buses
    ]
