import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from multipro_engine import InputError, solve
from multipro_engine.formats import write_problem
from multipro_engine.formats.generate import railway
from multipro_traces import read_trace
from multipro_traces.audit import audit

WITH_SMALL_BLOCKS = """
import multipro_traces.recording, multipro_tui.cli
multipro_traces.recording.BLOCK_PIVOTS = 100
multipro_tui.cli.main()
"""


def pivots_in(path):
    try:
        return len(read_trace(path))
    except InputError:
        return 0


@pytest.mark.parametrize("blow", [signal.SIGKILL, signal.SIGINT])
def test_a_killed_solve_replays_and_resumes(multipro, as_json, blow):
    # Small enough to be interpreted, and in thesis mode slow enough to be caught half way.
    problem = railway(30, 20, 1)
    write_problem(problem, "slow")
    arguments = ["solve", "slow", "--mode", "thesis", "--trace", "cut.mptrace"]
    with subprocess.Popen([sys.executable, "-c", WITH_SMALL_BLOCKS, *arguments]) as solving:
        while not pivots_in("cut.mptrace"):
            assert solving.poll() is None
            time.sleep(0.005)
        solving.send_signal(blow)
    assert solving.returncode == (3 if blow == signal.SIGINT else -blow)

    cut = read_trace("cut.mptrace")
    assert cut.end is None
    status, output, errors = multipro("log", "cut.mptrace")
    assert (status, len(output.splitlines())) == (0, len(cut))
    assert "incomplete" in errors
    assert not audit("cut.mptrace").passed

    resumed, peer = (
        as_json("solve", "cut.mptrace", "--trace", "cut.mptrace"),
        solve(problem, method="highs"),
    )
    assert (resumed["cost"], resumed["unserved"]) == pytest.approx(
        (peer.plan.cost, peer.plan.unserved)
    )
    assert resumed["pivots"] > len(cut)
    assert audit("cut.mptrace").passed
    assert [path.name for path in Path().glob("*.mptrace")] == ["cut.mptrace"]


def test_a_stopped_solve_goes_on_with_the_same_pivots(multipro, as_json):
    whole = as_json("solve", "example1", "--mode", "thesis", "--trace", "whole.mptrace")
    as_json(
        "solve",
        "example1",
        "--mode",
        "thesis",
        "--trace",
        "a.mptrace",
        "--max-pivots",
        90,
        status=3,
    )
    assert as_json("solve", "a.mptrace", "--trace", "b.mptrace")["cases"] == whole["cases"]
    assert multipro("log", "b.mptrace", "--json") == multipro("log", "whole.mptrace", "--json")
    assert len(read_trace("a.mptrace")) == 90
    status, _, errors = multipro("solve", "a.mptrace", "--mode", "fast")
    assert status == 2
    assert "recorded with --mode thesis" in errors
