"""Measures the noise that each neighbouring signal couples into a signal, at its two ends."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ...base import Phrase, units
from ...board import Floats, shown
from ...extraction import CouplingSolver, Neighbours, lines_of
from ...physics import delay_ps_per_mm, far_end_peak, near_end_peak
from ...signals import Aggressor, Role, TrackStep, chains_of
from .. import _limits as limits
from .._check import Check, Limit, Measurement
from .._result import NetResult
from .._segments import ids_of
from .._violation import Excess

MOST_PERCENT = Limit("crosstalk", lambda signal: limits.CROSSTALK_PERCENT, units.percent)
_SPACE = "keep {spacing:.2f} mm from {name}, where the gap is now {gap:.2f} mm"
_SPACE_ACROSS = (
    "keep {spacing:.2f} mm to the side of {name} on {other}, or cross it at right angles"
)
_SHIELD = "put ground between it and {name}, or a plane nearer to both"
# The advised spacing is a multiple of the first, and at most the second, in mm.
_SPACING_STEP_MM, _WIDEST_SPACING_MM = 0.01, 5.0
# The length that is reported couples by at least this share of what the reported place does.
_CLOSE_SHARE = 0.25


class Victim:
    """The nets of one signal that have a target, with the solved `segments` of its path."""

    def __init__(self, nets: Sequence[NetResult]) -> None:
        self.nets, self.signal = nets, nets[0].signal
        self.segments = [
            segment
            for net in nets
            for segment in net.segments()
            if segment.eps_eff and segment.role is Role.PATH
        ]

    def distances(self, rows: Neighbours) -> Floats:
        """Returns how far along the signal each piece begins, in mm."""
        routes = {net.name: net.route for net in self.nets}
        placed: dict[str, tuple[float, int]] = {}
        begins = ends = 0.0
        for legs in chains_of(self.signal.hops, routes, self.signal.series_parts):
            for leg in legs:
                ends = begins
                for name, is_backward in leg:
                    for step in routes[name].steps[:: -1 if is_backward else 1]:
                        if isinstance(step, TrackStep):
                            way = 1 if (step.start < step.end) != is_backward else -1
                            entry = step.end if is_backward else step.start
                            placed[step.track.uuid] = ends - way * entry, way
                        ends += step.length
            begins = ends
        tracks = (self.segments[number].track.uuid for number in rows.segment.tolist())
        origin, ways = np.array([placed.get(uuid, (0.0, 1)) for uuid in tracks]).T
        return np.asarray(origin + ways * (rows.start + rows.length / 2) - rows.length / 2)


class _Noise(NamedTuple):
    """The peak crosstalk at the near and the far end, in percent of the aggressor's swing."""

    near: float
    far: float


class _CoupledRun:
    """All the pieces of a victim that one aggressor runs along. `delays` are theirs, in ps."""

    def __init__(
        self, victim: Victim, aggressor: Aggressor, rows: Neighbours, delays: Floats
    ) -> None:
        self.victim, self.aggressor, self.rows, self.delays = victim, aggressor, rows, delays
        self.rise_time = aggressor.rise_time_beside(victim.signal)
        self._starts = victim.distances(rows) * delays.sum() / rows.length.sum()
        self._lines = [lines_of(row) for row in rows.arrangement.tolist()]

    def couplings(self, solver: CouplingSolver, least_spacing: float = -math.inf) -> Floats:
        """Returns each piece's near and far coupling, were it at least this far from the other."""
        cases = list(zip(self._lines, np.maximum(self.rows.spacing, least_spacing).tolist()))
        solved = {case: solver.coupling(*case) for case in set(cases)}
        return np.asarray(np.array([solved[case] for case in cases]).T * self.rows.sign)

    def noise(self, couplings: Floats) -> _Noise:
        near, far = couplings
        return _Noise(
            100 * near_end_peak(self._starts, self.delays, near, self.rise_time),
            100 * far_end_peak(float(far @ self.rows.length), self.rise_time),
        )

    def spacing_for(self, solver: CouplingSolver, limit: float, too_near: float) -> float | None:
        """Returns the least spacing that meets the limit in mm, or None if it would be too wide."""

        def meets(steps: int) -> bool:
            return max(self.noise(self.couplings(solver, steps * _SPACING_STEP_MM))) <= limit

        low = high = max(int(too_near / _SPACING_STEP_MM), 0)
        while not meets(high := math.ceil(1.4 * high) + 2):
            if (low := high) * _SPACING_STEP_MM > _WIDEST_SPACING_MM:
                return None
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (low, middle) if meets(middle) else (middle, high)
        return high * _SPACING_STEP_MM


