"""Works out one ideal line for `calc`, from typed figures or on a layer of a stackup."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from math import inf
from pathlib import Path
from typing import Any, NamedTuple

from ..base import InputError, nearest_hint, units
from ..board import (
    DEFAULT_COPPER_MM,
    DEFAULT_MASK_ER,
    Layer,
    Stackup,
    has_nickel,
    with_losses,
)
from ..channel import frequency_table, highest_frequency, loss_assumptions
from ..extraction import (
    Calculator,
    Section,
    Stack,
    Strip,
    cross_section,
    ideal_section,
    section_losses,
)
from ..physics import (
    DEFAULT_HERTZ,
    Solution,
    TransmissionLine,
    delay_ps_per_mm,
    gap_for,
    modes_of,
    solve,
    wheeler_equations,
    width_for,
)
from ..settings import with_names_as_meant
from ..signals import find_signals
from ..stackups import unit_warning, unit_warnings
from ._loading import (
    BOARD_SUFFIX,
    Request,
    board_of,
    load_board,
    load_settings,
    load_stackup,
    open_document,
)
from ._used_stackup import used_stackup

DENSITY = 1.4
_NARROWEST_MM = 0.005
_WIDEST_MM = 100.0
_THICKEST_COPPER_MM = 3.0
# At this many heights apart, a pair's legs are all but uncoupled.
_WIDEST_GAP_HEIGHTS = 10
# Past this ratio of the largest figure to the smallest, the integrals lose precision.
_WIDEST_RANGE = 1e5

_LOSS_FIGURES = ("loss_tangent", "mask_loss_tangent", "roughness", "finish", "er_frequency")
_PLAIN_FINISHES = ("none", "bare", "osp", "hasl", "silver", "tin")


@dataclass(frozen=True)
class LineFigures:
    """The cross-section and material figures that the user gave; None where one was not given.

    Lengths are in mm, and `er_frequency` is in Hz.
    """

    width: float | None = None
    height: float | None = None
    thickness: float | None = None
    er: float | None = None
    height_above: float | None = None
    er_above: float | None = None
    gap: float | None = None
    coplanar_gap: float | None = None
    mask_thickness: float | None = None
    mask_on_copper: float | None = None
    mask_er: float | None = None
    etch: float | None = None
    loss_tangent: float | None = None
    mask_loss_tangent: float | None = None
    roughness: float | None = None
    finish: str | None = None
    er_frequency: float | None = None


def ideal_line(
    figures: LineFigures, stackup: Stackup | None, layer: str | None, model: str
) -> IdealLine:
    """Builds an ideal line on a layer of `stackup`, or from `figures` alone if there is none."""
    warnings: list[str] = []
    if stackup is None:
        stackup, layer = _stackup_of(figures, warnings)
    elif any((figures.height, figures.er, figures.height_above, figures.er_above)):
        raise InputError("give either a stackup or the heights and permittivities, not both")
    if layer not in stackup.copper_names:
        cause = f"no copper layer is called '{layer}'" if layer else "a stackup needs a layer"
        raise InputError(f"{cause}{nearest_hint(layer or 'F.Cu', stackup.copper_names)}")
    index = stackup.copper_names.index(layer)
    return IdealLine(Stack(_adjusted(stackup, layer, figures)), index, figures, model, warnings)


def calculate_line(
    figures: LineFigures,
    stackup: Stackup | None,
    layer: str | None,
    target: float | None,
    model: str,
    frequencies: Sequence[float] = (),
    differential: bool = False,
) -> dict[str, Any]:
    """Solves one ideal line, and returns the result in the form of `calc`'s JSON.

    If `figures` has no width, it finds the width that gives `target` ohms. If the target is
    `differential` and there is no gap, it finds the gap. The loss is reported at each of the
    `frequencies`, in Hz.
    """
    extra_warnings = [*_unit_warnings(figures), *(unit_warnings(stackup) if stackup else ())]
    line = ideal_line(figures, stackup, layer, model)
    if (figures.thickness or 0) > max(_THICKEST_COPPER_MM, 10 * line.height):
        raise InputError(f"no board has such copper: {extra_warnings[0]}")

    width = figures.width
    if target and differential and figures.gap is None:
        if width is None:
            raise InputError("a differential target needs a width or a gap, to solve for the other")
        line = line.paired(_solved_gap(line, width, target))
    elif target and width:
        extra_warnings.append(_unsolved_target_warning(line, width, target))
    if width is None:
        if target is None:
            raise InputError("give a width, or a target to solve the width for")
        limits = max(_NARROWEST_MM, 1.2 * line.etch), min(_WIDEST_MM, 1000 * line.height)
        width = width_for(line.impedance, target, line.height, limits)
        if width is None:
            low, high = (line.impedance(limit) for limit in reversed(limits))
            raise InputError(
                f"no width gives {target:g} Ω: from {limits[0]:g} to {limits[1]:g} mm "
                f"this line has {high:.1f} to {low:.1f} Ω"
            )
    result = line.report(round(width, 6))
    over_frequency = []
    if frequencies:
        over_frequency = frequency_table(line.lossy(round(width, 6)), frequencies)
        extra_warnings += line.loss_warnings(width, max(frequencies))
    elif idle := [name for name in _LOSS_FIGURES if getattr(figures, name) is not None]:
        names = ", ".join(idle).replace("_", "-")
        extra_warnings.append(f"without a frequency, {names} can have no effect")
    return {
        **result,
        "frequencies": over_frequency,
        "warnings": [*result["warnings"], *extra_warnings],
    }


def _unsolved_target_warning(line: IdealLine, width: float, target: float) -> str:
    """Says that a target beside a whole geometry was not solved for, and how far off that is."""
    miss = line.impedance(width) / target - 1
    given = "the width or the gap" if line.figures.gap else "the width"
    return (
        f"this line is {abs(miss):.1%} {'above' if miss > 0 else 'below'} the target of "
        f"{target:g} Ω; to solve for that target, leave out {given}"
    )


def _solved_gap(line: IdealLine, width: float, target: float) -> float:
    """Returns the gap in mm at which a pair of such lines has `target` ohms, differentially."""

    def impedance(gap: float) -> float:
        return line.paired(gap).impedance(width)

    limits = _NARROWEST_MM, _WIDEST_GAP_HEIGHTS * line.height
    gap = gap_for(impedance, target, line.height, limits)
    if gap is None:
        low, high = map(impedance, limits)
        raise InputError(
            f"no gap gives {target:g} Ω: from {limits[0]:g} to {limits[1]:g} mm "
            f"a pair of {width:g} mm tracks has {low:.1f} to {high:.1f} Ω"
        )
    return round(gap, 6)


def _unit_warnings(figures: LineFigures) -> Iterator[str]:
    """Returns a warning for each figure so large that its unit was probably mistaken.

    Those about the copper come first. A width or a gap is questioned only if it dwarfs the height.
    """
    kinds = dict.fromkeys(("thickness", "etch"), "copper")
    kinds |= dict.fromkeys(("mask_thickness", "mask_on_copper"), "mask")
    kinds |= dict.fromkeys(("height", "height_above"), "core")
    for name in ("width", "gap", "coplanar_gap"):
        if (getattr(figures, name) or 0) > 15 * (figures.height or 0.4):
            kinds[name] = "track"
    warnings = (
        unit_warning(k.replace("_", "-"), kind, getattr(figures, k) or 0)
        for k, kind in kinds.items()
    )
    return filter(None, warnings)


def _stackup_of(figures: LineFigures, warnings: list[str]) -> tuple[Stackup, str]:
    """Builds a microstrip's or a stripline's stackup, and returns it with the track's layer.

    Adds to `warnings` if the copper's thickness is assumed.
    """
    if figures.height is None or figures.er is None:
        raise InputError("give the height and er, or a stackup and a layer")
    if figures.thickness is None:
        warnings.append(f"no thickness was given; {DEFAULT_COPPER_MM} mm copper is assumed")
    below = (Layer("below", "core", figures.height, figures.er), _foil("B.Cu", 0.0))
    if figures.height_above is None:
        if figures.er_above:
            raise InputError("er-above needs height-above")
        return Stackup((_foil("F.Cu", DEFAULT_COPPER_MM), *below), "file"), "F.Cu"
    above = Layer("above", "prepreg", figures.height_above, figures.er_above or figures.er)
    layers = (_foil("F.Cu", 0.0), above, _foil("In1.Cu", DEFAULT_COPPER_MM))
    return Stackup((*layers, *below), "file"), "In1.Cu"


def _foil(name: str, thickness: float) -> Layer:
    """Returns a layer of perfectly smooth copper."""
    return Layer(name, "copper", thickness, given_loss=0.0)


def _adjusted(stackup: Stackup, name: str, figures: LineFigures) -> Stackup:
    """Returns the stackup with the given copper, mask and loss figures in place of its own."""

    def given(**values: float | None) -> dict[str, Any]:
        return {key: value for key, value in values.items() if value is not None}

    copper = given(thickness=figures.thickness, etch=figures.etch)
    layers = [replace(layer, **copper) if layer.name == name else layer for layer in stackup.layers]
    coat = given(
        thickness=figures.mask_thickness, on_copper=figures.mask_on_copper, er=figures.mask_er
    )
    coat |= given(given_loss=figures.mask_loss_tangent)
    if coat:
        if name not in ("F.Cu", "B.Cu"):
            raise InputError("an inner layer has no mask")
        mask_name = name.replace("Cu", "Mask")
        mask = next((layer for layer in layers if layer.name == mask_name), None)
        if mask is None and "thickness" not in coat:
            raise InputError("a mask needs mask-thickness")
        mask = replace(mask or Layer(mask_name, "mask", 0.0, DEFAULT_MASK_ER), **coat)
        layers = [mask, *(layer for layer in layers if layer.name != mask_name)]
    stackup = replace(stackup, layers=tuple(layers))
    return with_losses(stackup, figures.loss_tangent, figures.roughness, figures.finish)


class IdealLine:
    """A uniform line or pair on one layer of a stackup, which can be solved at any width."""

    def __init__(
        self, stack: Stack, layer: int, figures: LineFigures, model: str, warnings: list[str]
    ) -> None:
        self.stack, self.layer, self.figures, self.model = stack, layer, figures, model
        self.warnings = warnings
        self.etch = stack.stackup.copper[layer].etch
        self.height = min(
            stack.distance(layer, k) for k in (layer - 1, layer + 1) if 0 <= k < stack.count
        )
        self.equations = Calculator(stack, "wheeler")
        if model == "wheeler":
            if figures.gap or not stack.is_outer(layer):
                what = "a pair" if figures.gap else "a stripline"
                raise InputError(
                    f"the microstrip equations do not cover {what}; use the field model"
                )
            ignored = {
                "mask": stack.mask(layer),
                "coplanar gap": figures.coplanar_gap,
                "etch": self.etch,
            }
            warnings += [f"the equations ignore the {name}" for name in ignored if ignored[name]]

    def paired(self, gap: float) -> IdealLine:
        """Returns a pair of these lines, `gap` mm apart."""
        figures = replace(self.figures, gap=gap)
        return IdealLine(self.stack, self.layer, figures, self.model, self.warnings)

    def _section(self, width: float) -> Section:
        """Returns the cross-section at this width. Raises `InputError` if it cannot be solved."""
        if self.etch >= width:
            raise InputError(f"an etch of {self.etch:g} mm leaves nothing of a {width:g} mm track")
        section = ideal_section(self.stack, self.layer, width, self.figures.gap)
        sizes = [width, self.height, *filter(None, (self.figures.gap, self.figures.coplanar_gap))]
        if max(*sizes, self.stack.faces[-1][1]) > _WIDEST_RANGE * min(sizes):
            raise InputError(f"the figures differ by more than a factor of {_WIDEST_RANGE:g}")
        if self.figures.coplanar_gap is None:
            return section
        edge = section.half_width + self.figures.coplanar_gap
        beside = Strip(self.layer, -inf, -edge), Strip(self.layer, edge, inf)
        return section._replace(strips=(*section.strips, *beside))

    def _solution(self, width: float) -> Solution:
        section = self._section(width)
        if self.model == "field":
            return solve(cross_section(section, self.stack), DENSITY)
        solution = self.equations.solution(section)
        assert solution, "other structures were refused"
        return solution

    def impedance(self, width: float) -> float:
        """Returns the impedance in ohms at this width; the differential one for a pair."""
        solution = self._solution(width)
        return (solution.differential or solution.lines[0]).impedance

    def lossy(self, width: float) -> TransmissionLine:
        """Returns the lossy transmission line at this width; for a pair, its odd mode."""
        losses = section_losses(self._section(width), self.stack)[0]
        stated_at = self.figures.er_frequency or DEFAULT_HERTZ
        return TransmissionLine(
            modes_of(self._solution(width))[0], losses._replace(stated_at=stated_at)
        )

    def loss_warnings(self, width: float, highest: float) -> Iterator[str]:
        """Yields warnings about the loss figures, for frequencies up to `highest` hertz."""
        section, stack = self._section(width), self.stack
        yield from loss_assumptions(stack, [section])
        if not stack.stackup.copper[self.layer].thickness:
            yield "a track of no thickness is taken to have no loss of its own"
        if highest > (limit := highest_frequency(section, stack)):
            yield f"above {limit / 1e9:.0f} GHz this line can carry other modes, which are left out"

    def report(self, width: float) -> dict[str, Any]:
        """Returns the quasi-static figures at this width, in the form of `calc`'s JSON."""
        (line, *_), pair, common = self._solution(width)
        microstrip = None if pair else self.equations.microstrip(self._section(width))
        if microstrip and self.model == "wheeler":
            warning = wheeler_equations.range_warning(width, microstrip.height, microstrip.er)
            self.warnings += [warning] if warning else []
        eps_eff = (pair or line).eps_eff
        wheeler = microstrip.mode() if microstrip else None
        return {
            "model": self.model,
            "width_mm": width,
            "gap_mm": self.figures.gap,
            "z0": None if pair else round(line.impedance, 4),
            "eps_eff": round(eps_eff, 5),
            "z_diff": round(pair.impedance, 4) if pair else None,
            "z_odd": round(pair.impedance / 2, 4) if pair else None,
            "z_even": round(common.impedance * 2, 4) if common else None,
            "z_common": round(common.impedance, 4) if common else None,
            "delay_ps_per_mm": round(delay_ps_per_mm(eps_eff), 5),
            "wheeler": wheeler and {"z0": round(wheeler[0], 4), "eps_eff": round(wheeler[1], 5)},
            "warnings": self.warnings,
        }


