"""Words violations as board texts that KiCad's own DRC reports, each at its place.

From KiCad 9, DRC lists a text that reads `${DRC_ERROR message}` or `${DRC_WARNING message}` as a
violation at the text's position. The text itself draws nothing.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ..board import Text
from ..checks import BoardResult, SignalResult, Violation, by_signal
from ..fixes import Action, is_same_place
from ._action_text import action_text

_SIZE, _PEN = 0.5, 0.075
# Without braces, no name from the board can end the marker, or be a variable or an escape.
_NO_BRACES = str.maketrans("{}", "()")


def marker_texts(result: BoardResult, actions: Sequence[Action]) -> Iterator[Text]:
    """Yields a marker for each place at which a signal has one of the actions' violations.

    It is a DRC error if the violation fails the audit, which one against a proposed target never
    does. Its message has its action's number in the report.
    """
    for number, action in enumerate(actions, 1):
        for signal in by_signal(action.nets):
            for violation in _one_at_each_place(action, signal):
                alone = _alone(action, signal, violation)
                is_fault = bool(action.errors) or result.settings.fail_on_findings
                level = "ERROR" if is_fault and not alone.is_proposed else "WARNING"
                message = f"Impedance #{number}: {action_text(alone, result)}".translate(_NO_BRACES)
                yield Text(f"${{DRC_{level} {message}}}", violation.at, _SIZE, _PEN)


def _one_at_each_place(action: Action, signal: SignalResult) -> list[Violation]:
    """Returns an action's violations on one signal, without the repeats on a pair's other leg."""
    names = {net.name for net in signal.nets}
    kept: list[Violation] = []
    for violation in (v for v in (*action.errors, *action.findings) if v.net in names):
        if not any(_is_same(violation, other) for other in kept):
            kept.append(violation)
    return kept


def _is_same(a: Violation, b: Violation) -> bool:
    """Tells whether two violations lie together, or are of one whole trace geometry."""
    is_one_line = a.is_whole_line and b.is_whole_line and a.line == b.line
    return is_one_line or (a.layer == b.layer and is_same_place(a.at, b.at))


def _alone(action: Action, signal: SignalResult, violation: Violation) -> Action:
    """Returns the action that would fix only this violation."""
    if action.errors:
        return Action(violation.cause, signal.nets, errors=(violation,))
    return Action(action.kind, signal.nets, findings=(violation,))
