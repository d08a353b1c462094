"""The examples' traces: locked pivot by pivot, and kept as files for every format version."""

import pytest

from multipro_engine import read_problem
from multipro_engine.plan.routes import make_plan
from multipro_engine.settings import MODES
from multipro_fixtures import EXAMPLES, bundled
from multipro_traces import read_trace, record
from multipro_traces.audit import audit
from multipro_traces.file.frames import VERSION
from multipro_traces.replay import Replay
from support import REPOSITORY, readable

THESIS_TOTALS = {"example1": (4110, 10), "example2": (359852, 127)}


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("name", EXAMPLES)
def test_every_pivot(name, mode, tmp_path, snapshot):
    paths = [tmp_path / "one.mptrace", tmp_path / "again.mptrace"]
    for path in paths:
        record(read_problem(bundled(name)), path, mode=mode)
    assert paths[0].read_bytes() == paths[1].read_bytes()
    assert readable(read_trace(paths[0])) == snapshot


@pytest.mark.parametrize("version", range(1, VERSION + 1))
@pytest.mark.parametrize("name", EXAMPLES)
def test_the_kept_files_replay_to_the_thesis_totals(name, version):
    path = REPOSITORY / "traces" / "recorded" / f"{name}-v{version}.mptrace"
    trace = read_trace(path)
    assert (trace.damage, trace.settings.mode) == (None, "thesis")
    replay = Replay(trace)
    for number in range(1, len(trace) + 1):
        pivot = trace.pivots[number - 1]
        if pivot.theta > 0 or number == len(trace):
            plan = make_plan(trace.network, replay.basis(number).flows)
            assert (plan.cost, plan.unserved) == pytest.approx((pivot.cost, pivot.unserved))
    assert (plan.cost, plan.unserved) == pytest.approx(THESIS_TOTALS[name])
    assert audit(path, first=len(trace) - 20).passed
