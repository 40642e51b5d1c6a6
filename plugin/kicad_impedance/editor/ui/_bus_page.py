"""The page that charts how early or late each signal of each bus arrives."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import wx

from ...board import Point
from ..model._bus_chart import Bar, ChartRow, chart_rows
from ..model._short_names import short_names
from ..model._view import View, wording
from ._canvas import role_colour
from ._notes import NoteList
from ._runner import Runner
from ._widgets import GAP, Banner, button, column_of, verdict_colours

_LEGEND = "A bar to the left is early, and one to the right is late. The band is the limit."
_NAME_SHARE = 0.36
_WIDEST_FIGURE = "+8888.8 ps"


class BusChart(NoteList):
    """A list in which a bus is a heading, and each of its signals a bar."""

    def __init__(self, parent: Any, go_to: Callable[[frozenset[str], Point | None], None]) -> None:
        super().__init__(parent, go_to)
        self._rows: Sequence[ChartRow] = ()
        self._short_names: dict[str, str] = {}

    def show_rows(self, rows: Sequence[ChartRow]) -> None:
        self._rows = rows
        self._shorten_names()
        self.show([row.note for row in rows])

    def OnDrawItem(self, device: Any, box: Any, index: int) -> None:
        if bar := self._bar(index):
            self._draw_bar(device, box, bar, self.notes[index].tone)
        else:
            super().OnDrawItem(device, box, index)

    def _bar(self, index: int) -> Bar | None:
        return self._rows[index].bar if index < len(self._rows) else None

    def _lines(self, index: int) -> list[str]:
        return [""] if self._bar(index) else super()._lines(index)

    def _draw_bar(self, device: Any, box: Any, bar: Bar, tone: str) -> None:
        """Draws a signal's name, its bar over the allowed band, and its offset."""
        width, top = self._text_width(), box.y + GAP // 2
        device.SetFont(self.GetFont())
        device.SetTextForeground(verdict_colours(tone)[0])
        device.DrawText(self._short_names[bar.name], box.x + 3 * GAP, top)
        device.DrawText(bar.figure, box.x + width - device.GetTextExtent(bar.figure).width, top)
        left = box.x + _NAME_SHARE * width + 4 * GAP
        right = box.x + width - device.GetTextExtent(_WIDEST_FIGURE).width

        def span(role: str, ends: tuple[float, float], inset: int) -> None:
            low, high = sorted(round(left + (right - left) * (end + 1) / 2) for end in ends)
            device.SetBrush(wx.Brush(role_colour(role)))
            device.DrawRectangle(low, box.y + inset, high - low + 1, box.height - 2 * inset)

        device.SetPen(wx.TRANSPARENT_PEN)
        if bar.allowed:
            span("band", bar.allowed, 0)
        span("failing" if tone else "tdr", (0, bar.end), GAP)
        span("axis", (0, 0), 0)

    def _shorten_names(self) -> None:
        room = _NAME_SHARE * self._text_width()
        names = {row.bar.name for row in self._rows if row.bar}
        self._short_names = short_names(names, lambda text: self.GetTextExtent(text).width <= room)

    def _resized(self, event: Any) -> None:
        self._shorten_names()
        super()._resized(event)


class BusPage(wx.Panel):  # type: ignore[misc]
    """The chart of all the buses, over a sentence on the chosen signal."""

    def __init__(self, parent: Any, runner: Runner, leave: Callable[[], None]) -> None:
        super().__init__(parent)
        self._runner = runner
        self.table = BusChart(self, self._on_choice)
        self._chosen = Banner(self, least_lines=3)
        back = button(self, "&Back", "Return to the signals", leave)
        self.SetSizer(column_of((self.table, 1), (self._chosen, 0), (back, 0)))

    def show(self, view: View) -> None:
        with wording(view.result, view.unit):
            self.table.show_rows(chart_rows(view.result.buses))
        self._describe_chosen()

    def as_text(self) -> list[str]:
        """Returns the page's content as lines of text, for the clipboard."""
        return [*(note.text for note in self.table.notes), self._chosen.text]

    def _on_choice(self, nets: frozenset[str], at: Point | None) -> None:
        self._describe_chosen()
        self._runner.go_to(nets, at)

    def _describe_chosen(self) -> None:
        index = self.table.GetSelection()
        if index == wx.NOT_FOUND:
            self._chosen.show(_LEGEND)
        else:
            self._chosen.show(self.table.notes[index].text, self.table.notes[index].tone)
