"""The shortest-route pricing of the price method, compiled and interpreted."""

import dataclasses
import math
import subprocess
import sys

import pytest

from multipro_engine.generate import railway
from multipro_engine.methods import price, pricer
from multipro_engine.settings import Budget
from support import assert_optimal, problem_path, random_problem


def untimed(problem):
    return dataclasses.replace(price.solve(problem, "cost", Budget()), seconds=0.0)


def test_compiled_and_interpreted_give_the_same_result(monkeypatch):
    problems = [railway(40, 30, seed=2), *(random_problem(seed, 8, 12) for seed in range(10))]
    monkeypatch.setattr(pricer, "COMPILE_FROM", math.inf)
    interpreted = list(map(untimed, problems))
    monkeypatch.setattr(pricer, "COMPILE_FROM", 0)
    assert list(map(untimed, problems)) == interpreted


@pytest.mark.parametrize("setting", ["ROUTE_BUFFER", "ARCS_PER_BATCH"])
def test_pricing_in_many_batches_loses_no_route(monkeypatch, setting):
    monkeypatch.setattr(pricer, setting, 1)
    for seed in range(10):
        problem = random_problem(seed, stations=5, products=25)
        assert_optimal(untimed(problem), problem)


def test_a_small_problem_never_imports_numba():
    program = (
        "import sys, pathlib\n"
        "from multipro_engine import formats, settings\n"
        "from multipro_engine.methods import price\n"
        "price.solve(formats.read_problem(pathlib.Path(sys.argv[1])), 'cost', settings.Budget())\n"
        "print('numba' in sys.modules)"
    )
    command = [sys.executable, "-c", program, problem_path("example2")]
    assert subprocess.run(command, capture_output=True, text=True, check=True).stdout == "False\n"
