"""A line or two of text that wraps, and stands out when it is bad news."""

from __future__ import annotations

from typing import Any

import wx

# Both colours are set, so it reads the same in any theme.
_ALARM_BACKGROUND, _ALARM_TEXT = "#fdf0c8", "#4a3200"
_PADDING = 4


class Banner(wx.Panel):  # type: ignore[misc]
    def __init__(self, parent: Any) -> None:
        super().__init__(parent)
        self.text = ""
        self._wrapped_at = 0
        self._label = wx.StaticText(self)
        self.SetSizer(wx.BoxSizer())
        self.GetSizer().Add(self._label, 1, wx.ALL, _PADDING)
        self.Hide()
        parent.Bind(wx.EVT_SIZE, self._resized)

    def AcceptsFocus(self) -> bool:
        return False

    def show(self, text: str, alarming: bool = False) -> None:
        self.text = text
        self.SetBackgroundColour(wx.Colour(_ALARM_BACKGROUND) if alarming else wx.NullColour)
        self._label.SetForegroundColour(wx.Colour(_ALARM_TEXT) if alarming else wx.NullColour)
        self.Show(bool(text))
        self._wrap()
        self.GetParent().Layout()
        self.Refresh()

    def _wrap(self) -> None:
        self._wrapped_at = self.GetParent().GetClientSize().width
        self._label.SetLabelText(self.text)
        self._label.Wrap(self._wrapped_at - 10 * _PADDING)

    def _resized(self, event: Any) -> None:
        if self.GetParent().GetClientSize().width != self._wrapped_at:
            self._wrap()
        event.Skip()
