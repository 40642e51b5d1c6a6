"""Fits a laminate to two measured lines, and builds a stackup with that laminate."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple

from ..base import InputError, read_file, units
from ..board import DEFAULT_ER, Layer, Stackup
from ..channel import (
    MOST_TOUCHSTONE_BYTES,
    Measured,
    fit_laminate,
    measured_line,
    parse_touchstone,
    usable_band,
)
from ..extraction import Stack
from ..physics import TransmissionLine
from ..stackups import unit_warnings
from ._calc import IdealLine, chosen_layer, hertz, ideal_line, line_figures
from ._loading import shown_path

_LEAST_POINTS = 3
# Below this a line's loss is mostly the instrument's noise.
_DEFAULT_LOWEST_HERTZ = 1e8
_POOR_FIT_PERCENT = 1.5


class Fitted(NamedTuple):
    """A fit's `result`, in the form of `fit`'s JSON, and the stackup with the fitted laminate."""

    result: dict[str, Any]
    stackup: Stackup


def fit_files(
    files: Sequence[Path],
    difference: str,
    typed: Mapping[str, Any],
    stackup: str | None,
    layer: str | None,
    band: Sequence[str] | None,
) -> Fitted:
    """Fits εr and the loss tangent to the Touchstone files of a short and a long line.

    `difference` is the lines' difference in length, and `typed` has the cross-section's figures,
    both as the user typed them. With no `band`, the usable band is found from the data.
    """
    length, figures = units.length(difference, "length-difference"), line_figures(typed)
    chosen, layer, stackup_warnings = chosen_layer(stackup, layer)
    if (width := figures.width) is None:
        raise InputError("give the line's width")
    if chosen is None and figures.height is None:
        raise InputError("give the line's height, or a stackup and a layer")
    figures = figures if chosen else replace(figures, er=figures.er or DEFAULT_ER)
    start = ideal_line(figures, chosen, layer, "field")

    def line_of(er: float, tangent: float) -> TransmissionLine:
        stack = Stack(_with_laminate(start, er, tangent))
        return IdealLine(stack, start.layer, figures, "field", []).lossy(width)

    short, long = (
        parse_touchstone(read_file(f, MOST_TOUCHSTONE_BYTES), shown_path(f)) for f in files
    )
    try:
        whole = measured_line(short, long, length, start.lossy(width).mode.eps_eff)
        asked = _in_band(whole, band)
        measured = asked if band else usable_band(asked)
        fit = fit_laminate(measured, line_of, DEFAULT_ER)
    except InputError as error:
        raise InputError(f"{shown_path(files[0])} and {shown_path(files[1])}: {error}") from error

    er, tangent, percent = round(fit.er, 4), round(fit.loss_tangent, 5), 100 * fit.eps_eff_residual
    fitted_stackup = _with_laminate(start, er, tangent)
    fitted = IdealLine(Stack(fitted_stackup), start.layer, figures, "field", [])
    warnings = [
        *start.warnings,
        *stackup_warnings,
        *(unit_warnings(chosen) if chosen else ()),
        *fitted.loss_warnings(width, measured.hertz[-1]),
    ]
    if len(measured.hertz) < len(asked.hertz):
        warnings.append(
            f"fitted only up to {measured.hertz[-1] / 1e9:.3g} GHz: above that the files are not "
            "those of a smooth line, as with resonances; --band chooses another band"
        )
    if fit.is_clipped:
        warnings.append(
            "the copper alone loses more than was measured: check its roughness and size"
        )
    if percent > _POOR_FIT_PERCENT:
        warnings.append("the fit is poor: check that the lines differ in nothing but their length")
    result = {
        "er": er,
        "loss_tangent": tangent,
        "residuals": {
            "eps_eff_percent": round(percent, 3),
            "loss_db_per_m": round(fit.loss_residual, 3),
        },
        "band_hz": [float(measured.hertz[0]), float(measured.hertz[-1])],
        "points": len(measured.hertz),
        "warnings": warnings,
    }
    origin = f"fitted to {' and '.join(shown_path(Path(f.name)) for f in files)}"
    origin += f", from {chosen.label}" if chosen else ""
    name = f"{chosen.name}, fitted" if chosen and chosen.name else "Fitted"
    return Fitted(
        result,
        replace(
            _as_a_board(fitted_stackup, start),
            name=name,
            origin=origin,
            date=str(date.today()),
            doubt="",
        ),
    )


def _in_band(measured: Measured, band: Sequence[str] | None) -> Measured:
    """Returns the points within `band`, or by default those above the noisy low frequencies."""
    at = measured.hertz
    low, high = (
        sorted(hertz(end, "band", 0) for end in band)
        if band
        else (min(_DEFAULT_LOWEST_HERTZ, at[-1] / 10), at[-1])
    )
    is_in_band = (at >= low * (1 - 1e-9)) & (at <= high * (1 + 1e-9))
    if is_in_band.sum() < _LEAST_POINTS:
        raise InputError(
            f"the band has too few points: they share {at[0] / 1e9:g} to {at[-1] / 1e9:g} GHz"
        )
    return Measured(at[is_in_band], measured.propagation[is_in_band], measured.length)


def _with_laminate(line: IdealLine, er: float, tangent: float) -> Stackup:
    """Returns the line's stackup with this εr and loss tangent.

    They are set in the layers between the line and its planes, and in all other layers of the same
    kind, material and εr.
    """
    stackup = line.stack.stackup
    near = stackup.copper[max(line.layer - 1, 0) : line.layer + 2]
    between = stackup.layers[stackup.layers.index(near[0]) : stackup.layers.index(near[-1])]
    kinds = {(layer.kind, layer.material, layer.er) for layer in between if layer.is_dielectric}

    def fitted(layer: Layer) -> Layer:
        if (layer.kind, layer.material, layer.er) not in kinds:
            return layer
        assumed = tuple(name for name in layer.assumed if name != "er")
        return replace(layer, er=er, given_loss=tangent, is_loss_guessed=False, assumed=assumed)

    return replace(stackup, layers=tuple(map(fitted, stackup.layers)))


def _as_a_board(stackup: Stackup, line: IdealLine) -> Stackup:
    """Returns the stackup with the line's copper thickness given to planes that have none.

    An ideal line's planes have no thickness, but a real board's do.
    """
    line_thickness = stackup.copper[line.layer].thickness

    def thick(layer: Layer) -> Layer:
        is_sheet = layer.kind == "copper" and not layer.thickness
        return (
            replace(layer, thickness=line_thickness, assumed=("thickness",)) if is_sheet else layer
        )

    return replace(stackup, layers=tuple(map(thick, stackup.layers)))
