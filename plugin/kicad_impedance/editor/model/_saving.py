"""Saves what the user asks the window for: settings, reports and Touchstone files."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...base import (
    InputError,
    Notice,
    Progress,
    display,
    printable,
    read_file,
    write_file,
    yaml_text,
)
from ...channel import USUAL_BAND, USUAL_POINTS, Channel, reference_for
from ...checks import CHECK_OPTIONS, SignalResult
from ...jobs import SETTINGS_FILE, settings_path
from ...report import FORMATS, Format, format_for, loss_text, touchstone, touchstone_suffix
from ...settings import (
    NewEntry,
    edited_settings,
    without_targets,
)
from ._host import HostError
from ._session import Session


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
    with display.for_programs():
        text = touchstone(channel, channel.sweep(np.linspace(*USUAL_BAND, USUAL_POINTS)))
    write_file(path, text.encode())
    return f"Saved {path}."


def save_report(
    session: Session, path: Path, progress: Progress, *notices: Notice, chosen: Format | None = None
) -> str:
    """Audits the board and saves a report in the format of the path's suffix.

    Of the formats with that suffix, the `chosen` one comes first. `notices` go before the result's
    own warnings. Returns the message to show.
    """
    is_chosen = chosen and path.suffix.lower() in chosen.extensions
    report_format = chosen if is_chosen else format_for(path.suffix)
    if report_format is None:
        suffixes = ", ".join(dict.fromkeys(entry.extensions[0] for entry in FORMATS))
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


def edited(
    session: Session,
    values: Mapping[str, str],
    entries: Sequence[NewEntry],
    removed: Collection[int] = (),
) -> tuple[bytes | None, bytes]:
    """Returns the settings file's bytes, or None if there is no file, and those after an edit.

    `removed` are the indices of the target entries to take out.
    """
    file = settings_path(session.path) if session.path else None
    before = read_file(file, yaml_text.MOST_BYTES) if file else None
    name = str(file or SETTINGS_FILE)
    after = edited_settings(before or b"", name, values, entries, CHECK_OPTIONS)
    return before, without_targets(after, name, removed, CHECK_OPTIONS) if removed else after


def store(
    session: Session,
    values: Mapping[str, str],
    entries: Sequence[NewEntry],
    progress: Progress,
    removed: Collection[int] = (),
) -> Path:
    """Makes an edit to the settings file, analyses again, and returns the file. See `edited`."""
    file = settings_file(session)
    before, after = edited(session, values, entries, removed)
    write_file(file, after, unchanged_from=before)
    session.analyse_again(progress)
    return file
