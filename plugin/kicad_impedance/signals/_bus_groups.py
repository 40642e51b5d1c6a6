"""Sorts the signals that run between two parts into the groups that must arrive together.

Those are a DDR memory's byte lanes and its address bus, the lanes of a video or camera port,
each direction of RGMII, and an SD or eMMC bus. Where the names leave a doubt there is no group.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ..board import Part
from ..settings import DDR3, DISPLAYPORT, EMMC, HDMI, LVDS, MIPI, RGMII, SD, Interface, family_of
from ._buses import role_in
from ._ddr import DDR_LINE
from ._pairs import common_prefix_length
from ._parts import described
from ._signal import Signal
from ._words import CLOCK, IN_CONNECTORS, SLOW, first_match, word


class Line(NamedTuple):
    """A signal between two parts, with its names as `plain` text. Each may be empty.

    `net` is without the `sheet` path. `pins` has its pin's name at the far part and at the host.
    """

    signal: Signal
    net: str
    sheet: str
    pins: tuple[str, str]


class Group(NamedTuple):
    """The signals that are timed against a clock or strobe, or with none against each other."""

    label: str
    reference: Signal | None
    members: Sequence[Signal]


# Each line with the one of its names that is being read.
_Named = Sequence[tuple[str, Line]]

_BYTE_BITS = 8
_DDR_ROLES = {
    "strobe": re.compile(r"(?<![A-Z])(?:D|R)?([LU]?)DQS_?([LU]?)_?(?:[PNTC]_?)?(\d*)"),
    "mask": re.compile(r"(?<![A-Z])([LU]?)(?:DQ?MI?|DBI)([LU]?)(?![A-Z])_?(?:N_?)?(\d*)"),
    "data": re.compile(r"(?<![A-Z])([LU]?)(?:DQ_?|DATA_?|D)([LU]?)(?:_?[AB]_?)?(\d+)"),
}
_DDR_CLOCK = word(r"CL?K[PNTC]?")
_DDR_CHANNEL = re.compile(r"(?<![A-Z])CH_?([A-D\d])|(?<![A-Z])([AB])(?![A-Z\d])")

_MOST_DATA_LANES = {HDMI: 3, MIPI: 8, DISPLAYPORT: 4, LVDS: 32}
_MOST_LANES_OF_A_SOCKET = 4
_NO_LANE = word(r"HEAC?|E?ARC|AUX|SYSREF|REF_?CLK")
# A lone C is a clock, unless it follows a lane's number, where it marks a capacitor's far side.
_LONE_C = re.compile(r"(?:^|_|[TR]X[A-Z]?|TMDS)C(?=_?[PN+-]?$)")
_AFTER_A_LANE = re.compile(r"(?:(?<![A-Z])[DL]|[TR]X|DATA|LANE|TMDS)_?\d+_C_?[PN+-]?$")
_LANE_NUMBER = re.compile(r"\d+(?=\D*$)")
_DIRECTION = re.compile(r"([TR])(?:X|_?D(?=\d))")
_RGMII_CLOCK = re.compile(r"CL?K|[TR]X_?C(?![A-Z])")


def is_timed(interface: Interface | None) -> bool:
    """Tells whether an interface's signals must be matched to each other."""
    return interface in _MOST_DATA_LANES or family_of(interface) in (DDR3, RGMII, SD, EMMC)


def groups_of(interface: Interface, lines: Sequence[Line], far_part: Part) -> list[Group]:
    """Returns the groups among all the lines of one interface that join two parts."""
    if interface in _MOST_DATA_LANES:
        return list(_ports(interface, lines, far_part))
    by_net = [(line.net, line) for line in lines]
    by_pin = [[(line.pins[end], line) for line in lines] for end in (0, 1)]
    # Bits and bytes may be swapped on the way, and two PHYs cross TX with RX, so pins come first.
    if family_of(interface) is DDR3:
        attempts = (list(_memory_groups(named)) for named in (by_pin[0], by_net))
    elif interface is RGMII:
        attempts = (list(_rgmii_groups(named)) for named in (by_pin[0], by_net, by_pin[1]))
    else:
        attempts = (list(_card_groups(interface, named)) for named in (by_net, *by_pin))
    return max(attempts, key=lambda groups: sum(len(group.members) for group in groups))


