"""The basis after any pivot, worked out from a trace's records alone."""

from multipro_traces.replay.cursor import Replay

__all__ = ["Replay"]
