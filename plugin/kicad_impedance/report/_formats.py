"""The report formats, which the command line and the window both list."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

from ..base import Notice, display
from ..checks import BoardResult
from ..signals import Fallback
from . import _csv, _fab_page, _html, _json, _junit, _markdown, _text


class Format(NamedTuple):
    """A report format: one way to write the results of one or more boards.

    `name` is for `--format`, and `label` for the window. The first extension is the default.
    `render` takes the results, and whether to be verbose. `fallback` says when a board with no
    targets has all its tracks listed: programs want them, but people do not want the power rails.
    Only a format that `draws_copper` keeps each board in memory; its `render` also takes a number
    of parallel jobs. A format for programs is always in mm, with KiCad's standard layer names.
    `tells` picks the warnings that one reads in it on a terminal, and so need not be printed again.
    """

    name: str
    label: str
    extensions: tuple[str, ...]
    render: Callable[..., str]
    fallback: Fallback = Fallback.ALWAYS
    has_fab_table: bool = False
    draws_copper: bool = False
    is_for_people: bool = True
    tells: Callable[[Notice], bool] = lambda warning: False

    def encoded(
        self, results: Sequence[BoardResult], verbose: bool = False, jobs: int = 1
    ) -> bytes:
        """Returns the report as UTF-8."""
        with display.using() if self.is_for_people else display.for_programs():
            text = self.render(results, verbose, *[jobs] * self.draws_copper)
        return text.encode("utf-8", "backslashreplace")


TEXT = Format(
    "text", "Text", (".txt", ".text", ".log"), _text.render, Fallback.NEVER, tells=_text.tells
)
FORMATS = (
    Format(
        "html",
        "Review page",
        (".html", ".htm"),
        _html.render,
        Fallback.WITHOUT_PROPOSALS,
        draws_copper=True,
    ),
    Format(
        "fab", "Page for the fab", (".html",), _fab_page.render, Fallback.NEVER, draws_copper=True
    ),
    Format("markdown", "Markdown", (".md", ".markdown"), _markdown.render, Fallback.NEVER),
    Format("csv", "CSV", (".csv",), _csv.render, is_for_people=False),
    Format("json", "JSON", (".json",), _json.render, has_fab_table=True, is_for_people=False),
    Format("junit", "JUnit", (".xml", ".junit"), _junit.render, is_for_people=False),
    TEXT,
)


def format_for(extension: str) -> Format | None:
    """Returns the first format of files with this extension, such as ".md"."""
    return next((entry for entry in FORMATS if extension.lower() in entry.extensions), None)
