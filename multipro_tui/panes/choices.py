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
from multipro_traces.explain.pricing import Candidates, Pricing
from multipro_traces.explain.terms import CostPair, tonnes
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
                gain = str(CostPair.of(movable.gains[movable.variables.searchsorted(variable)]))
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
