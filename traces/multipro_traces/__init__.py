"""Recording and reading traces of pivots. `__all__` is the supported API."""

from multipro_traces.file.reader import read_trace
from multipro_traces.recording import record
from multipro_traces.trace import Trace

__all__ = ["Trace", "read_trace", "record"]
