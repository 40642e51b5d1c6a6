"""Reaches the editor through its IPC API, from a process of our own: KiCad 9 and later."""

from __future__ import annotations

import json
import os
import re
import time
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from functools import cached_property
from pathlib import Path
from typing import Any

import kipy
import pynng
from kipy import board_types, errors
from kipy.client import KiCadClient
from kipy.proto.common import ApiStatusCode
from kipy.proto.common.types import KiCadObjectType

from ...base import default_jobs
from ...board import GROUP_NAME, CopperEdit, Drawing
from ..model._host import (
    EditorGoneError,
    EditorState,
    HostError,
    Place,
    Snapshot,
    unit_of,
    zoom_steps,
)
from ..model._preferences import config_folder
from ._closing import ClosingWatch
from ._ipc_items import copper_items, drawn_items
from ._ipc_refill import ZoneChangedError, empty_zones, fill_empty_zones

# Handing over a large board takes many seconds.
_TIMEOUT_MS = 60_000
_DEFAULT_SOCKET = "ipc:///tmp/kicad/api.sock"
_READY_WITHIN_S = 20
_UUID = re.compile(r"[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}")
_GROUPS_FROM = 10
_TRACK_TYPES = (KiCadObjectType.KOT_PCB_TRACE, KiCadObjectType.KOT_PCB_ARC)


class _BusyError(HostError):
    """The editor cannot take a request now, but may later."""


class _GuardedClient(KiCadClient):  # type: ignore[misc]
    """An API client that refuses to send a request while KiCad may be exiting."""

    def __init__(self, watch: ClosingWatch) -> None:
        name = f"kicad-impedance-{os.getpid()}"
        super().__init__(_address(), name, os.environ.get("KICAD_API_TOKEN", ""), _TIMEOUT_MS)
        self._watch = watch

    def send(self, *request: Any) -> Any:
        if self._watch.may_be_closing():
            raise _BusyError("The editor has closed its board. Try again in a moment.")
        return super().send(*request)


