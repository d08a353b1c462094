"""The harder level's questions, for what the usual one gives: cycles, Q and potentials."""

from multipro_engine.model.cost import Cost
from multipro_engine.support.errors import InputError
from multipro_engine.support.text import fraction
from multipro_traces.explain.sums import Addend, Sum, worked
from multipro_traces.explain.terms import row_uses
from multipro_traces.explain.working_page import potentials_working, sign_rule
from multipro_traces.explain.worksheet import Worksheet
from multipro_traces.practice import answers
from multipro_traces.practice.method import METHOD
from multipro_traces.practice.questions import PriceQuestion, Question
from multipro_traces.text.layout import Page, Paragraph, note, title


class CycleQuestion(Question[list[str]]):
    """The nodes may be given from any of them on, and either way round."""

    step = "cycles"
    placeholder = "type its stations in order, as in A B root A"

    def __init__(self, sheet: Worksheet, arc: int) -> None:
        self.arc, self._cycle, network = arc, sheet.cycle(arc), sheet.network
        label = f"{self._cycle.label}, " * (arc in sheet.row_of)
        name = f"{label}{sheet.names.variable(arc)}{',' * bool(label)}"
        super().__init__(sheet, f"Which cycle does {name} close in its tree?", {})
        self._nodes = [
            sheet.names.node(
                int((network.tail if sign > 0 else network.head)[v % network.arc_count])
            )
            for v, sign in sheet.signs(arc).items()
        ]

    def read(self, text: str) -> list[str]:
        names = map(self.sheet.names.node, range(self.sheet.network.node_count))
        known, typed = (
            {word for name in names for word in answers.words_of(name)},
            answers.words_of(text),
        )
        if not typed or not known.issuperset(typed):
            raise InputError("Type the names of its stations in order, with spaces between.")
        return typed

    def fault(self, answer: list[str]) -> str | None:
        for nodes in (self._nodes, self._nodes[::-1]):
            for start in range(len(nodes)):
                walk = [answers.words_of(node) for node in nodes[start:] + nodes[: start + 1]]
                if answer in ([w for node in steps for w in node] for steps in (walk, walk[:-1])):
                    return None
        return "That is not this arc, and then the one way back by arcs of its own product's tree."

    def solution(self) -> str:
        return " ".join(self._nodes)

    def hint(self) -> str:
        return f"It has {len(self._nodes)} arcs. {METHOD['cycles'][0]}"

    def working(self) -> Page:
        return [title("Cycle"), note(METHOD["cycles"][0]), Paragraph(self._cycle.route, 2)]

    def confirmation(self, answer: list[str]) -> str:
        return f"{self._cycle.label}: {self._cycle.route}"


class EntryQuestion(Question[Cost]):
    step = "Q"
    placeholder = "type a number or a fraction, which may be 0 or negative"

    def __init__(self, sheet: Worksheet, slack: int, corrector: int) -> None:
        self.slack, self.corrector, arc_count = slack, corrector, sheet.network.arc_count
        row, column = sheet.labels[slack], sheet.labels[corrector]
        super().__init__(sheet, f"What is Q's entry in row {row} and column {column}?", {})
        addends = [
            Addend(sign, f"use of {sheet.names.arc(arc % arc_count)}", use)
            for arc, sign in sheet.signs(corrector).items()
            if (use := row_uses(sheet.network, arc).get(slack))
        ]
        self._entry = sheet.cycle_uses(corrector).get(slack, 0.0)
        self._sum = Sum(f"Q({row},{column})", "", 1, addends, self._entry)

    def read(self, text: str) -> Cost:
        return answers.read_cost(text)

    def fault(self, answer: Cost) -> str | None:
        if answers.is_same_cost(answer, Cost(0, self._entry)):
            return None
        if answers.is_same_cost(answer, Cost(0, -self._entry)):
            return "Mind the sign: go round the cycle the way that the corrector points."
        return "A tonne round that corrector's cycle does not use so much of that row."

    def solution(self) -> str:
        return fraction(self._entry)

    def hint(self) -> str:
        return METHOD["Q"][0]

    def working(self) -> Page:
        route = self.sheet.cycle(self.corrector).route
        return [title(self._sum.label, f"round {route}"), Paragraph(worked(self._sum), 2)]

    def confirmation(self, answer: Cost) -> str:
        return f"{self._sum.label} = {self.solution()}"


class PotentialQuestion(Question[Cost]):
    step, placeholder = "potentials", PriceQuestion.placeholder

    def __init__(self, sheet: Worksheet, commodity: int, node: int) -> None:
        self.commodity, self.node = commodity, node
        self._working = sheet.potentials(commodity, [node])
        self._name = f"{sheet.names.node(node)} for {self._working.product}"
        super().__init__(sheet, f"What is the potential of {self._name}?", {})
        self._potential = Cost.of(sheet.basis.potentials(commodity)[node])

    def read(self, text: str) -> Cost:
        return answers.read_cost(text)

    def fault(self, answer: Cost) -> str | None:
        if answers.is_same_cost(answer, self._potential):
            return None
        if answers.is_same_cost(answer.times(-1), self._potential):
            return "Mind the sign: walk from the station to the root, and not from the root."
        prices = ", with the prices of the rows that its arcs use" * bool(self.sheet.active)
        return f"That is not the cost of its tree path to the root{prices}."

    def solution(self) -> str:
        return str(self._potential)

    def hint(self) -> str:
        return f"Its path is {self._working.paths[0]}. {sign_rule(self.sheet.network)}"

    def working(self) -> Page:
        return potentials_working(self.sheet.network, self._working)[:4]

    def confirmation(self, answer: Cost) -> str:
        return f"π({self._name}) = {self._potential}"
