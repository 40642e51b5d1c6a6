"""Selects the tracks to analyse and report on."""

from __future__ import annotations

import glob
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from typing import NamedTuple

from ..base import Notice, nearest_hint
from ..board import Board, Track, shown
from ..settings import case_corrected, in_class, name_matches
from ._signal import Omission, Signals

UNMATCHED = "selection-unmatched"


class Fallback(Enum):
    """When to list every track, if nothing is selected and no net has a target."""

    ALWAYS = auto()
    WITHOUT_PROPOSALS = auto()
    NEVER = auto()


@dataclass(frozen=True)
class Selection:
    """The nets, net classes, layers and tracks that the user asked for.

    Nets, classes and tracks add up; layers narrow the result. If nothing is asked for, the signals
    of the nets in `also` are listed beside those that have targets.
    """

    nets: tuple[str, ...] = ()
    netclasses: tuple[str, ...] = ()
    layers: tuple[str, ...] = ()
    tracks: tuple[str, ...] = ()
    everything: bool = False
    fallback: Fallback = field(default=Fallback.ALWAYS, compare=False)
    also: frozenset[str] = field(default=frozenset(), compare=False)

    def case_corrected(self, board: Board) -> Selection:
        """Returns the selection with its net and class names in the case that the board uses."""
        nets = tuple(case_corrected(name, board.nets) for name in self.nets)
        classes = tuple(case_corrected(name, board.project.class_names) for name in self.netclasses)
        return replace(self, nets=nets, netclasses=classes)

    def named_nets(self, board: Board) -> set[str]:
        """Returns the nets that are selected by their exact names or by their tracks' ids."""
        ids = {uuid.lower() for uuid in self.tracks}
        given = set(self.nets)
        named = {
            n for n in board.nets for name in (n, shown(n)) if {name, glob.escape(name)} & given
        }
        return named | {track.net for track in board.tracks if track.uuid.lower() in ids}


class SelectedTracks(NamedTuple):
    """The tracks and nets that a selection comes to on one board.

    `tracks` are to be analysed. `nets` are their nets, and those drawn as shapes without tracks.
    Nets that are not `listed` are there for their proposals. `is_fallback` means that nothing was
    selected and no routed net has a target.
    """

    tracks: list[Track]
    nets: frozenset[str]
    listed: frozenset[str]
    omitted: dict[str, Omission]
    is_fallback: bool


def select(
    board: Board, selection: Selection, signals: Signals, on_buses: Iterable[str] = ()
) -> SelectedTracks:
    """Applies a selection to a board.

    An empty one chooses the nets with targets or proposals, and those `on_buses` that the user has
    stated.
    """
    if selection != Selection():
        tracks = _selected_tracks(board, selection)
        drawn = (net for net in signals.drawn if _includes_net(board, selection, net))
        listed = frozenset((*drawn, *(track.net for track in tracks)))
        omitted = {
            net: why
            for net, why in signals.omitted.items()
            if net in listed
            or (why is Omission.NOT_ROUTED and _includes_net(board, selection, net))
        }
        return SelectedTracks(tracks, listed, listed, omitted, False)
    routed = board.routed_nets | signals.drawn
    listed, proposed = routed & signals.targets.keys(), routed & signals.proposals.keys()
    others = (signals.of_net[net].nets for net in selection.also & routed)
    listed |= (routed & {net for nets in others for net in nets}) - proposed
    listed |= routed.intersection(on_buses)
    is_fallback = not listed
    if is_fallback and selection.fallback is not Fallback.NEVER:
        listed = routed if selection.fallback is Fallback.ALWAYS or not proposed else listed
    tracks = [track for track in board.tracks if track.net in listed or track.net in proposed]
    return SelectedTracks(tracks, listed | proposed, listed, dict(signals.omitted), is_fallback)


def _includes_net(board: Board, selection: Selection, net: str) -> bool:
    """Tells whether a selection includes a net by name, by class, or by asking for everything."""
    return (
        selection.everything
        or any(name_matches(pattern, net) for pattern in selection.nets)
        or any(in_class(board, net, pattern) for pattern in selection.netclasses)
    )


def _selected_tracks(board: Board, selection: Selection) -> list[Track]:
    """Returns the tracks that match a selection's nets, classes or ids, and lie on its layers."""
    named = selection.nets or selection.netclasses or selection.tracks
    nets = {net for net in board.routed_nets if not named or _includes_net(board, selection, net)}
    ids = {uuid.lower() for uuid in selection.tracks}
    layers = {board.layer_aliases.get(name, name) for name in selection.layers}
    return [
        track
        for track in board.tracks
        if (track.net in nets or track.uuid.lower() in ids)
        and (not layers or track.layer in layers)
    ]


def unmatched(board: Board, selection: Selection, drawn: frozenset[str]) -> Iterator[Notice]:
    """Yields a warning for each selected net, class, layer or track id that matches nothing."""
    routed = board.routed_nets | drawn
    ids = {track.uuid.lower() for track in board.tracks}
    for pattern in selection.nets:
        if not any(name_matches(pattern, net) for net in routed):
            hint = nearest_hint(pattern, routed - {""})
            yield Notice(UNMATCHED, f"no routed net matches '{pattern}'", hint)
    for pattern in selection.netclasses:
        if not any(in_class(board, net, pattern) for net in routed):
            hint = nearest_hint(pattern, board.project.class_names - {pattern})
            yield Notice(UNMATCHED, f"no routed net is in class '{pattern}'", hint)
    for name in selection.layers:
        if board.layer_aliases.get(name, name) not in board.copper_layers:
            hint = nearest_hint(name, board.copper_layers)
            yield Notice(UNMATCHED, f"no copper layer is called '{name}'", hint)
    for uuid in selection.tracks:
        if uuid.lower() not in ids:
            yield Notice(UNMATCHED, f"no track has the id '{uuid}'")
