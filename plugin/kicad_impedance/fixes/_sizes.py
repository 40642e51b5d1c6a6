"""Solves for a trace geometry's new width and gap, within its rules and the room beside it."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator
from functools import cached_property
from typing import NamedTuple

from ..board import Point
from ..checks import TraceGeometry
from ..extraction import Calculator, Section, rerouted, widest
from ..physics import gap_for
from ..settings import Target
from ._routing import Routing
from ._synthesis import (
    NARROWEST_MM,
    impedance_at,
    impedance_rerouted,
    rounded_down,
    routing_width,
    width_in_place,
)

# Within this share of the tolerance, a size has a good margin.
GOOD_MARGIN = 0.5
USUAL_GAP_MM, LOOSEST_GAP_MM = 0.2, 0.5
# No pair is drawn closer together than this, unless it is already.
_TIGHTEST_GAP_MM = 0.1
# A new gap keeps this far from its limit, as moved tracks are placed to within a few micrometres.
_GAP_MARGIN_MM = 0.003
# So much more neck is accepted for a size that is nearer the target.
_SPARE_NECK_MM = 1.0
_FARTHEST_GROWTH_MM = 1.0
# A pair that would need this many times its width is better off closer together.
_MUCH_WIDER = 1.5
# Rounding a size may cost this share of the tolerance.
_ROUNDING = 0.02


class Size(NamedTuple):
    """A new `width` for a trace geometry, in mm, with a `gap` if the pair's legs are to move."""

    line: TraceGeometry
    width: float
    gap: float | None = None


