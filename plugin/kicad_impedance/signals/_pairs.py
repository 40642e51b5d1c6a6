"""Finds the differential pairs, trying the most reliable kinds of evidence first."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping

from ..board import Board, Part, partner_of, shown
from ..settings import Settings, Target, is_pair_target
from ._circuit import Circuit, Pin
from ._coupling import Coupling
from ._parts import PartKind, described
from ._words import SLOW, is_generated, local_name, words_of

_WORD_END = r"(?![A-Za-z])"
# Each entry has a pattern for the P leg's polarity mark, the marks that the N leg may have in its
# place, and whether that spelling alone proves a pair.
_POLARITY_MARKS = tuple(
    (re.compile(pattern), negative_signs, certain)
    for pattern, negative_signs, certain in (
        (r"(?<=[^/(\s_-])\+|(?<=\w_)\+", ("-",), True),
        (rf"(?<=[\w.][_. -])[Pp]{_WORD_END}", ("n",), True),
        (rf"(?<=[Dd])[Pp]{_WORD_END}|(?<=[Dd]_)[Pp]{_WORD_END}", ("m", "n"), True),
        (rf"(?i)(?<=[TR]X)P{_WORD_END}|(?<=CK)P{_WORD_END}|(?<=CLK)P{_WORD_END}", ("n", "m"), True),
        (rf"(?i)(?<=[TR]X[IO])P{_WORD_END}", ("n", "m"), True),
        (rf"(?<=[A-Z\d])p{_WORD_END}", ("n",), True),
        (r"(?i)PLUS", ("minus",), True),
        (rf"(?i)(?<![a-z])POS{_WORD_END}", ("neg",), True),
        (rf"(?i)(?:CAN[\w ]*?)(H){_WORD_END}", ("l",), True),
        (rf"(?i)(?:CAN[\w ]*?)(HI){_WORD_END}", ("lo",), True),
        (rf"(?i)(?:CAN[\w ]*?)(HIGH){_WORD_END}", ("low",), True),
        (rf"(?i)(?:CK|CLK|DQS)\w*?(T){_WORD_END}", ("c",), True),
        (rf"(?<=\w)[Pp]{_WORD_END}", ("n", "m"), False),
        (rf"(?<=\w_)[Tt]{_WORD_END}", ("c",), False),
        (rf"(?<=\w)[Hh]{_WORD_END}", ("l",), False),
    )
)
_LONGEST_NAME = 200

# The P leg comes first, where that is known.
Pair = tuple[str, str]

_LEAST_COUPLED_SHARE = 0.3
_MOSTLY_COUPLED = 0.7
_SHORTEST_UNNAMED_MM = 4.0
_WIDEST_UNNAMED_GAP_MM = 0.4
_USB_PINOUT = (("3", "2"),)
_USB3_PINOUT = (("3", "2"), ("6", "5"), ("9", "8"))
_USB_C_PINOUT = tuple(
    (r + p, r + n) for r in "AB" for p, n in (("6", "7"), ("2", "3"), ("11", "10"))
)
_HDMI_PINOUT = (("1", "3"), ("4", "6"), ("7", "9"), ("10", "12"))


def negatives(name: str) -> Iterator[tuple[str, bool]]:
    """Yields each name that the N leg might have if `name` is a P leg's.

    With each name comes whether the spelling alone proves that the two are a pair.
    """
    start = name.index("-", 4) if is_generated(name) and "-" in name[4:] else name.rfind("/") + 1
    for pattern, negative_signs, certain in _POLARITY_MARKS if len(name) <= _LONGEST_NAME else ():
        for match in reversed(list(pattern.finditer(name, start))):
            low, high = match.span(match.lastindex or 0)
            for negative_sign in negative_signs:
                sign = name[low:high]
                cased = (
                    negative_sign.upper()
                    if sign.isupper()
                    else negative_sign.title()
                    if sign.istitle()
                    else negative_sign
                )
                yield name[:low] + cased + name[high:], certain


def looks_like_a_leg(net: str) -> bool:
    """Tells whether a net is named like a leg of a pair. A reset that ends in `_N` is not."""
    words = words_of(net)
    return bool(re.search(r"(?:[+-]|(?:_|\d|X|D|K)[PNM])\d*$", words)) and not SLOW.search(words)


def are_bus_neighbours(a: str, b: str) -> bool:
    """Tells whether two nets' names differ only in their numbers, as D4 and D5 do."""
    first, second = local_name(a), local_name(b)
    return first != second and re.sub(r"\d+", "#", first) == re.sub(r"\d+", "#", second)


