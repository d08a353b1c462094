"""Writing a trace file as the solve goes."""

import os
from contextlib import suppress
from itertools import count
from pathlib import Path
from types import TracebackType
from typing import Any

import numpy as np

from multipro_engine.pivots import Pivot, Pivots
from multipro_engine.support.errors import InputError
from multipro_engine.support.files import replacing
from multipro_traces.file.columns import pack_column
from multipro_traces.file.frames import SIGNATURE, Frame
from multipro_traces.file.header import pack_header
from multipro_traces.file.reader import MAX_BLOCK_PIVOTS, is_trace
from multipro_traces.trace import End, Trace

SUFFIX = ".mptrace"


class Recorder:
    """Writes the trace's header and the pivots it has so far, then whatever is appended.

    An earlier trace at `path` stays until this one has its end record. Till then this one grows
    beside it, and `written_to` says where. Any other kind of file is never replaced.
    """

    def __init__(self, path: Path, trace: Trace) -> None:
        self.path = self.written_to = path
        self._checksum = self._count = 0
        try:
            if _holds_a_trace(path):
                names = (f"{path.stem}.partial{n if n > 1 else ''}{SUFFIX}" for n in count(1))
                self.written_to = next(p for p in map(path.with_name, names) if not p.exists())
            self._file = self.written_to.open("wb")
        except OSError as error:
            raise self._failure(error) from None
        self._write("header", pack_header(trace), SIGNATURE)
        self.append(trace.pivots)

    def append(self, pivots: Pivots) -> None:
        for start in range(0, len(pivots), MAX_BLOCK_PIVOTS):
            block = pivots.between(start, start + MAX_BLOCK_PIVOTS)
            columns = zip(Pivot._fields, [*block.int_fields, *block.float_fields], strict=True)
            body = {field: pack_column(numbers) for field, numbers in columns}
            if len(block.own_edits):
                # Neighbouring edits are mostly in one tree, so their differences are small.
                body["edit_counts"] = pack_column(block.edit_counts)
                body["edits"] = pack_column(np.diff(block.own_edits, prepend=0))
            for field in ("perturbed", "stage"):
                if getattr(block, field).any():
                    body[field] = pack_column(getattr(block, field))
            self._write("pivots", {"first": self._count + 1, "count": len(block), **body})
            self._count += len(block)

    def finish(self, end: End) -> None:
        self._write("end", {key: x for key, x in vars(end).items() if key != "due" or x})
        try:
            if self.written_to != self.path:
                os.fsync(self._file.fileno())
                self._file.close()
                self.written_to = self.written_to.replace(self.path)
        except OSError as error:
            raise self._failure(error) from None
        self.close()

    def close(self) -> None:
        """Without `finish`, this leaves an incomplete trace."""
        # Every record is flushed as it is written, so a failure here has been reported already.
        with suppress(OSError):
            self._file.close()

    def __enter__(self) -> "Recorder":
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        self.close()

    def _write(self, kind: str, body: dict[str, Any], prefix: bytes = b"") -> None:
        frame = Frame.of(kind, body, self._checksum)
        self._checksum = frame.checksum
        try:
            self._file.write(prefix + frame.to_bytes())
            self._file.flush()
        except OSError as error:
            self.close()
            raise self._failure(error) from None

    def _failure(self, error: OSError) -> InputError:
        kept = f". It holds the first {self._count:,} pivots" if self._count else ""
        return InputError(f"{self.written_to}: cannot be written: {error.strerror or error}{kept}")


def _holds_a_trace(path: Path) -> bool:
    """Refuses a file that holds anything else."""
    if not path.is_file() or path.stat().st_size == 0:
        return False
    if not is_trace(path):
        raise InputError(f"{path}: this file is not a trace, so it is left as it is")
    return True


def write_trace(trace: Trace, path: Path) -> None:
    """Save a trace that is in memory, finished or not."""
    with replacing(path) as scratch:
        _holds_a_trace(path)
        try:
            with Recorder(scratch, trace) as recorder:
                if trace.end is not None:
                    recorder.finish(trace.end)
        except InputError as error:
            raise InputError(str(error).replace(scratch.name, path.name)) from None
