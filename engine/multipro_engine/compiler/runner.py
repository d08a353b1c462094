"""Running kernels: as machine code once there is some, and until then as Python."""

import os
import subprocess
import sys
import threading
import time
import warnings
from collections.abc import Callable
from functools import cache as once
from pathlib import Path
from typing import Literal, TypeVar

from multipro_engine.compiler import cache
from multipro_engine.compiler.kernels import Struct
from multipro_engine.compiler.machine_code import MachineCode

Announce = Callable[[str], None]
Returned = TypeVar("Returned")
# When to ask for machine code. "meanwhile" asks at once, and only "first" waits for it.
Compiling = Literal["never", "if slow", "meanwhile", "first"]

FIRST_COMPILE = "Compiling the solver for large problems. This is done once, in under a minute."
NO_COMPILER = "The solver runs slowly, since"
POLL_SECONDS, RESTART_SECONDS = 0.05, 2.0
# Kernels that have been interpreted for this long are slow.
SLOW_SECONDS = 1.0
# A compiler that is killed this often, as for lack of memory, is not started again.
MAX_KILLS = 3


class Compilation:
    """The machine code for the kernels that `module` imports, or the process that is making it.

    `failure` says why there will be none.
    """

    def __init__(self, module: str) -> None:
        self._module, self._kills = module, 0
        self.failure, self.has_told_failure = "", False
        self._path: Path | None = None
        self._code: MachineCode | None = None
        self._forget_process()
        if hasattr(os, "register_at_fork"):
            os.register_at_fork(after_in_child=self._forget_process)

    def _forget_process(self) -> None:
        """A forked worker cannot wait for its parent's compiler, nor for its parent's threads."""
        self._process: subprocess.Popen[bytes] | None = None
        self._next_start, self._lock = 0.0, threading.Lock()

    def poll(self) -> MachineCode | None:
        """The code if it is ready. If not, see to it that it is being compiled."""
        with self._lock:
            if self._code is None and not self.failure:
                try:
                    self._load_or_compile()
                # Whatever keeps machine code from loading, the interpreter can still serve.
                except Exception as error:
                    self.failure = f"its machine code cannot be loaded: {error}"
            return self._code

    def _load_or_compile(self) -> None:
        if self._path is None:
            _check_code_may_run()
            self._path = cache.object_path()
        status = cache.BUSY if self._process is None else self._process.poll()
        if (code := cache.read(self._path)) is not None:
            self._code = MachineCode(code)
        elif status is not None:
            self._process, self._kills = None, self._kills + (status != cache.BUSY)
            log = self._path.with_name("compiling.log")
            if status == cache.FAILED or self._kills >= MAX_KILLS:
                self.failure = f"it could not be compiled. See {log}"
            elif time.monotonic() >= self._next_start:
                self._start(log)

    def _start(self, log_path: Path) -> None:
        """The process outlives this one, so that a short command warms the cache for the next."""
        self._next_start = time.monotonic() + RESTART_SECONDS
        command = [sys.executable, "-P", "-m", f"{__package__}.build", self._module, self._path]
        paths = [str(cache.ENGINE.parent), *filter(None, [os.environ.get("PYTHONPATH")])]
        warnings.filterwarnings("ignore", r"subprocess \d+ is still running", ResourceWarning)
        with log_path.open("wb") as log:
            self._process = subprocess.Popen(
                list(map(str, command)),
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                env=os.environ | {"PYTHONPATH": os.pathsep.join(paths)},
                start_new_session=True,
                # Detached, a venv's launcher would open a console for the Python that it runs.
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )


def _check_code_may_run() -> None:
    """Where memory may not be made executable, loading succeeds and the first call crashes."""
    import llvmlite.binding as llvm

    try:
        llvm.check_jit_execution()
    except OSError:
        raise OSError("this system forbids executable memory") from None


compilation = once(Compilation)


def core_count() -> int:
    """The cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Runner:
    """`loading_seconds` is the time spent loading machine code, or waiting for it.

    A wait that is `cancelled` raises KeyboardInterrupt, and leaves the compiler running. If there
    can be no machine code, that is announced once, or else is a warning.
    """

    def __init__(
        self,
        module: str,
        compiling: Compiling,
        announce: Announce | None = None,
        cancelled: Callable[[], bool] | None = None,
        jobs: int | None = None,
    ) -> None:
        self._module, self._compiling, self._jobs = module, compiling, jobs or core_count()
        self._announce, self._cancelled = announce, cancelled or (lambda: False)
        self._code: MachineCode | None = None
        self.loading_seconds = self._interpreted_seconds = 0.0

    @property
    def is_compiled(self) -> bool:
        return self._code is not None

    def call(self, function: Callable[..., Returned], *arguments: Struct | float) -> Returned:
        if self._compiling == "if slow" and self._interpreted_seconds >= SLOW_SECONDS:
            self._compiling = "meanwhile"
        if self._code is None and self._compiling in ("meanwhile", "first"):
            began = time.perf_counter()
            self._code = self._machine_code()
            self.loading_seconds += time.perf_counter() - began
        if self._code is not None:
            result: Returned = self._code.call(function, *arguments)
            return result
        began = time.thread_time()
        result = function(*arguments)
        self._interpreted_seconds += time.thread_time() - began
        return result

    @property
    def jobs(self) -> int:
        """How many kernels may run at once. Interpreted ones would only take turns."""
        return self._jobs if self.is_compiled else 1

    def begin(
        self, function: Callable[..., None], *arguments: Struct | float
    ) -> Callable[[], None]:
        """Run a kernel on another core if there is one, and return what waits for it.

        Until then, no other kernel may change a struct that it was given.
        """
        if self.jobs == 1:
            self.call(function, *arguments)
            return lambda: None
        from concurrent.futures import ThreadPoolExecutor

        helper = ThreadPoolExecutor(1)
        future = helper.submit(self.call, function, *arguments)
        helper.shutdown(wait=False)
        return future.result

    def _machine_code(self) -> MachineCode | None:
        compiler = compilation(self._module)
        code, waits = compiler.poll(), self._compiling == "first"
        if code is None and waits and not compiler.failure and self._announce:
            self._announce(FIRST_COMPILE)
        while code is None and waits and not compiler.failure:
            if self._cancelled():
                raise KeyboardInterrupt
            time.sleep(POLL_SECONDS)
            code = compiler.poll()
        if compiler.failure:
            self._compiling = "never"
            if not compiler.has_told_failure:
                compiler.has_told_failure = True
                (self._announce or warnings.warn)(f"{NO_COMPILER} {compiler.failure}")
        return code
