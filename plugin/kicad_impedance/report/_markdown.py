"""The Markdown report, for pull requests, CI job summaries and orders to a fab."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence

from ..base import display, printable
from ..checks import BoardResult, BusResult, SignalResult
from ..fixes import actions_of
from ..settings import Settings
from . import _buses as bus_report
from . import _phrases as phrases
from ._action_text import action_text, where_text
from ._order import order_of
from ._reasons import signal_details
from ._warnings import basis_text, other_warnings

_ENTITIES = {"&": "&amp;", "<": "&lt;", ">": "&gt;"}
# An underscore inside a word is no emphasis, and most net names have one.
_MARKUP = re.compile(r"[&<>\\`*\[\]|~$#@]|(?<![^\W_])_|_(?![^\W_])|:(?=\S)|(?<=www)\.")


def render(results: Sequence[BoardResult], verbose: bool = False) -> str:
    """Returns the Markdown report. Unless `verbose`, passing signals are folded away."""
    lines = ["# Impedance audit", "", f"**{phrases.summary_line(results)}**", ""]
    for result in results:
        with phrases.layer_names_of(result):
            lines += _board_lines(result, verbose, len(results) > 1)
    return "\n".join(lines)


def _escaped(text: str) -> str:
    return _MARKUP.sub(lambda m: _ENTITIES.get(m[0], f"\\{m[0]}"), printable(text))


def _table(headings: Sequence[str], rows: Iterable[Iterable[str]]) -> Iterator[str]:
    """Yields the lines of a Markdown table. The cells must already be escaped."""
    for row in (display.headings(headings), ["---"] * len(headings), *rows):
        yield f"| {' | '.join(row)} |"
    yield ""


def _signal_table(
    signals: Iterable[SignalResult], settings: Settings, verbose: bool
) -> Iterator[str]:
    """Returns the lines of the table of signals, with a column of details."""
    rows = (
        [
            *map(_escaped, phrases.signal_cells(s)),
            "<br>".join(map(_escaped, signal_details(s, settings, verbose))),
        ]
        for s in signals
    )
    return _table((*phrases.SIGNAL_HEADINGS, "Details"), rows)


def _action_lines(result: BoardResult) -> Iterator[str]:
    """Yields the numbered list of what to do, then the table of stackup presets, if any."""
    actions = actions_of(result)
    yield from ("### What to do", "") if actions else ()
    for number, action in enumerate(actions, 1):
        texts = filter(None, (action_text(action, result), where_text(action, 8)))
        yield f"{number}. {'<br>'.join(map(_escaped, texts))}"
    yield from [""] if actions else ()
    if result.presets and result.presets[0].signals:
        trials = (map(_escaped, phrases.preset_cells(trial)) for trial in result.presets)
        yield from _table(phrases.PRESET_HEADINGS, trials)


def _bus_lines(buses: Sequence[BusResult], verbose: bool) -> Iterator[str]:
    """Yields a table of the buses, then each one's signals, which are folded unless `verbose`."""
    if not buses:
        return
    ordered = bus_report.worst_first(buses)
    yield from ("### Buses", "")
    rows = (map(_escaped, bus_report.bus_cells(bus)) for bus in ordered)
    yield from _table(bus_report.BUS_HEADINGS, rows)
    yield from () if verbose else ("<details><summary>Each signal's delay</summary>", "")
    for bus in ordered:
        yield from (_escaped(f"Bus {bus_report.bus_text(bus)} {bus_report.offsets_text(bus)}"), "")
        rows = (map(_escaped, bus_report.member_cells(bus, member)) for member in bus.members)
        yield from _table(bus_report.MEMBER_HEADINGS, rows)
    yield from () if verbose else ("</details>", "")


def _board_lines(result: BoardResult, verbose: bool, is_one_of_many: bool) -> Iterator[str]:
    """Yields the lines of one board's section of the report."""
    yield from (f"## {_escaped(result.path)}", "")
    if result.error or not result.stackup:
        yield from (f"**Error:** {_escaped(result.error or '')}", "")
        return
    yield from (_escaped(phrases.title_text(result)), "") if phrases.title_text(result) else ()
    yield from (_escaped(basis_text(result)), "")
    yield from _action_lines(result)
    for warning in other_warnings(result):
        yield from (f"> **Warning:** {_escaped(warning.message)}", "")
    yield from ("### Signals", "")
    yield from (f"{phrases.summary_line([result])}.", "") if is_one_of_many else ()
    passes = [] if verbose else [signal for signal in result.signals if signal.verdict == "pass"]
    listed = [signal for signal in result.signals if verbose or signal.verdict != "pass"]
    if listed:
        yield from _signal_table(listed, result.settings, verbose)
    if passes:
        yield from (
            f"<details><summary>{phrases.counted(len(passes), 'passing signal')}</summary>",
            "",
        )
        yield from (*_signal_table(passes, result.settings, verbose), "</details>", "")
    if result.is_fallback and not result.signals:
        yield from (_escaped(" ".join(phrases.how_to_start(result))), "")
    for line in phrases.omissions(result):
        yield from (f"Not checked: {_escaped(line)}", "")
    yield from _bus_lines(result.buses, verbose)
    order = order_of(result)
    if order.rows:
        yield from ("### Impedance table for the fab", "")
        rows = (map(_escaped, phrases.fab_cells(row)) for row in order.rows)
        yield from _table(phrases.FAB_HEADINGS, rows)
        yield from (phrases.fab_note(result, order.rows), "")
    name = _escaped(order.stackup.name)
    yield from (f"### Stackup{': ' * bool(name)}{name}", "")
    layers = (map(_escaped, phrases.stackup_cells(layer)) for layer in order.stackup.layers)
    yield from _table(phrases.STACKUP_HEADINGS, layers)
