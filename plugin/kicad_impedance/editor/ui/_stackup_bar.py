"""The bar in which the user chooses a stackup."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import wx

from ...base import printable
from ..model._stackups import (
    WHAT_WRITING_DOES,
    can_write_stackup,
    set_stackup,
    write_stackup_into_board,
)
from ..model._view import StackupChoice, View
from ._runner import Runner
from ._widgets import Banner, column_of

_PROMPT, _FROM_A_FILE = "Choose a stackup…", "From a file…"


class StackupBar:
    """The warning about a missing stackup, and the drop-down list for choosing a stackup.

    `move_focus` is called once one is chosen, as the list is then hidden.
    """

    def __init__(self, parent: Any, runner: Runner, move_focus: Callable[[], None]) -> None:
        self._runner, self._parent, self._move_focus = runner, parent, move_focus
        self._stackups = StackupChoice("", {})
        self.banner = Banner(parent)
        self._choice = wx.Choice(parent)
        self._choice.SetMinSize(parent.FromDIP(wx.Size(100, -1)))
        self._choice.Bind(wx.EVT_CHOICE, lambda _: self._choose())
        # A closed list steps through its entries under the wheel, and each step would be saved.
        self._choice.Bind(wx.EVT_MOUSEWHEEL, lambda _: None)
        self._choice.Hide()
        self.sizer = column_of((self.banner, 0), (self._choice, 0))

    def show(self, view: View, with_banner: bool = True) -> None:
        """Updates the list and the warning. The list is hidden if there is no warning."""
        if view.stackups != self._stackups:
            self._stackups = view.stackups
            self._choice.Set([_PROMPT, *view.stackups.names, _FROM_A_FILE])
            self._choice.SetSelection(0)
            self._choice.Show(bool(view.stackups.warning))
            self.banner.show(view.stackups.warning * with_banner, "unknown")
            self._parent.Layout()

    def offer(self) -> None:
        """Shows and focuses the list of stackups, which is hidden unless one is in doubt."""
        self._choice.Show()
        self._choice.SetFocus()
        self._parent.Layout()

    def _choose(self) -> None:
        """Queues saving the stackup that the user picked, after asking for its file if need be."""
        label = self._choice.GetStringSelection()
        name = self._stackups.names.get(label)
        self._choice.SetSelection(0)
        if label == _FROM_A_FILE:
            kinds = "Stackup files|*.yaml;*.yml"
            name = wx.FileSelector("Choose a stackup file", wildcard=kinds, parent=self._parent)
        if name:
            self._move_focus()  # With the focus on a hidden control, GTK drops every key.
            self._choice.Show(bool(self._stackups.warning))
            self._parent.Layout()
            job = partial(set_stackup, self._runner.session, name)
            self._runner.start("Analysing", job, lambda _: self.offer_to_write())

    def offer_to_write(self) -> None:
        """Asks whether to write the chosen stackup into the board, if that can be done."""
        session = self._runner.session
        if not can_write_stackup(session):
            return
        question = printable(f"Write {session.result.settings.stackup} into the board?")
        style = wx.YES_NO | wx.NO_DEFAULT | wx.ICON_QUESTION
        with wx.MessageDialog(self._parent, question, "Write the stackup", style) as dialog:
            dialog.SetExtendedMessage(WHAT_WRITING_DOES)
            dialog.SetYesNoLabels("Save and &write", "&Not now")
            is_wanted = dialog.ShowModal() == wx.ID_YES
        if is_wanted:
            self._runner.start("Writing the stackup", partial(write_stackup_into_board, session))
