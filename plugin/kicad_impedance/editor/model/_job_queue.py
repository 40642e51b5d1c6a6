"""Runs the window's jobs in turn on one thread, and cancels them. It does not import wx."""

from __future__ import annotations

import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import partial
from queue import SimpleQueue
from typing import Any, NamedTuple

from ...base import Progress
from ...board import Point
from ._host import EditorGoneError
from ._preferences import error_message
from ._session import Focus, Session
from ._view import View

# A job that ends sooner than this shows no gauge, so that following an edit does not flicker.
_BUSY_AFTER_S = 0.5


class _CancelledError(Exception):
    """Raised inside a job, at its next report of progress, once the user has cancelled it."""


class SessionState(NamedTuple):
    """A copy of the session's state as a job left it, for the UI thread to read.

    The next job may already be changing the session itself.
    """

    view: View | None
    focus: Focus
    stale_warning: str


class _Job(NamedTuple):
    """One piece of queued work. `done` is called with its outcome, on the UI thread."""

    work: Callable[[Progress], object]
    done: Callable[[Any], None] | None
    cancelled: threading.Event
    queued_at: float


class JobQueue(ABC):
    """Queues work on a session. A subclass supplies the user interface.

    All methods are called on the UI thread, except for `post`.
    """

    def __init__(self, session: Session) -> None:
        self.session = session
        self._jobs: SimpleQueue[_Job | None] = SimpleQueue()
        self._cancelled = threading.Event()
        self._pending = 0
        self._place: object = None
        self._question: object = None
        threading.Thread(target=self._work, daemon=True).start()

    @abstractmethod
    def post(self, update: Callable[[], None]) -> None:
        """Has `update` called on the UI thread. The worker thread calls this."""

    @abstractmethod
    def show_busy(self, busy: bool, share: float = 0.0) -> None:
        """Shows or hides the gauge, with the share of the work that is done."""

    @abstractmethod
    def show_message(self, text: str, tone: str = "") -> None:
        """Shows a job's message, in the colours of the verdict `tone`."""

    @abstractmethod
    def show_state(self, state: SessionState) -> None:
        """Brings the window up to date after a job."""

    @abstractmethod
    def close_window(self) -> None:
        """Closes the window, as the editor has gone."""

    def start(
        self,
        doing: str,
        work: Callable[[Progress], object],
        then: Callable[[Any], None] | None = None,
    ) -> None:
        """Queues work that the user asked for, and shows `doing` as the message meanwhile.

        Text that the work returns becomes the message, and `then` is given whatever it returns.
        """
        self.show_message(f"{doing}…")
        self.show_busy(True)

        def done(outcome: object) -> None:
            self.show_message(outcome if isinstance(outcome, str) else "")
            if then:
                then(outcome)

        self._queue(work, done)

    def go_to(self, nets: frozenset[str], at: Point | None) -> None:
        """Queues showing nets, or a spot on them, in the editor. Only the latest request is met."""
        place = self._place = nets, at
        self._queue(lambda _: self.session.show(nets, at) if place is self._place else None)

    def ask(self, question: Callable[[], object], answered: Callable[[Any], None]) -> None:
        """Queues a calculation that shows no message, and passes its result to `answered`.

        Of the questions that are waiting, only the last is answered.
        """
        self._question = question

        def done(answer: object) -> None:
            if question is self._question:
                answered(answer)

        self._queue(lambda _: question() if question is self._question else None, done)

    def start_quietly(self, work: Callable[[], object], then: Callable[[Any], None]) -> None:
        """Queues work that leaves the message as it is, and passes its result to `then`."""
        self._queue(lambda _: work(), then)

    def poll(self, idle_seconds: float | None) -> None:
        """Looks for edits in the editor, unless there is other work. See `Session.poll`."""
        if not self._pending:
            self._queue(partial(self.session.poll, idle_seconds))

    def cancel(self) -> None:
        """Cancels all that has been queued so far. A job stops when it next reports progress."""
        self._cancelled.set()
        self._cancelled = threading.Event()
        self.show_busy(False)
        self.show_message("Cancelled. Press Refresh to analyse again.", "unknown")

    def end(self) -> None:
        """Cancels everything, and lets the thread end."""
        self._cancelled.set()
        self._jobs.put(None)

    def _queue(
        self, work: Callable[[Progress], object], done: Callable[[Any], None] | None = None
    ) -> None:
        self._pending += 1
        self._jobs.put(_Job(work, done, self._cancelled, time.monotonic()))

    def _work(self) -> None:
        """Runs the jobs on the worker thread, and posts each outcome to the UI thread."""
        session = self.session
        for job in iter(self._jobs.get, None):
            try:
                self._report_progress(job, 0, 0)
                with session.wording():
                    outcome = job.work(partial(self._report_progress, job))
            except Exception as error:
                outcome = error
            state = SessionState(session.view, session.focus, session.stale_warning)
            self.post(partial(self._finish, job, state, outcome))

    def _report_progress(self, job: _Job, done: float, total: float) -> None:
        """Stops a job that has been cancelled, or moves the gauge for one that is slow."""
        if job.cancelled.is_set():
            raise _CancelledError
        if time.monotonic() - job.queued_at > _BUSY_AFTER_S:
            self.post(partial(self.show_busy, True, done / total if total else 0.0))

    def _finish(self, job: _Job, state: SessionState, outcome: object) -> None:
        """Updates the window after a job, then shows the job's error or calls its `done`."""
        self._pending -= 1
        if isinstance(outcome, EditorGoneError):
            self.close_window()
            return
        if not self._pending:
            self.show_busy(False)
        self.show_state(state)
        if isinstance(outcome, _CancelledError):
            return
        if isinstance(outcome, Exception):
            self.show_message(error_message(outcome), "unknown")
        elif job.done:
            job.done(outcome)
