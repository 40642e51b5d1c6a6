"""Builds one signal's channel from a board file."""

from __future__ import annotations

import glob
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from ..base import InputError, Notice, nearest_hint
from ..board import Board, Stackup, shown, with_losses
from ..channel import Channel, Tracer
from ..checks import BoardResult
from ..extraction import Calculator, CopperIndex, Stack
from ..settings import Settings, name_matches, with_names_as_meant
from ..signals import Selection, Signal, Signals, find_signals
from ._audit import analyse
from ._calc import line_figures
from ._loading import Request, load_board, load_settings, open_document
from ._used_stackup import used_stackup

_MOST_NAMED = 6


class Traced(NamedTuple):
    """A signal's channel, with the board, stackup and settings that it was built from."""

    channel: Channel
    board: Board
    stackup: Stackup
    settings: Settings
    warnings: list[Notice]

    def audited(self) -> BoardResult:
        """Audits the channel's own nets, and returns the result."""
        selection = Selection(nets=tuple(map(glob.escape, self.channel.signal.nets)))
        return analyse(self.board, self.settings, selection, self.stackup, compares_signals=False)


def trace_channel(
    path: Path,
    request: Request,
    name: str,
    ends: Sequence[str | None],
    losses: Mapping[str, Any],
    lossless: bool,
) -> Traced:
    """Loads a board, and builds the channel of one signal between `ends`.

    `name` is that of a net or of a signal. `losses` are figures, as the user typed them, that
    replace the stackup's.
    """
    figures = line_figures(losses)
    settings, given = load_settings(request, path)
    board = load_board(open_document(path), path)
    settings, _ = with_names_as_meant(board, replace(settings, model="field"))
    (pattern,) = Selection(nets=(name,)).case_corrected(board).nets
    named = {net for net in board.nets if name in (net, shown(net))}
    named = named or {net for net in board.nets if name_matches(pattern, net)}
    signals = find_signals(board, settings, named, sorted(named))
    with _naming(board):
        signal = _signal(signals, name, named)
    stackup, warnings = used_stackup(board, settings, given, signals, signal.nets[0])
    stackup = with_losses(stackup, figures.loss_tangent, figures.roughness, figures.finish)
    tracer = Tracer(CopperIndex(board), Calculator(Stack(stackup), "field"), settings, signals)
    with _naming(board):
        channel = tracer.channel(signal, ends, lossless=lossless)
    return Traced(channel, board, stackup, settings, [*warnings, *board.warnings])


@contextmanager
def _naming(board: Board) -> Iterator[None]:
    """Puts the board's name before the message of an `InputError`."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{board.name}: {error}") from error


def _signal(signals: Signals, name: str, nets: set[str]) -> Signal:
    """Returns the one signal that `nets` belong to, or else the one that is called `name`.

    Raises `InputError` if there is none, or more than one.
    """
    matches = {signals.of_net[net] for net in nets}
    matches = matches or {
        signal for signal in signals.signals if name and shown(signal.name) == name
    }
    if not matches:
        raise InputError(
            f"no net is called '{name}'{nearest_hint(name, map(shown, signals.of_net))}"
        )
    if len(matches) > 1:
        examples = ", ".join(sorted(shown(signal.name) for signal in matches)[:_MOST_NAMED])
        raise InputError(f"'{name}' matches {len(matches)} signals, such as {examples}; name one")
    return matches.pop()
