"""Holds the open board and its latest analysis, and follows the editor's edits and selection."""

from __future__ import annotations

import math
import time
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import shapely

from ...base import Notice, Progress, collecting_rarely, display
from ...board import Board, Document, Point, Stackup, Track
from ...channel import Tracer
from ...checks import BoardResult, SignalResult
from ...extraction import Calculator, CopperIndex
from ...jobs import AnalysisCache, Request, audit_document, load_board, side_files
from ...signals import Fallback, Selection
from ._host import Host, HostError, Place, Snapshot
from ._view import View, view_of, wording

_MAX_SHARE_OF_EDITOR_TIME = 0.1
# While the user is idle, the pause between requests grows to this share of the idle time.
_SHARE_OF_IDLE_TIME = 0.05
_LONGEST_PAUSE_S = 5.0

# A selection with more nets than this is a region of the board, not a choice of signals.
MOST_FOLLOWED = 64

_SPOT_RADIUS_MM = 3.0
_LEAST_SPAN_MM = 0.2

_UNSAVED = Notice("never-saved", "the board was never saved, so it has no net classes or settings")
# A board that holds up the editor for longer than this is fetched only when the user asks.
_LONGEST_STALL_S = 1.5
_TOO_LARGE = "This board is too large to follow. After an edit, press Refresh."
_UNWATCHED = "A board is followed only once it is saved. After an edit, press Refresh."
_STALE = "Stale: the board has changed. Press Refresh."


class Throttle:
    """Spaces out a repeated request, so that it takes only a small share of the editor's time.

    `took` is how long the last request took, in seconds, but at most twice the figure before.
    """

    def __init__(self) -> None:
        self.took = 0.0
        self._ended = 0.0

    def is_due(self, idle_seconds: float = 0.0) -> bool:
        """Tells whether it is time for another request, given how long the user has been idle."""
        pause = max(
            self.took / _MAX_SHARE_OF_EDITOR_TIME,
            min(idle_seconds * _SHARE_OF_IDLE_TIME, _LONGEST_PAUSE_S),
        )
        return time.monotonic() - self._ended >= pause

    @contextmanager
    def timing(self) -> Iterator[None]:
        """Times the request that is made inside the `with` block."""
        started = time.monotonic()
        yield
        self._ended = time.monotonic()
        # One slow answer may only mean that the editor was doing something else.
        self.took = min(self._ended - started, 2 * self.took or float("inf"))


def selected_nets(board: Board, ids: Collection[str]) -> frozenset[str]:
    """Returns the nets of the tracks with these ids, or none if there are too many to follow."""
    nets = frozenset(track.net for track in board.tracks if track.uuid in ids) - {""}
    return nets if len(nets) <= MOST_FOLLOWED else frozenset()


def routed_net(before: Board, after: Board) -> str | None:
    """Returns the net that the user routed between two states of the board, or None.

    Of the nets with new track, that is the one that grew most; the router shoved the others aside.
    """
    old_tracks = set(before.tracks)
    new_length: dict[str, float] = defaultdict(float)
    for track in after.tracks:
        if track.net and track not in old_tracks:
            new_length[track.net] += track.length
    growth = dict.fromkeys(new_length, 0.0)
    for board, sign in ((before, -1), (after, 1)):
        for track in board.tracks:
            if track.net in growth:
                growth[track.net] += sign * track.length
    return max(new_length, key=lambda net: (round(growth[net]), new_length[net]), default=None)