class IpcHost:
    """The `ReloadingHost` that drives the editor through KiCad's IPC API."""

    # The API's tracks have no field for a mask opening or a group.
    keeps_tracks_whole = False

    def __init__(self) -> None:
        self.jobs = default_jobs()
        self._kicad: Any = None
        self._watch = ClosingWatch()

    @property
    def can_be_polled(self) -> bool:
        return not self._watch.is_blind

    @property
    def keeps_groups(self) -> bool:
        """In KiCad 9 an updated track forgets its group, while the group goes on listing it."""
        with self._board():
            return bool(self._kicad.get_version().major >= _GROUPS_FROM)

    def is_running(self) -> bool:
        """Tells whether the editor still runs, by opening a separate connection to it.

        A running editor accepts a connection even while it is busy.
        """
        try:
            pynng.Req0(dial=_address(), block_on_dial=True).close()
        except pynng.ConnectionRefused:
            return False
        except pynng.NNGException:
            pass
        return True

    def editor_state(self) -> EditorState | None:
        try:
            with self._board() as board:
                ids = [track.id.value for track in board.get_selection(_TRACK_TYPES)]
                # Only as text does the selection have the members of groups and tuning patterns.
                selected = frozenset(ids or _UUID.findall(board.get_selection_as_string()))
                return EditorState(selected, unit=self._stored_unit)
        except _BusyError:
            return None

    @cached_property
    def _stored_unit(self) -> str:
        """The unit in the editor's settings file. The API has no call for the present one."""
        version = self._kicad.get_version()
        root = os.environ.get("KICAD_CONFIG_HOME") or config_folder().with_name("kicad")
        settings = Path(root, f"{version.major}.{version.minor}", "pcbnew.json")
        try:
            return unit_of(json.loads(settings.read_bytes())["system"]["units"])
        except (OSError, ValueError, KeyError, TypeError):
            return "mm"

    def snapshot(self) -> Snapshot:
        with self._board() as board:
            path = _path_of(board)
            return Snapshot(board.get_as_string().encode(), path if path.is_file() else None)

    def save(self) -> None:
        with self._board() as board:
            board.save()

    def reload(self, unchanged_from: Snapshot) -> None:
        with self._board() as board:
            if board.get_as_string().encode() != unchanged_from.data:
                raise HostError("The board was edited meanwhile.")
            board.revert()

    def show(self, place: Place) -> None:
        with self._board() as board:
            _select(board, place.framed)
            self._kicad.run_action("common.Control.zoomFitSelection")
            for _ in range(-zoom_steps(place.span, place.span)):
                self._kicad.run_action("common.Control.zoomOutCenter")
            if place.selected != place.framed:
                _select(board, place.selected)

    def edit_copper(
        self, edit: CopperEdit, refills: bool, note: Drawing | None, taken_ids: Collection[str]
    ) -> int:
        with self._board() as board:
            board.clear_selection()
            changed, removed, added = copper_items(board, edit)
            added += drawn_items(note, taken_ids) if note else []

            def commit(empties_zones: bool) -> None:
                with _commit(board, "Fix impedance"):
                    if empties_zones:
                        empty_zones(board)
                    for send, items in (
                        (board.update_items, changed),
                        (board.remove_items, removed),
                        (board.create_items, added),
                    ):
                        if items:
                            send(items)

            try:
                commit(empties_zones=refills)
                is_one_step = not refills or fill_empty_zones(self._kicad)
            except ZoneChangedError:
                commit(empties_zones=False)
                is_one_step = False
            if not is_one_step:
                board.refill_zones(block=False)
            _wait_until_idle(board)
            return 1 if is_one_step else 2

    def replace_report(self, old_ids: Collection[str], drawing: Drawing | None) -> None:
        with self._board() as board:
            board.clear_selection()
            old = [i for i in (*board.get_text(), *board.get_shapes()) if i.id.value in old_ids]
            items = drawn_items(drawing, old_ids) if drawing else []
            with _commit(board, "Impedance report"):
                if old:
                    board.remove_items(old)
                created = board.create_items(items) if items else []
            if created:
                self._group(board, created)

    def _group(self, board: Any, items: list[Any]) -> None:
        """Groups the report's items, in a step of its own.

        A group is lost if it is made in the same commit as its members.
        """
        if self._kicad.get_version().major >= _GROUPS_FROM:
            group = board_types.Group()
            group.proto.name = GROUP_NAME
            group.items = items
            with _commit(board, "Group impedance report"):
                board.create_items([group])
        else:
            board.add_to_selection(items)
            self._kicad.run_action("pcbnew.EditorControl.group")
            board.clear_selection()

    @contextmanager
    def _board(self) -> Iterator[Any]:
        """Yields the open board, connecting if need be, and turns API errors into `HostError`."""
        try:
            self._kicad = self._kicad or kipy.KiCad.from_client(_GuardedClient(self._watch))
            board = self._open_board()
            self._watch.note_open(_path_of(board))
            yield board
        except errors.ConnectionError as error:
            self._kicad = None
            raise HostError(
                "KiCad does not answer. Check that the PCB editor is open, and that "
                "Preferences > Plugins > Enable KiCad API is on."
            ) from error
        except errors.ApiError as error:
            if error.code in (ApiStatusCode.AS_BUSY, ApiStatusCode.AS_NOT_READY):
                raise _BusyError(
                    "The editor is busy. Finish its tool (Esc) or close its dialog, and try again."
                ) from error
            raise HostError(f"KiCad refused: {error}") from error

    def _open_board(self) -> Any:
        """Returns the open board, and waits a while for an editor that is not ready yet."""
        deadline = time.monotonic() + _READY_WITHIN_S
        while True:
            try:
                return self._kicad.get_board()
            except errors.ApiError as error:
                # KiCad's project manager goes on answering when the editor has closed.
                if error.code == ApiStatusCode.AS_UNHANDLED:
                    raise EditorGoneError("The PCB editor has closed.") from error
                if error.code != ApiStatusCode.AS_NOT_READY or time.monotonic() > deadline:
                    raise
                time.sleep(0.3)


def _address() -> str:
    return os.environ.get("KICAD_API_SOCKET") or _DEFAULT_SOCKET


def _path_of(board: Any) -> Path:
    return Path(board.document.project.path, board.name or "unsaved")


@contextmanager
def _commit(board: Any, message: str) -> Iterator[None]:
    """Makes the edits in the `with` block one undo step, or drops them if the block fails."""
    commit = board.begin_commit()
    try:
        yield
        board.push_commit(commit, message)
    except BaseException:
        with suppress(errors.ApiError, errors.ConnectionError, HostError):
            board.drop_commit(commit)
        raise


def _wait_until_idle(board: Any) -> None:
    """Waits for a refill to end, during which the editor turns requests down."""
    deadline = time.monotonic() + _TIMEOUT_MS / 1000
    while time.monotonic() < deadline:
        time.sleep(0.3)
        with suppress(errors.ApiError, errors.ConnectionError, HostError):
            board.get_selection(_TRACK_TYPES)
            return


def _select(board: Any, ids: Collection[str]) -> None:
    tracks = [board_types.Track() for _ in ids]
    for track, uuid in zip(tracks, ids):
        track.proto.id.value = uuid
    board.clear_selection()
    board.add_to_selection(tracks)
