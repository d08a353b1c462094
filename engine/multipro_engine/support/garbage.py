"""Keeping Python's garbage collector out of the way."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def without_collecting_garbage() -> Iterator[None]:
    """A large problem or plan is a million objects that all stay: searching them is time lost."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled and not gc.get_freeze_count():
            # This makes them old at once, and spares two searches of them while they are young.
            gc.freeze()
            gc.unfreeze()
        if was_enabled:
            gc.enable()
