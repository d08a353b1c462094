"""Choosing pivots, what-ifs, saving, auditing and comparing."""

import re
import shutil

import pytest

from app.driving import SMALL, using
from multipro_engine import read_problem, solve
from multipro_engine.analysis.compare import contenders
from multipro_engine.analysis.whatif import Edit
from multipro_engine.pivots import LOOK_HAND, Pivots
from multipro_traces import read_trace, record
from multipro_traces.audit import audit, audit_log
from multipro_traces.file.recorder import write_trace
from support import REPOSITORY, oracle, problem_path

EXAMPLE1 = problem_path("example1")


@pytest.mark.parametrize(
    ("typed", "reason"),
    [
        ("p4 3->root", "it is already in the basis"),
        ("p4 5->6", "it would not improve the plan, since each tonne would add"),
        ("p4 root->5", "its arc is closed to this product"),
    ],
)
async def test_a_choice_that_would_not_improve_is_refused(typed, reason):
    async with using("example1", SMALL) as user:
        await user.answer("e", typed)
        assert f"may not enter: {reason}" in user.words
        assert len(user.bench.run.trace) == 0


async def test_choosing_at_the_tip_and_forking_from_the_past(home):
    async with using("example1") as user:
        await user.answer("e", "p20 5->8")
        original = user.bench.run
        assert "chosen by hand" in user.words and original.trace.pivots[0].look == LOOK_HAND
        await user.press("r")
        await user.go(3)
        await user.press("e", "down", "enter")
        fork = user.bench.run
        assert user.cursor == len(fork.trace) == 4 and "fork at 3" in user.screen
        assert fork.trace.pivots[2] == original.trace.pivots[2]
        assert fork.trace.pivots[3].entering != original.trace.pivots[3].entering
        await user.press("r", "a")
        assert "The audit passed" in user.screen
        await user.press("escape", "escape")
        assert user.bench.run is original and user.cursor == 3
    costs = [read_trace(path).end.cost for path in (home / "traces").iterdir()]
    assert costs == pytest.approx([4110, 4110])


async def test_what_ifs_agree_with_the_oracle_and_can_be_saved(tmp_path):
    richer = Edit("fleet", "1", 300).apply(read_problem(EXAMPLE1))
    closed = Edit("section", "2", 0).apply(richer)
    async with using("example1") as user:
        await user.press("w")
        assert "Press r to finish" in user.screen
        await user.press("r")
        await user.answer("w", "fleet 1")
        await user.type("+10")
        assert user.bench.run.trace.warm and oracle(richer) == pytest.approx((4260, 0), abs=1e-5)
        assert "fleet 1 from 290 t to 300 t\nShipped +10 t, cost +150." in user.pane
        await user.click("3→1 (section 2)")
        await user.answer("w", "close")
        end = user.bench.run.trace.end
        assert (end.cost, end.unserved) == pytest.approx(oracle(closed), abs=1e-5)
        assert "Earlier changes: fleet 1" in user.pane
        await user.answer("s", "problem")
        await user.type("changed")
    assert solve(read_problem(tmp_path / "changed")).plan.cost == pytest.approx(end.cost)


@pytest.mark.parametrize(
    ("picked", "unshipped"), [("section 7", 80), ("7 forward", 10), ("7 back", 70), (None, 80)]
)
async def test_a_what_if_reaches_both_ways_unless_it_names_one(picked, unshipped):
    async with using(problem_path("faults/close-one-way")) as user:
        await user.press("r", "6")
        if picked:
            await user.answer("w", picked)
        else:
            await user.click("7 back")
            await user.press("w")
        await user.type("close")
        assert user.bench.run.trace.end.unserved == unshipped


@pytest.mark.parametrize("typed", ["+10", "close"])
async def test_a_reopened_what_if_is_marked_as_one(typed):
    async with using("example1", SMALL, mode="fast") as user:
        await user.press("r")
        await user.answer("w", "section 2 3")
        await user.type("1,250")
        assert "Leave out commas" in user.screen
        await user.press("ctrl+u")
        await user.type(typed)
        await user.answer("s", "trace")
        await user.press("enter")
    async with using("example1-what-if.mptrace", SMALL) as user:
        assert user.bench.run.trace.warm
        assert re.search(r"example1  (fast mode  )?what if", user.screen)


