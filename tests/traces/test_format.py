"""The file, as docs/traces.md specifies it."""

import math
import struct
import zlib
from dataclasses import replace

import msgpack
import numpy as np
import pytest

from multipro_engine import Product, read_problem
from multipro_engine.model import Bundle, Station
from multipro_engine.pivots import CASES, IN_TREE, LOOKS, Pivot
from multipro_engine.settings import Settings
from multipro_fixtures import bundled
from multipro_traces import read_trace, record
from multipro_traces.file import recorder
from multipro_traces.file.columns import pack_column, unpack_column
from multipro_traces.file.frames import DamageError
from multipro_traces.file.header import pack_problem
from multipro_traces.recording import solver_after, trace_of
from support import REPOSITORY, problem_path, random_problem

PAGE = (REPOSITORY / "docs" / "traces.md").read_text(encoding="utf-8")


def documented():
    """Runs the page's own reader, which may import nothing but msgpack, zlib and struct."""
    code = PAGE.partition("```python\n")[2].partition("```")[0]
    imports = [line for line in code.splitlines() if "import " in line]
    assert sorted(imports) == ["import msgpack", "import struct", "import zlib"]
    names = {}
    exec(code, names)
    return names


def read_as_documented(path):
    return documented()["read"](path)


def documented_arcs(header):
    """The nodes at the ends of each arc, from the header alone. No cost may be negative."""
    problem, settings = header["problem"], header["settings"]
    are_merged = settings["mode"] == "fast" and settings["merge_fleets"]
    sections, stations = problem["sections"], problem["stations"]["id"]
    ends = list(zip(sections["tail"], sections["head"], strict=True))
    ways = zip(ends, sections.get("direction", ["both"] * len(ends)), strict=True)
    ends += [(head, tail) for (tail, head), direction in ways if direction != "one-way"]
    ends += [(station, "root") for station in stations] + [("root", s) for s in stations]
    products = zip(
        problem["products"]["origin"], problem["products"].get("wagons", ()), strict=False
    )
    loading = dict.fromkeys(
        ((origin, *wagons) if are_merged else ("depot",), origin, wagon)
        for origin, wagons in products
        for wagon in wagons
        if are_merged or len(wagons) > 1
    )
    depots = list(dict.fromkeys(depot for depot, _, _ in loading))
    ends += [(depot, origin) for depot, origin, _ in loading] + [(d, "root") for d in depots]
    nodes = [*stations, "root", *depots]
    return [(nodes.index(tail), nodes.index(head)) for tail, head in ends]


@pytest.mark.parametrize("name", ["example2", "fast", "thesis"])
def test_the_documented_reader_reads_everything(name, thesis_trace, saved, monkeypatch):
    monkeypatch.setattr(recorder, "MAX_BLOCK_PIVOTS", 300)
    problem = random_problem(1, 7, 6)
    trace = thesis_trace(name) if name == "example2" else trace_of(problem, Settings.of(name))
    header, pivots, end = read_as_documented(saved(trace))
    edits = [trace.pivots.between(n, n + 1).own_edits.tolist() for n in range(len(trace))]
    assert pivots == [trace.pivots[n]._asdict() | {"edits": edits[n]} for n in range(len(trace))]
    assert any(edits) == (name == "fast")
    assert end | {"due": None} == vars(trace.end)
    assert header["settings"] == trace.settings.to_json()
    network = trace.network
    assert documented_arcs(header) == list(zip(network.tail, network.head, strict=True))
    in_tree = documented()["running_sums"](header["basis"]["in_tree"]["steps"])
    assert in_tree == trace.first_status.where(IN_TREE).tolist()


def test_the_documented_reader_checks_the_checksums(thesis_trace, saved):
    path = saved(thesis_trace("promote"))
    unpacker = msgpack.Unpacker()
    unpacker.feed(path.read_bytes())
    signature, header, _, end = unpacker
    path.write_bytes(b"".join(map(msgpack.packb, (signature, header, end))))
    with pytest.raises(ValueError, match="checksum"):
        read_as_documented(path)


