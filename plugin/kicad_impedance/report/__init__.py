"""Renders results as text, Markdown, HTML, CSV, JSON, JUnit and board drawings. Private."""

from . import _phrases as phrases
from . import _pictures as pictures
from ._action_text import Instructions, action_text, where_text
from ._buses import bus_text, worst_first
from ._catalogue import catalogue_text
from ._channel_files import channel_json, channel_page, touchstone, touchstone_suffix
from ._channel_text import channel_text, loss_text
from ._dru import rules_file
from ._fixes import fix_plan_json, fix_plan_text, fix_text, unfixed_text
from ._formats import FORMATS, TEXT, Format, format_for
from ._html import file_name_of
from ._in_board import report_drawing, stale_mark
from ._json import annotation_json, board_json, dumps, stackup_json
from ._pictures import Picture
from ._plan import (
    PLAN_HEADINGS,
    class_changes_text,
    plan_cells,
    plan_group_text,
    plan_json,
    plan_text,
    unbuildable_text,
)
from ._reasons import cause_text, net_details, signal_facts
from ._starter import starter_settings
from ._text import (
    fit_text,
    line_text,
    stackup_text,
    table,
    unstored_text,
    width_changes,
)
from ._warnings import stackup_warning, substitute_text

__all__ = [
    "FORMATS",
    "PLAN_HEADINGS",
    "TEXT",
    "Format",
    "Instructions",
    "Picture",
    "action_text",
    "annotation_json",
    "board_json",
    "bus_text",
    "catalogue_text",
    "cause_text",
    "channel_json",
    "channel_page",
    "channel_text",
    "class_changes_text",
    "dumps",
    "file_name_of",
    "fit_text",
    "fix_plan_json",
    "fix_plan_text",
    "fix_text",
    "format_for",
    "line_text",
    "loss_text",
    "net_details",
    "phrases",
    "pictures",
    "plan_cells",
    "plan_group_text",
    "plan_json",
    "plan_text",
    "report_drawing",
    "rules_file",
    "signal_facts",
    "stackup_json",
    "stackup_text",
    "stackup_warning",
    "stale_mark",
    "starter_settings",
    "substitute_text",
    "table",
    "touchstone",
    "touchstone_suffix",
    "unbuildable_text",
    "unfixed_text",
    "unstored_text",
    "where_text",
    "width_changes",
    "worst_first",
]
