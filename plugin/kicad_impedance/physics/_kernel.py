"""Exact Galerkin integrals between straight panels of uniform charge in free space.

With ζ = z − w for z on one panel and w on another, the potential and the flux are the real and
imaginary parts of integrals of log ζ. Both have closed forms in the panels' ends: second
differences of ζ² log ζ and of ζ log ζ. So one logarithm for each pair of nodes gives both.

Each pair is taken one way only. Think of the nodes as a ring: the tables here have a column for
each node, and a row for each count of steps ahead of it, up to half the ring.
"""

from __future__ import annotations

import numpy as np

from ._mesh import Floats, Indices, Mesh, Points

_SAME_PLACE_MM = 2e-7
# Keeps a quotient finite.
_HAIR = 1e-200
_TURNS = 2j * np.pi * np.array([1, -1, -1, 1])


class Influence:
    """What unit charge density on panel j causes along panel i, with ε0 = 1."""

    def __init__(self, mesh: Mesh) -> None:
        count = len(mesh.nodes)
        back = np.zeros(count, complex)
        back[mesh.first] = mesh.direction.conjugate()
        nodes, backs = _ahead(mesh.nodes), _ahead(back)[1:-1]
        for_flux, for_potential = _integrals(nodes - nodes[1])
        own = backs[0] / (2 * np.pi)
        for_potential *= backs
        for_potential *= -own / 2
        self._potential = for_potential.real
        self._flux = np.array([(for_flux * backs).imag / (2 * np.pi), (for_flux * -own).imag])
        self._places = _places(mesh.first, count, for_flux.size)

    def potential(self, count: int) -> Floats:
        """Integrated over each of the first `count` panels. A constant is left out."""
        return np.asarray(self._potential.take(self._places[:count], mode="wrap"))  # Symmetric.

    def flux(self, start: int) -> Floats:
        """Toward the left, through each panel from `start` on, without the panel's own half."""
        return self._flux.take(self._places[start:])


def _ahead(ring: Points) -> Points:
    """Row k + 1 has the entry that is k steps ahead. The differences need a margin all round."""
    rows, columns = len(ring) // 2 + 3, len(ring) + 1
    unrolled = ring.take(np.arange(-1, rows + columns), mode="wrap")
    return np.ndarray((rows, columns), complex, unrolled, strides=2 * unrolled.strides)


def _integrals(apart: Points) -> Points:
    """The second differences of ζ log ζ and of ζ² log ζ, from each panel to those ahead."""
    width, apart = apart.shape[1], apart.ravel()
    logarithm = _logarithm(apart)
    terms = np.empty((2, len(apart)), complex)
    np.multiply(apart, logarithm, out=terms[0])
    np.multiply(apart, terms[0], out=terms[1])
    steps = terms[:, width:] - terms[:, 1 : 1 - width]
    found = steps[:, width:] - steps[:, :-width]

    # The angle jumps by a turn on the negative real axis. Panels that straddle it get it back.
    angle = logarithm.imag
    straddling = _straddling(angle, width)
    corners = straddling + np.array([[2 * width], [width + 1], [width], [1]])
    jumped = apart.take(corners) * (angle[corners] < 0)
    found[0, straddling] += _TURNS.dot(jumped)
    found[1, straddling] += _TURNS.dot(jumped * jumped)
    return np.asarray(found.reshape(2, -1, width))


def _logarithm(apart: Points) -> Points:
    """It is 0 where nodes meet. NumPy's complex logarithm and its arctan2 are far slower."""
    distance = np.abs(apart)
    tangent = (distance - apart.real) / (apart.imag + _HAIR)  # Of half the angle.
    together = (distance < _SAME_PLACE_MM).nonzero()[0]
    distance[together], tangent[together] = 1, 0
    found = np.empty_like(apart)
    found.real = np.log(distance, out=distance)
    np.multiply(np.arctan(tangent, out=tangent), 2, out=found.imag)
    return found


def _straddling(angle: Floats, width: int) -> Indices:
    """Where the angle differs by over half a turn between opposite corners."""
    jump = np.abs(angle[2 * width :] - angle[1 : 1 - 2 * width])
    np.maximum(jump, np.abs(angle[width + 1 : 1 - width] - angle[width:-width]), out=jump)
    return (jump > np.pi + 1e-9).nonzero()[0]


def _places(first: Indices, nodes: int, size: int) -> Indices:
    """Where panels i and j lie in a table of this `size`; or in a second one, if j is behind i."""
    lead = np.arange(-nodes, nodes)
    ahead, behind = lead % nodes * (nodes + 1), -lead % nodes * (nodes + 1) + lead
    offsets = np.where(ahead < size, ahead, size + behind)
    column = first[:, None]
    return np.asarray(offsets.take(first + (nodes - column)) + column)
