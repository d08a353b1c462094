"""The lists that pickers show: products, entering variables, and things to change."""

from collections.abc import Callable, Iterable, Sequence
from functools import cache
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from multipro_engine.model import Product
from multipro_engine.model.cost import Cost
from multipro_engine.model.names import Names
from multipro_engine.pivots import IN_TREE
from multipro_engine.support.arrays import Flags
from multipro_engine.support.text import printable
from multipro_traces.explain.pricing import Candidates, Pricing
from multipro_traces.explain.terms import tonnes
from multipro_traces.text.layout import Page, Row, Span, Subject, Table, note, plain
from multipro_tui.runs.run import Run

MAX_CHOICES = 200
# The variables priced before the picker opens, and the trees priced while a key waits.
MAX_PRICED, MAX_PRICED_PER_KEY = 1_000_000, 3
EVERY_PRODUCT = Subject("item", 0)


def _words(typed: str) -> list[str]:
    return typed.casefold().replace("->", "→").split()


def choices_page(header: Sequence[str], align: str, rows: Iterable[Row]) -> Page:
    shown = list(islice(rows, MAX_CHOICES + 1))
    if not shown:
        return [note("Nothing matches.")]
    more = [note("⋯  type to find the others")] * (len(shown) > MAX_CHOICES)
    return [Table(header, align, shown[:MAX_CHOICES]), *more]


def searching(rows: Sequence[Row], align: str) -> Callable[[str], Page]:
    """A picker's search among fixed rows."""
    return searching_lazily(
        len(rows), rows.__getitem__, lambda: (" ".join(map(plain, r.cells)) for r in rows), align
    )


def searching_lazily(
    count: int, row_at: Callable[[int], Row], texts: Callable[[], Iterable[str]], align: str
) -> Callable[[str], Page]:
    """The rows whose text holds every typed word. Those that start with just those come first.

    Only the rows that are shown are made, and the texts only once something is typed.
    """
    folded = cache(lambda: [text.casefold() for text in texts()])

    def search(typed: str) -> Page:
        if not (words := _words(typed)):
            return choices_page((), align, map(row_at, range(count)))
        lines, wanted, first = folded(), set(words), len(words) + 1
        found = list(range(count))
        for word in wanted:
            found = [place for place in found if word in lines[place]]
        found.sort(key=lambda place: not wanted.issubset(lines[place].split(None, first)[:first]))
        return choices_page((), align, map(row_at, found))

    return search


def product_search(run: Run) -> Callable[[str], Page]:
    problem, spelt = run.trace.problem, cache(tonnes)
    label = cache(lambda id: run.names.station(problem.station_index[id]))
    every = Row(["all", Span("or those in the pivot", "dim"), ""], EVERY_PRODUCT)

    def cells(product: Product) -> list[str]:
        ends = product.origin and f"{label(product.origin)} → {label(product.destination)}"
        return [printable(product.id), ends or "among several stations", spelt(product.tonnes)]

    def row_at(place: int) -> Row:
        subject = Subject("product", place - 1)
        return Row(cells(problem.products[place - 1]), subject) if place else every

    def texts() -> list[str]:
        return [" ".join(map(plain, every.cells)), *map(" ".join, map(cells, problem.products))]

    return searching_lazily(1 + len(problem.products), row_at, texts, "<<>")