async def test_reloading_shows_what_changed_and_survives_a_broken_file(tmp_path):
    folder = shutil.copytree(EXAMPLE1, tmp_path / "mine")
    wagons = folder / "wagons.csv"
    async with using(folder) as user:
        assert "fast mode" in user.screen
        await user.press("r")
        wagons.write_text("id,capacity\n1,lots\n2,510\n")
        await user.press("R")
        assert "cannot be opened" in user.screen and "lots" in user.screen
        wagons.write_text("id,capacity\n1,300\n2,510\n")
        await user.press("escape", "R")
        assert "Shipped +10 t, cost +150." in user.screen


async def test_reloading_drops_what_ifs_and_compares_with_the_plan_before_them(tmp_path):
    folder = shutil.copytree(EXAMPLE1, tmp_path / "mine")
    async with using(folder) as user:
        await user.press("r")
        await user.answer("w", "fleet 1")
        await user.type("-100")
        (folder / "wagons.csv").write_text("id,capacity\n1,300\n2,510\n")
        await user.press("R")
        assert "Shipped +10 t, cost +150." in user.screen
        assert "what-ifs are dropped" in user.words


async def test_saving_never_overwrites(tmp_path):
    async with using("example1", at=30) as user:
        await user.press("s", "enter", "enter")
        end = read_trace(tmp_path / "example1.mptrace").end
        assert (end.pivots, end.status) == (30, "stopped")
        await user.press("s", "enter", "enter")
        assert "already exists" in user.screen
        await user.press("escape", "r")
        await user.answer("s", "plan")
        await user.type("results")
        assert "Saved results" in user.screen
        await user.press("s", "enter")
        await user.type("example1.mptrace/inside")
        assert "cannot be written" in user.words
    summary = (tmp_path / "results" / "summary.csv").read_text(encoding="utf-8-sig")
    assert "status,optimal" in summary and "cost,4110" in summary


async def test_a_failed_audit_goes_to_the_bad_pivot(tmp_path):
    record(read_problem(EXAMPLE1), tmp_path / "t.mptrace", mode="thesis")
    trace = read_trace(tmp_path / "t.mptrace")
    pivots = [trace.pivots[index] for index in range(len(trace))]
    pivots[27] = pivots[27]._replace(leaving=3)
    forged = trace.up_to(0)
    forged.extend(Pivots.of(pivots))
    forged.end = trace.end
    write_trace(forged, tmp_path / "forged.mptrace")
    async with using(tmp_path / "forged.mptrace") as user:
        await user.press("a")
        assert user.cursor == 28 and "FAILED at pivot 28" in user.words
        await user.press("escape")
        for key in "123456":
            await user.press(key)
            assert "Audit the trace" in user.pane


async def test_comparing_methods():
    async with using("promote", SMALL) as user:
        await user.press("C")
        count = len(contenders())
        assert f"{count} of {count} proved an optimum, and they agree." in user.screen
        assert all(name in user.screen for name in ("thesis mode", "bland, paths"))
        await user.press("end")
        assert "highs" in user.screen
        await user.press("escape")
        assert "1 Why" in user.screen


async def test_one_step_on_from_a_faulty_log_is_the_pivot_as_it_should_be(tmp_path):
    logs = REPOSITORY / "tests" / "traces" / "logs"
    lines = (logs / "eight-cases.jsonl").read_text().replace('"theta": 35.0', '"theta": 40', 1)
    (tmp_path / "log").write_text(lines)
    report = audit_log(tmp_path / "log", read_problem(logs / "eight-cases"))
    write_trace(report.trace, tmp_path / "part.mptrace")
    async with using(tmp_path / "part.mptrace") as user:
        await user.go(10)
        await user.press("right")
        assert (user.cursor, user.bench.run.trace.pivots[10].theta) == (11, 35)
        assert "pivot 11 as it should be" in user.words
        await user.press("r")
        finished = user.bench.run.trace
        assert (finished.end.cost, finished.end.unserved) == pytest.approx((485.36, 30))
        assert audit(finished).passed
        await user.press("escape")
        assert len(user.bench.run.trace) == 10