def place_of(board: Board, nets: Collection[str], at: Point | None = None) -> Place | None:
    """Returns the tracks to select and to zoom to, to show nets or the spot `at` on them.

    An editor zooms only to items, so a spot is framed by the tracks round it, whatever their nets.
    Returns None if the nets have no tracks.
    """
    net_tracks = [track for track in board.tracks if track.net in nets]
    if not net_tracks:
        return None
    if at is None:
        return Place(_ids(net_tracks), _ids(net_tracks), *_extent(net_tracks))
    distances = {track.uuid: _distance(track, at) for track in net_tracks}
    reach = max(min(distances.values()), _SPOT_RADIUS_MM / 3)
    near = [track for track in net_tracks if distances[track.uuid] <= reach]
    choices = [near]
    for radius in (_SPOT_RADIUS_MM, 2 * _SPOT_RADIUS_MM):
        inside = (t for t in board.tracks if math.dist(t.start, at) <= radius)
        choices.append([track for track in inside if math.dist(track.end, at) <= radius])

    def misfit(tracks: Sequence[Track]) -> float:
        """Scores tracks as a frame for the spot: the more central and compact, the lower."""
        centre, span = _extent(tracks)
        return 4 * math.dist(centre, at) + max(span, 2 * _SPOT_RADIUS_MM)

    framed = min(filter(None, choices), key=misfit)
    return Place(_ids(near), _ids(framed), *_extent(framed))


def _ids(tracks: Sequence[Track]) -> frozenset[str]:
    return frozenset(track.uuid for track in tracks)


def _extent(tracks: Sequence[Track]) -> tuple[Point, float]:
    """Returns the centre and the longer side, in mm, of the box round the tracks' ends."""
    xs, ys = zip(*(end for track in tracks for end in (track.start, track.end)))
    centre = (min(xs) + max(xs)) / 2, (min(ys) + max(ys)) / 2
    return centre, max(max(xs) - min(xs), max(ys) - min(ys), _LEAST_SPAN_MM)


def _distance(track: Track, at: Point) -> float:
    return float(shapely.distance(track.centre_line(), shapely.points(at)))


class Focus(NamedTuple):
    """The nets that the user last selected or routed. `serial` goes up with each such choice."""

    nets: frozenset[str] = frozenset()
    serial: int = 0