class ChosenLayer(NamedTuple):
    """The stackup and layer that the user named, with any warnings about that stackup."""

    stackup: Stackup | None
    layer: str | None
    warnings: list[str]


def line_figures(typed: Mapping[str, Any]) -> LineFigures:
    """Parses and validates the figures as the user typed them, with or without units."""
    return LineFigures(**{name: _figure(name, v) for name, v in typed.items() if v is not None})


def chosen_layer(stackup: str | os.PathLike[str] | None, layer: str | None) -> ChosenLayer:
    """Loads the named preset or stackup file, or the stackup that an audit of the board would use.

    A board's own name for `layer` is resolved.
    """
    if stackup is None:
        if layer:
            raise InputError("a layer needs a stackup")
        return ChosenLayer(None, None, [])
    path = board_of(Path(stackup))
    if path.suffix != BOARD_SUFFIX:
        chosen = load_stackup(os.fspath(stackup))
        return ChosenLayer(chosen, layer, [chosen.doubt] if chosen.doubt else [])
    board, (settings, given) = load_board(open_document(path), path), load_settings(Request(), path)
    settings, _ = with_names_as_meant(board, settings)
    chosen, warnings = used_stackup(board, settings, given, find_signals(board, settings), None)
    return ChosenLayer(
        chosen,
        board.layer_aliases.get(layer or "", layer),
        # The line's own warnings question the units of its stackup.
        [warning.message for warning in warnings if warning.code != "stackup-units"],
    )


