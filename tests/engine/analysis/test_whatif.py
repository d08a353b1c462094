import math
import random
from dataclasses import replace

import numpy as np
import pytest

from multipro_engine import InputError, Product, read_problem, solve
from multipro_engine.analysis.whatif import Edit, changes, parse_edit, warm_solver
from multipro_engine.formats import write_problem
from multipro_engine.methods.solving import finish
from multipro_engine.settings import MODES, OBJECTIVES, Budget, Settings
from multipro_engine.simplex.solver import Solver
from support import assert_optimal, problem_path, random_problem, sample


def random_edit(problem, chooser):
    kind, parts = chooser.choice(
        [("section", problem.sections), ("fleet", problem.wagons), ("demand", problem.products)]
    )
    amounts = [0, 1, 2.5, 7, 12, 30, *([math.inf] if kind == "section" else [])]
    return Edit(kind, chooser.choice(parts).id, chooser.choice(amounts))


def test_random_edits_equal_a_solve_from_scratch():
    for seed in sample(range(80)):
        problem, chooser = random_problem(seed), random.Random(seed)
        settings = Settings.of(chooser.choice(MODES), objective=chooser.choice(OBJECTIVES))
        solver = Solver(problem, settings)
        finish(solver, Budget())
        for _ in range(4):
            edit = random_edit(problem, chooser)
            problem = edit.apply(problem)
            solver, warm = warm_solver(problem, settings, solver.network, solver.position.status)
            assert_optimal(finish(solver, Budget()), problem, settings.objective)
            assert warm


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
    with pytest.raises(InputError, match="'box': its capacity must be a number, 0 or more"):
        Edit("fleet", "box", -3).apply(random_problem(1))


def two_way_line(tmp_path, sections):
    """10 t from Ash to Birch, and 70 t back."""
    (tmp_path / "sections.csv").write_text(sections.replace("|", "\n"))
    (tmp_path / "products.csv").write_text("origin,destination,tonnes\nAsh,Birch,10\nBirch,Ash,70")
    return read_problem(tmp_path)


def shipped_after(problem, typed):
    return [p.shipped for p in solve(parse_edit(problem, typed).apply(problem)).plan.products]


def test_closing_a_section_closes_both_its_ways(tmp_path):
    problem = read_problem(problem_path("faults/close-one-way"))
    write_problem(problem, tmp_path / "saved")
    for each in (problem, read_problem(tmp_path / "saved")):
        assert shipped_after(each, "section 7=close") == [0, 0]
    assert solve(Edit("section", "7", 0).apply(problem)).plan.shipped == 0
    assert parse_edit(problem, "section 7=-25%").in_words(problem) == (
        "section 7 from 100 t to 75 t, and section 7 back from 80 t to 60 t"
    )


@pytest.mark.parametrize(
    "sections",
    [
        "id,from,to,capacity,cost|7,Ash,Birch,80,1",
        "id,from,to,capacity,capacity back,cost|7,Ash,Birch,unlimited,80,1",
        "id,from,to,capacity,cost,cost back|7,Ash,Birch,80,1,2",
        "id,from,to,capacity,cost|7,Ash,Birch,100,1|7,Birch,Ash,80,1",
    ],
)
def test_a_change_reaches_both_ways_unless_it_names_one(sections, tmp_path):
    problem = two_way_line(tmp_path, sections)
    assert shipped_after(problem, "section 7=close") == [0, 0]
    assert shipped_after(problem, "section 7=4") == [4, 4]
    assert shipped_after(problem, "section 7=-50%") == [10, 40]
    assert shipped_after(problem, "section 7 forward=close") == [0, 70]
    assert shipped_after(problem, "section 7 back=-30") == [10, 50]


def test_a_way_that_is_split_off_keeps_each_products_costs_and_limits(tmp_path):
    problem = two_way_line(tmp_path, "id,from,to,capacity,cost|7,Ash,Birch,80,1|8,Ash,Birch,80,9")
    problem = replace(problem, costs={"2": np.array([2.0, 3])}, limits={"2": np.array([30.0, 25])})
    plan = solve(parse_edit(problem, "section 7 forward=close").apply(problem)).plan
    assert [product.cost for product in plan.products] == [10 * 9, 30 * 2 + 25 * 3]


def test_a_change_to_a_one_way_section_names_the_way_that_it_leaves(tmp_path):
    problem = two_way_line(tmp_path, "id,from,to,capacity,cost|7,Ash,Birch,100,1|8,Birch,Ash,80,1")
    assert parse_edit(problem, "section 7=close").in_words(problem) == (
        "section 7 from 100 t to 0 t (the other way, section 8, stays as it is)"
    )
    with pytest.raises(InputError, match="section '7' is one-way, so it has no way back"):
        parse_edit(problem, "section 7 back=close")
    single = two_way_line(tmp_path, "id,from,to,capacity,cost,direction|7,Ash,Birch,80,1,shared")
    with pytest.raises(InputError, match="single track"):
        parse_edit(single, "section 7 forward=close")
