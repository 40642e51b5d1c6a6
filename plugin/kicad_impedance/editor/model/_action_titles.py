"""Sums up each action in a few words, for a list that gives it one line."""

from __future__ import annotations

import re
from statistics import median

from ...base import printable
from ...checks import BoardResult, Cause
from ...fixes import Action, ActionTopic
from ...report import cause_text, phrases

NO_STACKUP = "No real stackup yet: all figures are provisional."
# A pair's name ends in a slash and one character.
_SHEET_PATH = re.compile(r"^/(?:.*/)?(?=[^/]{2})")
_TOPICS = {ActionTopic.NOT_CHECKED: "Not checked", ActionTopic.SUPPLY: "A supply with a target"}


def action_title(action: Action, result: BoardResult) -> str:
    """Returns what is wrong and on which signals, such as "Too narrow, 65 Ω for 50: ANT".

    The names come last, as a narrow list cuts off the end.
    """
    if action.kind is ActionTopic.STACKUP:
        build = result.known_build
        return f"Designed for {build.name}" if build else NO_STACKUP
    nets = {net.name for net in action.nets}
    signals = (s for s in result.signals if any(net.name in nets for net in s.nets))
    names = [phrases.net_label(signal.name) for signal in signals]
    subject = ", ".join(_SHEET_PATH.sub("", name) for name in names)
    subject = f"{len(names)} signals, {subject}" if len(names) > 1 else subject
    fault = _fault(action)
    return printable(f"{fault[:1].upper()}{fault[1:]}: {subject}")


def _fault(action: Action) -> str:
    """Names an action's fault, with the impedance if a line is off target."""
    if isinstance(action.kind, ActionTopic):
        return _TOPICS[action.kind]
    if not isinstance(action.kind, Cause):
        return action.kind.replace("-", " ")
    fault, target = cause_text(action.errors[0]), action.nets[0].target
    values = [error.line.value for error in action.errors if error.line]
    return f"{fault}, {median(values):.0f} Ω for {target.ohms:g}" if values and target else fault
