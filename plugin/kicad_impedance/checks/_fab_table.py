"""Builds the impedance table to send to the fab, with the effect of manufacturing tolerances."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from math import inf
from typing import NamedTuple

from ..base import commonest_of
from ..board import Layer
from ..extraction import NO_LAYER, Calculator, nearest_edges, with_etch_bias
from ..settings import FabTolerances, Target
from ._lines import MIN_CONTROLLED_LENGTH_MM, main_lines, section_lengths
from ._result import NetResult
from ._segment_result import SegmentResult, TraceGeometry, median_value, same_gap
from ._segments import length_of

_NEAR_MEDIAN = 0.01


class FabRow(NamedTuple):
    """One row of the fab's impedance table: a trace geometry with its target and its nets.

    `swings` has, for each toleranced dimension or property, the lowest and highest impedance that
    its tolerance alone gives. Lengths are in mm, and impedances in ohms. `segments` are its copper.
    """

    layer: str
    references: tuple[str, ...]
    structure: str
    width: float
    gap: float | None
    coplanar_gap: float | None
    target: Target
    value: float
    length: float
    nets: tuple[str, ...]
    swings: dict[str, tuple[float, float]]
    segments: tuple[SegmentResult, ...]

    @property
    def is_on_target(self) -> bool:
        return self.target.admits(self.value)

    @property
    def is_broadside(self) -> bool:
        """Tells whether the row is one leg of a pair whose other leg is on another layer."""
        return bool(self.segments[0].section.broadside_leg)

    @property
    def dominant(self) -> str:
        """The name of the tolerance that moves the impedance most."""
        return max(self.swings, key=lambda name: self.swings[name][1] - self.swings[name][0])

    @property
    def spread(self) -> tuple[float, float]:
        """The lowest and highest impedance under all tolerances, which add in quadrature.

        That treats the tolerances as independent.
        """
        down = sum((self.value - low) ** 2 for low, _ in self.swings.values()) ** 0.5
        up = sum((high - self.value) ** 2 for _, high in self.swings.values()) ** 0.5
        return self.value - down, self.value + up

    @property
    def stays_in_tolerance(self) -> bool:
        """Tells whether the impedance stays on target under the fab's tolerances."""
        return all(self.target.admits(ohms) for ohms in self.spread)


class _Line(NamedTuple):
    """All the copper of one signal that has one trace geometry.

    It `is_controlled` if it deserves a row by itself. Any other line only joins one.
    """

    geometry: TraceGeometry
    target: Target
    references: tuple[str, ...]
    segments: Sequence[SegmentResult]
    length: float
    is_controlled: bool

    def is_like(self, other: _Line) -> bool:
        """Tells whether a fab would build and test two lines as one."""
        return self.kind == other.kind and same_gap(self.gap, other.gap)

    @property
    def kind(self) -> object:
        """All that sets a row apart, but for its gap."""
        return self.geometry[:2], self.references, self.target[:2], self.target.proposed

    @property
    def gap(self) -> float | None:
        return self.geometry.gap if self.target.differential else None


def fab_table(
    nets: Sequence[NetResult], calculator: Calculator, tolerances: FabTolerances
) -> tuple[FabRow, ...]:
    """Returns a row for each controlled trace geometry, by layer and target, longest first."""
    signals: dict[object, list[NetResult]] = defaultdict(list)
    for net in nets:
        if net.target:
            signals[net.signal, net.target.without_source].append(net)
    lines = [line for signal_nets in signals.values() for line in _lines_of(signal_nets)]
    totals: dict[object, float] = defaultdict(float)
    for line in lines:
        totals[line.kind, line.gap] += line.length
    # The first line of a row gives it its gap, so the commonest come first.
    lines.sort(key=lambda line: (not line.is_controlled, -round(totals[line.kind, line.gap], 6)))
    groups: list[list[_Line]] = []
    for line in lines:
        group = next((group for group in groups if line.is_like(group[0])), None)
        if group:
            group.append(line)
        elif line.is_controlled:
            groups.append([line])

    varied = _varied_calculators(calculator, tolerances)
    rows = [
        _row(group, calculator, varied, tolerances.width)
        for group in groups
        if sum(line.length for line in group) >= MIN_CONTROLLED_LENGTH_MM
    ]
    depth = calculator.stack.names.index
    return tuple(sorted(rows, key=lambda r: (depth(r.layer), r.target[:2], -round(r.length, 6))))


