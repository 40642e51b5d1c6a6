"""The window's main page: the stackup bar, actions, signals, and the chosen signal's target."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from functools import partial
from typing import Any

import wx

from ...base import display
from ...board import Point
from ...checks import BoardResult
from ...extraction import Stack
from ...report import phrases, pictures
from ..model._saving import loss_of
from ..model._targets import accept, stackup_caveat
from ..model._view import HEADINGS, Note, Row, View, notes_of, wording
from ._canvas import Canvas
from ._notes import ActionList, NoteList
from ._runner import Runner
from ._stackup_bar import StackupBar
from ._table import SignalTable
from ._target_bar import TargetBar
from ._widgets import GAP, Banner, button, column_of, row_of

# In the compact layout, and in the wide one.
_DETAIL_LINES = 3, 5
_NONE_CHOSEN = "Choose a row, or select or route a track in the editor."


class SignalPage(wx.Panel):  # type: ignore[misc]
    """The main page, with the actions, the table, and the chosen signal's details and pictures."""

    def __init__(self, parent: Any, runner: Runner) -> None:
        super().__init__(parent)
        self.view: View | None = None
        self._runner = runner
        self.stackups = StackupBar(self, runner, lambda: self.table.SetFocus())
        self._actions = ActionList(self, self._go_to)
        self.filter = wx.SearchCtrl(self)
        self.filter.SetDescriptiveText("Filter")
        self.filter.SetToolTip("By name, verdict, layer or interface (Ctrl+F)")
        self.filter.SetMinSize(self.FromDIP(wx.Size(70, -1)))
        self.filter.ShowCancelButton(True)
        self.filter.Bind(wx.EVT_TEXT, lambda _: self._narrow())
        select_all = button(
            self, "S&elect all", "Choose every listed row", lambda: self.table.choose_all()
        )
        self._accept = button(
            self, "&Accept", "Save the chosen rows' proposals", lambda: self._accept_rows(False)
        )
        self._accept_all = button(
            self, "Accept a&ll", "Save every listed proposal", lambda: self._accept_rows(True)
        )
        self.table = SignalTable(self, self._on_user_choice)
        self._headline = Banner(self, least_lines=2)
        self._targets = TargetBar(self, runner, self._show_trial)
        self._details = NoteList(self, runner.go_to)
        self._section, self._profile = Canvas(self), Canvas(self)
        tools = row_of(self.filter, select_all, self._accept, self._accept_all, growing=self.filter)
        lists = column_of((self.stackups.sizer, 0), (self._actions, 0), (tools, 0), (self.table, 1))
        self._chosen_column = column_of(
            *((self._headline, 0), (self._targets.sizer, 0), (self._details, 0)),
            *((self._section, 1), (self._profile, 1)),
        )
        self.SetSizer(wx.BoxSizer())
        self.GetSizer().Add(lists, 5, wx.EXPAND)
        self.GetSizer().Add(self._chosen_column, 0, wx.EXPAND)

    def set_wide(self, wide: bool) -> None:
        """Puts the chosen signal beside the table, with its pictures, or under it without them."""
        self.GetSizer().SetOrientation(wx.HORIZONTAL if wide else wx.VERTICAL)
        column = self.GetSizer().GetItem(self._chosen_column)
        column.SetProportion(3 * wide)
        column.SetFlag(wx.EXPAND | wx.LEFT * wide)
        column.SetBorder(GAP)
        self._details.set_height(_DETAIL_LINES[wide])
        self._section.Show(wide)
        self._profile.Show(wide)
        self.table.set_wide(wide)
        self.Layout()

    def show(self, view: View) -> None:
        self.view = view
        self.stackups.show(view, with_banner=not view.stackups.has_action)
        self._actions.show(view.actions)
        with display.using(view.unit):
            self.table.show(view.rows, display.headings(HEADINGS))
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
            "\t".join(self.table.headings),
            *("\t".join(row.cells) for row in self.table.rows),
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

    def _accept_rows(self, is_all: bool) -> None:
        """Queues saving the proposed targets of the chosen rows, or of all that are listed."""
        rows = self.table.rows if is_all else self.table.chosen
        signals = [row.signal for row in rows if row.is_proposed]
        self.table.SetFocus()  # The button is about to be disabled, and would take the focus along.
        self._runner.start("Accepting", partial(accept, self._runner.session, signals))

    def _show_chosen(self) -> None:
        """Shows the chosen rows' target, headline, notes and pictures."""
        if self.view is None:
            return
        rows = self.table.chosen
        for control, offered in ((self._accept, rows), (self._accept_all, self.table.rows)):
            control.Show(any(row.is_proposed for row in self.view.rows))
            control.Enable(any(row.is_proposed for row in offered))
        self._targets.show(self.view.result, rows)
        with wording(self.view.result, self.view.unit):
            self._show_rows(rows, self.view.result)

    def _show_trial(self, trial: View) -> None:
        """Shows the chosen rows as they would be with a target that is not saved."""
        if rows := [row for row in trial.rows if row.nets & self.table.nets]:
            with wording(trial.result, trial.unit):
                self._show_rows(rows, trial.result, "Tried, not saved. ")
            assert self.view
            caveat = stackup_caveat(self.view.result, [row.signal for row in rows])
            self._runner.show_message(caveat, "unknown")

    def _show_rows(self, rows: Sequence[Row], result: BoardResult, lead: str = "") -> None:
        """Shows the rows' headline, after `lead`, and their notes and pictures.

        The loss is worked out in the background, and joins the notes when it is ready.
        """
        if len(rows) == 1:
            verdict = rows[0].signal.verdict
            self._headline.show(f"{lead}{rows[0].cells[0]}: {rows[0].headline}", verdict)
            notes = notes_of(rows[0], result)
        else:
            counts = phrases.verdict_counts([row.signal for row in rows])
            text = f"{lead}{counts}." if lead else f"{len(rows)} signals are chosen."
            self._headline.show(text if rows else _NONE_CHOSEN)
            notes = [Note(f"{r.cells[0]}: {r.headline}", r.signal.verdict, r.nets) for r in rows]
        self._details.show(notes)
        nets, session = self.table.nets, self._runner.session
        located_count = sum(bool(note.tone) for note in notes)

        def with_loss(text: str) -> None:
            self._details.show(
                [*notes[:located_count], *[Note(text)] * bool(text), *notes[located_count:]]
            )

        self._runner.ask(lambda: loss_of(session, nets) if len(rows) == 1 else "", with_loss)
        self._draw(rows[0] if rows else None, result)

    def _draw(self, row: Row | None, result: BoardResult) -> None:
        """Shows a row's cross-section and impedance profile, or clears both pictures."""
        if not row:
            self._section.show("", None)
            self._profile.show("", None)
            return
        signal, stack = row.signal, Stack(result.stackup_of(row.signal))
        if segment := pictures.worst_or_longest_segment(signal.segments(), signal.target):
            caption = pictures.section_caption(segment, stack)
            self._section.show(caption, lambda size: pictures.section_picture(segment, stack, size))
        else:
            self._section.show("No uniform cross-section", None)
        caption = (
            f"{'Zdiff' if signal.differential else 'Z0'} along {phrases.net_label(signal.name)}"
        )
        self._profile.show(caption, lambda size: pictures.profile_picture(signal, size))
