"""Finds the width or the gap at which a line has a given impedance."""

from __future__ import annotations

from collections.abc import Callable
from math import exp, inf, log

_MOST_STEPS = 40


def width_for(
    impedance_at: Callable[[float], float],
    target: float,
    guess: float,
    limits: tuple[float, float],
    precision: float = 1e-4,
    usual: Callable[[float], float] = float,
    slope: float = -0.5,
    pitch: float = inf,
) -> float | None:
    """Returns the width at which a line has the `target` impedance, or None if out of `limits`.

    Impedance must fall with width. Where `impedance_at` has no figure it gives 0, and the result
    is None.

    The search takes secant steps on logarithms, where the curve is nearly straight, and keeps them
    inside a bracket. `slope` is the first estimate of that curve's slope. `usual` snaps each step
    to a nearby width that may be solved already or be asked for next. For a pair that keeps its
    `pitch`, the search is over the ratio of width to gap, as the curve is straight over that.
    """
    if limits[0] >= limits[1]:
        return None

    def scaled(width: float) -> float:
        return log(width / (1 - width / pitch)) if width < pitch else inf

    def width_at(x: float) -> float:
        return exp(x) / (1 + exp(x) / pitch)

    lowest, highest = low, high = scaled(limits[0]), scaled(limits[1])
    x = min(max(scaled(guess), low), high)
    previous: tuple[float, float] | None = None
    tried = set()
    for _ in range(_MOST_STEPS):
        ohms = impedance_at(width_at(x))
        if not ohms:
            return None
        excess = log(ohms / target)
        tried.add(x)
        if abs(excess) < precision:
            break
        if x == (highest if excess > 0 else lowest):
            return None
        low, high = (x, high) if excess > 0 else (low, x)
        if high - low < precision:
            break
        if previous and previous[0] != x:
            slope = min((excess - previous[1]) / (x - previous[0]), -0.02)
        before, previous = previous, (x, excess)
        x = min(max(x - excess / slope, low), high)
        # A secant's error is about the product of its distances from its two points.
        if before and low < x < high and abs((x - before[0]) * (x - previous[0])) < 2 * precision:
            break
        if x in tried:
            x = (low + high) / 2
        near = scaled(usual(width_at(x)))
        if near in tried and low < x < high:
            break
        x = near if low < near < high else x
    return width_at(x)


def gap_for(
    impedance_at: Callable[[float], float], target: float, guess: float, limits: tuple[float, float]
) -> float | None:
    """Returns the gap at which a pair has the `target` impedance, or None if out of `limits`.

    Impedance rises with the gap, so this is the search for a width, on the admittance.
    """

    def admittance(gap: float) -> float:
        return 1 / (impedance_at(gap) or inf)

    return width_for(admittance, 1 / target, guess, limits, slope=-0.2)
