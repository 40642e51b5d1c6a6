"""Renders a channel as a Touchstone file, as JSON, or as an HTML page."""

from __future__ import annotations

import base64
from collections.abc import Sequence
from typing import Any

import numpy as np

from .. import __version__
from ..base import printable
from ..board import Floats, Stackup
from ..channel import Channel, Sweep
from ..checks import BoardResult
from ..extraction import Stack
from . import _phrases as phrases
from ._channel_text import (
    LOSS_HEADINGS,
    channel_facts,
    channel_limits,
    endpoints_text,
    left_out,
    loss_rows,
    port_text,
)
from ._json import stackup_json
from ._map import map_data
from ._pictures import Axis, Plot

_FULL_SCALE = 32767

_LOSS_SIZE, _TDR_SIZE = (480.0, 230.0), (640.0, 330.0)
_DEEPEST_DB = 60.0


def touchstone_suffix(channel: Channel) -> str:
    return f".s{len(channel.ports)}p"


def touchstone(channel: Channel, sweep: Sweep) -> str:
    """Returns a sweep's S-parameters as the text of a Touchstone file.

    At each frequency, a two-port's matrix takes one line and a four-port's takes four.
    """
    per_line = 8
    values = np.ascontiguousarray(sweep.s).view(float).reshape(len(sweep.hertz), -1, per_line)
    form = " ".join(["% .9e"] * per_line)
    rows = (
        f"{hertz:.12g} " + "\n  ".join(form % tuple(row) for row in point)
        for hertz, point in zip(sweep.hertz.tolist(), values.tolist())
    )
    return "\n".join([_touchstone_header(channel, sweep), *rows, ""])


def packed_touchstone(channel: Channel, sweep: Sweep) -> dict[str, Any]:
    """Packs a sweep for the review page, whose script unpacks it into a Touchstone file.

    Only the upper triangle of each S-matrix is kept, as 16-bit fixed-point fractions of 1 in
    base64. "hertz" holds the first frequency and the step.
    """
    upper = sweep.s[(slice(None), *np.triu_indices(len(channel.ports)))]
    fixed_point = np.trunc(np.ascontiguousarray(upper).view(float) * _FULL_SCALE).astype("<i2")
    return {
        "heading": _touchstone_header(channel, sweep),
        "ports": len(channel.ports),
        "hertz": [sweep.hertz[0], sweep.hertz[1] - sweep.hertz[0]],
        "values": base64.b64encode(fixed_point.tobytes()).decode(),
    }


def _touchstone_header(channel: Channel, sweep: Sweep) -> str:
    """Returns the comment lines and the option line that begin a Touchstone file.

    Each comment starts with fixed words, never a name from the board, because Touchstone readers
    take some first words for keywords.
    """
    comments = [
        f"Made by kicad-impedance {__version__} for {phrases.net_label(channel.signal.name)}",
        *(
            f"At port {n}: {phrases.net_label(p.net)}, {port_text(p)}"
            for n, p in enumerate(channel.ports, 1)
        ),
        *channel_limits(channel),
    ]
    plain = (
        text.replace("µ", "u").encode("ascii", "backslashreplace").decode() for text in comments
    )
    return "\n".join([*(f"! {text}" for text in plain), f"# Hz S RI R {sweep.reference:g}"])


def channel_json(
    channel: Channel, sweep: Sweep, stackup: Stackup, warnings: list[str]
) -> dict[str, Any]:
    """Returns a channel's ports, loss, delay and TDR as data for JSON."""
    trace, signal_hertz = channel.tdr(sweep.reference), channel.signal.frequency

    def rounded_list(values: Floats, digits: int) -> list[float]:
        return list((values.round(digits) + 0.0).tolist())

    return {
        "signal": channel.signal.name,
        "differential": channel.is_pair,
        "ports": [
            {"net": net, "pad": pad or None, "layer": layer, "at": [round(x, 4) for x in at]}
            for net, pad, (layer, at) in channel.ports
        ],
        "reference": sweep.reference,
        "frequency_hz": rounded_list(sweep.hertz, 3),
        "insertion_loss_db": rounded_list(sweep.insertion_loss, 6),
        "return_loss_db": rounded_list(sweep.return_loss, 6),
        "delay_ps": round(channel.delay, 3),
        "rise_time_ps": channel.tdr_rise_time,
        "tdr": {"time_ps": rounded_list(trace.time, 3), "z": rounded_list(trace.impedance, 3)},
        "signal_frequency_hz": signal_hertz,
        "signal_loss_db": rounded_list(
            channel.sweep([signal_hertz], sweep.reference).insertion_loss, 4
        )[0],
        "holds_to_hz": round(channel.valid_to_hz, -6),
        "left_out": list(left_out(channel)),
        "warnings": [*warnings, *channel.assumptions],
        "stackup": stackup_json(stackup),
    }


def channel_page(
    channel: Channel, sweep: Sweep, result: BoardResult, warnings: Sequence[str]
) -> str:
    """Returns an HTML page with a channel's loss plots, its TDR plot and a map of the board.

    `result` must hold the signal's nets, which the map draws.
    """
    from ._page import filled_page

    assert result.stackup
    gigahertz = sweep.hertz / 1e9
    frequency_axis = Axis(0.0, gigahertz[-1], "GHz")
    signal_hertz = channel.signal.frequency
    marks = (
        [(signal_hertz / 1e9, phrases.hertz(signal_hertz))]
        if signal_hertz <= sweep.hertz[-1]
        else []
    )
    losses = [
        Plot(
            frequency_axis, Axis(min(max(1.1 * loss.max(), 0.1), deepest), 0.0, "dB"), _LOSS_SIZE
        ).picture((gigahertz, loss), marks, channel.valid_to_hz / 1e9)
        for loss, deepest in (
            (sweep.insertion_loss, _DEEPEST_DB),
            (sweep.return_loss, _DEEPEST_DB * 2 / 3),
        )
    ]
    trace, tdr_markers = channel.tdr(sweep.reference), channel.tdr_markers()
    low, high = trace.impedance.min(), min(trace.impedance.max(), 10 * sweep.reference)
    margin = max((high - low) / 8, 2.0)
    plot = Plot(
        Axis(0.0, max(trace.time[-1], 1.0), "ps"),
        Axis(min(low, high) - margin, high + margin, "Ω"),
        _TDR_SIZE,
    )
    tdr_marks = [
        (milestone.time, printable(milestone.what)) for milestone in tdr_markers if milestone.what
    ]
    return filled_page(
        "channel",
        ("map.js", "channel.js"),
        channel=channel,
        result=result,
        warnings=warnings,
        stack=Stack(result.stackup),
        way=endpoints_text(channel),
        facts=channel_facts(channel, sweep.reference, trace),
        limits=channel_limits(channel),
        rows=(LOSS_HEADINGS, loss_rows(channel, sweep)),
        losses=losses,
        tdr=plot.picture(trace, tdr_marks),
        data={
            "map": map_data(result),
            "places": [
                [round(plot.x_pixel(s.time), 2), s.spot.layer, *(round(x, 3) for x in s.spot.at)]
                for s in tdr_markers
            ],
            "trace": [
                [round(plot.x_pixel(t), 2), round(t), round(z, 1)]
                for t, z in zip(*(v.tolist() for v in trace))
            ],
        },
    )
