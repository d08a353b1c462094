"""Cut, corrupt and foreign files, and what the recorder leaves when it cannot finish."""

import copy
import errno
import functools
import operator
import random
import tracemalloc
import zlib
from pathlib import Path

import msgpack
import pytest

from multipro_engine import InputError
from multipro_engine.settings import Budget
from multipro_traces import read_trace, record
from multipro_traces.audit import audit
from multipro_traces.file import recorder
from multipro_traces.file.frames import SIGNATURE, Frame, read_frames
from multipro_traces.file.recorder import Recorder, write_trace
from multipro_traces.recording import finish_recorded, solver_after
from multipro_traces.replay import Replay


@pytest.fixture
def path(thesis_trace, saved, monkeypatch):
    """A trace of four pivots, each in a block of its own."""
    monkeypatch.setattr(recorder, "MAX_BLOCK_PIVOTS", 1)
    return saved(thesis_trace("promote"))


def bodies(path):
    return [(frame.kind, frame.body()) for frame in read_frames(path.read_bytes())]


def rewrite(path, records):
    """With valid checksums."""
    content, checksum = SIGNATURE, 0
    for kind, body in records:
        frame = Frame.of(kind, body, checksum)
        content, checksum = content + frame.to_bytes(), frame.checksum
    path.write_bytes(content)


def assert_only_sound_pivots_are_read(path, true):
    try:
        trace = read_trace(path)
    except InputError as error:
        assert str(error).startswith(str(path))
        return None
    assert trace.end is None
    assert trace.damage.startswith(str(path))
    assert [trace.pivots[n] for n in range(len(trace))] == [
        true.pivots[n] for n in range(len(trace))
    ]
    report = audit(path)
    assert (report.passed, report.failure.field, report.failure.pivot) == (
        False,
        "file",
        len(trace),
    )
    return trace


def test_a_cut_file_is_read_to_its_last_whole_block(path, thesis_trace):
    content = path.read_bytes()
    ends = [len(SIGNATURE)]
    for frame in read_frames(content):
        ends.append(ends[-1] + len(frame.to_bytes()))
    sizes = {*range(20), *ends[:-1], *(end - 1 for end in ends)}
    for size in sizes | set(random.Random(0).sample(range(len(content)), 80)):
        path.write_bytes(content[:size])
        trace = assert_only_sound_pivots_are_read(path, thesis_trace("promote"))
        whole_records = sum(end <= size for end in ends[1:])
        assert (trace is None) == (whole_records == 0)
        if trace is not None:
            assert (len(trace), trace.corrupt) == (whole_records - 1, False)


def test_a_flipped_bit_never_passes(path, thesis_trace):
    content = path.read_bytes()
    for bit in random.Random(0).sample(range(8 * len(content)), 200):
        flipped = bytearray(content)
        flipped[bit // 8] ^= 1 << bit % 8
        path.write_bytes(flipped)
        assert_only_sound_pivots_are_read(path, thesis_trace("promote"))


def test_lost_repeated_moved_and_trailing_records_are_corruption(path, thesis_trace):
    frames = [frame.to_bytes() for frame in read_frames(path.read_bytes())]
    for order, sound in (("01345", 1), ("0122345", 2), ("013245", 1), ("0123455", 4)):
        path.write_bytes(SIGNATURE + b"".join(frames[int(index)] for index in order))
        trace = assert_only_sound_pivots_are_read(path, thesis_trace("promote"))
        assert (len(trace), trace.corrupt) == (sound, True)


def places(value, place=()):
    inside = value.items() if isinstance(value, dict) else ()
    for key, part in enumerate(value) if isinstance(value, list) else inside:
        yield (*place, key)
        yield from places(part, (*place, key))


def test_any_value_anywhere_under_a_valid_checksum_gets_a_message(path):
    rng, records = random.Random(0), bodies(path)
    strange = [None, -1, 2**63, 1.5, float("nan"), float("inf"), "", "x", b"", [], [[]], {}, True]
    spots = [(index, place) for index in (0, 2, 5) for place in places(records[index][1])]
    refused = 0
    for index, (*parents, key) in 2 * spots:
        changed = copy.deepcopy(records)
        holder = changed[index][1]
        for parent in parents:
            holder = holder[parent]
        holder[key] = rng.choice(strange)
        rewrite(path, changed)
        try:
            refused += not audit(path, last=1).passed
        except InputError:
            refused += 1
    assert refused > len(spots)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b"id,from,to\n", "not a Multipro trace"),
        (msgpack.packb(["other-trace", 1]), "not a Multipro trace"),
        (msgpack.packb(["multipro-trace", 4]), "format version 4.*Upgrade"),
        (msgpack.packb(["multipro-trace", 300]), "format version 300"),
        (SIGNATURE, "header is damaged: it is missing"),
    ],
)
def test_other_files_are_refused(content, message, path):
    path.write_bytes(content)
    with pytest.raises(InputError, match=message):
        audit(path)


def test_missing_files_and_folders_are_refused(tmp_path):
    for target, message in ((tmp_path / "none", "cannot be read"), (tmp_path, "ordinary file")):
        with pytest.raises(InputError, match=message):
            read_trace(target)