class LineSizer:
    """Solves for the sizes of one trace geometry of a signal. Lengths are in mm.

    The room between it and the nets that are `growing` too is shared equally.
    """

    def __init__(
        self,
        line: TraceGeometry,
        target: Target,
        routing: Routing,
        calculator: Calculator,
        growing: Collection[str],
    ) -> None:
        self.line, self.target, self.routing = line, target, routing
        self.calculator, self.growing = calculator, growing
        rules, layer, pairs = routing.index.rules, line.layer, routing.partners.items()
        widths = [rules.width_limits(layer, net) for hop in routing.hops for net in hop]
        self.narrowest = round(max(NARROWEST_MM, *(low for low, _ in widths)), 6)
        self.widest = min(high for _, high in widths)
        least = max((rules.between(layer, *pair, "Track", 0.0) for pair in pairs), default=0.0)
        tightest = min(_TIGHTEST_GAP_MM, line.side_gap or math.inf)
        self.least_gap = round(max(least + _GAP_MARGIN_MM, tightest), 3)
        most = min((rules.widest_gap(layer, net) for net, _ in pairs), default=math.inf)
        self.most_gap = most - _GAP_MARGIN_MM

    def ohms(self, width: float, gap: float | None = None) -> float:
        """Returns the impedance at a width. With no `gap`, the centre lines stay where they are."""
        line = self.line
        if gap:
            return impedance_rerouted(self.calculator, self._as_pair, gap, self.target, width)
        if width == line.width:
            return line.value
        width = min(width, widest(line.shares[0][0]))
        return impedance_at(self.calculator, line.shares, width, self.target)

    def miss(self, width: float, gap: float | None = None) -> float:
        """Returns the share of the tolerance by which a size misses the target."""
        return abs(self.ohms(width, gap) / self.target.ohms - 1) * 100 / self.target.tolerance

    def in_place(self, share: float) -> Size | None:
        """Returns the legal width nearest the exact one, if within a share of the tolerance.

        A width with a good margin must fit all along. A marginal one may need necks.
        """
        line, low, high = self.line, self.narrowest, self.widest
        if line.side_gap:
            pitch = line.width + line.side_gap
            low = max(low, pitch - self.most_gap)
            high = min(high, max(pitch - self.least_gap, line.width))
        exact = width_in_place(self.calculator, line.shares, self.target)
        wanted = exact or (high if line.value > self.target.ohms else low)
        width = min(wanted, high, line.width + 2 * _FARTHEST_GROWTH_MM)
        if width > line.width and width > line.width + 2 * self._room():
            passing = width_in_place(self.calculator, line.shares, self._raised(share))
            if passing is None:
                return None
            needed = (passing - line.width) / 2 if share > GOOD_MARGIN else 0.0
            width = min(width, line.width + 2 * self._room(needed))
        width = round(max(width if width == exact else rounded_down(width), low), 6)
        return Size(line, width) if low <= high and self.miss(width) <= share + _ROUNDING else None

    def least_passing(self, share: float) -> Size | None:
        """Returns the narrowest width that is within a share of the tolerance, if it is legal."""
        width = width_in_place(self.calculator, self.line.shares, self._raised(share))
        is_legal = width and self.narrowest <= width <= self.widest
        return Size(self.line, width) if width and is_legal else None

    def retraced(self, gap: float, share: float) -> Size | None:
        """Returns a pair's width and gap, if within a share of the tolerance.

        It keeps the `gap` that it is given if the rules and the room allow.
        """
        gap = max(min(gap, self.most_gap), self.least_gap)
        width = self._width_at(gap)
        if width is None or width < self.narrowest:
            width, gap = self.narrowest, self._opened(gap)
        elif width > min(self.widest, _MUCH_WIDER * self.line.width):
            width, gap = self._tightest(share)
        elif 2 * width + gap > self._span():
            width, gap = self._closer(width, gap) or self._tightest(share)
        size = Size(self.line, min(max(width, self.narrowest), self.widest), round(gap, 3))
        is_legal = self.least_gap <= self.most_gap and self.narrowest <= self.widest
        return size if is_legal and self.miss(size.width, size.gap) <= share + _ROUNDING else None

    def _opened(self, gap: float) -> float:
        """Returns the gap that wins back the impedance of a pair at the least width allowed."""
        most = min(self.most_gap, LOOSEST_GAP_MM, self._span() - 2 * self.narrowest)
        solved = gap_for(
            lambda g: self.ohms(self.narrowest, round(g, 4)), self.target.ohms, gap, (gap, most)
        )
        return max(rounded_down(solved or most), gap)

    def _closer(self, width: float, gap: float) -> tuple[float, float] | None:
        """Returns the widest size under this one that is on target and fits, if there is one."""
        least = self.least_gap
        narrow = self._width_at(least) or width
        spare = self._span() - (2 * narrow + least)
        if spare <= 0 or narrow < self.narrowest:
            return None
        # The span is nearly linear in the gap; a tenth is left over for what is not.
        share = 0.9 * spare / (2 * (width - narrow) + gap - least)
        gap = max(rounded_down(least + share * (gap - least)), least)
        return self._width_at(gap) or narrow, gap

    def _tightest(self, share: float) -> tuple[float, float]:
        """Returns the size at the least gap: on target if that fits, else as wide as does."""
        gap = self.least_gap
        exact = self._width_at(gap) or self.narrowest
        if 2 * exact + gap <= self._span():
            return exact, gap
        passing = self._width_at(gap, self._raised(share)) or exact
        fitting = rounded_down((self._span(2 * passing + gap) - gap) / 2)
        return min(max(fitting, passing), exact), gap

    def _width_at(self, gap: float, target: Target | None = None) -> float | None:
        return routing_width(self.calculator, self._as_pair, gap, target or self.target)

    def _raised(self, share: float) -> Target:
        """Returns the target raised by a share of its tolerance, which a narrower line meets."""
        ohms = self.target.ohms * (1 + share * self.target.tolerance / 100)
        return self.target._replace(ohms=ohms, tolerance=0.0)

    @cached_property
    def _as_pair(self) -> Section:
        """The main cross-section, with the other leg beside it if it has none."""
        section, width = self.line.shares[0][0], self.line.width
        if section.coupled:
            return section
        roomy = rerouted(section, 2 * width + USUAL_GAP_MM, 0.0)
        return roomy._replace(widths=(width, width), gap=USUAL_GAP_MM)

    def _span(self, needed: float = 0.0) -> float:
        """Returns how wide a pair may be from edge to edge, and at least `needed`."""
        if not self.line.side_gap:
            return math.inf
        present = 2 * self.line.width + self.line.side_gap
        return present + 2 * self._room((needed - present) / 2)

    def _room(self, needed: float = 0.0) -> float:
        """Returns how far the outer edges can move out, and at least `needed`.

        That is with hardly more neck than `needed` takes.
        """
        needed, spare = max(needed, 0.0), _SPARE_NECK_MM * (2 if self.line.gap else 1)
        for margin, length in self._margins:
            spare -= length * (margin >= needed)
            if spare < 0:
                return margin
        return max(_FARTHEST_GROWTH_MM, needed)

    @cached_property
    def _margins(self) -> list[tuple[float, float]]:
        return sorted(self._margins_along())

    def _margins_along(self) -> Iterator[tuple[float, float]]:
        """Yields the margin and length of each piece near an obstacle, outside the breakouts."""
        routing = self.routing
        for run in (run for run in routing.runs if run.layer == self.line.layer):
            tracks = [track for track in run.tracks if track.width == self.line.width]
            least: dict[Point, tuple[float, float]] = {}
            for _, at, length, other, margin in routing.tight_spots(
                run, tracks, _FARTHEST_GROWTH_MM
            ):
                if not routing.is_other_leg(run, other):
                    piece = margin / (2 if other.uuid and other.net in self.growing else 1), length
                    least[at] = min(least.get(at, piece), piece)
            is_breakout = routing.is_breakout(run.net, list(least))
            yield from (piece for piece, is_free in zip(least.values(), is_breakout) if not is_free)
