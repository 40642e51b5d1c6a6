"""Keeps the window's own files: its preferences, and its log of unexpected errors."""

from __future__ import annotations

import json
import logging
import os
import sys
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path

from ...base import InputError, display, logger, printable, summary_of, write_file
from ._host import HostError

_MOST_BOARDS = 20


def config_folder() -> Path:
    """Returns the plugin's folder among the user's configuration files."""
    default_root = "Library/Preferences" if sys.platform == "darwin" else ".config"
    root = os.environ.get("APPDATA" if os.name == "nt" else "XDG_CONFIG_HOME")
    return Path(root or Path.home() / default_root, "kicad-impedance")


@dataclass
class Preferences:
    """What the window remembers from one use to the next.

    `form` is the layout, "compact" or "wide". `rectangles` has the window's x, y, width and height
    for each form. `chosen` has the nets that were last chosen on each board. `unit` is "mm" or
    "mil", or is empty to follow the editor.
    """

    form: str = "compact"
    on_top: bool = True
    rectangles: dict[str, list[int]] = field(default_factory=dict)
    chosen: dict[str, list[str]] = field(default_factory=dict)
    unit: str = ""

    @classmethod
    def load(cls) -> Preferences:
        """Reads the stored preferences, or returns the defaults if they are missing or damaged."""
        with suppress(OSError, ValueError, TypeError, KeyError, AttributeError):
            stored = json.loads((config_folder() / "window.json").read_bytes())
            return cls(
                "wide" if stored["form"] == "wide" else "compact",
                bool(stored["on_top"]),
                {k: list(map(int, v)) for k, v in stored["rectangles"].items() if len(v) == 4},
                {k: list(map(str, v)) for k, v in stored["chosen"].items()},
                stored["unit"] if stored.get("unit") in display.UNITS else "",
            )
        return cls()

    def note_chosen(self, board: str, nets: list[str]) -> None:
        """Records the nets that are chosen on a board. Only the latest boards are remembered."""
        others = [entry for entry in self.chosen.items() if entry[0] != board]
        self.chosen = dict([*others, (board, nets)][-_MOST_BOARDS:])

    def save(self) -> None:
        """Writes the preferences to their file, and ignores a failure to do so."""
        with suppress(OSError, InputError):
            config_folder().mkdir(parents=True, exist_ok=True)
            write_file(config_folder() / "window.json", json.dumps(asdict(self)).encode())


def log_path() -> Path:
    return config_folder() / "window.log"


def error_message(error: Exception) -> str:
    """Returns an error's message for the user, and logs the traceback of an unexpected one."""
    if isinstance(error, (HostError, InputError)):
        return printable(str(error))
    handler: logging.Handler = logging.NullHandler()
    with suppress(OSError):
        config_folder().mkdir(parents=True, exist_ok=True)
        handler = logging.FileHandler(log_path(), encoding="utf-8")
    handler.setFormatter(logging.Formatter("%(asctime)s %(message)s"))
    logger.addHandler(handler)
    try:
        logger.error("unexpected error", exc_info=error)
    finally:
        logger.removeHandler(handler)
        handler.close()
    return printable(f"Unexpected error: {summary_of(error)}. The traceback is in {log_path()}.")
