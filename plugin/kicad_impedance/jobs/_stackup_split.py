"""Decides which nets are solved on a board's own stackup, and which on a proposed build."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import NamedTuple

from ..board import Board, Stackup
from ..checks import (
    BlockerReason,
    FixBlocker,
    NetResult,
    PresetTrial,
    by_signal,
    on_unknown_stackup,
)
from ..settings import Settings
from ..signals import Signals
from ..stackups import mentioned_preset
from ._cache import Tools
from ._inference import propose_build


class StackupSplit(NamedTuple):
    """A board's proposed `build`, if it gets one, and the nets that are solved `on_build`.

    `may_propose` says that the board has no real stackup, and that the user has not chosen one.
    `stated` are the nets whose targets the user stated.
    """

    may_propose: bool
    build: Stackup | None
    on_build: frozenset[str]
    stated: frozenset[str]

    @property
    def is_build_known(self) -> bool:
        """Whether the build is one that the board names or fits, and not just the likeliest."""
        return bool(self.build and not self.build.is_assumed)

    def on_a_guess(
        self, board: Board, nets: Sequence[NetResult], presets: Sequence[PresetTrial]
    ) -> tuple[list[NetResult], dict[str, FixBlocker]]:
        """Returns nets that were solved on no real stackup, and what blocks their widths.

        One whose target is a guess too becomes `unknown`, where its verdict depends on the build.
        """
        guessed = [n for n in nets if self.may_propose and n.target and n.name not in self.stated]
        ids = set(map(id, guessed))
        others = (net for net in nets if id(net) not in ids)
        checked = [*others, *on_unknown_stackup(by_signal(guessed), presets)]
        name = self.build.name if self.build and self.is_build_known else mentioned_preset(board)
        if name:
            return checked, {n.name: FixBlocker(BlockerReason.OTHER_STACKUP, name) for n in nets}
        return checked, {n.name: FixBlocker(BlockerReason.UNKNOWN_STACKUP) for n in guessed}


def stackup_split(
    tools: Tools, signals: Signals, settings: Settings, needs_stackup: bool, is_given: bool
) -> StackupSplit:
    """Proposes a build for a board that needs one, unless a stackup `is_given`."""
    may_propose = needs_stackup and not is_given and settings.stackup != "board"
    build = (
        propose_build(tools.copper, signals, tools.calculator, settings) if may_propose else None
    )
    stated = frozenset(n for n, target in signals.targets.items() if not target.source.is_accepted)
    split = StackupSplit(may_propose, build, frozenset(), stated)
    if build is None:
        return split
    is_accepted = split.is_build_known and settings.accept_proposed
    return split._replace(on_build=_nets_on_build(signals, () if is_accepted else stated))


def _nets_on_build(signals: Signals, stated: Collection[str]) -> frozenset[str]:
    """Returns the nets to solve on a proposed build.

    That is all of them if no target is `stated`. Otherwise it is only the signals whose targets
    are all proposals, so that the build changes no exit status.
    """
    if not stated:
        return frozenset(signals.of_net)
    targeted = {signals.of_net[net] for net in (*signals.targets, *signals.proposals)}
    proposed = targeted - {signals.of_net[net] for net in stated}
    return frozenset(net for signal in proposed for net in signal.nets)
