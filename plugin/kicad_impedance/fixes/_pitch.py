"""Works out how far each edge of a pair's legs must move for the pair to have a new pitch."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..base import commonest_of
from ._offset import Edge, along

Path = Sequence[Edge]

_PARALLEL_SINE = 0.05
_LEAST_OVERLAP_MM = 0.01
# Edges up to this many times the pair's usual pitch apart are plain coupled routing.
_USUAL_PITCH = 1.1
# A looser stretch that is shorter than this is a skew bump or a fan-out, and keeps its shape.
_LOOSE_LENGTH_MM = 2.0
# Two edges are too nearly parallel to fix the movement of what lies between them.
_LEAST_SINE = 0.5


class _Facing(NamedTuple):
    """Parallel edges of the two legs, side by side for `overlap` mm.

    `aside` is how far `b` lies to the left of `a`, and is negative if it lies to the right.
    """

    a: Edge
    b: Edge
    aside: float
    overlap: float


def set_offsets(
    first: Sequence[Path], second: Sequence[Path], pitch: float, loosest: float
) -> None:
    """Sets the offsets that put two legs `pitch` mm apart, about their centre line.

    Each leg is given as the paths that may move. Where the legs are more than `loosest` mm apart,
    they are left so. An offset that an edge has already is a move of the whole pair there.
    """
    one, other = ([edge for path in leg for edge in path] for leg in (first, second))
    facings = list(_facings(one, other, loosest)) if one and other else []
    if not facings:
        return
    usual = commonest_of((round(abs(f.aside), 2), f.overlap) for f in facings)

    def is_routing(facing: _Facing) -> bool:
        if abs(facing.aside) > _USUAL_PITCH * usual:
            return facing.overlap >= max(_LOOSE_LENGTH_MM, abs(facing.aside))
        return True

    # The longest stretches move both legs alike. What faces an edge that is set takes the rest.
    for a, b, aside, _ in sorted(filter(is_routing, facings), key=lambda f: -f.overlap):
        outward = -1 if aside > 0 else 1
        outward_b = -outward * (1 if along(a.direction, b.direction) > 0 else -1)
        growth = pitch - abs(aside)
        if not (a.is_coupled or b.is_coupled):
            toward_a = max(outward * a.offset, -outward_b * b.offset, key=abs)
            a.offset = outward * (growth / 2 + toward_a)
            b.offset = outward_b * (growth / 2 - toward_a)
        elif not a.is_coupled:
            a.offset = outward * (growth - outward_b * b.offset)
        elif not b.is_coupled:
            b.offset = outward_b * (growth - outward * a.offset)
        a.is_coupled = b.is_coupled = True
    for path in (*first, *second):
        _carry_along(path)


def _facings(first: Path, second: Path, loosest: float) -> Iterator[_Facing]:
    """Yields the parallel edges that lie side by side, with no nearer edge between them."""
    (start, end, direction), (other_start, other_end, other_direction) = (
        np.array([(edge.start, edge.end, edge.direction) for edge in leg]).T
        for leg in (first, second)
    )
    # Each row has the second leg in the frame of one edge of the first.
    turn = direction.conj()[:, None]
    a, b = ((ends[None, :] - start[:, None]) * turn for ends in (other_start, other_end))
    low = np.maximum(np.minimum(a.real, b.real), 0)
    high = np.minimum(np.maximum(a.real, b.real), np.abs(end - start)[:, None])
    heading = other_direction[None, :] * turn
    is_parallel = np.abs(heading.imag) < _PARALLEL_SINE
    slope = np.divide(heading.imag, heading.real, out=np.zeros(a.shape), where=is_parallel)
    aside = a.imag + slope * ((low + high) / 2 - a.real)
    faces = is_parallel & (high - low > _LEAST_OVERLAP_MM) & (np.abs(aside) <= loosest)
    rows, columns = (indices.tolist() for indices in np.nonzero(faces))
    for i, j in zip(rows, columns):
        # In a meander, an edge also faces the other leg's next turn.
        shared = np.minimum(high[i], high[i, j]) - np.maximum(low[i], low[i, j])
        is_nearer = faces[i] & (np.abs(aside[i]) < abs(aside[i, j]))
        if shared[is_nearer].clip(0).sum() < (high[i, j] - low[i, j]) / 2:
            nearest = np.abs(aside[faces[:, j], j])
            overlaps = (high - low)[faces[:, j], j]
            hidden = overlaps[nearest < abs(aside[i, j]) / _USUAL_PITCH].sum()
            if hidden + (high[i, j] - low[i, j]) / 2 <= second[j].length:
                yield _Facing(first[i], second[j], float(aside[i, j]), high[i, j] - low[i, j])


def _carry_along(path: Path) -> None:
    """Moves what lies between two coupled edges with them, so that a skew bump keeps its shape."""
    coupled = [index for index, edge in enumerate(path) if edge.is_coupled]
    for before, after in zip(coupled, coupled[1:]):
        a, b = path[before], path[after]
        sine = along(a.direction, b.normal)
        for index in (index for index in range(before + 1, after) if not path[index].offset):
            nearer = a if index - before <= after - index else b
            shift = nearer.offset * nearer.normal
            if abs(sine) >= _LEAST_SINE:
                slide = (b.offset - along(a.offset * a.normal, b.normal)) / sine
                shift = a.offset * a.normal + slide * a.direction
            path[index].offset = along(shift, path[index].normal)
