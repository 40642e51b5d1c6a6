"""Gives a retraced pair back the difference in length that its legs had, with small 45° bumps.

Changing the pitch lengthens the outer leg of every bend, and shortens the inner one.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import shapely

from ..board import Track
from ._offset import SAME_MM, along
from ._retrace import Paths, clashes
from ._routing import Routing
from ._runs import Run

# A bump of height 1 with 45° sides adds this much length.
_GAIN = 2 * (math.sqrt(2) - 1)
# A bump's top, and the straight between two, in track widths; and its greatest height.
_TOP_WIDTHS, _HEIGHT_WIDTHS = 3.0, 1.5
_TRACKS_TRIED = 4
# Where along a track the bumps are tried.
_SHARES = (0.0, 1.0, 0.5)


def with_lengths_matched(routing: Routing, paths: Paths) -> Paths | None:
    """Returns the paths with each pair's legs matched as before, or None if no bump fits."""
    gained: dict[str, float] = dict.fromkeys(routing.partners, 0.0)
    for run, path in paths.items():
        if run.net in gained:
            gained[run.net] += sum(track.length for track in path) - run.length
    for net, partner in routing.partners.items():
        lacking = gained[partner] - gained[net]
        if lacking > SAME_MM:
            options = _with_bumps(routing, paths, net, lacking)
            matched = next((o for o in options if not any(clashes(routing, o))), None)
            if matched is None:
                return None
            paths = matched
    return paths


def _with_bumps(routing: Routing, paths: Paths, net: str, length: float) -> Iterator[Paths]:
    """Yields the paths with one net longer by `length` mm, for each place that is worth a try."""
    other_leg = shapely.multilinestrings(
        [t.centre_line() for run in paths if run.net == routing.partners[net] for t in paths[run]]
    )
    straights = [
        (run, index, track)
        for run in paths
        if run.net == net and run not in routing.rigid
        for index, track in enumerate(paths[run])
        if not track.arc and track.uuid not in routing.frozen
    ]
    for run, index, track in sorted(straights, key=lambda s: -s[2].length)[:_TRACKS_TRIED]:
        middle = track.point_at(track.length / 2)
        x, y = shapely.shortest_line(other_leg, shapely.Point(middle)).coords[0]
        for share in _SHARES:
            bumps = _bumped(track, length, complex(*middle) - complex(x, y), share)
            if bumps and not _leaves_a_contact(routing, run, bumps):
                yield {**paths, run: [*paths[run][:index], *bumps, *paths[run][index + 1 :]]}


def _leaves_a_contact(routing: Routing, run: Run, bumps: list[Track]) -> bool:
    """Tells whether bumps lie at copper that their run touches, and might part from it."""
    moved = shapely.LineString([bumps[1].start, bumps[-2].end])
    return any(
        contact.intervals
        and moved.dwithin(contact.obstacle.shape, contact.obstacle.radius + bumps[0].width)
        for contact in routing.contacts[run]
    )


def _bumped(track: Track, length: float, outward: complex, share: float) -> list[Track]:
    """Returns a straight track with bumps that add `length` mm, or [] if it is too short.

    They stand out on the side of `outward`, and `share` of the spare length lies before them.
    """
    count = math.ceil(length / _GAIN / (_HEIGHT_WIDTHS * track.width))
    height, top = length / _GAIN / count, _TOP_WIDTHS * track.width
    spare = track.length - count * 2 * (height + top) - top
    if spare < 0:
        return []
    start = complex(*track.start)
    ahead = (complex(*track.end) - start) / track.length
    aside = 1j * ahead * math.copysign(1, along(outward, 1j * ahead))
    corners = [start + ahead * (top + share * spare)]
    for step in (
        (ahead + aside) * height,
        ahead * top,
        (ahead - aside) * height,
        ahead * top,
    ) * count:
        corners.append(corners[-1] + step)
    points = [track.start, *((corner.real, corner.imag) for corner in corners[:-1]), track.end]
    return [replace(track, start=a, end=b) for a, b in zip(points, points[1:])]
