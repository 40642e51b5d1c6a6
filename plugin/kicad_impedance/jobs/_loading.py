"""Gathers what an audit needs from disk: the board, its project, settings and stackup."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ..base import InputError, Progress, collecting_rarely, nearest_hint, read_file, yaml_text
from ..board import (
    MOST_BOARD_BYTES,
    MOST_PROJECT_BYTES,
    Board,
    Document,
    ItemCache,
    Project,
    Stackup,
    parse_project,
    parse_rules,
    read_board,
)
from ..checks import CHECK_OPTIONS, BoardResult
from ..settings import Settings, overridden, parse_settings
from ..signals import UNMATCHED, Selection
from ..stackups import choose_stackup, load_preset, parse_stackup, preset_names
from ._audit import analyse
from ._cache import AnalysisCache

SETTINGS_FILE = "impedance.yaml"
_OTHER_SETTINGS_FILE = "impedance.yml"
BOARD_SUFFIX = ".kicad_pcb"
_PROJECT_SUFFIXES = (".kicad_pro", ".kicad_dru")
# The settings that both a flag and an argument of the public functions can override.
OVERRIDES = (
    "target",
    "diff_target",
    "tolerance",
    "model",
    "stackup",
    "assume_planes",
    "accept_proposed",
    "rise_time",
    "variant",
)
_COPY_PREFIXES = ("_autosave-", "~", ".", "_saved_", "#")
_COPY_ENDINGS = ("-backups", "-backup", "-bak", ".bak", "-save", ".backup", ".orig")
_COPY_FOLDERS = ("backups", "backup", "history", "_restore_backup")


@dataclass(frozen=True)
class Request:
    """What the user asked for. `overrides` are settings from flags, arguments or the window."""

    selection: Selection = field(default_factory=Selection)
    config: Path | None = None
    overrides: Mapping[str, Any] = field(default_factory=dict)
    with_fab_table: bool = True


def board_of(path: Path) -> Path:
    """Returns the board that belongs to a project file, and any other path as it is."""
    return path.with_suffix(BOARD_SUFFIX) if path.suffix.lower() in (".kicad_pro", ".pro") else path


def open_document(path: Path) -> Document:
    """Reads a board file into a `Document`."""
    return Document(read_file(path, MOST_BOARD_BYTES), shown_path(path))


def shown_path(path: Path) -> str:
    """Returns a path as printable text, even if a folder's name is not valid Unicode."""
    return os.fsencode(path).decode("utf-8", "replace")


def load_board(document: Document, path: Path | None, cache: ItemCache | None = None) -> Board:
    """Reads a board from a document, with its project settings and custom rules.

    `path` is where the board is stored, if anywhere; its project files lie beside it.
    """
    project = Project()
    if path:
        settings, rules = (beside(path, path.stem + end) for end in _PROJECT_SUFFIXES)
        if settings:
            project = parse_project(read_file(settings, MOST_PROJECT_BYTES), str(settings))
        if rules:
            data = read_file(rules, MOST_PROJECT_BYTES)
            project = replace(project, rules=parse_rules(data, rules.name, project.variables))
    return read_board(document, project, cache)


def beside(board: Path, name: str) -> Path | None:
    """Finds the file `name` next to the board or, for a symlink, next to the link's target."""
    folders = (board.parent, Path(os.path.realpath(board)).parent)
    return next((folder / name for folder in folders if os.path.exists(folder / name)), None)


def settings_path(board: Path) -> Path | None:
    """Returns the `impedance.yaml` or `impedance.yml` beside a board, if there is one."""
    return beside(board, SETTINGS_FILE) or beside(board, _OTHER_SETTINGS_FILE)


def side_files(board: Path) -> list[Path]:
    """Returns the project, rules and settings files beside a board that an audit reads."""
    project = (beside(board, board.stem + end) for end in _PROJECT_SUFFIXES)
    return list(filter(None, (*project, settings_path(board))))