def measure_crosstalk(
    victim: Victim,
    rows: Neighbours,
    aggressors: Mapping[int, tuple[str, Aggressor]],
    solver: CouplingSolver,
    limit: float,
) -> Iterator[Measurement]:
    """Yields a measurement for each aggressor whose crosstalk at either end exceeds the limit.

    `rows` are the victim's neighbours. `aggressors` has the name of each net among them that
    switches, and its signal, by the net's number.
    """
    numbers: dict[Aggressor, list[int]] = defaultdict(list)
    for number, (_, aggressor) in aggressors.items():
        if aggressor.signal != victim.signal:
            numbers[aggressor].append(number)
    if not numbers:
        return
    eps_eff = [victim.segments[number].eps_eff for number in rows.segment.tolist()]
    delays = rows.length * delay_ps_per_mm(1.0) * np.sqrt(np.array(eps_eff))
    for aggressor, nets in numbers.items():
        its = (rows.net[:, None] == nets).any(axis=1)
        if (
            _most_noise(rows.where(its), delays[its], aggressor.rise_time_beside(victim.signal))
            <= limit
        ):
            continue
        run = _CoupledRun(victim, aggressor, rows.where(its), delays[its])
        couplings = run.couplings(solver)
        if max(run.noise(couplings)) > limit:
            names = [aggressors[number][0] for number in run.rows.net.tolist()]
            yield _measurement(run, couplings, names, solver, limit)


def _most_noise(rows: Neighbours, delays: Floats, rise_time: float) -> float:
    """Returns a bound on the crosstalk in percent, which needs no field solution."""
    unsaturated = rows.most_coupling * delays / rise_time
    near = min(rows.most_coupling.max() / 2, unsaturated.sum())
    return 100 * float(max(near, unsaturated @ rows.most_imbalance / 2))


def _measurement(
    run: _CoupledRun, couplings: Floats, names: Sequence[str], solver: CouplingSolver, limit: float
) -> Measurement:
    """Returns a run's measurement, placed where the coupling is strongest."""
    rows, noise, aggressor = run.rows, run.noise(couplings), run.aggressor
    strength = np.abs(couplings[0])
    # The median by coupled energy passes over a short narrowing at a pad or a via.
    order = np.lexsort((rows.start, rows.segment, strength.round(4)))
    summed = (strength * rows.length)[order].cumsum()
    worst = int(order[summed.searchsorted(summed[-1] / 2)])
    segment, lines = run.victim.segments[rows.segment[worst]], lines_of(rows.arrangement[worst])
    is_close = strength >= _CLOSE_SHARE * strength[worst]
    segments = [run.victim.segments[n] for n in dict.fromkeys(rows.segment[is_close].tolist())]

    gap, name = float(rows.spacing[worst]), shown(aggressor.signal.name)
    spacing = run.spacing_for(solver, limit, float(rows.spacing.min()))
    is_across = lines.aggressor.layer != lines.victim.layer
    advice = _SHIELD if spacing is None else _SPACE_ACROSS if is_across else _SPACE
    other, interface = solver.stack.names[lines.aggressor.layer], run.victim.signal.interface
    return Measurement(
        segment.track.layer,
        segment.track.point_at(float(rows.start[worst] + rows.length[worst] / 2)),
        ids_of(segments),
        float(rows.length[is_close].sum()),
        {
            "aggressor": names[worst],
            "name": name,
            "near_end": noise.near,
            "far_end": noise.far,
            "spacing": spacing,
            "rise_time": run.rise_time,
            "assumed": "an assumed" if aggressor.is_assumed else "its",
            "excess": Excess(max(noise), limit, "%"),
        },
        max(noise),
        Phrase(advice, spacing=spacing, gap=gap, name=name, other=other),
        segments,
        net=segment.track.net,
        group=interface.name if interface else "",
    )


CHECK = Check(
    "crosstalk",
    None,
    "picks up {near_end:.1f}% at the near end and {far_end:.1f}% at the far end from {name}, along "
    "{length:.1f} mm at {assumed} {rise_time:.0f} ps rise time, {excess}",
    "move the two apart",
    limits=(MOST_PERCENT,),
    of_signal=True,
)
