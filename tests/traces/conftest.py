"""Traces for these tests to read, forge and damage."""

from functools import cache

import pytest

from multipro_engine import read_problem
from multipro_engine.settings import Settings
from multipro_fixtures import bundled
from multipro_traces.file.recorder import write_trace
from multipro_traces.recording import trace_of


@pytest.fixture(scope="session")
def thesis_trace():
    """The trace of a bundled problem. It is shared, so it must not be changed."""

    @cache
    def trace(name, rule=None):
        return trace_of(read_problem(bundled(name)), Settings.of("thesis", rule=rule))

    return trace


@pytest.fixture
def saved(tmp_path):
    def save(trace, name="saved.mptrace"):
        (tmp_path / name).unlink(missing_ok=True)
        write_trace(trace, tmp_path / name)
        return tmp_path / name

    return save
