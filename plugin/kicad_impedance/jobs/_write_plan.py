"""Writes a plan into a board's project: net classes, tuning profiles and custom rules."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from ..base import InputError, check_writable, read_file, write_file
from ..board import MOST_PROJECT_BYTES, ClassSetup, parse_project, with_classes
from ..fixes import SkewRule, class_setups, plan_rows, skew_rules
from ..report import phrases, rules_file
from ._loading import beside
from ._plan import Plan
from ._writing import refuse_if_open, write_in_place

_PROJECTS_FROM = 20200811
# A class's new gap is where its other layers start from, so the plan is solved again until it
# stands. Two rounds are the rule.
_MOST_ROUNDS = 5


class FileChange(NamedTuple):
    """A file's bytes before and after a change. `before` is None for a new file."""

    path: Path
    before: bytes | None
    after: bytes


class ProjectChange(NamedTuple):
    """What writing a plan comes to: the plan once it is written, and what changes."""

    plan: Plan
    classes: list[ClassSetup]
    files: list[FileChange]


def project_change(plan: Plan, path: Path) -> ProjectChange:
    """Works out the new project and rules files for the board at `path`, and writes nothing."""
    rows, result = plan
    board, stackup = result.board, result.stackup
    assert board and stackup
    project = beside(path, f"{path.stem}.kicad_pro")
    if project is None or board.version < _PROJECTS_FROM:
        raise InputError(
            f"{path}: has no project file that can hold net classes; "
            "save the board in KiCad 6 or later first"
        )
    _refuse_guesses(plan)
    data = before = read_file(project, MOST_PROJECT_BYTES)
    parse_project(data, str(project))  # It may have been damaged since the plan was made.
    changed_names = set()
    for _ in range(_MOST_ROUNDS):
        setups = list(class_setups(rows, board, stackup))
        data, names = with_classes(data, str(project), setups)
        if not names:
            break
        changed_names.update(names)
        loaded = replace(parse_project(data, str(project)), rules=board.project.rules)
        board = replace(board, project=loaded)
        result = replace(result, board=board)
        rows = plan_rows(result)

    written = Plan(rows, result)
    rules = rules_change(written, rules_path(path), skew_rules(result))
    files = FileChange(project, before, data), rules
    return ProjectChange(
        written,
        [setup for setup in setups if setup.name in changed_names],
        [change for change in files if change.before != change.after],
    )


def rules_path(board: Path) -> Path:
    """Returns the path of a board's rules file. A new one goes beside the project file."""
    project = beside(board, f"{board.stem}.kicad_pro") or board
    return beside(board, f"{board.stem}.kicad_dru") or project.with_suffix(".kicad_dru")


def rules_change(plan: Plan, path: Path, buses: Sequence[SkewRule] | None = None) -> FileChange:
    """Works out a rules file with the plan's block in it. KiCad may have the project open.

    With no `buses` given, the file keeps the skew rules that it has.
    """
    before = read_file(path, MOST_PROJECT_BYTES) if path.is_file() else None
    try:
        after = rules_file(plan.rows, phrases.method_text(plan.result), before or b"", buses)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    return FileChange(path, before, after)


def _refuse_guesses(plan: Plan) -> None:
    """Raises `InputError` if a plan rests on too little to be written into a project."""
    result = plan.result
    if result.settings.target or result.settings.diff_target:
        cause = "a flag's target reaches every class; state the targets in impedance.yaml"
    elif all(row.group.target.proposed for row in plan.rows):
        cause = "its targets are only proposed; accept them with 'init' or --accept-proposed"
    elif result.is_provisional:
        cause = "its stackup is only a placeholder; give the fab's with 'stackup --set' first"
    else:
        return
    raise InputError(f"{result.path}: nothing was written, as {cause}")


def refuse_an_open_project(board: Path) -> None:
    """Raises `InputError` if any of KiCad's editors has a board's project open."""
    for suffix in (".kicad_pro", ".kicad_sch", board.suffix):
        refuse_if_open(beside(board, board.stem + suffix) or board.with_suffix(suffix))


def write_changes(changes: Sequence[FileChange]) -> list[Path | None]:
    """Writes all of the files or none, and returns the backup of each that existed."""
    for change in changes:
        check_writable(change.path)
    backups: list[Path | None] = []
    with ExitStack() as undo:
        for path, before, after in changes:
            if before is None:
                write_file(path, after)
                backups.append(None)
                undo.callback(path.unlink)
            else:
                backup = write_in_place(path, after, before)
                backups.append(backup)
                undo.callback(_restore, path, before, backup)
        undo.pop_all()
    return backups


def _restore(path: Path, before: bytes, backup: Path) -> None:
    """Puts a file's old bytes back, and only then deletes their backup."""
    write_file(path, before)
    backup.unlink()
