"""Solves for the widths, clearances and plane cut-outs that meet a target, in real surroundings."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import partial
from itertools import compress
from math import inf

import shapely

from ..base import mean_by_length
from ..board import Board, Kind
from ..checks import (
    Advice,
    CutOut,
    SectionLength,
    SignalResult,
    Violation,
)
from ..extraction import (
    NO_LAYER,
    Calculator,
    Section,
    Strip,
    rerouted,
    widest,
    with_pours_at,
)
from ..physics import width_for
from ..settings import Target

# No board house etches finer than 2 mil.
NARROWEST_MM = 0.05
WIDEST_MM = 20.0
_SECTIONS_SOLVED = 3
_PRECISION = 0.002
# Slopes of log impedance over log width: for a single line, a pair that keeps its gap, and a pair
# that keeps its pitch.
_TYPICAL_SLOPES = (-0.5, -0.4, -0.33)
_POUR_GAPS_MM = (0.15, 0.2, 0.25, 0.3, 0.4, 0.5, 0.6, 0.8, 1.0, 1.5, 2.0)

_NARROWEST_CUT_OUT_MM = 0.1
_POUR_GAP_MM = 0.5
# A deeper or wider cut-out must raise the impedance by this factor to be worth making.
_LEAST_GAIN = 1.05
_CUT_OUT_STEP_MM = 0.05


def rounded(width: float, target: Target) -> float:
    """Rounds a width in mm to a customary step, or to 1 µm if that costs too much tolerance."""
    slack = min(target.tolerance / 300, 0.012)
    step = 0.01 if width >= 0.8 else 0.005
    near = round(round(width / step) * step, 3)
    return near if abs(near / width - 1) <= slack else round(width, 3)


def rounded_down(length: float) -> float:
    """Rounds a length in mm down to a micrometre, so that it stays within its limit."""
    return math.floor(length * 1000 + 1e-6) / 1000


def routing_width(
    calculator: Calculator, section: Section, gap: float, target: Target, guess: float | None = None
) -> float | None:
    """Returns the width in mm at which to route a line afresh, or None if none meets the target.

    A pair is routed at `gap`. The search starts from `guess`, or else from the present width.
    """
    impedance = partial(impedance_rerouted, calculator, section, gap, target)
    return _solve_width(impedance, target, section, guess, (NARROWEST_MM, WIDEST_MM))


def impedance_rerouted(
    calculator: Calculator, section: Section, gap: float, target: Target, width: float
) -> float:
    """Returns a line's impedance if routed afresh at this width and gap, or 0 if it has none."""
    fresh = rerouted(section, width, gap)._replace(leg_index=0)
    return calculator.impedance(fresh, target.differential) or 0.0


def impedance_at(
    calculator: Calculator, shares: Sequence[SectionLength], width: float, target: Target
) -> float:
    """Returns the mean impedance of the commonest cross-sections at a new width, in ohms.

    The centre lines stay where they are, so a pair's gap changes with its width.
    """
    main = _main_shares(shares)
    values = calculator.impedances_resized([s for s, _ in main], width, target.differential)
    return mean_by_length(list(zip(values, (length for _, length in main)))) or 0.0


def width_in_place(
    calculator: Calculator, shares: Sequence[SectionLength], target: Target
) -> float | None:
    """Returns the width in mm that meets the target without moving any centre line, or None."""
    main = _main_shares(shares)
    lead = main[0][0]
    limits = NARROWEST_MM, min(WIDEST_MM, *(widest(section) - 1e-6 for section, _ in main))
    impedance = partial(impedance_at, calculator, main, target=target)
    pitch = lead.gap + sum(lead.widths) / 2 if lead.gap else inf
    return _solve_width(impedance, target, lead, None, limits, pitch)


def _solve_width(
    impedance: Callable[[float], float],
    target: Target,
    section: Section,
    guess: float | None,
    limits: tuple[float, float],
    pitch: float = inf,
) -> float | None:
    """Returns the rounded width within `limits` at which `impedance` meets the target, or None.

    `pitch` is given for a pair whose centre lines stay where they are.
    """

    def at_nanometres(width: float) -> float:
        return impedance(round(width, 6))

    round_width = partial(rounded, target=target)
    guess = guess or section.widths[section.leg_index]
    slope = _TYPICAL_SLOPES[bool(section.gap) + (pitch < inf)]
    width = width_for(
        at_nanometres, target.ohms, guess, limits, _PRECISION, round_width, slope, pitch
    )
    return width and round_width(width)


def pour_clearance(calculator: Calculator, section: Section, target: Target) -> float | None:
    """Returns the least customary pour clearance, in mm, that brings a line well within tolerance.

    Failing that, it returns the least that is within tolerance at all, or None.
    """
    best = None
    for gap in _POUR_GAPS_MM:
        value = calculator.impedance(with_pours_at(section, gap), target.differential) or 0.0
        if target._replace(tolerance=target.tolerance / 2).admits(value):
            return gap
        best = best or (gap if target.admits(value) else None)
    return best


