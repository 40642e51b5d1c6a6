"""The bar in which the user sets the target of the chosen signals."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import wx

from ...base import printable
from ...checks import BoardResult
from ..model._targets import (
    class_of,
    has_saved_target,
    is_pair,
    remove_target,
    set_target,
    try_target,
)
from ..model._view import Row, View
from ._runner import Runner
from ._widgets import button, row_of

_HOW_TO_TYPE = "Ohms, as 90 or 50 ±5%, or an interface, as usb2. A pair's figure is differential."


class TargetBar:
    """The text box and buttons that try, set or remove the target of the chosen signals.

    `show_trial` is given the view of a target that was tried.
    """

    def __init__(self, parent: Any, runner: Runner, show_trial: Callable[[View], None]) -> None:
        self._runner, self._parent, self._show_trial = runner, parent, show_trial
        self._rows: Sequence[Row] = ()
        self._netclass: str | None = None
        self._label = wx.StaticText(parent)
        self._box = wx.TextCtrl(parent, style=wx.TE_PROCESS_ENTER)
        self._box.SetMinSize(parent.FromDIP(wx.Size(48, -1)))
        self._box.SetToolTip(_HOW_TO_TYPE)
        self._box.Bind(wx.EVT_TEXT_ENTER, lambda _: self._save_target(None))
        self._try_button = button(parent, "Tr&y", "See the result, and save nothing", self._try)
        self._set_button = button(
            parent, "&Set", "Save it for the chosen rows", lambda: self._save_target(None)
        )
        self._class_button = button(
            parent, "&For class", "", lambda: self._save_target(self._netclass)
        )
        self._remove_button = button(
            parent, "Remo&ve", "Take the chosen rows' target out of impedance.yaml", self._remove
        )
        buttons = self._try_button, self._set_button, self._class_button, self._remove_button
        self.sizer = row_of(self._label, self._box, *buttons, growing=self._box)
        self.show(None, ())

    def show(self, result: BoardResult | None, rows: Sequence[Row]) -> None:
        """Updates the label, the text box and the buttons for the chosen rows."""
        signals = [row.signal for row in rows]
        kinds = set(map(is_pair, signals))
        kind = "Pair" if True in kinds else "Line"
        self._label.SetLabel(f"{kind} &target" if len(kinds) == 1 else "&Target")
        self._netclass = class_of(result, signals) if result else None
        subject = f"all of net class {printable(self._netclass or '')}"
        self._class_button.SetToolTip(
            f"Save it for {subject}" if self._netclass else "They share no net class"
        )
        for control in (self._box, self._try_button, self._set_button):
            control.Enable(len(kinds) == 1)
        self._class_button.Enable(len(kinds) == 1 and bool(self._netclass))
        self._remove_button.Enable(any(map(has_saved_target, signals)))
        # What is being typed outlives a refresh, but never passes to other rows.
        if not self._box.IsModified() or [r.nets for r in rows] != [r.nets for r in self._rows]:
            figures = {f"{s.target.ohms:g}" if s.target else "" for s in signals}
            self._box.ChangeValue(figures.pop() if len(figures) == 1 else "")
            self._box.SelectAll()
        self._rows = rows
        self._parent.Layout()

    def _save_target(self, netclass: str | None) -> None:
        """Queues saving the typed target for `netclass`, or without one for the chosen rows."""
        signals, text = [row.signal for row in self._rows], self._box.GetValue()
        job = partial(set_target, self._runner.session, signals, text, netclass)
        self._runner.start("Setting the target", job)

    def _try(self) -> None:
        signals, text = [row.signal for row in self._rows], self._box.GetValue()
        job = partial(try_target, self._runner.session, signals, text)
        self._runner.start("Trying the target", job, self._show_trial)

    def _remove(self) -> None:
        signals = [row.signal for row in self._rows]
        self._box.SetFocus()  # The button is about to be disabled, and would take the focus along.
        self._box.DiscardEdits()
        self._runner.start("Removing", partial(remove_target, self._runner.session, signals))
