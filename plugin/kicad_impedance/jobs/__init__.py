"""Private. Whole jobs on files: load, audit, batch, annotate; and the public functions."""

from typing import TYPE_CHECKING

from ..base import deferred_names
from ._batch import audit_files
from ._loading import (
    BOARD_SUFFIX,
    OVERRIDES,
    SETTINGS_FILE,
    Request,
    audit_document,
    find_boards,
    load_board,
    load_settings,
    load_stackup,
    open_document,
    settings_path,
    side_files,
)
from ._memory import Memory

# A plain audit needs none of these, and starts sooner without them.
if TYPE_CHECKING:
    from ._annotating import annotate_file
    from ._api import annotate_board, audit_board, calculate
    from ._applying import safe_plan
    from ._figures import hertz
    from ._fitting import fit_files
    from ._starting import write_starter
    from ._tracing import trace_channel
else:
    __getattr__ = deferred_names(
        __name__,
        {
            "_annotating": ("annotate_file",),
            "_api": ("annotate_board", "audit_board", "calculate"),
            "_applying": ("safe_plan",),
            "_figures": ("hertz",),
            "_fitting": ("fit_files",),
            "_starting": ("write_starter",),
            "_tracing": ("trace_channel",),
        },
    )

__all__ = [
    "BOARD_SUFFIX",
    "OVERRIDES",
    "SETTINGS_FILE",
    "Memory",
    "Request",
    "annotate_board",
    "annotate_file",
    "audit_board",
    "audit_document",
    "audit_files",
    "calculate",
    "find_boards",
    "fit_files",
    "hertz",
    "load_board",
    "load_settings",
    "load_stackup",
    "open_document",
    "safe_plan",
    "settings_path",
    "side_files",
    "trace_channel",
    "write_starter",
]
