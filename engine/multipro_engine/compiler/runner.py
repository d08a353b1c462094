"""Running kernels: as machine code once there is some, and until then as Python."""

import os
import subprocess
import sys
import threading
import time
import warnings
from collections.abc import Callable
from functools import cache as once
from typing import Literal, TypeVar

from multipro_engine.compiler import cache
from multipro_engine.compiler.kernels import Struct
from multipro_engine.compiler.machine_code import MachineCode

Announce = Callable[[str], None]
Returned = TypeVar("Returned")
Compiling = Literal["never", "meanwhile", "first"]

FIRST_COMPILE = "Compiling the solver for large problems. This is done once, in under a minute."
NO_COMPILER = "The solver could not be compiled, so it runs slowly. See {log}"
POLL_SECONDS = 0.05


class Compilation:
    """The machine code for the kernels that `module` imports, or the process that is making it."""

    def __init__(self, module: str) -> None:
        self._module, self._path = module, cache.object_path()
        self.log = self._path.with_name("compiling.log")
        self.has_failed = False
        self._code: MachineCode | None = None
        self._process: subprocess.Popen[bytes] | None = None
        self._next_start, self._lock = 0.0, threading.Lock()

    def poll(self) -> MachineCode | None:
        """The code if it is ready. If not, see to it that it is being compiled."""
        with self._lock:
            if self._code is None and not self.has_failed:
                status = cache.BUSY if self._process is None else self._process.poll()
                if (code := cache.read(self._path)) is not None:
                    self._code = MachineCode(code)
                elif status == cache.BUSY and time.monotonic() >= self._next_start:
                    self._start()
                else:
                    self.has_failed = status not in (None, cache.BUSY)
            return self._code

    def _start(self) -> None:
        """The process outlives this one, so that a short command warms the cache for the next."""
        self._next_start = time.monotonic() + 2
        command = [sys.executable, "-P", "-m", f"{__package__}.build", self._module, self._path]
        paths = [str(cache.ENGINE.parent), *filter(None, [os.environ.get("PYTHONPATH")])]
        warnings.filterwarnings("ignore", r"subprocess \d+ is still running", ResourceWarning)
        try:
            with self.log.open("wb") as log:
                self._process = subprocess.Popen(
                    list(map(str, command)),
                    stdin=subprocess.DEVNULL,
                    stdout=log,
                    stderr=log,
                    env=os.environ | {"PYTHONPATH": os.pathsep.join(paths)},
                    start_new_session=True,
                    creationflags=getattr(subprocess, "DETACHED_PROCESS", 0),
                )
        except OSError:
            self.has_failed = True


compilation = once(Compilation)


class Runner:
    """`loading_seconds` is the time spent loading machine code, or waiting for it.

    A wait that is `cancelled` raises KeyboardInterrupt, and leaves the compiler running.
    """

    def __init__(
        self,
        module: str,
        compiling: Compiling,
        announce: Announce | None = None,
        cancelled: Callable[[], bool] | None = None,
    ) -> None:
        self._module, self._compiling = module, compiling
        self._announce, self._cancelled = announce or (lambda _: None), cancelled or (lambda: False)
        self._code: MachineCode | None = None
        self.loading_seconds = 0.0

    @property
    def is_compiled(self) -> bool:
        return self._code is not None

    def call(self, function: Callable[..., Returned], *arguments: Struct | float) -> Returned:
        if self._code is None and self._compiling != "never":
            began = time.perf_counter()
            self._code = compilation(self._module).poll() or self._wait()
            self.loading_seconds += time.perf_counter() - began
        if self._code is None:
            return function(*arguments)
        result: Returned = self._code.call(function, *arguments)
        return result

    def _wait(self) -> MachineCode | None:
        if self._compiling != "first":
            return None
        self._announce(FIRST_COMPILE)
        compiler = compilation(self._module)
        while (code := compiler.poll()) is None and not compiler.has_failed:
            if self._cancelled():
                raise KeyboardInterrupt
            time.sleep(POLL_SECONDS)
        if code is None:
            self._announce(NO_COMPILER.format(log=compiler.log))
            self._compiling = "never"
        return code
