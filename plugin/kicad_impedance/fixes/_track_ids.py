"""Turns redrawn tracks into an edit that keeps as many of the board's tracks and ids as it can."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from ..board import CopperEdit, NewTrack, Point, Track, derived_id
from ._runs import reversed_track

_IN_LINE_MM = 1e-4


def as_edit(
    old: Sequence[Track], drawn: Sequence[Track], breaks_a_rule: Callable[[Track], bool]
) -> CopperEdit:
    """Returns the edit that replaces the `old` tracks by those `drawn`.

    A drawn track has the id of the old one that it comes from, and follows the one before it on its
    path. Of the tracks that share an id, the longest keeps it. If the old one breaks a rule, a
    neck does, so that the violation and any exclusion of it stay with that id.
    """
    successors: dict[str, list[Track]] = defaultdict(list)
    for track in _rejoined(drawn):
        successors[track.uuid].append(_in_nanometres(track))
    changed, added, removed = [], [], []
    for source in old:
        tracks = [_directed_as(source, track) for track in successors[source.uuid]]
        if len(tracks) == 1 and _is_same(tracks[0], source):
            continue
        alike = [track for track in tracks if bool(track.mid) == bool(source.mid)]
        if len(alike) > 1 and breaks_a_rule(source):
            alike = [track for track in alike if _is_part_of(track, source)] or alike
        heir = max(alike, key=lambda track: track.length, default=None)
        if heir:
            changed.append((source, heir))
        else:
            removed.append(source)
        for track in (track for track in tracks if track is not heir):
            uuid = derived_id(source.uuid, track.start, track.end, track.width)
            added.append(NewTrack(replace(track, uuid=uuid), source))
    return CopperEdit(tuple(changed), tuple(added), tuple(removed))


def _rejoined(tracks: Sequence[Track]) -> Iterator[Track]:
    """Yields the tracks, with the pieces of one that go on in line or on one circle as one."""
    last = None
    for track in tracks:
        if last and (last.uuid, last.width) == (track.uuid, track.width):
            whole = replace(last, end=track.end, mid=last.end if last.arc else None)
            is_alike = (
                bool(last.arc) == bool(track.arc) and math.dist(last.end, track.start) < _IN_LINE_MM
            )
            if (
                is_alike
                and math.dist(
                    whole.point_at(last.length + track.length / 2), track.point_at(track.length / 2)
                )
                < _IN_LINE_MM
            ):
                last = replace(whole, mid=whole.point_at(whole.length / 2)) if whole.arc else whole
                continue
        if last:
            yield last
        last = track
    if last:
        yield last


def _in_nanometres(track: Track) -> Track:
    def rounded(point: Point) -> Point:
        return round(point[0], 6), round(point[1], 6)

    mid = track.mid and rounded(track.mid)
    return replace(track, start=rounded(track.start), end=rounded(track.end), mid=mid)


def _directed_as(source: Track, track: Track) -> Track:
    """Returns a track drawn the same way round as its source."""
    a, b = (complex(*t.end) - complex(*t.start) for t in (source, track))
    return track if (a * b.conjugate()).real >= 0 else reversed_track(track)


def _is_same(track: Track, source: Track) -> bool:
    places = ((t.start, t.point_at(t.length / 2), t.end) for t in (track, source))
    return track.width == source.width and max(map(math.dist, *places)) < _IN_LINE_MM


def _is_part_of(track: Track, source: Track) -> bool:
    """Tells whether a track lies along its source at the same width."""
    line = source.centre_line()
    return track.width == source.width and line.buffer(0.002).contains(track.centre_line())
