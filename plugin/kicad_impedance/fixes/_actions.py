"""Groups a board's violations into actions: one for each cause, the most important first."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from enum import Enum
from functools import cached_property
from typing import NamedTuple

from ..board import Point
from ..checks import (
    CHECKS,
    MIN_CONTROLLED_LENGTH_MM,
    WIDTH_CAUSES,
    Advice,
    BoardResult,
    Cause,
    Level,
    NetResult,
    Remark,
    Violation,
    main_lines,
)

# A pair's two legs meet one defect at two places this close.
_SAME_PLACE_MM = 1.5
_SAME_WIDTH = 0.08
_SAME_OHMS = 0.04


def is_same_place(a: Point, b: Point) -> bool:
    """Tells whether two points are close enough to be reported as one place."""
    return math.dist(a, b) <= _SAME_PLACE_MM


Member = tuple[NetResult, Violation]


class ActionTopic(Enum):
    """The subject of an action that concerns no violation in the copper."""

    STACKUP = "stackup"
    NOT_CHECKED = "not-judged"
    SUPPLY = "supply"


class Location(NamedTuple):
    layer: str
    at: Point


@dataclass(frozen=True)
class Action:
    """One thing for the user to do, with the nets and violations that it would fix.

    An action has either `errors` or `findings`, the worst first, or neither. `affects_whole_class`
    says that every line of its kind misses the target similarly, as it would on a wrong stackup.
    """

    kind: Cause | ActionTopic | str
    nets: tuple[NetResult, ...] = ()
    errors: tuple[Violation, ...] = ()
    findings: tuple[Violation, ...] = ()
    affects_whole_class: bool = False

    @property
    def is_proposed(self) -> bool:
        return bool(self.nets) and all(net.is_proposed for net in self.nets)

    @property
    def level(self) -> Level:
        """An error if the action fixes what fails a signal, and otherwise a warning."""
        return Level.ERROR if self.errors else Level.WARNING

    @property
    def advice(self) -> Advice:
        """The most direct advice among the errors: a width that can be set, before a reroute."""
        options = [error.advice for error in self.errors if error.advice]
        return min(
            options,
            key=lambda advice: (not advice.can_apply, not advice.is_in_place, not advice.reroute),
            default=Advice(),
        )

    @property
    def layer(self) -> str | None:
        """The layer that all of the violations lie on, or None if there is no single one."""
        layers = {spot.layer for spot in self.locations}
        return layers.pop() if len(layers) == 1 else None

    @cached_property
    def locations(self) -> tuple[Location, ...]:
        """The locations of the violations, with those that are close together given once."""
        locations: list[Location] = []
        for layer, at in [(e.layer, e.at) for e in self.errors] + [
            (f.layer, f.at) for f in self.findings
        ]:
            if all(s.layer != layer or not is_same_place(s.at, at) for s in locations[-50:]):
                locations.append(Location(layer, at))
        return tuple(locations)


def actions_of(result: BoardResult) -> list[Action]:
    """Returns what to do about a board, the most important action first.

    A provisional stackup leads. Then come errors and unchecked nets with stated targets, errors
    against proposed targets, findings, the other unchecked nets, and supply nets.
    """
    checked = [net for net in result.shown_nets if net.target]
    supplies = [net for net in checked if net.name in result.supplies and net.verdict != "pass"]
    nets = [net for net in checked if net.name not in result.supplies]
    # The nets of a stated bus need no target to have a finding.
    untargeted = [net for net in result.shown_nets if net.findings and not net.target]
    failures = sorted(
        _error_actions(nets), key=lambda action: (action.is_proposed, -_total_severity(action))
    )
    first_general = next((action for action in failures if action.affects_whole_class), None)
    failures = [
        action if action is first_general else replace(action, affects_whole_class=False)
        for action in failures
    ]
    unknown: dict[Remark | None, list[NetResult]] = defaultdict(list)
    for net in (net for net in nets if net.verdict == "unknown"):
        unknown[net.reason].append(net)
    # The stackup's action speaks for these.
    undecided = tuple(unknown.pop(Remark.UNKNOWN_STACKUP, ()))
    return [
        *([Action(ActionTopic.STACKUP, undecided)] if result.needs_a_stackup and checked else []),
        *(action for action in failures if not action.is_proposed),
        *(
            Action(ActionTopic.NOT_CHECKED, tuple(group))
            for group in unknown.values()
            if not all(n.is_proposed for n in group)
        ),
        *(action for action in failures if action.is_proposed),
        *sorted(
            _finding_actions([*nets, *untargeted]),
            key=lambda action: (action.is_proposed, -len(action.findings)),
        ),
        *(
            Action(ActionTopic.NOT_CHECKED, tuple(group))
            for group in unknown.values()
            if all(n.is_proposed for n in group)
        ),
        *([Action(ActionTopic.SUPPLY, tuple(supplies))] if supplies else []),
    ]


def distinct_findings(net: NetResult, among: Iterable[NetResult] = ()) -> list[Violation]:
    """Returns a net's findings, without those that repeat an error of it or of its other leg.

    The other leg is looked for in `among`.
    """
    legs = [net, *(other for other in among if other.name == net.partner)]
    errors = [error for leg in legs for error in leg.open_errors]

    def is_repeat(finding: Violation) -> bool:
        check = CHECKS[finding.kind]
        related_errors = (e for e in errors if e.cause in check.repeats)
        return any(
            check.of_pair or e.tracks & finding.tracks or is_same_place(e.at, finding.at)
            for e in related_errors
        )

    return [finding for finding in net.findings if not is_repeat(finding)]


def _error_actions(nets: Sequence[NetResult]) -> Iterator[Action]:
    """Yields one action for each group of open errors that one change would fix."""
    groups: dict[object, list[Member]] = defaultdict(list)
    for net in nets:
        for error in net.open_errors if net.verdict == "fail" else ():
            groups[net.is_proposed, _grouping_key(net, error)].append((net, error))
    by_name = {net.name: net for net in nets}
    for members in _merge_width_groups(groups.values()):
        members.sort(
            key=lambda member: (not member[1].is_whole_line, -round(_severity(*member), 6))
        )
        names = dict.fromkeys(name for net, _ in members for name in (net.name, net.partner))
        action_nets = tuple(by_name[name] for name in names if name in by_name)
        errors = tuple(error for _, error in members)
        yield Action(
            errors[0].cause,
            action_nets,
            errors,
            affects_whole_class=_is_general(action_nets, errors, nets),
        )


def _merge_width_groups(groups: Iterable[list[Member]]) -> list[list[Member]]:
    """Merges groups of width errors that have the same cause, target and present width.

    A group stays separate if it has its own width to set in place, or if its advised width really
    differs.
    """

    def advised_width(members: Sequence[Member]) -> float | None:
        advised_fixes = [error.advice for _, error in members if error.advice]
        widths = [advice.width for advice in advised_fixes if advice.is_in_place] or [
            advice.reroute[0] for advice in advised_fixes if advice.reroute
        ]
        return widths[0] if widths else None

    def drawn_key(member: Member) -> object:
        net, error = member
        is_on_wrong_stackup = bool(error.advice and error.advice.is_on_wrong_stackup)
        width = round(error.section.widths[error.section.leg_index], 2)
        return (
            error.cause,
            net.target and net.target.without_source,
            width,
            is_on_wrong_stackup,
        )

    merged: list[list[Member]] = []
    for members in sorted(
        groups, key=lambda g: (advised_width(g) is None, -sum(_severity(*m) for m in g))
    ):
        group_width = advised_width(members)
        can_be_set = any(error.advice and error.advice.is_in_place for _, error in members)
        matches = (
            group
            for group in merged
            if members[0][1].cause in WIDTH_CAUSES
            and drawn_key(members[0]) in map(drawn_key, group)
            if group_width is None
            or (
                not can_be_set
                and abs(group_width / (advised_width(group) or group_width) - 1) <= _SAME_WIDTH
            )
        )
        match = next(matches, None)
        if match is None:
            merged.append(members)
        else:
            match += members
    return merged


def _grouping_key(net: NetResult, error: Violation) -> object:
    """Returns a key that is equal for errors that one change would fix."""
    advice, void = error.advice or Advice(), error.void
    if void and advice.clearance:
        return void.plane, void.clearance
    if void and void.cut_by:
        return Cause.SLOT, void.plane, "by a track"
    if error.breaks_return_path:
        return error.cause, error.plane
    if error.line and (error.is_whole_line or advice.width or advice.blocker):
        assert net.target
        if advice.is_on_wrong_stackup:
            return advice.blocker, net.target[:2]
        if error.cause is Cause.WRONG_GAP:
            return error.cause, net.target[:2], round(error.line.width, 2), advice.reroute
        drawn = round(error.line.width, 2), round(error.line.gap or 0, 2)
        return error.cause, net.target[:2], advice.width or drawn
    if error.cause is Cause.VIA:
        return error.cause, error.status
    if error.cause is Cause.PAD:
        return error.cause, error.status, error.layer
    if error.cause in WIDTH_CAUSES:
        return (
            error.cause,
            net.target and net.target[:2],
            round(error.section.widths[error.section.leg_index], 2),
        )
    return Cause.ANTIPAD if void and void.antipads else error.cause


def _severity(net: NetResult, error: Violation) -> float:
    """Returns an error's relative deviation times its length, for ranking."""
    assert net.target
    deviation = abs(error.value / net.target.ohms - 1) if error.value else 1.0
    # A broken return path radiates and couples, however short the gap.
    return max(
        deviation * error.length,
        MIN_CONTROLLED_LENGTH_MM / 2 if error.breaks_return_path else 0.0,
    )