def _figure(name: str, value: Any) -> Any:
    """Parses and validates one field of `LineFigures`, in the way that its name calls for."""
    what = name.replace("_", "-")
    if name == "finish":
        if not has_nickel(str(value)) and str(value).lower() not in _PLAIN_FINISHES:
            hint = nearest_hint(str(value), ("enig", *_PLAIN_FINISHES))
            raise InputError(f"unknown finish '{value}'{hint}")
        return str(value)
    if name == "er_frequency":
        return hertz(value, what)
    if name.endswith("loss_tangent"):
        return units.loss_tangent(value, what)
    if name == "roughness":
        return units.roughness(value, what)
    if "er" in name.split("_"):
        return units.permittivity(value, what)
    may_be_zero = name in ("thickness", "mask_thickness", "mask_on_copper", "etch")
    try:
        return units.length(value, what, copper=name == "thickness", zero=may_be_zero)
    except InputError as error:
        if name.endswith("gap") and units.coordinate(value, what) <= 0:
            raise InputError(f"{what} {value} makes the copper touch or overlap") from error
        raise


def hertz(value: float | str, what: str, lowest: float = 1.0) -> float:
    """Parses a frequency, and returns it in Hz. `what` names it in an error message.

    A number is taken to be in Hz. Text needs its unit, unless it is 0.
    """
    is_bare = not isinstance(value, str) or value.strip() == "0"
    return units.frequency(f"{value}Hz" if is_bare else value, what, lowest)
