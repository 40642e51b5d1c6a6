"""Writes a preset or a stackup file into a board, so that KiCad has the fab's figures too."""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple

from ..base import InputError
from ..board import Document, Stackup, as_stored, read_board, set_stackup, spliced
from ..stackups import choose_stackup
from ._loading import BOARD_SUFFIX, open_document
from ._writing import Destination


class StackupWrite(NamedTuple):
    """The file that got the stackup, or None if it had it already, and any backup."""

    written: Path | None
    backup: Path | None


def with_stackup(document: Document, stackup: Stackup) -> Document:
    """Returns the board with this stackup and its thickness, and all its other bytes as they were.

    Raises `InputError` if the stackup does not suit the board, or the format cannot hold one.
    """
    if stackup.is_assumed:
        raise InputError("the board that is to give the stackup has none")
    choose_stackup(read_board(document), stackup)  # Refuses the wrong number of layers.
    changed = Document(spliced(document.data, set_stackup(document, stackup)), document.name)
    read_back = read_board(changed).stackup
    if read_back is None or _figures(read_back) != _figures(as_stored(stackup)):
        raise InputError(
            f"{document.name}: the stackup would not read back as written, so nothing was changed; "
            "save the board in KiCad and try again"
        )
    return changed


def _figures(stackup: Stackup) -> list[tuple[str, float, float]]:
    """Returns each layer's name, thickness and permittivity, as precisely as a file holds them."""
    return [(lay.name, round(lay.thickness, 6), round(lay.er or 0, 4)) for lay in stackup.layers]


def write_stackup(path: Path, stackup: Stackup, output: Path | None) -> StackupWrite:
    """Writes a board with this stackup. With no `output` it is changed in place, with a backup."""
    destination = Destination(path, output)
    target = destination.target
    if not destination.is_in_place and target.is_file() and target.suffix.lower() != BOARD_SUFFIX:
        raise InputError(f"{target}: exists and is not a board; nothing was changed")
    destination.check()
    document = open_document(path)
    return StackupWrite(*destination.write(with_stackup(document, stackup).data, document.data))
