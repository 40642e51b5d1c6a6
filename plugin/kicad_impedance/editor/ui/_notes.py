"""Lists of coloured notes, each of which may lead to a place on the board."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import wx

from ...board import Point
from ..model._view import Note
from ._widgets import GAP, paper, verdict_colours, wrapped

# The half line shows that there are more.
_MOST_ACTIONS_IN_SIGHT = 4.5
_BORDER = 4


class NoteList(wx.VListBox):  # type: ignore[misc]
    """A list of wrapped, coloured notes. Choosing one calls `go_to` with its nets and spot."""

    def __init__(self, parent: Any, go_to: Callable[[frozenset[str], Point | None], None]) -> None:
        super().__init__(parent, style=wx.BORDER_THEME)
        self.SetFont(self.GetFont().Scaled(0.9))
        self.SetBackgroundColour(paper())
        self.SetMinSize(self.FromDIP(wx.Size(100, 40)))
        self.notes: Sequence[Note] = ()
        self._go_to, self._repeat_count = go_to, 0
        self._wrapped: dict[int, list[str]] = {}
        self.Bind(wx.EVT_SIZE, self._resized)
        self.Bind(wx.EVT_LISTBOX, lambda _: self._choose(again=False))
        self.Bind(wx.EVT_LISTBOX_DCLICK, lambda _: self._choose(again=True))
        self.Bind(wx.EVT_LEFT_DOWN, self._clicked)
        self.Bind(wx.EVT_CHAR_HOOK, self._on_key)

    def show(self, notes: Sequence[Note]) -> None:
        if notes != self.notes:
            self.SetSelection(wx.NOT_FOUND)
            self.notes, self._wrapped = notes, {}
            self.SetItemCount(len(notes))
            self.RefreshAll()

    def set_height(self, lines: int) -> None:
        """Makes the list at least high enough for this many notes of one line."""
        height = lines * (self.GetCharHeight() + GAP) + _BORDER
        self.SetMinSize(wx.Size(self.GetMinSize().width, height))

    def OnMeasureItem(self, index: int) -> int:
        return int(len(self._lines(index)) * self.GetCharHeight() + GAP)

    def OnDrawBackground(self, device: Any, box: Any, index: int) -> None:
        foreground, background = verdict_colours(self.notes[index].tone)
        device.SetBrush(wx.Brush(background))
        device.SetPen(wx.Pen(foreground if self.IsSelected(index) else paper()))
        device.DrawRectangle(box)

    def OnDrawItem(self, device: Any, box: Any, index: int) -> None:
        device.SetFont(self.GetFont())
        device.SetTextForeground(verdict_colours(self.notes[index].tone)[0])
        for row, line in enumerate(self._lines(index)):
            device.DrawText(line, box.x + GAP, box.y + GAP // 2 + row * self.GetCharHeight())

    def _lines(self, index: int) -> list[str]:
        """Returns a note's text wrapped to the list's width, and caches it until a resize."""
        if index not in self._wrapped:
            text = self.notes[index].text if index < len(self.notes) else ""
            width = self._text_width()
            self._wrapped[index] = wrapped(text, width, lambda t: self.GetTextExtent(t).width)
        return self._wrapped[index]

    def _text_width(self) -> int:
        bar = wx.SystemSettings.GetMetric(wx.SYS_VSCROLL_X, self)
        return int(max(self.GetSize().width, self.GetMinSize().width) - bar - 2 * GAP)

    def _resized(self, event: Any) -> None:
        self._wrapped = {}
        self.RefreshAll()
        event.Skip()

    def _clicked(self, event: Any) -> None:
        if self.VirtualHitTest(event.GetY()) == self.GetSelection():
            self._choose(again=True)
        event.Skip()

    def _on_key(self, event: Any) -> None:
        if event.GetKeyCode() in (wx.WXK_RETURN, wx.WXK_SPACE):
            self._choose(again=True)
        else:
            event.Skip()

    def _choose(self, again: bool) -> None:
        """Goes to the selected note's first spot, or to its next one if it is chosen `again`."""
        self._repeat_count = self._repeat_count + 1 if again else 0
        if self.GetSelection() != wx.NOT_FOUND and (note := self.notes[self.GetSelection()]).nets:
            self._go_to(
                note.nets,
                note.locations[self._repeat_count % len(note.locations)]
                if note.locations
                else None,
            )


class ActionList(NoteList):
    """A list in which each note is one line until it is chosen. It takes no spare height."""

    def show(self, notes: Sequence[Note]) -> None:
        super().show(notes)
        self._fit()

    def _lines(self, index: int) -> list[str]:
        if index >= len(self.notes) or index == self.GetSelection():
            return super()._lines(index)
        note = self.notes[index]
        text, device = note.title or note.text, wx.ClientDC(self)
        device.SetFont(self.GetFont())
        flags = wx.ELLIPSIZE_FLAGS_NONE
        return [wx.Control.Ellipsize(text, device, wx.ELLIPSIZE_END, self._text_width(), flags)]

    def _fit(self) -> None:
        """Makes room for the first few notes, or for the chosen one whole and its neighbours."""
        if not self:
            return
        one_line, chosen = self.GetCharHeight() + GAP, self.GetSelection()
        height = round(min(len(self.notes), _MOST_ACTIONS_IN_SIGHT) * one_line)
        if chosen != wx.NOT_FOUND:
            neighbours = min(len(self.notes) - 1, 2)
            height = max(height, self.OnMeasureItem(chosen) + neighbours * one_line)
        size = wx.Size(self.GetMinSize().width, max(height, one_line) + _BORDER)
        if size != self.GetMinSize():
            self.SetMinSize(size)
            self.GetParent().Layout()
        self.RefreshAll()

    def _resized(self, event: Any) -> None:
        super()._resized(event)
        wx.CallAfter(self._fit)

    def _choose(self, again: bool) -> None:
        self._fit()
        if not again:
            self.ScrollToRow(max(self.GetSelection() - 1, 0))
        super()._choose(again)