def test_the_page_names_every_field_and_code(thesis_trace, saved):
    header, _, end = read_as_documented(saved(thesis_trace("promote")))
    problem = header["problem"]
    columns = [name for table in problem.values() if isinstance(table, dict) for name in table]
    for name in [*header, *header["basis"], *header["settings"], *problem, *columns, *end]:
        assert f"`{name}`" in PAGE
    for name in Pivot._fields:
        assert f"`{name}`" in PAGE
    for names in (CASES, LOOKS):
        for code, name in enumerate(names):
            assert f"| {code} | `{name}` |" in PAGE


def test_the_file_starts_with_the_documented_bytes(thesis_trace, saved):
    content = saved(thesis_trace("promote")).read_bytes()
    assert content.startswith(b"\x92\xaemultipro-trace\x03")
    unpacker = msgpack.Unpacker()
    unpacker.feed(content)
    kind, size, _, packed = list(unpacker)[1]
    assert (kind, size) == ("header", len(zlib.decompress(packed)))


def test_the_same_input_gives_the_same_bytes(tmp_path):
    for name in ("one", "other"):
        record(read_problem(bundled("example1")), tmp_path / name, mode="thesis")
    assert (tmp_path / "one").read_bytes() == (tmp_path / "other").read_bytes()


def test_a_problem_comes_back_whole(saved):
    problem = random_problem(1, 7, 6)
    problem = replace(
        problem,
        stations=(Station("1", "São [b]Paulo", -1.5, 2), *problem.stations[1:]),
        sections=(
            replace(problem.sections[0], capacity=math.inf, bundle="b"),
            *problem.sections[1:],
        ),
        products=(*problem.products, Product.among("spread", {"1": 3, "2": -1, "3": -2})),
        bundles=(Bundle("b", 7),),
    )
    for original in (problem, read_problem(problem_path("awkward/awkward-names"))):
        back = read_trace(saved(trace_of(original, Settings()))).problem
        for table in ("name", "stations", "sections", "products", "wagons", "bundles"):
            assert getattr(back, table) == getattr(original, table)
        assert pack_problem(back) == pack_problem(original)


def test_a_first_basis_with_correctors_and_limits_comes_back(thesis_trace, saved):
    trace = thesis_trace("promote").up_to(0)
    trace.first_status, trace.warm = solver_after(thesis_trace("promote")).position.status, True
    back = read_trace(saved(trace))
    assert set(back.first_status.tolist()) == {0, 1, 2, 3}
    assert (back.first_status.tolist(), back.warm) == (trace.first_status.tolist(), True)


@pytest.mark.parametrize(
    ("numbers", "kind", "has_runs"),
    [
        ([], "i8", False),
        ([-128, 127], "i8", False),
        ([128.0], "i16", False),
        ([-32769], "i32", False),
        ([2.0**31], "f64", False),
        ([0.5, 1.0], "f64", False),
        ([math.inf, math.nan], "f64", False),
        ([7] * 300 + [8] * 200, "i8", True),
        ([0.1] * 100, "f64", True),
    ],
)
def test_a_column_takes_the_narrowest_type_and_loses_nothing(numbers, kind, has_runs):
    column = pack_column(np.array(numbers))
    assert (column["type"], "runs" in column) == (kind, has_runs)
    np.testing.assert_array_equal(unpack_column(column, len(numbers)), numbers)
    with pytest.raises(DamageError):
        unpack_column(column, len(numbers) + 1)


@pytest.mark.parametrize("lengths", [(2**31 - 1, 2**31 - 1), (-1, 4), (0, 3)])
def test_runs_are_checked_before_they_are_laid_out(lengths):
    runs = {"type": "i32", "data": struct.pack("<2i", *lengths)}
    with pytest.raises(DamageError):
        unpack_column({"type": "i8", "data": b"\1\2", "runs": runs}, 3)
