"""Writes the report into the open board, and clears it."""

from __future__ import annotations

from ...base import Progress, display
from ...board import Document, report_items
from ...report import report_drawing
from ._session import Session

_KICAD_9_FORMAT = 20241229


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
    session.host.replace_report(report_ids(session.document), drawing)
    how_to_list = " Run KiCad's DRC to list its errors and warnings." * drc_markers
    return (
        f"Wrote the report on {display.layer(drawing.layer)}, beside the board. Its marks lie "
        f"above the pours while that layer is active.{how_to_list}"
    )


def clear_report(session: Session) -> str:
    """Removes the report from the board. Returns the message to show."""
    old = report_ids(session.document_of(session.fetch()))
    if not old:
        return "The board has no report to clear."
    session.host.replace_report(old, None)
    return "Cleared the report."


def report_ids(document: Document) -> set[str]:
    return {uuid for _, uuid in report_items(document)}
