"""The review page: one offline HTML file, with each signal's pictures, loss and Touchstone."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from markupsafe import Markup

from ..base import InputError, can_fork, printable, run_tasks
from ..channel import USUAL_BAND, Channel, Tracer, reference_for
from ..checks import BoardResult, SignalResult
from ..extraction import Calculator, CopperIndex, Stack
from ..fixes import actions_of
from . import _buses as buses
from . import _phrases as phrases
from . import _pictures as pictures
from ._action_text import action_text, where_text
from ._channel_files import packed_touchstone, touchstone_suffix
from ._channel_text import loss_text
from ._map import map_data
from ._order import order_of
from ._page import filled, filled_page
from ._reasons import net_details, signal_facts
from ._warnings import basis_text, other_warnings

_POINTS = 201
# Computing the loss of every net on a board would make the page slow to build, and large.
_MOST_WITHOUT_A_TARGET = 20


class Loss(NamedTuple):
    """A signal's insertion loss in words, with the Touchstone file that the page offers.

    `packed` holds the file's data. It is None if the signal has no channel, and `text` says why.
    """

    text: str
    file_name: str = ""
    packed: dict[str, Any] | None = None


def losses_of(result: BoardResult, jobs: int = 1) -> list[Loss | None]:
    """Computes the loss of each of a board's signals, in order.

    Signals without a target get None if there are many of them. `jobs` is used only where workers
    can be forked, because other workers start too slowly to help.
    """
    assert result.board and result.stackup
    index, settings = CopperIndex(result.board), result.settings
    tracers = {
        stackup: Tracer(index, Calculator(Stack(stackup), settings.model), settings)
        for stackup in set(map(result.stackup_of, result.signals))
    }
    has_few_untargeted = (
        sum(not signal.target for signal in result.signals) <= _MOST_WITHOUT_A_TARGET
    )

    def loss(signal: SignalResult) -> Loss | None:
        tracer = tracers[result.stackup_of(signal)]
        return _loss(tracer, signal) if signal.target or has_few_untargeted else None

    losses_by_index = dict(run_tasks(loss, result.signals, jobs if can_fork() else 1))
    return [losses_by_index[index] for index in range(len(losses_by_index))]


def file_name_of(channel: Channel) -> str:
    """Returns a name for a channel's Touchstone file, made from the name of its signal."""
    return (
        re.sub(r"[^\w+-]+", "_", channel.signal.name).strip("_")[-80:] or "signal"
    ) + touchstone_suffix(channel)


def _loss(tracer: Tracer, signal: SignalResult) -> Loss:
    """Builds and sweeps a signal's channel, and returns its loss or why it has no figure."""
    try:
        channel = tracer.channel(signal.signal, audited=signal.extracted())
    except InputError as error:
        return Loss(printable(f"no figure for its loss: {error}"))
    sweep = channel.sweep(np.linspace(*USUAL_BAND, _POINTS))
    text = loss_text(channel, reference_for(channel, signal.target))
    return Loss(text, file_name_of(channel), packed_touchstone(channel, sweep))


def render(results: Sequence[BoardResult], verbose: bool = False, jobs: int = 1) -> str:
    """Returns the review page of all the boards, as HTML."""
    articles = [_article(r, number, verbose, jobs) for number, r in enumerate(results, 1)]
    return filled_page("review", ("map.js", "review.js"), results=results, articles=articles)


def _article(result: BoardResult, number: int, verbose: bool, jobs: int) -> Markup:
    """Returns one board's part of the review page."""
    with phrases.layer_names_of(result):
        return filled(
            "board",
            r=result,
            number=number,
            pictures=pictures,
            buses=buses,
            stack_of=Stack,
            verbose=verbose,
            basis_text=basis_text,
            other_warnings=other_warnings,
            order_of=order_of,
            actions_of=actions_of,
            action_text=action_text,
            where_text=where_text,
            net_details=net_details,
            signal_facts=signal_facts,
            map_data=map_data,
            losses_of=partial(losses_of, jobs=jobs),
        )
