"""Draws the report into a board: a sheet of text beside it, and marks on the failing copper."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Sequence
from datetime import date
from pathlib import Path

from ..base import InputError, commonest_of, display
from ..board import (
    MOST_MARKS,
    Board,
    Document,
    Drawing,
    occupied_boxes,
    report_heading,
    sheet_frame,
)
from ..checks import BoardResult, NetResult, SignalResult, TrackResult, mean_by_wheeler, spread_of
from ..fixes import Action, actions_of
from . import _phrases as phrases
from ._action_text import action_text
from ._drc_markers import marker_texts
from ._sheet import Sheet, copper_marks, free_corner
from ._warnings import basis_text, other_warnings

_LAYERS = ("Cmts.User", "Dwgs.User", "Eco1.User", "Eco2.User", *(f"User.{n}" for n in range(1, 46)))
# A later run finds the sheet by these headings, wherever the user has moved it.
_REPORT, _FAB_NOTE = "Impedance report", "Controlled impedance"
_STALE = "STALE:"
_LAST_HEADINGS = ("Wheeler Ω", "Suggested mm")
_SIGNAL_HEADINGS = ("Signal", "Layer", "Width mm", *phrases.SIGNAL_HEADINGS[1:], *_LAST_HEADINGS)
_SELECTED_HEADINGS = (
    "Net",
    "Layer",
    "Width mm",
    "Length mm",
    "Target Ω",
    "Mean Ω",
    *_LAST_HEADINGS,
)
_MOST_ROWS = 100
_MOST_ACTIONS = 30
# The fab's note stops at the Tolerance column: it gives the specification, not computed figures.
_FAB_COLUMNS = 8


def report_drawing(
    result: BoardResult,
    document: Document,
    selected: Collection[str] = (),
    needs_refill: bool = False,
    fab_note: bool = False,
    drc_markers: bool = False,
) -> Drawing:
    """Lays out the report, with a table of the tracks whose ids are `selected`.

    With `fab_note`, the drawing has only what the fab needs: no verdicts and no marks. With
    `drc_markers`, it has texts that put the violations into KiCad's own DRC.
    """
    board = result.board
    assert board is not None, "the result must keep its board"
    all_actions = [] if fab_note else actions_of(result)
    actions = all_actions[:_MOST_ACTIONS]
    with phrases.layer_names_of(result):
        sheet = (
            _fab_note_sheet(result)
            if fab_note
            else _report_sheet(result, actions, selected, needs_refill)
        )
        if result.stackup:
            sheet.heading("Stackup" if fab_note else "Stackup used")
            layers = [phrases.stackup_cells(layer) for layer in result.stackup.layers]
            sheet.table(phrases.STACKUP_HEADINGS, layers)
        markers = list(marker_texts(result, all_actions)) if drc_markers else []
    corner, layer = report_heading(document, (_REPORT, _FAB_NOTE)) or (None, "")
    corner = corner or free_corner(
        sheet.size, board.bounds, sheet_frame(document), occupied_boxes(document, board)
    )
    marks = [*sheet.placed(corner), *markers, *copper_marks(actions)]
    return Drawing(_user_layer(board, layer), marks[:MOST_MARKS])


def stale_mark(document: Document) -> Drawing | None:
    """Returns a warning to draw above the board's report, saying that it is out of date.

    Returns None if the board has no report, or already has the warning.
    """
    heading = report_heading(document, (_REPORT, _FAB_NOTE))
    if heading is None or report_heading(document, (_STALE,)):
        return None
    (x, y), layer = heading
    sheet = Sheet()
    sheet.paragraph(f"{_STALE} the routing was fixed on {date.today()}. Write this again.", 1.5)
    return Drawing(layer, sheet.placed((x, y - sheet.size[1])))


def _report_sheet(
    result: BoardResult, actions: Sequence[Action], selected: Collection[str], needs_refill: bool
) -> Sheet:
    """Lays out the full report: actions, warnings, and the track, signal and fab tables."""
    sheet = Sheet()
    sheet.paragraph(f"{_REPORT}: {phrases.summary_line([result])}", 1.5)
    sheet.paragraph(f"Written on {date.today()}.")
    sheet.paragraph(basis_text(result))
    for number, action in enumerate(actions, 1):
        sheet.paragraph(f"#{number} {action_text(action, result)}")
    for warning in other_warnings(result):
        if warning.code not in ("no-project", "stale-fill"):
            sheet.paragraph(f"WARNING: {_without_folders(warning.message, result.settings.file)}")
    if needs_refill:
        sheet.paragraph("WARNING: widths were changed; refill the zones, then write this again")
    if rows := _selected_rows(result, selected):
        sheet.heading("Selected tracks")
        _table(sheet, _SELECTED_HEADINGS, rows)
        sheet.heading("Signals")
    _table(sheet, _SIGNAL_HEADINGS, [_signal_row(signal) for signal in result.signals])
    sheet.paragraph("Wheeler's value is single-ended, and takes the track as a bare microstrip.")
    if result.fab_table:
        sheet.heading("Impedance table for the fab")
        sheet.table(phrases.FAB_HEADINGS, [phrases.fab_cells(row) for row in result.fab_table])
        sheet.paragraph(phrases.fab_note(result, result.fab_table))
    return sheet


def _table(sheet: Sheet, headings: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    """Appends a table to the sheet, cut short with a note if it has too many rows."""
    sheet.table(headings, rows[:_MOST_ROWS])
    if len(rows) > _MOST_ROWS:
        sheet.paragraph(f"and {len(rows) - _MOST_ROWS} more: see the HTML report")


def _signal_row(signal: SignalResult) -> list[str]:
    """Returns a signal's table row, with the layer and width that most of its length has."""
    layer, width = commonest_of(((r.track.layer, r.width), r.length) for r in signal.segments())
    tracks = [track for net in signal.nets for track in net.tracks]
    main = [t for t in tracks if (t.track.layer, t.track.width) == (layer, width)]
    name, *figures = phrases.signal_cells(signal)
    return [
        name,
        display.layer(layer),
        display.number(width),
        *figures,
        *_wheeler_and_advice(signal.nets[0], main or tracks),
    ]


