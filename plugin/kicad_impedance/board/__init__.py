"""Reads a KiCad board file into a plain model, and edits the file by splicing its text.

This package is private.
"""

from ._copper_edit import (
    RULE_AREA_NAME,
    CopperEdit,
    NewTrack,
    NewVia,
    RuleArea,
    derived_id,
    with_edit,
)
from ._custom_rules import ROUTE_CONSTRAINTS, parse_rules
from ._design_rules import Clearances
from ._differences import Difference, differences
from ._drawings import Box, occupied_boxes, report_heading, sheet_frame
from ._edits import (
    GROUP_NAME,
    MOST_MARKS,
    Drawing,
    GraphicLine,
    Text,
    replace_report,
    report_items,
    set_width,
    spliced,
)
from ._geometry import (
    CHORD_ERROR_MM,
    Floats,
    Geometry,
    Point,
    diagonals,
    grown,
    grown_bounds,
    repaired,
)
from ._layers import copper_names
from ._model import (
    Area,
    Board,
    Copper,
    HatchLines,
    Kind,
    Part,
    Span,
    Terminal,
    TitleBlock,
    Track,
    partner_of,
)
from ._net_names import other_leg_name, shown
from ._parts import parts_in_variant
from ._pour_cuts import pour_cuts
from ._project import DEFAULT_CLASS, MOST_PROJECT_BYTES, Project, parse_project
from ._project_edit import PROFILE_PREFIX, ClassSetup, ProfileLayer, ProfileSetup, with_classes
from ._reader import ItemCache, grouped_ids, read_board
from ._refill import edited
from ._report_ids import unused_mark_ids
from ._scanner import MOST_BOARD_BYTES, Document
from ._sexpr import quote
from ._stackup import (
    DEFAULT_COPPER_MM,
    DEFAULT_ER,
    DEFAULT_MASK_ER,
    Layer,
    LayerKind,
    Stackup,
    default_stackup,
    has_nickel,
    with_losses,
)
from ._stackup_edit import as_stored, set_stackup
from ._strokes import centre_lines, coarsened, finely_drawn, joined_lines, outlines
from ._touching import connected_components, connected_copper

__all__ = [
    "CHORD_ERROR_MM",
    "DEFAULT_CLASS",
    "DEFAULT_COPPER_MM",
    "DEFAULT_ER",
    "DEFAULT_MASK_ER",
    "GROUP_NAME",
    "MOST_BOARD_BYTES",
    "MOST_MARKS",
    "MOST_PROJECT_BYTES",
    "PROFILE_PREFIX",
    "ROUTE_CONSTRAINTS",
    "RULE_AREA_NAME",
    "Area",
    "Board",
    "Box",
    "ClassSetup",
    "Clearances",
    "Copper",
    "CopperEdit",
    "Difference",
    "Document",
    "Drawing",
    "Floats",
    "Geometry",
    "GraphicLine",
    "HatchLines",
    "ItemCache",
    "Kind",
    "Layer",
    "LayerKind",
    "NewTrack",
    "NewVia",
    "Part",
    "Point",
    "ProfileLayer",
    "ProfileSetup",
    "Project",
    "RuleArea",
    "Span",
    "Stackup",
    "Terminal",
    "Text",
    "TitleBlock",
    "Track",
    "as_stored",
    "centre_lines",
    "coarsened",
    "connected_components",
    "connected_copper",
    "copper_names",
    "default_stackup",
    "derived_id",
    "diagonals",
    "differences",
    "edited",
    "finely_drawn",
    "grouped_ids",
    "grown",
    "grown_bounds",
    "has_nickel",
    "joined_lines",
    "occupied_boxes",
    "other_leg_name",
    "outlines",
    "parse_project",
    "parse_rules",
    "partner_of",
    "parts_in_variant",
    "pour_cuts",
    "quote",
    "read_board",
    "repaired",
    "replace_report",
    "report_heading",
    "report_items",
    "set_stackup",
    "set_width",
    "sheet_frame",
    "shown",
    "spliced",
    "unused_mark_ids",
    "with_classes",
    "with_edit",
    "with_losses",
]
