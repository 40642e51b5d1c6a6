"""The public functions. They return the same plain data as the commands' JSON.

kiutils drops what it does not know when it writes, such as KiCad 8's ids. So its text is used only
where no file says the same.
"""

from __future__ import annotations

import os
import re
from collections.abc import Iterable
from dataclasses import fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Union

from ..base import InputError, Notice, units
from ..board import Document
from ..checks import BoardResult
from ..report import annotation_json, board_json, fix_plan_json, stackup_json
from ..settings import ONLY_PAIRS_FROM_OHMS, model_name
from ..signals import Selection
from ._annotate import annotate_file
from ._calc import LineFigures, calculate_line, chosen_layer, hertz, line_figures
from ._fix import fix_file
from ._loading import OVERRIDES, Request, audit_document, board_of, open_document, shown_path

if TYPE_CHECKING:
    from kiutils.board import Board as KiutilsBoard

LOSSY = Notice(
    "kiutils-text",
    "this kiutils board differs from its file, or has none, so it is taken as kiutils writes it: "
    "ids and whatever else kiutils does not know are missing",
)
# kiutils 1.4.8 writes a drill that has only an offset as a Python list.
_OFFSET_AS_LIST = re.compile(r"\(drill \['offset', ([^,\]]+), ([^,\]]+)\]")

PathLike = Union[str, "os.PathLike[str]"]
BoardLike = Union[PathLike, "KiutilsBoard"]
Quantity = Union[float, str]

_SELECTORS = ("nets", "netclasses", "layers", "tracks")


def source_of(board: object) -> tuple[Path | None, Document | None]:
    """Returns a kiutils board's path, if it has one, and its text, unless the file is the same."""
    from kiutils.board import Board as KiutilsBoard  # Deferred, as it is slow to import.

    if not isinstance(board, KiutilsBoard):
        raise TypeError(f"expected a path or a kiutils.board.Board, not {type(board).__name__}")
    path = Path(board.filePath) if board.filePath else None
    if path and _matches_its_file(board):
        return path, None
    name = shown_path(path) if path else "kiutils board"
    try:
        text = _OFFSET_AS_LIST.sub(r"(drill (offset \1 \2)", board.to_sexpr())
    except Exception as error:  # kiutils has no error type of its own.
        raise InputError(f"{name}: kiutils cannot write this board: {error}") from error
    return path, Document(text.encode("utf-8", "replace"), name)


def _matches_its_file(board: Any) -> bool:
    """Tells whether a kiutils board equals what kiutils reads from its file."""
    try:
        return bool(type(board).from_file(board.filePath, "utf-8") == board)
    except Exception:
        return False


def audit_board(board: BoardLike, *, jobs: int = 1, **options: Any) -> dict[str, Any]:
    """Audits one board, a path or a kiutils board, and returns its entry in the JSON report.

    `options` are the command's flags: `nets`, `netclasses`, `layers`, `tracks`, `all_tracks`,
    `config`, `target`, `diff_target`, `tolerance`, `model`, `stackup`, `assume_planes`,
    `accept_proposed`, `rise_time` and `variant`.
    """
    path, text = _source(board)
    result = audit_document(text or open_document(path or Path()), path, _request(options), jobs)
    return board_json(_with_lossy_warning(result, text))


def annotate_board(
    board: BoardLike,
    output: PathLike,
    *,
    apply_widths: bool = False,
    clear: bool = False,
    fab_note: bool = False,
    drc_markers: bool = False,
    dry_run: bool = False,
    jobs: int = 1,
    **options: Any,
) -> dict[str, Any]:
    """Writes the board with its report to `output`, which may be the board itself."""
    path, text = _source(board)
    annotation = annotate_file(
        path,
        board_of(Path(output)),
        _request(options),
        apply_widths=apply_widths,
        clear=clear,
        fab_note=fab_note,
        drc_markers=drc_markers,
        dry_run=dry_run,
        jobs=jobs,
        text=text,
    )
    annotation = annotation._replace(
        result=annotation.result and _with_lossy_warning(annotation.result, text)
    )
    return annotation_json(*annotation)


