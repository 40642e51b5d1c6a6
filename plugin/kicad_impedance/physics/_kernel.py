"""Exact Galerkin integrals between straight panels of uniform charge in free space.

With ζ = z − w for z on one panel and w on another, the mean potential and the flux are the
real and imaginary parts of integrals of log ζ. Both have closed forms in the panels' ends:
second differences of ζ² log ζ and of ζ log ζ. So one logarithm and one angle for each pair of
nodes give both matrices. Real arrays are used because NumPy's complex logarithm is far slower.
"""

from __future__ import annotations

import numpy as np

from ._mesh import Floats, Mesh


def influence(mesh: Mesh) -> tuple[Floats, Floats]:
    """What unit charge on panel j causes at panel i, with ε0 = 1.

    Returns the mean potential on each copper panel, and the flux through every panel toward its
    left, without the panel's own half.
    """
    dx = mesh.x[:, None] - mesh.x
    dy = mesh.y[:, None] - mesh.y
    angle = np.arctan2(dy, dx)
    log_r = dx * dx
    log_r += dy * dy
    log_r += 1e-300
    np.log(log_r, out=log_r)
    log_r *= 0.5
    # The angle jumps on the negative real axis. A pair of panels that straddles it is read from
    # its transpose, which straddles the positive axis instead.
    straddles = _straddles(angle)

    real = dx * log_r - dy * angle
    imag = dy * log_r + dx * angle
    flux_real = _second_difference(real, straddles, -1)
    flux_imag = _second_difference(imag, straddles, -1)

    # 1/(end − start) of every panel; steps from one chain to the next are dropped at the end.
    step_x, step_y = np.diff(mesh.x), np.diff(mesh.y)
    squared = step_x * step_x + step_y * step_y + 1e-300
    inverse_x, inverse_y = step_x / squared, -step_y / squared
    flux = flux_real * inverse_y + flux_imag * inverse_x
    flux = flux[mesh.first][:, mesh.first] / (2 * np.pi)
    np.fill_diagonal(flux, 0)

    copper = mesh.first[mesh.conductor >= 0]
    rows = copper[-1] + 1
    # Only copper rows are wanted, but a transposed read needs the copper columns too.
    square_real = _second_difference(dx * real - dy * imag, straddles, 1)[:rows]
    square_imag = _second_difference(dy * real + dx * imag, straddles, 1)[:rows]
    by_source_real = square_real * inverse_x - square_imag * inverse_y
    by_source_imag = square_real * inverse_y + square_imag * inverse_x
    potential = by_source_real * inverse_x[:rows, None] - by_source_imag * inverse_y[:rows, None]
    # The integral's constant term is left out: the charges sum to zero.
    return potential[copper][:, mesh.first] / (4 * np.pi), flux


def _straddles(angle: Floats) -> tuple[np.ndarray, np.ndarray]:
    """The pairs of panels whose four angles span more than half a turn."""
    high, low = np.maximum(angle[1:], angle[:-1]), np.minimum(angle[1:], angle[:-1])
    span = np.maximum(high[:, 1:], high[:, :-1]) - np.minimum(low[:, 1:], low[:, :-1])
    rows, columns = np.divmod(np.flatnonzero(span > np.pi + 1e-9), len(span))
    return rows, columns


def _second_difference(
    values: Floats, straddles: tuple[np.ndarray, np.ndarray], parity: int
) -> Floats:
    rows = values[1:] - values[:-1]
    difference: Floats = rows[:, 1:] - rows[:, :-1]
    difference[straddles] = parity * difference[straddles[::-1]]
    return difference
