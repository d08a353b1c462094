"""Reading a trace file, as far as it is sound."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, get_args

import numpy as np

from multipro_engine.formats.faults import quoted
from multipro_engine.model import limits
from multipro_engine.model.network import Network
from multipro_engine.pivots import CASES, FLOAT_FIELDS, INT_FIELDS, LOOKS, NONE, Pivot, Pivots
from multipro_engine.plan.result import Status
from multipro_engine.support.arrays import Ints
from multipro_engine.support.errors import InputError
from multipro_traces.file.columns import unpack_column
from multipro_traces.file.frames import (
    MAGIC,
    DamageError,
    Frame,
    NewerFieldError,
    check_signature,
    read_frames,
    version_of,
)
from multipro_traces.file.header import unpack_header
from multipro_traces.trace import End, Trace

MAX_BLOCK_PIVOTS = 65_536
# Far above what the most pivots take, however little they compress.
MAX_TRACE_BYTES = 4 * 2**30


def is_trace(path: Path) -> bool:
    """Whether the file starts as a trace of any version does."""
    try:
        if not path.is_file():
            return False
        with path.open("rb") as file:
            return file.read(len(MAGIC)) == MAGIC
    except OSError:
        return False


def read_trace(path: Path | str, *, keep_impossible: bool = False) -> Trace:
    """The pivots up to the first damage, which `Trace.damage` then describes.

    A file without a sound header raises `InputError`. A pivot with a number out of range counts as
    damage, unless the caller asks to `keep_impossible` ones so as to judge them itself.
    """
    content = _content(Path(path))
    frames = read_frames(content)
    try:
        first = next(frames, None)
        if first is None or first.kind != "header":
            raise DamageError("it is missing")
        with _as_damage():
            trace = unpack_header(first.body(), version_of(content))
    except DamageError as error:
        raise InputError(f"{path}: the trace's header is damaged: {error}") from None
    except NewerFieldError as error:
        cause = f"this trace has {quoted(str(error))}, which this Multipro does not know"
        raise InputError(f"{path}: {cause}. Upgrade Multipro to open it") from None
    try:
        _read_records(trace, frames, keep_impossible, str(path))
    except DamageError as error:
        state = "incomplete" if error.cut else "corrupt"
        trace.end, trace.corrupt = None, not error.cut
        trace.damage = f"{path}: the trace is {state} after pivot {len(trace):,}: {error}"
    return trace


def _content(path: Path) -> bytes:
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path}: this is not a Multipro trace, nor an ordinary file")
        limits.check_size(str(path), "bytes", path.stat().st_size, MAX_TRACE_BYTES)
        with path.open("rb") as file:
            check_signature(str(path), file.read(64))
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror or error}") from None


@contextmanager
def _as_damage() -> Iterator[None]:
    """A record can pass its checksum and still hold anything at all."""
    try:
        yield
    except InputError as error:
        raise DamageError(error.faults[0]) from None
    except (KeyError, TypeError, ValueError, IndexError, AttributeError, OverflowError) as error:
        raise DamageError(f"a field is missing or malformed ({error})") from None


def _read_records(trace: Trace, frames: Iterator[Frame], keep_impossible: bool, place: str) -> None:
    blocks: list[dict[str, Any]] = []
    count = edit_count = unpacked_bytes = 0
    try:
        for frame in frames:
            if trace.end is not None or frame.kind == "header":
                raise DamageError(f"a record of kind {frame.kind!r} is out of place")
            with _as_damage():
                body = frame.body()
                if frame.kind == "end":
                    trace.end = _end(body, trace.network)
                    continue
                if body["first"] != count + 1 or body["count"] not in range(MAX_BLOCK_PIVOTS + 1):
                    raise DamageError("the next block is misnumbered, or claims too many pivots")
                body["edit_count"] = int(_edit_counts(body).sum(dtype=float))
                count, unpacked_bytes = count + int(body["count"]), unpacked_bytes + frame.size
                edit_count += body["edit_count"]
            limits.check_size(place, "tree edits", edit_count, limits.MAX_TRACE_EDITS)
            limits.check_size(place, "pivots", count, limits.MAX_TRACE_PIVOTS)
            limits.check_size(place, "bytes of pivots", unpacked_bytes, MAX_TRACE_BYTES)
            blocks.append(body)
    except DamageError:
        _add_blocks(trace, blocks, count, keep_impossible)
        raise
    _add_blocks(trace, blocks, count, keep_impossible)
    if trace.end is None:
        raise DamageError("it has no end record, so its solve was cut short", cut=True)
    if trace.end.pivots != count and not keep_impossible:
        raise DamageError(f"its end record counts {trace.end.pivots:,} pivots")


def _edit_counts(body: dict[str, Any]) -> Ints:
    """How many tree edits come before each pivot of a block."""
    if "edit_counts" not in body:
        return np.zeros(body["count"], np.int64)
    counts = unpack_column(body["edit_counts"], body["count"], whole=True).astype(np.int64)
    if counts.min(initial=0) < 0:
        raise DamageError("the next block counts its tree edits below zero")
    return counts


def _add_blocks(
    trace: Trace, blocks: list[dict[str, Any]], count: int, keep_impossible: bool
) -> None:
    trace.reserve(count, sum(body["edit_count"] for body in blocks))
    blocks.reverse()
    while blocks:
        with _as_damage():
            body = blocks.pop()
            pivots = Pivots.empty(int(body["count"]), body["edit_count"])
            for row, field in enumerate(INT_FIELDS):
                pivots.int_fields[row] = unpack_column(body[field], len(pivots), whole=True)
            for row, field in enumerate(FLOAT_FIELDS):
                pivots.float_fields[row] = unpack_column(body[field], len(pivots))
            if "perturbed" in body:
                pivots.perturbed[:] = unpack_column(body["perturbed"], len(pivots), whole=True) != 0
            if "stage" in body:
                pivots.stage[:] = unpack_column(body["stage"], len(pivots), whole=True).clip(
                    -1, 2**30
                )
            last = [trace.network.ranks.last_stage]
            stages = np.concatenate([[0], trace.pivots.stage[-1:], pivots.stage, last])
            if (stages[1:] < stages[:-1]).any():
                raise DamageError("the next block's stages are out of order")
            if body["edit_count"]:
                np.cumsum(_edit_counts(body), out=pivots.edit_bounds[1:])
                steps = unpack_column(body["edits"], body["edit_count"], whole=True)
                np.cumsum(steps, dtype=np.int64, out=pivots.edits)
        sound = len(pivots) if keep_impossible else count_possible(trace.network, pivots)
        trace.extend(pivots.between(0, sound))
        if sound < len(pivots):
            raise DamageError("the next pivot holds a number that is out of range")


def field_ranges(network: Network) -> dict[str, tuple[int, int]]:
    """The least and the most that each whole field of a pivot can be."""
    variables = network.variable_count
    return {
        "entering": (0, variables - 1),
        "gamma": (-1, 1),
        "leaving": (0, variables - 1),
        "leaves_at_limit": (0, 1),
        "promoted": (NONE, network.flow_count - 1),
        "case": (0, len(CASES) - 1),
        "size": (0, network.row_count),
        "look": (0, len(LOOKS) - 1),
        "look_from": (0, variables - 1),
        "look_count": (0, variables),
    }


def count_possible(network: Network, pivots: Pivots) -> int:
    """How many of the pivots come before the first that has a field out of range."""
    ranges = field_ranges(network)
    least, most = np.array([ranges[field] for field in INT_FIELDS]).T[:, :, None]
    possible = np.asarray(np.isfinite(pivots.float_fields).all(axis=0))
    possible &= ((pivots.int_fields >= least) & (pivots.int_fields <= most)).all(axis=0)
    edits = pivots.own_edits
    stray = np.flatnonzero((edits >= network.flow_count) | (~edits >= network.flow_count))
    possible[pivots.edit_bounds.searchsorted(stray + pivots.edit_bounds[0], "right") - 1] = False
    return len(pivots) if possible.all() else int(possible.argmin())


def _end(body: dict[str, Any], network: Network) -> End:
    if body["status"] not in get_args(Status):
        raise DamageError("its end record has an unknown status")
    profit = None if body["profit"] is None else float(body["profit"])
    reason = None if body["reason"] is None else str(body["reason"])
    totals = float(body["cost"]), float(body["unserved"]), profit
    if not np.isfinite([total or 0.0 for total in totals]).all():
        raise DamageError("its end record holds a total that is not a number")
    due = None
    if "due" in body:
        numbers = body["due"]
        due = Pivot._make(
            [*map(int, numbers[: len(INT_FIELDS)]), *map(float, numbers[len(INT_FIELDS) :])]
        )
        if not count_possible(network, Pivots.of([due])):
            raise DamageError("its end record holds a pivot that is out of range")
    return End(int(body["pivots"]), body["status"], *totals, reason, due)
