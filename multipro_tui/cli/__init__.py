"""The `multipro` command. This module imports little, so that Ctrl-C is heeded from the start."""

import atexit
import gc
import os
import signal
import sys
from contextlib import suppress

# As for any command that SIGINT ends.
INTERRUPTED = 130


def main(arguments: list[str] | None = None) -> None:
    # Left alone, NumPy's idle threads spin on the cores that the solver wants.
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "4")
    # A last search for garbage would only delay the prompt.
    atexit.register(gc.freeze)
    interrupts: list[int] = []

    def interrupt(number: int, _: object) -> None:
        interrupts.append(number)
        # Python prints, and then ignores, an interrupt that lands in a destructor.
        sys.unraisablehook = lambda _: os._exit(INTERRUPTED)
        raise KeyboardInterrupt

    usual = signal.getsignal(signal.SIGINT)
    if usual is signal.default_int_handler:
        # Only the main thread may handle signals.
        with suppress(ValueError):
            signal.signal(signal.SIGINT, interrupt)
    try:
        from multipro_tui.cli.commands import run

        run(sys.argv[1:] if arguments is None else arguments)
    # A library that is interrupted as it loads may raise something else.
    except (KeyboardInterrupt, Exception):
        if not interrupts:
            raise
        sys.exit(INTERRUPTED)
    finally:
        if signal.getsignal(signal.SIGINT) is interrupt:
            signal.signal(signal.SIGINT, signal.SIG_IGN if interrupts else usual)
