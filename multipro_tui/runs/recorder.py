"""Recording a solve in the app, without ever getting in its way."""

import threading
import time
from pathlib import Path

from multipro_engine.support.errors import InputError
from multipro_traces.file.recorder import SUFFIX, Recorder
from multipro_traces.trace import Trace
from multipro_tui.runs import home


class LiveRecorder:
    """Keeps a file level with a growing trace. There is no file until there is a pivot.

    If writing fails, `failure` says why and the solve goes on unrecorded. The start screen lists
    the file by `name` and `detail`, if there is a detail.
    """

    def __init__(
        self, trace: Trace, name: str, detail: str | None, asked_path: Path | None
    ) -> None:
        self._trace, self._name, self._detail, self._asked_path = trace, name, detail, asked_path
        self._recorder: Recorder | None = None
        self._written = 0
        self._closed = False
        self._lock = threading.Lock()
        self.failure: str | None = None

    @property
    def path(self) -> Path | None:
        return None if self._recorder is None else self._recorder.written_to

    def catch_up(self) -> None:
        trace = self._trace
        with self._lock:
            if self._closed or not (len(trace) or self._asked_path):
                return
            listed = self.path
            try:
                self._write()
            except InputError as error:
                self._closed, self.failure = True, f"This solve is not being recorded. {error}"
            if self._detail and self.path is not None and self.path != listed:
                when = time.strftime("%d %b %H:%M")
                home.remember(self.path, self._name, f"trace · {when} · {self._detail}")

    def _write(self) -> None:
        trace = self._trace
        if self._recorder is None:
            path = self._asked_path or home.new_file("traces", trace.problem.name, SUFFIX)
            self._recorder = Recorder(path, trace)
        else:
            self._recorder.append(trace.pivots.between(self._written, len(trace)))
        self._written = len(trace)
        if trace.end is not None:
            self._recorder.finish(trace.end)
            self._closed = True

    def close(self) -> None:
        """Waits for a block that is being written, so that the file ends on a whole one."""
        with self._lock:
            self._closed = True
            if self._recorder is not None:
                self._recorder.close()
