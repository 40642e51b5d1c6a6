"""Works out how long a signal takes along one net of a bus, from one part's die to another's."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

from ..base import commonest_of, mean_by_length
from ..extraction import Calculator
from ..physics import delay_ps_per_mm
from ..signals import NetSpan
from ._meanders import meander_of
from ._path import pieces_of
from ._result import NetResult
from ._segment_result import SegmentResult


class Flight(NamedTuple):
    """The delay along one net in ps, and the `segments` of track that the signal passes.

    Most of those lie on `layer`, where one more mm would take `per_mm` ps.
    """

    delay: float
    segments: tuple[SegmentResult, ...]
    layer: str
    per_mm: float


def flight_of(net: NetResult, span: NetSpan, calculator: Calculator) -> Flight | None:
    """Returns a net's delay between two of its ends, or None if no modelled copper joins them.

    It includes each end's pad-to-die delay, and is less by what coupled meanders take off.
    """
    steps = net.route.between(span.start, span.finish)
    if steps is None or any(s.status == "not-modelled" and not s.z0 for s in net.segments()):
        return None
    pieces = pieces_of(replace(net, route=replace(net.route, steps=steps)))
    passed = [(piece.segment, piece) for piece in pieces if piece.segment]
    if not passed:
        return None
    layer = commonest_of((segment.track.layer, piece.length) for segment, piece in passed)
    on_layer = [(p.delay / p.length, p.length) for s, p in passed if s.track.layer == layer]
    per_mm = mean_by_length(on_layer) or delay_ps_per_mm(net.laminate_er)
    segments = tuple(segment for segment, _ in passed)
    wiring = (end.pads[0].to_die for end in (span.start, span.finish) if end)
    # KiCad's tuner makes up for a bare length with as much track, so it counts as that.
    packages = sum(delay or length * per_mm for length, delay in filter(None, wiring))
    early = meander_of(steps, segments, calculator).early
    return Flight(sum(piece.delay for piece in pieces) + packages - early, segments, layer, per_mm)
