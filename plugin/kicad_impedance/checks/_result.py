"""Defines the results of checking one net: its tracks, pads, vias and verdict.

Lengths are in mm, impedances in ohms and times in ps.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import Literal, NamedTuple

from ..board import Kind, Track
from ..channel import ViaModel
from ..extraction import PadLine
from ..settings import Target
from ..signals import Role, Route, Signal, TrackStep
from ._advice import BlockerReason, FixBlocker
from ._segment_result import Remark, SegmentResult, TraceGeometry, spread_of
from ._violation import Violation

Verdict = Literal["fail", "unknown", "pass", "no-target"]
VERDICTS: tuple[Verdict, ...] = ("fail", "unknown", "pass", "no-target")


@dataclass(frozen=True)
class TrackResult:
    """One track with its checked segments, and the width suggested for it, if any.

    `blocker` says why the suggested width cannot be applied.
    """

    track: Track
    segments: tuple[SegmentResult, ...]
    suggested_width: float | None = None
    blocker: FixBlocker | None = None

    @property
    def advised_width(self) -> float | None:
        """The suggested width if it would fix this track, even where the user must set it."""
        reason = self.blocker.reason if self.blocker else None
        is_barred = reason and (reason.rules_out_the_width or reason is BlockerReason.PAD_EXIT)
        return None if is_barred else self.suggested_width


class PadResult(NamedTuple):
    """A surface pad, modelled as short segments of line."""

    line: PadLine
    segments: tuple[SegmentResult, ...]


class ViaResult(NamedTuple):
    """A via transition on the signal's path. `segment` has its impedance and its status."""

    model: ViaModel
    segment: SegmentResult


class Meander(NamedTuple):
    """A meander whose turns couple, so that the signal arrives `early` by so many ps.

    `coupling` is the highest coupling coefficient between two turns.
    """

    early: float
    coupling: float
    net: str


class Reflection(NamedTuple):
    """A signal's simulated TDR trace: impedance against the distance along its path.

    `percent` is the peak reflection from either end, without what is exempt.
    """

    distances: tuple[float, ...]
    ohms: tuple[float, ...]
    percent: float


@dataclass(frozen=True)
class NetResult:
    """The result of checking one net: its tracks, violations, delays and verdict.

    `baseline` is "new", "worse" or "known" for a net at fault that was compared with a baseline.
    `lines`, `reflection` and `changes` belong to the net's whole signal. `changes` has the ids of
    the tracks whose widths are to be set together. `uncoupled` is a pair leg's uncoupled length,
    and `skew` is the intra-pair skew. `is_routed` says that all of the signal's pads are joined.
    `vias` has only the transitions that are modelled, as at a short rise time;
    `layer_changes(route)` gives them all.
    """

    name: str
    partner: str | None
    target: Target | None
    tracks: tuple[TrackResult, ...]
    signal: Signal
    route: Route
    laminate_er: float
    pads: tuple[PadResult, ...] = ()
    vias: tuple[ViaResult, ...] = ()
    verdict: Verdict = "no-target"
    reason: Remark | None = None
    errors: tuple[Violation, ...] = ()
    findings: tuple[Violation, ...] = ()
    lines: tuple[TraceGeometry, ...] = ()
    reflection: Reflection | None = None
    changes: frozenset[str] = frozenset()
    uncoupled: float | None = None
    delay: float | None = None
    arrival: float | None = None  # A pair's leg's delay from die to die.
    skew: float | None = None
    meander: Meander | None = None
    baseline: str = ""
    is_routed: bool = True

    def segments(self) -> Iterator[SegmentResult]:
        return chain.from_iterable([result.segments for result in self.tracks])

    def pad_segments(self) -> Iterator[SegmentResult]:
        return (segment for pad in self.pads for segment in pad.segments)

    @property
    def real_tracks(self) -> list[TrackResult]:
        """The results of the board's own tracks, without those that stand in for other copper."""
        return [result for result in self.tracks if result.track.kind is Kind.TRACK]

    @cached_property
    def line_tracks(self) -> list[Track]:
        """The board's own tracks along which the signal travels, and so not those of stubs."""
        return [r.track for r in self.real_tracks if any(s.is_line for s in r.segments)]

    @property
    def is_proposed(self) -> bool:
        """Tells whether the net's target was proposed by the tool, not stated by the user."""
        return bool(self.target and self.target.proposed)

    @cached_property
    def track_length(self) -> float:
        return sum(result.track.length for result in self.real_tracks)

    @cached_property
    def length(self) -> float:
        """The length of the signal's path with its vias, or of as much of it as was selected."""
        ids = {result.track.uuid for result in self.tracks}
        steps = self.route.steps
        selected = [
            step for step in steps if isinstance(step, TrackStep) and step.track.uuid in ids
        ]
        is_whole = len(selected) == sum(isinstance(step, TrackStep) for step in steps)
        return sum(step.length for step in (steps if is_whole else selected))

    @cached_property
    def checked_length(self) -> float:
        """The length of the path whose impedance was compared with the target."""
        return sum(s.length for s in self.segments() if s.role is Role.PATH and s.is_checked)

    @cached_property
    def differential(self) -> bool:
        """Tells whether the net's impedances are Zdiff. With no target, its routing decides."""
        if self.target:
            return self.target.differential and self.partner is not None
        return any(segment.z_diff is not None for segment in self.segments())

    @cached_property
    def spread(self) -> tuple[float, float, float] | None:
        """The lowest, mean and highest impedance of the net's tracks."""
        return spread_of(self.segments())

    @cached_property
    def failing_length(self) -> float:
        """The total length of the track, pad and via segments that fail the net."""
        return sum(segment.length for segment in self._failing) if self.target else 0.0

    @property
    def _failing(self) -> Iterator[SegmentResult]:
        vias = (via.segment for via in self.vias)
        return (
            segment
            for segment in chain(self.segments(), self.pad_segments(), vias)
            if segment.fails
        )

    @cached_property
    def severity(self) -> float:
        """The sum of relative deviation times length over the failing segments, for ranking nets.

        A segment with no reference counts as a deviation of 100%.
        """
        ohms = self.target.ohms if self.target else None
        return sum(
            segment.length * (abs(segment.value / ohms - 1) if segment.value else 1)
            for segment in self._failing
            if ohms
        )

    @property
    def open_errors(self) -> list[Violation]:
        """The errors that have no exemption."""
        return [error for error in self.errors if not error.exemption]

    @property
    def open_findings(self) -> list[Violation]:
        """The findings that the user has not waived."""
        return [finding for finding in self.findings if not finding.waived]
