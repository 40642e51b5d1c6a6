"""The page that shows width changes before they are made."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import wx

from ...base import printable
from ...extraction import Stack
from ...report import phrases, pictures
from ..model._board_edits import Preview, apply_widths
from ..model._view import Note
from ._canvas import Canvas
from ._notes import NoteList
from ._runner import Runner
from ._widgets import Banner, button, column_of, row_of


class PreviewPage(wx.Panel):  # type: ignore[misc]
    """The page on which the user ticks the width changes to make, and applies them.

    Only changes that can be made have a tick box; the rest are listed with their reasons.
    """

    def __init__(self, parent: Any, runner: Runner, leave: Callable[[], None]) -> None:
        super().__init__(parent)
        self.preview: Preview | None = None
        self._runner, self._leave = runner, leave
        self._heading = Banner(self)
        self._offers = wx.CheckListBox(self, style=wx.LB_HSCROLL)
        self._offers.SetMinSize(self.FromDIP(wx.Size(100, 50)))
        self._offers.Bind(wx.EVT_LISTBOX, lambda _: self._on_offer_chosen())
        self._offers.Bind(wx.EVT_CHECKLISTBOX, lambda _: self._update_apply_button())
        self._notes = NoteList(self, runner.go_to)
        self._canvases = Canvas(self), Canvas(self)
        self._apply = button(
            self, "&Apply", "One undo in the editor takes it back", self._apply_ticked
        )
        back = button(self, "&Back", "Change nothing", leave)
        lists = (self._heading, 0), (self._offers, 2), (self._notes, 3)
        canvases = ((canvas, 3) for canvas in self._canvases)
        self.SetSizer(
            column_of(*lists, *canvases, (row_of(self._apply, back, growing=self._apply), 0))
        )

    def show(self, preview: Preview) -> None:
        """Fills the page from a preview, with every offer ticked."""
        self.preview = preview
        self._offers.Set([printable(offer.title) for offer in preview.offers])
        self._offers.SetCheckedItems(range(len(preview.offers)))
        if preview.offers:
            self._offers.SetSelection(0)
        ask = "Tick the changes to make. Choose one to see it before and after."
        self._heading.show(
            ask if preview.offers else "There is no width that can be changed safely."
        )
        for part in (self._offers, *self._canvases):
            part.Show(bool(preview.offers))
        self._update_apply_button()
        self._show_offer(0)
        self.Layout()

    def as_text(self) -> list[str]:
        """Returns the page's content as lines of text, for the clipboard."""
        assert self.preview
        offers = (line for offer in self.preview.offers for line in (offer.title, *offer.lines))
        return [self._heading.text, *offers, *self.preview.unchanged]

    def _ticked_tracks(self) -> set[str]:
        """Returns the ids of the tracks in the ticked offers."""
        assert self.preview
        offers = self.preview.offers
        return {uuid for index in self._offers.GetCheckedItems() for uuid in offers[index].tracks}

    def _update_apply_button(self) -> None:
        count = len(self._ticked_tracks())
        self._apply.SetLabel(f"&Apply to {phrases.counted(count, 'track')}")
        self._apply.Enable(bool(count))

    def _on_offer_chosen(self) -> None:
        if self.preview and (index := self._offers.GetSelection()) != wx.NOT_FOUND:
            self._show_offer(index)
            self._runner.go_to(self.preview.offers[index].nets, None)

    def _show_offer(self, index: int) -> None:
        """Shows one offer's notes, and its cross-section before and after."""
        assert self.preview and self.preview.result.stackup
        offer = self.preview.offers[index] if self.preview.offers else None
        offer_notes = [Note(line, "pass") for line in offer.lines] if offer else []
        self._notes.show(
            [*offer_notes, *(Note(line, "unknown") for line in self.preview.unchanged)]
        )
        stack, prediction = Stack(self.preview.result.stackup), offer and offer.prediction
        for side, (canvas, when) in enumerate(zip(self._canvases, ("Before", "After"))):
            if prediction:
                width, ohms = (
                    (prediction.line.width, prediction.width)[side],
                    (prediction.line.value, prediction.value)[side],
                )
                draw = partial(pictures.section_picture, prediction.segments[side], stack)
                canvas.show(f"{when}: {phrases.mm(width)} mm, {phrases.ohms(ohms)} Ω", draw)
            else:
                canvas.show("", None)

    def _apply_ticked(self) -> None:
        """Leaves the page, and queues applying the ticked changes."""
        assert self.preview
        job = partial(apply_widths, self._runner.session, self.preview, self._ticked_tracks())
        self._leave()
        self._runner.start("Applying", job)
