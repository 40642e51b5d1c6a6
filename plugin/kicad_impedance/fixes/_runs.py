"""Joins a net's tracks into runs, and cuts runs into pieces. Lengths are in mm."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import accumulate

import numpy as np
import shapely

from ..board import Geometry, Point, Track

Interval = tuple[float, float]

_JOINT_DIGITS = 4


def reversed_track(track: Track) -> Track:
    """Returns the same track, drawn from its end to its start."""
    return replace(track, start=track.end, end=track.start)


def part_of(track: Track, start: float, end: float) -> Track:
    """Returns the part of a track between two distances from its start, under the same id."""
    first = track.start if start <= 0 else track.point_at(start)
    last = track.end if end >= track.length else track.point_at(end)
    if (first, last) == (track.start, track.end):
        return track
    mid = track.point_at((max(start, 0) + min(end, track.length)) / 2) if track.arc else None
    return replace(track, start=first, end=last, mid=mid)


class Run:
    """Tracks of one net and layer that follow one another with no branch, all drawn one way.

    `starts` has the distance along the run at which each track starts, and then the run's length.
    """

    def __init__(self, tracks: Sequence[Track]) -> None:
        self.tracks, self.net, self.layer = tracks, tracks[0].net, tracks[0].layer
        self.starts = [0.0, *accumulate(track.length for track in tracks)]
        self.length = self.starts[-1]

    @cached_property
    def line(self) -> Geometry:
        """The run's centre line."""
        points = [self.tracks[0].start, *(p for t in self.tracks for p in t.polyline[1:])]
        return shapely.linestrings(np.array(points))

    def intervals_within(self, shape: Geometry, distance: float) -> Iterator[Interval]:
        """Yields the intervals in which the centre line lies within a distance of a shape."""
        region = shapely.buffer(shape, distance + 1e-4, quad_segs=4)
        for track, start in zip(self.tracks, self.starts):
            line = track.centre_line()
            for part in shapely.get_parts(
                line.intersection(region) if line.intersects(region) else []
            ):
                points = shapely.points(shapely.get_coordinates(part))
                along = start + shapely.line_locate_point(line, points)
                yield float(along.min()), float(along.max())

    def pieces(self, cuts: Iterable[float]) -> Iterator[tuple[float, Track]]:
        """Yields the tracks cut at these distances along the run, each with that of its middle."""
        ordered = sorted(set(cuts))
        for track, start, end in zip(self.tracks, self.starts, self.starts[1:]):
            marks = [start, *(cut for cut in ordered if start + 1e-6 < cut < end - 1e-6), end]
            for a, b in zip(marks, marks[1:]):
                yield (
                    (a + b) / 2,
                    part_of(track, a - start, track.length if b == end else b - start),
                )


def runs_of(tracks: Iterable[Track]) -> list[Run]:
    """Joins tracks into runs, which end wherever other than two tracks meet.

    Tracks of no length are left out.
    """

    def joint(track: Track, point: Point) -> tuple[object, ...]:
        return track.net, track.layer, *(round(x, _JOINT_DIGITS) for x in point)

    pending = {t.uuid: t for t in tracks if joint(t, t.start) != joint(t, t.end)}
    meeting: dict[tuple[object, ...], list[str]] = defaultdict(list)
    for track in pending.values():
        for point in (track.start, track.end):
            meeting[joint(track, point)].append(track.uuid)

    def following(last: Track) -> Iterator[Track]:
        while len(ids := meeting[(end := joint(last, last.end))]) == 2:
            track = pending.pop(ids[ids[0] == last.uuid], None)
            if track is None:
                return
            last = track if joint(track, track.start) == end else reversed_track(track)
            yield last

    runs = []
    while pending:
        seed = pending.pop(next(iter(pending)))
        ahead, behind = list(following(seed)), list(following(reversed_track(seed)))
        runs.append(Run([*map(reversed_track, behind[::-1]), seed, *ahead]))
    return runs


def merged(intervals: Iterable[Interval], within: float = 0.0) -> list[Interval]:
    """Returns the intervals in order, with those that lie `within` a distance made into one."""
    result: list[Interval] = []
    for start, end in sorted(intervals):
        if result and start <= result[-1][1] + within:
            result[-1] = result[-1][0], max(end, result[-1][1])
        else:
            result.append((start, end))
    return result


def covers(intervals: Iterable[Interval], distance: float) -> bool:
    """Tells whether a distance lies in one of the intervals."""
    return any(start <= distance <= end for start, end in intervals)