class Session:
    """The board that is open in the editor, with its latest analysis and the nets being followed.

    `stale_warning` is a warning that says why the view may be out of date, or is empty. `overrides`
    are settings that were changed in the window, and are not saved. `chosen_unit` is the unit of
    lengths that the user chose, or is empty to follow the editor's.
    """

    def __init__(self, host: Host, chosen_unit: str = "") -> None:
        self.chosen_unit, self._editor_unit = chosen_unit, "mm"
        self.host, self.cache = host, AnalysisCache()
        self.view: View | None = None
        self.document: Document | None = None
        self.path: Path | None = None
        self.overrides: dict[str, Any] = {}
        self.focus, self.stale_warning = Focus(), ""
        self._followed: list[str] = []
        self._selected: frozenset[str] = frozenset()
        # Kept after the selection ends, as the editor drops it when a report is written.
        self.last_selected: frozenset[str] = frozenset()
        self._glance_throttle, self._snapshot_throttle = Throttle(), Throttle()
        self._stamp: object = None
        self._side_file_state: object = None
        self._fetched: Snapshot | None = None
        self._tracers: dict[Stackup, Tracer] = {}

    @property
    def result(self) -> BoardResult:
        """The latest result. Raises `HostError` if there is none yet."""
        if self.view is None:
            raise HostError("There is no analysis yet. Press Refresh.")
        return self.view.result

    @property
    def board(self) -> Board:
        assert self.result.board is not None
        return self.result.board

    @property
    def calculator(self) -> Calculator:
        assert self.cache.tools is not None, "there has been an analysis"
        return self.cache.tools.calculator

    @property
    def unit(self) -> str:
        """The unit in which to show lengths: "mm" or "mil"."""
        return self.chosen_unit or self._editor_unit

    def wording(self) -> AbstractContextManager[None]:
        """Returns a context in which text has the present unit, and the board's layer names."""
        return wording(self.view.result, self.unit) if self.view else display.using(self.unit)

    def tracer_of(self, signal: SignalResult) -> Tracer:
        """Returns the tracer that builds a signal's channel, made once for each analysis."""
        stackup = self.result.stackup_of(signal)
        if stackup not in self._tracers:
            index = self.cache.tools.copper if self.cache.tools else None
            # An analysis that was cancelled may have left the tools of a newer board.
            index = index if index and index.board is self.board else CopperIndex(self.board)
            self._tracers[stackup] = Tracer(
                index, self.calculator.on(stackup), self.result.settings
            )
        return self._tracers[stackup]

    @property
    def _is_too_large(self) -> bool:
        """Whether fetching the board stalls the editor too long to do so unasked."""
        return self._snapshot_throttle.took > _LONGEST_STALL_S

    def refresh(self, progress: Progress, follows_edits: bool = False) -> None:
        """Fetches the board from the editor and analyses it.

        With `follows_edits`, the net that was routed since the last analysis gets the focus.
        """
        editor_state = self.host.editor_state()
        self._stamp = editor_state and editor_state.stamp
        self._editor_unit = editor_state.unit if editor_state else self._editor_unit
        self._analyse(self.fetch(), progress, follows_edits, editor_state and editor_state.selected)

    def analyse_again(self, progress: Progress) -> None:
        """Analyses the board as it was last fetched, with the settings as they are now."""
        self._analyse(self._fetched or self.fetch(), progress, False, None)

    def poll(self, idle_seconds: float | None, progress: Progress) -> None:
        """Polls the editor, and analyses again if the board, its files or the selection need it.

        `idle_seconds` is the user's idle time in seconds. It is None while the pointer moves or
        drags, and the board is then not fetched.
        """
        if not self.host.can_be_polled:
            self.stale_warning = _UNWATCHED
            return
        if not self._glance_throttle.is_due():
            return
        with self._glance_throttle.timing():
            editor_state = self.host.editor_state()
        if editor_state is None:
            return
        self._editor_unit = editor_state.unit
        if self.view and self.view.unit != self.unit:
            self.view = view_of(self.result, self.calculator, self.unit)
        snapshot = before = self._fetched
        is_edited = editor_state.stamp is not None and editor_state.stamp != self._stamp
        if self._is_too_large:
            self.stale_warning = (
                _STALE
                if is_edited
                else _TOO_LARGE
                if editor_state.stamp is None
                else self.stale_warning
            )
        elif idle_seconds is not None and (
            is_edited
            or (editor_state.stamp is None and self._snapshot_throttle.is_due(idle_seconds))
        ):
            self._stamp, snapshot = editor_state.stamp, self.fetch()
        if snapshot and (
            snapshot != before or self._side_file_state != _state_of_files(snapshot.path)
        ):
            self._analyse(snapshot, progress, True, editor_state.selected)
        elif snapshot and self.view and self._follow_selection(self.board, editor_state.selected):
            if not self.focus.nets <= {net.name for net in self.result.shown_nets}:
                self._analyse(snapshot, progress, False, None)

    def fetch(self) -> Snapshot:
        """Returns a snapshot of the board from the editor, and records how long that took."""
        with self._snapshot_throttle.timing():
            return self.host.snapshot()

    def show(self, nets: Collection[str], at: Point | None = None) -> None:
        """Selects nets in the editor, and zooms to them or to the spot `at`."""
        if place := place_of(self.board, nets, at):
            self.host.show(place)
            editor_state = self.host.editor_state()
            self._selected = editor_state.selected if editor_state else place.selected

    def whole_result(self, progress: Progress) -> BoardResult:
        """Audits the board as it is now, for a report.

        The result has all that the window lists, every selected track however many there are, and
        the fab's table.
        """
        self.refresh(progress)
        assert self.document
        selected = (t.net for t in self.board.tracks if t.uuid in self.last_selected and t.net)
        also = frozenset((*self._followed, *selected))
        selection = Selection(fallback=Fallback.WITHOUT_PROPOSALS, also=also)
        request = Request(selection, None, self.overrides)
        return audit_document(self.document, self.path, request, 1, progress, self.cache.fork())

    def trial_view(self, overrides: Mapping[str, Any], progress: Progress) -> View:
        """Returns the view that other settings would give, and leaves the session as it is."""
        assert self.document
        cache, request = self.cache.fork(), self._request(overrides)
        result = audit_document(self.document, self.path, request, 1, progress, cache)
        assert cache.tools
        return view_of(result, cache.tools.calculator, self.unit)

    def keep_listed(self, nets: Collection[str]) -> None:
        """Has these nets listed from the next analysis on, even if they have no target."""
        self._follow(frozenset(nets))

    def _request(self, overrides: Mapping[str, Any]) -> Request:
        """Returns the request for all that the window lists, with further overrides."""
        selection = Selection(fallback=Fallback.NEVER, also=frozenset(self._followed))
        return Request(selection, None, {**self.overrides, **overrides}, with_fab_table=False)

    def document_of(self, snapshot: Snapshot) -> Document:
        """Returns a snapshot as a document, reusing the current one if nothing has changed."""
        name, before = snapshot.path.name if snapshot.path else "unsaved board", self.document
        is_same = before and (before.name, before.data) == (name, snapshot.data)
        return before if before and is_same else Document(snapshot.data, name)

    @collecting_rarely
    def _analyse(
        self,
        snapshot: Snapshot,
        progress: Progress,
        follows_edits: bool,
        selected: frozenset[str] | None,
    ) -> None:
        """Audits a snapshot and replaces the view. `selected` has track ids, or None if unknown."""
        # Recorded first, so that a board that fails or is cancelled is not retried unchanged.
        stale_warning = (
            self.stale_warning if snapshot is self._fetched and self._is_too_large else ""
        )
        self._fetched, self._side_file_state = snapshot, _state_of_files(snapshot.path)
        self.stale_warning = _STALE if self.view else ""
        document, path = self.document_of(snapshot), snapshot.path
        progress(0, 0)
        board = load_board(document, path, self.cache.items)
        progress(0, 0)
        if self.view and path != self.path:
            self._followed, self.overrides, self.last_selected = [], {}, frozenset()
        elif self.view and follows_edits and board is not self.board:
            net = routed_net(self.board, board)
            if net and net not in self.result.supplies:
                self._follow(frozenset([net]))
        if selected is not None:
            self._follow_selection(board, selected)
        request = self._request({})
        result = audit_document(document, path, request, self.host.jobs, progress, self.cache)
        if path is None:
            others = (warning for warning in result.warnings if warning.code != "no-project")
            result = replace(result, warnings=(_UNSAVED, *others))
        self.view = view_of(result, self.calculator, self.unit)
        self.document, self.path = document, path
        self.stale_warning, self._tracers = stale_warning, {}

    def _follow_selection(self, board: Board, selected: frozenset[str]) -> bool:
        """Follows the selected tracks' nets, and tells whether that gave a new focus."""
        if selected == self._selected:
            return False
        nets = selected_nets(board, selected)
        self._selected = selected
        if any(track.uuid in selected for track in board.tracks):
            self.last_selected = selected
        if self.view and len(nets) > 1:
            nets -= self.result.supplies
        if nets:
            self._follow(nets)
        return bool(nets)

    def _follow(self, nets: frozenset[str]) -> None:
        """Gives these nets the focus, and adds them to those listed even without a target."""
        # A supply net is slow to extract, so it is listed only until the user picks other nets.
        dropped = nets | (self.result.supplies if self.view else frozenset())
        still_followed = [net for net in self._followed if net not in dropped]
        self._followed = [*still_followed, *sorted(nets)][-MOST_FOLLOWED:]
        self.focus = Focus(nets, self.focus.serial + 1)


def _state_of_files(board: Path | None) -> object:
    """Returns a value that changes whenever the board's project or settings files do."""
    with suppress(OSError):
        stats = [(path, path.stat()) for path in (side_files(board) if board else ())]
        return [(path, stat.st_mtime_ns, stat.st_size) for path, stat in stats]
    return None
