"""Looks up the design rules that limit a track's width, in the project and its custom rules."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from math import inf

from ._custom_rules import ANYTHING, Subject, applicable
from ._model import Board, partner_of


class Clearances:
    """Looks up the clearance and width limits of a track, in mm, by its layer and net.

    Where a custom rule may or may not apply, the stricter limit is taken. With an `item_type` of
    Via, the limits are those of a via instead.
    """

    def __init__(self, board: Board, item_type: str = "Track") -> None:
        self.board, self.item_type = board, item_type
        self.project = board.project
        self._pour_clearances: dict[tuple[object, ...], float] = {}

    def between(
        self, layer: str, net: str, other_net: str, other_type: str, local_clearance: float
    ) -> float:
        """Returns the clearance required between a track of `net` and another item.

        `local_clearance` is the clearance that is set on the other item itself.
        """
        class_clearance = max(self.project.clearance(net), self.project.clearance(other_net))
        if other_type == "Track" and partner_of(self.board, net) == other_net:
            # KiCad lets a pair come as close as its class's gap.
            class_clearance = min(class_clearance, self.project.setting(net, "pair_gap") or inf)
            least_gap = self._lowest("diff_pair_gap", layer, net, self.project.minimums.clearance)
            local_clearance = max(local_clearance, least_gap)
        other = self._subject(other_type, other_net)
        return max(self._lowest("clearance", layer, net, class_clearance, other), local_clearance)

    def of_pour(self, layer: str, net: str, pour_net: str, local_clearance: float) -> float:
        """Returns the clearance between a track and a zone, which sets `local_clearance`."""
        key = layer, net, pour_net, local_clearance
        if key not in self._pour_clearances:
            self._pour_clearances[key] = self.between(layer, net, pour_net, "Zone", local_clearance)
        return self._pour_clearances[key]

    def to_edge(self, layer: str, net: str) -> float:
        """Returns the clearance required between a track and the board's edge."""
        minimum, edge = self.project.minimums.edge_clearance, self._subject("Graphic", "")
        return self._lowest("edge_clearance", layer, net, minimum, edge)

    def to_hole(self, layer: str, net: str, other_net: str, other_type: str) -> float:
        """Returns the clearance required between a track and the hole of a pad or via."""
        minimum, other = self.project.minimums.hole_clearance, self._subject(other_type, other_net)
        return self._lowest("hole_clearance", layer, net, minimum, other)

    def physical(self, layer: str, net: str, other_net: str, other_type: str, hole: bool) -> float:
        """Returns the physical clearance to an item or its hole, which applies within a net too."""
        constraint = "physical_hole_clearance" if hole else "physical_clearance"
        return self._lowest(constraint, layer, net, 0.0, self._subject(other_type, other_net))

    @cached_property
    def farthest(self) -> float:
        """The largest clearance that any net class or rule requires.

        Items' local clearances and the project's edge clearance are not included.
        """
        project = self.project
        return max(
            project.minimums.hole_clearance,
            *(net_class.clearance or 0.0 for net_class in project.classes.values()),
            *(rule.lowest or 0.0 for rule in project.rules),
            project.clearance(""),
        )

    @cached_property
    def has_physical_rules(self) -> bool:
        """Whether a physical clearance rule exists, which applies even within one net."""
        return any(rule.constraint.startswith("physical") for rule in self.project.rules)

    def width_limits(self, layer: str, net: str) -> tuple[float, float]:
        """Returns the smallest and the largest track width that the rules allow."""
        lowest = self._lowest("track_width", layer, net, self.project.minimums.track_width)
        return lowest, self._highest("track_width", layer, net)

    def widest_gap(self, layer: str, net: str) -> float:
        """Returns the largest differential pair gap allowed, or infinity if no rule sets one."""
        return self._highest("diff_pair_gap", layer, net)

    def unclear_rule(self, layer: str, net: str, widens: bool) -> str | None:
        """Returns the name of a rule that was not understood and might forbid a width change.

        Clearance rules count only if the change `widens` the track.
        """
        names, track = self._layer_names(layer), self._subject("Track", net)
        for rule in (rule for rule in self.project.rules if rule.is_unclear):
            other = ANYTHING if rule.constraint.endswith("clearance") else None
            if (widens or not other) and any(
                applicable([rule], rule.constraint, names, track, other)
            ):
                return rule.name
        return None

    def between_holes(self, layer: str, net: str) -> float:
        """Returns the least distance from a new hole to any other."""
        return self._lowest(
            "hole_to_hole", layer, net, self.project.minimums.hole_to_hole, ANYTHING
        )

    def rule_with(self, constraints: Sequence[str], layer: str, net: str) -> str | None:
        """Returns the name of a custom rule that may set one of these constraints on a net."""
        names, item = self._layer_names(layer), self._subject(self.item_type, net)
        for constraint in constraints:
            other = ANYTHING if constraint.endswith("clearance") else None
            for rule, _ in applicable(self.project.rules, constraint, names, item, other):
                return rule.name
        return None

    # KiCad takes each bound from the last rule that gives it.
    def _highest(self, constraint: str, layer: str, net: str) -> float:
        rules = [rule for rule in self.project.rules if rule.highest is not None]
        matches = applicable(
            rules, constraint, self._layer_names(layer), self._subject("Track", net)
        )
        return min((rule.highest or 0.0 for rule, _ in matches), default=inf)

    def _lowest(
        self, constraint: str, layer: str, net: str, default: float, other: Subject | None = None
    ) -> float:
        """Returns a constraint's lower limit; `default` counts unless a rule certainly applies."""
        rules = [rule for rule in self.project.rules if rule.lowest is not None]
        if not rules:
            return default
        track = self._subject(self.item_type, net)
        matches = list(applicable(rules, constraint, self._layer_names(layer), track, other))
        limits = [rule.lowest or 0.0 for rule, _ in matches]
        overruled = any(certain for _, certain in matches)
        floor = self.project.minimums.clearance if constraint == "clearance" else 0.0
        return max(floor, *limits, 0.0 if overruled else default)

    def _layer_names(self, layer: str) -> list[str]:
        return [layer, *(name for name, of in self.board.layer_aliases.items() if of == layer)]

    def _subject(self, item_type: str, net: str) -> Subject:
        classes = tuple(net_class.name for net_class in self.project.classes_of(net))
        return Subject(item_type, net, classes, partner_of(self.board, net) is not None)
