"""Saves the user's choice of stackup, and writes that stackup into the open board."""

from __future__ import annotations

import os
from contextlib import suppress
from pathlib import Path

from ...base import Progress, check_writable, printable
from ...jobs import (
    Request,
    load_settings,
    load_stackup,
    open_document,
    with_stackup,
    write_in_place,
)
from ...stackups import choose_stackup
from ._commands import command_line
from ._host import HostError, ReloadingHost
from ._saving import settings_file, store
from ._session import Session
from ._view import OWN_STACKUP

WHAT_WRITING_DOES = (
    "Board Setup, KiCad's length tuning and the fab's files then have it too.\n\n"
    "KiCad saves the board as it is now, with your unsaved edits. The file then gets the stackup, "
    "and a backup is kept. KiCad opens the file again, which clears its undo history."
)


def can_write_stackup(session: Session) -> bool:
    """Tells whether a stackup is chosen, and this editor lets it be written into the board."""
    chosen = session.view.result.settings.stackup if session.view else None
    is_possible = isinstance(session.host, ReloadingHost) and session.path is not None
    return is_possible and chosen not in (None, OWN_STACKUP)


def set_stackup(session: Session, name: str, progress: Progress) -> str:
    """Saves the choice of stackup: a preset, a file, or the board's own.

    For a board that was never saved, the choice is only kept in the session. Returns the message to
    show, with the command that writes the stackup into the board if the window cannot.
    """
    if name != OWN_STACKUP:
        choose_stackup(session.board, load_stackup(name))  # Nothing is saved that does not fit.
    if session.path is None:
        session.overrides = {**session.overrides, "stackup": name}
        session.analyse_again(progress)
        return f"Using {name} for now. Save the board to keep it."
    stored_name = name
    if os.path.isabs(name) and (folder := settings_file(session).parent) in Path(name).parents:
        stored_name = Path(name).relative_to(folder).as_posix()
    file = store(session, {"stackup": stored_name}, [], progress)
    message = f"Chose the stackup {stored_name}, in {file.name}."
    if name != OWN_STACKUP and not can_write_stackup(session):
        command = command_line("stackup", str(session.path), "--set", name, "--in-place")
        message += f" To write it into the board too, save and close the board, and run: {command}"
    return printable(message)


def write_stackup_into_board(session: Session, progress: Progress) -> str:
    """Writes the chosen stackup into the open board, with a backup. Returns the message to show.

    No editor has a call to set the stackup. So the editor saves, the file is changed, and the
    editor reloads it. It never reloads while it has an edit that the file lacks.
    """
    host, snapshot = session.host, session.fetch()
    assert isinstance(host, ReloadingHost)
    path = snapshot.path
    _, stackup = load_settings(Request(), path)
    if path is None or stackup is None:
        raise HostError("Save the board and choose a stackup first.")
    unsaved = session.document_of(snapshot)
    if with_stackup(unsaved, stackup).data == unsaved.data:
        return "The board has this stackup already."
    check_writable(path)
    progress(1, 1)  # The last moment to cancel.

    stamp = _file_stamp(path)
    host.save()
    if _file_stamp(path) == stamp:
        raise HostError("KiCad did not save the board, so the stackup was not written.")
    saved = open_document(path)
    changed = with_stackup(saved, stackup).data
    backup = write_in_place(path, changed, saved.data)
    try:
        host.reload(snapshot)
    except HostError as error:
        raise HostError(
            f"{error} The file has the stackup, but KiCad has not loaded it, and will drop it at "
            "the next save. Write it again from More."
        ) from error
    with suppress(Exception):  # Cancelled or not, the user must learn that the board was changed.
        session.refresh(progress)
    return printable(f"Wrote {stackup.label} into the board; the original is in {backup.name}.")


def _file_stamp(path: Path) -> tuple[int, int]:
    """Returns a value that changes whenever a file is written or replaced."""
    status = path.stat()
    return status.st_mtime_ns, status.st_ino
