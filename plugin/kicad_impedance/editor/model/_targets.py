"""Tries, saves, accepts and removes the targets of the signals that the user has chosen."""

from __future__ import annotations

import glob
import re
from collections.abc import Sequence

from ...base import InputError, Progress, printable, units
from ...board import DEFAULT_CLASS
from ...checks import CHECK_OPTIONS, BoardResult, SignalResult
from ...report import phrases
from ...settings import (
    Basis,
    Interface,
    NewEntry,
    Source,
    Target,
    known_interface,
    new_entry,
    parse_settings,
    rules_for,
)
from ._saving import edited, store
from ._session import Session
from ._view import View

_TYPED = re.compile(
    r"(?P<ohms>.*?)\s*(?P<kind>diff(?:erential)?|se|single(?:-ended)?)?"
    r"\s*(?:(?:±|\+/?-)\s*(?P<tolerance>.*))?",
    re.IGNORECASE,
)
# Beyond these, a figure typed for a pair was most likely meant for a single line, or the reverse.
_LEAST_OF_A_PAIR_OHMS = 60
_MOST_OF_A_LINE_OHMS = 80
_OFF_THE_BUILD = "A stated target is checked on KiCad's placeholder until you choose a stackup."


def is_pair(signal: SignalResult) -> bool:
    return len(signal.signal.hops[0]) == 2


def class_of(result: BoardResult, signals: Sequence[SignalResult]) -> str | None:
    """Returns a net class, other than the default, that all the signals share, or None."""
    board = result.board
    assert board is not None
    classes_by_signal = [
        [c.name for net in signal.signal.nets for c in board.project.classes_of(net)]
        for signal in signals
    ]
    shared = (
        name
        for first_classes in classes_by_signal[:1]
        for name in first_classes
        if all(name in classes for classes in classes_by_signal)
    )
    return next((name for name in shared if name != DEFAULT_CLASS), None)


def typed_target(
    text: str, signal: SignalResult, default_tolerance: float
) -> tuple[Interface | None, Target]:
    """Parses a target that the user typed for a signal: ohms, or the name of an interface.

    Returns the signal's interface and the target. A bare figure is differential for a pair.
    `default_tolerance`, in percent, applies if neither the text nor the signal's target has one.
    """
    paired, name = is_pair(signal), phrases.net_label(signal.name)
    interface = known_interface(text)
    if interface and interface.ohms(paired):
        return interface, Target(interface.ohms(paired)[0], paired, interface.tolerance, Source())
    if interface:
        raise InputError(f"{interface.label} has no {'pairs' if paired else 'single lines'}.")
    typed = _TYPED.fullmatch(" ".join(text.split()))
    assert typed, "every part is optional"
    ohms, kind = units.ohms(typed["ohms"], "The target"), (typed["kind"] or "").lower()
    if kind.startswith("diff") and not paired:
        raise InputError(f"{name} is a single line: no net pairs with it.")
    if paired and not kind and ohms < _LEAST_OF_A_PAIR_OHMS:
        raise InputError(
            f"{name} is a pair, so its target is differential. Type {2 * ohms:g} for two "
            f"{ohms:g} Ω lines, or '{ohms:g} diff' if that is meant."
        )
    if not (paired or kind) and ohms > _MOST_OF_A_LINE_OHMS:
        raise InputError(
            f"{name} is a single line, and {ohms:g} Ω is a pair's figure. "
            f"Type '{ohms:g} single' if that is meant."
        )
    tolerance = signal.target.tolerance if signal.target else default_tolerance
    if typed["tolerance"] is not None:
        tolerance = units.percent(typed["tolerance"], "The tolerance")
    differential = paired and not kind.startswith("s")
    return signal.signal.interface, Target(ohms, differential, tolerance, Source())


def signal_entries(
    result: BoardResult, signal: SignalResult, interface: Interface | None, target: Target
) -> list[NewEntry]:
    """Returns the settings entries that give a signal's nets a target, one for each net."""
    board = result.board
    assert board is not None
    names = [net.name for net in signal.nets]
    # A leg that is not routed yet must not be left with the old target.
    nets = [net for hop in signal.signal.hops if set(hop) & set(names) for net in hop]
    return [new_entry(board, result.settings, ("net", n), [n], interface, target) for n in nets]


def class_entry(result: BoardResult, name: str, target: Target) -> NewEntry:
    """Returns the settings entry that gives a net class a target.

    A class may hold both pairs and single lines. The kind that `target` is not for keeps the target
    that it has.
    """
    board = result.board
    assert board is not None
    nets = {n for n in board.nets if any(c.name == name for c in board.project.classes_of(n))}
    entry = new_entry(board, result.settings, ("netclass", name), nets, None, target)
    for net in result.shown_nets:
        if net.name in nets and net.target and net.target.differential != target.differential:
            if bool(net.partner) == net.target.differential:
                key = "differential" if net.target.differential else "single"
                return entry._replace(fields={**entry.fields, key: f"{net.target.ohms:g}"})
    return entry


