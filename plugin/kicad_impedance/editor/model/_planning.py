"""Gives the Plan view its rows and its calculator, and saves its proposals and rules."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from ...base import InputError, Progress, display, printable, units
from ...checks import BoardResult
from ...extraction import Calculator, Stack
from ...fixes import LineSize, PlanRow, solve_planned_line
from ...jobs import plan_of, rules_change, rules_path, write_changes
from ...report import PLAN_HEADINGS, phrases, plan_cells, plan_group_text, unbuildable_text
from ...settings import new_entry
from ...signals import find_signals
from ...stackups import lacks_a_stackup
from ._commands import command_line
from ._host import HostError
from ._saving import store
from ._session import Session
from ._view import Note

HEADINGS = ("Class or signal", "Target", *PLAN_HEADINGS)
COMPACT_COLUMNS = 5
WIDTH, GAP, OHMS = FIGURES = "width", "gap", "ohms"

_NOTHING_TO_PLAN = (
    "No net class has a target, and no net looks like a controlled line. Name a class like 50ohm "
    "in Board Setup, and save the project."
)
_HOW_TO_RELOAD = "KiCad's router takes them once you open File > Board Setup and press OK."


class PlanLine(NamedTuple):
    """One row of the Plan view: its cells, the notes on it, and the calculator's first figures."""

    row: PlanRow
    cells: tuple[str, ...]
    notes: list[Note]
    figures: dict[str, str]


class PlanView(NamedTuple):
    """All that the Plan view shows of one analysis. `notes` are those on the whole plan."""

    result: BoardResult
    unit: str
    lines: list[PlanLine]
    notes: list[Note]


class Answer(NamedTuple):
    """The figure that the calculator found, as text for its box, and a note on the whole line."""

    figure: str
    note: Note


def plan_view(result: BoardResult) -> PlanView:
    """Plans the board of an analysis, with the same figures as the `plan` command."""
    rows, planned = plan_of(result)
    notes = [Note(_NOTHING_TO_PLAN)] * (not rows)
    # A provisional stackup has its own banner.
    warnings = (w for w in planned.warnings if not (result.is_provisional and lacks_a_stackup([w])))
    notes += [Note(f"Warning: {printable(warning.message)}") for warning in warnings]
    return PlanView(
        result, display.unit(), list(map(_line, rows)), [*notes, Note(phrases.method_text(result))]
    )


def _line(row: PlanRow) -> PlanLine:
    target = row.group.target
    cells = (printable(row.group.name), f"{target.ohms:g}{'?' * target.proposed}", *plan_cells(row))
    figures = {
        WIDTH: display.number(row.width),
        GAP: display.number(row.gap),
        OHMS: f"{target.ohms:g}",
    }
    return PlanLine(row, cells, list(_notes(row)), figures)


def _notes(row: PlanRow) -> Iterator[Note]:
    """Yields the notes on a row: why it cannot be built, its nets, and what it was solved in."""
    if row.unbuildable:
        yield Note(
            f"Cannot be built on {display.layer(row.layer)}: {unbuildable_text(row)}.", "fail"
        )
    yield Note(plan_group_text(row.group))
    if row.ohms and row.delay:
        planes = " and ".join(map(display.layer, filter(None, row.planes))) or "the pour"
        pour = f", with a pour at {display.length(row.pour_gap or 0)}" * bool(row.pour_gap)
        yield Note(
            f"{phrases.ohms(row.ohms)} Ω and {display.delay(row.delay)} {display.heading('ps/mm')} "
            f"on {display.layer(row.layer)}, "
            f"against {planes}{pour}{', as routed' * row.routed}."
        )
    if row.planes_assumed:
        yield Note("A reference plane has no zone along these nets yet: pour one there.", "unknown")


