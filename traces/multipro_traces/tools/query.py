"""The query language, such as `case=promote product=4 theta>0`.

A query is terms that must all hold. A term is a field, a comparison and a value; `=` and `!=` take
several values with commas between. Quotes keep a value with spaces or commas whole.
"""

import difflib
import operator
import re
from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import Any

import numpy as np

from multipro_engine.model.graph import EVERY
from multipro_engine.model.names import Names
from multipro_engine.model.network import Network
from multipro_engine.pivots import CASES, NONE, Pivots
from multipro_engine.support.arrays import Flags, Ints
from multipro_engine.support.errors import InputError

FIELDS = {
    "case": "the restructure case, such as promote",
    "product": "the id of a product whose arc enters, leaves or is promoted",
    "arc": "such an arc, or the track of such a slack, by number or as 3->1",
    "station": "a station at either end of one of those, by id or name",
    "row": "a row whose slack enters or leaves: a section or wagon id, 3->1, fleet or traction",
    "theta": "θ, the step",
    "size": "the size of Q after the pivot",
    "pivot": "the pivot's number",
}
SYNONYMS = {"θ": "theta", "q": "size", "n": "pivot"}
NUMERIC = ("theta", "size", "pivot")
ORDERINGS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}

_VALUE = r""""[^"]*"|'[^']*'|[^\s,"'][^\s,]*"""
_TERM = re.compile(rf"\s*(\w+)\s*(<=|>=|!=|==?|<|>)\s*((?:{_VALUE})(?:,(?:{_VALUE}))*)(?=\s|$)")

Test = Callable[[Pivots, int], Flags]


class UnknownNameError(InputError):
    """The query is well formed, but names something that this problem does not have."""


