"""Tells which nets switch, and so can disturb their neighbours, and how fast they do."""

from __future__ import annotations

from typing import NamedTuple

from ..settings import DEFAULT_RISE_PS, LOGIC_RISE_PS, Settings, rules_for
from ._circuit import Circuit
from ._parts import PartKind
from ._signal import Omission, Signal, Signals
from ._words import AUDIO, CLOCK, CRYSTAL, SENSE, SLOW, STATIC, word, words_of

# Straps, and lines that change only when something is plugged in, switched on or pressed.
_LEVEL = word(
    r"N?(?:CLKREQ|PRSNT|PEWAKE|INT|FLT|OC|PG|PGOOD|SHDN|PWDN|PD|BOOT|WP|CD)[NB]?|DET|DETECT|HOTPLUG"
    r"|PWR|POWER|PULLUP|SEL|ID|CC|BTN|BIAS|MODE|STRAP|CFG"
)


class Aggressor(NamedTuple):
    """A signal that switches, with its 10-90% `rise_time` in ps."""

    signal: Signal
    rise_time: float
    has_target: bool

    @property
    def is_assumed(self) -> bool:
        """Whether nothing gives the rise time."""
        return self.signal.known_rise_time is None

    def rise_time_beside(self, victim: Signal) -> float:
        """Returns the rise time, which for unknown logic is no shorter than the victim's own.

        A guess at a faster edge would warn of pulses that are too short for a slow receiver.
        """
        is_unknown = self.is_assumed and not self.has_target
        return max(self.rise_time, victim.rise_time) if is_unknown else self.rise_time


def aggressor_of(
    circuit: Circuit, signals: Signals, settings: Settings, net: str
) -> Aggressor | None:
    """Returns a net's signal as an aggressor, or None if it is a supply, static or analogue.

    Where nothing gives a rise time, a clock or a net with a target gets the signals' default, and
    any other net that of plain logic.
    """
    signal, words = signals.of_net[net], words_of(net)
    has_target = net in signals.targets or net in signals.proposals
    is_stated = any(rule.rise_time for rule in rules_for(circuit.board, settings, *signal.nets))
    if not (is_stated or signal.interface) and _is_quiet(circuit, signals, net):
        return None
    is_fast = (has_target or CLOCK.search(words)) and not SLOW.search(words)
    assumed = DEFAULT_RISE_PS if is_fast else LOGIC_RISE_PS
    return Aggressor(signal, signal.known_rise_time or assumed, has_target)


def _is_quiet(circuit: Circuit, signals: Signals, net: str) -> bool:
    """Tells whether a net's name, a bypass capacitor or a crystal shows it to have no edges."""
    return (
        net in circuit.supplies
        or signals.omitted.get(net) is Omission.NO_LINE
        or any(kind.search(words_of(net)) for kind in (STATIC, _LEVEL, CRYSTAL, SENSE, AUDIO))
        or circuit.is_bypassed(net)
        or any(pin.kind is PartKind.CRYSTAL for pin in circuit.pins(net))
    )
