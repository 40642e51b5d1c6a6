"""Computes the crosstalk between two matched, lossless lines, each single or differential.

The coefficients are those of the even and odd modes of two like lines with the same mutual
inductance and capacitance. Along a route they add up as for weak coupling (Paul, Analysis of
Multiconductor Transmission Lines). Times are in ps, and a step is Gaussian.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ._constants import delay_ps_per_mm
from ._mesh import Floats, mesh
from ._network import RISE_IN_SIGMAS
from ._section import CrossSection
from ._solver import capacitances

# The near end's waveform is sampled this often in one standard deviation of the step.
_SAMPLES_PER_SIGMA = 4
_GAUSSIAN = np.exp(-0.5 * np.linspace(-4, 4, 8 * _SAMPLES_PER_SIGMA + 1) ** 2)
_MOST_SAMPLES = 100_000


class Coupling(NamedTuple):
    """How strongly an aggressor couples into a victim, for each volt of its swing.

    `near` is the near-end coefficient: the noise on a line long enough to saturate. `far` is the
    even mode's delay less the odd mode's, in ps/mm, which is 0 in a uniform dielectric.
    """

    near: float
    far: float


def coupling_of(
    section: CrossSection, victim: Sequence[int], aggressor: Sequence[int], density: float
) -> Coupling:
    """Solves a cross-section for the coupling between two lines.

    Each line has an entry for each of the section's signal conductors: 1 for a single line's own,
    1 and -1 for a pair's legs, and 0 for the others.
    """
    lines = np.array([victim, aggressor], dtype=float)
    loaded, empty = capacitances(section, mesh(section, density))
    # With equal and opposite charges on a pair's legs, the inverse matrices reduce directly.
    elastance, inductance = (lines @ np.linalg.solve(c, lines.T) for c in (loaded, empty))
    kc, kl = (float(m[0, 1]) / math.sqrt(m[0, 0] * m[1, 1]) for m in (elastance, inductance))
    capacitance = 1 / (elastance.diagonal() * (1 - kc * kc))
    impedances = np.sqrt(inductance.diagonal() / capacitance)
    delay = delay_ps_per_mm(math.sqrt(np.prod(inductance.diagonal() * capacitance)))
    # The roots of the two modes' impedances, over that of the lines.
    even, odd = ((1 + kl) / (1 - kc)) ** 0.25, ((1 - kl) / (1 + kc)) ** 0.25
    slower = math.sqrt((1 + kl) * (1 - kc)) - math.sqrt((1 - kl) * (1 + kc))
    # The modes couple power, so the voltage goes with the root of the impedance.
    ratio = math.sqrt(impedances[0] / impedances[1])
    return Coupling(ratio * (even - odd) / (even + odd), ratio * slower * delay)


def near_end_peak(starts: Floats, delays: Floats, coefficients: Floats, rise_time: float) -> float:
    """Returns the peak near-end crosstalk of a step, as a share of its swing.

    Each coupled piece begins at one of `starts` along the victim, and is one of `delays` long.
    """
    times = 2 * np.concatenate([starts, starts + delays])
    order = np.argsort(times, kind="stable")
    times, level = times[order], np.concatenate([coefficients, -coefficients])[order].cumsum()
    area = np.append(0, (level[:-1] * np.diff(times)).cumsum())
    span = times[-1] - times[0]
    step = max(rise_time / RISE_IN_SIGMAS / _SAMPLES_PER_SIGMA, span / _MOST_SAMPLES)
    clock = times[0] + step * np.arange(math.ceil(span / step) + 2)
    ideal = np.diff(np.interp(clock, times, area)) / step
    return float(np.abs(np.convolve(ideal, _GAUSSIAN)).max() / _GAUSSIAN.sum())


def far_end_peak(modal_skew: float, rise_time: float) -> float:
    """Returns the peak far-end crosstalk of a step whose two modes arrive this far apart.

    It saturates at half the swing, once the modes have parted by more than the rise time.
    """
    return math.erf(abs(modal_skew) * RISE_IN_SIGMAS / rise_time / math.sqrt(8)) / 2
