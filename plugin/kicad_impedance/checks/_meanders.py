"""Finds meanders whose turns couple so tightly that the signal arrives early."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from ..base import commonest
from ..extraction import NO_LAYER, Calculator, Section, Strip
from ..physics import delay_ps_per_mm
from ..signals import Step, TrackStep
from ._result import Meander, NetResult
from ._segment_result import SegmentResult

_LEAST_COUPLING = 0.05
_LEAST_SHARE_OF_RISE_TIME = 0.05
# Turns that are more dielectric heights apart than this couple by less than `_LEAST_COUPLING`.
_WIDEST_GAP_HEIGHTS = 2.5
_OPPOSITE_COSINE = -0.98
_GAP_STEP = 0.2


def tight_meander(net: NetResult, calculator: Calculator) -> Meander | None:
    """Returns how early a net's meanders make the signal arrive, or None if that is negligible."""
    meander = meander_of(net.route.steps, net.segments(), calculator)
    least_early = _LEAST_SHARE_OF_RISE_TIME * net.signal.rise_time
    matters = meander.coupling >= _LEAST_COUPLING and meander.early >= least_early
    return meander if matters else None


def meander_of(
    steps: Sequence[Step], segments: Iterable[SegmentResult], calculator: Calculator
) -> Meander:
    """Returns how early the meanders on a path make the signal arrive. `segments` are its net's.

    Opposite currents lower each turn's inductance, and nearly equal voltages its capacitance.
    """
    early = highest = 0.0
    solved = [segment for segment in segments if segment.eps_eff]
    lines = commonest(
        ((s.section.layer, s.track.width), s.section.planes, s.length) for s in solved
    )
    for (layer, width), planes in lines.items():
        solid = tuple(Strip(plane, -math.inf, math.inf) for plane in planes if plane != NO_LAYER)
        if not solid:
            continue
        widest = _WIDEST_GAP_HEIGHTS * min(calculator.stack.distance(layer, s.layer) for s in solid)
        for gap, length in _side_by_side(
            steps, calculator.stack.names[layer], width, widest
        ).items():
            turns = Section(layer, (width, width), gap, solid, planes, planes, is_uniform=False)
            solution = calculator.solution(turns)
            if solution and solution.differential and solution.common:
                odd, even = solution.differential.impedance / 2, 2 * solution.common.impedance
                coupling = (even - odd) / (even + odd)
                early += 2 * length * coupling * delay_ps_per_mm(solution.lines[0].eps_eff)
                highest = max(highest, coupling)
    return Meander(early, highest, solved[0].track.net if solved else "")


def _side_by_side(
    steps: Sequence[Step], layer: str, width: float, widest_gap: float
) -> dict[float, float]:
    """Returns, for each gap between turns, the length over which the path doubles back, in mm."""
    straights = [
        step.track.point_at(step.start) + step.track.point_at(step.end)
        for step in steps
        if isinstance(step, TrackStep) and step.length > width
        if (step.track.layer, step.track.width) == (layer, width) and not step.track.arc
    ]
    length_by_gap: dict[float, float] = defaultdict(float)
    if len(straights) < 2:
        return length_by_gap
    ends = np.array(straights).view(complex)
    chord = ends[:, 1] - ends[:, 0]
    heading = chord / np.abs(chord)
    a, b = np.nonzero(np.triu((heading[:, None] / heading).real < _OPPOSITE_COSINE))
    relative_ends = (ends[b] - ends[a, :1]) / heading[a, None]
    overlap = np.abs(np.diff(np.clip(relative_ends.real, 0, np.abs(chord)[a, None])))[:, 0]
    gaps = np.abs(relative_ends.imag.mean(axis=1)) - width
    close = (overlap > 0) & (gaps > 0.01) & (gaps <= widest_gap)
    for gap, length in zip(gaps[close].tolist(), overlap[close].tolist()):
        length_by_gap[round(math.exp(round(math.log(gap) / _GAP_STEP) * _GAP_STEP), 4)] += length
    return length_by_gap
