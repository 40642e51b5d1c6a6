"""The page that gives the widths and gaps to route with, and a calculator for other figures."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import wx

from ...base import display
from ...checks import BoardResult
from ..model import _planning as planning
from ..model._planning import COMPACT_COLUMNS, HEADINGS, Answer, PlanLine, PlanView
from ._notes import NoteList
from ._runner import Runner
from ._stackup_bar import StackupBar
from ._table import fit_columns
from ._widgets import GAP, Banner, button, column_of, row_of, verdict_colours

# Each figure's label, its button, and the figure that Enter in its box finds.
_BOXES = {
    planning.WIDTH: ("&Width mm", "F&ind width", planning.OHMS),
    planning.GAP: ("&Gap mm", "Fin&d gap", planning.WIDTH),
    planning.OHMS: ("&Target Ω", "&Find Ω", planning.WIDTH),
}


class PlanTable(wx.ListCtrl):  # type: ignore[misc]
    """The list control with a row for each group of nets on each layer."""

    def __init__(self, parent: Any, on_choice: Callable[[], None]) -> None:
        super().__init__(parent, style=wx.LC_REPORT | wx.BORDER_THEME)
        self.SetFont(self.GetFont().Scaled(0.9))
        self.SetMinSize(self.FromDIP(wx.Size(100, 70)))
        self.lines: Sequence[PlanLine] = ()
        self.headings: Sequence[str] = HEADINGS
        for event in (wx.EVT_LIST_ITEM_SELECTED, wx.EVT_LIST_ITEM_DESELECTED):
            self.Bind(event, lambda _: wx.CallAfter(lambda: on_choice() if self else None))
        self.Bind(wx.EVT_SIZE, self._resized)

    @property
    def chosen(self) -> list[PlanLine]:
        return [line for index, line in enumerate(self.lines) if self.IsSelected(index)]

    def show(self, lines: Sequence[PlanLine], wide: bool) -> None:
        """Fills the table. The chosen rows stay chosen, or else the first one is."""
        chosen = set(map(_identity, self.chosen))
        self.lines = lines
        self.ClearAll()
        headings = self.headings[: None if wide else COMPACT_COLUMNS]
        for index, heading in enumerate(headings):
            self.InsertColumn(index, heading)
        for index, line in enumerate(lines):
            self.Append(line.cells[: len(headings)])
            if line.row.unbuildable:
                foreground, background = verdict_colours("fail")
                self.SetItemTextColour(index, foreground)
                self.SetItemBackgroundColour(index, background)
        self._fit_columns()
        if lines:
            indices = [i for i, line in enumerate(lines) if _identity(line) in chosen] or [0]
            for index in indices:
                self.Select(index)
            self.Focus(indices[0])

    def _fit_columns(self) -> None:
        names = fit_columns(self, [line.cells for line in self.lines])
        for index, line in enumerate(self.lines):
            self.SetItem(index, 0, names[line.cells[0]])

    def _resized(self, event: Any) -> None:
        self._fit_columns()
        event.Skip()


def _identity(line: PlanLine) -> tuple[str, bool, str]:
    """Returns what tells a row from the others, and outlives a new plan."""
    return line.row.group.name, line.row.group.target.differential, line.row.layer


class CalculatorBar:
    """The boxes for width, gap and target, each with a button that finds it from the others."""

    def __init__(self, parent: Any, runner: Runner) -> None:
        self._runner = runner
        self._subject: tuple[BoardResult, PlanLine] | None = None
        self.answer = Banner(parent)
        self._captions: dict[str, Any] = {}
        self._boxes: dict[str, Any] = {}
        self._buttons: dict[str, Any] = {}
        columns = wx.GridSizer(1, len(_BOXES), 0, GAP)
        for figure, (label, action, on_enter) in _BOXES.items():
            caption = self._captions[figure] = wx.StaticText(parent, label=label)
            box = self._boxes[figure] = wx.TextCtrl(parent, style=wx.TE_PROCESS_ENTER)
            box.SetMinSize(parent.FromDIP(wx.Size(48, -1)))
            box.Bind(wx.EVT_TEXT_ENTER, lambda _, unknown=on_enter: self._find(unknown))
            tip = "From the other figures, in the chosen row's surroundings"
            find = self._buttons[figure] = button(parent, action, tip, partial(self._find, figure))
            columns.Add(column_of((caption, 0), (box, 0), (find, 0)), 1, wx.EXPAND)
        self.sizer = column_of((columns, 0), (self.answer, 0))

    def relabel(self) -> None:
        """Puts the present unit of length into the boxes' labels."""
        for figure, caption in self._captions.items():
            caption.SetLabel(display.heading(_BOXES[figure][0]))

    def show(self, result: BoardResult, line: PlanLine | None) -> None:
        """Starts from a row's figures. What was typed stays while the row is unchanged."""
        before = self._subject[1] if self._subject else None
        self._subject = (result, line) if line else None
        if line and before and line.cells == before.cells:
            return
        self.answer.show("")
        for figure, box in self._boxes.items():
            box.ChangeValue(line.figures[figure] if line else "")
            applies = bool(line and (figure != planning.GAP or line.row.group.target.differential))
            box.Enable(applies)
            self._buttons[figure].Enable(applies)

    def _find(self, unknown: str) -> None:
        """Queues solving for one figure, and shows it unless another row is chosen meanwhile."""
        if self._subject is None:
            return
        result, line = self._subject
        typed = {figure: box.GetValue() for figure, box in self._boxes.items()}

        def show(answer: Answer) -> None:
            if self._subject and self._subject[1].cells == line.cells:
                self._boxes[unknown].ChangeValue(answer.figure)
                self.answer.show(answer.note.text, answer.note.tone)

        self.answer.show("")
        self._runner.start(
            "Solving", lambda _: planning.calculate(result, line.row, unknown, typed), show
        )


