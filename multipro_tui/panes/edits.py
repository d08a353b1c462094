"""What a what-if can change."""

import math
from typing import NamedTuple

from multipro_engine.analysis.whatif import Kind
from multipro_engine.model import Problem, Section
from multipro_engine.model.ways import FORWARD, ways_back
from multipro_engine.text import decimal, printable
from multipro_traces.explain.page import Row, Span, Subject
from multipro_tui.runs.run import Run


class Setting(NamedTuple):
    """A capacity or a demand. `amount` says in words how it stands."""

    kind: Kind
    id: str
    where: str
    amount: str

    @property
    def name(self) -> str:
        return f"{'demand of product' if self.kind == 'demand' else self.kind} {printable(self.id)}"

    def row(self, place: int) -> Row:
        cells = [Span(self.name), Span(self.where, "dim"), Span(self.amount)]
        return Row(cells, Subject("item", place))


def settings_of(problem: Problem) -> list[Setting]:
    label = {station.id: printable(station.label) for station in problem.stations}
    unit = f"t/{problem.units.period}" if problem.units.period else "t"

    def tonnes(amount: float) -> str:
        return "unlimited" if math.isinf(amount) else f"{decimal(amount)} {unit}"

    def capacity(section: Section) -> str:
        bundle = section.bundle
        return f"in bundle {printable(bundle)}" if bundle else tonnes(section.capacity)

    found = [Setting("fleet", wagon.id, "", tonnes(wagon.capacity)) for wagon in problem.wagons]
    found += [Setting("bundle", each.id, "", tonnes(each.capacity)) for each in problem.bundles]
    backs = ways_back(problem)
    for section in problem.sections:
        id, tail, head = section.id, label[section.tail], label[section.head]
        if id in backs:
            both = f"{capacity(section)}, and {capacity(backs[id][0])} back"
            found.append(Setting("section", id, f"{tail}↔{head}", both))
            id += f" {FORWARD}"
        arrow = "→" if section.direction == "one-way" else "↔"
        found.append(Setting("section", id, f"{tail}{arrow}{head}", capacity(section)))
    for product in problem.products:
        ends = f"{label[product.origin]}→{label[product.destination]}" if product.origin else ""
        found.append(Setting("demand", product.id, ends, tonnes(product.tonnes)))
    return found


def settings_for(run: Run, subject: Subject) -> list[Setting]:
    """What limits a selected arc, row or product, or each part of a joint bottleneck."""
    network, problem, wanted = run.network, run.trace.problem, list[tuple[str, str]]()
    if subject.kind == "item" and run.advice is not None:
        wanted = [(part.kind, part.id) for part in run.advice.ranking[subject.number].parts]
    elif subject.kind == "product":
        wanted = [("demand", problem.products[subject.number].id)]
    elif subject.kind == "variable" and subject.number >= network.flow_count:
        row = network.rows[subject.number - network.flow_count]
        kind = "fleet" if row.kind == "fleet" else "bundle" if row.is_bundle else "section"
        wanted = [(kind, row.id)]
    elif (arc := subject.number % network.arc_count) < network.real_count:
        section = problem.sections[network.arc_section[arc]]
        wanted = [("bundle", section.bundle) if section.bundle else ("section", section.id)]
    # Either way of a section stands for both.
    whole = {
        ("section", s.id): ("section", id) for id, ss in ways_back(problem).items() for s in ss
    }
    named = {whole.get(each, each) for each in wanted}
    return [each for each in settings_of(problem) if (each.kind, each.id) in named]
