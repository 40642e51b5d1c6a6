"""Private. Checks extracted signals against their targets and limits, and gives the verdict."""

from ._advice import Advice, BlockerReason, CutOut, FixBlocker
from ._baseline import SCHEMA, compare_with_baseline, parse_baseline
from ._between_signals import SignalComparer, with_findings
from ._board_result import BoardResult, PresetTrial, SignalResult, by_signal, miss_of
from ._bus_result import BusMember, BusResult
from ._checker import SignalChecker, restricted_to_tracks
from ._fab_table import FabRow, fab_table
from ._limits import BREAKOUT_MM
from ._lines import MIN_CONTROLLED_LENGTH_MM, main_lines, section_lengths
from ._notices import notices, unused_waivers
from ._path import paths_of
from ._presets import try_presets
from ._registry import CHECK_OPTIONS, CHECKS
from ._result import VERDICTS, NetResult, TrackResult
from ._segment_result import (
    Exemption,
    Remark,
    SectionLength,
    SegmentResult,
    TraceGeometry,
    mean_by_wheeler,
    same_gap,
    spread_of,
)
from ._segments import as_extracted
from ._unknown_stackup import on_unknown_stackup
from ._violation import WIDTH_CAUSES, Cause, Level, Violation

__all__ = [
    "BREAKOUT_MM",
    "CHECKS",
    "CHECK_OPTIONS",
    "MIN_CONTROLLED_LENGTH_MM",
    "SCHEMA",
    "VERDICTS",
    "WIDTH_CAUSES",
    "Advice",
    "BlockerReason",
    "BoardResult",
    "BusMember",
    "BusResult",
    "Cause",
    "CutOut",
    "Exemption",
    "FabRow",
    "FixBlocker",
    "Level",
    "NetResult",
    "PresetTrial",
    "Remark",
    "SectionLength",
    "SegmentResult",
    "SignalChecker",
    "SignalComparer",
    "SignalResult",
    "TraceGeometry",
    "TrackResult",
    "Violation",
    "as_extracted",
    "by_signal",
    "compare_with_baseline",
    "fab_table",
    "main_lines",
    "mean_by_wheeler",
    "miss_of",
    "notices",
    "on_unknown_stackup",
    "parse_baseline",
    "paths_of",
    "restricted_to_tracks",
    "same_gap",
    "section_lengths",
    "spread_of",
    "try_presets",
    "unused_waivers",
    "with_findings",
]
