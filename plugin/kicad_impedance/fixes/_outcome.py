"""Judges an attempted fix by the results of its signal, and of its neighbours, before and after."""

from __future__ import annotations

from ..checks import VERDICTS, BlockerReason, Cause, FixBlocker, SignalResult
from ._cut_outs import has_cut_out_advice
from ._fix import FixKind
from ._return_vias import missing_return_vias

# The causes that another width or gap can put right.
_LINE_CAUSES = (
    *(Cause.TOO_NARROW, Cause.TOO_WIDE, Cause.WRONG_GAP, Cause.UNCOUPLED, Cause.NECK_DOWN),
    *(Cause.POUR_TOO_NEAR, Cause.POUR_TOO_FAR, Cause.COPPER_TOO_NEAR, Cause.OTHER_PLANE),
)
_SKEWS = (Cause.SKEW.value, "bus-skew")
# Figures that differ by less than this share are the same, to within the extraction's grids.
_SAME = 0.02


def is_off_target(signal: SignalResult) -> bool:
    """Tells whether a signal fails for the impedance of its tracks, not just a pad or a plane."""
    causes, lines, target = _causes(signal), signal.nets[0].lines, signal.target
    is_line_off = bool(target and lines and not target.admits(lines[0].value))
    return bool(causes.intersection(_LINE_CAUSES)) or (Cause.REFLECTION in causes and is_line_off)


def shortfall_of(kind: FixKind, before: SignalResult, after: SignalResult) -> FixBlocker | None:
    """Returns why an attempt has not fixed its signal, or None if it has."""
    if kind is FixKind.CUT_OUT:
        helps = _count(after, Cause.PAD) < _count(before, Cause.PAD)
        helps = helps and not has_cut_out_advice(after)
    elif kind is FixKind.RETURN_VIA:
        helps = len(missing_return_vias(after)) < len(missing_return_vias(before))
    else:
        helps = not is_off_target(after)
    reason = harm_to(before, after) if helps else BlockerReason.STAYS_OFF_TARGET
    return FixBlocker(reason) if reason else None


def harm_to(before: SignalResult, after: SignalResult) -> BlockerReason | None:
    """Returns the way in which a signal has become worse, or None if it has not.

    A signal that fails already is worse if it fails for a new cause and reflects more. A line that
    comes on target can unmask a pad or a stub, which is no harm.
    """
    if any(_skew(after, kind) > (1 + _SAME) * _skew(before, kind) for kind in _SKEWS):
        return BlockerReason.ADDS_SKEW
    if _breaks_return_path(after) and not _breaks_return_path(before):
        return BlockerReason.BREAKS_RETURN_PATH
    if is_off_target(after) and not is_off_target(before):
        return BlockerReason.TAKES_OFF_TARGET
    old, new = (s.reflection.percent if s.reflection else 0.0 for s in (before, after))
    if _causes(after) - _causes(before) and new > (1 + _SAME) * old:
        return BlockerReason.REFLECTS_MORE
    is_worse = VERDICTS.index(after.verdict) < VERDICTS.index(before.verdict)
    return BlockerReason.WORSENS_VERDICT if is_worse else None


def _causes(signal: SignalResult) -> set[Cause]:
    return {error.cause for net in signal.nets for error in net.open_errors}


def _count(signal: SignalResult, cause: Cause) -> int:
    return sum(error.cause is cause for net in signal.nets for error in net.open_errors)


def _breaks_return_path(signal: SignalResult) -> bool:
    return any(error.breaks_return_path for net in signal.nets for error in net.open_errors)


def _skew(signal: SignalResult, kind: str) -> float:
    """Returns a signal's skew as a multiple of its limit, or 0 if it is within the limit."""
    violations = (v for net in signal.nets for v in (*net.findings, *net.errors) if v.kind == kind)
    return max((violation.severity for violation in violations), default=0.0)
