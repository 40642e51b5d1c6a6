"""Finds what is wrong with a stackup: a placeholder, impossible figures, or rigid-flex."""

from __future__ import annotations

import re
from collections.abc import Iterator
from math import isclose

from ..base import Notice, Phrase
from ..board import DEFAULT_COPPER_MM, DEFAULT_ER, Board, Layer, Stackup
from ._catalogue import find_builds, stackup_of

_PLACEHOLDER_PREPREG_MM = 0.1
# No solid has an εr this low, and no glass and epoxy laminate lies outside this range.
_LEAST_SOLID_ER = 1.5
_FR4_ER = (2.8, 5.6)
# The thinnest glass cloth in common use, 106, presses to about 0.05 mm.
_THINNEST_FR4_MM = 0.03
# Two builds differ if a height or an εr does by this share, which moves Z0 by about 3%.
_DIFFERENT = 0.06
_THICKEST_FLEX_MM = 0.5
_THICKEST_FLEX_CORE_MM = 0.1
_HIGHEST_FLEX_ER = 3.6

_FR4 = re.compile(r"(?i)\bFR-?4\b")
_AIR = re.compile(r"(?i)\bair\b|foam|vacuum|rohacell")
_POLYIMIDE = re.compile(r"(?i)polyimide|kapton|pyralux|\bPI\b")
_RIGID_FLEX = re.compile(r"(?i)rigid\W?flex|flex\W?rigid")
_COVERLAY = re.compile(r"(?i)cover\W?lay\b")
_FLEX = re.compile(r"(?i)(?<![a-z])flex(?![a-z])")


def has_default_dielectrics(stackup: Stackup) -> bool:
    """Tells whether a stackup's dielectrics are those that KiCad fills in for a new board.

    That is FR4 at εr 4.5, in equally thick layers or with every prepreg at KiCad's 0.1 mm. Editing
    the copper alone does not make it real, unless the result is a build that a fab offers.
    """
    dielectrics = [layer for layer in stackup.layers if layer.is_dielectric]
    if any(d.er != DEFAULT_ER or d.material not in ("FR4", "") for d in dielectrics):
        return False
    equal = len({round(d.thickness, 3) for d in dielectrics}) == 1
    prepregs = {d.thickness for d in dielectrics if d.kind == "prepreg"}
    if not (equal or prepregs == {_PLACEHOLDER_PREPREG_MM}):
        return False
    is_untouched = all(layer.thickness == DEFAULT_COPPER_MM for layer in stackup.copper)
    return equal or is_untouched or not _has_a_fabs_heights(stackup)


def _has_a_fabs_heights(stackup: Stackup) -> bool:
    """Tells whether each dielectric is as thick as in some build of the catalogue, to 1%."""
    heights = [height for height, _ in _spacings(stackup)]
    return any(
        all(isclose(a, b, rel_tol=0.01) for a, (b, _) in zip(heights, _spacings(stackup_of(build))))
        for build in find_builds(len(stackup.copper), stackup.thickness)
    )


def _plies(stackup: Stackup) -> list[list[Layer]]:
    """Returns the dielectric layers between each two copper layers, from the top."""
    groups: list[list[Layer]] = []
    for layer in stackup.layers:
        if layer.kind == "copper":
            groups.append([])
        elif layer.is_dielectric and groups:
            groups[-1].append(layer)
    return [group for group in groups[:-1] if group]


def _spacings(stackup: Stackup) -> Iterator[tuple[float, float]]:
    """Yields the height in mm between each two copper layers, and the εr of its plies together."""
    for plies in _plies(stackup):
        height = sum(ply.thickness for ply in plies)
        yield height, height / sum(ply.thickness / (ply.er or 1.0) for ply in plies)


def impossible_figures(stackup: Stackup) -> Iterator[Notice]:
    """Yields one warning if any dielectric has a figure that its material cannot have."""
    for plies in _plies(stackup):
        for ply in plies:
            er, is_fr4 = ply.er or 1.0, bool(_FR4.search(ply.material))
            if er < _LEAST_SOLID_ER and not _AIR.search(ply.material):
                cause = f"has εr {er:g}, as air has; FR-4 has about 4.4, and polyimide 3.3"
            elif is_fr4 and not _FR4_ER[0] <= er <= _FR4_ER[1]:
                cause = f"has εr {er:g}, which no FR-4 has"
            elif is_fr4 and (height := sum(p.thickness for p in plies)) <= _THINNEST_FR4_MM:
                cause = f"is FR-4 of {height * 1000:.0f} µm, which is too thin; is it polyimide?"
            else:
                continue
            yield Notice("stackup-implausible", f"in the stackup, {ply.name} {cause}")
            return


def difference(given: Stackup, own: Stackup) -> Iterator[Notice]:
    """Yields one warning if the chosen stackup is another build than the board's own."""
    for below, ours, theirs in zip(own.copper_names, _spacings(given), _spacings(own)):
        if not all(isclose(a, b, rel_tol=_DIFFERENT) for a, b in zip(ours, theirs)):
            chosen, stored = (
                Phrase("{mm:.3g} mm of εr {er:.3g}", mm=mm, er=er) for mm, er in (ours, theirs)
            )
            template = "{name} has {chosen} under {below}, but the board's own has {stored}"
            message = Phrase(template, name=given.label, chosen=chosen, below=below, stored=stored)
            yield Notice("stackup-differs", message, "; the fab's files carry the board's")
            return


def rigid_flex(board: Board) -> Iterator[Notice]:
    """Yields a warning if the board's materials, notes or layer names show it to be rigid-flex."""
    plies = [ply for group in _plies(board.stackup) for ply in group] if board.stackup else []
    words = "\n".join((*board.notes, *board.layer_aliases))
    films = [ply for ply in plies if ply.thickness <= _THICKEST_FLEX_CORE_MM]
    has_polyimide = any(_POLYIMIDE.search(ply.material) for ply in films)
    # "Flex" alone often labels a connector, so it counts only beside a core that could bend.
    has_flex_core = _FLEX.search(words) and any(
        ply.kind == "core" and (ply.er or 1.0) <= _HIGHEST_FLEX_ER for ply in films
    )
    could_be = len(board.copper_layers) > 2 and board.thickness > _THICKEST_FLEX_MM
    if _RIGID_FLEX.search(words) or (
        could_be and (has_polyimide or has_flex_core or _COVERLAY.search(words))
    ):
        yield Notice(
            "stackup-rigid-flex",
            "the board seems to be rigid-flex, which is not modelled: all figures are for the "
            "rigid stackup, and a line under coverlay can be over 10% higher",
            "; check the flex part with 'calc'",
        )
