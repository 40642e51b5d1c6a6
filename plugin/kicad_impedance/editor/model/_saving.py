"""Saves what the user asks the window for: targets, a stackup, reports and Touchstone files."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...base import InputError, Notice, Progress, printable, read_file, units, write_file, yaml_text
from ...board import DEFAULT_CLASS
from ...channel import USUAL_BAND, USUAL_POINTS, Channel, reference_for
from ...checks import CHECK_OPTIONS, BoardResult, SignalResult
from ...jobs import SETTINGS_FILE, settings_path
from ...report import FORMATS, format_for, loss_text, phrases, touchstone, touchstone_suffix
from ...settings import (
    Interface,
    NewEntry,
    Source,
    Target,
    edited_settings,
    known_interface,
    new_entry,
)
from ._host import HostError
from ._session import Session

_TYPED = re.compile(
    r"(?P<ohms>.*?)\s*(?P<kind>diff(?:erential)?|se|single(?:-ended)?)?"
    r"\s*(?:(?:±|\+/?-)\s*(?P<tolerance>.*))?",
    re.IGNORECASE,
)
# Beyond these, a figure typed for a pair was most likely meant for a single line, or the reverse.
_LEAST_OF_A_PAIR_OHMS = 60
_MOST_OF_A_LINE_OHMS = 80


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


def channel_of(session: Session, nets: frozenset[str]) -> tuple[Channel, SignalResult]:
    """Returns the channel and the result of the first signal that has one of these nets."""
    for signal in session.result.signals:
        if any(net.name in nets for net in signal.nets):
            return session.tracer_of(signal).channel(
                signal.signal, audited=signal.extracted()
            ), signal
    raise HostError("Choose a row first.")


def loss_of(session: Session, nets: frozenset[str]) -> str:
    """Returns a line of text on the loss of the signal with these nets, or on why it is unknown."""
    try:
        channel, signal = channel_of(session, nets)
    except (InputError, HostError) as error:
        return printable(f"no figure for its loss: {error}")
    return loss_text(channel, reference_for(channel, signal.target))


def save_touchstone(channel: Channel, path: Path, _: Progress) -> str:
    """Saves a channel's S-parameters over the default band. Returns the message to show."""
    suffix = touchstone_suffix(channel)
    if path.suffix.lower() != suffix:
        raise InputError(f"{path.name}: end the name in {suffix}")
    write_file(
        path, touchstone(channel, channel.sweep(np.linspace(*USUAL_BAND, USUAL_POINTS))).encode()
    )
    return f"Saved {path}."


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
    build = session.result.build
    values = {"stackup": build.name} if build and build.source != "default" else {}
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

    The signals must be all pairs or all single lines. Returns the message to show.
    """
    if len(set(map(is_pair, signals))) != 1:
        raise InputError("Choose pairs or single lines: one figure does not suit both.")
    session.analyse_again(progress)
    result = session.result
    typed = [typed_target(text, signal, result.settings.tolerance) for signal in signals]
    if netclass:
        entries, subject = [class_entry(result, netclass, typed[0][1])], f"class {netclass}"
    else:
        entries = [
            e for s, parsed in zip(signals, typed) for e in signal_entries(result, s, *parsed)
        ]
        subject = phrases.abbreviated_list(
            [phrases.net_label(signal.name) for signal in signals], 2
        )
    file = store(session, {}, entries, progress)
    return f"Set {phrases.target_text(typed[0][1])} for {printable(subject)}, in {file.name}."


def save_report(session: Session, path: Path, progress: Progress, *notices: Notice) -> str:
    """Audits the board and saves a report in the format of the path's suffix.

    `notices` go before the result's own warnings. Returns the message to show.
    """
    report_format = format_for(path.suffix)
    if report_format is None:
        suffixes = ", ".join(entry.extensions[0] for entry in FORMATS)
        raise InputError(f"{path.name}: end the name in one of {suffixes}")
    result = session.whole_result(progress)
    result = replace(result, warnings=(*notices, *result.warnings))
    write_file(path, report_format.encoded([result]))
    return f"Saved {path}."


def settings_file(session: Session) -> Path:
    """Returns the path of the board's settings file, which need not exist yet."""
    if session.path is None:
        raise HostError(f"Save the board first: {SETTINGS_FILE} goes beside it.")
    return settings_path(session.path) or session.path.with_name(SETTINGS_FILE)


def store(
    session: Session, values: Mapping[str, str], entries: Sequence[NewEntry], progress: Progress
) -> Path:
    """Writes values and targets to the settings file, analyses again, and returns the file."""
    file = settings_file(session)
    before = read_file(file, yaml_text.MOST_BYTES) if file.exists() else None
    after = edited_settings(before or b"", str(file), values, entries, CHECK_OPTIONS)
    write_file(file, after, unchanged_from=before)
    session.analyse_again(progress)
    return file