class EnteringChoices:
    """The candidates, best first. A search also finds the variables that may not enter.

    Of a large problem, only the trees from that of the variable `near` on are priced at first.
    Another is priced when the search comes down to it.
    """

    def __init__(self, pricing: Pricing, names: Names, near: int = 0) -> None:
        self._pricing, self._names, self._network = pricing, names, pricing.network
        network, count, trees = self._network, self._network.arc_count, pricing.block_count - 1
        self._arcs = np.array([names.arc(arc).casefold() for arc in range(count)])
        owners = (names.variable(k * count) for k in range(trees))
        prefixes = (owner.removesuffix(names.arc(0)).rstrip(": ") for owner in owners)
        self._owners = np.array([prefix.casefold() for prefix in prefixes])
        # A tree's name leaves out most of the products that share it.
        self._tree_of = {
            ("p" * product[0].isdigit() + product).casefold(): tree
            for tree in range(trees)
            for product in names.product_ids(tree)
        }
        slacks = range(network.flow_count, network.variable_count)
        self._slacks = np.array([names.variable(slack).casefold() for slack in slacks], str)
        self._priced: dict[int, tuple[Candidates, Candidates]] = {}
        first = np.roll(np.arange(trees), -pricing.block_of(near))[: MAX_PRICED // count or 1]
        for block in [*first.tolist(), trees]:
            self._price(block)

    def page(self, typed: str) -> Page:
        pricing, words = self._pricing, _words(typed)
        named = self._named(words)
        unpriced = named.keys() - self._priced.keys()
        if len(unpriced) <= MAX_PRICED_PER_KEY:
            while unpriced:
                self._price(unpriced.pop())
        found: list[Candidates] = []
        others: list[int] = []
        for block in sorted(named.keys() - unpriced):
            first, candidates = block * self._network.arc_count, self._priced[block][1]
            found.append(candidates.where(named[block][candidates.variables - first]))
            if words and len(others) <= MAX_CHOICES:
                matches = first + np.flatnonzero(named[block])
                others += matches[~np.isin(matches, candidates.variables)][
                    : MAX_CHOICES + 1
                ].tolist()
        best = pricing.ranked(Candidates.joined(found), MAX_CHOICES + 1)
        rows = [
            Row(
                [self._names.variable(c.variable), str(c.gain), "falling" * (c.gamma < 0)],
                Subject("variable", c.variable),
            )
            for c in pricing.listed(best)
        ]
        rows += map(self._refused, others[: MAX_CHOICES + 1 - len(rows)])
        if not (rows or words or unpriced):
            return [note("There is no candidate: no variable would improve this plan.")]
        left_out = note(f"{len(unpriced):,} trees are not priced. Type a product to price its own.")
        table = choices_page(["variable", "cost of a tonne", ""], "<><", rows)
        return [left_out, *table * bool(rows)] if unpriced else table

    def _price(self, block: int) -> None:
        """Keeps the variables that can move, and those of them that would gain."""
        movable = self._pricing.movable(block)
        self._priced[block] = movable, movable.where(self._pricing.improves(movable))

    def _refused(self, variable: int) -> Row:
        movable = self._priced[self._pricing.block_of(variable)][0]
        gain, state = "", "in the basis"
        if self._pricing.basis.status[variable] < IN_TREE:
            state = "closed"
            if self._network.variable_limit[variable] > 0:
                gain = str(Cost.of(movable.gains[movable.variables.searchsorted(variable)]))
                state = "no gain"
        cells = [Span(text, "dim") for text in (self._names.variable(variable), gain, state)]
        return Row(cells, Subject("variable", variable))

    def _named(self, words: list[str]) -> dict[int, Flags]:
        """Which arcs or slacks hold every word, in each block that has any.

        Products and arcs are searched apart, since there may be millions of their pairs. Trees
        whose names hold the same words share one answer.
        """
        in_owner = np.zeros((len(self._owners), len(words)), bool)
        in_arc = np.zeros((len(words), len(self._arcs)), bool)
        slacks = np.ones(len(self._slacks), bool)
        for place, word in enumerate(words):
            owner, arc = self._owners == word.rstrip(":"), self._arcs == word
            owner[self._tree_of.get(word.rstrip(":"), [])] = True
            if not (owner.any() or arc.any()):
                owner, arc = _holds(self._owners, word), _holds(self._arcs, word)
                owner[self._tree_of.get(f"p{word}", [])] = True
            in_owner[:, place], in_arc[place] = owner, arc
            slacks &= _holds(self._slacks, word)
        patterns, which = np.unique(in_owner, axis=0, return_inverse=True)
        arcs = [in_arc[~pattern].all(axis=0) for pattern in patterns]
        blocks = [*(arcs[pattern] for pattern in which.ravel()), slacks]
        return {block: flags for block, flags in enumerate(blocks) if flags.any()}


def _holds(texts: NDArray[np.str_], word: str) -> Flags:
    return np.strings.find(texts, word) >= 0