class PlanPage(wx.Panel):  # type: ignore[misc]
    """The Plan view: the table of widths and gaps, the chosen row's notes, and the calculator."""

    def __init__(self, parent: Any, runner: Runner, leave: Callable[[], None]) -> None:
        super().__init__(parent)
        self.plan: PlanView | None = None
        self._runner, self._is_wide = runner, False
        self.stackups = StackupBar(self, runner, lambda: self.table.SetFocus())
        self.table = PlanTable(self, self._show_chosen)
        self._notes = NoteList(self, runner.go_to)
        self._calculator = CalculatorBar(self, runner)
        self._accept = button(self, "&Accept", "Save the chosen rows' proposals", self._accept_rows)
        write = button(
            self,
            "Write the r&ules",
            "Put these widths and gaps into the board's custom rules, for the router",
            partial(runner.start, "Writing", partial(planning.write_rules, runner.session)),
        )
        back = button(self, "&Back", "Return to the signals", leave)
        lists = (self.stackups.sizer, 0), (self.table, 2), (self._notes, 1)
        buttons = row_of(self._accept, write, back, growing=write)
        self.SetSizer(column_of(*lists, (self._calculator.sizer, 0), (buttons, 0)))

    def set_wide(self, wide: bool) -> None:
        """Shows or hides the table's extra columns."""
        self._is_wide = wide
        self.table.show(self.table.lines, wide)

    def show(self, plan: PlanView) -> None:
        """Fills the page from a plan. An unchanged table is left as the user has scrolled it."""
        self.plan = plan
        with display.using(plan.unit):
            self.table.headings = display.headings(HEADINGS)
            self._calculator.relabel()
        if [line.cells for line in plan.lines] == [line.cells for line in self.table.lines]:
            self.table.lines = plan.lines
        else:
            self.table.show(plan.lines, self._is_wide)
        self._show_chosen()

    def as_text(self) -> list[str]:
        """Returns the page's content as lines of text, for the clipboard."""
        rows = (self.table.headings, *(line.cells for line in self.table.lines))
        return [
            self.stackups.banner.text,
            *("\t".join(cells) for cells in rows),
            *(note.text for note in self._notes.notes),
            self._calculator.answer.text,
        ]

    def _show_chosen(self) -> None:
        """Shows the notes on the first chosen row, and hands that row to the calculator."""
        if self.plan is None:
            return
        chosen = self.table.chosen
        self._notes.show([*(chosen[0].notes if chosen else ()), *self.plan.notes])
        self._calculator.show(self.plan.result, chosen[0] if chosen else None)
        self._accept.Enable(any(line.row.group.target.proposed for line in chosen))

    def _accept_rows(self) -> None:
        """Queues saving the chosen rows' proposed targets as stated ones."""
        rows = [line.row for line in self.table.chosen]
        self.table.SetFocus()  # The button is about to be disabled, and would take the focus along.
        self._runner.start(
            "Accepting", partial(planning.accept_planned, self._runner.session, rows)
        )
