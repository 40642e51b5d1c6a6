"""Solves cross-sections for their impedance and loss by the chosen model, each only once."""

from __future__ import annotations

from bisect import bisect
from collections import defaultdict
from collections.abc import Iterable, Sequence
from math import inf
from typing import NamedTuple

from ..board import Stackup
from ..physics import (
    Conductor,
    CrossSection,
    Faces,
    Losses,
    Materials,
    Mode,
    Solution,
    Substrate,
    Surface,
    averaged,
    losses_of,
    scaled,
    solve_all,
    wheeler_equations,
)
from ._coupled_lines import CouplingSolver
from ._hatching import bare_over_hatch, slices
from ._section import NO_LAYER, Section, cross_section, is_upside_down, resized, turned_over, widest
from ._stack import Stack

_INTERFACE_OFFSET_MM = 1e-7

# The field solver's panel densities. A cross-section that changes along the track is only known
# roughly anyway, so it gets fewer panels.
STEADY_DENSITY = 0.92
CHANGING_DENSITY = 0.58


def section_losses(section: Section, stack: Stack) -> tuple[Losses, ...]:
    """Returns the losses of a single line's one mode, or of a pair's odd and even modes.

    A hatched plane counts as solid.
    """
    geometry = cross_section(section, stack)
    sign = 1 if is_upside_down(section, stack) else -1
    mask = stack.mask(stack.count - 1 if sign > 0 else 0)
    tops = [slab.top for slab in stack.slabs]

    def loss_tangent_at(height: float, er: float) -> float:
        slab = stack.slabs[max(bisect(tops, sign * height) - 1, 0)]
        return stack.loss_tangents[slab] if er != 1 else 0.0

    signal_height = (geometry.signals[0].bottom + geometry.signals[0].top) / 2
    layer_heights = [h - _INTERFACE_OFFSET_MM for h in geometry.interfaces[:1]] + [
        h + _INTERFACE_OFFSET_MM for h in geometry.interfaces
    ]
    materials = Materials(
        [
            loss_tangent_at(*layer)
            for layer in zip(layer_heights or [signal_height], geometry.permittivities)
        ],
        mask.loss if mask else 0.0,
        [_faces(conductor, geometry, stack, sign) for conductor in geometry.conductors],
        _substrate(section, stack),
    )
    return losses_of(geometry, materials)


def _faces(conductor: Conductor, geometry: CrossSection, stack: Stack, sign: int) -> Faces:
    """Returns the roughness and finish of each face of a conductor.

    Faces that are bonded to laminate are rough. Those without solder mask take the board's finish.
    `sign` is 1 if the cross-section is upside down, and otherwise -1.
    """
    depth = sign * (conductor.bottom + conductor.top) / 2
    layer = min(range(stack.count), key=lambda k: min(abs(face - depth) for face in stack.faces[k]))
    rough = Surface(stack.stackup.copper[layer].loss)
    if not stack.is_outer(layer) or conductor.top == conductor.bottom:
        return Faces(rough, rough, Surface())
    outward_is_up = (layer == 0) == (sign < 0)
    opening = (
        (-inf, inf)
        if not stack.mask(layer)
        else outward_is_up and geometry.coat and geometry.coat.opening
    )
    is_bare = bool(opening and opening[0] < conductor.right and conductor.left < opening[1])
    outer = Surface(has_enig=is_bare and stack.stackup.has_enig)
    return Faces(rough, outer, outer) if outward_is_up else Faces(outer, rough, outer)


def _substrate(section: Section, stack: Stack) -> Substrate | None:
    """Returns a microstrip's dimensions and laminate, or None if the section is no microstrip."""
    layer, plane = section.layer, max(section.planes)
    if not stack.is_outer(layer) or plane == NO_LAYER or section.broadside_leg:
        return None
    laminate = stack.er_between(layer, plane), stack.loss_tangent_between(layer, plane)
    width = sum(section.widths) / len(section.widths)
    return Substrate(width, section.gap, stack.distance(layer, plane), *laminate)


class Microstrip(NamedTuple):
    """The inputs to Wheeler's equations: lengths in mm, and the relative permittivity."""

    width: float
    height: float
    thickness: float
    er: float

    def mode(self) -> Mode:
        """Returns the impedance and the effective permittivity by Wheeler's equations."""
        eps_eff = wheeler_equations.effective_permittivity(self.width, self.height, self.er)
        return Mode(wheeler_equations.impedance(*self), eps_eff)


def impedance_of(solution: Solution, section: Section, differential: bool) -> float | None:
    """Returns a solved section's Z0, or its Zdiff if `differential`, in ohms.

    Where a pair is uncoupled, Zdiff is twice the Z0 of this leg. The result is None for a coupled
    pair whose solution has no differential mode.
    """
    if differential and section.coupled:
        return solution.differential.impedance if solution.differential else None
    return solution.lines[section.leg_index].impedance * (2 if differential else 1)


