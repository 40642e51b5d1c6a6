"""Previews and makes the window's changes to the board: new widths, and the report."""

from __future__ import annotations

import hashlib
from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import NamedTuple

from ...base import Progress, display
from ...board import Document, grouped_ids, report_items
from ...checks import BlockerReason, BoardResult, FixBlocker, SignalResult
from ...extraction import Calculator
from ...fixes import Change, WidthPlan, WidthPrediction, predictions
from ...jobs import safe_plan
from ...report import phrases, report_drawing, skipped_change_lines, stale_mark
from ._host import HostError
from ._session import Session

_MOST_SIGNALS_LISTED = 6
_KICAD_9_FORMAT = 20241229
# Each entry is ((layer, old width), new width), in mm.
_WidthChanges = tuple[tuple[tuple[str, float], float], ...]


class WidthChangeGroup(NamedTuple):
    """One tickable entry of the preview: whole signals that get the same width changes.

    `lines` give the signals' impedances before and after, as text. `tracks` has the ids of the
    tracks to change. `prediction` is that of the longest trace geometry.
    """

    title: str
    lines: list[str]
    tracks: frozenset[str]
    nets: frozenset[str]
    prediction: WidthPrediction | None


class Preview(NamedTuple):
    """The width changes on offer for a result. `unchanged` has sentences on what stays as it is."""

    result: BoardResult
    offers: list[WidthChangeGroup]
    unchanged: list[str]


def preview_of(result: BoardResult, plan: WidthPlan, calculator: Calculator) -> Preview:
    """Groups a plan's width changes into offers, and lists what is left unchanged and why."""
    by_net: dict[str, list[Change]] = defaultdict(list)
    for change in plan.applied:
        by_net[change.track.net].append(change)
    signals_by_changes: dict[_WidthChanges, list[SignalResult]] = defaultdict(list)
    for signal in result.signals:
        changes = (change for net in signal.nets for change in by_net[net.name])
        if steps := {((c.track.layer, c.track.width), c.width) for c in changes}:
            signals_by_changes[tuple(sorted(steps))].append(signal)
    offers = []
    for width_changes, signals in signals_by_changes.items():
        nets = frozenset(net.name for signal in signals for net in signal.nets)
        tracks = frozenset(change.track.uuid for net in nets for change in by_net[net])
        predicted = [
            list(predictions(signal, dict(width_changes), calculator.on(result.stackup_of(signal))))
            for signal in signals
        ]
        lines = [
            _before_and_after(*entry) for entry in zip(signals[:_MOST_SIGNALS_LISTED], predicted)
        ]
        if more := len(signals) - len(lines):
            lines.append(f"and {phrases.counted(more, 'more signal')}")
        title = "; ".join(
            f"{layer}: {phrases.mm(old)} → {phrases.mm(new)} mm"
            for (layer, old), new in width_changes
        )
        longest = max(
            (p for of_signal in predicted for p in of_signal),
            key=lambda p: p.line.length,
            default=None,
        )
        offers.append(
            WidthChangeGroup(
                f"{title} ({phrases.counted(len(tracks), 'track')})", lines, tracks, nets, longest
            )
        )
    unchanged = [f"Left as it is: {text}." for text in skipped_change_lines(plan)]
    unaccepted = [s for s in result.signals if s.nets[0].is_proposed and s.verdict == "fail"]
    if unaccepted:
        names = phrases.abbreviated_list([phrases.net_label(signal.name) for signal in unaccepted])
        unchanged.append(f"Left as it is: {names}: accept the proposed target first.")
    return Preview(result, offers, unchanged)


def _before_and_after(signal: SignalResult, predicted: Sequence[WidthPrediction]) -> str:
    """Returns a line of text with a signal's impedances before and after, and its target."""
    figures = (
        f"{phrases.ohms(prediction.line.value)} → {phrases.ohms(prediction.value)} Ω"
        for prediction in predicted
    )
    name, target = phrases.net_label(signal.name), phrases.target_text(signal.target)
    return f"{name}: {', '.join(figures)}, for {target}"