def pair_name(positive: str, negative: str) -> str:
    """Returns a name for a pair, such as `/USB_D+/-`.

    Both names are given in full unless they differ in one polarity mark, which ends a word.
    """
    head = common_prefix_length(positive, negative)
    marks, tail = positive[head : head + 1] + negative[head : head + 1], positive[head + 1 :]
    is_polarity = set(marks.upper()) in map(set, ("+-", "PN", "PM", "TC", "HL"))
    if is_polarity and tail == negative[head + 1 :] and not tail[:1].isalpha():
        return f"{positive[:head]}{marks[0]}/{marks[1]}{tail}"
    return f"{positive} & {negative}"


def common_prefix_length(a: str, b: str) -> int:
    return next((i for i, (x, y) in enumerate(zip(a, b)) if x != y), min(len(a), len(b)))


def find_pairs(
    circuit: Circuit, coupling: Coupling, settings: Settings, stated: Mapping[str, Target]
) -> list[Pair]:
    """Finds a board's pairs from the settings, net names, pin names, targets and routing.

    Each kind of evidence takes only the nets that more reliable kinds left unpaired. `stated` has
    the target that each net would have as a leg of a pair.
    """
    pairs: list[Pair] = []
    free = set(circuit.board.nets)

    def take(candidates: Iterable[Pair]) -> None:
        for a, b in candidates:
            if a != b and a in free and b in free:
                free.difference_update((a, b))
                pairs.append((a, b))

    def follow_series_parts() -> None:
        for a, b in pairs:  # The list grows during the loop.
            if not {a, b} & circuit.supplies:
                take((c.nets[0], c.nets[1]) for c in circuit.pair_crossings(a, b))

    take(declared_pairs(circuit.board, settings))
    take(_by_kicads_rule(circuit.board))
    free -= {net for net in free if net in circuit.supplies or not circuit.is_wired(net)}
    take(_by_spelling(sorted(free), coupling, stated))
    take(_by_pins(circuit, coupling, free))
    follow_series_parts()
    take(_by_shared_target(sorted(free), coupling, stated))
    take(_by_routing(circuit, coupling, sorted(free - set(stated))))
    follow_series_parts()
    return pairs


def declared_pairs(board: Board, settings: Settings) -> list[Pair]:
    """Returns the pairs that the settings declare, with the net names as the board spells them."""
    names = {shown(net): net for net in board.nets}
    return [
        (names.get(pair.first, pair.first), names.get(pair.second, pair.second))
        for pair in settings.pairs
    ]


def _by_kicads_rule(board: Board) -> Iterator[Pair]:
    """Yields the pairs that KiCad itself recognises by their P and N, or + and -, suffixes."""
    for net in sorted(board.nets):
        other = partner_of(board, net)
        if other and net.rstrip("0123456789_")[-1] in "P+":
            yield net, other


def _by_spelling(
    nets: list[str], coupling: Coupling, stated: Mapping[str, Target]
) -> Iterator[Pair]:
    """Yields the pairs whose names differ in a polarity mark.

    Where the spelling is ambiguous, a shared target or the routing has to confirm the pair.
    """
    present = set(nets)
    for net in nets:
        # An amplifier's + and - pins lend their names to nets.
        for other, certain in negatives(net) if len(local_name(net)) > 1 else ():
            if other in present and (
                certain
                or _share_a_target(net, other, stated)
                or _run_as_a_pair(net, other, coupling)
            ):
                yield net, other


def _by_pins(circuit: Circuit, coupling: Coupling, free: Collection[str]) -> Iterator[Pair]:
    """Yields the pairs that pin names, or a connector's standard pinout, reveal.

    A chip's pin may serve as a plain I/O, so there the routing has to confirm the pair.
    """
    for part, pins in zip(circuit.parts, circuit.pins_of_part):
        pins = [pin for pin in pins if pin.pad.net in free]
        if len(pins) < 2:
            continue
        on_connector = pins[0].kind is PartKind.CONNECTOR
        by_name = {name: pin for pin in pins for name in _pin_names(pin)}
        for name, pin in by_name.items():
            for other in (by_name[n] for n, certain in negatives(name) if certain and n in by_name):
                a, b = pin.pad.net, other.pad.net
                if _is_slow(a) or _is_slow(b):
                    continue
                is_dedicated = name == pin.function and bool(re.search(r"USB|^U?D[P+]", name))
                unnamed = is_generated(a) and is_generated(b)
                if is_dedicated or (on_connector and unnamed) or _run_as_a_pair(a, b, coupling):
                    yield a, b
        if on_connector and not by_name:
            by_number = {pin.pad.number: pin.pad.net for pin in pins if not _is_slow(pin.pad.net)}
            for p, n in _standard_pinout(part):
                if p in by_number and n in by_number:
                    yield by_number[p], by_number[n]


