"""A progress bar on standard error, which appears only once a solve has run for a while."""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

PATIENCE_SECONDS = 1.0


@contextmanager
def progress_bar(activity: str) -> Iterator[Callable[[str], None]]:
    """Yields a function that changes the text. The bar pulses, since the end cannot be foreseen."""
    if not sys.stderr.isatty():
        yield lambda _: None
        return
    columns = BarColumn(12), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
    bar = Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False)
    task = bar.add_task(activity, total=None)
    timer = threading.Timer(PATIENCE_SECONDS, bar.start)
    timer.start()
    try:
        yield lambda text: bar.update(task, description=text)
    finally:
        timer.cancel()
        timer.join()
        if bar.live.is_started:
            bar.stop()
