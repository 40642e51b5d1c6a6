"""Keeps the results of one analysis of a board, so that the next redoes only what changed."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from copy import copy
from typing import Any, NamedTuple

from ..board import Board, ItemCache, Stackup, differences
from ..checks import CHECKS, NetResult
from ..extraction import Calculator, CopperIndex, DependencyRegion, Stack
from ..fixes import ClearanceChecker
from ..settings import Settings
from ..signals import Signal, Signals

_MOST_SOLVED = 50_000
# With more changes than this, finding what they touch costs more than it saves.
_MOST_DIFFERENCES = 2000


class CachedSignal(NamedTuple):
    """The cached results of one signal's nets, before advice is added to them.

    `extracted_from` and `checked_from` are the inputs of the extraction and of the checks, other
    than the surrounding copper. `region` is where that copper can affect the results. `memo`
    keeps what the checks between signals work out from the extraction.
    """

    nets: Sequence[NetResult]
    extracted_from: object
    checked_from: object
    region: DependencyRegion
    memo: dict[Hashable, Any]


class Tools(NamedTuple):
    """The impedance calculator and the copper index of one board. Both cache their answers."""

    calculator: Calculator
    copper: CopperIndex


class AnalysisCache:
    """Carries results from one analysis of a board to the next.

    An analysis gives exactly the same results with the cache as without it, and may be interrupted
    at any point without corrupting the cache.
    """

    def __init__(self) -> None:
        self.items = ItemCache()
        self.entries: dict[object, CachedSignal] = {}
        self.tools: Tools | None = None
        self._assumed_planes = False
        self._clearances: ClearanceChecker | None = None
        self._on_build: AnalysisCache | None = None

    def start(self, board: Board, stackup: Stackup, settings: Settings) -> Tools:
        """Begins an analysis of `board`, and returns the calculator and copper index for it.

        Drops each entry that the differences from the last board may have made stale.
        """
        before, entries, self.entries = self.tools, self.entries, {}
        on_build = self._on_build and self._on_build.tools
        # The second stackup's calculator belongs to the first's, so the two are renewed together.
        has_room = not on_build or len(on_build.calculator.solved) < _MOST_SOLVED
        if before and has_room and _can_reuse(before.calculator, stackup, settings.model):
            calculator = before.calculator
        else:
            calculator, entries = Calculator(Stack(stackup), settings.model), {}
            self._on_build = None
        if settings.assume_planes != self._assumed_planes:
            entries = {}
        if before and before.copper.board is board:
            tools = before._replace(calculator=calculator)
        else:
            tools = Tools(calculator, CopperIndex(board))
            entries = _surviving_entries(before, tools, entries) if before else {}
        self.tools, self._assumed_planes = tools, settings.assume_planes
        self.entries = dict(entries)
        return tools

    def on_build(self, build: Stackup, settings: Settings) -> AnalysisCache:
        """Begins the same analysis on a second stackup, and returns the cache for that.

        The two share the copper index. Call `start` first.
        """
        assert self.tools
        other = self._on_build = self._on_build or AnalysisCache()
        now = Tools(self.tools.calculator.on(build), self.tools.copper)
        before, entries, other.entries = other.tools, other.entries, {}
        if (
            not before
            or not _can_reuse(before.calculator, build, settings.model)
            or settings.assume_planes != other._assumed_planes
        ):
            entries = {}
        elif before.copper.board is not now.copper.board:
            entries = _surviving_entries(before, now, entries)
        other.tools, other._assumed_planes = now, settings.assume_planes
        other.entries = dict(entries)
        return other

    def memo_of(self, signal: Signal) -> dict[Hashable, Any]:
        """Returns a signal's memo, or one that is not kept if the signal has no entry."""
        entry = self.entries.get(signal.hops)
        return entry.memo if entry else {}

    def clearances_of(self, board: Board) -> ClearanceChecker:
        """Returns a board's clearance checker, which reuses the last one's obstacles if it can."""
        if not self._clearances or self._clearances.board is not board:
            self._clearances = ClearanceChecker(board, self._clearances)
        return self._clearances

    def fork(self) -> AnalysisCache:
        """Returns a copy with which to analyse another board, leaving this cache's entries."""
        forked = copy(self)  # `start` and `on_build` replace the entries before any is written.
        forked._on_build = copy(self._on_build)
        return forked


def _can_reuse(calculator: Calculator, stackup: Stackup, model: str) -> bool:
    """Tells whether a calculator is for this stackup and model, and has not grown too large."""
    is_same_setup = (calculator.stack.stackup, calculator.model) == (stackup, model)
    return is_same_setup and len(calculator.solved) < _MOST_SOLVED


def _surviving_entries(
    before: Tools, now: Tools, entries: Mapping[object, CachedSignal]
) -> dict[object, CachedSignal]:
    """Returns the entries whose extraction is still valid on the new board.

    Those whose checks may be stale are marked to be checked again.
    """
    old, new = before.copper, now.copper
    if _rules_of(old.board) != _rules_of(new.board):
        return {}
    changes = differences(old.board, new.board, (old.copper, new.copper))
    if len(changes) > _MOST_DIFFERENCES or new.has_nonlocal_changes(old, changes):
        return {}
    new.keep_layers(old, changes)
    reach = max(check.reach for check in CHECKS.values())

    def needs_checking(entry: CachedSignal) -> bool:
        # The checks look at all other copper, such as return vias, but at tracks only
        # within `reach`.
        return any(
            not change.is_track or (reach and entry.region.is_within(change, reach))
            for change in changes
        )

    return {
        key: entry._replace(checked_from=None) if needs_checking(entry) else entry
        for key, entry in entries.items()
        if not any(
            change.net in entry.nets[0].signal.nets or entry.region.is_touched_by(change)
            for change in changes
        )
    }


def _rules_of(board: Board) -> object:
    """Returns the board-wide inputs, a change in which makes every entry stale."""
    return board.project, board.layer_aliases, board.copper_layers


def extraction_inputs(signal: Signal, signals: Signals, index: CopperIndex) -> object:
    """Returns what a signal's extraction depends on, other than the copper round it."""
    return [
        (
            [(pad, pad.at in signals.tuning_pads) for pad in index.terminals[net]],
            index.tracks[net],  # Their order can decide ties.
            signals.ends.get(net),
            net in signals.supplies,
            net in signals.drawn,
            net in signals.targets or net in signals.proposals,
        )
        for net in signal.nets
    ]
