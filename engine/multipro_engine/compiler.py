"""One source, run two ways: as plain Python on small problems, compiled by Numba on large ones.

A function marked `@kernel` may only index arrays one element at a time and allocates nothing.
Interpreted, it is handed memoryviews, which index faster than NumPy arrays and give Python
numbers. Neither way reorders arithmetic, so both give the same bits.
"""

import hashlib
import inspect
import sys
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import platformdirs

Function = TypeVar("Function", bound=Callable[..., Any])
Bundle = TypeVar("Bundle")
Announce = Callable[[str], None]

FIRST_COMPILE = "Compiling the solver for large problems. This is done once: a minute or two."

OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}

_kernels: dict[Callable[..., Any], bool] = {}
_registered: set[Callable[..., Any]] = set()
_compiled: dict[Callable[..., Any], Any] = {}
_lock = threading.Lock()


def kernel(function: Function) -> Function:
    _kernels[function] = False
    return function


def inlined(function: Function) -> Function:
    """A kernel so small that calling it would cost more than running it."""
    _kernels[function] = True
    return function


def interpreted(arrays: Bundle) -> Bundle:
    """The same named tuple, nested or not, over the same memory, with memoryviews for arrays."""
    viewed: Any = arrays
    if isinstance(arrays, np.ndarray):
        viewed = arrays.data
    elif isinstance(arrays, tuple):
        viewed = type(arrays)(*map(interpreted, arrays))
    return viewed  # type: ignore[no-any-return]


def compiled(entry: Function, example: tuple[Any, ...], announce: Announce | None) -> Function:
    """The machine code of `entry` for arguments like `example`, from the disk cache if it can."""
    with _lock:
        if entry not in _compiled:
            _compiled[entry] = _compile(entry, example, announce)
        return _compiled[entry]  # type: ignore[no-any-return]


def cache_folder(entry: Callable[..., Any]) -> Path:
    """Numba notices changes only in the entry's file, so name the folder after them all."""
    import numba

    own_file = Path(inspect.getfile(entry))
    digest = hashlib.sha256(f"{numba.__version__} {sys.version} {own_file}".encode())
    shared = [Path(__file__), Path(__file__).with_name("pivots.py")]
    for source in [*sorted(own_file.parent.rglob("*.py")), *shared]:
        digest.update(source.read_bytes())
    digest.update(str(own_file.stat().st_mtime_ns).encode())
    base = Path(numba.config.CACHE_DIR or platformdirs.user_cache_path("multipro"))
    return base / f"{entry.__name__}-{digest.hexdigest()[:16]}"


def _compile(entry: Callable[..., Any], example: tuple[Any, ...], announce: Announce | None) -> Any:
    import numba
    from numba.extending import register_jitable

    for function in _kernels.keys() - _registered:
        # Without reference counts, a call that passes many arrays costs a tenth as much.
        register_jitable(_nrt=False, forceinline=_kernels[function], **OPTIONS)(function)
        _registered.add(function)
    folder = cache_folder(entry)
    if announce is not None and not any(folder.glob("*/*.nbc")):
        announce(FIRST_COMPILE)
    dispatcher = numba.njit(nogil=True, **OPTIONS)(entry)
    users_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        # Where the folder cannot be made, Numba would fall back on one that can go stale.
        folder.mkdir(parents=True, exist_ok=True)
        (folder / "writable").touch()
        dispatcher.enable_caching()
    except OSError:
        pass
    finally:
        numba.config.CACHE_DIR = users_folder
    dispatcher.compile(tuple(numba.typeof(argument) for argument in example))
    return dispatcher