class Calculator:
    """Solves cross-sections on one stackup, and caches the results.

    `model` is "field" for the field solver, or "wheeler" for Wheeler's microstrip equations.
    """

    def __init__(self, stack: Stack, model: str) -> None:
        self.stack = stack
        self.model = model
        self.solved: dict[Section, Solution] = {}
        self.couplings = CouplingSolver(stack)
        self._losses: dict[Section, tuple[Losses, ...]] = {}
        self._by_wheeler: dict[object, Mode | None] = {}
        self._resized: dict[object, list[float]] = {}
        self._variants: dict[tuple[Stackup, str], Calculator] = {}

    def with_field_solver(self) -> Calculator:
        """Returns a calculator that uses the field solver on the same stackup."""
        return self._variant(self.stack.stackup, "field")

    def on(self, stackup: Stackup) -> Calculator:
        """Returns a calculator that uses the same model on another stackup."""
        return self._variant(stackup, self.model)

    def _variant(self, stackup: Stackup, model: str) -> Calculator:
        """Returns the calculator for a stackup and model. It is cached, with all that it solves."""
        key = stackup, model
        if key == (self.stack.stackup, self.model):
            return self
        if key not in self._variants:
            self._variants[key] = Calculator(Stack(stackup), model)
        return self._variants[key]

    def solution(self, section: Section) -> Solution | None:
        """Returns a section's solution, or None if it has no return or is outside the model."""
        if self.model == "wheeler":
            lines = [
                self.wheeler(section._replace(leg_index=leg)) for leg in range(len(section.widths))
            ]
            return Solution(tuple(filter(None, lines))) if lines[0] else None
        key = section.geometry
        if key not in self.solved:
            self.solve_batch([key])
        return self.solved.get(key)

    def solve_batch(self, sections: Iterable[Section]) -> None:
        """Solves and caches many sections in one batch, which is quicker than one at a time."""
        keys = (section.geometry for section in sections if self.model != "wheeler")
        new = [key for key in dict.fromkeys(keys) if key not in self.solved and key.has_return]
        images = {key: self._canonical_image(key) for key in new if not key.hatches}
        cases = [case for case in dict(images.values()) if case not in self.solved]
        self.solved.update(zip(cases, self._solve(cases)))
        for key, (image, is_swapped) in images.items():
            solution = self.solved[image]
            self.solved[key] = (
                solution._replace(lines=solution.lines[::-1]) if is_swapped else solution
            )
        for key in (key for key in new if key.hatches and key not in self.solved):
            self.solved[key] = self._over_hatch(key)

    def _solve(self, sections: list[Section]) -> list[Solution]:
        densities = [
            STEADY_DENSITY if section.is_uniform else CHANGING_DENSITY for section in sections
        ]
        return solve_all([cross_section(section, self.stack) for section in sections], densities)

    def _canonical_image(self, section: Section) -> tuple[Section, bool]:
        """Returns which of a section's mirror images to solve, and whether it swaps the legs."""
        upright = section
        if self.stack.is_symmetric and 2 * section.layer >= self.stack.count:
            upright = turned_over(section, self.stack)
        image = min(upright, upright.mirrored())
        return image, image is not upright and len(section.widths) == 2

    def losses(self, section: Section) -> tuple[Losses, ...]:
        """Returns the losses of a single line's one mode, or of a pair's odd and even modes.

        They always come from the field solver, whatever the model.
        """
        key = section.geometry._replace(is_uniform=True, hatches=())
        if key not in self._losses:
            self._losses[key] = section_losses(key, self.stack)
        return self._losses[key]

    def _over_hatch(self, section: Section) -> Solution:
        """Solves a line over a hatched plane, as a weighted average of slices through the mesh."""
        plain = bare_over_hatch(section)
        if not section.is_uniform and section != plain:
            # A changing section is known only roughly anyway. So solve it over solid planes, and
            # scale that by the mesh's effect on a line without neighbours.
            cases = section._replace(hatches=()), plain, plain._replace(hatches=())
            solid, *effect = filter(None, map(self.solution, cases))
            return scaled(solid, *effect)
        height = max(self.stack.distance(section.layer, hatch.layer) for hatch in section.hatches)
        shares: dict[Section, float] = defaultdict(float)
        for cut, share in slices(section, height):
            shares[min(cut, cut.mirrored()) if section == section.mirrored() else cut] += share
        cuts = [cut._replace(is_uniform=False) for cut in shares]
        return averaged(self._solve(cuts), list(shares.values()))

    def impedance(self, section: Section, differential: bool) -> float | None:
        """Returns Z0 or Zdiff in ohms, or None if the model does not cover the section."""
        solution = self.solution(section)
        return impedance_of(solution, section, differential) if solution else None

    def impedances_resized(
        self, sections: Sequence[Section], width: float, differential: bool
    ) -> list[float]:
        """Returns each section's impedance in ohms, with its tracks resized to `width` mm.

        The list is empty if any track would touch its neighbours. A section that the model does not
        cover gives 0.
        """
        key = *sections, width, differential
        if key not in self._resized:
            fits = all(width <= widest(section) for section in sections)
            cases = [resized(section, width) for section in sections if fits]
            self.solve_batch(cases)
            self._resized[key] = [self.impedance(case, differential) or 0.0 for case in cases]
        return self._resized[key]

    def microstrip(self, section: Section) -> Microstrip | None:
        """Returns the track as a plain microstrip; None on an inner layer or with no plane."""
        layer, plane = section.layer, max(section.planes)
        if not self.stack.is_outer(layer) or plane == NO_LAYER:
            return None
        top, bottom = self.stack.faces[layer]
        height, er = self.stack.distance(layer, plane), self.stack.er_between(layer, plane)
        return Microstrip(section.widths[section.leg_index], height, bottom - top, er)

    def wheeler(self, section: Section) -> Mode | None:
        """Returns the track's mode by Wheeler's equations, or None if it is no microstrip."""
        key = section.layer, section.planes, section.widths[section.leg_index]
        if key not in self._by_wheeler:
            line = self.microstrip(section)
            self._by_wheeler[key] = line.mode() if line else None
        return self._by_wheeler[key]
