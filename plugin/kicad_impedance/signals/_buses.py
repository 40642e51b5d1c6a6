"""Finds the nets of single-ended parallel buses: RGMII, SD and eMMC.

A bus is a set of lines with the right roles, among the nets that share the start of their names or
among the pins of one part. One line alone shows nothing: TXD0 is as often a UART's.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from typing import NamedTuple

from ..settings import EMMC, RGMII, SD, SD_UHS, Basis, Evidence, Interface, Source
from ._circuit import Circuit
from ._parts import PartKind, described
from ._words import Clue, is_generated, plain, sheet_of, word, words_of

# Each group is a role. Data lines are told apart by the number that follows.
_ROLE = re.compile(
    r"(?<![A-Z])(?:(?P<TX>TX?_?D(?:ATA?)?|TX)_?(?=[0-3])|(?P<RX>RX?_?D(?:ATA?)?|RX)_?(?=[0-3])"
    r"|(?P<GIGABIT>[TR]X_?CTR?L|GTX_?CLK)|(?P<MII>[TR]X_?(?:CL?K|C)|TX_?EN|RX_?DV)"
    r"|(?P<D>D(?:ATA?)?)_?(?=[0-7])|(?P<CMD>CMD)|(?P<CLK>S?CL?K)|(?P<DS>DS|DQS|RCLK|STROBE))"
    r"(?P<number>\d?)(?![A-Z\d])"
)
_MII_ROLE = re.compile(r"[TR]X\d|GIGABIT|MII")
_SAYS_RGMII = word("RGMII")
_SAYS_EMMC = word("EMMC")
_SAYS_SD = word(r"(?:U|MICRO)?SD(?:IO|C|CARD|HC|MMC)?|MMC|TF|HS[12]")
_SAYS_UHS = word(r"UHS|SDR(?:50|104)|SD\w{0,6}_(?:VSEL(?:ECT)?|VSW|1V8_(?:EN|SEL))")
_NIBBLE = frozenset("0123")
# A processor has UARTs' TXD0 to TXD3 beside its RGMII pins, so only its nets' names count.
_MOST_PADS_OF_A_PHY = 128
_MOST_PADS_OF_AN_EMMC = 200


class _Candidate(NamedTuple):
    """Nets that may form a bus, by role, with the `words` that they share and their `source`."""

    lines: Mapping[str, list[str]]
    words: str
    source: Source


def bus_lines(circuit: Circuit, taken: Collection[str]) -> dict[str, Clue]:
    """Returns a clue for each data, clock and control net of a bus, skipping those in `taken`."""
    free = circuit.board.nets - circuit.supplies - {"", *taken}
    clues: dict[str, Clue] = {}
    for lines, words, source in (*_on_parts(circuit, free), *_by_names(circuit, free)):
        interface = _interface(lines.keys(), words)
        if interface is None:
            continue
        clue = _card_clue(circuit, source) if interface is SD else Clue(interface, source)
        for role, nets in lines.items():
            if bool(_MII_ROLE.match(role)) == (interface is RGMII):
                clues.update({net: clue for net in nets if net not in clues})
    for net, clue in list(clues.items()):
        for (far,), parts in circuit.single_crossings(net):
            if far in free and circuit.pins_of_part[parts[0]][0].kind is PartKind.RESISTOR:
                source = clue.source._replace(through=(circuit.reference(parts[0]),))
                clues.setdefault(far, clue._replace(source=source))
    return clues


def _interface(roles: Collection[str], words: str) -> Interface | None:
    """Returns the bus that lines of these roles form, or None.

    MII, RMII and a card that is wired for SPI or for one bit are too slow to count.
    """
    has_nibble = {kind for kind in ("TX", "RX", "D") if all(kind + n in roles for n in _NIBBLE)}
    if has_nibble - {"D"} and ("GIGABIT" in roles or _SAYS_RGMII.search(words)):
        return RGMII
    if "D" not in has_nibble or "CMD" not in roles or "CLK" not in roles:
        return None
    if _SAYS_EMMC.search(words):
        return EMMC
    return SD if _SAYS_SD.search(words) else None


def _card_clue(circuit: Circuit, source: Source) -> Clue:
    """Returns the clue for an SD bus, which is UHS-I only if a net's name says so."""
    if any(_SAYS_UHS.search(words_of(net)) for net in circuit.board.nets):
        return Clue(SD_UHS, source, Evidence(Basis.NET_NAME))
    return Clue(SD, source)


def role_in(name: str) -> tuple[str, str] | None:
    """Returns the role that a plain name gives its line, and the words before that role."""
    match = _ROLE.search(name)
    if not match:
        return None
    role = next(role for role, text in match.groupdict().items() if text)
    return role + match["number"] * (role in ("TX", "RX", "D")), name[: match.start()]


def _leads_on(circuit: Circuit, net: str) -> bool:
    """Tells whether a net joins two parts. A card's unused data pins have only a pull-up."""
    return len({pin.part for pin in circuit.pins(net) if not circuit.is_tap(pin)}) > 1


def _by_names(circuit: Circuit, free: Collection[str]) -> Iterator[_Candidate]:
    """Yields the groups of nets whose names are the same up to their roles."""
    groups: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for net in sorted(free):
        if (found := role_in(words_of(net))) and not is_generated(net):
            role, stem = found
            groups[stem or plain(sheet_of(net))][role].append(net)
    for stem, lines in groups.items():
        if _interface(lines.keys(), stem):
            yield _Candidate(_wired(circuit, lines), stem, Source.of(Basis.NET_NAME))


def _on_parts(circuit: Circuit, free: Collection[str]) -> Iterator[_Candidate]:
    """Yields the nets on each PHY, card socket and eMMC, by the roles of their pins."""
    for index, pins in enumerate(circuit.pins_of_part):
        if not 8 <= len(pins) <= _MOST_PADS_OF_AN_EMMC:
            continue
        lines: dict[str, list[str]] = defaultdict(list)
        for pin in (pin for pin in pins if pin.function and pin.pad.net in free):
            # A PHY's pin is a strap too, as RXD0/MODE0 is; a card's is CD/DAT3.
            found = role_in(plain(pin.function).removeprefix("CD/"))
            if found and not found[1]:
                lines[found[0]].append(pin.pad.net)
        if "CMD" in lines:
            words = "EMMC" if "D7" in lines or _is_emmc(circuit, index) else "SD"
        elif "GIGABIT" in lines and len(pins) <= _MOST_PADS_OF_A_PHY:
            words = "RGMII"
        else:
            continue
        source = Source.of(Basis.BUS_PINS, part=circuit.reference(index))
        yield _Candidate(_wired(circuit, lines), words, source)


def _is_emmc(circuit: Circuit, part: int) -> bool:
    """Tells whether a part with a card's pins is an eMMC, by its name or its ball grid."""
    text = described(circuit.parts[part])
    return bool(_SAYS_EMMC.search(text) or re.search(r"BGA.?1(?:53|69)", text))


def _wired(circuit: Circuit, lines: Mapping[str, list[str]]) -> dict[str, list[str]]:
    """Returns the lines without the nets that lead nowhere, and without roles that have no net."""
    kept = {role: [n for n in nets if _leads_on(circuit, n)] for role, nets in lines.items()}
    return {role: nets for role, nets in kept.items() if nets}