def preview_widths(session: Session, progress: Progress) -> Preview:
    """Analyses the board afresh, and returns the width changes that can safely be made."""
    session.refresh(progress)
    return preview_of(session.result, _plan(session, None, progress), session.calculator)


def apply_widths(
    session: Session, preview: Preview, ids: Collection[str], progress: Progress
) -> str:
    """Applies the previewed widths to the tracks in `ids`, as one undo step.

    Raises `HostError` if the board has changed since the preview. Returns the message to show.
    """
    assert session.document
    document = session.document_of(session.fetch())
    is_same = document is session.document or _fingerprint(document) == _fingerprint(
        session.document
    )
    if not is_same or preview.result is not session.result:
        raise HostError("The board has changed since the preview, so nothing was applied.")
    plan = _plan(session, ids, progress)
    progress(1, 1)  # The last moment to cancel.
    warning = stale_mark(document) if plan.applied else None
    if plan.applied:
        widths = {change.track.uuid: change.width for change in plan.applied}
        session.host.set_widths(widths, warning, _report_ids(document))
    sentences = [f"Changed {phrases.counted(len(plan.applied), 'width')}."]
    if plan.applied:
        sentences.append("One undo in the editor takes that back.")
        try:
            session.refresh(progress)
        except Exception:  # Cancelled or not, the user must learn that the board was changed.
            sentences.append("The table is from before: press Refresh.")
    if plan.needs_refill:
        sentences.append("Refill the zones (B).")
    if warning:
        sentences.append("The report in the board is marked stale: write it again.")
    return " ".join([*sentences, *(f"Left {text}." for text in skipped_change_lines(plan))])


def can_mark_in_drc(session: Session) -> bool:
    """Tells whether the editor's DRC lists marker texts. A snapshot is in the editor's format."""
    return session.view is not None and session.board.version >= _KICAD_9_FORMAT


def write_report(session: Session, progress: Progress, drc_markers: bool = False) -> str:
    """Audits the board, and draws the report in it in place of any old one. Returns a message.

    With `drc_markers`, KiCad's own DRC lists the violations for as long as the report is there.
    """
    result = session.whole_result(progress)
    assert session.document
    drawing = report_drawing(
        result, session.document, session.last_selected, drc_markers=drc_markers
    )
    progress(1, 1)
    session.host.replace_report(_report_ids(session.document), drawing)
    how_to_list = " Run KiCad's DRC to list its errors and warnings." * drc_markers
    return (
        f"Wrote the report on {display.layer(drawing.layer)}, beside the board. Its marks lie "
        f"above the pours while that layer is active.{how_to_list}"
    )


def clear_report(session: Session) -> str:
    """Removes the report from the board. Returns the message to show."""
    old = _report_ids(session.document_of(session.fetch()))
    if not old:
        return "The board has no report to clear."
    session.host.replace_report(old, None)
    return "Cleared the report."


def _plan(session: Session, ids: Collection[str] | None, progress: Progress) -> WidthPlan:
    """Plans safe width changes for the tracks in `ids`, or for all tracks if that is None.

    A track is blocked if this host would drop its group or its mask opening in changing it.
    """
    assert session.document
    blockers = {}
    if not session.host.keeps_tracks_whole:
        with_mask_opening = (
            track.uuid for track in session.board.tracks if track.mask_margin is not None
        )
        blockers = dict.fromkeys(grouped_ids(session.document), FixBlocker(BlockerReason.GROUPED))
        blockers.update(dict.fromkeys(with_mask_opening, FixBlocker(BlockerReason.MASK_OPENING)))
    return safe_plan(session.result, ids, blockers, session.host.jobs, session.cache, progress)


def _report_ids(document: Document) -> set[str]:
    return {uuid for _, uuid in report_items(document)}


def _fingerprint(document: Document) -> bytes:
    """Returns a hash of all the board's items but the report's, whatever their order."""
    report = {item for item, _ in report_items(document)}
    view = memoryview(document.data)
    items = (item for item in document.items if item not in report)
    parts = sorted(hashlib.sha256(view[item.start : item.end]).digest() for item in items)
    return hashlib.sha256(b"".join(parts)).digest()
