"""Turns a result into what the window shows: plain rows, notes and stackup choices."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from ...base import commonest_of, display, printable
from ...board import Point
from ...checks import BoardResult, SignalResult, mean_by_wheeler
from ...extraction import Calculator
from ...fixes import Action, ActionTopic, actions_of, recommended_size, width_in_place
from ...report import Instructions, action_text, net_details, phrases, signal_facts, where_text
from ...stackups import lacks_a_stackup, presets_for_layers
from ._action_titles import NO_STACKUP, action_title

OWN_STACKUP = "board"

HEADINGS = (
    *("Signal", "Verdict", "Ω", "Target", "Width", "Ideal mm"),
    *("Gap mm", "Layer", "TDR Ω", "Checked mm"),
)
COMPACT_COLUMNS, VERDICT_COLUMN = 6, 1
_NEED_A_REFILL = ("stale-fill", "unfilled-zone")
_INSTRUCTIONS = Instructions(
    "tick More > Assume planes",
    "in impedance.yaml",
    "from the list",
    "pick it from the list.",
    "Preview fixes",
)
_VERDICTS = {"fail": "FAIL", "unknown": "unknown", "pass": "pass", "no-target": "no target"}
_HOW_TO_START = (
    "No signal has a target, and none looks like a controlled line. Select a track in the editor "
    "to see its impedance, and to give it a target."
)
_HOW_TO_PLAN = "No controlled line is routed yet. Press Plan for the widths and gaps to route with."


class StackupChoice(NamedTuple):
    """The stackups that the window offers, and its warning about a missing stackup.

    `names` maps each label in the list to the name to store in the settings. `warning` is the
    warning, which is empty if the stackup is a real one. With `has_action`, the first action says
    as much.
    """

    warning: str
    names: dict[str, str]
    has_action: bool = False


def stackup_choice(result: BoardResult, actions: Sequence[Action]) -> StackupChoice:
    """Lists the stackups to offer: the presets that were tried, then others of that layer count."""
    assert result.board
    names = {}
    for trial in result.presets:
        named = " (named by the board)" * trial.mentioned
        outcome = f": {trial.passes} of {len(trial.signals)} on target" * bool(trial.signals)
        names[trial.name + named + outcome] = trial.name
    others = (p.name for p in presets_for_layers(result.board) if p.name not in names.values())
    names.update({name: name for name in others})
    if result.settings.stackup not in (None, OWN_STACKUP):
        names["The board's own"] = OWN_STACKUP
    has_action = any(action.kind is ActionTopic.STACKUP for action in actions)
    return StackupChoice(NO_STACKUP * result.is_provisional, names, has_action)


class Row(NamedTuple):
    """One signal's row in the table.

    `cells` and `keys` have the text and the sort key of each column. `headline` sums up the row in
    a sentence.
    """

    signal: SignalResult
    cells: tuple[str, ...]
    keys: tuple[float | str, ...]
    headline: str

    @property
    def nets(self) -> frozenset[str]:
        return frozenset(net.name for net in self.signal.nets)

    @property
    def is_proposed(self) -> bool:
        return self.signal.nets[0].is_proposed


class Note(NamedTuple):
    """One line in a list of notes, which may point to a place on the board.

    `tone` is the verdict whose colours it takes, or empty. Choosing the note shows its `nets` in
    the editor, at each of `locations` in turn. `title`, if any, sums up a long text in one line.
    """

    text: str
    tone: str = ""
    nets: frozenset[str] = frozenset()
    locations: tuple[Point, ...] = ()
    title: str = ""


class View(NamedTuple):
    """All that the window shows of one analysis. Its lengths are in `unit`."""

    result: BoardResult
    unit: str
    summary: str
    refill_warning: str
    stackups: StackupChoice
    actions: list[Note]
    rows: list[Row]


@contextmanager
def wording(result: BoardResult, unit: str) -> Iterator[None]:
    """Words text in a unit of length, and with the layer names of a result's board."""
    with display.using(unit), phrases.layer_names_of(result):
        yield


def view_of(result: BoardResult, calculator: Calculator, unit: str) -> View:
    """Builds the view of a result. The verdict column sorts in the result's order of signals."""
    actions = actions_of(result)
    with wording(result, unit):
        rows = [_row(s, calculator.on(result.stackup_of(s))) for s in result.signals]
        notes = list(_action_notes(result, actions))
    rows = [row._replace(keys=(row.keys[0], rank, *row.keys[2:])) for rank, row in enumerate(rows)]
    summary = phrases.verdict_counts(result.signals)
    needs_refill = any(warning.code in _NEED_A_REFILL for warning in result.warnings)
    refill_warning = "Zones need refilling: press B in the editor." * needs_refill
    return View(result, unit, summary, refill_warning, stackup_choice(result, actions), notes, rows)


def matching(rows: Sequence[Row], text: str) -> list[Row]:
    """Returns the rows that have every word of `text` in a cell, a net's name or the interface."""

    def words(row: Row) -> str:
        interface = row.signal.signal.interface
        names = (*map(phrases.net_label, row.nets), interface.label if interface else "")
        return " ".join((*row.cells, *names, "proposed" * row.is_proposed)).casefold()

    return [row for row in rows if all(word in words(row) for word in text.casefold().split())]


