"""The app as a process: starting it, and ending it cleanly on a signal or a failure."""

import gc
import os
import signal
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, NoReturn

from multipro_engine.support.text import printable
from multipro_tui.app import Multipro
from multipro_tui.runs.faults import cause_of, log_fault
from multipro_tui.runs.request import Request

if TYPE_CHECKING:
    from multipro_traces.homework.hand_in import HandIn
    from multipro_traces.practice import MakePractice

# EX_SOFTWARE in sysexits.h. The low statuses have meanings of their own.
INTERNAL_ERROR = 70
MAX_SECONDS_TO_EXIT = 3.0


def launch(
    request: Request | None,
    practice: "MakePractice | None" = None,
    hand_in: "HandIn | None" = None,
    learns: bool = False,
) -> int:
    """Run the app, and return its exit status."""
    # A worker that is busy in Python, as the interpreted solver is, must yield to the keys.
    sys.setswitchinterval(0.001)
    # What is loaded by now stays for good, and searching it for garbage would stall the keys.
    gc.freeze()
    gc.enable()
    app = Multipro(request, practice, hand_in, learns)
    for name in {"SIGTERM", "SIGHUP", "SIGINT"} & set(dir(signal)):
        signal.signal(getattr(signal, name), lambda number, _: _on_signal(app, 128 + number))
    app.run()
    status = app.return_code or 0
    if app.failure is not None and status < 128:
        status = INTERNAL_ERROR
        _report(*app.failure)
    # After SIGHUP there is no terminal to tell, and the start screen lists the edits.
    with suppress(OSError):
        for line in app.rescued:
            print(printable(line), file=sys.stderr, flush=True)
        if hand_in is not None:
            then = "Questions remain: run the same command to go on."
            then = "Hand that in." if hand_in.is_finished else then
            print(printable(f"Your answers are in {hand_in.path}. {then}"), file=sys.stderr)
    if app.jobs.unfinished:
        # Python's own shutdown is not safe beside a thread that is in compiled code.
        _exit_now(app, status)
    return status


def _on_signal(app: Multipro, status: int) -> None:
    """Quit as usual. Textual waits for ever on a terminal that has gone, so set a deadline."""

    def stop() -> None:
        app.rescue_edits()
        app.call_later(app.exit, return_code=status)
        time.sleep(MAX_SECONDS_TO_EXIT)
        _exit_now(app, status)

    threading.Thread(target=stop, daemon=True).start()


def _exit_now(app: Multipro, status: int) -> NoReturn:
    for recorder in app.recorders:
        recorder.close()
    os._exit(status)


def _report(failure: BaseException, traces: list[Path]) -> None:
    """Print what failed, where the trace is, and the path of a log with the traceback."""
    kept = f"The trace so far is kept in {traces[-1]}" if traces else "No solve was being recorded."
    stopped = f"multipro: the app stopped on a fault of its own ({cause_of(failure)})"
    logged = log_fault(failure, *map(str, traces))
    print(stopped, kept, logged, sep="\n", file=sys.stderr, flush=True)