def fix_board(
    board: BoardLike,
    output: PathLike,
    *,
    skip: Iterable[str] | str = (),
    dry_run: bool = False,
    jobs: int = 1,
    **options: Any,
) -> dict[str, Any]:
    """Writes the board with its routing fixed to `output`, which may be the board itself.

    `skip` has the kinds of fix to leave out: "retrace", "cut-out" or "return-via". `options` are
    those of `audit_board`.
    """
    path, text = _source(board)
    fixed = fix_file(
        path,
        board_of(Path(output)),
        _request(options),
        skip=skip,
        dry_run=dry_run,
        jobs=jobs,
        text=text,
    )
    plan = fixed.plan._replace(result=_with_lossy_warning(fixed.plan.result, text))
    return fix_plan_json(plan, fixed.written, fixed.backup)


def calculate(
    *,
    target: Quantity | None = None,
    diff_target: Quantity | None = None,
    model: str = "field",
    stackup: PathLike | None = None,
    layer: str | None = None,
    frequencies: Iterable[Quantity] | Quantity = (),
    **figures: Quantity | None,
) -> dict[str, Any]:
    """Solves one ideal line, and returns the same data as `calc`'s JSON.

    `figures` are `calc`'s cross-section flags, such as `mask_thickness`. With a `target` and no
    `width`, it finds the width. With a `width`, no `gap`, and a `diff_target` or a `target` of
    80 ohms or more, it finds a pair's gap.
    """
    _refuse_unknown(figures, [figure.name for figure in fields(LineFigures)])
    chosen, layer, stackup_warnings = chosen_layer(stackup, layer)
    ohms = None if target is None else units.ohms(target, "target")
    listed = [frequencies] if isinstance(frequencies, (str, int, float)) else frequencies
    at = [hertz(frequency, "frequency") for frequency in listed]
    line, model = line_figures(figures), model_name(model, "model")
    # Beside a width, a lower target may well be a single line's.
    differential = bool(line.width and model == "field" and (ohms or 0) >= ONLY_PAIRS_FROM_OHMS)
    if diff_target is not None:
        if target is not None:
            raise InputError("give either a target or a diff-target, not both")
        ohms, differential = units.ohms(diff_target, "diff-target"), True
    result = calculate_line(line, chosen, layer, ohms, model, at, differential)
    warnings = list(dict.fromkeys((*result["warnings"], *stackup_warnings)))
    return {**result, "warnings": warnings, "stackup": stackup_json(chosen) if chosen else None}


def _source(board: BoardLike) -> tuple[Path | None, Document | None]:
    if isinstance(board, (str, os.PathLike)):
        return board_of(Path(board)), None
    return source_of(board)


def _with_lossy_warning(result: BoardResult, text: Document | None) -> BoardResult:
    """Adds the `LOSSY` warning to a result if the board's text was written by kiutils."""
    return replace(result, warnings=(*result.warnings, LOSSY)) if text else result


def _refuse_unknown(given: Iterable[str], accepted: Iterable[str]) -> None:
    unknown = sorted(set(given) - set(accepted))
    if unknown:
        raise TypeError(f"unexpected keyword argument '{unknown[0]}'")


def _request(options: dict[str, Any]) -> Request:
    """Builds a request from a public function's keyword options. Refuses unknown ones."""
    _refuse_unknown(options, (*_SELECTORS, *OVERRIDES, "all_tracks", "config"))
    lists = (options.get(name) or () for name in _SELECTORS)
    nets, classes, layers, tracks = ((x,) if isinstance(x, str) else tuple(x) for x in lists)
    selection = Selection(nets, classes, layers, tracks, bool(options.get("all_tracks")))
    config = Path(options["config"]) if options.get("config") else None
    return Request(selection, config, {name: options.get(name) for name in OVERRIDES})