def _pin_names(pin: Pin) -> list[str]:
    """Returns the names of a pin, which may list several functions between slashes."""
    names = pin.function.replace("I/O", "IO").split("/")
    return [name for name in names if len(name) > 1]


def _standard_pinout(part: Part) -> tuple[Pair, ...]:
    """Returns the P and N pad numbers of each pair on a USB or HDMI connector.

    This serves files that name no pins, such as those of KiCad 5.
    """
    text, numbers = described(part), {pad.number for pad in part.pads}
    if "HDMI" in text and "19" in numbers and not re.search("MINI|MICRO|HDMI_[CD]", text):
        return _HDMI_PINOUT
    if "USB" not in text and not re.search("TYPE.?C", text):
        return ()
    if "A6" in numbers:
        return _USB_C_PINOUT
    if "USB3" in text and "9" in numbers and "11" not in numbers:
        return _USB3_PINOUT
    return _USB_PINOUT if "4" in numbers and "7" not in numbers else ()


def _by_shared_target(
    nets: list[str], coupling: Coupling, stated: Mapping[str, Target]
) -> Iterator[Pair]:
    """Yields the pairs that share a differential target, and are coupled or its only two nets."""
    nets_by_target: dict[Target, list[str]] = defaultdict(list)
    for net in nets:
        if net in stated and is_pair_target(stated[net]) and not _is_slow(net):
            nets_by_target[stated[net]].append(net)
    candidates = {net for group in nets_by_target.values() for net in group}
    for net in sorted(candidates):
        for other in sorted(candidates.intersection(coupling.neighbours(net))):
            if _share_a_target(net, other, stated) and coupling.are_isolated_pair(net, other):
                if coupling.share(net, other) >= _LEAST_COUPLED_SHARE:
                    yield net, other
    for target, group in nets_by_target.items():
        if len(group) == 2 == sum(other == target for other in stated.values()):
            if not are_bus_neighbours(*group):
                yield group[0], group[1]


def _by_routing(circuit: Circuit, coupling: Coupling, nets: list[str]) -> Iterator[Pair]:
    """Yields the pairs that are known only by their routing.

    The two nets run tightly coupled between the same parts, away from other nets, and their names
    differ at most in the last character.
    """
    alike: dict[tuple[frozenset[int], str], list[str]] = defaultdict(list)
    for net in nets:
        parts = frozenset(pin.part for pin in circuit.pins(net) if not circuit.is_tap(pin))
        if len(parts) >= 2 and not _is_slow(net) and coupling.length(net) >= _SHORTEST_UNNAMED_MM:
            alike[parts, words_of(net)[:-1]].append(net)
    for group in (group for group in alike.values() if len(group) > 1):
        for a in group:
            for b in sorted(coupling.neighbours(a).keys() & group):
                is_tight = coupling.neighbours(a)[b].gap <= _WIDEST_UNNAMED_GAP_MM
                is_coupled = is_tight and coupling.share(a, b) >= _MOSTLY_COUPLED
                if is_coupled and _run_as_a_pair(a, b, coupling):
                    yield a, b


def _is_slow(net: str) -> bool:
    """Tells whether a net is named like a control or status line."""
    words = words_of(net)
    return not is_generated(net) and bool(SLOW.search(words)) and not words.endswith(("+", "-"))


def _share_a_target(a: str, b: str, stated: Mapping[str, Target]) -> bool:
    """Tells whether two nets have the same differential target, of a value meant for pairs."""
    return (
        a in stated and b in stated and stated[a][:2] == stated[b][:2] and is_pair_target(stated[a])
    )


def _run_as_a_pair(a: str, b: str, coupling: Coupling) -> bool:
    """Tells whether two nets are coupled to each other, and are not part of a bus."""
    is_coupled = coupling.share(a, b) >= _LEAST_COUPLED_SHARE and coupling.are_isolated_pair(a, b)
    return is_coupled and not are_bus_neighbours(a, b)
