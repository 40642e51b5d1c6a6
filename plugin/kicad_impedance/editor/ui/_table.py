"""The table of signals: coloured by verdict, sortable, and narrowed by a filter."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from typing import Any

import wx

from ..model._short_names import short_names
from ..model._view import COMPACT_COLUMNS, HEADINGS, VERDICT_COLUMN, Row, matching
from ._widgets import verdict_colours

_PADDING = 12
# The compact table has no room for the words.
_VERDICT_SIGNS = {"fail": "✗", "unknown": "?", "pass": "✓", "no-target": ""}
_LEAST_NAME_WIDTH = 70


def fit_columns(table: Any, rows: Sequence[Sequence[str]]) -> dict[str, str]:
    """Fits a table's columns to their cells, and gives the remaining width to the first.

    Returns the first column's names, each with the form in which it fits.
    """
    spare_width = table.GetSize().width - wx.SystemSettings.GetMetric(wx.SYS_VSCROLL_X, table) - 4
    for column in range(1, table.GetColumnCount()):
        texts = {table.GetColumn(column).GetText(), *(cells[column] for cells in rows)}
        width = max(table.GetTextExtent(text).width for text in texts) + _PADDING
        table.SetColumnWidth(column, width)
        spare_width -= width
    name_width = max(spare_width, table.FromDIP(_LEAST_NAME_WIDTH))
    if table.GetColumnCount():
        table.SetColumnWidth(0, name_width)
    names = {cells[0] for cells in rows}
    return short_names(names, lambda text: table.GetTextExtent(text).width <= name_width - _PADDING)


class SignalTable(wx.ListCtrl):  # type: ignore[misc]
    """The list control with one row for each signal.

    The user's choice is kept as `nets`, so it survives sorting, filtering and a new analysis.
    `rows` has the rows that pass the filter, in the order shown.
    """

    def __init__(self, parent: Any, on_choice: Callable[[], None]) -> None:
        super().__init__(parent, style=wx.LC_REPORT | wx.LC_VIRTUAL | wx.BORDER_THEME)
        self.SetFont(self.GetFont().Scaled(0.9))
        self.SetMinSize(self.FromDIP(wx.Size(100, 70)))
        self.rows: list[Row] = []
        self.headings: Sequence[str] = HEADINGS
        self.nets: frozenset[str] = frozenset()
        self._all_rows: Sequence[Row] = ()
        self._filter, self._order = "", (VERDICT_COLUMN, False)
        self._item_attrs: dict[int, Any] = {}
        self._short_names: dict[str, str] = {}
        self._on_choice = on_choice
        self.set_wide(False)
        for event in (
            wx.EVT_LIST_ITEM_SELECTED,
            wx.EVT_LIST_ITEM_DESELECTED,
            wx.EVT_LIST_ITEM_FOCUSED,
        ):
            self.Bind(event, lambda _: wx.CallAfter(self._on_selection_changed))
        self.Bind(wx.EVT_LIST_ITEM_ACTIVATED, lambda _: on_choice())
        self.Bind(wx.EVT_LIST_COL_CLICK, lambda event: self._sort(event.GetColumn()))
        self.Bind(wx.EVT_SIZE, self._resized)

    @property
    def chosen(self) -> list[Row]:
        """The visible rows that have one of the chosen nets."""
        return [row for row in self.rows if row.nets & self.nets]

    def set_wide(self, wide: bool) -> None:
        """Shows all the columns, or only those of the compact layout."""
        self.ClearAll()
        self._is_wide = wide
        for index, heading in enumerate(self.headings[: None if wide else COMPACT_COLUMNS]):
            self.InsertColumn(index, heading if wide or index != VERDICT_COLUMN else "")
        self._fill()

    def show(self, rows: Sequence[Row], headings: Sequence[str]) -> None:
        self._all_rows = rows
        if headings != self.headings:
            self.headings = headings
            self.set_wide(self._is_wide)
        self._fill()

    def narrow(self, text: str) -> None:
        """Shows only the rows that match a filter text."""
        self._filter = text
        self._fill()

    def choose(self, nets: Collection[str]) -> None:
        """Selects the rows with these nets, and scrolls to the first."""
        self.nets = frozenset(nets)
        if indices := self._select_chosen():
            self.Focus(indices[0])

    def choose_all(self) -> None:
        """Selects every row that passes the filter, as if the user had."""
        self.choose([net for row in self.rows for net in row.nets])
        self.SetFocus()
        self._on_choice()

    def OnGetItemText(self, item: int, column: int) -> str:
        """Returns a cell's text for wx. A name is shortened to fit its column."""
        text = self._cells(self.rows[item])[column] if item < len(self.rows) else ""
        return text if column else self._short_names.get(text, text)

    def OnGetItemAttr(self, item: int) -> Any:
        """Returns a row's colours for wx, by its verdict."""
        foreground, background = verdict_colours(
            self.rows[item].signal.verdict if item < len(self.rows) else ""
        )
        # wx does not keep these alive. Given a font too, on Windows it would paint the row itself,
        # and keep our text colour on the selection's colour.
        return self._item_attrs.setdefault(
            background.GetRGB(), wx.ItemAttr(foreground, background, wx.NullFont)
        )

    def _cells(self, row: Row) -> list[str]:
        cells = list(row.cells)
        if not self._is_wide:
            cells[VERDICT_COLUMN] = _VERDICT_SIGNS[row.signal.verdict]
        return cells

    def _fill(self) -> None:
        """Filters and sorts the rows, and redraws the table."""
        column, backwards = self._order
        rows = matching(self._all_rows, self._filter)
        self.rows = sorted(rows, key=lambda row: row.keys[column], reverse=backwards)
        self.SetItemCount(len(self.rows))
        self._select_chosen()
        self._fit_columns()
        self.Refresh()

    def _select_chosen(self) -> list[int]:
        """Selects exactly the rows that have a chosen net, and returns their indices."""
        wanted = [index for index, row in enumerate(self.rows) if row.nets & self.nets]
        for index in set(wanted) ^ set(self._selected_indices()):
            self.Select(index, index in wanted)
        # The arrow keys go on from the choice.
        if wanted and self.GetFocusedItem() not in wanted:
            self.SetItemState(wanted[0], wx.LIST_STATE_FOCUSED, wx.LIST_STATE_FOCUSED)
        return wanted

    def _selected_indices(self) -> list[int]:
        return [index for index in range(len(self.rows)) if self.IsSelected(index)]

    def _on_selection_changed(self) -> None:
        """Takes up the selection and calls `on_choice`, if the user has changed the selection."""
        selected_nets = (
            [self.rows[index].nets for index in self._selected_indices()] if self else None
        )
        if selected_nets is not None and selected_nets != [row.nets for row in self.chosen]:
            self.nets = frozenset().union(*selected_nets)
            self._on_choice()

    def _sort(self, column: int) -> None:
        """Sorts by a column, in reverse if the table is already in that column's rising order."""
        self._order = column, self._order == (column, False)
        self._fill()

    def _fit_columns(self) -> None:
        self._short_names = fit_columns(self, list(map(self._cells, self._all_rows)))

    def _resized(self, event: Any) -> None:
        self._fit_columns()
        event.Skip()
