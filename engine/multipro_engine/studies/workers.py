"""Solving a study's cases on every core, or by an executor of the caller's."""

from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from itertools import islice

from multipro_engine.compiler.runner import core_count
from multipro_engine.studies.cases import Cancelled, Change, Outcome, forget_base, solve_case

# Each case that waits holds a copy of the base, so only so many are handed over at once.
MAX_WAITING = 256
POLL_SECONDS = 0.1


class Workers:
    """Without an `executor`, there is a thread for each of the `jobs`. Machine code runs in them
    side by side. Once they `must_stop`, what is finished is kept.
    """

    def __init__(
        self, base: bytes, executor: Executor | None, jobs: int | None, must_stop: Cancelled
    ) -> None:
        self._base, self.must_stop, self._is_closed = base, must_stop, False
        self._is_own = executor is None
        self._executor = executor or ThreadPoolExecutor(jobs or core_count())

    def solve(self, changes: Sequence[Change]) -> Iterator[tuple[int, Outcome]]:
        """Each case's place and outcome, as it is finished."""
        places, running = iter(range(len(changes))), dict[Future[Outcome], int]()
        try:
            while not self.must_stop():
                for place in islice(places, MAX_WAITING - len(running)):
                    running[self._submit(changes[place])] = place
                if not running:
                    return
                for future in wait(running, POLL_SECONDS, FIRST_COMPLETED).done:
                    outcome, place = _outcome_of(future), running.pop(future)
                    if outcome.totals or not self.must_stop():
                        yield place, outcome
        finally:
            for future in running:
                future.cancel()

    def _submit(self, change: Change) -> Future[Outcome]:
        # Only our own threads can be told to stop within a case.
        stop = [lambda: self._is_closed or self.must_stop()] if self._is_own else []
        try:
            return self._executor.submit(solve_case, self._base, change, *stop)
        except RuntimeError as error:
            failed = Future[Outcome]()
            failed.set_exception(error)
            return failed

    def close(self) -> None:
        self._is_closed = True
        if self._is_own:
            self._executor.shutdown(cancel_futures=True)
        forget_base()


def _outcome_of(future: Future[Outcome]) -> Outcome:
    """Whatever befalls one case, such as the death of its process, the others are kept."""
    if future.cancelled():
        return Outcome(None, "it was cancelled")
    error = future.exception()
    return Outcome(None, f"{type(error).__name__}: {error}") if error else future.result()
