"""Groups a board's controlled nets, routed or not, by the width and gap that they can share."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from ..board import DEFAULT_CLASS, Board, partner_of
from ..checks import BoardResult
from ..settings import ONLY_PAIRS_FROM_OHMS, Settings, Target, class_target
from ..signals import Omission, Signals, find_signals

_NO_PRIORITY = 2**31 - 2


class PlanGroup(NamedTuple):
    """Nets that share a target, and so a width and a gap on each layer.

    If `is_class`, `name` is that of their net class. Otherwise it is a name for a new class, which
    states the target. `pairs` has the two legs of each pair. `misnamed` are those legs that KiCad
    does not take for a pair's, as their names do not end in P and N, or + and -.
    """

    name: str
    is_class: bool
    target: Target
    nets: tuple[str, ...]
    pairs: tuple[tuple[str, str], ...]
    misnamed: tuple[str, ...]


def plan_groups(result: BoardResult) -> list[PlanGroup]:
    """Returns a group for each target of each net class, then groups of the other controlled nets.

    Of two rules KiCad takes the later, so the classes come with the lowest priority first.
    """
    board, settings = result.board, result.settings
    assert board is not None, "the result must keep its board"
    signals = find_signals(board, settings)
    # The audit settles a proposal that has several choices by how the line is drawn.
    audited = {net.name: net.target for net in (*result.nets, *result.proposed) if net.target}
    targets = {
        net: target.without_source
        for net, target in sorted({**signals.proposals, **signals.targets, **audited}.items())
        if net and net not in result.supplies and not net.startswith("unconnected-")
    }
    members = defaultdict(list)
    for net in sorted(board.nets):
        for net_class in board.project.classes_of(net):
            members[net_class.name].append(net)

    def group(name: str, is_class: bool, target: Target, nets: list[str]) -> PlanGroup:
        legs = [net for net in nets if target.differential and net in signals.partners]
        pairs = {(min(n, signals.partners[n]), max(n, signals.partners[n])) for n in legs}
        misnamed = tuple(n for n in legs if partner_of(board, n) != signals.partners[n])
        return PlanGroup(name, is_class, target, tuple(nets), tuple(sorted(pairs)), misnamed)

    priority = {name: net_class.priority for name, net_class in board.project.classes.items()}
    groups = []
    for name in sorted(
        board.project.class_names, key=lambda n: (-priority.get(n, _NO_PRIORITY), n)
    ):
        for target in _class_targets(board, settings, signals, name, members[name], targets):
            alike = [n for n in members[name] if n in targets and _agree(targets[n], target)]
            groups.append(group(name, True, target, alike))

    grouped = {net for entry in groups for net in entry.nets}
    others = defaultdict(list)
    for net, target in targets.items():
        if net not in grouped:
            interface = signals.of_net[net].interface
            name = _class_name(interface.name if interface else "", target, settings)
            others[name, target].append(net)
    return groups + [group(name, False, t, nets) for (name, t), nets in sorted(others.items())]


def _agree(net_target: Target, target: Target) -> bool:
    """Tells whether a net's stated target has the same ohms and kind as its class's."""
    return net_target[:2] == target[:2] and not net_target.proposed


def _class_targets(
    board: Board,
    settings: Settings,
    signals: Signals,
    name: str,
    members: list[str],
    targets: Mapping[str, Target],
) -> Iterator[Target]:
    """Yields a net class's targets: the single-ended one, then the differential one.

    A class with no nets yet may get either, but an impedance that only pairs have is a pair's. One
    that states no target takes that of its nets, if all of a kind have the same.
    """
    lines = [net for net in members if signals.omitted.get(net) in (None, Omission.NOT_ROUTED)]
    controlled = [net for net in lines if net in targets]
    seen = set()
    of_pair = class_target(board, settings, name, paired=True)
    if not controlled and of_pair and of_pair.differential and of_pair.ohms >= ONLY_PAIRS_FROM_OHMS:
        seen.add((of_pair.ohms, False))
    for paired in sorted({net in signals.partners for net in controlled} or {False, True}):
        target = class_target(board, settings, name, paired)
        shared = {targets.get(net) for net in lines if (net in signals.partners) == paired}
        if not target and name != DEFAULT_CLASS and len(shared) == 1:
            target = shared.pop()
        if target and not target.proposed and target[:2] not in seen:
            seen.add(target[:2])
            yield target.without_source


def _class_name(interface: str, target: Target, settings: Settings) -> str:
    """Returns a class name from which an audit reads this target back, such as usb2_90ohm_diff."""
    words = [interface, f"{target.ohms:g}ohm", "diff" if target.differential else "se"]
    if target.tolerance != settings.tolerance:
        words.append(f"{target.tolerance:g}pct")
    return "_".join(filter(None, words))
