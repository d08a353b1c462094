"""The steps of a pivot as questions. Only a question's working may show its answer."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from typing import ClassVar, Generic, TypeVar

import numpy as np

from multipro_engine.model.cost import Cost
from multipro_engine.pivots import AT_LIMIT, AT_ZERO, CASES, CORRECTOR, NONE
from multipro_engine.support.errors import InputError
from multipro_engine.support.text import counted, quantity
from multipro_traces.explain.cases import CASE_RULES, case_rules
from multipro_traces.explain.choice import reduced_cost_terms
from multipro_traces.explain.pricing import Pricing
from multipro_traces.explain.sums import in_names
from multipro_traces.explain.terms import limit_of, signed, tonnes
from multipro_traces.explain.why_page import reduced_cost_sum
from multipro_traces.explain.working_page import prices_working, response_working
from multipro_traces.explain.worksheet import Worksheet
from multipro_traces.practice import answers
from multipro_traces.practice.method import PURE_METHOD
from multipro_traces.practice.trial import Trial
from multipro_traces.text.layout import GAP, Page, Paragraph, Row, Span, Table, note, title

Answer = TypeVar("Answer")
STEPS = ("cycles", "Q", "prices", "potentials", "enters", "θ", "leaves", "case", "promotion")
# The usual level gives these.
HARD_STEPS = ("cycles", "Q", "potentials")
MAX_SHORTLIST, MAX_OPTIONS, MAX_RATIOS = 7, 12, 40
# How many products the shortlist of a large problem is drawn from.
SHORTLISTED_PRODUCTS = 2


class Question(ABC, Generic[Answer]):
    """`options` are numbered for the student in their order here."""

    step: ClassVar[str]
    placeholder = "type a number from the list, or a name"

    def __init__(self, sheet: Worksheet, prompt: str, options: Mapping[int, str]) -> None:
        self.sheet, self.prompt, self.options = sheet, prompt, options

    @abstractmethod
    def read(self, text: str) -> Answer: ...

    @abstractmethod
    def fault(self, answer: Answer) -> str | None:
        """Why the answer is wrong, if it is."""

    @abstractmethod
    def solution(self) -> str:
        """A right answer, as it may be typed."""

    @abstractmethod
    def hint(self) -> str: ...

    @abstractmethod
    def working(self) -> Page: ...

    @abstractmethod
    def confirmation(self, answer: Answer) -> str:
        """A right answer in a few words, which stay in view for the later steps."""


class VariableQuestion(Question[int]):
    def __init__(self, sheet: Worksheet, prompt: str, variables: Iterable[int]) -> None:
        super().__init__(sheet, prompt, {v: sheet.names.variable(v) for v in variables})

    def read(self, text: str) -> int:
        return answers.read_variable(text, self.options, self.sheet)

    def solution(self) -> str:
        return next(str(n) for n, option in enumerate(self.options, 1) if not self.fault(option))


class PriceQuestion(Question[Cost]):
    step = "prices"
    placeholder = "type a cost: a number or a fraction, with any multiple of M, as in 5M-1/7"

    def __init__(self, sheet: Worksheet, slack: int) -> None:
        self.slack, self._sum = slack, sheet.price(slack)
        super().__init__(sheet, f"What is the price of {self._sum.label}, {self._sum.name}?", {})

    def read(self, text: str) -> Cost:
        return answers.read_cost(text)

    def solution(self) -> str:
        return str(self.sheet.price_of(self.slack))

    def fault(self, answer: Cost) -> str | None:
        sheet, price = self.sheet, self.sheet.price_of(self.slack)
        if answers.is_same_cost(answer, price):
            return None
        if answers.is_same_cost(answer.times(-1), price):
            return "Mind the sign: the prices must cancel each cycle's cost, not repeat it."
        if any(answers.is_same_cost(answer, sheet.price_of(slack)) for slack in sheet.active):
            return f"That does not fit this row. Use the column of Q⁻¹ under {self._sum.label}."
        misfit = f"At a price of {answer}, a corrector's cycle would not cost 0."
        if answers.is_close(answer.m, price.m):
            return f"{'The M part is right, but not the money. ' * bool(price.m)}{misfit}"
        return f"The M part is wrong: each arc to or from the root costs M. {misfit}"

    def hint(self) -> str:
        return (
            f"From Q⁻¹'s column, the price is {in_names(self._sum)}. A cycle's cost adds each "
            "arc's own cost along → and subtracts it against ←."
        )

    def working(self) -> Page:
        return prices_working(self.sheet, self.sheet.prices([self.slack], alone=True))

    def confirmation(self, answer: Cost) -> str:
        return f"{self._sum.label}\xa0=\xa0{self.sheet.price_of(self.slack)}"


class EnteringQuestion(VariableQuestion):
    """Any candidate is right, and NONE if there is none. `planned` is one, or NONE."""

    step = "enters"

    def __init__(self, sheet: Worksheet, planned: int) -> None:
        self.pricing, self._planned = Pricing(sheet.basis), planned
        self.variables, is_all = _shortlist(self.pricing, planned)
        others = "" if is_all else " Pick one of these, or name another."
        prompt = f"What enters? Any variable that lowers the cost will do.{others}"
        super().__init__(sheet, prompt, self.variables)
        self.options = {**self.options, NONE: "none: it is optimal"}

    def fault(self, answer: int) -> str | None:
        if answer == NONE:
            return None if self._planned == NONE else "Some variable would still lower the cost."
        # The solver's own choice may gain too little to tell from rounding here.
        refusal = None if answer == self._planned else self.pricing.refusal(answer)
        return refusal and f"{self.sheet.names.variable(answer)} may not enter: {refusal}."

    def hint(self) -> str:
        if self.sheet.network.is_pure:
            return " ".join(PURE_METHOD["enters"])
        return (
            "An arc's reduced cost is its cost + use × price for its rows + its head's potential - "
            "its tail's. A slack's is its row's price. Look for a negative one at zero, or a "
            "positive one at its limit."
        )

    def working(self) -> Page:
        page: Page = []
        for variable in self.variables:
            terms = reduced_cost_terms(self.sheet.basis, self.sheet.names, variable)
            candidate = self.pricing.candidate(variable)
            way = "fall from its limit" if candidate.gamma < 0 else "rise from zero"
            verdict = "not lower the cost" if self.fault(variable) else "lower the cost"
            page += reduced_cost_sum(f"{self.options[variable]}:", terms, candidate)
            page += [Paragraph(f"It can only {way}, and that would {verdict}."), GAP]
        return [*page, Paragraph("No variable may enter." * (self._planned == NONE))]

    def confirmation(self, answer: int) -> str:
        if answer == NONE:
            return "nothing enters"
        candidate = self.pricing.candidate(answer)
        falling = ", falling," * (candidate.gamma < 0)
        return f"{self.sheet.names.variable(answer)} enters{falling} at {candidate.reduced_cost}"


def _shortlist(pricing: Pricing, planned: int) -> tuple[list[int], bool]:
    """The variables to offer, and whether those are all that could move off a bound."""
    everything = np.concatenate([pricing.movable(b).variables for b in range(pricing.block_count)])
    if len(everything) <= MAX_OPTIONS:
        return everything.tolist(), True
    network, own = pricing.network, pricing.block_of(max(planned, 0))
    products = [(own + n) % network.commodity_count for n in range(SHORTLISTED_PRODUCTS)]
    blocks = dict.fromkeys([*products, network.commodity_count])
    pool = np.concatenate([pricing.movable(block).variables for block in blocks])
    pool = pool[pool != planned]
    spread = pool[:: max(-(-len(pool) // (MAX_SHORTLIST - 1)), 1)].tolist()
    return sorted({*spread, planned} - {NONE}), False


class ThetaQuestion(Question[float]):
    step = "θ"
    placeholder = "type the tonnes: a number or a fraction"

    def __init__(self, trial: Trial) -> None:
        name, way = trial.sheet.names.variable(trial.entering), trial.candidate.gamma
        prompt = f"What is θ: by how many tonnes can {name} {'rise' if way > 0 else 'fall'}?"
        super().__init__(trial.sheet, prompt, {})
        self._trial = trial

    def read(self, text: str) -> float:
        return answers.read_tonnes(text)

    def solution(self) -> str:
        return quantity(self._trial.theta)

    def fault(self, answer: float) -> str | None:
        trial = self._trial
        if answers.is_close(answer, trial.theta):
            return None
        if answer < 0:
            return "θ is a distance, so it is never negative, even when the entering arc falls."
        if math.isinf(answer):
            return "Something does reach a bound."
        rooms = [(variable, trial.rooms[variable]) for variable in trial.blockers]
        if any(answers.is_close(answer, abs(room.bound - room.value)) for _, room in rooms):
            return "Not every variable moves a tonne for a tonne: divide its room by its rate."
        if answer < trial.theta:
            return f"After {tonnes(answer)}, nothing has reached a bound yet."
        for variable, room in trial.rooms.items():
            if answers.is_close(answer, room.ratio):
                return _blocks_later(trial, variable)
        past = sum(room.ratio < answer for room in trial.rooms.values())
        return f"{tonnes(answer)} would take {counted(past, 'variable')} past a bound."

    def hint(self) -> str:
        trial, sheet = self._trial, self.sheet
        if sheet.network.is_pure:
            return f"The cycle is {sheet.cycle(trial.entering).route}. {PURE_METHOD['θ'][-1]}"
        responding = sheet.by_label(c for c in sheet.correctors if c in trial.rates)
        rates = ", ".join(
            f"{sheet.labels[c]}\xa0{signed(trial.rates[c])}" for c in responding[:MAX_OPTIONS]
        )
        rates += f" and {len(responding) - MAX_OPTIONS:,} more" * (len(responding) > MAX_OPTIONS)
        parts = ["No corrector responds."]
        if responding:
            parts = [f"To keep the active rows full, these go round their cycles (p²): {rates}."]
        if trial.entering < sheet.network.flow_count:
            route = sheet.cycle(trial.entering).route
            parts.insert(0, f"Send {signed(trial.candidate.gamma)} round {route}.")
        return " ".join([*parts, "Add up each arc's and slack's rate. θ is the least room ÷ rate."])

    def working(self) -> Page:
        trial = self._trial
        response = self.sheet.response(trial.entering, trial.candidate.gamma, trial.rates)
        theta = Paragraph(Span(f"θ = {quantity(trial.theta)}, the least ratio.", "strong"))
        return [
            *response_working(self.sheet.network, response),
            GAP,
            *_ratios(trial, marked=False),
            theta,
        ]

    def confirmation(self, answer: float) -> str:
        return f"θ\xa0=\xa0{quantity(self._trial.theta)}"


def _blocks_later(trial: Trial, variable: int) -> str:
    name, room = trial.sheet.names.variable(variable), trial.rooms[variable]
    if math.isinf(room.ratio):
        return f"{name} rises and has no limit, so it never blocks."
    rate, space = trial.rates[variable], tonnes(abs(room.bound - room.value))
    has = f"{space} to give up" if rate < 0 else f"room for {space}"
    if (row := variable - trial.sheet.network.flow_count) >= 0:
        name, has = trial.sheet.names.row(row), f"room for {space}"
    if not math.isclose(abs(rate), 1):
        has += f", which at a rate of {signed(rate)} lasts until θ\xa0=\xa0{quantity(room.ratio)}"
    return f"{name} has {has}; another blocks sooner."


def _ratios(trial: Trial, marked: bool) -> Page:
    rows = [
        Row(
            [
                trial.sheet.names.variable(variable),
                signed(trial.rates[variable]),
                *map(quantity, trial.rooms[variable]),
                Span("◀" * (marked and variable in trial.blockers), "leaves"),
            ]
        )
        for variable in trial.nearest(MAX_RATIOS)
    ]
    header = ["variable", "rate", "now", "bound", "ratio", ""]
    page: Page = [title("Ratios", "(bound - now) ÷ rate"), Table(header, "<>>>><", rows)]
    if more := len(trial.rooms) - len(rows):
        page.append(note(f"⋯  {more:,} more, none with a smaller ratio"))
    return page


class LeavingQuestion(VariableQuestion):
    step = "leaves"

    def __init__(self, trial: Trial) -> None:
        prompt = "What leaves? If several tie, any of them will do."
        super().__init__(trial.sheet, prompt, trial.nearest(MAX_OPTIONS))
        self._trial = trial

    def fault(self, answer: int) -> str | None:
        if answer in self._trial.blockers:
            return None
        if answer in self._trial.rates:
            return _blocks_later(self._trial, answer)
        is_free = self.sheet.basis.status[answer] in (AT_ZERO, AT_LIMIT)
        why = "is not in the basis" if is_free else "does not move in this pivot: its rate is 0"
        return f"{self.sheet.names.variable(answer)} {why}."

    def hint(self) -> str:
        return (
            f"Move each variable by {quantity(self._trial.theta)} × its rate. The one to leave "
            "lands on 0 or on its limit."
            + " A slack lands on 0 when its row is full."
            * bool(self.sheet.network.row_count)
        )

    def working(self) -> Page:
        return [*_ratios(self._trial, marked=True), note("◀ marks the least ratio.")]

    def confirmation(self, answer: int) -> str:
        return f"{self.sheet.names.variable(answer)} leaves"


class CaseQuestion(Question[int]):
    step = "case"

    def __init__(self, trial: Trial, leaving: int) -> None:
        super().__init__(
            trial.sheet, "Which case is this?", dict(enumerate(case_rules(trial.sheet.network)))
        )
        self._trial, self._leaving, self._case = trial, leaving, trial.case(leaving)

    def read(self, text: str) -> int:
        case = answers.read_option(text, self.options)
        if case is None:
            raise InputError("Type the number or the name of a case.")
        return case

    def solution(self) -> str:
        return CASES[self._case]

    def fault(self, answer: int) -> str | None:
        name = CASES[answer]
        return None if answer == self._case else f"{name} is when {CASE_RULES[name].when}."

    def hint(self) -> str:
        sheet, entering, leaving = self.sheet, self._trial.entering, self._leaving
        is_arc = entering < sheet.network.flow_count
        if leaving == entering:
            bound = tonnes(limit_of(sheet.network, entering))
            return f"The same arc enters and leaves: it crosses between 0 and its limit of {bound}."
        kind = "a corrector" if sheet.basis.status[leaving] == CORRECTOR else "a tree arc"
        kind = "a slack" if leaving >= sheet.network.flow_count else kind
        ask = " Is it on the entering arc's own cycle?" * (is_arc and kind == "a tree arc")
        return (
            f"What enters is {'an arc' if is_arc else 'a slack'}, and what leaves is {kind}.{ask}"
        )

    def working(self) -> Page:
        name, sheet, entering = CASES[self._case], self.sheet, self._trial.entering
        rule = case_rules(sheet.network)[name]
        page: Page = [Paragraph([Span(name, "title"), f": {rule.when}. {rule.effect}"])]
        if entering < sheet.network.flow_count:
            own = f"{sheet.names.variable(entering)} closes {sheet.cycle(entering).route}"
            page.append(note(own))
        return page

    def confirmation(self, answer: int) -> str:
        return CASES[answer]


class PromotionQuestion(VariableQuestion):
    step = "promotion"

    def __init__(self, sheet: Worksheet, leaving: int) -> None:
        prompt = "Which corrector is promoted into the tree? If several can be, any will do."
        self._leaving, self._able = leaving, sheet.correctors_through(leaving)
        able = [*self._able][: MAX_OPTIONS // 2]
        others = sorted(set(sheet.correctors) - set(able), key=lambda c: abs(c - leaving))
        super().__init__(sheet, prompt, sheet.by_label([*able, *others][:MAX_OPTIONS]))
        self._arc = sheet.names.arc(leaving % sheet.network.arc_count)

    def fault(self, answer: int) -> str | None:
        name, arc_count = self.sheet.names.variable(answer), self.sheet.network.arc_count
        if answer in self._able:
            return None
        if answer not in self.sheet.correctors:
            return f"{name} is not a corrector."
        if answer // arc_count != self._leaving // arc_count:
            return f"{name} is another product's, so it cannot mend this tree."
        return f"The cycle of {name} does not use {self._arc}, so the tree would stay in two parts."

    def hint(self) -> str:
        return (
            "The leaving arc cuts its product's tree in two. A corrector of that product joins the "
            "parts again if its cycle used the leaving arc."
        )

    def working(self) -> Page:
        rows = [
            Row([name, self.sheet.cycle(v).route, Span("◀" * (v in self._able), "promoted")])
            for v, name in self.options.items()
        ]
        uses = f"◀ marks a cycle that uses {self.sheet.names.variable(self._leaving)}."
        return [title("Correctors' cycles"), Table((), "<<<", rows), note(uses)]

    def confirmation(self, answer: int) -> str:
        return f"{self.sheet.names.variable(answer)} is promoted"
