"""Renders reports as plain text for a terminal, at most 100 columns wide."""

from __future__ import annotations

import sys
import unicodedata
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from ..base import Notice, display, printable
from ..board import Stackup
from ..checks import BlockerReason, BoardResult, BusResult, SignalResult, main_lines
from ..fixes import Action, ActionTopic, Change, WidthPlan, actions_of
from ..settings import Basis, Settings
from . import _buses as bus_report
from . import _phrases as phrases
from ._action_text import action_text, where_text
from ._reasons import blocker_text, signal_details
from ._warnings import basis_text, other_warnings

COLUMNS = 100

# The unit of loss that goes with each unit of length, and its length in metres.
_LOSS_UNITS = {"mm": ("dB/m", 1.0), "mil": ("dB/in", 0.0254)}
_SETTINGS_FILE_BASES = (Basis.NET_ENTRY, Basis.CLASS_ENTRY)
_MOST_LINES = 56
# Limits on the length of each list, tried in turn until a board's report fits a screen.
_LIST_LIMITS = (30, 20, 14, 10, 8, 6, 4, 3)


def table(rows: Sequence[Sequence[str]], alignments: str) -> list[str]:
    """Returns the lines of a table. `alignments` has "<" (left) or ">" (right) for each column."""
    widths = [max(map(display_width, column)) for column in zip(*rows)]

    def padded(cell: str, width: int, alignment: str) -> str:
        space = " " * (width - display_width(cell))
        return cell + space if alignment == "<" else space + cell

    return ["  ".join(map(padded, row, widths, alignments)).rstrip() for row in rows]


def display_width(text: str) -> int:
    """Counts the terminal columns that text takes: two for a wide character, none if combining."""
    if text.isascii():
        return len(text)
    wide = sum(unicodedata.east_asian_width(char) in "WF" for char in text)
    return len(text) + wide - sum(bool(unicodedata.combining(char)) for char in text)


