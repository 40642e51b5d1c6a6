"""Measures which nets run side by side, for how long and how closely."""

from __future__ import annotations

from collections import defaultdict
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely

from ..base import commonest
from ..board import Board, Floats, coarsened

_PARALLEL_SINE = 0.1
# A pair's gap is at most this many widths, or this much for very fine tracks.
_WIDEST_GAP_WIDTHS = 3.0
_WIDEST_FINE_GAP_MM = 0.4
# Two nets are part of a bus if other nets run within this multiple of their gap, for over this
# share of their coupled length.
_BUS_SPACING = 1.3
_BUS_SHARE = 0.5


class Neighbour(NamedTuple):
    """How another net runs beside a net: for `share` of its length, at a mean `gap` in mm."""

    share: float
    gap: float


class Coupling:
    """The lengths, widths and neighbours of a board's nets, measured from their tracks.

    Signal recognition learns nothing else from the tracks, except which nets have any.
    """

    def __init__(self, board: Board) -> None:
        self._tracks = coarsened([t for t in board.tracks if t.net and t.start != t.end])
        self._of_net: dict[str, list[int]] = defaultdict(list)
        for index, track in enumerate(self._tracks):
            self._of_net[track.net].append(index)
        self._all_tracks = board.tracks
        # A cached bound method would be a reference cycle, and keep the spatial index alive.
        self._neighbours: dict[str, dict[str, Neighbour]] = {}

    def length(self, net: str) -> float:
        """Returns the total length of a net's tracks, in mm."""
        return sum(self._tracks[index].length for index in self._of_net.get(net, ()))

    def neighbours(self, net: str) -> dict[str, Neighbour]:
        """Returns the nets whose tracks run parallel and close to this net's, on the same layer."""
        if net not in self._neighbours:
            self._neighbours[net] = self._find_neighbours(net) if net in self._of_net else {}
        return self._neighbours[net]

    def are_equally_wide_lines(self, a: str, b: str) -> bool:
        """Tells whether two nets have the same main width, wider than the board's commonest."""
        widths = self._main_widths
        return widths.get(b) == widths.get(a, 0) > widths.get("", 0)

    def share(self, a: str, b: str) -> float:
        """Returns the fraction of the shorter net's length that runs beside the longer net."""
        shorter, longer = sorted((a, b), key=self.length)
        neighbour = self.neighbours(shorter).get(longer)
        return neighbour.share if neighbour else 0.0

    def are_isolated_pair(self, a: str, b: str) -> bool:
        """Tells whether two nets run together, and mostly nearer each other than any third net."""
        for net, other in ((a, b), (b, a)):
            neighbours = self.neighbours(net)
            if other not in neighbours:
                return False
            partner = neighbours[other]
            rivals = (n for name, n in neighbours.items() if name != other)
            if (
                sum(n.share for n in rivals if n.gap < _BUS_SPACING * partner.gap)
                > _BUS_SHARE * partner.share
            ):
                return False
        return True

    @cached_property
    def _main_widths(self) -> dict[str, float]:
        """The commonest track width of each net, and of the whole board under the empty name."""
        tracks = self._all_tracks
        return commonest((key, t.width, t.length) for t in tracks for key in {t.net, ""})

    @cached_property
    def _arrays(self) -> tuple[np.ndarray, Floats, np.ndarray, shapely.STRtree]:
        """The tracks' ends as complex numbers, their widths, layer numbers and spatial index.

        Arcs count as their chords, which are parallel where the arcs are concentric.
        """
        ends = np.array([(track.start, track.end) for track in self._tracks])
        widths = np.array([track.width for track in self._tracks])
        layers = np.unique([track.layer for track in self._tracks], return_inverse=True)[1]
        return ends @ np.array([1, 1j]), widths, layers, shapely.STRtree(shapely.linestrings(ends))

    def _find_neighbours(self, net: str) -> dict[str, Neighbour]:
        ends, widths, layers, tree = self._arrays
        net_tracks = np.array(self._of_net[net])
        widest_gap = np.maximum(_WIDEST_GAP_WIDTHS * widths[net_tracks], _WIDEST_FINE_GAP_MM)
        which, other = tree.query(
            tree.geometries[net_tracks], "dwithin", widest_gap + widths[net_tracks]
        )
        this = net_tracks[which]
        chord = ends[this, 1] - ends[this, 0]
        # The other track's ends, along and across this one.
        relative_ends = (ends[other] - ends[this, :1]) * (np.abs(chord) / chord)[:, None]
        step = relative_ends[:, 1] - relative_ends[:, 0]
        along = np.clip(relative_ends.real, 0, np.abs(chord)[:, None])
        overlap = np.abs(along[:, 1] - along[:, 0])
        gap = np.abs(relative_ends.imag.mean(axis=1)) - (widths[this] + widths[other]) / 2
        beside = (layers[this] == layers[other]) & (gap > 0) & (gap <= widest_gap[which])
        beside &= (np.abs(step.imag) < _PARALLEL_SINE * np.abs(step)) & (overlap > 0)
        sums_by_net: dict[str, list[float]] = defaultdict(lambda: [0.0, 0.0])
        for index, length, track_gap in zip(*(a[beside].tolist() for a in (other, overlap, gap))):
            sums = sums_by_net[self._tracks[index].net]
            sums[0] += length
            sums[1] += length * track_gap
        sums_by_net.pop(net, None)
        total = self.length(net)
        return {
            name: Neighbour(coupled / total, area / coupled)
            for name, (coupled, area) in sums_by_net.items()
        }