def accept(session: Session, signals: Sequence[SignalResult], progress: Progress) -> str:
    """Saves the signals' proposed targets, and any proposed build. Returns the message to show."""
    session.analyse_again(progress)
    entries = [
        entry
        for signal in signals
        if signal.target
        for entry in signal_entries(session.result, signal, signal.signal.interface, signal.target)
    ]
    # Stated targets would otherwise go back to the placeholder's figures.
    build = session.result.known_build
    values = {"stackup": build.name} if build else {}
    file = store(session, values, entries, progress)
    also = "".join(f" and the stackup {name}" for name in values.values())
    return f"Accepted {phrases.counted(len(signals), 'proposal')}{also}, in {file.name}."


def set_target(
    session: Session,
    signals: Sequence[SignalResult],
    text: str,
    netclass: str | None,
    progress: Progress,
) -> str:
    """Saves a typed target for these signals, or for all of their kind in `netclass`.

    Returns the message to show.
    """
    session.analyse_again(progress)
    target, entries = _typed_entries(session.result, signals, text)
    subject = _names(signals)
    if netclass:
        entries, subject = [class_entry(session.result, netclass, target)], f"class {netclass}"
    caveat = stackup_caveat(session.result, signals)
    file = store(session, {}, entries, progress)
    return f"Set {phrases.target_text(target)} for {printable(subject)}, in {file.name}. {caveat}"


def try_target(
    session: Session, signals: Sequence[SignalResult], text: str, progress: Progress
) -> View:
    """Returns the view that saving a typed target would give. Nothing is saved or changed."""
    session.analyse_again(progress)
    _, entries = _typed_entries(session.result, signals, text)
    _, after = edited(session, {}, entries)
    targets = parse_settings(after, "the tried target", CHECK_OPTIONS).targets
    return session.trial_view({"targets": targets}, progress)


def stackup_caveat(result: BoardResult, signals: Sequence[SignalResult]) -> str:
    """Warns if stating these signals' targets takes them off a proposed build, or returns ""."""
    is_on_build = any(net.name in result.on_build for signal in signals for net in signal.nets)
    return _OFF_THE_BUILD * is_on_build


def has_saved_target(signal: SignalResult) -> bool:
    """Tells whether a signal's target comes from an entry in the settings file."""
    basis = signal.target.source.basis if signal.target else None
    return basis in (Basis.NET_ENTRY, Basis.CLASS_ENTRY)


def remove_target(session: Session, signals: Sequence[SignalResult], progress: Progress) -> str:
    """Removes the settings entries that give these signals their targets. Returns a message.

    An entry that other signals share is removed only if those are among `signals` too.
    """
    session.analyse_again(progress)
    result = session.result
    chosen = {net for signal in signals for net in signal.signal.nets}

    own = [s for s in result.signals if chosen.intersection(s.signal.nets) and has_saved_target(s)]
    removed = {index for signal in own for index in _entries_of(result, signal)}
    if not removed:
        raise InputError("The settings file gives the chosen rows no target.")
    others = (s for s in result.signals if chosen.isdisjoint(s.signal.nets))
    if sharing := [signal for signal in others if _entries_of(result, signal) & removed]:
        raise InputError(
            f"Nothing was removed, as the same entry gives {_names(sharing)} a target. "
            "Choose those rows too."
        )
    session.keep_listed(chosen)
    file = store(session, {}, [], progress, removed)
    return f"Removed the target of {_names(own)} from {file.name}."


def _entries_of(result: BoardResult, signal: SignalResult) -> set[int]:
    """Returns the indices of the entries that give a signal its target, or one to a net of it."""
    assert result.board
    nets = signal.signal.nets
    facts = (fact for net in signal.nets if net.target for fact in net.target.source.evidence[:1])
    sources = {(fact.basis, fact.name) for fact in facts}
    sources |= {(Basis.NET_ENTRY, glob.escape(net)) for net in nets}
    return {
        result.settings.targets.index(rule)
        for rule in rules_for(result.board, result.settings, *nets)
        if {(Basis.NET_ENTRY, rule.net), (Basis.CLASS_ENTRY, rule.netclass)} & sources
        and (rule.single or rule.differential or rule.interface)
    }


def _typed_entries(
    result: BoardResult, signals: Sequence[SignalResult], text: str
) -> tuple[Target, list[NewEntry]]:
    """Returns a typed target, and the settings entries that give it to these signals.

    The signals must be all pairs or all single lines.
    """
    if len(set(map(is_pair, signals))) != 1:
        raise InputError("Choose pairs or single lines: one figure does not suit both.")
    typed = [typed_target(text, signal, result.settings.tolerance) for signal in signals]
    entries = (signal_entries(result, signal, *parsed) for signal, parsed in zip(signals, typed))
    return typed[0][1], [entry for of_signal in entries for entry in of_signal]


def _names(signals: Sequence[SignalResult]) -> str:
    return phrases.abbreviated_list([phrases.net_label(signal.name) for signal in signals], 2)
