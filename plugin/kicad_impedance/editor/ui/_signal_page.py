"""The window's main page: the stackup bar, actions, signals, and the chosen signal's target."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

import wx

from ...board import Point
from ...extraction import Stack
from ...report import phrases, pictures
from ..model._saving import loss_of
from ..model._view import HEADINGS, Note, Row, View, notes_of
from ._canvas import Canvas
from ._runner import Runner
from ._stackup_bar import StackupBar
from ._table import SignalTable
from ._target_bar import TargetBar
from ._widgets import GAP, Banner, NoteList, column_of

_NONE_CHOSEN = "Choose a row, or select or route a track in the editor."


class SignalPage(wx.Panel):  # type: ignore[misc]
    """The main page, with the actions, the table, and the chosen signal's details and pictures."""

    def __init__(self, parent: Any, runner: Runner) -> None:
        super().__init__(parent)
        self.view: View | None = None
        self._runner = runner
        self.stackups = StackupBar(self, runner, lambda: self.table.SetFocus())
        self._actions = NoteList(self, self._go_to)
        self.filter = wx.SearchCtrl(self)
        self.filter.SetDescriptiveText("Filter by name, verdict or interface")
        self.filter.ShowCancelButton(True)
        self.filter.Bind(wx.EVT_TEXT, lambda _: self._narrow())
        self.table = SignalTable(self, self._on_user_choice)
        self._headline = Banner(self, least_lines=2)
        self._targets = TargetBar(self, runner)
        self._details = NoteList(self, runner.go_to)
        self._section, self._profile = Canvas(self), Canvas(self)
        lists = column_of(
            *((self.stackups.sizer, 0), (self._actions, 3), (self.filter, 0), (self.table, 4)),
            *((self._headline, 0), (self._targets.sizer, 0), (self._details, 2)),
        )
        self._pictures = column_of((self._section, 1), (self._profile, 1))
        self.SetSizer(wx.BoxSizer())
        self.GetSizer().Add(lists, 4, wx.EXPAND)
        self.GetSizer().Add(self._pictures, 3, wx.EXPAND | wx.LEFT, GAP)

    def set_wide(self, wide: bool) -> None:
        """Shows or hides the pictures and the table's extra columns."""
        self.GetSizer().Show(self._pictures, wide)
        self.table.set_wide(wide)
        self.Layout()

    def show(self, view: View) -> None:
        self.view = view
        self.stackups.show(view)
        self._actions.show(view.actions)
        self.table.show(view.rows)
        self._show_chosen()

    def choose(self, nets: Collection[str]) -> None:
        """Chooses the rows with these nets, and clears a filter that hides all of them."""
        if not any(row.nets.intersection(nets) for row in self.table.rows):
            self.filter.ChangeValue("")
            self.table.narrow("")
        self.table.choose(nets)
        self._show_chosen()

    def as_text(self) -> list[str]:
        """Returns the page's content as lines of text, for the clipboard."""
        return [
            self.stackups.banner.text,
            *(note.text for note in self._actions.notes),
            *("\t".join(cells) for cells in (HEADINGS, *(row.cells for row in self.table.rows))),
            self._headline.text,
            *(note.text for note in self._details.notes),
        ]

    def _narrow(self) -> None:
        self.table.narrow(self.filter.GetValue())
        self._show_chosen()

    def _go_to(self, nets: frozenset[str], at: Point | None) -> None:
        self.choose(nets)
        self._runner.go_to(nets, at)

    def _on_user_choice(self) -> None:
        self._runner.go_to(self.table.nets, None)
        self._show_chosen()

    def _show_chosen(self) -> None:
        """Shows the chosen rows' target, headline, notes and pictures.

        The loss is worked out in the background, and joins the notes when it is ready.
        """
        if self.view is None:
            return
        rows, result = self.table.chosen, self.view.result
        self._targets.show(result, rows)
        if len(rows) == 1:
            verdict = rows[0].signal.verdict
            self._headline.show(f"{rows[0].cells[0]}: {rows[0].headline}", verdict)
        else:
            self._headline.show(f"{len(rows)} signals are chosen." if rows else _NONE_CHOSEN)
        notes = notes_of(rows[0], result) if len(rows) == 1 else []
        self._details.show(notes)
        nets, session = self.table.nets, self._runner.session
        located_count = sum(bool(note.tone) for note in notes)

        def with_loss(text: str) -> None:
            self._details.show(
                [*notes[:located_count], *[Note(text)] * bool(text), *notes[located_count:]]
            )

        self._runner.ask(lambda: loss_of(session, nets) if len(rows) == 1 else "", with_loss)
        self._draw(rows[0] if rows else None)

    def _draw(self, row: Row | None) -> None:
        """Shows a row's cross-section and impedance profile, or clears both pictures."""
        if not (row and self.view):
            self._section.show("", None)
            self._profile.show("", None)
            return
        signal, stack = row.signal, Stack(self.view.result.stackup_of(row.signal))
        if segment := pictures.worst_or_longest_segment(signal.segments(), signal.target):
            caption = pictures.section_caption(segment, stack)
            self._section.show(caption, lambda size: pictures.section_picture(segment, stack, size))
        else:
            self._section.show("No uniform cross-section", None)
        caption = (
            f"{'Zdiff' if signal.differential else 'Z0'} along {phrases.net_label(signal.name)}"
        )
        self._profile.show(caption, lambda size: pictures.profile_picture(signal, size))