def _total_severity(action: Action) -> float:
    return round(sum(_severity(action.nets[0], error) for error in action.errors), 6)


def _is_general(
    action_nets: Sequence[NetResult], errors: Sequence[Violation], nets: Sequence[NetResult]
) -> bool:
    """Tells whether width errors affect a whole class similarly, as a wrong stackup would.

    They must span two signals or more and have nearly one impedance, and no other signal on the
    board may have its main trace geometry on target.
    """
    if (
        not (errors[0].line and errors[0].cause in WIDTH_CAUSES)
        or len({net.signal for net in action_nets}) < 2
    ):
        return False
    target = action_nets[0].target
    assert target
    values = [error.line.value for error in errors if error.line]
    is_any_on_target = any(
        net.target and net.target.admits(line.value)
        for net in nets
        for line in main_lines(net.lines)[:1]
    )
    return not is_any_on_target and max(values) - min(values) <= 2 * _SAME_OHMS * target.ohms


def _finding_actions(nets: Sequence[NetResult]) -> Iterator[Action]:
    """Yields one action for each kind and group of findings, without waived and repeated ones."""
    groups: dict[tuple[bool, str, str], list[tuple[NetResult, Violation]]] = defaultdict(list)
    by_name = {net.name: net for net in nets}
    for net in nets:
        for finding in distinct_findings(net, filter(None, [by_name.get(net.partner or "")])):
            if not finding.waived:
                groups[net.is_proposed, finding.kind, finding.group].append((net, finding))
    for (_, kind, _), members in groups.items():
        members.sort(key=lambda member: -round(member[1].severity, 6))
        action_nets = tuple({net.name: net for net, _ in members}.values())
        yield Action(kind, action_nets, findings=tuple(finding for _, finding in members))
