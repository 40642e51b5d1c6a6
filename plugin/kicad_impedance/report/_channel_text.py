"""Describes a channel in words: its summary, its loss, and what its model leaves out."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..base import display, printable
from ..channel import Channel, Port, Sweep, modelled_value
from ..physics import Trace
from ..signals import PartKind, SeriesPart
from . import _phrases as phrases
from ._text import table, wrapped

LOSS_HEADINGS = ("Frequency", "Insertion loss dB", "Return loss dB")
_TABLE_GIGAHERTZ = (0.01, 0.1, 1, 2.5, 5, 10, 20, 40)
_UNITS = {
    PartKind.RESISTOR: (1, "Ω"),
    PartKind.CAPACITOR: (1e9, "nF"),
    PartKind.INDUCTOR: (1e9, "nH"),
}


def port_text(port: Port) -> str:
    """Names a port by its pad, or by its location if it has no pad."""
    return printable(port.pad) or f"the end at {phrases.place(*port.spot)}"


def endpoints_text(channel: Channel) -> str:
    """Names a channel's two ends, as "from <near ports> to <far ports>"."""
    near, far = (phrases.listed(list(map(port_text, channel.ports[end::2]))) for end in (0, 1))
    return f"from {near} to {far}"


def loss_text(channel: Channel, reference: float) -> str:
    """Describes a channel's insertion loss at its signal's frequency.

    `reference` is the impedance of each port, in ohms.
    """
    hertz = channel.signal.frequency
    loss = max(channel.sweep([hertz], reference).insertion_loss[0], 0.0)
    return f"loses {loss:.2f} dB at {phrases.hertz(hertz)}, {endpoints_text(channel)}"


def loss_rows(channel: Channel, sweep: Sweep) -> list[list[str]]:
    """Returns table rows of insertion loss and return loss, in dB.

    The rows are at round frequencies within the sweep, at the signal's frequency, and at the top of
    the sweep.
    """
    low, high, signal_hertz = sweep.hertz[0], sweep.hertz[-1], channel.signal.frequency
    round_frequencies = (1e9 * f for f in _TABLE_GIGAHERTZ if low <= 1e9 * f <= high)
    table_sweep = channel.sweep(sorted({*round_frequencies, signal_hertz, high}), sweep.reference)
    marks = {signal_hertz: " (its own)"}
    return [
        [
            phrases.hertz(hertz) + marks.get(hertz, ""),
            f"{max(insertion_loss, 0):.2f}",
            f"{max(return_loss, 0):.1f}",
        ]
        for hertz, insertion_loss, return_loss in zip(
            table_sweep.hertz.tolist(), table_sweep.insertion_loss, table_sweep.return_loss
        )
    ]


def channel_facts(channel: Channel, reference: float, trace: Trace) -> list[str]:
    """Returns sentences on a channel's delay, the extremes of its TDR, and its port impedance."""
    parts = [
        f"{printable(part.reference)} ({_modelled_value_text(part)})" for part in channel.parts
    ]
    vias = phrases.counted(len(channel.via_transitions), "via pair" if channel.is_pair else "via")
    through = [*parts, *[vias] * bool(channel.via_transitions)]
    tdr_markers = channel.tdr_markers()
    times = [milestone.time for milestone in tdr_markers]

    def extreme(index: int) -> str:
        near = (
            tdr_markers[int(np.abs(np.array(times) - trace.time[index]).argmin())]
            if tdr_markers
            else None
        )
        where = f" near {phrases.place(*near.spot)}" if near and np.ptp(trace.impedance) > 2 else ""
        return f"{trace.impedance[index]:.1f} Ω{where}"

    low, high = (extreme(int(pick(trace.impedance))) for pick in (np.argmin, np.argmax))
    ports = f"{2 * reference:g} Ω differential" if channel.is_pair else f"{reference:g} Ω"
    return [
        f"Delay {channel.delay:.1f} ps"
        + (f", through {phrases.listed(through)}." if through else "."),
        f"TDR at a {channel.tdr_rise_time:.0f} ps rise time: from {low} to {high}.",
        f"The ports are {ports}.",
    ]


def channel_limits(channel: Channel) -> list[str]:
    """Returns sentences on the model's highest valid frequency, omissions and assumptions."""
    return [
        f"The result holds up to about {phrases.hertz(channel.valid_to_hz, 2)}.",
        f"Left out: {'; '.join(left_out(channel))}.",
        *(f"{text[0].upper()}{text[1:]}." for text in channel.assumptions),
    ]


def left_out(channel: Channel) -> Iterator[str]:
    """Yields a phrase for each effect that the channel's model leaves out."""
    yield from ("connectors", "packages", "crosstalk")
    if channel.other_parts:
        names = phrases.abbreviated_list([printable(name) for name in channel.other_parts], 8)
        yield f"the load of {names}, whose tracks are open stubs"
    if channel.over_a_void > 0.05:
        length = display.length(channel.over_a_void, ".1f")
        yield f"the true return path of {length} that has lost its plane"
    if channel.is_lossless:
        yield "the loss of copper and laminate"


def channel_text(channel: Channel, sweep: Sweep, stackup: str) -> str:
    """Returns a channel's report for a terminal. `stackup` is the stackup's label."""
    title = f"{phrases.net_label(channel.signal.name)} {endpoints_text(channel)}"
    facts = (
        title,
        f"Stackup: {stackup}.",
        *channel_facts(channel, sweep.reference, channel.tdr(sweep.reference)),
    )
    lines = [line for text in facts for line in wrapped(text)]
    lines += ["", *table([LOSS_HEADINGS, *loss_rows(channel, sweep)], "<>>"), ""]
    lines += [line for text in channel_limits(channel) for line in wrapped(text)]
    return "\n".join([*lines, ""])


def _modelled_value_text(part: SeriesPart) -> str:
    """Describes the value that the model uses for a series part, noting if it is assumed."""
    value = modelled_value(part)
    if value is None:
        return "taken as a plain joint"
    scale, unit = _UNITS[part.kind]
    return f"{'taken as ' * (value != part.value)}{value * scale:.4g} {unit}"