def wrapped(text: str, first: int = 0, rest: int = 2) -> list[str]:
    """Wraps text to the report's width, indenting the `first` line and the `rest` separately.

    Unlike textwrap, this counts the columns that wide characters take.
    """
    lines = []
    text, indent = printable(text), first
    while True:
        end = min(len(text), COLUMNS - indent)
        while display_width(text[:end]) > COLUMNS - indent:
            end -= 1
        if end < len(text) and " " in text[end // 2 : end + 1]:
            end = text.rindex(" ", 0, end + 1)
        lines.append(" " * indent + text[:end])
        text, indent = text[end:].lstrip(), rest
        if not text:
            return lines


def render(results: Sequence[BoardResult], verbose: bool = False) -> str:
    """Returns the text report of each board, and a summary if there are several."""
    lines: list[str] = []
    for result in results:
        with phrases.layer_names_of(result):
            lines += (*_fitted_to_screen(result, verbose), "")
    if len(results) > 1:
        lines.append("Summary")
        for result in results:
            state = "error" if result.error else "FAIL" if result.blocking else "ok"
            lines += wrapped(f"{state:<6}{result.path}", 2, 8)
        lines += [
            *wrapped(f"{phrases.counted(len(results), 'board')}, {phrases.summary_line(results)}"),
            "",
        ]
    return "\n".join(lines)


def tells(warning: Notice) -> bool:
    """Tells whether the text report has a warning: the stackup's, which affect every figure."""
    return warning.code.startswith("stackup")


def width_changes(plan: WidthPlan, dry_run: bool) -> str:
    """Describes the track widths that a plan changes, and those that it skips."""
    groups: dict[tuple[str, float, float], list[Change]] = defaultdict(list)
    for change in plan.applied:
        groups[change.track.layer, change.track.width, change.width].append(change)
    verb = "would change" if dry_run else "changed"
    lines = [
        f"{verb} {_tracks(changes)} on {display.layer(layer)}, "
        f"{display.number(old)} to {display.length(new)}"
        for (layer, old, new), changes in groups.items()
    ]
    lines += [f"left {text}" for text in _skipped_change_lines(plan)]
    done = f"{len(plan.applied)} {'to change' if dry_run else 'changed'}"
    lines.append(f"Widths: {done}, {len(plan.skipped)} skipped.")
    if plan.needs_refill:
        lines.append("Zones need refilling (B in the PCB editor); then run DRC and audit again.")
    return "".join(f"{part}\n" for line in lines for part in wrapped(line, 0, 4))


def _skipped_change_lines(plan: WidthPlan) -> list[str]:
    """Returns a line for each reason why the plan leaves tracks unchanged."""
    groups: dict[BlockerReason | None, list[Change]] = defaultdict(list)
    for change in plan.skipped:
        groups[change.blocker.reason if change.blocker else None].append(change)
    lines = []
    for changes in groups.values():
        lead = "for example, " * (len({change.blocker for change in changes}) > 1)
        lines.append(f"{_tracks(changes)}: {lead}{blocker_text(changes[0].blocker)}")
    return lines


def _tracks(changes: Sequence[Change]) -> str:
    """Counts the changed tracks and names their nets, such as "3 tracks of CLK, DATA"."""
    nets = phrases.signal_names([change.track.net for change in changes])
    return f"{phrases.counted(len(changes), 'track')} of {phrases.abbreviated_list(nets, 2)}"


def unstored_text(stackup: Stackup) -> str:
    """Says which of a stackup's figures a board file cannot hold, or returns "" if it holds all."""
    kinds = {(layer.name, layer.kind) for layer in stackup.layers}
    lost = {
        "the etch": any(layer.etch for layer in stackup.copper),
        "the copper's roughness": any(layer.given_loss is not None for layer in stackup.copper),
        "a second mask thickness (it has the one over copper)": any(
            layer.on_copper not in (None, layer.thickness) for layer in stackup.layers
        ),
        "both core and prepreg in one dielectric": len(kinds) > len(dict(kinds)),
    }
    if not any(lost.values()):
        return ""
    text = (
        f"KiCad cannot store {', or '.join(name for name in lost if lost[name])}. For figures that "
        "include these, name the same stackup in impedance.yaml or with --stackup."
    )
    return "\n".join([*wrapped(text, rest=0), ""])


def stackup_text(stackup: Stackup) -> str:
    """Describes a stackup: its name and source, then a table of its layers."""
    lines = wrapped(f"Stackup: {stackup.label}, {display.length(stackup.thickness, '.3f')}")
    if stackup.origin:
        lines += wrapped(
            f"Source: {stackup.origin}" + (f" ({stackup.date})" if stackup.date else "")
        )
    for label, text in (("Finish", stackup.finish), ("Warning", stackup.doubt)):
        lines += wrapped(f"{label}: {text}") if text else []
    rows = [display.headings(phrases.STACKUP_HEADINGS), *map(phrases.stackup_cells, stackup.layers)]
    return "\n".join([*lines, "", *table(rows, "<<>><<<"), ""])


def line_text(result: dict[str, Any]) -> str:
    """Formats the figures of one calculated transmission line, given as its JSON data."""
    figures = (
        ("Z0", result["z0"], "{:.2f} Ω"),
        ("Zdiff", result["z_diff"], "{:.2f} Ω"),
        ("Zodd", result["z_odd"], "{:.2f} Ω"),
        ("Zeven", result["z_even"], "{:.2f} Ω"),
        ("Zcommon", result["z_common"], "{:.2f} Ω"),
        ("εeff", result["eps_eff"], "{:.3f}"),
    )
    rows = [("Model", phrases.MODEL_NAMES[result["model"]])]
    if stackup := result["stackup"]:
        own = "the board's own" if stackup["source"] == "board" else "KiCad's default"
        rows.append(("Stackup", printable(stackup["name"] or own)))
    sizes = ("Width", result["width_mm"]), ("Gap", result["gap_mm"])
    rows += [(name, display.length(size, ".4f")) for name, size in sizes if size is not None]
    rows += [(name, form.format(value)) for name, value, form in figures if value is not None]
    if delay := result["delay_ps_per_mm"]:
        rows.append(("Delay", f"{display.delay(delay, 3)} {display.heading('ps/mm')}"))
    if result["model"] == "field" and result["wheeler"]:
        rows.append(("Wheeler", f"{result['wheeler']['z0']:.2f} Ω, as a bare microstrip"))
    lines = table(rows, "<<")
    if result["frequencies"]:
        unit, _ = _LOSS_UNITS[display.unit()]
        headings = "Frequency", "Ω", "εeff", f"Copper {unit}", f"Laminate {unit}", f"Loss {unit}"
        lines += ["", *table([headings, *map(_frequency_cells, result["frequencies"])], "<>>>>>")]
    return "\n".join([*lines, ""])


def _frequency_cells(at: dict[str, Any]) -> list[str]:
    """Returns the table row of a line's impedance, εeff and losses at one frequency."""
    _, metres = _LOSS_UNITS[display.unit()]
    parts = "conductor", "dielectric", "loss"
    losses = (f"{at[f'{part}_db_per_m'] * metres:.3f}" for part in parts)
    return [
        phrases.hertz(at["frequency_hz"]),
        f"{at['z_diff'] or at['z0']:.2f}",
        f"{at['eps_eff']:.3f}",
        *losses,
    ]


def fit_text(result: dict[str, Any]) -> str:
    """Formats a laminate's fitted εr and loss tangent, given as the fit's JSON data."""
    low, high = map(phrases.hertz, result["band_hz"])
    eps_eff, loss = result["residuals"].values()
    unit, metres = _LOSS_UNITS[display.unit()]
    rows = [
        ("εr", f"{result['er']:.3f} at 1 GHz"),
        ("Loss tangent", f"{result['loss_tangent']:.4f} at 1 GHz"),
        ("Band", f"{low} to {high}, {result['points']} points"),
        ("Residuals", f"εeff {eps_eff:.2f}%, loss {loss * metres:.2g} {unit} (RMS)"),
    ]
    return "\n".join([*table(rows, "<<"), ""])


def _fitted_to_screen(result: BoardResult, verbose: bool) -> list[str]:
    """Returns a board's report, with its lists shortened to fit a screen unless `verbose`."""
    actions = actions_of(result)
    untargeted_count = sum(not signal.target for signal in result.signals)
    for most in [sys.maxsize] if verbose else _LIST_LIMITS:
        lines = list(_board_lines(result, actions, most, verbose))
        if len(lines) <= _MOST_LINES + untargeted_count:
            break
    return lines


def _board_lines(
    result: BoardResult, actions: Sequence[Action], most: int, verbose: bool
) -> Iterator[str]:
    """Yields the lines of one board's report, listing up to `most` actions and checked signals."""
    yield from wrapped(result.path)
    if result.error:
        yield from wrapped(f"ERROR: {result.error}")
        return
    yield from wrapped(basis_text(result))
    for warning in filter(tells, other_warnings(result)):
        yield from wrapped(f"WARNING: {warning.message}")
    if actions:
        yield from ("", *_action_lines(result, actions, most))
    listed = [s for s in result.signals if verbose or s.verdict != "pass"]
    checked = [signal for signal in listed if signal.target]
    rows = [*checked[:most], *(signal for signal in listed if not signal.target)]
    if rows:
        yield from ("", *_signal_table(rows, result.settings, verbose))
        yield from _more(len(checked) - most, "signal")
    yield from _bus_lines(result.buses, max(most // 3, 2), verbose)
    yield ""
    yield from (
        () if verbose else _pass_lines([s for s in result.signals if s.verdict == "pass"], most)
    )
    yield from () if verbose else _source_lines(checked, most)
    for line in phrases.omissions(result, most if verbose else 3):
        yield from wrapped(f"Not checked: {line}")
    if result.proposed:
        yield phrases.HOW_TO_ACCEPT
    if result.is_fallback and not result.signals:
        yield from phrases.how_to_start(result)
    else:
        yield from wrapped(phrases.summary_line([result]))


def _more(count: int, noun: str) -> list[str]:
    """Returns a line that counts the items left out, or no line if there are none."""
    return [f"... and {phrases.counted(count, f'more {noun}')}: see --verbose"] if count > 0 else []


def _action_lines(result: BoardResult, actions: Sequence[Action], most: int) -> Iterator[str]:
    """Yields the first `most` actions as a numbered list, each with its location."""
    for number, action in enumerate(actions[:most], 1):
        yield from wrapped(f"{number}. {action_text(action, result)}", 0, 3)
        if where_text(action):
            yield from wrapped(where_text(action, min(max(most // 8, 2), 1000)), 3, 5)
        if action.kind is ActionTopic.STACKUP and result.presets and result.presets[0].signals:
            rows = [phrases.PRESET_HEADINGS, *map(phrases.preset_cells, result.presets)]
            yield from (part for line in table(rows, "<><") for part in wrapped(line, 3, 5))
    yield from _more(len(actions) - most, "action")


def _signal_table(
    signals: Sequence[SignalResult], settings: Settings, verbose: bool
) -> Iterator[str]:
    """Yields the table of signals. A name too long for its column gets a line of its own."""
    names, figures = zip(
        *((name, [c or "-" for c in cells]) for name, *cells in map(phrases.signal_cells, signals))
    )
    heading, *rows = table([display.headings(phrases.SIGNAL_HEADINGS[1:]), *figures], "<>>>>")
    max_name_width = COLUMNS - 2 - max(map(display_width, (heading, *rows)))
    width = max(
        [6, *(display_width(name) for name in names if display_width(name) <= max_name_width)]
    )
    yield f"{phrases.SIGNAL_HEADINGS[0]:<{width}}  {heading}"
    for signal, name, row in zip(signals, names, rows):
        if display_width(name) > width:
            yield from wrapped(name)
            yield f"{'':<{width}}  {row}"
        else:
            yield f"{name}{' ' * (width - display_width(name))}  {row}"
        for line in signal_details(signal, settings, True) if verbose else ():
            yield from wrapped(line, 4, 6)


def _bus_lines(buses: Sequence[BusResult], most: int, verbose: bool) -> Iterator[str]:
    """Yields a table of the buses or, if `verbose`, a table of each one's signals."""
    ordered = bus_report.worst_first(buses)
    if verbose:
        for bus in ordered:
            yield from ("", *wrapped(f"{bus_report.bus_text(bus)} {bus_report.offsets_text(bus)}"))
            rows = (bus_report.member_cells(bus, member) for member in bus.members)
            for line in table([bus_report.MEMBER_HEADINGS, *rows], "<>><"):
                yield from wrapped(line, 2, 4)
    elif ordered:
        yield ""
        rows = (bus_report.bus_cells(bus) for bus in ordered[:most])
        for line in table([bus_report.BUS_HEADINGS, *rows], "<>>>>"):
            yield from wrapped(line)
        if len(ordered) > most:
            yield f"... and {len(ordered) - most} more: see --verbose"


def _grouped_by_target(signals: Sequence[SignalResult]) -> list[list[SignalResult]]:
    """Groups signals by target, target source, interface and rise time, largest group first."""
    groups: dict[object, list[SignalResult]] = defaultdict(list)
    for signal in signals:
        assert signal.target
        target = signal.target
        # Proposals are grouped whatever their evidence, and so are the settings file's entries.
        is_pooled = target.proposed or target.source.basis in _SETTINGS_FILE_BASES
        origin = (
            target.source.basis in _SETTINGS_FILE_BASES if is_pooled else target.source.evidence
        )
        kind = target.without_source, origin, signal.signal.interface, signal.signal.rise_time
        groups[kind].append(signal)
    return sorted(groups.values(), key=lambda group: -len(group))


def _pass_lines(signals: Sequence[SignalResult], most: int) -> Iterator[str]:
    """Yields a summary line for each group of passing signals that share a target."""
    groups = _grouped_by_target(signals)
    for group in groups[: max(most // 2, 2)]:
        values = sorted(s.value for s in group if s.value and main_lines(s.nets[0].lines))
        shown = values or sorted(signal.value for signal in group if signal.value)
        ohms_range = "-".join(dict.fromkeys(map(phrases.ohms, shown[:1] + shown[-1:])))
        figure = (
            f"{ohms_range} Ω for"
            if values
            else f"{ohms_range} Ω, " * bool(ohms_range) + "short, and reflecting little, for"
        )
        checked_length, length = (
            sum(figures) for figures in zip(*((s.checked_length, s.length) for s in group))
        )
        names = phrases.abbreviated_list([phrases.net_label(signal.name) for signal in group], 2)
        yield from wrapped(
            f"Pass: {names}: {figure} {phrases.target_text(group[0].target)}; "
            f"{display.number(checked_length, '.1f')} of {display.length(length, '.1f')} checked; "
            f"{_group_source_text(group)}"
        )
    yield from _more(sum(map(len, groups[max(most // 2, 2) :])), "passing signal")


def _source_lines(signals: Sequence[SignalResult], most: int) -> Iterator[str]:
    """Yields a line for each group of signals, saying where its target comes from."""
    for group in _grouped_by_target(signals)[: max(most // 2, 2)]:
        names = phrases.abbreviated_list([phrases.net_label(signal.name) for signal in group], 1)
        yield from wrapped(f"{names}: {_group_source_text(group)}")


def _group_source_text(group: Sequence[SignalResult]) -> str:
    """Says where the targets of a group of signals come from, and gives their rise time."""
    first, sources = group[0], {signal.target.source for signal in group if signal.target}
    assert first.target
    if len(sources) == 1:
        source = phrases.source_text(first)
    elif first.target.source.basis in _SETTINGS_FILE_BASES:
        source = phrases.source_text(first, "impedance.yaml")
    else:
        source = f"{phrases.source_text(first)}, ..."
    return f"{source}; {phrases.rise_time_text(first)}"
