"""Draws the advised plane cut-outs under a signal's pads, as rule areas."""

from __future__ import annotations

from collections.abc import Iterator

import shapely

from ..board import Board, CopperEdit, RuleArea, Track, derived_id
from ..checks import BlockerReason, FixBlocker, NetResult, SignalResult, Violation
from ._fix import Attempt, Attempts, FixKind


def has_cut_out_advice(signal: SignalResult) -> bool:
    """Tells whether a signal fails at a pad whose impedance a cut-out would raise."""
    return any(e.advice and e.advice.cut_out for net in signal.nets for e in net.open_errors)


def cut_out_attempts(signal: SignalResult, board: Board) -> Attempts:
    """Yields the edit that adds a rule area under each pad that fails for its low impedance.

    A pad that has such an area already only awaits a refill.
    """

    def is_drawn(area: RuleArea) -> bool:
        middle = shapely.Polygon(area.corners).centroid
        drawn = (a.layers for a in board.pour_keepouts if a.shape.contains(middle))
        return set().union(*drawn).issuperset(area.layers)

    areas = {
        area.uuid: area
        for net in signal.nets
        for error in net.open_errors
        for area in _areas(signal, net, error)
        if not is_drawn(area)
    }
    if not areas:
        return FixBlocker(BlockerReason.STAYS_OFF_TARGET)
    return (yield Attempt(FixKind.CUT_OUT, CopperEdit(rule_areas=tuple(areas.values()))))


def _areas(signal: SignalResult, net: NetResult, error: Violation) -> Iterator[RuleArea]:
    """Yields the cut-out for one error, and an area that holds the pour back if that is advised."""
    advice, pad = error.advice, error.typical.track
    if not (advice and advice.cut_out):
        return
    centre = _middle(pad)
    others = [p.line.track for n in signal.nets if n.name == net.partner for p in n.pads]
    if error.section.coupled and others:
        centre = (centre + min(map(_middle, others), key=lambda other: abs(other - centre))) / 2
    yield _rectangle(advice.cut_out.planes, centre, pad, advice.cut_out.width)
    if advice.clearance:
        width = 2 * (error.section.half_width + advice.clearance)
        yield _rectangle((pad.layer,), centre, pad, width)


def _middle(pad: Track) -> complex:
    return complex(*pad.point_at(pad.length / 2))


def _rectangle(layers: tuple[str, ...], centre: complex, pad: Track, width: float) -> RuleArea:
    """Returns a rule area that is as long as a pad, and `width` mm wide."""
    ahead = (complex(*pad.end) - complex(*pad.start)) / 2
    aside = 1j * ahead / abs(ahead) * width / 2
    points = (centre + a * ahead + b * aside for a, b in ((1, 1), (1, -1), (-1, -1), (-1, 1)))
    corners = tuple((round(point.real, 3), round(point.imag, 3)) for point in points)
    return RuleArea(derived_id(layers, sorted(corners)), layers, corners)
