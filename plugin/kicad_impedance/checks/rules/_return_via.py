"""Finds changes of reference plane that have no path between the two planes near the via."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
import shapely

from ...base import Phrase, commonest
from ...board import centre_lines, parts_in_variant, shown
from ...extraction import NO_LAYER, main_planes
from ...signals import PartKind, kind_of
from .. import _limits as limits
from .._check import Check, CheckContext, Limit, Measurement, rise_time_factor
from .._violation import Excess

# Most of a pair's return current is in its other leg,
# so a pair counts as twice as slow.
_FARTHEST = Limit(
    "return_via_within",
    lambda signal: limits.RETURN_VIA_MM * rise_time_factor(len(signal.hops[0]) * signal.rise_time),
)
_NEAREST = "the nearest {joint} is {excess.measured:.1f} mm away, {excess}"
_NONE_NEAR = "no {joint} is within {excess.limit:.2g} mm"
_BETWEEN_NETS = "keep to planes of one net, or put a capacitor between the two beside the via"

# A reference plane: its layer and its net.
_Plane = tuple[int, str]


def _measure(context: CheckContext) -> Iterator[Measurement]:
    """Yields each via that changes reference plane with no path between them within the limit."""
    net, limit = context.net, context.limit(_FARTHEST)
    drilled = [t for t in context.copper.terminals[net.name] if t.hole is not None]
    tracks = [r.track for r in net.tracks if any(segment.is_line for segment in r.segments)]
    if not drilled or len({track.layer for track in tracks}) < 2:
        return
    planes, tree = _planes_by_layer(context), shapely.STRtree(centre_lines(tracks))
    for via in drilled:
        joined = [tracks[i] for i in sorted(tree.query(via.shape, "intersects"))]
        joined = [t for t in joined if t.layer in via.layers and planes.get(t.layer)]
        layers = sorted({track.layer for track in joined}, key=context.stack.names.index)
        if len(layers) < 2 or planes[layers[0]] & planes[layers[-1]]:
            continue
        changes = [(a, b) for a in planes[layers[0]] for b in planes[layers[-1]]]
        # A via can join two planes only if they are of one net. Otherwise it takes a capacitor.
        changes = sorted((a, b) for a, b in changes if a[1] == b[1]) or sorted(changes)
        places = np.concatenate([_joints(context, a, b) for a, b in changes])
        distance = float(np.abs(places - complex(*via.at)).min(initial=math.inf))
        if distance > limit:
            first, second = (shown(name) for _, name in changes[0])
            joint = f"{first} via" if first == second else f"capacitor from {first} to {second}"
            excess = Excess(distance, limit, "mm")
            path = _NEAREST if distance < math.inf else _NONE_NEAR
            figures = {"to": layers[-1], "path": Phrase(path, joint=joint, excess=excess)}
            ids = frozenset(track.uuid for track in joined)
            advice = "" if first == second else _BETWEEN_NETS
            yield Measurement(layers[0], via.at, ids, None, figures, distance, advice)


def _planes_by_layer(context: CheckContext) -> dict[str, frozenset[_Plane]]:
    """Returns, for each layer, the planes that carry most of the net's return current there."""
    lengths: dict[tuple[int, tuple[int, int], tuple[str, str]], float] = {}
    for segment in (s for s in context.net.segments() if not s.discontinuity):
        key = segment.section.layer, segment.section.planes, segment.plane_nets
        lengths[key] = lengths.get(key, 0.0) + segment.length
    choices = []
    for (layer, planes, nets), length in lengths.items():
        main = zip(main_planes(context.stack, layer, planes), nets)
        references = frozenset((plane, net) for plane, net in main if plane != NO_LAYER and net)
        choices.append((context.stack.names[layer], references, length))
    return commonest(choices)


def _joints(context: CheckContext, a: _Plane, b: _Plane) -> np.ndarray:
    """Returns where two planes are joined, as x + jy: by vias and pins, or else by capacitors."""

    def vias() -> np.ndarray:
        ends = {context.stack.names[a[0]], context.stack.names[b[0]]}
        drilled = (t for t in context.copper.terminals[a[1]] if t.hole is not None)
        return np.array([complex(*t.at) for t in drilled if ends.issubset(t.layers)], complex)

    def capacitors() -> np.ndarray:
        assembled = parts_in_variant(context.copper.board, context.settings.variant)
        parts = (p for p in assembled if {t.net for t in p.pads} == {a[1], b[1]})
        fitted = (p for p in parts if not p.dnp and kind_of(p) is PartKind.CAPACITOR)
        return np.array([complex(*pad.at) for part in fitted for pad in part.pads], complex)

    return context.once((CHECK.id, a, b), vias if a[1] == b[1] else capacitors)


CHECK = Check(
    "return-via",
    _measure,
    "changes from {layer} to {to}, and {path}",
    "add a return via beside the signal's",
    limits=(_FARTHEST,),
)