def _main_shares(shares: Sequence[SectionLength]) -> Sequence[SectionLength]:
    """Returns the few longest cross-sections, without any that is far shorter than the first."""
    return [share for share in shares[:_SECTIONS_SOLVED] if share[1] >= shares[0][1] / 4]


def recommended_size(
    signal: SignalResult, calculator: Calculator
) -> tuple[float, float | None] | None:
    """Returns the width that puts a signal's main geometry on target, or None if there is none.

    With the width comes a pair's gap if the pair is to be routed afresh, and otherwise None.
    """
    target, lines = signal.target, signal.nets[0].lines
    if not (target and lines):
        return None
    line = lines[0]
    if target.admits(line.value):
        return line.width, None
    errors = (error for net in signal.nets for error in net.open_errors if error.line == line)
    advice = next((error.advice for error in errors if error.advice), None)
    if advice and advice.width and advice.is_in_place:
        return advice.width, None
    if advice:
        return None if advice.is_on_wrong_stackup else advice.reroute
    # A line that has only been begun fails nothing yet.
    width = routing_width(calculator, line.shares[0][0], line.side_gap or 0.0, target)
    return (width, line.side_gap) if width else None


def pad_advice(board: Board, calculator: Calculator, error: Violation, target: Target) -> Advice:
    """Returns the plane cut-out that raises a pad's impedance to the target.

    It cuts as few planes as will do, and pulls the pour back if need be. If nothing reaches the
    target, it returns the best that it tried.
    """
    calculator = calculator.with_field_solver()  # The equations know no opening in a plane.
    section, planes = error.section, _planes_under(board, error)
    choices: dict[Section, float | None] = {section: None}
    choices.setdefault(with_pours_at(section, _POUR_GAP_MM), _POUR_GAP_MM)
    best, highest = Advice(), 0.0
    for count in range(1, len(planes) + 1):
        for around, clearance in choices.items():
            cut = _cut_out(calculator, around, planes[:count], (*planes, NO_LAYER)[count], target)
            if target.admits(cut.value):
                return Advice(clearance=clearance, cut_out=cut)
            if cut.value > _LEAST_GAIN * highest:
                best, highest = Advice(clearance=clearance, cut_out=cut), cut.value
    return best


def _cut_out(
    calculator: Calculator, section: Section, planes: list[int], floor: int, target: Target
) -> CutOut:
    """Solves for the width of an opening in `planes` that brings a pad nearest to the target.

    `floor` is the layer of the plane that is left whole beyond them, or `NO_LAYER`.
    """

    def value(width: float) -> float:
        opened = _with_cut_out(section, planes, floor, width)
        return calculator.impedance(opened, target.differential) or inf

    depth = calculator.stack.distance(section.layer, planes[-1] if floor == NO_LAYER else floor)
    widest = 2 * (section.half_width + depth)
    aim, limits = (
        min(target.ohms, value(widest) / _LEAST_GAIN**0.5),
        (_NARROWEST_CUT_OUT_MM, widest),
    )
    width = width_for(lambda w: 1 / value(w), 1 / aim, 2 * section.half_width, limits, 0.005)
    width = round(round((width or _NARROWEST_CUT_OUT_MM) / _CUT_OUT_STEP_MM) * _CUT_OUT_STEP_MM, 2)
    return CutOut(tuple(calculator.stack.names[layer] for layer in planes), width, value(width))


def _planes_under(board: Board, error: Violation) -> list[int]:
    """Returns the layers that have a plane or pour under a pad, nearest first."""
    layer, first = error.section.layer, max(error.section.planes)
    pours = [copper for copper in board.copper if copper.kind >= Kind.GRAPHIC]
    under = compress(pours, shapely.contains_xy([pour.shape for pour in pours], *error.at))
    covered = {board.copper_layers.index(name) for pour in under for name in pour.layers}
    deeper = (k for k in covered | {first} if abs(k - layer) >= abs(first - layer))
    return sorted(deeper, key=lambda k: abs(k - layer)) if first != NO_LAYER else []


def _with_cut_out(section: Section, cut: list[int], floor: int, width: float) -> Section:
    """Returns a cross-section with an opening in the `cut` planes, and `floor` as its reference."""
    edge = round(width / 2, 4)
    strips = [strip for strip in section.strips if strip.layer == section.layer]
    strips += [Strip(k, *span) for k in cut for span in ((-inf, -edge), (edge, inf))]
    strips += [Strip(floor, -inf, inf)] * (floor != NO_LAYER)
    planes = (NO_LAYER, floor) if cut[0] > section.layer else (floor, NO_LAYER)
    return section._replace(strips=tuple(sorted(strips)), planes=planes, shield_layers=planes)
