"""Previews the fixes for the open board, and makes those that the user ticks."""

from __future__ import annotations

import hashlib
from collections import defaultdict
from collections.abc import Collection, Iterator
from typing import NamedTuple

from ...base import Progress, display
from ...board import Document, grouped_ids, report_items
from ...checks import BlockerReason, BoardResult, FixBlocker, SignalResult
from ...fixes import Fix, FixKind, FixPlan
from ...jobs import plan_fixes
from ...report import fix_text, phrases, stale_mark, unfixed_text
from ._board_report import report_ids
from ._host import HostError
from ._session import Session
from ._view import Note

_KINDS = {
    FixKind.WIDTH: "Width",
    FixKind.RETRACE: "Retrace",
    FixKind.CUT_OUT: "Cut-out",
    FixKind.RETURN_VIA: "Return via",
}
_HOW_TO_UNDO = {
    1: "One undo in the editor takes that back.",
    2: "Two undos in the editor take that back: the refill is a step of its own.",
}


class Offer(NamedTuple):
    """One fix that can be ticked, with its line in the list and a `note` on all that it does.

    `figures` are the signal's impedance and verdict before and after, as text.
    """

    fix: Fix
    title: str
    note: Note
    figures: tuple[str, str]


class Preview(NamedTuple):
    """The fixes on offer for a result, and notes on the signals that are left as they are."""

    result: BoardResult
    unit: str
    plan: FixPlan
    offers: list[Offer]
    unfixed: list[Note]


def preview_fixes(session: Session, progress: Progress) -> Preview:
    """Analyses the board afresh, and returns the fixes that can safely be made."""
    session.refresh(progress)
    plan = _plan(session, None, progress)
    with session.wording():
        offers, unfixed = list(map(_offer, plan.fixes)), list(_unfixed_notes(plan))
        return Preview(session.result, display.unit(), plan, offers, unfixed)


def apply_fixes(
    session: Session, preview: Preview, keys: Collection[str], progress: Progress
) -> str:
    """Makes the previewed fixes that have these keys, and refills the zones.

    Raises `HostError` if the board has changed since the preview. Returns the message to show.
    """
    plan = preview.plan
    if {fix.key for fix in plan.fixes} != set(keys):
        plan = _plan(session, keys, progress)  # One fix may need the room that another makes.
    progress(1, 1)  # The last moment to cancel.
    assert session.document
    document = session.document_of(session.fetch())
    is_same = document is session.document or _fingerprint(document) == _fingerprint(
        session.document
    )
    if not is_same or preview.result is not session.result:
        raise HostError("The board has changed since the preview, so nothing was applied.")
    sentences = [f"Made {len(plan.fixes)} of {len(keys)} ticked fixes."]
    if len(plan.fixes) < len(keys):
        sentences.append("The others need a fix that was not ticked.")
    if not plan.fixes:
        return " ".join(sentences)
    warning = stale_mark(document)
    steps = session.host.edit_copper(plan.edit, plan.needs_refill, warning, report_ids(document))
    sentences += ["The zones are refilled."] * plan.needs_refill + [_HOW_TO_UNDO[steps]]
    try:
        session.refresh(progress)
    except Exception:  # Cancelled or not, the user must learn that the board was changed.
        sentences.append("The table is from before: press Refresh.")
    if warning:
        sentences.append("The report in the board is marked stale: write it again.")
    return " ".join(sentences)


def _plan(session: Session, keys: Collection[str] | None, progress: Progress) -> FixPlan:
    """Plans the fixes with these keys, or all of them.

    A track is left if this host would drop its mask opening, or break its group.
    """
    assert session.document
    host, tracks = session.host, session.board.tracks
    refused: dict[str, FixBlocker] = {}
    grouped = set() if host.keeps_tracks_whole else set(grouped_ids(session.document))
    if not host.keeps_tracks_whole:
        with_mask_opening = (track.uuid for track in tracks if track.mask_margin is not None)
        refused = dict.fromkeys(with_mask_opening, FixBlocker(BlockerReason.MASK_OPENING))
    unsafe = set() if host.keeps_groups else grouped
    while True:
        refused.update(dict.fromkeys(unsafe, FixBlocker(BlockerReason.GROUPED)))
        plan = plan_fixes(session.result, keys, refused, host.jobs, session.cache.fork(), progress)
        # A new track could not join its source's group, so that net's groups are left whole.
        nets = {source.net for _, source in plan.edit.added if source.uuid in grouped}
        unsafe = {t.uuid for t in tracks if t.net in nets and t.uuid in grouped} - refused.keys()
        if not unsafe:
            return plan


def _offer(fix: Fix) -> Offer:
    before, after = (phrases.ohms(signal.value) for signal in (fix.before, fix.after))
    change = f", {before} → {after} Ω" * (before != after)
    name = phrases.net_label(fix.before.name)
    title = f"{_KINDS[fix.kind]}{change}: {name}"
    note = Note(f"{name}: {fix_text(fix)}.", "pass", _nets(fix.before))
    return Offer(fix, title, note, (_figures(fix.before), _figures(fix.after)))


def _figures(signal: SignalResult) -> str:
    reflection = f", reflects {signal.reflection.percent:.0f}%" if signal.reflection else ""
    return f"{phrases.ohms(signal.value)} Ω{reflection}, {signal.verdict}"


def _unfixed_notes(plan: FixPlan) -> Iterator[Note]:
    """Yields a note for each reason why signals are left off target."""
    by_reason: dict[str, list[SignalResult]] = defaultdict(list)
    for unfixed in plan.unfixed:
        by_reason[unfixed_text(unfixed)].append(unfixed.signal)
    for reason, signals in by_reason.items():
        names = phrases.abbreviated_list([phrases.net_label(signal.name) for signal in signals])
        nets = frozenset().union(*map(_nets, signals))
        yield Note(f"Not fixed: {names}: {reason}.", "unknown", nets)


def _nets(signal: SignalResult) -> frozenset[str]:
    return frozenset(net.name for net in signal.nets)


def _fingerprint(document: Document) -> bytes:
    """Returns a hash of all the board's items but the report's, whatever their order."""
    report = {item for item, _ in report_items(document)}
    view = memoryview(document.data)
    items = (item for item in document.items if item not in report)
    parts = sorted(hashlib.sha256(view[item.start : item.end]).digest() for item in items)
    return hashlib.sha256(b"".join(parts)).digest()
