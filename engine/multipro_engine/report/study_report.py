"""All that is said about a study: its verdict and its tables, as JSON or as sheets."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from typing import Any

from multipro_engine.formats.sheets import Sheet, Value
from multipro_engine.model import Project
from multipro_engine.report.plan_report import Fact, PlanReport, facts_table
from multipro_engine.report.table import PlanTable, TableColumn
from multipro_engine.studies.findings import IN_TONNES, Best, Case, Study
from multipro_engine.support.text import counted, decimal, signed

MAX_FAILURES_TOLD = 3


class StudyReport:
    """`cases` are those that were tried or, for budgets, each one's best. `base` is their plan."""

    def __init__(self, study: Study) -> None:
        self.study, self.problem = study, study.problem
        self.base = PlanReport(study.problem, study.result)
        self.doubts, self._best = self.base.doubts, {id(best.case): best for best in study.curve}
        self.cases = [best.case for best in study.curve] or [c for c in study.cases if c.outcome]
        self._money = "cost" if study.base.profit is None else "profit"
        # The totals whose changes say most about a case.
        self.measures = ["shipped", self._money] + ["fallback_cost"] * any(
            case.totals and case.totals.fallback_cost for case in self.cases
        )
        # One rank may displace another, and leave the total as it is.
        ranks = (name for name in study.base.by_name if name.startswith("unserved_"))
        self.measures[1:1] = [n for n in ranks if any(study.change_in(n, c) for c in self.cases)]

    def verdict(self) -> list[str]:
        """What was found, in sentences. The first stands alone."""
        study, name = self.study, self.problem.name
        solved = [case for case in self.cases if case.totals]
        if best := study.best:
            built = " + ".join(best.projects) or "nothing"
            found = f"With {decimal(best.budget)}, build {built}"
            found += f", for {decimal(best.price)}: {self.effect(best.case)}" * bool(best.projects)
            lines = [f"{found}.", self._proof(best)]
        elif study.kind == "scenarios" or not solved:
            lines = [f"{name} is solved for {counted(len(solved), study.kind[:-1])}."]
            # A month is not held against a whole year.
            alike = [case for case in solved if case.share == solved[-1].share]
            left, hardest = max(
                ((c.totals.unserved, c.name) for c in alike if c.totals), default=(0, "")
            )
            lines += [f"The most is left behind in {hardest}: {decimal(left)} t."] * bool(left)
        else:
            worst = f"can least afford to lose {solved[0].name}: {self.effect(solved[0])}"
            so_far = "in use" if study.is_complete else "studied so far"
            lines = [f"Of the {counted(len(solved), 'line')} {so_far}, {name} {worst}."]
            lines += self._worst_by_others(solved)
        if study.reason:
            to_go = len(study.cases) - len(self.cases)
            untried = f", with {counted(to_go, 'case')} to go" * bool(to_go)
            lines.insert(0, f"The study of {name} is NOT finished: {study.reason}{untried}.")
        failed = [(c.name, c.outcome.error) for c in self.cases if c.outcome and not c.totals]
        lines += [f"{case} failed: {error}." for case, error in failed[:MAX_FAILURES_TOLD]]
        lines += [f"In all, {len(failed):,} cases failed."] * (len(failed) > MAX_FAILURES_TOLD)
        of_period = f", that of {study.period}," * bool(study.period)
        return [*lines, f"The base plan{of_period} has {self.base.totals()}."]

    def _worst_by_others(self, ranked: Sequence[Case]) -> Iterator[str]:
        """The ranking is by all tonnes, and a priority or the profit may have another worst."""
        for total in (name for name in self.measures if name.startswith(("unserved", "profit"))):
            sign = -1 if total == "profit" else 1
            harms = [sign * (self.study.change_in(total, case) or 0.0) for case in ranked]
            if place := harms.index(max(harms)):
                what, worst = _words(total.removeprefix("unserved_")), ranked[place]
                yield f"For {what}, the worst is {worst.name}: {self.effect(worst)}."

    def _proof(self, best: Best) -> str:
        if best.proved:
            return "It is proved that no package within that budget does better."
        if math.isinf(best.gap):
            return "It is not proved: a package that could not be solved may do better."
        return f"It is not proved: another package may gain up to {_gap(best)} more."

    def effect(self, case: Case) -> str:
        """Such as "shipped -40 t, cost +1,200"."""
        changes = ((total, self.study.change_in(total, case) or 0.0) for total in self.measures)
        words = (f"{_words(total)} {signed(by)} {self.unit(total)}" for total, by in changes if by)
        return ", ".join(map(str.strip, words)) or "the totals stay as they are"

    def unit(self, total: str) -> str:
        tables = self.base.tables
        return tables.mass_unit if total.startswith(IN_TONNES) else tables.money_unit

    def effort(self) -> str:
        if self.study.curve:
            return f"{counted(self.study.solved, 'package')} solved."
        pivots = sum(case.outcome.pivots for case in self.cases if case.outcome)
        return f"{counted(len(self.cases), 'case')} in {counted(pivots, 'pivot')}."

    def table(self) -> PlanTable[Case]:
        study, kind = self.study, self.study.kind
        # Each period has its own unit, which is not the base's.
        is_parted = any(case.share != 1 for case in self.cases)

        def total(name: str, detail: bool) -> TableColumn[Case]:
            def value(case: Case) -> Value:
                return case.totals.of(name) if case.totals else None

            unit = "" if is_parted else self.unit(name)
            return TableColumn(_words(name), value, "amount", unit, detail=detail)

        def change(name: str) -> TableColumn[Case]:
            def value(case: Case) -> Value:
                return study.change_in(name, case)

            unit = "" if is_parted else self.unit(name)
            return TableColumn(f"change in {_words(name)}", value, "change", unit)

        columns: list[TableColumn[Case]] = [TableColumn("case", lambda c: c.name, label=kind[:-1])]
        if kind == "closures":
            columns[0] = TableColumn("case", lambda c: c.name, label="line closed")
        elif kind == "budget":
            columns = [
                TableColumn("case", lambda c: self._best[id(c)].budget, "amount", label="budget"),
                TableColumn("projects", lambda c: " + ".join(self._best[id(c)].projects) or "none"),
                TableColumn("price", lambda c: self._best[id(c)].price, "amount"),
            ]
        totals = dict.fromkeys(["shipped", "unserved", "cost", *self.measures])
        side_by_side = ("unserved", self._money) if kind == "scenarios" else ()
        columns += [*map(change, self.measures), *(total(n, n not in side_by_side) for n in totals)]
        if kind == "closures":
            columns.append(TableColumn("sections", lambda c: ", ".join(c.sections), detail=True))
        else:
            columns.append(TableColumn("changes", lambda c: "; ".join(c.changes), detail=True))
        columns.append(TableColumn("note", self._note))
        title, aside = {
            "closures": ("Closures", "by the tonnes lost, and then by the cost"),
            "scenarios": ("Scenarios", ""),
            "budget": ("Budgets", "the best package within each"),
        }[kind]
        return PlanTable("cases", title, columns, self.cases, aside, notes=self._notes(is_parted))

    def _note(self, case: Case) -> str | None:
        if (best := self._best.get(id(case))) and not best.proved:
            return f"not proved; gap {_gap(best)}"
        return f"failed: {case.outcome.error}" if case.outcome and not case.totals else None

    def _notes(self, is_parted: bool) -> list[str]:
        changes = [
            [self.study.change_in(n, c) or 0 for n in ("shipped", "cost")] for c in self.cases
        ]
        notes = ["Each period is compared with the base plan's mean period."] * is_parted
        if self._money == "cost" and any(shipped * cost > 0 for shipped, cost in changes):
            notes.append("Only what is shipped has a cost, so to ship less may cost less.")
        return notes

    def projects(self) -> PlanTable[Project]:
        """Those in any budget's best package. There are none in another kind of study."""

        def budgets(project: Project) -> Sequence[str]:
            return [decimal(b.budget) for b in self.study.curve if project.id in b.projects]

        columns: list[TableColumn[Project]] = [
            TableColumn("built", lambda p: p.id, label="project"),
            TableColumn("price", lambda p: p.price, "amount"),
            TableColumn("within budgets", lambda p: "; ".join(budgets(p))),
            TableColumn("changes", lambda p: "; ".join(p.changes), detail=True),
        ]
        chosen = [*filter(budgets, self.problem.projects)]
        return PlanTable("packages", "Projects to build", columns, chosen)

    def to_json(self) -> dict[str, Any]:
        doubts = [doubt.to_json() for doubt in self.doubts]
        return self.study.to_json() | {"doubts": doubts, "units": asdict(self.problem.units)}

    def sheets(self) -> list[Sheet]:
        """Always the same sheets, even if empty, so that none is left from an earlier study."""
        base = self.study.base.to_json()
        facts = [
            Fact("problem", self.problem.name),
            Fact("study", self.study.kind),
            *(Fact("finding", line) for line in self.verdict()[:-1]),
            *(Fact("doubt", str(doubt)) for doubt in self.doubts),
            *(Fact(f"base {_words(name)}", base[name], self.unit(name)) for name in base),
            *(Fact("note", note) for note in self.table().notes),
        ]
        tables: list[PlanTable[Any]] = [self.table(), self.projects()]
        return [table.sheet() for table in (facts_table("study-summary", facts), *tables)]


def _words(total: str) -> str:
    return total.replace("unserved", "unshipped").replace("_", " ")


def _gap(best: Best) -> str:
    return f"{decimal(best.gap)} {'in money' if best.gap_in == 'money' else best.gap_in}"
