"""Solves the cross-section of a line and one neighbour for their coupling, at any spacing.

Each arrangement is solved only at the spacings of a coarse grid, and is interpolated between them.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from math import inf
from typing import NamedTuple

import numpy as np

from ..board import Floats
from ..physics import Coupling, coupling_of
from ._section import NO_LAYER, Section, Strip, cross_section
from ._stack import Stack

_DENSITY = 0.92
# On one layer, the solved gaps are this far apart as a natural logarithm, down to so many mm.
_GRID_STEP, _FINEST_GAP_MM = 0.35, 0.01
# On two layers, they take so many steps over a track's width and the height between the two.
_STEPS_ACROSS = 4
# These make bounds of the estimates, as tried on random sections: a factor on the
# coupling, and the far end's share of it with one plane and between two.
_MARGIN, _OPEN_IMBALANCE, _BURIED_IMBALANCE = 1.25, 0.6, 0.2


class Conductors(NamedTuple):
    """A single line or a pair on one layer, with its width in mm. A single line has no `gap`.

    `pours` are the distances to ground on its own layer: on the side away from the other line, and
    on the side toward it. Each is infinite where there is none.
    """

    layer: int
    width: float
    gap: float
    pours: tuple[float, float]

    @property
    def span(self) -> float:
        """The distance between its outer edges."""
        return 2 * self.width + self.gap if self.gap else self.width


class CoupledLines(NamedTuple):
    """A victim and an aggressor between the victim's solid `planes`, at no particular spacing."""

    victim: Conductors
    aggressor: Conductors
    planes: tuple[int, int]


class _Grid(NamedTuple):
    """Spacings from `origin` on, whose steps are even up to `scale` mm and grow beyond it."""

    origin: float
    scale: float
    step: float

    def place(self, spacing: float) -> float:
        return math.asinh((spacing - self.origin) / self.scale) / self.step

    def spacing(self, place: float) -> float:
        return self.origin + self.scale * math.sinh(place * self.step)


class CouplingSolver:
    """Gives the coupling of lines on one stackup. `solved` has each solution, by its grid point."""

    def __init__(self, stack: Stack) -> None:
        self.stack = stack
        self.solved: dict[tuple[CoupledLines, int], Coupling] = {}

    def coupling(self, lines: CoupledLines, spacing: float) -> Coupling:
        """Returns the coupling of lines whose facing edges are `spacing` mm apart, seen from above.

        On two layers they may overlap, and the spacing is then negative. Of a pair, the leg that
        faces the other line counts as positive.
        """
        grid = self._grid(lines)
        is_level = lines.victim.layer == lines.aggressor.layer
        place = max(grid.place(spacing), int(is_level))
        below = math.floor(place)
        ends = zip(self._at(lines, below), self._at(lines, below + 1))
        # Side by side, coupling fades by a power law. From another layer it may change its sign.
        return Coupling(
            *(
                a * (b / a) ** (place - below)
                if is_level and a * b > 0
                else a + (b - a) * (place - below)
                for a, b in ends
            )
        )

    def _grid(self, lines: CoupledLines) -> _Grid:
        """Returns the spacings at which lines are solved: closer together where they overlap."""
        victim, aggressor, _ = lines
        if victim.layer == aggressor.layer:
            return _Grid(0.0, _FINEST_GAP_MM, _GRID_STEP)
        height = self.stack.distance(victim.layer, aggressor.layer)
        overlap = (victim.span + aggressor.span) / 2
        step = (height + min(victim.width, aggressor.width)) / _STEPS_ACROSS
        return _Grid(-overlap, overlap + height, step / (overlap + height))

    def _at(self, lines: CoupledLines, point: int) -> Coupling:
        """Returns the coupling at one point of the grid, which is solved only once."""
        if (lines, point) not in self.solved:
            section = _section(lines, self._grid(lines).spacing(point))
            victim = [1, -1] if lines.victim.gap else [1]
            aggressor = [-1, 1] if lines.aggressor.gap else [1]
            self.solved[lines, point] = coupling_of(
                cross_section(section, self.stack),
                victim + [0] * len(aggressor),
                [0] * len(victim) + aggressor,
                _DENSITY,
            )
        return self.solved[lines, point]


def lines_of(arrangement: Iterable[float]) -> CoupledLines:
    """Returns the lines that a row of figures describes: the fields of `CoupledLines`, flat."""
    row = list(map(float, arrangement))
    victim, aggressor = (
        Conductors(int(layer), width, gap, (away, toward))
        for layer, width, gap, away, toward in (row[:5], row[5:10])
    )
    return CoupledLines(victim, aggressor, (int(row[10]), int(row[11])))


def coupling_bounds(arrangements: Floats, spacing: Floats, stack: Stack) -> tuple[Floats, Floats]:
    """Returns generous estimates for rows of lines, which need no field solution.

    The first is the inductive coupling coefficient, from thin wires over the nearer plane. The
    second is the share of it that the capacitive one fails to cancel at the far end.
    """
    depths = np.array([*stack.depths.values(), inf])
    layer, width, gap, _, _, its_layer, its_width, its_gap, _, _, *planes = arrangements.T
    depth = depths[layer.astype(int)]
    above, below = (np.abs(depths[plane.astype(int)] - depth) for plane in planes)
    rise = np.abs(depths[its_layer.astype(int)] - depth)
    height = np.minimum(np.minimum(above, below), 2 * depths[-2])
    # The current crowds toward the facing edges, so the wires are taken to lie near those.
    apart = np.maximum(spacing + (width + its_width) / 4, 0)

    def mutual(farther: Floats | float) -> Floats:
        squared = (apart + farther) ** 2 + rise**2
        return np.asarray(np.log1p(4 * height * (height + rise) / squared) / 2)

    # Side by side, a pair's far leg cancels part of its near one. One above the other it may not.
    pitch = np.where((gap > 0) & (rise == 0), width + gap, inf)
    its_pitch = np.where((its_gap > 0) & (rise == 0), its_width + its_gap, inf)
    net = mutual(0) - mutual(pitch) - mutual(its_pitch) + mutual(pitch + its_pitch)
    # The noise is a voltage, so it is the aggressor's own inductance that counts.
    own = np.log1p(8 * height / its_width)
    is_buried = np.maximum(above, below) < inf
    return _MARGIN * np.abs(net) / own, np.where(is_buried, _BURIED_IMBALANCE, _OPEN_IMBALANCE)


def _section(lines: CoupledLines, spacing: float) -> Section:
    """Returns the section with the aggressor to the left of the victim.

    The two conductors that face each other come first and last, where the mesh is finest.
    """
    victim, aggressor, planes = lines
    half = victim.span / 2
    right = -half - spacing
    left = right - aggressor.span
    legs = [Strip(aggressor.layer, left, left + aggressor.width)] if aggressor.gap else []
    legs.append(Strip(aggressor.layer, right - aggressor.width, right))
    grounds = [
        *(Strip(plane, -inf, inf) for plane in planes if plane != NO_LAYER),
        Strip(victim.layer, half + victim.pours[0], inf),
        Strip(victim.layer, -inf, -half - victim.pours[1]),
        Strip(aggressor.layer, -inf, left - aggressor.pours[0]),
        Strip(aggressor.layer, right + aggressor.pours[1], inf),
    ]
    return Section(
        victim.layer,
        (victim.width,) * (2 if victim.gap else 1),
        victim.gap,
        tuple(strip for strip in grounds if strip.left < strip.right),
        planes,
        planes,
        broadside_leg=tuple(legs),
    )
