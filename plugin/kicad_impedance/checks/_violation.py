"""Defines a violation: an error with its cause, or a warning. Lengths are in mm."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum
from functools import cached_property
from typing import NamedTuple

from ..base import display
from ..board import Point
from ..extraction import Section, Void
from ._advice import Advice
from ._segment_result import Exemption, SegmentResult, Status, TraceGeometry, median_value

PLANE_GAP = "plane-gap"


class Cause(Enum):
    """The cause of an error, such as why a stretch is off target or has lost its plane.

    The values appear in reports, so they must not change.
    """

    TOO_NARROW = "too-narrow"
    TOO_WIDE = "too-wide"
    WRONG_GAP = "wrong-gap"
    UNCOUPLED = "pair-parted"
    NECK_DOWN = "neck-down"
    POUR_TOO_NEAR = "pour-too-near"
    POUR_TOO_FAR = "pour-too-far"
    COPPER_TOO_NEAR = "copper-too-near"
    OTHER_PLANE = "other-plane"
    SPLIT = "split"
    SLOT = "slot"
    PLANE_EDGE = "plane-edge"
    ANTIPAD = "antipad"
    MERGED_ANTIPADS = "merged-antipads"
    NO_PLANE = "no-plane"
    PAD = "pad"
    VIA = "via"
    STUB = "stub"
    REFLECTION = "reflection"
    SKEW = "skew"


WIDTH_CAUSES = (Cause.TOO_NARROW, Cause.TOO_WIDE)


class Level(Enum):
    """How serious a violation is.

    An error fails its signal, unless it has an exemption. A warning is reported as a finding.
    """

    ERROR = "error"
    WARNING = "warning"


class Excess(NamedTuple):
    """A measured figure, and the limit that it is past. As text, it gives the margin."""

    measured: float
    limit: float
    unit: str

    def __str__(self) -> str:
        side = "over" if self.measured > self.limit else "under"
        unit, margin_unit = ("%", " points") if self.unit == "%" else (f" {self.unit}",) * 2
        margin = max(abs(self.measured - self.limit), 0.1)
        if self.unit == "mm":
            limit = f"{float(display.number(self.limit, '.1f')):g} {display.unit()}"
            return f"{display.length(margin, '.1f')} {side} the limit of {limit}"
        return f"{margin:.1f}{margin_unit} {side} the limit of {round(self.limit, 1):g}{unit}"


@dataclass(frozen=True)
class Violation:
    """A place where a net breaks a rule.

    An error's `kind` is the value of its `Cause`, and a warning's is its check's id. `length` is in
    mm, and is 0 for what lies at one point. `tracks` are the ids of the tracks at fault.
    """

    kind: str
    level: Level
    net: str
    layer: str
    at: Point
    tracks: frozenset[str]
    length: float
    segments: Sequence[SegmentResult] = ()

    # `message` says what the check measured, as a phrase that follows the net's name. `waived` is
    # the reason that the user's waiver gives. `blamed` are the deviations that cause the violation.
    # `figures` are what the message was filled with. Findings of one kind and `group`, such as a
    # bus, make one action.
    message: str = ""
    advice_text: str = ""
    severity: float = 0.0
    waived: str = ""
    blamed: Sequence[Violation] = ()
    figures: Mapping[str, object] = field(default_factory=dict, compare=False)
    group: str = ""

    # For errors only. `check` is the kind of the check that failed it. `line` is the off-target
    # trace geometry that it lies on, if any. `plane` names the reference plane, and `void` is a gap
    # in that plane.
    check: str = ""
    exemption: Exemption | None = None
    is_whole_line: bool = False
    line: TraceGeometry | None = None
    plane: str = ""
    void: Void | None = None
    advice: Advice | None = None

    @property
    def cause(self) -> Cause:
        """The cause of an error. A warning has none, and raises ValueError."""
        return Cause(self.kind)

    @property
    def is_open_error(self) -> bool:
        return self.level is Level.ERROR and not (self.waived or self.exemption)

    @property
    def breaks_return_path(self) -> bool:
        """Tells whether it fails for crossing a gap in its plane, whatever that reflects."""
        return self.check == PLANE_GAP

    @cached_property
    def typical(self) -> SegmentResult:
        """The segment that represents the violation: the longest, preferring those off target."""
        return max(self.segments, key=lambda segment: (segment.is_off_target, segment.length))

    @property
    def status(self) -> Status:
        return "low" if self.kind == Cause.STUB.value else self.typical.status

    @property
    def section(self) -> Section:
        return self.typical.section

    @cached_property
    def value(self) -> float | None:
        """The length-weighted median impedance of the violation's segments, in ohms."""
        return median_value(self.segments) if self.typical.value else None
