"""Cuts boundaries into panels that shrink toward corners, the more so near the signal."""

from __future__ import annotations

from math import hypot, isfinite
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._boundaries import boundaries
from ._section import Conductor, CrossSection

Floats = NDArray[np.float64]

# At density 1: a panel at a signal's corner as a share of the nearest feature's size, how much
# larger one at another corner is for each unit of distance from the signal, and how fast panels
# grow away from corners.
_CORNER_SHARE = 0.02
_REMOTE_SHARE = 0.2
_GROWTH = 0.9
# A sheet has one face to do the work of two, and a plane has no corners to draw panels to it.
_SHEET_DENSITY = 1.5
# Where along a boundary its wanted panel size is sampled: densely at both ends.
_SAMPLES = np.concatenate([[0], (1 + np.tanh(np.linspace(-4.5, 4.5, 19))) / 2, [1]])
_MIDPOINTS = (_SAMPLES[1:] + _SAMPLES[:-1]) / 2
_WEIGHTS = np.diff(_SAMPLES)


class Mesh(NamedTuple):
    """Panel i runs from node `first[i]` to the node after it. Copper panels come first."""

    x: Floats
    y: Floats
    first: NDArray[np.intp]
    er_left: Floats
    er_right: Floats
    conductor: NDArray[np.intp]


def mesh(section: CrossSection, density: float) -> Mesh:
    lines = np.array(boundaries(section))
    x0, y0, x1, y1 = lines[:, :4].T
    cumulative = _panels_wanted(section, x0, y0, x1 - x0, y1 - y0) * density
    cumulative[(lines[:, 5] > 0) & (lines[:, 6] >= 0)] *= _SHEET_DENSITY
    counts = np.maximum(1, np.ceil(cumulative[:, -1] - 0.3)).astype(np.intp)

    # A line shares its last node with the next line where the two join.
    ends_chain = np.append((x1[:-1] != x0[1:]) | (y1[:-1] != y0[1:]), True)
    nodes = counts + ends_chain
    line = np.repeat(np.arange(len(lines)), nodes)
    step = np.arange(len(line)) - np.repeat(np.cumsum(nodes) - nodes, nodes)
    # Offsetting each line by twice its index lets one interpolation place every node.
    offset = 2.0 * np.arange(len(lines))[:, None]
    along = np.interp(
        2.0 * line + step / counts[line],
        (cumulative / cumulative[:, -1:] + offset).ravel(),
        np.tile(_SAMPLES, len(lines)),
    )
    first = np.flatnonzero(step < counts[line])
    at_end = along == 1
    x = np.where(at_end, x1[line], x0[line] + along * (x1 - x0)[line])
    y = np.where(at_end, y1[line], y0[line] + along * (y1 - y0)[line])
    er_left, er_right, conductor = lines[line[first], 4:].T
    return Mesh(x, y, first, er_left, er_right, conductor.astype(np.intp))


def _panels_wanted(section: CrossSection, x: Floats, y: Floats, dx: Floats, dy: Floats) -> Floats:
    """For each line, the running count of panels at each of the samples."""
    corner_x, corner_y, corner_size = np.array(_corners(section)).T[:, :, None, None]
    across = x[:, None] + dx[:, None] * _MIDPOINTS - corner_x
    up = y[:, None] + dy[:, None] * _MIDPOINTS - corner_y
    size = (corner_size + _GROWTH * np.sqrt(across * across + up * up)).min(axis=0)
    cumulative = np.zeros((len(x), len(_SAMPLES)))
    np.cumsum(np.hypot(dx, dy)[:, None] * _WEIGHTS / size, axis=1, out=cumulative[:, 1:])
    return cumulative


def _corners(section: CrossSection) -> list[tuple[float, float, float]]:
    """Each corner of copper, with the panel size wanted there."""
    signals = section.signals
    feature = min(
        min(s.right - s.left, *(_distance(s, c) for c in section.conductors if c is not s))
        for s in signals
    )
    corners = []
    for copper in section.conductors:
        # Charge crowds more sharply at a sheet's edge than at a square corner.
        sharpness = 0.2 if copper.top == copper.bottom else 1.0
        for y in {copper.bottom, copper.top}:
            for x in filter(isfinite, copper.edges_at(y)):
                away = min(_distance(s, Conductor(x, x, y, y)) for s in signals)
                remote = _REMOTE_SHARE * away * away / (away + 2 * feature)
                corners.append((x, y, sharpness * (_CORNER_SHARE * feature + remote)))
    return corners


def _distance(a: Conductor, b: Conductor) -> float:
    return hypot(
        max(a.left - b.right, b.left - a.right, 0), max(a.bottom - b.top, b.bottom - a.top, 0)
    )
