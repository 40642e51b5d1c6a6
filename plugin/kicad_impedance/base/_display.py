"""Words lengths in the reader's unit, and copper layers by the board's own names.

All figures stay in mm and all layers keep KiCad's standard names; only text for people changes. As
with `decimal`'s context, the choice holds for a block of code, in the thread that made it:

    with display.using(unit="mil"):
        display.length(0.254)  # "10 mil"
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from string import Formatter
from typing import Any, NamedTuple

from ._errors import printable

UNITS = ("mm", "mil")
_MM_PER_MIL = 0.0254
_FIELD_IN_MM = re.compile(r"\{([\w.]+):?([^{}]*)\} mm\b")


class _Display(NamedTuple):
    unit: str = "mm"
    layer_names: Mapping[str, str] = {}


_PLAIN = _Display()
_current = ContextVar("display", default=_PLAIN)


@contextmanager
def using(unit: str | None = None, layer_names: Mapping[str, str] | None = None) -> Iterator[None]:
    """Sets the unit, or the names to show for KiCad's standard layer names, within a block."""
    outer = _current.get()
    names = outer.layer_names if layer_names is None else layer_names
    token = _current.set(_Display(unit or outer.unit, names))
    try:
        yield
    finally:
        _current.reset(token)


def for_programs() -> AbstractContextManager[None]:
    """Returns a context in which text is in mm, with KiCad's standard layer names."""
    return using(*_PLAIN)


def unit() -> str:
    """Returns the unit that lengths are shown in: "mm" or "mil"."""
    return _current.get().unit


def in_unit(mm: float) -> float:
    """Converts a length in mm to the reader's unit."""
    return mm / _MM_PER_MIL if unit() == "mil" else mm


def number(mm: float | None, spec: str = "") -> str:
    """Formats a length in the reader's unit, without that unit. None gives "".

    `spec` is the format for mm, such as ".2f"; mils get one decimal less. With no `spec`, the
    figure is as exact as a track's width needs to be, and has no trailing zeros.
    """
    if mm is None:
        return ""
    if unit() == "mm":
        return format(mm, spec) if spec else f"{round(mm, 4):g}"
    if fixed := re.fullmatch(r"(\+?)\.(\d)f", spec):
        return f"{in_unit(mm):{fixed[1]}.{max(int(fixed[2]) - 1, 0)}f}"
    return f"{round(in_unit(mm), 2):g}"


def length(mm: float, spec: str = "") -> str:
    """Formats a length as `number` does, with its unit, such as "0.2 mm" or "7.87 mil"."""
    return f"{number(mm, spec)} {unit()}"


def delay(ps_per_mm: float, decimals: int = 2) -> str:
    """Formats a delay per length without its unit, which is `heading("ps/mm")`."""
    if unit() == "mm":
        return f"{ps_per_mm:.{decimals}f}"
    return f"{ps_per_mm * 1000 * _MM_PER_MIL:.{decimals - 1}f}"


def heading(text: str) -> str:
    """Puts the reader's unit into a fixed heading, such as "Width mm" or "ps/mm"."""
    return text if unit() == "mm" else re.sub(r"\bmm\b", "mil", text.replace("/mm", "/in"))


def headings(texts: Iterable[str]) -> tuple[str, ...]:
    """Puts the reader's unit into each of a table's headings."""
    return tuple(map(heading, texts))


def layer(name: str) -> str:
    """Returns the board's own name for a layer such as In1.Cu, made safe to print."""
    own_name = _current.get().layer_names.get(name)
    return printable(own_name) if own_name else name


class _ForPeople(Formatter):
    def format_field(self, value: Any, format_spec: str) -> str:
        if format_spec.endswith("mm"):
            return length(value, format_spec.removesuffix("mm"))
        return format(layer(value) if isinstance(value, str) else value, format_spec)


def worded(template: str, /, **figures: object) -> str:
    """Fills a template as `str.format` does, but in the reader's unit and layer names.

    A length is a number whose field is followed by " mm", as in "for {length:.1f} mm".
    """
    return _ForPeople().format(_FIELD_IN_MM.sub(r"{\1:\2mm}", template), **figures)


class Phrase(str):
    """Text that is made during an analysis, before it is known who will read it.

    As a string it is in mm and has the standard layer names, which is what programs get. Formatted,
    as in an f-string, it is `worded` afresh from its template and figures.
    """

    template: str
    figures: Mapping[str, object]

    def __new__(cls, template: str, /, **figures: object) -> Phrase:
        with for_programs():
            phrase = super().__new__(cls, worded(template, **figures))
        phrase.template, phrase.figures = template, figures
        return phrase

    def __format__(self, format_spec: str) -> str:
        return format(worded(self.template, **self.figures), format_spec)

    def __reduce__(self) -> tuple[object, ...]:
        return str.__new__, (Phrase, str(self)), vars(self)