def calculate(result: BoardResult, row: PlanRow, unknown: str, typed: Mapping[str, str]) -> Answer:
    """Finds the `unknown` one of `FIGURES` from the others as typed, in a row's surroundings."""
    assert result.stackup is not None
    has_gap = row.group.target.differential and unknown != GAP
    size = solve_planned_line(
        Calculator(Stack(result.stackup), result.settings.model),
        row,
        None if unknown == WIDTH else _typed_length(typed[WIDTH], "The width"),
        _typed_length(typed[GAP], "The gap") if has_gap else None,
        None if unknown == OHMS else units.ohms(typed[OHMS], "The target"),
    )
    found = {
        WIDTH: display.number(size.width),
        GAP: display.number(size.gap),
        OHMS: phrases.ohms(size.ohms),
    }
    text = (
        f"On {display.layer(row.layer)}, {display.length(size.width)}"
        + f", {display.length(size.gap or 0)} apart," * bool(size.gap)
    )
    text += f" gives {found[OHMS]} Ω{' diff' * bool(size.gap)}."
    breaches = list(_breaches(row, size))
    return Answer(found[unknown], Note(" ".join([text, *breaches]), "fail" if breaches else "pass"))


def _typed_length(text: str, what: str) -> float:
    """Reads a length in mm. A bare figure is in the unit that the window shows."""
    is_bare = text.strip()[-1:].isdigit() or text.strip().endswith(".")
    return units.length(text + display.unit() * is_bare, what)


def _breaches(row: PlanRow, size: LineSize) -> Iterator[str]:
    """Yields a sentence for each of the board's limits that a width and gap break."""
    narrowest, widest, least_gap, widest_gap = row.limits
    lengths = (WIDTH, size.width, narrowest, widest), (GAP, size.gap, least_gap, widest_gap)
    for what, length, least, most in lengths:
        if length and length < least:
            yield f"The {what} is below the board's minimum of {display.length(least)}."
        elif length and length > most:
            yield f"The {what} is above the rules' maximum of {display.length(most)}."


def accept_planned(session: Session, rows: Sequence[PlanRow], progress: Progress) -> str:
    """Saves the proposed targets of the rows' nets as stated ones. Returns the message to show."""
    session.analyse_again(progress)
    board, settings = session.board, session.result.settings
    signals = find_signals(board, settings)
    groups = dict.fromkeys(row.group for row in rows if row.group.target.proposed)
    entries = [
        new_entry(board, settings, ("net", net), [net], signals.of_net[net].interface, group.target)
        for group in groups
        for net in group.nets
        if net in signals.of_net
    ]
    file = store(session, {}, entries, progress)
    return f"Accepted {phrases.counted(len(groups), 'proposal')}, in {file.name}."


def write_rules(session: Session, progress: Progress) -> str:
    """Writes the plan into the board's rules file, with a backup. Returns the message to show.

    The project file is left alone, as KiCad would overwrite it at the next save.
    """
    session.refresh(progress)
    if session.path is None:
        raise HostError("Save the board first: the rules go beside it.")
    plan = plan_of(session.result)
    proposed = [row.group.target.proposed for row in plan.rows]
    if not plan.rows:
        raise InputError(_NOTHING_TO_PLAN)
    if plan.result.is_provisional:
        raise InputError("Nothing was written, as the stackup is a placeholder. Choose one first.")
    if all(proposed):
        raise InputError(
            "Nothing was written, as the targets are only proposed. Accept them first."
        )
    with display.for_programs():
        change = rules_change(plan, rules_path(session.path))
    done = f"{change.path.name} has these rules already."
    if change.after != change.before:
        (backup,) = write_changes([change])
        original = f"; the original is in {backup.name}" if backup else ""
        done = f"Wrote the rules into {change.path.name}{original}."
    return printable(
        f"{done} {_HOW_TO_RELOAD}{' Proposed targets are left out.' * any(proposed)} "
        "To set up net classes and KiCad 10's tuning profiles too, close the project and run: "
        + command_line("plan", str(session.path), "--write")
    )