def _memory_groups(named: _Named) -> Iterator[Group]:
    """Yields a DDR memory's byte lanes and address bus, for each of its channels."""
    of_data = {_channel(name) for name, _ in named if _DDR_ROLES["data"].search(name)}
    channels: dict[str, list[tuple[str, Line]]] = defaultdict(list)
    for name, line in named:
        if name:
            channels[_channel(name) if len(of_data) > 1 else ""].append((name, line))
    for channel, lines in channels.items():
        if channel or len(of_data) < 2:
            yield from _channel_groups(f"DDR {channel}".strip(), lines)


def _channel(name: str) -> str:
    """Returns the letter or number of the memory channel in a name, or an empty string."""
    return next((a or b for a, b in _DDR_CHANNEL.findall(name)), "")


def _channel_groups(label: str, named: _Named) -> Iterator[Group]:
    """Yields each byte lane with its strobe, and the address and command lines with the clock."""
    bytes_of: dict[str, dict[int, list[Signal]]] = {role: defaultdict(list) for role in _DDR_ROLES}
    clocks, commands = [], []
    for name, line in sorted(named, key=lambda entry: entry[0]):
        matches = ((role, pattern.search(name)) for role, pattern in _DDR_ROLES.items())
        role, match = next((entry for entry in matches if entry[1]), ("", None))
        if match:
            half, number = match[1] or match[2], int(match[3][:4] or 0)
            byte = number // _BYTE_BITS if role == "data" else number
            bytes_of[role]["LU".index(half) if half else byte].append(line.signal)
        elif _DDR_CLOCK.search(name):
            clocks.append(line.signal)
        elif len(line.signal.hops[0]) == 1 and DDR_LINE.search(name):
            commands.append(line.signal)
    strobes, masks, data = bytes_of.values()
    # With four bits to a strobe, their numbers are not those of the bytes.
    if len(strobes) <= len(data) + 1:
        for byte in sorted(strobes.keys() & data.keys()):
            if len(strobes[byte]) == 1 and len(data[byte]) <= _BYTE_BITS:
                yield Group(f"{label} byte {byte}", strobes[byte][0], data[byte] + masks[byte])
    if clocks and commands:
        yield Group(f"{label} address", clocks[0], clocks[1:] + commands)


def _rgmii_groups(named: _Named) -> Iterator[Group]:
    """Yields the data and control lines of each direction, with that direction's clock."""
    for direction in "TR":
        lines = [(name, line) for name, line in named if _direction(name) == direction]
        # A PHY's pin is a strap too, as in RX_DV/CLK125_EN.
        clocks = [entry for entry in lines if _RGMII_CLOCK.search(_directed_function(entry[0]))]
        data = [entry for entry in lines if entry not in clocks]
        # A PHY that has both takes TX_CLK for MII only.
        clocks = [entry for entry in clocks if "GTX" in entry[0]] or clocks
        yield from _round_clocks(f"RGMII {direction}X", clocks, data, most=6)


def _directed_function(name: str) -> str:
    """Returns the first of a pin's functions that says TX or RX."""
    return next((function for function in name.split("/") if _DIRECTION.search(function)), "")


def _direction(name: str) -> str:
    """Returns T or R for a name that says TX or RX, and otherwise an empty string."""
    match = _DIRECTION.search(name)
    return match[1] if match else ""


def _card_groups(interface: Interface, named: _Named) -> Iterator[Group]:
    """Yields the data and command lines of an SD or eMMC bus, with its clock."""
    clocks = [entry for entry in named if (role_in(entry[0]) or ("",))[0] == "CLK"]
    data = [entry for entry in named if entry not in clocks]
    yield from _round_clocks(interface.label, clocks, data, most=10)


