import math
import random

import pytest

from multipro_engine import InputError, Product, read_problem, solve
from multipro_engine.analysis.whatif import Edit, changes, current_amount, warm_solver
from multipro_engine.settings import MODES, OBJECTIVES, Budget, Settings
from multipro_engine.simplex.solver import Solver
from multipro_engine.solving import finish
from support import assert_optimal, problem_path, random_problem


def random_edit(problem, chooser):
    kind, parts = chooser.choice(
        [("section", problem.sections), ("fleet", problem.wagons), ("demand", problem.products)]
    )
    amounts = [0, 1, 2.5, 7, 12, 30, *([math.inf] if kind == "section" else [])]
    return Edit(kind, chooser.choice(parts).id, chooser.choice(amounts))


def test_random_edits_equal_a_solve_from_scratch():
    starts = set()
    for seed in range(80):
        problem, chooser = random_problem(seed), random.Random(seed)
        settings = Settings.of(chooser.choice(MODES), objective=chooser.choice(OBJECTIVES))
        solver = Solver(problem, settings)
        finish(solver, Budget())
        for _ in range(4):
            edit = random_edit(problem, chooser)
            grew = current_amount(problem, edit.kind, edit.id) <= edit.amount < math.inf
            problem = edit.apply(problem)
            solver, warm = warm_solver(problem, settings, solver.network, solver.position.status)
            assert_optimal(finish(solver, Budget()), problem, settings.objective)
            assert warm or not grew or edit.kind == "demand"
            starts.add(warm)
    assert starts == {True, False}


def test_changes_name_the_products_that_differ():
    problem = read_problem(problem_path("example2"))
    before, after = solve(problem), solve(Edit("fleet", "4", 210).apply(problem))
    changed = changes(before.plan, after.plan)
    # Product 8 costs 130900 for 154 t in table 5.12.
    assert (changed.shipped, changed.unserved, changed.cost) == (10, -10, 8500)
    assert [product.id for product in changed.products] == ["8"]
    assert changes(before.plan, before.plan).products == ()


def test_a_demand_among_many_stations_scales_them_all():
    problem = random_problem(1)
    grain = Product.among("grain", {"1": 4, "2": 2, "3": -6})
    problem = type(problem)("many", problem.stations, problem.sections, (grain,))
    (scaled,) = Edit("demand", "grain", 3).apply(problem).products
    assert scaled.supplies == (("1", 2), ("2", 1), ("3", -3))


def test_a_bad_edit_is_refused():
    with pytest.raises(InputError, match=r"no 'bux' among the wagons\. Did you mean 'box'"):
        Edit("fleet", "bux", 3).apply(random_problem(1))
    with pytest.raises(InputError, match="capacity of 'box' must be a number, 0 or more"):
        Edit("fleet", "box", -3).apply(random_problem(1))
