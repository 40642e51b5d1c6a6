"""The plugin's window and its menu; the same for both hosts."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import wx

from ...base import Progress
from ..model._board_report import can_mark_in_drc, clear_report, write_report
from ..model._fixing import Preview, preview_fixes
from ..model._host import NAME, Host
from ..model._job_queue import SessionState
from ..model._planning import PlanView, plan_view
from ..model._preferences import Preferences
from ..model._session import Focus, Session
from ..model._stackups import can_write_stackup
from ._bus_page import BusPage
from ._file_dialogs import (
    ask_to_save_fab_page,
    ask_to_save_report,
    ask_to_save_touchstone,
    open_page,
)
from ._plan_page import PlanPage
from ._preview_page import PreviewPage
from ._runner import Runner
from ._signal_page import SignalPage
from ._widgets import GAP, Banner, button, column_of, row_of

_SIZES = {"compact": (420, 660), "wide": (1240, 660)}
_LEAST_SIZE = 370, 480
# Clear of the editor's menu and toolbar, where the screen is high enough.
_FROM_THE_TOP = 130

_UNITS = {"": "KiCad's &units", "mm": "&Millimetres", "mil": "Mi&ls"}
_ON_SCREEN_WITHIN_MS = 150


def place(window: Any, form: str, stored: Sequence[int] | None) -> None:
    """Sizes and positions the window for a layout, wholly within one screen.

    It goes to the `stored` x, y, width and height if those are still on a screen, and else over the
    editor's right-hand panel.
    """
    window.SetMinSize(window.FromDIP(wx.Size(*_LEAST_SIZE)))
    box = wx.Rect(*(max(min(n, 2**15), -(2**15)) for n in stored)) if stored else None
    display = wx.Display.GetFromPoint(box.GetTopLeft() + wx.Point(40, 10)) if box else wx.NOT_FOUND
    if box is None or display == wx.NOT_FOUND:
        display = max(wx.Display.GetFromPoint(wx.GetMousePosition()), 0)
        box = wx.Rect(window.FromDIP(wx.Size(*_SIZES[form])))
        area = wx.Display(display).GetClientArea()
        box.SetPosition((area.GetRight(), area.y + window.FromDIP(_FROM_THE_TOP)))
    area = wx.Display(display).GetClientArea()
    width, height = min(box.width, area.width), min(box.height, area.height)
    x = max(min(box.x, area.x + area.width - width), area.x)
    y = max(min(box.y, area.y + area.height - height), area.y)
    window.SetSize(x, y, width, height, wx.SIZE_ALLOW_MINUS_ONE)


class Window(wx.Dialog):  # type: ignore[misc]
    """The plugin's window, which shows the signals, the plan, the buses, or the preview.

    With no `parent` it is in a process of its own, so it can stay above the editor only by staying
    above every window.
    """

    def __init__(self, parent: Any, host: Host) -> None:
        self._preferences = Preferences.load()
        on_top = wx.STAY_ON_TOP if parent is None and self._preferences.on_top else 0
        style = wx.DEFAULT_DIALOG_STYLE | wx.RESIZE_BORDER | on_top
        style |= wx.MINIMIZE_BOX * (parent is None)
        super().__init__(parent, title=NAME, style=style)
        self.SetEscapeId(wx.ID_NONE)  # People press Esc all the time while routing.
        self.session = Session(host, self._preferences.unit)
        self._focus = Focus()
        self._runner = Runner(self, self.session, self._show_state)
        self._lay_out()
        self._apply_layout()
        self.Bind(wx.EVT_CLOSE, self._close)
        self.Bind(wx.EVT_CHAR_HOOK, self._on_key)
        self.Bind(wx.EVT_SHOW, self._first_shown)
        self._refresh()

    def come_forward(self) -> None:
        """Restores the window and raises it above the others."""
        self.Iconize(False)
        self.Show()
        self.Raise()

    def _lay_out(self) -> None:
        """Creates the window's widgets and arranges them."""
        runner = self._runner
        self._summary = Banner(self, least_lines=1)
        self._summary.SetFont(self._summary.GetFont().Bold())
        self._warning = Banner(self)
        self._signals = SignalPage(self, runner)
        self._preview = PreviewPage(self, runner, partial(self._show_page, self._signals))
        self._preview.Hide()
        self._plan = PlanPage(self, runner, partial(self._show_page, self._signals))
        self._plan.Hide()
        self._buses = BusPage(self, runner, partial(self._show_page, self._signals))
        self._buses.Hide()
        self._pages = self._signals, self._plan, self._buses, self._preview
        show_buses = partial(self._show_page, self._buses)
        self._bus_button = button(self, "B&uses", "Chart the timing of each bus", show_buses)
        self._layout_button = button(
            self, "&Wide", "With or without the pictures", self._toggle_layout
        )
        self._buttons = row_of(
            button(self, "Pla&n", "The widths and gaps to route with", self._ask_plan),
            self._bus_button,
            button(
                self, "&Preview fixes…", "See what would change, then apply it", self._ask_preview
            ),
            button(self, "&Refresh", "Analyse the board as it is now (F5)", self._refresh),
            self._layout_button,
            button(self, "&More…", "Reports, stackup and model", self._show_menu),
        )
        progress_row = row_of(runner.gauge, runner.cancel_button, growing=runner.gauge)
        parts = (self._summary, 0), (self._warning, 0), *((p, 1) for p in self._pages)
        page = column_of(*parts, (runner.message, 0), (progress_row, 0), (self._buttons, 0))
        self.SetSizer(wx.BoxSizer())
        self.GetSizer().Add(page, 1, wx.EXPAND | wx.LEFT | wx.RIGHT | wx.TOP, GAP)
        self._signals.table.SetFocus()

    def _show_state(self, state: SessionState) -> None:
        """Shows the session's state after a job: a new view, a warning, or a new focus."""
        view, page = state.view, self._signals
        warning = state.stale_warning or (view.refill_warning if view else "")
        self._warning.show(warning, "unknown")
        if view and view is not page.view:
            is_first = page.view is None
            self._summary.show(view.summary)
            page.show(view)
            if is_first:
                last_chosen = frozenset(self._preferences.chosen.get(str(self.session.path), ()))
                rows = [row for row in view.rows if row.nets & last_chosen] or view.rows[:1]
                page.choose([net for row in rows for net in row.nets])
            self._buses.show(view)
            self._bus_button.Enable(bool(view.result.buses))
            self._plan.stackups.show(view)
            if self._plan.IsShown():
                self._runner.start_quietly(self._planned, self._plan.show)
            if self._preview.IsShown():
                self._show_page(page)
                self._runner.message.show("The board has changed. Preview again.", "unknown")
        if view and state.focus != self._focus:
            self._focus = state.focus
            page.choose(state.focus.nets)

    def _refresh(self) -> None:
        self._runner.start("Analysing", self.session.refresh)

    def _planned(self) -> PlanView:
        """Plans the latest analysis. This runs as a job, off the UI thread."""
        return plan_view(self.session.result)

    def _ask_plan(self) -> None:
        """Queues the plan, and shows its page when that is done."""

        def show(plan: PlanView) -> None:
            self._plan.show(plan)
            self._show_page(self._plan)

        self._runner.start("Planning", lambda _: self._planned(), show)

    def _ask_preview(self) -> None:
        """Queues the planning of fixes, and shows the preview page when that is done."""

        def show(preview: Preview) -> None:
            if preview.offers or preview.unfixed:
                self._preview.show(preview)
                self._show_page(self._preview)
            else:
                self._runner.message.show("There is nothing that Apply could fix.")

        self._show_page(self._signals)
        self._runner.start("Planning the fixes", partial(preview_fixes, self.session), show)

    def _show_page(self, page: Any) -> None:
        """Shows one of the pages, and hides the others."""
        for candidate in self._pages:
            candidate.Show(candidate is page)
        self._buttons.ShowItems(page is self._signals)
        self.Layout()
        (page.table if page.table.IsShown() else page).SetFocus()

    def _show_menu(self) -> None:
        """Builds the More menu and pops it up."""
        runner, session, menu = self._runner, self.session, wx.Menu()

        def add(label: str, action: Callable[[], None], ticked: bool | None = None) -> None:
            item = menu.Append(
                wx.ID_ANY, label, kind=wx.ITEM_NORMAL if ticked is None else wx.ITEM_CHECK
            )
            if ticked:
                item.Check()
            menu.Bind(wx.EVT_MENU, lambda _: wx.CallAfter(action), item)

        add("&Open the review page", partial(open_page, runner))
        add("&Save a report…", partial(ask_to_save_report, self, runner))
        add("Save the page for the &fab…", partial(ask_to_save_fab_page, self, runner))
        chosen = self._signals.table.nets
        add("Save the sig&nal's Touchstone…", partial(ask_to_save_touchstone, self, runner, chosen))
        add("Cop&y as text\tCtrl+Shift+C", self._copy)
        menu.AppendSeparator()
        write = partial(runner.start, "Writing the report")
        add("&Write the report into the board", partial(write, partial(write_report, session)))
        if can_mark_in_drc(session):
            with_markers = partial(write_report, session, drc_markers=True)
            add("Write it, and list the faults in KiCad's &DRC", partial(write, with_markers))
        add(
            "&Clear it from the board",
            partial(runner.start, "Clearing", lambda _: clear_report(session)),
        )
        menu.AppendSeparator()
        if view := self._signals.view:
            settings = view.result.settings
            add("Stac&kup…", self._signals.stackups.offer)
            if can_write_stackup(session):
                add("Write the stackup into the &board…", self._signals.stackups.offer_to_write)
            planes = partial(self._override, "assume_planes", not settings.assume_planes)
            add("&Assume planes", planes, settings.assume_planes)
            is_wheeler = settings.model == "wheeler"
            model = partial(self._override, "model", "field" if is_wheeler else "wheeler")
            add("Wheeler's &equations", model, is_wheeler)
        menu.AppendSeparator()
        for unit, label in _UNITS.items():
            add(label, partial(self._choose_unit, unit), unit == self._preferences.unit)
        if self.GetParent() is None:
            menu.AppendSeparator()
            add("Keep on &top", self._toggle_on_top, self._preferences.on_top)
        self.PopupMenu(menu)
        menu.Destroy()

    def _override(self, name: str, value: object) -> None:
        """Overrides one setting without saving it, and analyses again."""

        def work(progress: Progress) -> None:
            self.session.overrides = {**self.session.overrides, name: value}
            self.session.analyse_again(progress)

        self._runner.start("Analysing", work)

    def _choose_unit(self, unit: str) -> None:
        """Shows lengths in a unit from now on, or in the editor's if `unit` is empty."""
        self._preferences.unit = self.session.chosen_unit = unit
        self._runner.start("Analysing", self.session.analyse_again)

    def _copy(self) -> None:
        """Copies what the window shows to the clipboard, as text."""
        page = next(page for page in self._pages if page.IsShown())
        parts = (
            self._summary.text,
            self._warning.text,
            *page.as_text(),
            self._runner.message.text,
        )
        if wx.TheClipboard.Open():
            wx.TheClipboard.SetData(wx.TextDataObject("\n".join(filter(None, parts))))
            wx.TheClipboard.Close()

    def _on_key(self, event: Any) -> None:
        """Handles the window's keyboard shortcuts, and passes other keys on."""
        action = {
            (wx.MOD_NONE, wx.WXK_F5): self._refresh,
            (wx.MOD_CONTROL, ord("F")): self._focus_filter,
            (wx.MOD_CONTROL | wx.MOD_SHIFT, ord("C")): self._copy,
        }.get((event.GetModifiers(), event.GetKeyCode()), event.Skip)
        action()

    def _focus_filter(self) -> None:
        if self._signals.IsShown():  # With the focus on a hidden control, GTK drops every key.
            self._signals.filter.SetFocus()

    def _toggle_on_top(self) -> None:
        self._preferences.on_top = self.ToggleWindowStyle(wx.STAY_ON_TOP)

    def _toggle_layout(self) -> None:
        self._save_preferences()
        self._preferences.form = "compact" if self._preferences.form == "wide" else "wide"
        self._apply_layout()

    def _apply_layout(self) -> None:
        """Applies the preferred layout, compact or wide, with its stored size and position."""
        form = self._preferences.form
        self._layout_button.SetLabel("C&ompact" if form == "wide" else "&Wide")
        for page in (self._signals, self._plan, self._preview):
            page.set_wide(form == "wide")
        place(self, form, self._preferences.rectangles.get(form))
        self.Layout()

    def _first_shown(self, event: Any) -> None:
        """Positions the window again shortly after it is first shown.

        Some window managers ignore a position until the window is on the screen.
        """
        event.Skip()
        self.Unbind(wx.EVT_SHOW)

        def settle() -> None:
            if self:
                self._apply_layout()
                # The editor may destroy the window as it exits, with no close event.
                self.Bind(wx.EVT_ACTIVATE, self._save_preferences)

        wx.CallLater(_ON_SCREEN_WITHIN_MS, settle)

    def _save_preferences(self, event: Any = None) -> None:
        """Saves the window's position, size and chosen nets in the preferences."""
        if event:
            event.Skip()
        if self and self._signals.view and not self.IsIconized():
            self._preferences.rectangles[self._preferences.form] = list(self.GetRect().Get())
            self._preferences.note_chosen(str(self.session.path), sorted(self._signals.table.nets))
            self._preferences.save()

    def _close(self, _: Any) -> None:
        self._save_preferences()
        self._runner.end()
        self.Unbind(wx.EVT_ACTIVATE)
        self.Destroy()
