"""Private. Works out what to change: widths, gaps, clearances and cut-outs."""

from ._actions import Action, ActionTopic, Location, actions_of, distinct_findings, is_same_place
from ._advice import with_advice
from ._alternatives import Alternatives
from ._changes import Change, WidthPlan, plan_widths
from ._clearance import ClearanceChecker
from ._cut_outs import cut_out_attempts, has_cut_out_advice
from ._fix import Alternative, Attempt, Attempts, Fix, FixKind, FixPlan, Unfixed
from ._net_classes import class_setups
from ._obstacle_index import ObstacleIndex
from ._outcome import harm_to, is_off_target, shortfall_of
from ._plan import PlanRow, Unbuildable, plan_rows
from ._plan_groups import PlanGroup
from ._plan_line import LineSize, solve_planned_line
from ._return_vias import missing_return_vias, return_via_attempts
from ._sizes import Size
from ._skew_rules import SkewRule, skew_rules
from ._synthesis import NARROWEST_MM, recommended_size, width_in_place
from ._track_fixes import track_attempts

__all__ = [
    "NARROWEST_MM",
    "Action",
    "ActionTopic",
    "Alternative",
    "Alternatives",
    "Attempt",
    "Attempts",
    "Change",
    "ClearanceChecker",
    "Fix",
    "FixKind",
    "FixPlan",
    "LineSize",
    "Location",
    "ObstacleIndex",
    "PlanGroup",
    "PlanRow",
    "Size",
    "SkewRule",
    "Unbuildable",
    "Unfixed",
    "WidthPlan",
    "actions_of",
    "class_setups",
    "cut_out_attempts",
    "distinct_findings",
    "harm_to",
    "has_cut_out_advice",
    "is_off_target",
    "is_same_place",
    "missing_return_vias",
    "plan_rows",
    "plan_widths",
    "recommended_size",
    "return_via_attempts",
    "shortfall_of",
    "skew_rules",
    "solve_planned_line",
    "track_attempts",
    "width_in_place",
    "with_advice",
]
