"""Shrinking a problem for as long as its solve still has a pivot that matches a query.

Parts are taken out in halves, then quarters, and so on down to one at a time. Then each number is
made simpler. Whatever keeps a matching pivot is kept, and it all repeats until nothing more goes.
"""

import itertools
import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from multipro_engine.compiler import Announce
from multipro_engine.model import Problem, Product
from multipro_engine.model.fields import Field
from multipro_engine.model.problem import TABLES
from multipro_engine.settings import Budget, Settings
from multipro_engine.simplex.solver import Solver
from multipro_engine.support.errors import InputError, MultiproError
from multipro_traces.tools.query import Query

# Most matches come early, so the first batches of a solve are short.
FIRST_BATCH = 16
Edit = Callable[[], Problem]


@dataclass(frozen=True)
class Shrunk:
    """`pivot` is the first that matches. If `reason` is set, it says why shrinking ended early."""

    problem: Problem
    pivot: int
    solves: int
    reason: str | None = None


def shrink(
    problem: Problem,
    query: str,
    settings: Settings,
    budget: Budget | None = None,
    progress: Callable[[Problem], None] | None = None,
    announce: Announce | None = None,
) -> Shrunk:
    """Raises `InputError` if no pivot matches to begin with. `budget` counts solves."""
    shrinker = _Shrinker(problem, query, settings, budget or Budget(), progress, announce)
    reason = None
    try:
        shrinker.run()
    except _OutOfBudgetError as stop:
        reason = str(stop)
    if shrinker.pivot is None:
        cause = f" before {reason}" if reason else ""
        how = f"in {settings.mode} mode with the {settings.rule_name} rule"
        raise InputError(f"{problem.name}: no pivot matched {query!r} {how}{cause}")
    return Shrunk(shrinker.problem, shrinker.pivot, shrinker.solves, reason)


class _OutOfBudgetError(Exception):
    """Ends the search from however deep."""


@dataclass
class _Shrinker:
    problem: Problem
    query: str
    settings: Settings
    budget: Budget
    progress: Callable[[Problem], None] | None
    announce: Announce | None
    pivot: int | None = None
    solves: int = 0

    def run(self) -> None:
        self.pivot, before = self._first_match(self.problem), None
        while self.pivot is not None and before is not self.problem:
            before = self.problem
            for table in dict.fromkeys(["products", "sections", *TABLES]):
                self._thin(table, partial(_without, table))
            self._thin("sections", _contracted)
            if before is self.problem:
                self._simplify()

    def _first_match(self, problem: Problem) -> int | None:
        solver, batch = Solver(problem, self.settings, announce=self.announce), FIRST_BATCH
        query = Query(self.query, solver.network)
        while solver.status is None:
            if (reason := self.budget.reason_to_stop(self.solves)) is not None:
                raise _OutOfBudgetError(reason)
            number = solver.pivot_count + 1
            matches = query.matches(solver.run(batch), number)
            if matches.any():
                return number + int(matches.argmax())
            batch *= 2
        return None

    def _keeps(self, edit: Edit) -> bool:
        """An edit may leave a problem that is unsound, or that lacks what the query names."""
        with suppress(MultiproError):
            problem = edit()
            self.solves += 1
            if (pivot := self._first_match(problem)) is not None:
                self.problem, self.pivot = problem, pivot
                if self.progress is not None:
                    self.progress(problem)
                return True
        return False

    def _thin(self, table: str, remove: Callable[[Problem, set[str]], Problem]) -> None:
        size = len(getattr(self.problem, table))
        while size:
            size, start = size // 2, 0
            while chosen := getattr(self.problem, table)[start : start + max(size, 1)]:
                if not self._keeps(partial(remove, self.problem, {part.id for part in chosen})):
                    start += len(chosen)
            if size == 1:
                return

    def _simplify(self) -> None:
        for table in ("limits", "costs"):
            for id in tuple(getattr(self.problem, table)):
                self._first_kept(_simpler_rows(self.problem, table, id))
                for index in range(len(self.problem.sections)):
                    self._first_kept(_simpler_cells(self.problem, table, id, index))
        for name, declared in TABLES.items():
            for index, field in itertools.product(
                range(len(self.problem.parts(name))), declared.fields
            ):
                self._first_kept(_simpler_parts(self.problem, name, index, field))

    def _first_kept(self, edits: Iterator[Edit]) -> None:
        any(map(self._keeps, edits))


