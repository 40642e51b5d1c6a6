"""A signal in; its routes, and the cross-sections along them, out."""

from __future__ import annotations

from collections.abc import Mapping, Sequence, Set
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

from ..board import Track
from ..signals import End, Role, Route, Signal, Signals, find_route, whole_net
from ._calculator import Calculator
from ._copper_index import CopperIndex
from ._pads import PadLine, pad_lines
from ._quantise import Steps
from ._run import Run
from ._sight import Sheet
from ._walk import Walker


class SurveyedNet(NamedTuple):
    """`runs` has each track's, in the board's order of tracks, and then the stand-ins'."""

    name: str
    route: Route
    runs: Sequence[Sequence[Run]]
    pads: Sequence[tuple[PadLine, Sequence[Run]]] = ()


class Earlier(NamedTuple):
    """A net as it was before tracks were edited, and its signal's sheets that this has touched."""

    net: SurveyedNet
    stale: Set[Sheet]


class Surveyor:
    """Holds one board's indexes and solved sections, which all its surveys share."""

    def __init__(
        self,
        index: CopperIndex,
        signals: Signals,
        calculator: Calculator,
        assume_planes: bool,
        steps: Steps,
        earlier: Mapping[str, Earlier] | None = None,
    ) -> None:
        self.earlier = earlier or {}
        self.signals, self.stack = signals, calculator.stack
        self.index = index
        self.walker = Walker(self.index, signals, calculator, assume_planes, steps)

    def survey(
        self, signals: Sequence[Signal], ends: Mapping[str, Sequence[End]] | None = None
    ) -> dict[str, SurveyedNet]:
        """The routed nets, by name. Many signals at once make the array work pay.

        With `ends`, only their nets are surveyed, each between those.
        """
        routes: dict[str, Route] = {}
        for hop in (hop for signal in signals for hop in signal.hops):
            if not ends and (kept := self._unedited(hop)):
                routes |= {net.name: net.route for net in kept}
                continue
            route = None
            for net in hop:
                if ends and net in ends:
                    copper = self.index.copper_of(net)
                    routes[net] = route = find_route(
                        copper, ends[net], self.stack.depths, route, True
                    )
                elif not ends and (self.index.tracks[net] or net in self.signals.drawn):
                    routes[net] = route = self._route(net, route)
        tracks = {net: [*self.index.tracks[net], *route.stand_ins] for net, route in routes.items()}
        runs = self._walked(tracks, routes)
        found = {}
        for net, route in routes.items():
            roles = route.roles()
            own = [_with_roles(runs[t.uuid], roles.get(t.uuid, ())) for t in tracks[net]]
            if own:
                found[net] = SurveyedNet(net, route, own)
        return found

    def with_pads(self, nets: Sequence[SurveyedNet]) -> list[SurveyedNet]:
        """Only a reflection needs them. Both halves of a pair must be among the nets."""
        pads = list(map(self._pads_of, nets))
        runs = self._walked({net.name: [pad.track for pad in own] for net, own in zip(nets, pads)})
        return [
            net._replace(pads=[(pad, runs[pad.track.uuid]) for pad in own])
            for net, own in zip(nets, pads)
        ]

    def _unedited(self, hop: Sequence[str]) -> list[SurveyedNet]:
        """Its nets as they were, if none of their own copper has changed; else none."""
        before = [self.earlier[net].net for net in hop if net in self.earlier]
        is_alike = len(before) == len(hop) and all(
            [runs[0].track for runs in net.runs] == self.index.tracks[net.name]
            and not self.index.shapes[net.name]
            for net in before
        )
        return before if is_alike else []

    def _pads_of(self, net: SurveyedNet) -> list[PadLine]:
        earlier = self.earlier.get(net.name)
        if earlier and earlier.net.route is net.route:
            return [pad for pad, _ in earlier.net.pads]
        if not net.route.places:
            return []
        return list(pad_lines(self.index, net.name, net.route, self.signals.tuning_pads))

    def _walked(
        self, tracks: Mapping[str, Sequence[Track]], routes: Mapping[str, Route] | None = None
    ) -> dict[str, Sequence[Run]]:
        """Each net's tracks or, with no `routes`, its pads. A sheet that is as it was is kept."""
        kept: dict[str, Sequence[Run]] = {}
        for net in tracks.keys() & self.earlier.keys():
            both = {net, self.signals.partners.get(net, net)}
            hop = both & tracks.keys()
            # The way over a shape follows the route, which an edit anywhere may move.
            if hop != both & self.earlier.keys() or any(self.index.shapes[half] for half in hop):
                continue
            altered: set[str] = set()
            for half in hop:
                route = routes[half] if routes else None
                altered |= _altered(self.earlier[half], tracks[half], route)
            before = _runs_of(self.earlier[net].net, routes is None)
            kept |= {own[0].track.uuid: own for own in before if own[0].track.layer not in altered}
        everything = [track for own in tracks.values() for track in own]
        return {**self.walker.walk(everything, kept), **kept}

    def _route(self, net: str, like: Route | None) -> Route:
        index = self.index
        if net not in self.signals.ends:
            return whole_net(index.tracks[net])
        return find_route(index.copper_of(net), self.signals.ends[net], self.stack.depths, like)


def _runs_of(net: SurveyedNet, of_pads: bool) -> Sequence[Sequence[Run]]:
    return [runs for _, runs in net.pads] if of_pads else net.runs


def _altered(earlier: Earlier, tracks: Sequence[Track], route: Route | None) -> set[str]:
    """The layers on which a net's tracks or, with no `route`, its pads must be walked anew."""
    before = [runs[0].track for runs in _runs_of(earlier.net, route is None)]
    layers = {track.layer for track in (*before, *tracks)}
    is_new = route and route is not earlier.net.route
    roles = (earlier.net.route.roles(), route.roles()) if route and is_new else ({}, {})

    def is_alike(layer: str) -> bool:
        old, new = (
            [(track, own.get(track.uuid)) for track in some if track.layer == layer]
            for some, own in zip((before, tracks), roles)
        )
        return old == new

    stale = {sheet.layer for sheet in earlier.stale if sheet.are_pads == (route is None)}
    return stale | {layer for layer in layers if not is_alike(layer)}


def _with_roles(runs: Sequence[Run], roles: Sequence[tuple[float, float, Role]]) -> Sequence[Run]:
    """One track's runs, cut where the path leaves it."""
    if all(role is Role.PATH for _, _, role in roles):
        return runs
    parts = []
    for role, alike in groupby(roles, key=lambda part: part[2]):
        starts, ends, _ = zip(*alike)
        for run in runs:
            start, end = max(run.start, starts[0]), min(run.end, ends[-1])
            if end > start:
                parts.append(replace(run, start=start, end=end, role=role))
    return parts
