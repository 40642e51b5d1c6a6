"""Lists the ways to resize an off-target signal as a whole, the least invasive first."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from functools import cache, partial
from typing import NamedTuple

from ..board import Track
from ..checks import (
    MIN_CONTROLLED_LENGTH_MM,
    BlockerReason,
    Cause,
    FixBlocker,
    SegmentResult,
    SignalResult,
    TraceGeometry,
    TrackResult,
    section_lengths,
)
from ..extraction import Calculator
from ._retrace import Resizing
from ._routing import Routing
from ._sizes import GOOD_MARGIN, LOOSEST_GAP_MM, USUAL_GAP_MM, LineSizer, Size

_GAP_CAUSES = (Cause.WRONG_GAP, Cause.UNCOUPLED)
# The shares of the tolerance at which sizes that only just pass are tried.
_MARGINAL = (0.8, 0.95)
# Legs up to this far apart are brought together.
_FARTHEST_LEGS_MM = 3.0
# Shorter routing is not worth a width of its own.
_OWN_WIDTH_MM = 2.0


class Sizing(NamedTuple):
    """One way to fix a signal: the `sizes` that were solved, and what they make of each track."""

    sizes: tuple[Size, ...]
    resizing: Resizing


class Sizings:
    """The ways to resize one signal. It shares its room with the nets that are `growing` too."""

    def __init__(
        self,
        signal: SignalResult,
        routing: Routing,
        calculator: Calculator,
        growing: Collection[str],
    ) -> None:
        assert signal.target
        self.signal, self.target, self.routing = signal, signal.target, routing
        errors = (error for net in signal.nets for error in net.open_errors)
        self._gap_errors = [error for error in errors if error.cause in _GAP_CAUSES]
        self._gap_layers = {error.layer for error in self._gap_errors}
        self._lines = _leading_lines(signal.nets[0].lines)
        self._tracks = [
            result
            for net in signal.nets
            for result in net.real_tracks
            if any(segment.is_line for segment in result.segments)
        ]
        shared = signal.target, routing, calculator, growing
        self._sizer: Callable[[TraceGeometry], LineSizer] = cache(lambda x: LineSizer(x, *shared))

    def in_order(self, may_move: bool) -> Iterator[Sizing]:
        """Yields each way once: a width with a good margin, then retracing, then any that passes.

        A pair whose gap is at fault is retraced first.
        """
        good, *marginal = (partial(self._in_place, share) for share in (GOOD_MARGIN, *_MARGINAL))
        is_pair = may_move and self.routing.partners
        retraced = [partial(self._retraced, share) for share in _MARGINAL] if is_pair else []
        seen = []
        for solve in (
            (*retraced, good, *marginal) if self._gap_errors else (good, *retraced, *marginal)
        ):
            sizing = self._sizing(solve)
            if sizing and sizing.sizes and sizing.resizing not in seen:
                seen.append(sizing.resizing)
                yield sizing
        if sizing := self._of_failing_tracks():
            yield sizing

    def least_passing(self) -> Sizing | None:
        """Returns the narrowest widths at which a single line passes, whatever its room."""
        return self._sizing(lambda line: self._sizer(line).least_passing(_MARGINAL[0]))

    def _of_failing_tracks(self) -> Sizing | None:
        """Returns widths for just the tracks that fail, of a line that is on target elsewhere.

        Such tracks lie in other surroundings: over another plane, or beside a nearer pour.
        """
        if not self._lines or not self.target.admits(self._lines[0].value):
            return None
        groups: dict[object, list[SegmentResult]] = defaultdict(list)
        for result in self._tracks:
            failing = [s for s in result.segments if s.fails and s.value and s.is_off_target]
            if 2 * sum(segment.length for segment in failing) > result.track.length:
                groups[result.track.layer, result.track.width, failing[0].status] += failing
        sizes: list[Size] = []
        widths: dict[str, float] = {}
        for segments in groups.values():
            line = _geometry_of(segments)
            if line and (size := self._in_place(_MARGINAL[0], line)):
                sizes.append(size)
                widths.update((segment.track.uuid, size.width) for segment in segments)
        return Sizing(tuple(sizes), Resizing(widths, {})) if sizes else None

    def blocker(self) -> FixBlocker:
        """Returns the rule that keeps the signal from its target, for when no size is found."""
        for line in (line for line in self._lines if not self.target.admits(line.value)):
            sizer, ohms = self._sizer(line), self.target.ohms
            if line.is_shape:
                return FixBlocker(BlockerReason.SHAPE)
            if line.value < ohms and sizer.ohms(sizer.narrowest) < ohms:
                return FixBlocker(BlockerReason.BELOW_MINIMUM, limit=sizer.narrowest)
            if sizer.widest < math.inf and sizer.ohms(sizer.widest) > ohms:
                return FixBlocker(BlockerReason.ABOVE_MAXIMUM, limit=sizer.widest)
        return FixBlocker(BlockerReason.NO_WIDTH)

    def _in_place(self, share: float, line: TraceGeometry) -> Size | None:
        return self._sizer(line).in_place(share)

    def _retraced(self, share: float, line: TraceGeometry) -> Size | None:
        """Returns a pair's size at the gap it was meant to have: as advised, drawn or classed."""
        if not line.side_gap and (line.gap or line.layer not in self._gap_layers):
            return self._in_place(share, line)
        advice = (error.advice for error in self._gap_errors if error.layer == line.layer)
        gaps = [entry.reroute[1] for entry in advice if entry and entry.reroute]
        if (line.side_gap or math.inf) <= max(LOOSEST_GAP_MM, 2 * line.width):
            gaps.append(line.side_gap)
        gaps.append(self.routing.index.board.project.setting(self.signal.nets[0].name, "pair_gap"))
        return self._sizer(line).retraced(next(filter(None, gaps), USUAL_GAP_MM), share)

    def _sizing(self, solve: Callable[[TraceGeometry], Size | None]) -> Sizing | None:
        """Returns a size for each geometry that needs one, or None if a long one has none.

        A short geometry takes the size of a longer one where that will do.
        """
        sizes: list[Size] = []
        solved = []
        for line in self._lines:
            on_layer = [size for size in sizes if size.line.layer == line.layer]
            size, has_own = Size(line, line.width), True
            if sizes and line.length < MIN_CONTROLLED_LENGTH_MM:
                size = self._following(line, (on_layer or sizes)[0])
                has_own = not on_layer and line.length >= _OWN_WIDTH_MM and self._miss(size) > 1
            if has_own and self._needs_change(line):
                if own := None if line.is_shape else solve(line):
                    size = own
                    solved.append(own)
                elif line.length >= MIN_CONTROLLED_LENGTH_MM:
                    return None
            sizes.append(size)
        return self._for_tracks(solved, sizes) if solved else None

    def _miss(self, size: Size) -> float:
        return self._sizer(size.line).miss(size.width, size.gap)

    def _needs_change(self, line: TraceGeometry) -> bool:
        """Tells whether a geometry has the wrong gap, or is so far off that part of it fails."""
        is_partly_off = any(s.is_off_target and line.has(s) for s in self.signal.segments())
        is_far_off = self._miss(Size(line, line.width)) > GOOD_MARGIN
        return line.layer in self._gap_layers or (is_partly_off and is_far_off)

    def _following(self, line: TraceGeometry, longer: Size) -> Size:
        """Returns a longer geometry's size for a short one, unless that takes it off target.

        A narrower exit from a pad stays as it is, if it is on target.
        """
        present, sizer = Size(line, line.width), self._sizer(line)
        size = Size(line, longer.width, longer.gap if line.side_gap else None)
        is_exit = line.width != longer.line.width and line.width < size.width
        is_allowed = sizer.narrowest <= size.width <= sizer.widest
        if not is_allowed or (is_exit and self._miss(present) <= 1):
            return present
        return size if self._miss(size) <= max(self._miss(present), 1) else present

    def _for_tracks(self, solved: Sequence[Size], sizes: Sequence[Size]) -> Sizing:
        """Returns the width of each track and the pitch on each layer that all `sizes` give."""
        new = {size.line[:2]: size.width for size in sizes}
        widths = {r.track.uuid: new.get((r.track.layer, r.track.width)) for r in self._tracks}
        solved = [size for size in solved if size.gap or size.width != size.line.width]
        for line in self.signal.nets[0].lines if self.routing.partners else ():
            if line.gap or any(size.line[:3] == line[:3] for size in sizes):
                continue
            # Legs that run long apart need a width of their own, if the pair's will not do.
            apart = self._uncoupled_tracks(line)
            is_long = sum(track.length for track in apart) / 2 >= _OWN_WIDTH_MM
            is_off = is_long and self._miss(Size(line, new[line[:2]])) > 1
            if is_off and (own := self._in_place(_MARGINAL[0], line)):
                solved.append(own)
                widths.update((track.uuid, own.width) for track in apart)
        changed = {
            uuid: width
            for uuid, width in widths.items()
            if width and uuid in self.routing.tracks and width != self.routing.tracks[uuid].width
        }
        pitches = {s.line.layer: round(s.width + s.gap, 6) for s in reversed(sizes) if s.gap}
        usual = max((s.line.width + (s.line.gap or 0) for s in sizes if s.gap), default=0.0)
        loosest = _FARTHEST_LEGS_MM if self._gap_errors else 2 * usual
        return Sizing(tuple(solved), Resizing(changed, pitches, loosest))

    def _uncoupled_tracks(self, line: TraceGeometry) -> list[Track]:
        """Returns the tracks that mostly have an uncoupled geometry, outside the breakouts."""

        def is_apart(result: TrackResult) -> bool:
            track, valued = result.track, [segment for segment in result.segments if segment.value]
            length = sum(segment.length for segment in valued if line.has(segment))
            is_breakout = self.routing.is_breakout(track.net, [track.point_at(track.length / 2)])
            return 2 * length > sum(segment.length for segment in valued) and not is_breakout[0]

        return [result.track for result in self._tracks if is_apart(result)]


def _leading_lines(lines: Sequence[TraceGeometry]) -> list[TraceGeometry]:
    """Returns one geometry for each layer and width, with all their length, the longest first.

    A coupled one leads, unless the legs are apart for nearly all of that length.
    """
    groups: dict[tuple[str, float], list[TraceGeometry]] = defaultdict(list)
    for line in lines:
        groups[line[:2]].append(line)
    leads = []
    for group in groups.values():
        length = sum(line.length for line in group)
        coupled = (line for line in group if line.gap and line.length >= length / 5)
        leads.append(next(coupled, group[0])._replace(length=length))
    return sorted(leads, key=lambda line: -line.length)


def _geometry_of(segments: Sequence[SegmentResult]) -> TraceGeometry | None:
    """Returns segments of one layer and width as a trace geometry, if any is over its plane."""
    shares, track = tuple(section_lengths(segments)), segments[0].track
    if not shares:
        return None
    lead = next(segment for segment in segments if segment.section == shares[0][0])
    gap, length = lead.gap if lead.coupled else None, sum(share[1] for share in shares)
    return TraceGeometry(track.layer, track.width, gap, lead.value or 0.0, length, shares)