def _without(table: str, problem: Problem, ids: set[str]) -> Problem:
    """Sections and products go with their stations. Wagons and bundles just cease to limit."""
    parts = {table: tuple(part for part in problem.parts(table) if part.id not in ids)}
    if table == "stations":
        parts["products"] = tuple(kept for p in problem.products for kept in _avoiding(p, ids))
    return problem.with_parts(**parts)


def _avoiding(product: Product, stations: set[str]) -> Iterator[Product]:
    """The product, if it can do without these. Of many sources and sinks, one takes over."""
    others = [station for station, _ in product.balances if station not in stations]
    if len(others) > 1:
        yield _moved(product, lambda station: others[0] if station in stations else station)


def _contracted(problem: Problem, ids: set[str]) -> Problem:
    """Each of these sections is shortened to nothing, so that its two ends become one station."""
    merged_into: dict[str, str] = {}

    def kept(station: str) -> str:
        while station in merged_into:
            station = merged_into[station]
        return station

    for section in problem.sections:
        if section.id in ids and kept(section.tail) != kept(section.head):
            merged_into[kept(section.head)] = kept(section.tail)
    sections = [replace(s, tail=kept(s.tail), head=kept(s.head)) for s in problem.sections]
    products = [_moved(product, kept) for product in problem.products]
    return problem.with_parts(
        sections=tuple(section for section in sections if section.tail != section.head),
        products=tuple(p for p in products if p.origin != p.destination or p.supplies),
        stations=tuple(station for station in problem.stations if station.id not in merged_into),
    )


def _moved(product: Product, kept: Callable[[str], str]) -> Product:
    if product.origin:
        return replace(product, origin=kept(product.origin), destination=kept(product.destination))
    supplies: dict[str, float] = {}
    for station, amount in product.supplies:
        supplies[kept(station)] = supplies.get(kept(station), 0.0) + amount
    summed = Product.among(product.id, supplies)
    return replace(product, tonnes=summed.tonnes, supplies=summed.supplies)


def _simpler_rows(problem: Problem, table: str, id: str) -> Iterator[Edit]:
    """Without this product's own limits or costs. Its costs may become the sections' own."""
    rows = dict(getattr(problem, table))
    own = rows.pop(id).tolist()
    others: dict[str, Any] = {table: rows}
    yield partial(replace, problem, **others)
    if table == "costs" and len(rows) + 1 == len(problem.products):
        pairs = zip(problem.sections, own, strict=True)
        sections = tuple(replace(section, cost=cost) for section, cost in pairs)
        yield partial(replace, problem, sections=sections, **others)


def _simpler_cells(problem: Problem, table: str, id: str, index: int) -> Iterator[Edit]:
    rows = getattr(problem, table)
    simplest = math.inf if table == "limits" else 1.0
    for number in _simpler_numbers(rows[id][index], simplest) if id in rows else ():
        row = rows[id].copy()
        row[index] = number
        changed: dict[str, Any] = {table: {**rows, id: row}}
        yield partial(replace, problem, **changed)


def _simpler_parts(problem: Problem, table: str, index: int, field: Field) -> Iterator[Edit]:
    parts = problem.parts(table)
    value, simpler = getattr(parts[index], field.name), list[Any]()
    if isinstance(value, tuple) and value:
        simpler = [(), *((id,) for id in value if len(value) > 1)]
    elif field.name == "direction" and value != "one-way":
        simpler = ["one-way", "both"][: 1 + (value == "shared")]
    elif field.measure in ("load", "factor", "money") and value is not None:
        simplest = 10.0 if field.is_required else 1.0 if field.default is None else field.default
        simpler = _simpler_numbers(value, simplest)
    for choice in simpler:
        part = replace(parts[index], **{field.name: choice})
        changed: dict[str, Any] = {table: (*parts[:index], part, *parts[index + 1 :])}
        yield partial(replace, problem, **changed)


def _simpler_numbers(number: float, simplest: float) -> list[float]:
    """Simplest first. Each is strictly simpler than `number`, so that shrinking comes to an end."""

    def complexity(value: float) -> tuple[bool, int, float]:
        figures = f"{abs(value):.15e}".partition("e")[0].rstrip("0")
        return value != simplest, len(figures), abs(value)

    if math.isinf(number):
        return []
    rounded = (float(f"{number:.{figures}g}") for figures in (1, 2, 3))
    choices = {simplest, 1.0, 2.0, 5.0, 10.0, 20.0, 50.0, *rounded}
    return sorted((c for c in choices if complexity(c) < complexity(number)), key=complexity)
