"""Finds the stackup that an audit would use, for the jobs that solve one line or one signal."""

from __future__ import annotations

from typing import NamedTuple

from ..base import Notice
from ..board import Board, Stackup
from ..report import stackup_warning, substitute_text
from ..settings import Settings
from ..signals import Signals
from ..stackups import choose_stackup, needs_a_stackup
from ._cache import AnalysisCache
from ._stackup_split import stackup_split


class UsedStackup(NamedTuple):
    """A stackup and the warnings about it. One of them says so if it is not the board's own."""

    stackup: Stackup
    warnings: list[Notice]


def used_stackup(
    board: Board, settings: Settings, given: Stackup | None, signals: Signals, net: str | None
) -> UsedStackup:
    """Returns the stackup on which an audit solves a net.

    With no `net`, it is that for a new line: a build that the board names or fits comes first.
    """
    stackup, warnings = choose_stackup(board, given)
    if not needs_a_stackup(stackup, warnings):
        return UsedStackup(stackup, warnings)
    tools = AnalysisCache().start(board, stackup, settings)
    split = stackup_split(tools, signals, settings, True, bool(given))
    is_for_all = split.on_build == signals.of_net.keys()
    is_used = net in split.on_build if net else split.is_build_known or is_for_all
    missing = stackup_warning(warnings)
    assert missing, "it needs one"
    hint = missing.hint
    if split.build and is_used:
        stackup, hint = split.build, "" if split.is_build_known else hint
    elif split.build and split.is_build_known:
        hint = f"; as in the audit, it takes --accept-proposed to use {split.build.name}"
    told = Notice(missing.code, substitute_text(missing, stackup), hint)
    return UsedStackup(stackup, [told if warning is missing else warning for warning in warnings])
