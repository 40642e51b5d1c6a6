"""Paints a cross-section, a profile or a view of copper, in colours for a light or a dark theme."""

from __future__ import annotations

from collections.abc import Callable
from contextvars import copy_context
from typing import Any

import wx

from ...board import Point
from ...report import Picture, pictures
from ._widgets import is_dark, paper

# The colour for each role of a shape: on a light background, and on a dark one.
_COLOURS = {
    "band": ("#d9ecf8", "#1f4258"),
    "grid": ("#00000022", "#ffffff22"),
    "axis": ("#444444", "#bbbbbb"),
    "curve": ("#222222", "#eeeeee"),
    "failing": ("#d53e00", "#ff8040"),
    "excused": ("#9a9a9a", "#888888"),
    "tdr": ("#0072d5", "#5cb8ff"),
    "worst": ("#d53e00", "#ff8040"),
    "open": ("#cc79a7", "#cc79a7"),
    "unjudged": ("#9a9a9a", "#888888"),
    "floating": ("#9a9a9a", "#888888"),
    "laminate0": ("#ece6c8", "#55503a"),
    "laminate1": ("#dcd4a8", "#46422e"),
    "mask": ("#58a67c", "#3f8f63"),
    "copper": ("#8a6a4a", "#c09868"),
    "signal": ("#e8710a", "#ff9030"),
    "pour": ("#dccdb8", "#5a4c3a"),
    "changed": ("#0072d5", "#5cb8ff"),
}
# The legend's words for the roles that only the window's pictures have.
_OWN_MEANINGS = {"pour": "pour", "changed": "changed"}
_CAPTION_HEIGHT = 22
_LEGEND_LINE = 14
_SWATCH = 12
_MARGIN = 8
_SMALLEST = 160, 70


class Canvas(wx.Panel):  # type: ignore[misc]
    """A panel that paints one picture between a caption and a legend."""

    def __init__(self, parent: Any, legend_lines: int = 2) -> None:
        super().__init__(parent, style=wx.FULL_REPAINT_ON_RESIZE | wx.BORDER_THEME)
        self.SetBackgroundStyle(wx.BG_STYLE_PAINT)
        self.SetMinSize(self.FromDIP(wx.Size(240, 100)))
        self.caption, self._context = "", copy_context()
        self._draw: Callable[[Point], Picture] | None = None
        self._legend_height = legend_lines * _LEGEND_LINE
        self.Bind(wx.EVT_PAINT, self._paint)

    def AcceptsFocus(self) -> bool:
        return False

    def show(self, caption: str, draw: Callable[[Point], Picture] | None) -> None:
        """Sets the caption and the picture. `draw` makes the picture for a given size.

        It is called at each repaint, with the unit and the layer names that hold now.
        """
        self.caption, self._draw, self._context = caption, draw, copy_context()
        self.SetToolTip(caption)
        self.Refresh()

    def _paint(self, _: Any) -> None:
        """Paints the caption, and the picture too if the panel is large enough."""
        device = wx.AutoBufferedPaintDC(self)
        device.SetBackground(wx.Brush(paper()))
        device.Clear()
        # Text goes through the device, as GDI+ draws nothing in a font that is not TrueType.
        device.SetFont(self.GetFont().Smaller())
        device.SetTextForeground(role_colour("curve"))
        room, flags = self.GetClientSize().width - 2 * _MARGIN, wx.ELLIPSIZE_FLAGS_NONE
        # A caption ends in its figures.
        caption = wx.Control.Ellipsize(self.caption, device, wx.ELLIPSIZE_START, room, flags)
        device.DrawText(caption, _MARGIN, 4)
        zoom = self.FromDIP(100) / 100
        width, height = (side / zoom for side in self.GetClientSize())
        size = width - 2 * _MARGIN, height - _CAPTION_HEIGHT - self._legend_height - _MARGIN / 2
        if self._draw is None or size[0] < _SMALLEST[0] or size[1] < _SMALLEST[1]:
            return

        def to_pixels(point: Point) -> Point:
            return (point[0] + _MARGIN) * zoom, (point[1] + _CAPTION_HEIGHT) * zoom

        picture, graphics = self._context.run(self._draw, size), wx.GraphicsContext.Create(device)
        for role, points, filled in picture.shapes:
            colour = role_colour(role)
            path = graphics.CreatePath()
            path.MoveToPoint(*to_pixels(points[0]))
            for point in points[1:]:
                path.AddLineToPoint(*to_pixels(point))
            if filled:
                graphics.SetBrush(wx.Brush(colour))
                graphics.FillPath(path)
            else:
                graphics.SetPen(wx.Pen(colour, 2 if role in ("curve", "failing") else 1))
                graphics.StrokePath(path)
        del graphics  # This flushes the shapes, so that the labels lie on top.
        for text, at, align in picture.labels:
            (x, y), (text_width, text_height) = to_pixels(at), device.GetTextExtent(text)
            device.DrawText(text, round(x - align * text_width), round(y - text_height / 2))
        self._paint_legend(device, picture, zoom)

    def _paint_legend(self, device: Any, picture: Picture, zoom: float) -> None:
        """Paints a swatch and a word for each role in the picture, along the bottom."""
        x, swatch = round(_MARGIN * zoom), round(_SWATCH * zoom)
        middle = self.GetClientSize().height - round(
            (self._legend_height - _LEGEND_LINE / 2 + 2) * zoom
        )
        device.SetPen(wx.TRANSPARENT_PEN)
        own = {shape.role: shape for shape in picture.shapes if shape.role in _OWN_MEANINGS}
        own_entries = ((shape, _OWN_MEANINGS[role]) for role, shape in own.items())
        for shape, meaning in (*pictures.legend_of(picture), *own_entries):
            text_width, text_height = device.GetTextExtent(meaning)
            if x + text_width + 2 * swatch > self.GetClientSize().width:
                x, middle = round(_MARGIN * zoom), middle + round(_LEGEND_LINE * zoom)
            height = round((8 if shape.filled else 2) * zoom)
            device.SetBrush(wx.Brush(role_colour(shape.role)))
            device.DrawRectangle(x, middle - height // 2, swatch, height)
            device.DrawText(meaning, x + swatch + 3, middle - text_height // 2)
            x += text_width + 2 * swatch


def role_colour(role: str) -> Any:
    """Returns the theme's colour for a role in a picture."""
    return wx.Colour(*bytes.fromhex(_COLOURS[role][is_dark()][1:]))