def notes_of(row: Row, result: BoardResult) -> list[Note]:
    """Returns the notes on one signal: its errors and findings first, then plain facts."""
    signal = row.signal
    details = [
        Note(text, signal.verdict, row.nets, (spot.at,)) if spot else Note(text, "unknown")
        for text, spot in net_details(signal.nets, result.settings, False)
    ]
    wheeler = mean_by_wheeler(signal.segments())
    facts = signal_facts(signal)
    if wheeler and not signal.differential:
        facts.append(f"by Wheeler's equations, as a bare microstrip: {phrases.ohms(wheeler)} Ω")
    return [*details, *map(Note, facts)]


def _action_notes(result: BoardResult, actions: Sequence[Action]) -> Iterator[Note]:
    """Yields the notes above the table: what to fix, warnings, what was skipped, and the method.

    The actions have the numbers that the reports give them.
    """
    for number, action in enumerate(actions, 1):
        where = where_text(action)
        yield Note(
            f"{number}. {action_text(action, result, _INSTRUCTIONS)}"
            + f" {where[:1].upper()}{where[1:]}." * bool(where),
            "fail" if action.errors else "unknown",
            frozenset(net.name for net in action.nets),
            tuple(spot.at for spot in action.locations),
            f"{number}. {action_title(action, result)}",
        )
    if not any(signal.target for signal in result.signals):
        assert result.board
        is_unrouted = result.targeted or (any(result.board.nets) and not result.board.tracks)
        yield Note(_HOW_TO_PLAN, "pass") if is_unrouted else Note(_HOW_TO_START)
    elif not actions:
        yield Note("Nothing to fix.", "pass")
    for warning in result.warnings:
        is_said = result.needs_a_stackup and lacks_a_stackup([warning])
        if not (is_said or warning.code in ("no-targets", "sideband")):
            yield Note(f"Warning: {printable(warning.message)}")
    yield from (Note(f"Not checked: {line}") for line in phrases.omissions(result))
    yield Note(phrases.method_text(result))


def _row(signal: SignalResult, calculator: Calculator) -> Row:
    """Builds a signal's row. The verdict's sort key is left at 0, for `view_of` to fill in."""
    name, _, _, ohms, tdr_range, checked_length = phrases.signal_cells(signal)
    lines, target = signal.nets[0].lines, signal.target
    drawn = (
        ((segment.track.layer, segment.width), segment.length) for segment in signal.segments()
    )
    layer, width = lines[0][:2] if lines else commonest_of(drawn)
    gap = lines[0].side_gap if lines else None
    size = _ideal_size(signal, calculator)
    highest_ohms = max(signal.reflection.ohms) if tdr_range and signal.reflection else 0.0
    # A question mark stands for a target that is only proposed.
    cells, keys = zip(
        (name, name.casefold()),
        (_VERDICTS[signal.verdict], 0),
        (ohms, signal.value or 0.0),
        (f"{target.ohms:g}{'?' * target.proposed}", target.ohms) if target else ("", 0.0),
        (display.number(width), width),
        (display.number(size[0]), size[0]) if size else ("", 0.0),
        (display.number(gap, ".3f") if gap else "", gap or 0.0),
        (display.layer(layer), layer),
        (tdr_range, highest_ohms),
        (checked_length, signal.checked_length if target else signal.length),
    )
    return Row(signal, cells, keys, _headline(signal, width, size))


def _ideal_size(signal: SignalResult, calculator: Calculator) -> tuple[float, float | None] | None:
    """Returns the width that hits the target, even if the drawn one is within tolerance.

    With it comes a pair's gap if the pair is to be routed afresh, and otherwise None.
    """
    lines, target = signal.nets[0].lines, signal.target
    if lines and target and target.admits(lines[0].value):
        width = width_in_place(calculator, lines[0].shares, target)
        return (width, None) if width else None
    return recommended_size(signal, calculator)


def _headline(signal: SignalResult, width: float, size: tuple[float, float | None] | None) -> str:
    """Sums up a signal in a sentence or two: verdict, impedance, target and the ideal width.

    `width` is the drawn width, and `size` the ideal width and gap, all in mm.
    """
    target = signal.target
    figure = f"{phrases.ohms(signal.value)} Ω" if signal.value else "No figure"
    if not target:
        return f"{figure}{' diff' * signal.differential} at {display.length(width)}. No target."
    target_text = f"{'a proposed ' * target.proposed}{phrases.target_text(target)}"
    text = f"{_VERDICTS[signal.verdict].capitalize()}: {figure} for {target_text}."
    is_in_tolerance = signal.value and target.admits(signal.value)
    if signal.verdict == "fail" and is_in_tolerance:
        return f"{text} The width will do; the violation is below."
    if signal.verdict == "pass" and signal.value and not is_in_tolerance:
        text += " That is off, but too short to matter."
    if size and size != (width, None):
        gap_text = f", {display.length(size[1] or 0)} apart," * bool(size[1])
        text += f" {display.length(size[0])}{gap_text} would give {target.ohms:g} Ω."
    return text
