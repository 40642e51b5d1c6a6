"""Asks where to save reports and Touchstone files, and opens the review page."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import wx

from ...channel import Channel
from ...report import FORMATS, Format, file_name_of
from ..hosts._ipc_action import temporary_page
from ..model._saving import channel_of, save_report, save_touchstone
from ._runner import Runner

_FAB_PAGE = [entry for entry in FORMATS if entry.name == "fab"]


def ask_to_save_report(
    parent: Any, runner: Runner, formats: Sequence[Format] = FORMATS, ending: str = "impedance"
) -> None:
    """Asks for a file and one of the formats, and queues saving the report there.

    The name that is offered is the board's, with `ending`.
    """
    board = runner.session.path or Path.home() / "board"
    default_path = board.with_name(f"{board.stem}-{ending}{formats[0].extensions[0]}")
    kinds = {entry.label: entry.extensions[0] for entry in formats}
    if answer := _ask_for_file(parent, "Save the report", default_path, kinds):
        path, index = answer
        job = partial(save_report, runner.session, path, chosen=formats[index])
        runner.start("Saving the report", job)


def ask_to_save_fab_page(parent: Any, runner: Runner) -> None:
    ask_to_save_report(parent, runner, _FAB_PAGE, "fab")


def ask_to_save_touchstone(parent: Any, runner: Runner, nets: frozenset[str]) -> None:
    """Traces the signal with these nets, asks for a file name, and saves its S-parameters there."""

    def ask(channel: Channel) -> None:
        folder = runner.session.path.parent if runner.session.path else Path.home()
        default_path = folder / file_name_of(channel)
        if answer := _ask_for_file(
            parent, "Save the Touchstone file", default_path, {"Touchstone": default_path.suffix}
        ):
            runner.start("Saving", partial(save_touchstone, channel, answer[0]))

    runner.start("Tracing the signal", lambda _: channel_of(runner.session, nets)[0], ask)


def open_page(runner: Runner) -> None:
    """Saves the review page in a temporary folder, and opens it in the browser."""
    page = temporary_page()

    def launch(_: object) -> None:
        if not wx.LaunchDefaultBrowser(page.as_uri()):
            runner.message.show(f"No browser opened. The review is in {page}.", "unknown")

    runner.start("Making the review page", partial(save_report, runner.session, page), launch)


def _ask_for_file(
    parent: Any, title: str, default_path: Path, kinds: Mapping[str, str]
) -> tuple[Path, int] | None:
    """Shows a save dialog, and returns the path and its type's index, or None if it is cancelled.

    `kinds` maps each file type's label to its suffix, which is added to a name that has none.
    """
    wildcard = "|".join(f"{name} (*{suffix})|*{suffix}" for name, suffix in kinds.items())
    style = wx.FD_SAVE | wx.FD_OVERWRITE_PROMPT
    with wx.FileDialog(
        parent, title, str(default_path.parent), default_path.name, wildcard, style
    ) as dialog:
        if dialog.ShowModal() != wx.ID_OK:
            return None
        path, index = Path(dialog.GetPath()), max(dialog.GetFilterIndex(), 0)
        return path if path.suffix else path.with_suffix(list(kinds.values())[index]), index
