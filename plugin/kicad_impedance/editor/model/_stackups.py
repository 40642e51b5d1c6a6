"""Saves the user's choice of stackup."""

from __future__ import annotations

import os
from pathlib import Path

from ...base import Progress, printable
from ...jobs import load_stackup
from ...stackups import choose_stackup
from ._commands import command_line
from ._saving import settings_file, store
from ._session import Session
from ._view import OWN_STACKUP


def set_stackup(session: Session, name: str, progress: Progress) -> str:
    """Saves the choice of stackup: a preset, a file, or the board's own.

    For a board that was never saved, the choice is only kept in the session. Returns the message to
    show.
    """
    if name != OWN_STACKUP:
        choose_stackup(session.board, load_stackup(name))  # Nothing is saved that does not fit.
    if session.path is None:
        session.overrides = {**session.overrides, "stackup": name}
        session.analyse_again(progress)
        return f"Using {name} for now. Save the board to keep it."
    # No host can set the open board's stackup, and KiCad would overwrite a change to its file.
    command = command_line("stackup", str(session.path), "--set", name, "--in-place")
    offer = f" To write it into the board too, save and close the board, and run: {command}"
    if os.path.isabs(name) and (folder := settings_file(session).parent) in Path(name).parents:
        name = Path(name).relative_to(folder).as_posix()
    file = store(session, {"stackup": name}, [], progress)
    return printable(f"Chose the stackup {name}, in {file.name}.{offer * (name != OWN_STACKUP)}")
