"""Turns the limits of a board's buses into what KiCad's own skew check can hold them to."""

from __future__ import annotations

from collections import Counter
from typing import NamedTuple

from ..board import PROFILE_PREFIX
from ..checks import BoardResult
from ..physics import delay_ps_per_mm
from ..signals import Bus, Circuit, PartKind, find_buses, signals_in


class SkewRule(NamedTuple):
    """The `limit` in ps on the spread of a bus's nets.

    Where KiCad does not know the nets' delays, `length` has the limit in mm. KiCad compares whole
    nets, and each in one rule, which serves only if the bus `is_point_to_point`.
    """

    name: str
    nets: tuple[str, ...]
    limit: float
    length: float | None
    is_point_to_point: bool


def skew_rules(result: BoardResult) -> list[SkewRule]:
    """Returns a rule for each bus that has a limit, routed or not, unless it is only proposed."""
    board, settings, stackup = result.board, result.settings, result.stackup
    assert board and stackup
    circuit = Circuit(board, settings.variant)
    signals = signals_in(circuit, settings)
    buses = [
        bus
        for bus in find_buses(circuit, signals, settings)[0]
        if bus.limit is not None and (bus.is_stated or bus.nets <= signals.targets.keys())
    ]
    uses = Counter(net for bus in buses for net in bus.nets)
    # On the slowest layer, so that a bus on any one layer that meets the rule meets the limit.
    per_mm = delay_ps_per_mm(max(lay.er or 1.0 for lay in stackup.layers if lay.is_dielectric))

    def is_whole(net: str) -> bool:
        # A clamp lies on the line, but the way to any other third part would count as well.
        clamps = PartKind.PROTECTION, PartKind.DIODE
        parts = {pin.part for pin in circuit.pins(net) if pin.kind not in clamps}
        return uses[net] == 1 and len(parts) <= 2

    def rule(bus: Bus, limit: float) -> SkewRule:
        profiles = (board.project.setting(net, "tuning_profile") or "" for net in bus.nets)
        has_delays = all(name.startswith(PROFILE_PREFIX) for name in profiles)
        is_direct = all(len(leg) == 1 for entry in bus.signals for leg in entry.legs)
        return SkewRule(
            bus.name,
            tuple(net for entry in bus.signals for net in entry.nets),
            limit,
            None if has_delays else limit / per_mm,
            is_direct and all(map(is_whole, bus.nets)),
        )

    return [rule(bus, bus.limit or 0.0) for bus in buses]
