"""Slow work, kept off the screen's thread.

Textual's own thread workers are waited for at exit. These are daemons, so that quitting never
waits for a compile or a long solve.
"""

import threading
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

from multipro_engine.support.errors import MultiproError
from multipro_tui.runs.faults import cause_of, log_fault

Value = TypeVar("Value")
Post = Callable[[Callable[[], None]], Any]


class Jobs:
    """`post` runs a callback on the screen's thread. `unfinished` counts the workers at work.

    `faults` are the bugs that the app has survived.
    """

    def __init__(self, post: Post) -> None:
        self.post = post
        self.unfinished = 0
        self.faults: list[BaseException] = []

    def as_error(self, failure: BaseException) -> MultiproError:
        """What to tell the user of a failure. A bug is logged too."""
        if isinstance(failure, MultiproError):
            return failure
        if isinstance(failure, MemoryError):
            return MultiproError("there is not enough memory for this")
        self.faults.append(failure)
        stopped = f"This stopped on a fault in Multipro ({cause_of(failure)})."
        return MultiproError(stopped, log_fault(failure))


class Job:
    """Handed to the work, so that it can notice a cancellation and report its progress."""

    def __init__(self, post: Post) -> None:
        self._post = post
        self._cancelled = threading.Event()

    def cancel(self) -> None:
        self._cancelled.set()

    def is_cancelled(self) -> bool:
        return self._cancelled.is_set()

    def relay(self, callback: Callable[..., None]) -> Callable[..., None]:
        """A function for the worker, that calls `callback` on the screen's thread."""

        def unless_cancelled(*arguments: Any) -> None:
            if not self.is_cancelled():
                callback(*arguments)

        return lambda *arguments: self._post(partial(unless_cancelled, *arguments))


class ExclusiveWorker:
    """Does one job at a time. A new job cancels the one before it, and waits until that stops.

    Use it from the screen's thread only. `on_error` is told if a job fails, for any reason.
    """

    def __init__(self, jobs: Jobs, on_error: Callable[[MultiproError], None]) -> None:
        self._jobs, self._on_error = jobs, on_error
        self._running: Job | None = None
        self._next: Callable[[], None] | None = None
        self.after_cancelled: Callable[[], None] | None = None

    @property
    def is_idle(self) -> bool:
        return self._running is None

    @property
    def is_wanted(self) -> bool:
        """Whether a result is still to come."""
        return bool(self._next or (self._running and not self._running.is_cancelled()))

    def cancel(self) -> None:
        self._next = None
        if self._running is not None:
            self._running.cancel()

    def start(
        self, work: Callable[[Job], Value], done: Callable[[Value], None], quick: bool = False
    ) -> None:
        """Work that is `quick` is done on the spot, which spares the screen a second repaint."""
        self.cancel()
        if self._running is not None:
            self._next = partial(self.start, work, done, quick)
            return
        job = Job(self._jobs.post)
        if quick:
            self._attempt(job, work, done)()
            return
        self._running = job
        self._jobs.unfinished += 1

        def in_thread() -> None:
            self._jobs.post(partial(self._finish, job, self._attempt(job, work, done)))

        threading.Thread(target=in_thread, daemon=True).start()

    def _attempt(
        self, job: Job, work: Callable[[Job], Value], done: Callable[[Value], None]
    ) -> Callable[[], None]:
        try:
            return partial(done, work(job))
        # A library's panic is no Exception, and would leave the job unfinished for good.
        except BaseException as failure:
            return partial(self._on_error, self._jobs.as_error(failure))

    def _finish(self, job: Job, outcome: Callable[[], None]) -> None:
        following, self._running, self._next = self._next, None, None
        self._jobs.unfinished -= 1
        if not job.is_cancelled():
            outcome()
        elif self.after_cancelled is not None:
            self.after_cancelled()
        if following is not None:
            following()
