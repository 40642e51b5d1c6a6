"""Renders the catalogue of the fabs' builds as a table for a terminal."""

from __future__ import annotations

from collections.abc import Sequence

from ..base import display
from ..extraction import Stack
from ..stackups import Build, stackup_of
from . import _phrases as phrases
from ._text import table

_HEADINGS = ("Preset", "Layers", "mm", "Copper oz", "Default", "Heights in mm (εr), to the centre")
_MOST_HEIGHTS = 3


def catalogue_text(builds: Sequence[Build], left_out: int) -> str:
    """Returns a table of builds, and says how many more `--all` would list."""
    ordered = sorted(builds, key=lambda b: (b.fab, b.layers, b.nominal_mm, not b.is_default))
    lines = table([display.headings(_HEADINGS), *map(_cells, ordered)], "<>><<<")
    if left_out:
        lines.append(f"... and {phrases.counted(left_out, 'less common build')}: see --all")
    return "\n".join([*lines, ""])


def _cells(build: Build) -> list[str]:
    """Returns a build's row. Its heights run from copper face to copper face, from the top."""
    stack = Stack(stackup_of(build))
    heights = [
        f"{display.number(stack.distance(layer, layer + 1), '.4g')} "
        f"({stack.er_between(layer, layer + 1):.3g})"
        for layer in range(stack.count // 2)
    ]
    return [
        build.name,
        str(build.layers),
        display.number(build.nominal_mm, ".1f"),
        "/".join(f"{oz:g}" for oz in (build.outer_oz, build.inner_oz) if oz),
        "default" * build.is_default,
        " ".join(heights[:_MOST_HEIGHTS]) + " ..." * (len(heights) > _MOST_HEIGHTS),
    ]