def _ports(interface: Interface, lines: Sequence[Line], far_part: Part) -> Iterator[Group]:
    """Yields the lanes of each port of a serial interface, with its clock lane if it has one."""
    named = [(line.net or line.pins[0], line) for line in lines if len(line.signal.hops[0]) == 2]
    lanes = [entry for entry in named if not _NO_LANE.search(entry[0])]
    names = {name for name, _ in lanes}
    if interface is DISPLAYPORT:  # It has no clock lane, so a C is always a capacitor's side.
        clocks = [entry for entry in lanes if CLOCK.search(entry[0])]
    else:
        clocks = [entry for entry in lanes if _is_clock_lane(entry[0], names)]
    data = [entry for entry in lanes if entry not in clocks]
    if interface is LVDS:  # Its pairs carry all sorts, and its clocks may be anything's.
        data = [
            (name, line)
            for name, line in data
            if not SLOW.search(name)
            if any(CLOCK.match(clock) or clock[:2] == name[:2] for clock, _ in clocks)
        ]
    if clocks and interface is not DISPLAYPORT:
        yield from _round_clocks(interface.label, clocks, data, _MOST_DATA_LANES[interface])
    elif interface in (DISPLAYPORT, HDMI):
        is_one_port = len(data) <= _MOST_LANES_OF_A_SOCKET and first_match(
            IN_CONNECTORS, described(far_part)
        )
        for port in [data] if is_one_port else _numbered_alike(data):
            yield Group(interface.label, None, [line.signal for _, line in port])


def _is_clock_lane(name: str, names: set[str]) -> bool:
    """Tells whether a lane's name says clock. Beside a lane B, a lane C is the third data lane."""
    lone = _LONE_C.search(name)
    if lone and not _AFTER_A_LANE.search(name):
        return f"{name[: lone.end() - 1]}B{name[lone.end() :]}" not in names
    return bool(CLOCK.search(name) or re.search(r"[A-Z]CK_?[PN+-]?$|(?<![A-Z])DCO", name))


def _numbered_alike(named: _Named) -> Iterator[_Named]:
    """Yields the sets of lanes whose names differ only in their last number, counting from 0."""
    ports: dict[tuple[str, str], dict[int, tuple[str, Line]]] = defaultdict(dict)
    for name, line in named:
        if number := _LANE_NUMBER.search(name):
            ports[line.sheet, _LANE_NUMBER.sub("#", name)][int(number[0])] = name, line
    for lanes in ports.values():
        if min(lanes) == 0 and max(lanes) < _MOST_LANES_OF_A_SOCKET:
            yield list(lanes.values())


def _round_clocks(label: str, clocks: _Named, data: _Named, most: int) -> Iterator[Group]:
    """Yields each clock with the data lines that are named most like it.

    A line is left out if two clocks fit it equally, or if it runs the other way. A clock with more
    than `most` lines, or with lines of both directions, is likely not the clock of them all.
    """
    by_clock: dict[int, list[tuple[str, Line]]] = defaultdict(list)
    for name, line in data:
        fits = [
            (_likeness((name, line), clock), index)
            for index, clock in enumerate(clocks)
            if {_direction(name), _direction(clock[0])} != {"T", "R"}
        ]
        best = [index for likeness, index in fits if likeness == max(fits)[0]]
        if len(best) == 1:
            by_clock[best[0]].append((name, line))
    for index, lines in by_clock.items():
        if len(lines) <= most and not {_direction(name) for name, _ in lines} >= {"T", "R"}:
            yield Group(label, clocks[index][1].signal, [line.signal for _, line in lines])


def _likeness(first: tuple[str, Line], second: tuple[str, Line]) -> tuple[bool, int, int]:
    """Returns whether two lines share a sheet, and how many words and leading letters they do."""
    (a, one), (b, other) = first, second
    words = set(a.split("_")) & set(b.split("_"))
    return one.sheet == other.sheet, len(words), common_prefix_length(a, b)
