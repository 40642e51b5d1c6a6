"""Writes a report and safe new widths into a board file, or takes the report out again."""

from __future__ import annotations

import glob
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import shapely

from ..base import InputError, Progress
from ..board import Board, Document, replace_report, set_width, shown, spliced
from ..checks import BlockerReason, BoardResult, FixBlocker
from ..fixes import Change, WidthPlan, plan_widths
from ..report import report_drawing
from ..signals import Selection
from ._audit import analyse
from ._loading import Request, audit_document, audit_selected, open_document
from ._writing import Destination

# Widening a track does not affect the impedance of tracks that are farther off than this.
_NEIGHBOUR_REACH_MM = 1.0


def _safe_plan(result: BoardResult, jobs: int) -> WidthPlan:
    """Plans new widths as `plan_widths` does, but without harming neighbouring nets.

    A signal is left out if its new width would make a net fail that passes now.
    """
    board = result.board
    assert board is not None, "the result must keep its board"
    blockers: dict[str, FixBlocker] = {}

    def passing(tried: Board, nets: Collection[str]) -> set[str]:
        selection = Selection(nets=tuple(sorted(map(glob.escape, nets))))
        trial = analyse(
            tried,
            result.settings,
            selection,
            result.stackup,
            jobs=jobs,
            compares_signals=False,
        )
        return {net.name for net in trial.nets if net.verdict == "pass"}

    while True:
        plan = plan_widths(result, blockers)
        widened = [change for change in plan.applied if change.width > change.track.width]
        beside = _neighbours(board, widened, result.targeted)
        if not beside:
            return plan
        new = {change.track.uuid: change.width for change in plan.applied}
        tracks = tuple(replace(t, width=new[t.uuid]) if t.uuid in new else t for t in board.tracks)
        failing = beside.keys() - passing(replace(board, tracks=tracks), beside)
        harmed = passing(board, failing) if failing else set()
        if not harmed:
            return plan
        for net in harmed:
            blockers.update(
                dict.fromkeys(beside[net], FixBlocker(BlockerReason.HARMS_NEIGHBOUR, shown(net)))
            )


def _neighbours(
    board: Board, changes: Sequence[Change], targeted: Collection[str]
) -> dict[str, set[str]]:
    """Maps each unchanged net that has a target to the UUIDs of the changed tracks beside it."""
    changed = {change.track.net for change in changes}
    others = [t for t in board.tracks if t.net in targeted and t.net not in changed]
    beside: dict[str, set[str]] = defaultdict(set)
    if others and changes:
        tree = shapely.STRtree([track.centre_line() for track in others])
        for track, width, _ in changes:
            for index in tree.query(
                track.centre_line(), "dwithin", width / 2 + _NEIGHBOUR_REACH_MM
            ):
                if others[index].layer == track.layer:
                    beside[others[index].net].add(track.uuid)
    return beside


class Annotation(NamedTuple):
    """The outcome of annotating a board.

    `result` describes the board as written, and `layer` is where the report went. `written` is None
    if no file was written.
    """

    result: BoardResult | None
    plan: WidthPlan | None
    layer: str | None
    written: Path | None
    backup: Path | None


def annotate_file(
    path: Path | None,
    output: Path | None,
    request: Request,
    *,
    apply_widths: bool = False,
    clear: bool = False,
    fab_note: bool = False,
    drc_markers: bool = False,
    dry_run: bool = False,
    jobs: int = 1,
    progress: Progress | None = None,
    text: Document | None = None,
) -> Annotation:
    """Audits a board, and writes it with its report and, if asked, with new widths.

    With no `output`, the file is changed in place and a backup is kept. `clear` removes the report
    instead. `text`, if given, is read instead of the file, and may not be written over that file.
    """
    if drc_markers and (clear or fab_note):
        other = "--clear removes them" if clear else "the note for the fab has no verdicts"
        raise InputError(f"DRC markers are part of the report, and {other}")
    destination = Destination(path, output, is_from_kiutils=bool(text))
    if not dry_run:
        destination.check()
    document = original = text or open_document(path or destination.target)
    result = plan = drawing = None
    if apply_widths or not clear:
        result = audit_selected(document, path, request, jobs, progress)
    if result and apply_widths:
        plan = _safe_plan(result, jobs)
        if plan.applied:
            splices = [
                set_width(document, result.spans[t.uuid], width) for t, width, _ in plan.applied
            ]
            document = Document(spliced(document.data, splices), document.name)
            result = audit_document(document, path, request, jobs, progress)
    if result and not clear:
        needs_refill = bool(plan and plan.needs_refill)
        drawing = report_drawing(
            result, document, request.selection.tracks, needs_refill, fab_note, drc_markers
        )
    data = spliced(document.data, replace_report(document, drawing))
    Document(data, document.name)  # Raises if the new text does not parse, before it is written.

    layer = drawing.layer if drawing else None
    result = result and replace(result, board=None)
    written, backup = (None, None) if dry_run else destination.write(data, original.data)
    return Annotation(result, plan, layer, written, backup)
