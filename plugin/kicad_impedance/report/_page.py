"""Fills the HTML templates, escaping every value. The pages are self-contained and work offline."""

from __future__ import annotations

import json
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any

from markupsafe import Markup

from .. import __version__
from ..base import display, printable
from . import _phrases as phrases

_PAGE = Path(__file__).with_name("page")


def filled(name: str, /, **values: Any) -> Markup:
    """Renders the template `page/<name>.html`."""
    return Markup(_environment().get_template(f"{name}.html").render(**values))


def filled_page(
    name: str, scripts: Sequence[str] = (), styles: Sequence[str] = ("review.css",), **values: Any
) -> str:
    """Renders a whole page's template, with these scripts and style sheets inlined."""
    script, style = (
        Markup("\n".join((_PAGE / file).read_text("utf-8") for file in files))
        for files in (scripts, styles)
    )
    return str(filled(name, style=style, script=script, **values))


@cache
def _environment() -> Any:
    import jinja2  # Only pages need it, and it takes a tenth of a usual audit's memory.

    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_PAGE),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["points"] = lambda points: " ".join(f"{x:.1f},{y:.1f}" for x, y in points)
    environment.filters["net_label"] = phrases.net_label
    environment.filters["embedded"] = _embedded
    environment.globals.update(
        display=display, phrases=phrases, printable=printable, version=__version__
    )
    return environment


def _embedded(data: object) -> Markup:
    """Returns data as JSON that is safe to put inside a script element."""
    # With no "<" in it, nothing can end the script element that holds it.
    return Markup(json.dumps(data, separators=(",", ":")).replace("<", "\\u003c"))
