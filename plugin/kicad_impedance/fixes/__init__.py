"""Private. Works out what to change: widths, gaps, clearances and cut-outs."""

from ._actions import Action, ActionTopic, Location, actions_of, distinct_findings, is_same_place
from ._advice import with_advice
from ._changes import Change, WidthPlan, plan_widths
from ._clearance import ClearanceChecker
from ._net_classes import class_setups
from ._plan import PlanRow, Unbuildable, plan_rows
from ._plan_groups import PlanGroup
from ._plan_line import LineSize, solve_planned_line
from ._synthesis import NARROWEST_MM, WidthPrediction, predictions, recommended_size, width_in_place

__all__ = [
    "NARROWEST_MM",
    "Action",
    "ActionTopic",
    "Change",
    "ClearanceChecker",
    "LineSize",
    "Location",
    "PlanGroup",
    "PlanRow",
    "Unbuildable",
    "WidthPlan",
    "WidthPrediction",
    "actions_of",
    "class_setups",
    "distinct_findings",
    "is_same_place",
    "plan_rows",
    "plan_widths",
    "predictions",
    "recommended_size",
    "solve_planned_line",
    "width_in_place",
    "with_advice",
]
