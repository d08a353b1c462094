"""The promises to users: what each release saved still opens, and its client program still runs."""

import gzip
import json
import subprocess
import sys
from pathlib import Path

import pytest

from app.driving import using
from multipro_engine import read_problem
from multipro_traces import read_trace
from multipro_traces.audit import audit
from multipro_tui.runs.home import HOME_VARIABLE

RELEASED = Path(__file__).parent / "released"
CLIENTS = sorted(RELEASED.glob("*/client.py"))
PROBLEMS = sorted(
    [*RELEASED.glob("*/*.xlsx"), *(t.parent for t in RELEASED.glob("*/*/products.csv"))]
)
TRACES = sorted(RELEASED.glob("*/*.mptrace"))


def short(path):
    return f"{path.parent.name}/{path.stem}"


def holds(entry, released):
    """Whether `entry` has every field of the released one, with the same value."""
    if isinstance(released, dict):
        return all(key in entry and holds(entry[key], value) for key, value in released.items())
    return entry == released


def test_no_released_file_is_missing():
    assert (len(CLIENTS), len(TRACES)) == (2, 16)


@pytest.mark.parametrize("client", CLIENTS, ids=short)
def test_the_client_program_runs_unchanged(client):
    done = subprocess.run([sys.executable, client], capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (0, "The program still works.\n"), done.stderr


@pytest.mark.parametrize("path", TRACES, ids=short)
def test_a_trace_opens_whole_and_gives_its_log(path):
    trace = read_trace(path)
    with gzip.open(path.with_suffix(".log.jsonl.gz"), "rt", encoding="utf-8") as lines:
        log = [json.loads(line) for line in lines]
    assert (trace.damage, len(trace)) == (None, len(log))
    for number, released in enumerate(log, 1):
        assert holds(trace.log_entry(number), released), number


@pytest.mark.parametrize("path", TRACES, ids=short)
def test_a_trace_passes_the_audit(path):
    assert audit(path).failure is None


@pytest.mark.sampled
@pytest.mark.parametrize("path", TRACES, ids=short)
async def test_a_trace_replays_in_the_app(path, tmp_path, monkeypatch):
    monkeypatch.setenv(HOME_VARIABLE, str(tmp_path))
    last = len(read_trace(path))
    async with using(path) as user:
        for number, panes in ((1, "13"), ((last + 1) // 2, "123456"), (last, "61")):
            await user.go(number)
            for pane in panes:
                await user.press(pane)
                assert user.cursor == number
                assert "Audit the trace" not in user.words


@pytest.mark.parametrize("path", PROBLEMS, ids=lambda path: f"{path.parent.name}/{path.name}")
def test_a_saved_problem_opens_with_no_doubts(path):
    assert read_problem(path).doubts == ()
