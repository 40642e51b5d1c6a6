"""Finds what would bring a signal on target when no edit can: a build, a layer or a pour's gap."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ..board import Board, Clearances, Stackup
from ..checks import SignalResult, TraceGeometry
from ..extraction import NOT_A_POUR, Calculator, Section, nearest_edges
from ._fix import Alternative
from ._future_section import future_section, zones_along
from ._synthesis import NARROWEST_MM, impedance_rerouted, pour_clearance, routing_width


class Alternatives:
    """Tries a board's unfixed signals on other `builds`, on other layers, and in other pours.

    Nothing that it offers takes more room than the signal has now.
    """

    def __init__(self, board: Board, calculator: Calculator, builds: Sequence[Stackup]) -> None:
        self.board, self.calculator, self.rules = board, calculator, Clearances(board)
        others = (build for build in builds if build.layers != calculator.stack.stackup.layers)
        self._on_builds = [(build.name, calculator.on(build)) for build in others]

    def of(self, signal: SignalResult) -> tuple[Alternative, ...]:
        """Returns the first that works of each kind, for the longest off-target geometry."""
        target = signal.target
        assert target
        line = next((x for x in signal.nets[0].lines if not target.admits(x.value)), None)
        if line is None or (target.differential and not line.side_gap):
            return ()
        kinds = (self._builds, self._layers, self._pours)
        return tuple(filter(None, (next(kind(signal, line), None) for kind in kinds)))

    def _builds(self, signal: SignalResult, line: TraceGeometry) -> Iterator[Alternative]:
        for name, calculator in self._on_builds:
            if width := self._width(signal, line, calculator, line.shares[0][0]):
                yield Alternative(width, line.side_gap, build=name)

    def _layers(self, signal: SignalResult, line: TraceGeometry) -> Iterator[Alternative]:
        """Yields the other layers that carry tracks, adjoin a plane, and suit the line."""
        stack, nets = self.calculator.stack, {net.name for net in signal.nets}
        routed, zones = {track.layer for track in self.board.tracks}, zones_along(self.board, nets)
        for layer, name in enumerate(stack.names):
            has_plane = any(abs(stack.names.index(plane) - layer) == 1 for plane in zones)
            if name != line.layer and name in routed and has_plane:
                section = future_section(stack, layer, line.side_gap, zones, None)
                if width := self._width(signal, line, self.calculator, section):
                    yield Alternative(width, line.side_gap, layer=name)

    def _pours(self, signal: SignalResult, line: TraceGeometry) -> Iterator[Alternative]:
        """Yields the clearance at which the pour beside a line would put it on target."""
        section, target = line.shares[0][0], signal.target
        assert target
        if section.pours == (NOT_A_POUR, NOT_A_POUR):
            return
        if line.value < target.ohms:
            gap = pour_clearance(self.calculator, section, target)
        else:
            gap = self.rules.project.clearance(signal.nets[0].name)
            ohms = self.calculator.impedance(
                _with_pours_drawn_in(section, gap), target.differential
            )
            gap = gap if gap and ohms and target.admits(ohms) else None
        if gap:
            yield Alternative(line.width, line.side_gap, pour_gap=gap)

    def _width(
        self, signal: SignalResult, line: TraceGeometry, calculator: Calculator, section: Section
    ) -> float | None:
        """Returns a legal width that is on target in a section, and no wider than the line is."""
        target, gap = signal.target, line.side_gap or 0.0
        assert target
        ohms = impedance_rerouted(calculator, section, gap, target, line.width)
        if target.admits(ohms):
            return line.width
        if not 0 < ohms < target.ohms:
            return None
        layer = calculator.stack.names[section.layer]
        narrowest = max(self.rules.width_limits(layer, signal.nets[0].name)[0], NARROWEST_MM)
        width = routing_width(calculator, section, gap, target)
        return width if width and width >= narrowest else None


def _with_pours_drawn_in(section: Section, gap: float) -> Section:
    """Returns a section with the pours that adjoin its line `gap` mm from it."""
    strips = set(section.strips)
    for sign, edge, pour in zip((-1, 1), nearest_edges(section), section.pours):
        if pour != NOT_A_POUR:
            old = next(s for s in strips if s.layer == section.layer and sign * edge in s[1:3])
            near = round(sign * (section.half_width + gap), 6)
            strips ^= {old, old._replace(left=near) if sign > 0 else old._replace(right=near)}
    return section._replace(strips=tuple(sorted(strips)))
