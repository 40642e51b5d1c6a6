"""Finds the nets of DDR memory buses."""

from __future__ import annotations

import re

from ..settings import DDR3, DDR4, Basis
from ._circuit import Circuit, Pin
from ._parts import described, pad_count
from ._words import Clue, is_generated, plain, word, word_start, words_of

_STROBE = re.compile(r"DQS")
# Flash memories have strobes too, but none of these.
_COMMAND = word(r"CKE|ODT|N?RAS[NB]?")
DDR_LINE = word(
    r"DQ|D(?=\d)|[LU]?DQS[LU]?[PNTC]?|[LU]?DQ?M[LUI]?|DBI|M?A(?=\d)|ADDR|CA|BA|BG|N?(?:RAS|CAS|WE|CS|ACT)[NB]?"
    r"|CKE|ODT|PAR|CK[PNTC]?|CLK[PN]?"
)
_UNCONTROLLED_NET = word(r"N?RESET[NB]?|N?RST[NB]?|ZQ|VREF[A-Z]*|ALERTN?|TEN|SCL|SDA|SA|EVENT")
_FOURTH_GENERATION = word_start(r"(?:LP)?DDR[45](?!\d)|MT40A|MT53|K4[AF]|H5A|H9H")
_DDR4_ONLY_PIN = word(r"BG|ACTN?")


def ddr_lines(circuit: Circuit) -> dict[str, Clue]:
    """Returns a clue for each DDR memory's data, strobe, clock, address and command nets."""
    bus_parts = [index for index in range(len(circuit.parts)) if _has_a_memory_bus(circuit, index)]
    # A controller has the same nets as its memory, among many others, so take the smallest first.
    pad_counts = {index: pad_count(circuit.parts[index]) for index in bus_parts}
    clues: dict[str, Clue] = {}
    for index in sorted(bus_parts, key=pad_counts.__getitem__):
        pins = circuit.pins_of_part[index]
        strobes = {pin.pad.net for pin in pins if _STROBE.search(_net_and_pin_words(pin))}
        if strobes & clues.keys():
            continue
        part = circuit.parts[index]
        is_ddr4_or_later = _FOURTH_GENERATION.search(described(part)) or any(
            _FOURTH_GENERATION.search(_net_and_pin_words(pin))
            or _DDR4_ONLY_PIN.search(_net_and_pin_words(pin))
            for pin in pins
        )
        clue = Clue.of(
            DDR4 if is_ddr4_or_later else DDR3, Basis.MEMORY, part=circuit.reference(index)
        )
        for pin in pins:
            net, words = pin.pad.net, _net_and_pin_words(pin)
            is_wired = (
                net not in circuit.supplies
                and sum(not circuit.is_tap(p) for p in circuit.pins(net)) > 1
            )
            if is_wired and DDR_LINE.search(words) and not _UNCONTROLLED_NET.search(words):
                clues.setdefault(net, clue)
    return clues


def _net_and_pin_words(pin: Pin) -> str:
    """Returns a pin's net name and pin name as one plain text to match against.

    An FPGA's DQS pin name is left out, as the pin has that name whatever it carries.
    """
    pin_name = (
        "" if re.search(r"/|^IO_", pin.function) and "DQS" in pin.function else plain(pin.function)
    )
    return f"{words_of(pin.pad.net) if not is_generated(pin.pad.net) else ''}_{pin_name}"


def _has_a_memory_bus(circuit: Circuit, part: int) -> bool:
    """Tells whether a part has 40 pins or more, with a DDR strobe and a command pin wired."""
    pins = circuit.pins_of_part[part]
    if len(pins) < 40:
        return False
    wired = [_net_and_pin_words(pin) for pin in pins if len(circuit.pins(pin.pad.net)) > 1]
    return any(map(_STROBE.search, wired)) and any(map(_COMMAND.search, wired))
