"""The window's shared widgets and colours: buttons, sizers and a wrapping banner."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import wx

GAP = 4
# The text and background colours for each verdict: on a light background, and on a dark one.
_TONES = {
    "fail": (("#a32b00", "#fdeae2"), ("#ffab85", "#4d2515")),
    "unknown": (("#7a5200", "#fdf3d6"), ("#f0cd78", "#453912")),
    "pass": (("#00568a", "#e3f1fa"), ("#92cff7", "#1a3547")),
}


def paper() -> Any:
    """Returns the theme's background colour for lists."""
    return wx.SystemSettings.GetColour(wx.SYS_COLOUR_LISTBOX)


def is_dark() -> bool:
    """Tells whether the theme is a dark one."""
    return bool(paper().GetLuminance() < 0.5)


def verdict_colours(tone: str) -> tuple[Any, Any]:
    """Returns the text and background colours for a verdict, or the theme's for any other tone."""
    if tone not in _TONES:
        return wx.SystemSettings.GetColour(wx.SYS_COLOUR_LISTBOXTEXT), paper()
    foreground, background = _TONES[tone][is_dark()]
    return wx.Colour(foreground), wx.Colour(background)


def button(parent: Any, label: str, tip: str, pressed: Callable[[], object]) -> Any:
    """Creates a button with a tooltip, which calls `pressed` when it is clicked."""
    widget = wx.Button(parent, label=label, style=wx.BU_EXACTFIT)
    widget.SetToolTip(tip)
    widget.Bind(wx.EVT_BUTTON, lambda _: pressed())
    return widget


def row_of(*parts: Any, growing: Any = None) -> Any:
    """Returns a sizer with the parts side by side. The part `growing` takes the spare width."""
    row = wx.BoxSizer()
    for index, part in enumerate(parts):
        row.Add(part, int(part is growing), wx.ALIGN_CENTER_VERTICAL | wx.LEFT, GAP * bool(index))
    return row


def column_of(*parts: tuple[Any, int]) -> Any:
    """Returns a sizer that stacks the parts, each given with its share of the spare height."""
    column = wx.BoxSizer(wx.VERTICAL)
    for part, share in parts:
        column.Add(part, share, wx.EXPAND | wx.BOTTOM, GAP)
    return column


def wrapped(text: str, width: int, measure: Callable[[str], int]) -> list[str]:
    """Wraps text into lines of at most `width` pixels, as `measure` gives them.

    A word that is too long for a line, such as a net's path, is broken.
    """
    lines = []
    for paragraph in text.splitlines():
        line = ""
        for word in paragraph.split():
            if line and measure(f"{line} {word}") > width:
                lines.append(line)
                line = ""
            line = f"{line} {word}".lstrip()
            while len(line) > 1 and measure(line) > width:
                fits = max(1, min(len(line) * width // measure(line), len(line)) - 1)
                lines.append(line[:fits])
                line = line[fits:]
        lines.append(line)
    return lines


class Banner(wx.Panel):  # type: ignore[misc]
    """A strip of wrapped text, in the colours of a verdict.

    It is hidden while it has no text, unless it reserves space for `least_lines`.
    """

    def __init__(self, parent: Any, least_lines: int = 0) -> None:
        super().__init__(parent, style=wx.FULL_REPAINT_ON_RESIZE)
        self.SetBackgroundStyle(wx.BG_STYLE_PAINT)
        self.text, self._tone, self._least_lines = "", "", least_lines
        self.Bind(wx.EVT_PAINT, self._paint)
        self.Bind(wx.EVT_SIZE, lambda _: wx.CallAfter(self._fit))
        self._fit()

    def AcceptsFocus(self) -> bool:
        return False

    def show(self, text: str, tone: str = "") -> None:
        if (text, tone) != (self.text, self._tone):
            self.text, self._tone = text, tone
            self.SetName(text)  # For screen readers.
            self._fit()
            self.Refresh()

    def _lines(self) -> list[str]:
        width = max(self.GetClientSize().width, self.FromDIP(200)) - 2 * GAP
        return wrapped(self.text, width, lambda text: self.GetTextExtent(text).width)

    def _fit(self) -> None:
        """Sets the banner's height to suit its text, or hides the banner if it needs none."""
        if not self:
            return
        count = max(len(self._lines()), self._least_lines)
        size = wx.Size(1, count * self.GetCharHeight() + GAP)
        if self.Show(bool(count)) or size != self.GetMinSize():
            self.SetMinSize(size)
            self.GetParent().Layout()

    def _paint(self, _: Any) -> None:
        device = wx.AutoBufferedPaintDC(self)
        foreground, background = verdict_colours(self._tone)
        device.SetBackground(
            wx.Brush(background if self._tone else self.GetParent().GetBackgroundColour())
        )
        device.Clear()
        device.SetFont(self.GetFont())
        device.SetTextForeground(foreground)
        for index, line in enumerate(self._lines()):
            device.DrawText(line, GAP, GAP // 2 + index * self.GetCharHeight())