class Query:
    """A query, checked against one problem. An empty one matches every pivot."""

    def __init__(self, text: str, network: Network) -> None:
        self.text, self._network = text.strip(), network
        self._tests: list[Test] = []
        place = 0
        while place < len(self.text):
            term = _TERM.match(self.text, place)
            if term is None:
                rest = self.text[place:].strip()
                raise self._fault(f"cannot read {rest!r}. Write terms like case=promote theta>0")
            values = [v[1:-1] if v[0] in "\"'" else v for v in re.findall(_VALUE, term[3])]
            self._tests.append(self._test(term[1].lower(), term[2].replace("==", "="), values))
            place = term.end()

    def matches(self, pivots: Pivots, first_number: int = 1) -> Flags:
        """Whether each pivot matches, given the number of the first."""
        found = np.ones(len(pivots), bool)
        for test in self._tests:
            found &= test(pivots, first_number)
        return found

    def _fault(self, cause: str, kind: type[InputError] = InputError) -> InputError:
        return kind(f"query {self.text!r}: {cause}")

    def _unknown(self, what: str, value: str, known: Iterable[str]) -> InputError:
        near = difflib.get_close_matches(value, list(known), 1)
        hint = f". Did you mean {near[0]!r}?" if near else ""
        return self._fault(f"there is no {what} {value!r}{hint}", UnknownNameError)

    def _test(self, field: str, comparison: str, values: list[str]) -> Test:
        field = SYNONYMS.get(field, field)
        if field not in FIELDS:
            raise self._fault(f"unknown field {field!r}: choose from {', '.join(FIELDS)}")
        if comparison in ORDERINGS:
            if field not in NUMERIC or len(values) > 1:
                raise self._fault(f"{comparison} compares theta, size or pivot with one number")
            bound, ordering = self._number(values[0]), ORDERINGS[comparison]
            return lambda pivots, first: ordering(_snapped(field, pivots, first, bound), bound)
        equals = self._equality(field, values)
        return equals if comparison == "=" else lambda pivots, first: ~equals(pivots, first)

    def _equality(self, field: str, values: list[str]) -> Test:
        if field in NUMERIC:
            numbers = [self._number(value) for value in values]
            return lambda pivots, first: np.asarray(
                np.any([_snapped(field, pivots, first, n) == n for n in numbers], axis=0)
            )
        if field == "case":
            for value in values:
                if value.lower() not in CASES:
                    raise self._fault(f"unknown case {value!r}: choose from {', '.join(CASES)}")
            wanted = np.array([case in map(str.lower, values) for case in CASES])
            return lambda pivots, _: wanted[pivots.ints("case")]
        network = self._network
        trees, arcs = np.zeros(network.commodity_count, bool), np.zeros(network.arc_count, bool)
        slacks = np.zeros(network.row_count, bool)
        for value in values:
            if field == "product":
                trees[self._commodity(value)] = True
            elif field == "row":
                slacks[self._rows(value)] = True
            else:
                named = self._arcs(value) if field == "arc" else self._arcs_at(value)
                arcs[named] = slacks[self._rows_on(named)] = True

        def is_chosen(variables: Ints) -> Flags:
            found, is_slack = np.zeros(len(variables), bool), variables >= network.flow_count
            is_arc = ~is_slack & (variables != NONE)
            commodities, own_arcs = np.divmod(variables[is_arc], network.arc_count)
            found[is_arc] = trees[commodities] | arcs[own_arcs]
            found[is_slack] = slacks[variables[is_slack] - network.flow_count]
            return found

        parts = ("entering", "leaving", "promoted")
        return lambda pivots, _: np.asarray(np.any([is_chosen(pivots.ints(p)) for p in parts], 0))

    def _number(self, value: str) -> float:
        try:
            number = float(Fraction(value)) if re.fullmatch(r"\d+/\d+", value) else float(value)
        except (ValueError, ZeroDivisionError, OverflowError):
            number = np.nan
        if not np.isfinite(number):
            raise self._fault(f"{value!r} is not a number")
        return number

    def _commodity(self, value: str) -> int:
        names, count = Names(self._network), self._network.commodity_count
        commodities = {id: k for k in range(count) for id in names.product_ids(k)}
        # Lists show product 4 as p4.
        for id in (value, value.removeprefix("p")):
            if id in commodities:
                return commodities[id]
        raise self._unknown("product", value, commodities)

    def _nodes(self, value: str) -> list[int]:
        network = self._network
        if value in network.problem.station_index:
            return [network.problem.station_index[value]]
        if value in network.stated.problem.station_index:
            cause = "is on plain line or a dead end, so no pivot names it"
            raise self._fault(f"station {value!r} {cause}. Name the junction at either end")
        labels = list(map(Names(network).node, range(network.node_count)))
        nodes = [node for node, label in enumerate(labels) if label.casefold() == value.casefold()]
        if not nodes:
            raise self._unknown("station", value, labels)
        return nodes

    def _arcs_at(self, value: str) -> Ints:
        network, nodes = self._network, self._nodes(value)
        return np.flatnonzero(np.isin(network.tail, nodes) | np.isin(network.head, nodes))

    def _arcs(self, value: str) -> Ints:
        network, ends = self._network, re.split("->|→", value)
        if len(ends) == 2:
            tails, heads = (self._nodes(end.strip()) for end in ends)
            arcs = np.flatnonzero(np.isin(network.tail, tails) & np.isin(network.head, heads))
            if len(arcs):
                return arcs
        elif re.fullmatch("[0-9]{1,9}", value) and 1 <= int(value) <= network.arc_count:
            return np.array([int(value) - 1])
        raise self._unknown("arc", value, ())

    def _rows(self, value: str) -> list[int]:
        network, names = self._network, Names(self._network)
        for family, numbers in network.rows.numbers.items():
            if value == family.name:
                return list(numbers)
        every = [network.rows[index] for index in range(network.row_count)]
        ids = [row.part.id if row.part else row.name for row in every]
        rows = [
            index
            for index, (row, id) in enumerate(zip(every, ids, strict=True))
            if value in (id, f"{row.family.name}:{id}", names.row(index))
        ]
        if not rows and re.search("->|→", value):
            rows = self._rows_on(self._arcs(value))
        if not rows:
            raise self._unknown("row", value, ids)
        return rows

    def _rows_on(self, arcs: Ints) -> list[int]:
        """The rows that all freight on any of these real arcs counts in."""
        rows, along = self._network.rows, arcs[arcs < self._network.real_count]
        return sorted(set(rows.use_row[np.isin(rows.use_arc, along) & (rows.use_group == EVERY)]))


def _snapped(field: str, pivots: Pivots, first_number: int, number: float) -> Any:
    """The field's values, with those that differ from `number` only by rounding set to it."""
    if field == "pivot":
        return np.arange(first_number, first_number + len(pivots))
    if field == "size":
        return pivots.ints("size")
    theta = pivots.floats("theta")
    return (
        np.where(np.abs(theta - number) <= 1e-9 * abs(number), number, theta) if number else theta
    )