def _selected_rows(result: BoardResult, selected: Collection[str]) -> list[list[str]]:
    """Returns a row for each net, layer and width among the selected tracks."""
    ids, rows = {uuid.lower() for uuid in selected}, []
    for net in sorted(result.shown_nets, key=lambda net: net.name):
        by_layer_and_width: dict[tuple[str, float], list[TrackResult]] = defaultdict(list)
        for entry in net.real_tracks:
            if entry.track.uuid.lower() in ids:
                by_layer_and_width[entry.track.layer, entry.track.width].append(entry)
        for (layer, width), tracks in sorted(by_layer_and_width.items()):
            spread = spread_of(segment for track in tracks for segment in track.segments)
            ohms = phrases.ohms(spread[1]) + " diff" * net.differential if spread else "no figure"
            length = display.number(sum(entry.track.length for entry in tracks), ".1f")
            drawn = phrases.net_label(net.name), display.layer(layer), display.number(width), length
            rows.append(
                [*drawn, phrases.target_text(net.target), ohms, *_wheeler_and_advice(net, tracks)]
            )
    return rows


def _wheeler_and_advice(net: NetResult, tracks: Sequence[TrackResult]) -> tuple[str, str]:
    """Returns the cells for the tracks' mean Z0 by Wheeler's equations and suggested width."""
    wheeler = mean_by_wheeler(segment for track in tracks for segment in track.segments)
    return phrases.ohms(wheeler), display.number(_suggested_width(net, tracks))


def _suggested_width(net: NetResult, tracks: Sequence[TrackResult]) -> float | None:
    """Returns the width to set or re-route with, in mm, or the drawn width if it is on target."""
    layer, width = tracks[0].track.layer, tracks[0].track.width
    advised_fixes = (p.advice for p in net.open_errors if p.line and p.line[:2] == (layer, width))
    rerouted = (
        r.reroute[0] for r in advised_fixes if r and r.reroute and not r.is_on_wrong_stackup
    )
    spread = spread_of(segment for track in tracks for segment in track.segments)
    drawn = width if spread and net.target and net.target.admits(spread[1]) else None
    return next(filter(None, (*(track.advised_width for track in tracks), *rerouted)), drawn)


def _fab_note_sheet(result: BoardResult) -> Sheet:
    """Lays out the note for the fab, which is the impedance table without computed figures."""
    if not result.fab_table:
        if any(net.target for net in result.nets):
            raise InputError(f"{result.path}: there is no controlled line to note for the fab")
        raise InputError(
            f"{result.path}: no line has a stated target, so there is no note for the fab; "
            "run 'init', or give --accept-proposed"
        )
    sheet = Sheet()
    sheet.paragraph(_FAB_NOTE, 1.5)
    sheet.paragraph(f"Written on {date.today()}.")
    rows = dict.fromkeys(tuple(phrases.fab_cells(row)[:_FAB_COLUMNS]) for row in result.fab_table)
    sheet.table(phrases.FAB_HEADINGS[:_FAB_COLUMNS], list(rows))
    if result.is_provisional:
        sheet.paragraph("The stackup below is provisional: confirm the one to build.")
    return sheet


def _user_layer(board: Board, earlier: str) -> str:
    """Chooses an enabled user layer to draw on, preferring that of the `earlier` report."""
    choices = (earlier, *_LAYERS) if earlier in _LAYERS else _LAYERS
    layer = next((name for name in choices if name in board.enabled_layers), None)
    if layer is None:
        raise InputError(f"{board.name}: no user layer is enabled; enable User.Comments for it")
    return layer


def _without_folders(message: str, settings_file: str) -> str:
    """Removes the settings file's folder from a message, so that a shared board hides the path."""
    return message.replace(settings_file, Path(settings_file).name) if settings_file else message
