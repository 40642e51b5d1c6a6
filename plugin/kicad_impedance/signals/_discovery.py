"""Finds a board's signals, and gives each its stated or proposed target."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import NamedTuple

from ..base import Notice
from ..board import Board, Copper, Kind, connected_copper, shown
from ..settings import (
    RISE_BANDWIDTH,
    STATIC_RISE_PS,
    Settings,
    Target,
    is_pair_target,
    name_matches,
    rules_for,
    stated_target,
    with_flags,
)
from ._circuit import Circuit, Crossing, End
from ._coax import are_separate_lines, separate_line_clues
from ._coupling import Coupling
from ._pairs import Pair, declared_pairs, find_pairs, looks_like_a_leg
from ._proposals import Proposer
from ._recognition import recognise
from ._signal import Hop, Omission, Signal, Signals
from ._words import SLOW, STATIC, Clue, words_of

_MOST_NAMED = 4


class Joined(NamedTuple):
    """The hops of one signal, and the indices of the series `parts` that lie between them."""

    hops: tuple[Hop, ...]
    parts: tuple[int, ...] = ()


def joined(circuit: Circuit, first: Hop, free: Mapping[frozenset[str], Hop]) -> Joined:
    """Collects the hops in `free` that can be reached from `first` through series parts."""
    hops = [first]
    parts: list[int] = []
    for hop in hops:  # The list grows during the loop.
        for crossing in crossings(circuit, hop):
            onward = free.get(frozenset(crossing.nets))
            if onward and onward not in hops:
                hops.append(onward)
                parts += crossing.parts
    return Joined(tuple(hops), tuple(parts))


def crossings(circuit: Circuit, hop: Hop) -> list[Crossing]:
    """Returns the steps from a hop through series parts. A hop with a supply net has none."""
    if circuit.supplies.intersection(hop):
        return []
    return circuit.pair_crossings(*hop) if len(hop) == 2 else circuit.single_crossings(hop[0])


def chains(circuit: Circuit, starts: Iterable[Hop], among: Iterable[Hop]) -> list[Joined]:
    """Groups the hops in `among` into signals, growing one from each start not yet taken."""
    free = {frozenset(hop): hop for hop in among}
    groups = []
    for hop in starts:
        if frozenset(hop) in free:
            groups.append(joined(circuit, hop, free))
            for taken in groups[-1].hops:
                del free[frozenset(taken)]
    return groups


def stated_targets(
    board: Board, settings: Settings, pairs: Sequence[Pair], as_legs: Mapping[str, Target]
) -> tuple[dict[str, Target], set[str], list[Notice]]:
    """Returns each net's stated target, the sideband nets left without one, and any warnings.

    `as_legs` has the target that each net would get as a leg of a pair.
    """
    stated, warnings = _targets_for_both_legs(board, settings, pairs, as_legs)
    sidebands = _sidebands(pairs, stated, as_legs)
    routed = sidebands & board.routed_nets
    if routed:
        cause = "not checked, as they have a pair's target but are in no pair"
        warnings.append(Notice("sideband", f"{cause}: {_abridged_names(routed)}"))
    return {n: target for n, target in stated.items() if n not in sidebands}, sidebands, warnings


def _abridged_names(nets: Collection[str]) -> str:
    """Returns the first few net names for a message, with a count of the rest."""
    names = sorted(map(shown, nets))
    more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(names[:_MOST_NAMED]) + more


def _targets_for_both_legs(
    board: Board, settings: Settings, pairs: Sequence[Pair], as_legs: Mapping[str, Target]
) -> tuple[dict[str, Target], list[Notice]]:
    """Returns each net's stated target, extending one leg's target to both legs of its pair.

    The list has a warning that names the legs that got their target in this way.
    """
    partners = {net: other for pair in pairs for net, other in (pair, pair[::-1])}
    stated, inheriting = {}, []
    for net in sorted(board.nets):
        partner = partners.get(net)
        target = stated_target(board, settings, net, bool(partner), partner)
        if partner and net not in as_legs:
            target = target or as_legs.get(partner)
            inheriting += [net] if target else []
        if target:
            stated[net] = target
    message = f"only the other leg of the pair was given a target: {_abridged_names(inheriting)}"
    return stated, [Notice("target-one-half", message)] if inheriting else []


def _sidebands(
    pairs: Sequence[Pair], stated: Mapping[str, Target], as_legs: Mapping[str, Target]
) -> set[str]:
    """Finds the unpaired nets that got a target only from a class or pattern meant for pairs."""
    legs = {net for pair in pairs for net in pair}
    pair_sources = {
        stated[net].source for net in legs if net in stated and stated[net].differential
    }
    return {
        net
        for net, target in stated.items()
        if net not in legs and target.source in pair_sources and not looks_like_a_leg(net)
        if as_legs[net].differential and as_legs[net].ohms == target.ohms
        if target.differential or is_pair_target(as_legs[net])
    }


def carried_targets(
    circuit: Circuit, chain: Joined, stated: Mapping[str, Target]
) -> dict[str, Target]:
    """Gives each net of a signal that has no stated target that of the nearest hop with one."""
    carried: dict[str, Target] = {}
    pending = [(hop, stated[hop[0]]) for hop in chain.hops if hop[0] in stated]
    for hop, target in pending:  # The list grows during the loop.
        for crossing in crossings(circuit, hop) if len(chain.hops) > 1 else ():
            onward = next((h for h in chain.hops if set(h) == set(crossing.nets)), None)
            if onward and onward[0] not in stated and onward[0] not in carried:
                source = target.source._replace(
                    through=tuple(map(circuit.reference, crossing.parts))
                )
                carried.update(dict.fromkeys(onward, target._replace(source=source)))
                pending.append((onward, target))
    return carried


def find_signals(
    board: Board, settings: Settings, chosen: Collection[str] = (), followed: Collection[str] = ()
) -> Signals:
    """Returns a board's signals in the settings' assembly variant. See `signals_in`."""
    return signals_in(Circuit(board, settings.variant), settings, chosen, followed)


def signals_in(
    circuit: Circuit,
    settings: Settings,
    chosen: Collection[str] = (),
    followed: Collection[str] = (),
) -> Signals:
    """Groups a board's nets into signals, and gives each net its stated or proposed target.

    `chosen` nets were asked for by name, so a flag's target applies to them whatever they are.
    `followed` nets are traced through series parts even if their impedance is not controlled, and
    so are the nets of stated buses.
    """
    board, coupling = circuit.board, Coupling(circuit.board)
    as_legs = {n: t for n in board.nets if (t := stated_target(board, settings, n, True))}
    pairs = find_pairs(circuit, coupling, settings, as_legs)
    declared = declared_pairs(board, settings)
    pair_chains, separate = _pairs_and_separate_lines(circuit, coupling, settings, pairs, as_legs)
    pairs = [pair for pair in pairs if not any(pair in hops for hops in separate)]
    stated, sidebands, warnings = stated_targets(board, settings, pairs, as_legs)
    clues, omitted, feeds = recognise(
        circuit, coupling, [chain.hops for chain in pair_chains], declared
    )
    for net, line_clue in (c for hops in separate for c in separate_line_clues(circuit, hops)):
        clues[net] = line_clue
    omitted.update(dict.fromkeys(sidebands & board.routed_nets, Omission.SIDEBAND))
    singles = sorted(board.nets - {net for pair in pairs for net in pair})
    patterns = [pattern for bus in settings.buses for pattern in (*bus.nets, bus.reference)]
    on_buses = [net for pattern in patterns for net in singles if name_matches(pattern, net)]
    traced = [*stated, *clues, *followed, *on_buses]
    line_chains = _line_chains(circuit, singles, traced, sidebands | feeds)

    def is_ignored(net: str) -> bool:
        return any(name_matches(pattern, net) for pattern in settings.ignore)

    proposer = Proposer(board, settings, clues, stated)
    signals, targets, proposals = [Signal((("",),))], {}, {}
    for chain in (*pair_chains, *line_chains):
        nets = [net for hop in chain.hops for net in hop]
        clue = min((clues[n] for n in nets if n in clues), key=_indirectness, default=None)
        signals.append(_signal(circuit, settings, chain, clue))
        paired = len(chain.hops[0]) == 2
        carried = {
            n: t for n, t in carried_targets(circuit, chain, stated).items() if not is_ignored(n)
        }
        for net in nets:
            net_target = stated.get(net) or (carried.get(net) if paired else None)
            target = with_flags(settings, paired, net_target)
            if omitted.get(net) is Omission.NO_LINE and not net_target:
                if not (target and target.differential):
                    del omitted[net]
                elif net not in chosen:
                    continue
            proposal = carried.get(net) or (clue and proposer.target(clue, paired))
            if target:
                targets[net] = target
            elif proposal and not is_ignored(net) and circuit.is_wired(net):
                tolerance = settings.forced_tolerance or proposal.tolerance
                proposals[net] = proposal._replace(tolerance=tolerance, proposed=True)

    omitted = {n: why for n, why in omitted.items() if n not in targets and n not in proposals}
    trackless = set()
    for net in {*targets, *proposals} - board.routed_nets:
        # A flag's target is given to every net, and a pin that leads nowhere needs no track.
        is_meant = net in stated or (circuit.is_wired(net) and (net in clues or net in proposals))
        if is_meant and not net.startswith("unconnected-"):
            trackless.add(net)
    drawn = _joined_by_shapes(circuit, trackless - circuit.supplies)
    omitted.update(dict.fromkeys(trackless - drawn, Omission.NOT_ROUTED))
    if settings.accept_proposed:
        for net in list(proposals):
            proposal = proposals.pop(net)
            targets[net] = proposal._replace(
                source=proposal.source._replace(is_accepted=True), proposed=False
            )
    return Signals(
        tuple(signals),
        targets,
        proposals,
        {net: why for net, why in sorted(omitted.items()) if not is_ignored(net)},
        circuit.supplies,
        {net: circuit.ends(net) for net in (board.routed_nets | drawn) - circuit.supplies - {""}},
        tuple(warnings),
        drawn,
        frozenset(
            pin.pad.at for pin in circuit.pins(*targets, *proposals) if circuit.is_tuning(pin)
        ),
    )


def _pairs_and_separate_lines(
    circuit: Circuit,
    coupling: Coupling,
    settings: Settings,
    pairs: Sequence[Pair],
    as_legs: Mapping[str, Target],
) -> tuple[list[Joined], list[list[Pair]]]:
    """Joins pairs into signals, and sets apart the hops of those that are really two lines.

    What the user calls a pair, or gives a target that only a pair can have, stays one.
    """
    declared = declared_pairs(circuit.board, settings)

    def is_stated_pair(pair: Pair) -> bool:
        as_single = (stated_target(circuit.board, settings, net, False) for net in pair)
        return (
            pair in declared
            or any(net in as_legs and is_pair_target(as_legs[net]) for net in pair)
            or any(target and target.differential for target in as_single)
        )

    pair_chains, separate = [], []
    for chain in chains(circuit, pairs, pairs):
        hops = [(a, b) for a, b in chain.hops]
        is_separate = not settings.diff_target and are_separate_lines(circuit, coupling, hops)
        if is_separate and not any(map(is_stated_pair, hops)):
            separate.append(hops)
        else:
            pair_chains.append(chain)
    return pair_chains, separate


def _joined_by_shapes(circuit: Circuit, nets: Collection[str]) -> frozenset[str]:
    """Finds those of `nets` in which zones or graphics touch the pads of two or more ends."""
    shapes = defaultdict(list)
    for copper in connected_copper(circuit.board) if nets else ():
        if copper.net in nets and copper.kind >= Kind.GRAPHIC:
            shapes[copper.net].append(copper)

    def is_reached(end: End, net_shapes: Sequence[Copper]) -> bool:
        facing = ((p, c) for p in end.pads for c in net_shapes if c.layers[0] in p.layers)
        return any(pad.shape.intersects(copper.shape) for pad, copper in facing)

    return frozenset(
        net
        for net, net_shapes in shapes.items()
        if sum(is_reached(e, net_shapes) for e in circuit.ends(net)) > 1
    )


def _line_chains(
    circuit: Circuit, singles: Sequence[str], controlled: Sequence[str], barred: Collection[str]
) -> list[Joined]:
    """Groups the single-ended nets into signals.

    Only `controlled` nets are traced through series parts, as other nets would join up into whole
    circuits. A `barred` net is joined only if it is controlled itself.
    """
    starts = dict.fromkeys(controlled)
    among = [(n,) for n in singles if n in starts or not (n in barred or SLOW.search(words_of(n)))]
    traced = chains(circuit, ((net,) for net in starts), among)
    joined_up = {hop for chain in traced for hop in chain.hops}
    return traced + [Joined(((net,),)) for net in singles if (net,) not in joined_up]


def _signal(circuit: Circuit, settings: Settings, chain: Joined, clue: Clue | None) -> Signal:
    """Builds a signal from its hops, with its interface, rise time and stated frequency."""
    nets = [net for hop in chain.hops for net in hop]
    rules = rules_for(circuit.board, settings, *filter(None, nets))
    interface = next((r.interface for r in rules if r.interface), clue.interface if clue else None)
    band_top = clue.band_top if clue and interface is clue.interface else None
    given_rise_time = settings.rise_time or next((r.rise_time for r in rules if r.rise_time), None)
    if band_top:
        rise_time: float | None = RISE_BANDWIDTH / band_top * 1e12
    elif interface:
        rise_time = interface.rise_time
    else:
        rise_time = STATIC_RISE_PS if all(STATIC.search(words_of(net)) for net in nets) else None
    is_stated = bool(given_rise_time) or any(rule.interface for rule in rules)
    return Signal(
        chain.hops,
        tuple(sorted(set(map(circuit.reference, chain.parts)))),
        interface,
        given_rise_time or rise_time,
        next((rule.frequency for rule in rules if rule.frequency), None),
        is_stated,
        clue.rise_time_from if clue and not is_stated else None,
        band_top,
    )


def _indirectness(clue: Clue) -> tuple[bool, int]:
    """Returns a sort key for clues: evidence on the net itself, and of a direct kind, is first."""
    return bool(clue.source.through), clue.source.evidence[0].basis.value
