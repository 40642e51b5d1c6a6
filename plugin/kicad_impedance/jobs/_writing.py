"""Guards the changes to a user's design files, with backups and KiCad's lock files."""

from __future__ import annotations

import os
from pathlib import Path

from ..base import InputError, check_writable, write_backup, write_file


def write_in_place(path: Path, data: bytes, before: bytes) -> Path:
    """Replaces a file, and returns the new backup of what it held before."""
    backup = write_backup(path, before)
    try:
        write_file(path, data, unchanged_from=before)
    except InputError:
        backup.unlink()
        raise
    return backup


def refuse_if_open(path: Path) -> None:
    """Raises `InputError` if KiCad has a lock file for this file, or for its symlink's target."""
    for place in (path, Path(os.path.realpath(path))):
        lock = place.with_name(f"~{place.name}.lck") if place.name else place
        if lock.name.endswith(".lck") and os.path.exists(lock):
            raise InputError(
                f"{path}: open in KiCad, which would overwrite the change; close it, "
                f"or delete {lock.name} if that is stale"
            )


class Destination:
    """Where a changed board goes: to `output`, or with none over its own file at `path`.

    A board that `is_from_kiutils` may not be written over its own file.
    """

    def __init__(
        self, path: Path | None, output: Path | None, is_from_kiutils: bool = False
    ) -> None:
        target = output or path
        assert target, "a board with no file needs an output"
        self.path, self.target, self._is_from_kiutils = path, target, is_from_kiutils
        self.is_in_place = bool(
            path and path.exists() and target.exists() and os.path.samefile(target, path)
        )

    def check(self) -> None:
        """Raises `InputError` if the board cannot be written there, before any work is done."""
        if self._is_from_kiutils and self.is_in_place:
            raise InputError(
                f"{self.path}: writing an edited kiutils board over its own file would lose what "
                "kiutils does not know; give another output"
            )
        refuse_if_open(self.target)
        check_writable(self.target)

    def write(self, data: bytes, before: bytes) -> tuple[Path | None, Path | None]:
        """Writes the board, and returns its file and any backup. Nothing is rewritten unchanged."""
        if self.is_in_place and data == before:
            return None, None
        refuse_if_open(self.target)
        if self.is_in_place:
            return self.target, write_in_place(self.path or self.target, data, before)
        write_file(self.target, data, like=self.path if self.path and self.path.exists() else None)
        return self.target, None
