"""What a what-if can change."""

import math
from collections.abc import Callable, Collection, Iterable, Iterator
from functools import partial
from typing import Any, NamedTuple

from multipro_engine.analysis.edits import Kind
from multipro_engine.model import Problem, own_units
from multipro_engine.model.problem import CHANGEABLE
from multipro_engine.model.ways import FORWARD, ways_back
from multipro_engine.plan.result import THESIS_KINDS
from multipro_engine.support.text import printable
from multipro_traces.text.layout import Page, Row, Span, Subject
from multipro_tui.panes.choices import searching_lazily
from multipro_tui.runs.run import Run


class Setting(NamedTuple):
    """A capacity or a demand. `amount` says in words how it stands."""

    kind: Kind
    id: str
    where: str
    amount: str
    units: list[own_units.OwnUnit]

    @property
    def name(self) -> str:
        return f"{'demand of product' if self.kind == 'demand' else self.kind} {printable(self.id)}"

    def row(self, place: int) -> Row:
        cells = [Span(self.name), Span(self.where, "dim"), Span(self.amount)]
        return Row(cells, Subject("item", place))


class Changeable:
    """A problem's capacities and demands. They may be many, so each is made when needed."""

    def __init__(self, problem: Problem) -> None:
        self._label = {station.id: printable(station.label) for station in problem.stations}
        per_period = f"/{problem.units.period}" if problem.units.period else ""
        self._amount = partial(own_units.in_words, problem, per_period=per_period)
        self._problem, self._backs = problem, ways_back(problem)

        def listed(*kinds: Kind) -> list[tuple[Kind, str, Any]]:
            return [(k, p.id, p) for k in kinds for p in problem.parts(CHANGEABLE[k].table.name)]

        self._parts = listed("fleet", "locomotives", "bundle")
        for section in problem.sections:
            self._parts.append(("section", section.id, section))
            if section.id in self._backs:
                self._parts.append(("section", f"{section.id} {FORWARD}", section))
        others = listed(
            *(kind for kind in CHANGEABLE if kind not in (*THESIS_KINDS, "locomotives"))
        )
        # Most stations have no limits, so those that have come first.
        others.sort(key=lambda each: getattr(each[2], CHANGEABLE[each[0]].field.name) == math.inf)
        self._parts += listed("demand") + others

    def __getitem__(self, place: int) -> Setting:
        (kind, id, part), label = self._parts[place], self._label
        units = own_units.units_of(self._problem, kind, part)
        if kind != "section":
            field, where = CHANGEABLE[kind].field, printable(getattr(part, "name", ""))
            if kind == "demand" and part.origin:
                where = f"{label[part.origin]}→{label[part.destination]}"
            return Setting(
                kind, id, where, self._amount(kind, part, getattr(part, field.name)), units
            )
        ways = [part, *self._backs.get(id, [])[:1]]
        arrow = "→" if part.direction == "one-way" and len(ways) == 1 else "↔"
        amounts = (
            f"in bundle {printable(way.bundle)}"
            if way.bundle
            else self._amount(kind, way, way.capacity)
            for way in ways
        )
        amount = ", and ".join(amounts) + " back" * (len(ways) > 1)
        return Setting(kind, id, f"{label[part.tail]}{arrow}{label[part.head]}", amount, units)

    def named(self, wanted: Collection[tuple[str, str]]) -> list[Setting]:
        """By kind and id. Either way of a section stands for both."""
        whole = {("section", s.id): ("section", id) for id, ss in self._backs.items() for s in ss}
        named = {whole.get(each, each) for each in wanted}
        return [self[place] for place, part in enumerate(self._parts) if part[:2] in named]

    def search(self) -> Callable[[str], Page]:
        places = range(len(self._parts))

        def texts() -> Iterator[str]:
            return (f"{s.name} {s.where} {s.amount}" for s in map(self.__getitem__, places))

        return searching_lazily(len(places), lambda place: self[place].row(place), texts, "<<>")


def settings_for(run: Run, subject: Subject) -> list[Setting]:
    """What limits a selected arc, row or product, or each part of a joint bottleneck."""
    network, problem, wanted = run.network, run.trace.problem, list[tuple[str, str]]()
    if subject.kind == "item" and run.advice is not None:
        wanted = [(part.kind, part.id) for part in run.advice.ranking[subject.number].parts]
    elif subject.kind == "product":
        wanted = [("demand", problem.products[subject.number].id)]
    elif subject.kind == "variable" and subject.number >= network.flow_count:
        line = network.stated_rows.at(subject.number - network.flow_count)
        rows = [network.stated.rows[row] for row in line.tolist()]
        least = min((row.capacity for row in rows), default=0.0)
        wanted = [(row.kind, row.part.id) for row in rows if row.part and row.capacity == least]
    else:
        ways: Iterable[int] = [subject.number]
        if subject.kind != "arc":
            arc = network.shown_as(subject.number % network.arc_count)
            ways = network.stated_ways(network.arc_way[arc : arc + 1].tolist())
        sections = (problem.sections[network.stated.ways.section[way]] for way in ways)
        wanted = [("bundle", s.bundle) if s.bundle else ("section", s.id) for s in sections]
    return Changeable(problem).named(wanted)