def test_declared_sizes_are_checked_before_memory_is_taken(path):
    header, (_, block), *_ = bodies(path)
    start = SIGNATURE + Frame.of(*header, 0).to_bytes()
    bomb, previous = zlib.compress(bytes(20_000_000)), Frame.of(*header, 0).checksum
    contents = [
        start + b"\x94\xa6pivots\x01\x01\xc6\xff\xff\xff\xff",
        start + b"\xdd\x7f\xff\xff\xff",
    ]
    for size in (100, 30_000_000, 2**40):
        checksum = zlib.crc32(f"pivots {size} ".encode() + bomb, previous)
        contents.append(start + Frame("pivots", size, checksum, bomb).to_bytes())
    rewrite(path, [header, ("pivots", block | {"count": 10**9})])
    contents.append(path.read_bytes())
    tracemalloc.start()
    try:
        for content in contents:
            path.write_bytes(content)
            assert "after pivot 0" in read_trace(path).damage
        assert tracemalloc.get_traced_memory()[1] < 5_000_000
    finally:
        tracemalloc.stop()


def test_a_pivot_out_of_range_ends_the_trace_unless_it_is_kept(path):
    records = bodies(path)
    records[3][1]["case"] = {"type": "i8", "data": b"\x09"}
    rewrite(path, records)
    assert "corrupt after pivot 2" in read_trace(path).damage
    assert len(read_trace(path, keep_impossible=True)) == 4


@pytest.mark.parametrize(
    "keys", [("problem", "sections"), ("problem",), ("settings",)], ids=lambda keys: keys[-1]
)
def test_a_field_from_a_later_release_is_refused_by_name(path, keys):
    records = bodies(path)
    functools.reduce(operator.getitem, keys, records[0][1])["ferries"] = [1, 2, 3]
    rewrite(path, records)
    with pytest.raises(InputError, match=rf"has '{keys[-1]}\.ferries'.*Upgrade Multipro"):
        read_trace(path)


class SmallDisk:
    """A file that takes only so many bytes."""

    def __init__(self, file, room):
        self._file, self._room = file, room

    def write(self, content):
        self._file.write(content[: self._room])
        if len(content) > self._room:
            raise OSError(errno.ENOSPC, "No space left on device")
        self._room -= len(content)

    def __getattr__(self, name):
        return getattr(self._file, name)


@pytest.fixture
def fill_disk_after(monkeypatch):
    def limit(room):
        real_open = Path.open

        def small_open(path, mode="r", *arguments, **options):
            file = real_open(path, mode, *arguments, **options)
            return SmallDisk(file, room) if mode == "wb" else file

        monkeypatch.setattr(Path, "open", small_open)

    return limit


def test_a_full_disk_leaves_a_trace_that_replays_and_resumes(path, thesis_trace, fill_disk_after):
    true, target = thesis_trace("promote"), path.with_name("new.mptrace")
    fill_disk_after(path.stat().st_size - 150)
    with pytest.raises(InputError, match=r"No space left on device\. It holds the first 3 pivots"):
        record(true.problem, target, mode="thesis")
    trace = read_trace(target)
    assert (len(trace), trace.corrupt) == (3, False)
    assert Replay(trace).basis(3).correctors.size == 1
    assert solver_after(trace).step() == true.pivots[3]


@pytest.mark.parametrize("room", [0, 100, 1000])
def test_a_full_disk_never_harms_an_earlier_trace(room, path, thesis_trace, fill_disk_after):
    earlier, other = path.read_bytes(), thesis_trace("release-promote")
    fill_disk_after(room)
    with pytest.raises(InputError, match="No space left"):
        write_trace(other, path)
    assert list(path.parent.iterdir()) == [path]
    with pytest.raises(InputError, match=r"saved\.partial\.mptrace: cannot be written"):
        record(other.problem, path, mode="thesis")
    assert path.read_bytes() == earlier


def test_an_earlier_trace_is_replaced_only_by_a_finished_one(path, thesis_trace):
    earlier, other = path.read_bytes(), thesis_trace("release")
    for name in ("saved.partial.mptrace", "saved.partial2.mptrace"):
        with Recorder(path, other.up_to(2)) as unfinished:
            assert unfinished.written_to.name == name
        assert len(read_trace(path.with_name(name))) == 2
    assert path.read_bytes() == earlier
    record(other.problem, path, mode="thesis")
    assert read_trace(path).end == other.end
    assert len(list(path.parent.iterdir())) == 3


def test_a_file_that_is_no_trace_is_never_replaced(tmp_path, thesis_trace):
    notes, trace = tmp_path / "notes.mptrace", thesis_trace("promote")
    notes.write_text("mine")
    for write in (lambda: record(trace.problem, notes), lambda: write_trace(trace, notes)):
        with pytest.raises(InputError, match="not a trace, so it is left as it is"):
            write()
    assert notes.read_text() == "mine"


def test_a_place_that_cannot_be_written_is_named(tmp_path, thesis_trace):
    for target in (tmp_path / "no" / "such.mptrace", tmp_path):
        with pytest.raises(InputError, match="cannot be written"):
            record(thesis_trace("promote").problem, target)


def test_an_interrupted_solve_gets_no_end_record_but_a_limited_one_does(tmp_path, thesis_trace):
    begun = thesis_trace("promote").up_to(2)
    for name, budget in (("cut", Budget(cancelled=lambda: True)), ("limited", Budget(3))):
        with Recorder(tmp_path / name, begun) as writer:
            finish_recorded(solver_after(begun), budget, writer)
    assert "incomplete after pivot 2" in read_trace(tmp_path / "cut").damage
    assert read_trace(tmp_path / "limited").end.status == "stopped"
