"""The lists that pickers show: products, entering variables, and things to change."""

from collections.abc import Callable, Iterable, Sequence
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from multipro_engine.arrays import Flags
from multipro_engine.names import Names
from multipro_engine.pivots import IN_TREE
from multipro_engine.text import printable
from multipro_traces.explain.page import Page, Row, Span, Subject, Table, note, plain
from multipro_traces.explain.pricing import Pricing
from multipro_traces.explain.terms import tonnes
from multipro_tui.runs.run import Run

MAX_CHOICES = 200
EVERY_PRODUCT = Subject("item", 0)


def _words(typed: str) -> list[str]:
    return typed.casefold().replace("->", "→").split()


def choices_page(header: Sequence[str], align: str, rows: Iterable[Row]) -> Page:
    shown = list(islice(rows, MAX_CHOICES + 1))
    if not shown:
        return [note("Nothing matches.")]
    more = [note("⋯  type to find the others")] * (len(shown) > MAX_CHOICES)
    return [Table(header, align, shown[:MAX_CHOICES]), *more]


def matching(rows: Sequence[Row], typed: str) -> list[Row]:
    """The rows that hold every typed word. Those that start with just those words come first."""
    words = _words(typed)
    if not words:
        return list(rows)
    texts = (" ".join(map(plain, row.cells)).casefold() for row in rows)
    found = [(t, row) for t, row in zip(texts, rows, strict=True) if all(w in t for w in words)]
    found.sort(key=lambda match: not set(words) <= set(match[0].split()[: len(words) + 1]))
    return [row for _, row in found]


def searching(rows: Sequence[Row], align: str) -> Callable[[str], Page]:
    """A picker's search among fixed rows."""
    return lambda typed: choices_page((), align, matching(rows, typed))


def product_rows(run: Run) -> list[Row]:
    problem, names = run.trace.problem, run.names
    rows = [Row(["all", Span("or those in the pivot", "dim"), ""], EVERY_PRODUCT)]
    for index, product in enumerate(problem.products):
        ends = (product.origin, product.destination)
        way = " → ".join(names.node(problem.station_index[end]) for end in ends if end)
        cells = [printable(product.id), way or "among several stations", tonnes(product.tonnes)]
        rows.append(Row(cells, Subject("product", index)))
    return rows


class EnteringChoices:
    """The candidates, best first. A search also finds the variables that may not enter."""

    def __init__(self, pricing: Pricing, names: Names) -> None:
        self._pricing, self._names, self._network = pricing, names, pricing.network
        self._candidates = pricing.everywhere()
        network, count = self._network, self._network.arc_count
        self._arcs = np.array([names.arc(arc).casefold() for arc in range(count)])
        owners = (names.variable(k * count) for k in range(network.commodity_count))
        prefixes = (owner.removesuffix(names.arc(0)).rstrip(": ") for owner in owners)
        self._owners = np.array([prefix.casefold() for prefix in prefixes])
        slacks = range(network.flow_count, network.variable_count)
        self._slacks = np.array([names.variable(slack).casefold() for slack in slacks], str)

    def page(self, typed: str) -> Page:
        pricing, found = self._pricing, self._candidates
        others: list[int] = []
        if words := _words(typed):
            named = self._named(words)
            found = found.where(named[found.variables])
            named[found.variables] = False
            others = np.flatnonzero(named)[: MAX_CHOICES + 1].tolist()
        rows = [
            Row(
                [self._names.variable(c.variable), str(c.gain), "falling" * (c.gamma < 0)],
                Subject("variable", c.variable),
            )
            for c in pricing.listed(pricing.ranked(found, MAX_CHOICES + 1))
        ]
        rows += map(self._refused, others[: MAX_CHOICES + 1 - len(rows)])
        if not rows and not words:
            return [note("There is no candidate: no variable would improve this plan.")]
        return choices_page(["variable", "cost of a tonne", ""], "<><", rows)

    def _refused(self, variable: int) -> Row:
        gain, state = "", "in the basis"
        if self._pricing.basis.status[variable] < IN_TREE:
            gain, state = str(self._pricing.candidate(variable).gain), "no gain"
            if self._network.variable_limit[variable] == 0:
                gain, state = "", "closed"
        cells = [Span(text, "dim") for text in (self._names.variable(variable), gain, state)]
        return Row(cells, Subject("variable", variable))

    def _named(self, words: list[str]) -> Flags:
        """Products and arcs are searched apart, since there may be millions of their pairs."""
        arcs, slacks = np.ones(self._network.cost.shape, bool), np.ones(len(self._slacks), bool)
        for word in words:
            owner, arc = self._owners == word.rstrip(":"), self._arcs == word
            if not (owner.any() or arc.any()):
                owner, arc = _holds(self._owners, word), _holds(self._arcs, word)
            arcs &= owner[:, None] | arc
            slacks &= _holds(self._slacks, word)
        return np.concatenate([arcs.ravel(), slacks])


def _holds(texts: NDArray[np.str_], word: str) -> Flags:
    return np.strings.find(texts, word) >= 0
