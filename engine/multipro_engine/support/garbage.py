"""Keeping Python's garbage collector out of the way, and freed memory out of the process."""

import ctypes
import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager

MANY_OBJECTS = 100_000
# The numbers of two settings of the GNU C library's `mallopt`, and one of Linux's `prctl`.
M_TRIM_THRESHOLD, M_MMAP_THRESHOLD, PR_SET_THP_DISABLE = -1, -3, 41


@contextmanager
def without_collecting_garbage() -> Iterator[None]:
    """A large problem or plan is a million objects that all stay: searching them is time lost."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        # Counting the frozen objects visits them all, so the new ones are counted first.
        if was_enabled and gc.get_count()[0] > MANY_OBJECTS and not gc.get_freeze_count():
            # This makes them old at once, and spares two searches of them while they are young.
            gc.freeze()
            gc.unfreeze()
        if was_enabled:
            gc.enable()


def favour_memory_over_time() -> None:
    """From now on, a large array takes memory only where it is written, and gives it back."""
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        mallopt(M_MMAP_THRESHOLD, 2**18)
        mallopt(M_TRIM_THRESHOLD, 2**20)
        ctypes.CDLL(None).prctl(PR_SET_THP_DISABLE, *map(ctypes.c_ulong, (1, 0, 0, 0)))