def _lines_of(nets: Sequence[NetResult]) -> Iterator[_Line]:
    """Yields one signal's lines that have a reference, without a pair's uncoupled fan-outs.

    A line is controlled if it is on target, and is long or the signal's longest. One that is off
    target is so only if it is a main line and the signal does not pass. Where the signal passes all
    the same, the fab has no cause to rework it.
    """
    target, geometries = nets[0].target, nets[0].lines
    assert target
    passes, mains = all(net.verdict == "pass" for net in nets), main_lines(geometries)
    checked = [
        segment
        for net in nets
        for segment in net.segments()
        if segment.is_checked and segment.is_line and segment.missing_plane == NO_LAYER
    ]
    for geometry in geometries:
        segments = [segment for segment in checked if segment.references and geometry.has(segment)]
        checked = [segment for segment in checked if not geometry.has(segment)]
        is_main, is_on_target = geometry in mains, target.admits(geometry.value)
        ordered = target.without_source
        if nets[0].differential and geometry.gap is None:
            if not (is_main and is_on_target):
                continue
            # A pair that is routed as two lines is ordered as two lines.
            ordered = ordered._replace(ohms=target.ohms / 2, differential=False)
        is_long = geometry is geometries[0] or geometry.length >= MIN_CONTROLLED_LENGTH_MM
        is_edge_coupled = ordered.differential and geometry.other_layer == NO_LAYER
        if segments:
            yield _Line(
                geometry,
                ordered,
                commonest_of((segment.references, segment.length) for segment in segments),
                segments,
                length_of(segments) / (2 if is_edge_coupled else 1),
                is_controlled=is_long if is_on_target else is_main and not passes,
            )


def _typical_segment(lines: Sequence[_Line]) -> SegmentResult:
    """Returns a segment with the first line's gap, and their commonest section near the median."""
    segments = [s for line in lines for s in line.segments if s.references == line.references]
    if gap := lines[0].gap:
        segments = [s for s in segments if round(s.gap or 0, 3) == gap] or segments
    median = median_value(segments) or 0.0
    near = [s for s in segments if abs((s.value or 0) - median) <= _NEAR_MEDIAN * median]
    section, _ = section_lengths(near or segments)[0]
    return next(segment for segment in segments if segment.section is section)


def _varied_calculators(
    calculator: Calculator, tolerances: FabTolerances
) -> dict[str, list[Calculator]]:
    """Returns calculators for both extremes of dielectric height, copper thickness and εr."""

    def vary(layer: Layer, quantity: str, factor: float) -> Layer:
        if quantity == "er" and layer.is_dielectric:
            return replace(layer, er=max((layer.er or 1) * factor, 1.0))
        scaled = layer.is_dielectric if quantity == "height" else quantity == layer.kind
        return replace(layer, thickness=layer.thickness * factor) if scaled else layer

    def varied(quantity: str, sign: int) -> Calculator:
        stackup = calculator.stack.stackup
        factor = 1 + sign * getattr(tolerances, quantity) / 100
        layers = tuple(vary(layer, quantity, factor) for layer in stackup.layers)
        return calculator.on(replace(stackup, layers=layers))

    return {name: [varied(name, -1), varied(name, 1)] for name in ("height", "copper", "er")}


def _row(
    lines: Sequence[_Line],
    calculator: Calculator,
    varied: dict[str, list[Calculator]],
    width_tolerance: float,
) -> FabRow:
    """Builds a row by solving its typical cross-section at each tolerance's extremes.

    One geometry is built to one tolerance, so the row has the tightest of its controlled lines.
    """
    target = min((x.target for x in lines if x.is_controlled), key=lambda t: t.tolerance)
    segments = tuple(segment for line in lines for segment in line.segments)
    segment = _typical_segment(
        [x for x in lines if x.is_controlled or target.admits(x.geometry.value)]
    )
    section = segment.section
    value = calculator.impedance(section, target.differential) or 0.0
    cases = {
        "width": [
            (calculator, with_etch_bias(section, sign * width_tolerance)) for sign in (-1, 1)
        ],
        **{name: [(other, section) for other in pair] for name, pair in varied.items()},
    }
    swings = {}
    for name, extremes in cases.items():
        ohms = [value, *(c.impedance(s, target.differential) or value for c, s in extremes)]
        swings[name] = min(ohms), max(ohms)
    coplanar_gap = min(nearest_edges(section)) - section.half_width
    return FabRow(
        calculator.stack.names[section.layer],
        segment.references,
        segment.structure,
        section.widths[section.leg_index],
        round(segment.gap, 3) if segment.gap and target.differential else None,
        round(coplanar_gap, 2) if "coplanar" in segment.structure and coplanar_gap < inf else None,
        target,
        value,
        sum(line.length for line in lines),
        tuple(sorted({segment.track.net for segment in segments})),
        swings,
        segments,
    )
