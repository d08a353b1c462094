"""A progress bar on standard error, which appears only once a solve has run for a while."""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

PATIENCE_SECONDS, REFRESH_SECONDS = 1.0, 0.1


@contextmanager
def progress_bar(activity: str) -> Iterator[Callable[[str], None]]:
    """Yields a function that changes the text. The bar pulses, since the end cannot be foreseen."""
    if not sys.stderr.isatty():
        yield lambda _: None
        return
    latest, ended = activity, threading.Event()

    def report(text: str) -> None:
        nonlocal latest
        latest = text

    def draw() -> None:
        if ended.wait(PATIENCE_SECONDS):
            return
        # Rich is loaded only now, so that a quick command does not wait for it.
        from rich.console import Console
        from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

        text = TextColumn("{task.description}", markup=False)
        columns, console = (BarColumn(12), TimeElapsedColumn(), text), Console(stderr=True)
        with Progress(
            *columns, console=console, transient=True, auto_refresh=False, redirect_stdout=False
        ) as bar:
            task = bar.add_task(latest, total=None)
            while not ended.wait(REFRESH_SECONDS):
                bar.update(task, description=latest, refresh=True)

    drawing = threading.Thread(target=draw)
    drawing.start()
    try:
        yield report
    finally:
        ended.set()
        drawing.join()
