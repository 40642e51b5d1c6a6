"""Lists the stubs of a signal's networks as deviations, and exempts those that a part explains."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property

from ..board import Board, Point, parts_in_variant
from ..channel import Network, Stub
from ..settings import RF, Settings
from ..signals import PartKind, Role, kind_of, value_of
from . import _limits as limits
from ._deviations import deviation
from ._result import NetResult, TrackResult
from ._segment_result import Exemption, SegmentResult
from ._segments import as_result, length_of
from ._violation import Cause, Violation

# From a line's own impedance to one arm of a Thevenin termination.
_TERMINATOR_OHMS = 20.0, 300.0


class Stubs:
    """Examines the stubs on one board. `supplies` are its ground and power nets."""

    def __init__(self, board: Board, supplies: frozenset[str], settings: Settings) -> None:
        self._board, self._supplies, self._settings = board, supplies, settings

    def deviations(
        self, nets: Sequence[NetResult], networks: Iterable[Network]
    ) -> Iterator[Violation]:
        """Yields a deviation for each stub, branch or hanging shape in one signal's networks."""
        elements = (element for network in networks for leg in network.legs for element in leg)
        stubs = [element for element in elements if isinstance(element, Stub)]
        if not stubs:
            return
        by_name = {net.name: net for net in nets}
        results = {s.key: s for net in nets for s in (*net.segments(), *net.pad_segments())}
        pads = (pad.line for net in nets for pad in net.pads)
        on_path = {pad.track.uuid for pad in pads if pad.distance is not None}
        for stub in stubs:
            pieces = {b.piece.segment.key: b.piece for b in stub.branches if b.piece.segment}
            segments = [
                results.get(key) or as_result(piece.segment, piece.impedance, nets[0].target)
                for key, piece in pieces.items()
                if piece.segment
            ]
            # What the path leaves of a pad belongs to that pad.
            if any(segment.track.uuid not in on_path for segment in segments):
                _, name, root = min(
                    (_distance(stub.start.at, result), net.name, result.track.uuid)
                    for net in ([n for n in nets if n.name == segments[0].track.net] or nets)
                    for result in net.tracks
                )
                net = by_name[name]
                exemption = self._exemption(stub, segments, net)
                hanging = deviation(net, segments, Cause.STUB, exemption=exemption)
                yield replace(hanging, at=stub.start.at, tracks=hanging.tracks | {root})

    def _exemption(
        self, stub: Stub, segments: Sequence[SegmentResult], net: NetResult
    ) -> Exemption | None:
        """Returns why a stub's reflection does not count, or None if it does."""
        length, interface = length_of(segments), net.signal.interface
        ends = {pad.at for part in net.route.parts for pad in part.pads}
        if segments[0].role is Role.BRIDGE and length <= limits.BRIDGE_MM:
            return Exemption.BRIDGE
        if interface and interface.multi_drop and ends.intersection(stub.pads):
            return Exemption.MULTI_DROP
        shunts = {self._shunt_parts.get(at) for at in set(stub.pads) - ends}
        # Past the receiver the line goes on to its terminator, which is the load.
        is_at_an_end = any(
            math.dist(stub.start.at, at) <= limits.LAUNCH_MM for at in net.route.places
        )
        if PartKind.RESISTOR in shunts and (is_at_an_end or (interface and interface.multi_drop)):
            return Exemption.TERMINATED
        if PartKind.CAPACITOR in shunts and interface is RF:
            return Exemption.TUNED
        return Exemption.IGNORED if length < self._settings.ignore_shorter_than else None

    @cached_property
    def _shunt_parts(self) -> dict[Point, PartKind]:
        """The kinds of the fitted parts that can end a line, by their pads.

        Those are capacitors to a supply, and resistors of about a line's impedance.
        """
        kinds: dict[Point, PartKind] = {}
        parts = parts_in_variant(self._board, self._settings.variant)
        for part in (part for part in parts if len(part.pads) == 2 and not part.dnp):
            value, kind = value_of(part), kind_of(part)
            is_load = value and _TERMINATOR_OHMS[0] <= value <= _TERMINATOR_OHMS[1]
            is_bypass = value and any(pad.net in self._supplies for pad in part.pads)
            if (kind is PartKind.RESISTOR and is_load) or (
                kind is PartKind.CAPACITOR and is_bypass
            ):
                kinds.update(dict.fromkeys((pad.at for pad in part.pads), kind))
        return kinds


def _distance(point: Point, result: TrackResult) -> float:
    return min(math.dist(point, segment.middle) - segment.length / 2 for segment in result.segments)
