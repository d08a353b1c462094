"""Whatever may make the answer differ from what the planner meant."""

from multipro_engine.model import Doubt, Problem
from multipro_engine.plan import Plan


def doubts_about(problem: Problem, plan: Plan | None = None) -> tuple[Doubt, ...]:
    return problem.doubts
