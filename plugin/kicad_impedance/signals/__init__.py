"""Finds a board's signals, with their targets, routes and topology. This package is private."""

from ._aggressors import Aggressor, aggressor_of
from ._chains import DirectedNet, Leg, chains_of, side_legs
from ._circuit import NAMELESS, Circuit, End
from ._discovery import find_signals, signals_in
from ._graph import NetCopper, PadStep, Step, TrackStep, ViaStep
from ._parts import PartKind, kind_of, value_of
from ._route import Role, Route, StubTree, find_route, whole_net
from ._selection import UNMATCHED, Fallback, Selection, select, unmatched
from ._signal import Omission, Signal, Signals, name_of
from ._timed_buses import Bus, BusSignal, find_buses
from ._topology import NetSpan, SeriesPart, Topology, end_name, topology_of

__all__ = [
    "NAMELESS",
    "UNMATCHED",
    "Aggressor",
    "Bus",
    "BusSignal",
    "Circuit",
    "DirectedNet",
    "End",
    "Fallback",
    "Leg",
    "NetCopper",
    "NetSpan",
    "Omission",
    "PadStep",
    "PartKind",
    "Role",
    "Route",
    "Selection",
    "SeriesPart",
    "Signal",
    "Signals",
    "Step",
    "StubTree",
    "Topology",
    "TrackStep",
    "ViaStep",
    "aggressor_of",
    "chains_of",
    "end_name",
    "find_buses",
    "find_route",
    "find_signals",
    "kind_of",
    "name_of",
    "select",
    "side_legs",
    "signals_in",
    "topology_of",
    "unmatched",
    "value_of",
    "whole_net",
]