def load_settings(request: Request, board: Path | None) -> tuple[Settings, Stackup | None]:
    """Returns the settings with the request's overrides, and the stackup that they name.

    The stackup is None if the board's own is to be used. A stackup path in a settings file is
    relative to that file.
    """
    config = request.config or (settings_path(board) if board else None)
    stored = Settings()
    if config:
        stored = parse_settings(
            read_file(config, yaml_text.MOST_BYTES), shown_path(config), CHECK_OPTIONS
        )
    settings = overridden(stored, **request.overrides)
    if settings.stackup in (None, "board"):
        return settings, None
    if settings.stackup != stored.stackup or config is None:
        return settings, load_stackup(str(settings.stackup))
    try:
        return settings, load_stackup(str(settings.stackup), config.parent)
    except InputError as error:
        raise InputError(f"{config}: stackup: {error}") from error


def load_stackup(name: str, folder: Path = Path()) -> Stackup:
    """Loads a stackup from a stackup file or a board in `folder`, or else from a preset."""
    path = board_of(folder / name)
    if not os.path.isfile(path):
        preset = load_preset(name)
        if preset is None:
            hint = nearest_hint(name, preset_names())
            raise InputError(f"'{name}' is neither a stackup preset nor a file{hint}")
        return preset
    if path.suffix != BOARD_SUFFIX:
        return parse_stackup(read_file(path, yaml_text.MOST_BYTES), shown_path(path))
    stackup, _ = choose_stackup(read_board(open_document(path)), None)
    return stackup if stackup.is_assumed else replace(stackup, name=path.name)


@collecting_rarely
def audit_document(
    document: Document,
    path: Path | None,
    request: Request,
    jobs: int = 1,
    progress: Progress | None = None,
    cache: AnalysisCache | None = None,
) -> BoardResult:
    """Audits the board in a document. `path` locates its project and settings files."""
    board = load_board(document, path, cache.items if cache else None)
    return _audit(board, path, request, jobs, progress, cache)


def audit_selected(
    document: Document,
    path: Path | None,
    request: Request,
    jobs: int,
    progress: Progress | None,
    cache: AnalysisCache | None = None,
) -> BoardResult:
    """Audits a board that is to be changed, and refuses a selection that matches nothing."""
    result = audit_document(document, path, request, jobs, progress, cache)
    for warning in result.warnings:
        if warning.code == UNMATCHED:
            raise InputError(f"{document.name}: {warning.message}")
    return result


def audit_file(
    path: Path, request: Request, jobs: int = 1, progress: Progress | None = None
) -> BoardResult:
    """Audits a board file.

    The file's text is freed once it is parsed, as it can take as much memory as all the rest.
    """
    return _audit(load_board(open_document(path), path), path, request, jobs, progress, None)


def _audit(
    board: Board,
    path: Path | None,
    request: Request,
    jobs: int,
    progress: Progress | None,
    cache: AnalysisCache | None,
) -> BoardResult:
    """Loads the settings for a board, and analyses the board with them."""
    settings, stackup = load_settings(request, path)
    return analyse(
        board,
        settings,
        request.selection,
        stackup,
        with_fab_table=request.with_fab_table,
        jobs=jobs,
        progress=progress,
        cache=cache,
    )


def find_boards(paths: Iterable[Path]) -> list[Path]:
    """Returns the files that are named and the boards in the folders, each once, in fixed order."""
    by_real_path: dict[str, Path] = {}
    for path in paths:
        boards = list(_boards_in(path)) if os.path.isdir(path) else [path]
        if not boards:
            raise InputError(f"{path}: no {BOARD_SUFFIX} file in this folder")
        for board in boards:
            by_real_path.setdefault(os.path.realpath(board), board)
    return list(by_real_path.values())


def _boards_in(folder: Path) -> Iterator[Path]:
    """Yields the board files in a folder and its subfolders, skipping backups and autosaves."""

    def refuse(error: OSError) -> None:
        raise InputError(f"{error.filename}: cannot read it: {error.strerror}")

    for parent, folders, files in os.walk(folder, onerror=refuse):
        folders[:] = sorted(
            n for n in folders if not _is_copy(n) and n.lower() not in _COPY_FOLDERS
        )
        for name in sorted(files):
            if name.endswith(BOARD_SUFFIX) and not _is_copy(name[: -len(BOARD_SUFFIX)]):
                yield Path(parent, name)


def _is_copy(name: str) -> bool:
    """Tells whether a name is that of a backup, an autosave or a hidden file."""
    return name.startswith(_COPY_PREFIXES) or name.lower().endswith(_COPY_ENDINGS)
