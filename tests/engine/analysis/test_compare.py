from dataclasses import replace

import pytest

from multipro_engine import read_problem
from multipro_engine.analysis.compare import contenders, disagreements, run_contender
from multipro_engine.settings import METHODS, OBJECTIVES
from railway_model import mixed_problem
from support import PROBLEMS, expected_rows, problem_path, random_problem


def assert_all_agree(problem, objective):
    field = contenders(objective, rules=["route", "dantzig"])
    outcomes = [run_contender(problem, contender, 60) for contender in field]
    assert {outcome.result.status for outcome in outcomes} == {"optimal"}
    assert {outcome.result.method for outcome in outcomes} == set(METHODS)
    assert disagreements(outcomes) == []


@pytest.mark.sampled
@pytest.mark.parametrize("row", expected_rows(), ids=lambda row: row["problem"])
def test_all_methods_agree_on_the_known_problems(row):
    assert_all_agree(read_problem(problem_path(row["problem"])), row["objective"])


@pytest.mark.parametrize("seed", range(20))
def test_all_methods_agree_on_random_problems(seed):
    assert_all_agree(random_problem(seed), OBJECTIVES[seed % 2])


@pytest.mark.parametrize(
    ("status", "cost", "flagged"),
    [
        ("optimal", 4111, True),
        ("stopped", 4109, True),
        ("stopped", 4111, False),
        ("optimal", 4110.0001, True),
        ("optimal", 4110.000001, False),
    ],
)
def test_a_different_answer_is_flagged(status, cost, flagged):
    proved = run_contender(read_problem(problem_path("example1")), contenders()[0])
    other = replace(proved.result, status=status, plan=replace(proved.result.plan, cost=cost))
    conflicts = disagreements([proved, replace(proved, result=other)])
    assert [f"790 t for {cost:,}, but" in conflict for conflict in conflicts] == [True] * flagged


@pytest.mark.parametrize(("cost", "flagged"), [(4109, False), (4111, True)])
def test_a_plan_that_ships_a_hair_less_may_be_cheaper_but_not_dearer(cost, flagged):
    proved = run_contender(read_problem(problem_path("example1")), contenders()[0])
    left = (proved.result.plan.unserved + 1e-9,)
    plan = replace(proved.result.plan, unserved_by_rank=left, cost=cost)
    other = replace(proved, result=replace(proved.result, plan=plan))
    assert bool(disagreements([proved, other])) == flagged


@pytest.mark.parametrize("seed", range(4))
def test_every_rule_and_start_agrees_on_rolling_stock(seed):
    field = contenders(OBJECTIVES[seed % 2], ["partitioning", "highs"])
    outcomes = [run_contender(mixed_problem(seed), contender, 60) for contender in field]
    assert {outcome.result.status for outcome in outcomes} == {"optimal"}
    assert disagreements(outcomes) == []


@pytest.mark.parametrize(
    ("changed", "flagged"),
    [
        ({"cost": 210, "fallback_cost": 270, "shipped": 105, "unserved": 135}, False),
        ({"fallback_cost": 281}, True),
        ({"unserved_by_rank": (1, 0)}, True),
    ],
)
def test_plans_are_judged_rank_by_rank_and_with_their_fallback_cost(changed, flagged):
    proved = run_contender(read_problem(PROBLEMS / "rolling" / "contract"), contenders()[0])
    other = replace(proved.result, plan=replace(proved.result.plan, **changed))
    assert bool(disagreements([proved, replace(proved, result=other)])) == flagged
