"""The page that shows fixes before they are made."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import wx

from ...base import display
from ...board import Point
from ...report import Picture
from ..model._copper_picture import Comparison, Scene, Viewport, comparison
from ..model._fixing import Offer, Preview, apply_fixes
from ..model._view import wording
from ._canvas import Canvas
from ._notes import NoteList
from ._runner import Runner
from ._widgets import GAP, Banner, button, column_of, row_of

_ZOOM_STEP = 1.3
_SPANS_MM = 1.0, 500.0


class CopperViews:
    """The copper before and after a fix, in two canvases that are panned and zoomed together."""

    def __init__(self, parent: Any) -> None:
        self.canvases = Canvas(parent, legend_lines=1), Canvas(parent, legend_lines=1)
        self._viewport = Viewport((0.0, 0.0), 1.0)
        self._pointer = wx.Point()
        for canvas in self.canvases:
            canvas.Bind(wx.EVT_MOUSEWHEEL, self._zoom)
            canvas.Bind(wx.EVT_MOTION, self._pan)

    def show(self, offer: Offer, copper: Comparison) -> None:
        self._viewport = copper.viewport
        sides = zip(self.canvases, ("Before", "After"), offer.figures)
        for (canvas, when, figures), scene in zip(sides, (copper.before, copper.after)):
            caption = f"{when}, on {display.layer(copper.layer)}: {figures}"
            canvas.show(caption, partial(self._picture, scene))
            canvas.SetToolTip("Drag to pan, and turn the wheel to zoom")

    def clear(self) -> None:
        for canvas in self.canvases:
            canvas.show("", None)

    def _picture(self, scene: Scene, size: Point) -> Picture:
        return scene.picture(self._viewport, size)

    def _zoom(self, event: Any) -> None:
        span = self._viewport.span / _ZOOM_STEP ** (
            event.GetWheelRotation() / event.GetWheelDelta()
        )
        self._look(self._viewport._replace(span=min(max(span, _SPANS_MM[0]), _SPANS_MM[1])))

    def _pan(self, event: Any) -> None:
        step, self._pointer = event.GetPosition() - self._pointer, event.GetPosition()
        if event.Dragging():
            (x, y), span = self._viewport
            mm_per_pixel = span / self.canvases[0].GetClientSize().width
            self._look(Viewport((x - step.x * mm_per_pixel, y - step.y * mm_per_pixel), span))

    def _look(self, viewport: Viewport) -> None:
        self._viewport = viewport
        for canvas in self.canvases:
            canvas.Refresh()


class PreviewPage(wx.Panel):  # type: ignore[misc]
    """The page on which the user ticks the fixes to make, and applies them.

    Only fixes that can be made have a tick box; the rest are listed with their reasons.
    """

    def __init__(self, parent: Any, runner: Runner, leave: Callable[[], None]) -> None:
        super().__init__(parent)
        self.preview: Preview | None = None
        self._runner, self._leave = runner, leave
        self._heading = Banner(self)
        self.table = wx.CheckListBox(self, style=wx.LB_HSCROLL)
        self.table.SetMinSize(self.FromDIP(wx.Size(100, 50)))
        self.table.Bind(wx.EVT_LISTBOX, lambda _: self._on_offer_chosen())
        self.table.Bind(wx.EVT_CHECKLISTBOX, lambda _: self._update_buttons())
        self._notes = NoteList(self, runner.go_to)
        self._views = CopperViews(self)
        self._apply = button(self, "&Apply", "Undo in the editor takes it back", self._apply_ticked)
        self._tick = button(self, "&Tick none", "Tick all the fixes, or none", self._tick_all)
        back = button(self, "&Back", "Change nothing", leave)
        self._pictures = column_of(*((canvas, 1) for canvas in self._views.canvases))
        self._body = wx.BoxSizer(wx.VERTICAL)
        self._body.Add(
            column_of((self._heading, 0), (self.table, 1), (self._notes, 1)), 2, wx.EXPAND
        )
        self._body.Add(self._pictures, 3, wx.EXPAND, GAP)
        buttons = row_of(self._apply, self._tick, back, growing=self._apply)
        self.SetSizer(column_of((self._body, 1), (buttons, 0)))

    def set_wide(self, wide: bool) -> None:
        """Puts the pictures beside the lists, or under them."""
        self._body.SetOrientation(wx.HORIZONTAL if wide else wx.VERTICAL)
        self._body.GetItem(self._pictures).SetFlag(wx.EXPAND | wx.LEFT * wide)

    def show(self, preview: Preview) -> None:
        """Fills the page from a preview, with every offer ticked."""
        self.preview, has_offers = preview, bool(preview.offers)
        self.table.Set([offer.title for offer in preview.offers])
        self.table.SetCheckedItems(range(len(preview.offers)))
        if has_offers:
            self.table.SetSelection(0)
        ask = "Tick the fixes to make. Choose one to see it."
        self._heading.show(ask if has_offers else "Nothing can be fixed safely.")
        self.table.Show(has_offers)
        self._body.Show(self._pictures, has_offers)
        self._update_buttons()
        self._show_offer(preview.offers[0] if has_offers else None)
        self.Layout()

    def as_text(self) -> list[str]:
        """Returns the page's content as lines of text, for the clipboard."""
        assert self.preview
        offers = (line for offer in self.preview.offers for line in (offer.title, offer.note.text))
        captions = (canvas.caption for canvas in self._views.canvases)
        return [self._heading.text, *offers, *(n.text for n in self.preview.unfixed), *captions]

    def _tick_all(self) -> None:
        """Ticks every offer, or none if any is ticked."""
        count = 0 if self.table.GetCheckedItems() else self.table.GetCount()
        self.table.SetCheckedItems(range(count))
        self._update_buttons()

    def _update_buttons(self) -> None:
        count = len(self.table.GetCheckedItems())
        self._apply.SetLabel(f"&Apply {count} of {self.table.GetCount()}")
        self._apply.Enable(bool(count))
        self._tick.SetLabel("&Tick none" if count else "&Tick all")
        self._tick.Enable(bool(self.table.GetCount()))

    def _on_offer_chosen(self) -> None:
        if self.preview and (index := self.table.GetSelection()) != wx.NOT_FOUND:
            self._show_offer(self.preview.offers[index])
            self._runner.go_to(self.preview.offers[index].note.nets, None)

    def _show_offer(self, offer: Offer | None) -> None:
        """Shows an offer's note at once, and its copper when that has been worked out."""
        preview = self.preview
        assert preview and preview.result.board
        self._notes.show([*([offer.note] if offer else ()), *preview.unfixed])
        self._views.clear()
        if offer is None:
            return

        def show(copper: Comparison) -> None:
            with wording(preview.result, preview.unit):
                self._views.show(offer, copper)

        compare = partial(comparison, preview.result.board, offer.fix.edit, offer.note.nets)
        self._runner.ask(compare, show)

    def _apply_ticked(self) -> None:
        """Leaves the page, and queues making the ticked fixes."""
        assert self.preview
        keys = [self.preview.offers[index].fix.key for index in self.table.GetCheckedItems()]
        job = partial(apply_fixes, self._runner.session, self.preview, keys)
        self._leave()
        self._runner.start("Applying", job)
