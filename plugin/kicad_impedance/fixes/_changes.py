"""Decides which tracks take a new width: all of a signal's, or none."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import shapely

from ..board import Kind, Terminal, Track
from ..checks import (
    MIN_CONTROLLED_LENGTH_MM,
    BlockerReason,
    BoardResult,
    FixBlocker,
    SignalResult,
    TraceGeometry,
    by_signal,
    main_lines,
)
from ..extraction import NO_LAYER, Calculator
from ._clearance import ClearanceChecker
from ._contacts import Contacts
from ._synthesis import impedance_at, rounded_down

# Track this near one of the signal's pads or vias may keep its width, if it lacks the clearance.
_EXIT_MM = 2.0
_LARGEST_UNCHANGED_SHARE = 0.2
# Tracks of the two legs that overlap by less than this only meet at a bend.
_LEAST_OVERLAP_MM = 0.05


class SignalChange(NamedTuple):
    """The planned change of one signal's track widths.

    `widths` has the new widths in mm, by track id. The tracks in `unchanged` keep their present
    width; with a `blocker`, all tracks do.
    """

    widths: dict[str, float]
    unchanged: dict[str, FixBlocker]
    blocker: FixBlocker | None


def plan_changes(
    signals: Sequence[SignalResult],
    widths: Sequence[Mapping[TraceGeometry, float | None]],
    clearances: ClearanceChecker,
    calculator: Calculator,
    blockers: Mapping[str, FixBlocker],
) -> list[SignalChange]:
    """Returns, for each signal, the tracks that are to take a new width, and what blocks that.

    `widths` has each signal's new widths by trace geometry. `blockers` has the nets whose widths
    are not to be set in any case.
    """
    wanted = [
        _tracks_to_change(signal, track_widths) for signal, track_widths in zip(signals, widths)
    ]
    # Clearance is checked against each neighbour's wider width, so that order does not matter.
    all_widths = {
        track.uuid: width
        for signal, track_widths in zip(signals, wanted)
        if not any(net.name in blockers for net in signal.nets)
        for track, width in track_widths.items()
    }
    clearances.find_neighbours(
        {track: width for track_widths in wanted for track, width in track_widths.items()}
    )
    contacts = Contacts(clearances.board)
    changes = []
    for signal, track_widths, line_widths in zip(signals, wanted, widths):
        widths_by_id = {track.uuid: width for track, width in track_widths.items()}
        given_blocker = next(
            (blockers[net.name] for net in signal.nets if net.name in blockers), None
        )
        neighbour_widths = {**all_widths, **widths_by_id} if given_blocker else all_widths
        blocked = {
            track: blocker
            for track, width in track_widths.items()
            if (
                blocker := clearances.rule_blocker(track, width)
                or clearances.clearance_blocker(track, width, neighbour_widths)
            )
        }
        terminals = [terminal for net in signal.nets for terminal in clearances.terminals[net.name]]
        unchanged, blocker = _all_or_nothing(signal, track_widths, blocked, terminals)
        blocker = blocker or _off_target_blocker(signal, line_widths, calculator)
        if any(line.is_shape for line in line_widths):
            blocker = FixBlocker(BlockerReason.SHAPE)
        if blocker is None:
            blocker = contacts.changed_by(
                {t: width for t, width in track_widths.items() if t.uuid not in unchanged}
            )
        blocker = (
            given_blocker
            if given_blocker and given_blocker.reason.rules_out_the_width
            else blocker or given_blocker
        )
        changes.append(SignalChange(widths_by_id, unchanged, blocker))
    return changes


def nearest_legal_widths(
    signal: SignalResult,
    widths: Mapping[TraceGeometry, float | None],
    clearances: ClearanceChecker,
    all_widths: Mapping[str, float],
) -> dict[TraceGeometry, float | None]:
    """Returns a signal's widths, brought within what all but its pads' exits have room for.

    `plan_changes` must have been given these widths. `all_widths` are those that it planned for all
    signals, by track id.
    """
    terminals = [terminal for net in signal.nets for terminal in clearances.terminals[net.name]]
    legal: dict[tuple[str, float], float] = {}
    for track, width in _tracks_to_change(signal, widths).items():
        key = track.layer, track.width
        so_far = legal.get(key, width)
        nearest = clearances.nearest_width(track, so_far, all_widths)
        if nearest > so_far or (nearest < so_far and _exit_of(track, terminals) is None):
            legal[key] = rounded_down(nearest)
    return {line: legal.get(line[:2], width) for line, width in widths.items()}


def _exit_of(track: Track, terminals: Sequence[Terminal]) -> int | None:
    """Returns the index of the first pad or via in whose exit a track wholly lies, or None."""
    shapes = [terminal.shape if track.layer in terminal.layers else None for terminal in terminals]
    ends = shapely.points([[track.start], [track.end]])
    is_exit = shapely.dwithin(ends, shapes, _EXIT_MM).all(axis=0) if shapes else np.empty(0, bool)
    return int(is_exit.argmax()) if is_exit.any() else None


def _tracks_to_change(
    signal: SignalResult, widths: Mapping[TraceGeometry, float | None]
) -> dict[Track, float]:
    """Returns the new width of each track that has a changed geometry's layer and width.

    That includes skew bumps, bends and fan-outs.
    """
    new = {
        line[:2]: width
        for line, width in sorted(widths.items(), key=lambda e: e[0].length)
        if width
    }
    return {
        track: width
        for net in signal.nets
        for track in net.line_tracks
        if (width := new.get((track.layer, track.width)))
    }


def _off_target_blocker(
    signal: SignalResult, widths: Mapping[TraceGeometry, float | None], calculator: Calculator
) -> FixBlocker | None:
    """Returns a blocker unless the widths put all main geometries on target, and take none off."""
    lines, target = signal.nets[0].lines, signal.target
    assert target
    new = {line[:2]: width for line, width in widths.items() if width}
    mains = main_lines(lines)
    for line in (
        line for line in lines if line in mains or line.length >= MIN_CONTROLLED_LENGTH_MM
    ):
        is_on_target = target.admits(line.value)
        if line[:2] in new:
            value = impedance_at(calculator, line.shares, new[line[:2]], target)
            is_no_worse = not is_on_target and abs(value - target.ohms) < abs(
                line.value - target.ohms
            )
            if not (target.admits(value) or (is_no_worse and line not in mains)):
                return FixBlocker(BlockerReason.NO_WIDTH)
        elif (line in mains and not is_on_target) or (line.other_layer != NO_LAYER and new):
            return FixBlocker(BlockerReason.NO_WIDTH)
    return None


def _all_or_nothing(
    signal: SignalResult,
    wanted: Mapping[Track, float],
    blocked: Mapping[Track, FixBlocker],
    terminals: Sequence[Terminal],
) -> tuple[dict[str, FixBlocker], FixBlocker | None]:
    """Returns the tracks that may keep their width, or the blocker that stops the whole change.

    Only the exits of pads and vias may keep their width, and then on both legs of a pair alike.
    """
    if not blocked:
        return {}, None
    ranked = sorted(blocked, key=lambda track: -track.length)

    def farther_end(track: Track, terminal: Terminal) -> float:
        return float(
            shapely.distance(terminal.shape, shapely.points([track.start, track.end])).max()
        )

    reach: dict[tuple[int, str], float] = defaultdict(float)
    for track in ranked:
        number = _exit_of(track, terminals)
        if number is None or blocked[track].reason is not BlockerReason.CLEARANCE:
            return {}, blocked[track]
        exit_key = number, track.layer
        reach[exit_key] = max(reach[exit_key], farther_end(track, terminals[number]))
    # Track between a blocked one and its pad stays too, or it would be widened by itself.
    unchanged = set(ranked) | {
        track
        for (number, layer), farthest in reach.items()
        for track in wanted
        if (track.net, track.layer) == (terminals[number].net, layer)
        and farther_end(track, terminals[number]) <= farthest
    }
    by_id = {track.uuid: track for track in wanted}
    beside: dict[Track, set[Track]] = defaultdict(set)
    for segment in (segment for net in signal.nets for segment in net.segments()):
        if (
            segment.partner in by_id
            and segment.track in wanted
            and segment.length > _LEAST_OVERLAP_MM
        ):
            beside[segment.track].add(by_id[segment.partner])
            beside[by_id[segment.partner]].add(segment.track)
    while more := {other for track in unchanged for other in beside[track]} - unchanged:
        unchanged |= more
    is_short = sum(t.length for t in unchanged) <= _LARGEST_UNCHANGED_SHARE * sum(
        t.length for t in wanted
    )
    has_unchanged = {
        n.name: any(t.length for t in unchanged if t.net == n.name) for n in signal.nets
    }
    is_symmetric = all(
        has_unchanged[n.name] == has_unchanged[n.partner]
        for n in signal.nets
        if n.partner in has_unchanged
    )
    if not (
        is_short
        and is_symmetric
        and all(_exit_of(track, terminals) is not None for track in unchanged)
    ):
        return {}, blocked[ranked[0]]
    return dict.fromkeys(
        (track.uuid for track in unchanged), FixBlocker(BlockerReason.PAD_EXIT)
    ), None


class Change(NamedTuple):
    """A new width in mm for one track, with the blocker that keeps it from being set, if any."""

    track: Track
    width: float
    blocker: FixBlocker | None = None


class WidthPlan(NamedTuple):
    """The width changes to apply and to skip, and whether the zones then need a refill."""

    applied: list[Change]
    skipped: list[Change]
    needs_refill: bool


def plan_widths(result: BoardResult, refused: Mapping[str, FixBlocker]) -> WidthPlan:
    """Sorts an audit's suggested widths into those to apply and those to skip.

    `refused` has the caller's own fix blockers, by track id. A signal's widths are skipped if only
    some of the tracks that change together are selected.
    """
    board = result.board
    assert board is not None, "the result must keep its board"
    changes: list[Change] = []
    for signal in by_signal((*result.nets, *result.proposed)):
        wanted = [r for net in signal.nets for r in net.tracks if r.suggested_width]
        ids = {r.track.uuid for r in wanted}
        blocker = next((refused[uuid] for uuid in sorted(ids) if uuid in refused), None)
        if not signal.nets[0].changes <= ids:
            nets = {r.track.net for r in wanted}
            lacks_a_leg = any(net.partner and net.partner not in nets for net in signal.nets)
            blocker = FixBlocker(
                BlockerReason.OTHER_LEG if lacks_a_leg else BlockerReason.PART_CHOSEN
            )
        changes += [Change(r.track, r.suggested_width or 0.0, r.blocker or blocker) for r in wanted]
    applied = [change for change in changes if not change.blocker]
    poured = {on for c in board.copper if c.kind in (Kind.ZONE, Kind.TEARDROP) for on in c.layers}
    needs_refill = any(change.track.layer in poured for change in applied)
    return WidthPlan(applied, [change for change in changes if change.blocker], needs_refill)
