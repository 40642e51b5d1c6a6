"""Runs whole jobs on files, such as loading, auditing and annotating boards.

The package is private, but it also defines the public functions.
"""

from ._annotate import annotate_file
from ._api import annotate_board, audit_board, calculate, fix_board
from ._batch import audit_files
from ._cache import AnalysisCache
from ._calc import hertz
from ._channel import trace_channel
from ._fit import fit_files
from ._fix import SKIPPABLE, fix_file
from ._fix_plan import plan_fixes
from ._init import write_starter
from ._loading import (
    BOARD_SUFFIX,
    OVERRIDES,
    SETTINGS_FILE,
    Request,
    audit_document,
    board_of,
    find_boards,
    load_board,
    load_settings,
    load_stackup,
    open_document,
    settings_path,
    side_files,
)
from ._plan import plan_document, plan_of
from ._set_stackup import with_stackup, write_stackup
from ._write_plan import (
    FileChange,
    project_change,
    refuse_an_open_project,
    rules_change,
    rules_path,
    write_changes,
)
from ._writing import write_in_place

__all__ = [
    "BOARD_SUFFIX",
    "OVERRIDES",
    "SETTINGS_FILE",
    "SKIPPABLE",
    "AnalysisCache",
    "FileChange",
    "Request",
    "annotate_board",
    "annotate_file",
    "audit_board",
    "audit_document",
    "audit_files",
    "board_of",
    "calculate",
    "find_boards",
    "fit_files",
    "fix_board",
    "fix_file",
    "hertz",
    "load_board",
    "load_settings",
    "load_stackup",
    "open_document",
    "plan_document",
    "plan_fixes",
    "plan_of",
    "project_change",
    "refuse_an_open_project",
    "rules_change",
    "rules_path",
    "settings_path",
    "side_files",
    "trace_channel",
    "with_stackup",
    "write_changes",
    "write_in_place",
    "write_stackup",
    "write_starter",
]
