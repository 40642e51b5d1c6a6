"""Writes a board's first `impedance.yaml`."""

from __future__ import annotations

import os
from pathlib import Path

from ..base import InputError, write_file
from ..extraction import Calculator, CopperIndex, Stack
from ..report import starter_settings
from ..settings import Settings
from ..signals import Signals, find_signals
from ..stackups import choose_stackup, needs_a_stackup
from ._drawn_ohms import with_drawn_choices
from ._inference import propose_build
from ._loading import SETTINGS_FILE, load_board, open_document, settings_path


def write_starter(path: Path, output: Path | None) -> tuple[Path, Signals]:
    """Writes a starter settings file for a board, and returns its path and the board's signals.

    It never overwrites a file, and by default never shadows an `impedance.yml` that is in use.
    """
    target = output or settings_path(path) or path.with_name(SETTINGS_FILE)
    if os.path.lexists(target) and not target.is_char_device():
        raise InputError(f"{target}: exists, and is never overwritten; give another name with -o")
    board = load_board(open_document(path), path)
    signals = find_signals(board, Settings())
    stackup, stackup_warnings = choose_stackup(board, None)
    needs_stackup = needs_a_stackup(stackup, stackup_warnings)
    build = None
    if needs_stackup:
        calculator = Calculator(Stack(stackup), "field")
        build = propose_build(CopperIndex(board), signals, calculator, Settings())
        build = build if build and not build.is_assumed else None
    # The file will name this build, so it is what the board will be checked on.
    if build or not needs_stackup:
        signals = with_drawn_choices(board, build or stackup, signals)
    text = starter_settings(board, signals, not needs_stackup, build)
    write_file(target, text.encode("utf-8"))
    return target, signals
