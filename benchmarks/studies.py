"""Studies, against solving from scratch: one run, every answer checked, ratios printed.

    .venv/bin/python benchmarks/studies.py [--data FOLDER] [--every N] [PART ...]

FOLDER is searched for national-m. Without it, a made railway of that size stands in.
"""

import json
import random
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

from commands import COMPILE, MULTIPRO, Timing, ratio, run
from harness import Harness, heading, row

from multipro_engine import Problem, Project, read_problem, solve
from multipro_engine.analysis.edits import parse_edit, with_amounts
from multipro_engine.analysis.lines import lines_of
from multipro_engine.formats import write_problem

PROJECTS, FLEET_PROJECTS = 25, 3
# Of what all the projects would cost.
BUDGET_SHARES = (0.1, 0.3, 0.6)


class Studies(Harness):
    PARTS = ("closures", "projects")

    def __init__(self, arguments) -> None:
        super().__init__(arguments)
        self._scratch = tempfile.TemporaryDirectory()
        self.folder = Path(self._scratch.name)
        self.path = self.locate("national-m") or self.folder / "made"
        if not self.path.exists():
            run(*MULTIPRO, "new", self.path, "--stations", 1600)
        run(sys.executable, "-P", "-c", COMPILE)
        self.problem = read_problem(self.path)
        self.plan = solve(self.problem).plan

    def from_scratch(self, name: str, problem: Problem, found: dict) -> None:
        """On one core. The study must have `found` the same."""
        plan = solve(problem, jobs=1).plan
        self.check(name, "from scratch", plan.cost, plan.unserved)
        self.check(name, "the study", found["cost"], found["unserved"])

    def closures(self) -> None:
        """The rival is spared starting, reading, and the search for bottlenecks."""
        one, found = study(self.path, "--closures", "--jobs", 1)
        cases, began = found["cases"], time.perf_counter()
        for case in (each := cases[:: self.arguments.every]):
            closed = with_amounts(self.problem, {("section", id): 0.0 for id in case["sections"]})
            self.from_scratch(case["name"], closed, case)
        scratch = (time.perf_counter() - began) / len(each) * len(cases)
        two, again = study(self.path, "--closures", "--jobs", 2)
        if again != found:
            self.wrong.append("two cores gave another result than one")
        heading(f"{len(cases)} closures of {self.path.name}", "s", "MB", "times as fast as above")
        row(f"from scratch, by the mean of {len(each)}", f"{scratch:.0f}", "", "")
        for label, own, above in (("one core", one, scratch), ("two cores", two, one.seconds)):
            row(label, f"{own.seconds:.1f}", f"{own.megabytes:.0f}", ratio(above, own.seconds))

    def projects(self) -> None:
        """The rival is one `multipro solve`, without bottlenecks."""
        projects = {project.id: project for project in self.seeded_projects()}
        write_problem(replace(self.problem, projects=(*projects.values(),)), self.folder / "priced")
        once = run(*MULTIPRO, "solve", self.path, "--bottlenecks", 0)
        heading("budget", "projects built", "packages solved", "s", "times one solve")
        for share in BUDGET_SHARES:
            budget = round(share * sum(project.price for project in projects.values()))
            timing, found = study(self.folder / "priced", "--budget", budget)
            best, built = found["best"], self.problem
            for typed in (typed for id in best["projects"] for typed in projects[id].changes):
                built = parse_edit(built, typed).apply(built)
            self.from_scratch(f"budget {budget}", built, best)
            if not best["proved"]:
                self.wrong.append(f"budget {budget} is not proved")
            counts = len(best["projects"]), found["packages_solved"]
            row(f"{share:.0%}", *counts, f"{timing.seconds:.1f}", ratio(timing[0], once.seconds))

    def seeded_projects(self) -> list[Project]:
        """Each adds half to a fleet, or to a line that has a full section."""
        chance = random.Random(self.arguments.seed)
        full = {arc.section for arc in self.plan.arcs if arc.track_load >= 0.999 * arc.capacity}
        lines = [[section.id for section in line.sections] for line in lines_of(self.problem)]
        tight = [f"section {','.join(ids)}" for ids in lines if full.intersection(ids)]
        fleets = [f"fleet {wagon.id}" for wagon in self.problem.wagons]
        named = chance.sample(tight, PROJECTS - FLEET_PROJECTS)
        named += chance.sample(fleets, FLEET_PROJECTS)
        return [
            Project(f"P{number}", chance.randint(20, 200), (f"{name}=+50%",))
            for number, name in enumerate(named, 1)
        ]


def study(*arguments: object) -> tuple[Timing, dict]:
    timing = run(*MULTIPRO, "study", *arguments, "--json")
    return timing, json.loads(timing.output.splitlines()[-1])


if __name__ == "__main__":
    parser = Studies.parser(__doc__)
    parser.add_argument("--every", type=int, default=1, help="time only each Nth from scratch")
    parser.add_argument("--seed", type=int, default=1, help="of the projects")
    sys.exit(Studies.main(parser))
