"""A problem that is being edited, and so may be incomplete.

A draft never changes: each edit returns a new one that shares most of its rows with the old.
A refused edit therefore loses nothing, and undoing one is going back to the draft before it.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from functools import cached_property
from itertools import count
from typing import Any, Literal

import numpy as np

from multipro_engine.formats.faults import quoted
from multipro_engine.formats.names import natural_order
from multipro_engine.formats.tables.numbers import shortest
from multipro_engine.model import Problem, Product, Station
from multipro_engine.model.parts import Extras, Supply
from multipro_engine.model.problem import MENTIONS, SCHEMA, ProblemData
from multipro_engine.support.arrays import Flags, Floats
from multipro_engine.support.errors import InputError

MatrixKind = Literal["costs", "limits"]


@dataclass(frozen=True, eq=False)
class Draft(ProblemData):
    """Here `costs` and `limits` may hold NaN, for the default."""

    supplies: tuple[Supply, ...] = ()

    @classmethod
    def of(cls, problem: Problem) -> "Draft":
        """A product's cost that equals its default will follow that default when it is edited."""
        draft = cls(**_held(problem), supplies=problem.supply_rows())
        products = {product.id: product for product in problem.products}

        def exceptions(kind: MatrixKind) -> dict[str, Floats]:
            return {
                id: np.where(values == draft.defaults(kind, products[id]), math.nan, values)
                for id, values in getattr(problem, kind).items()
            }

        return replace(draft, costs=exceptions("costs"), limits=exceptions("limits"))

    def to_problem(self) -> Problem:
        """Raises `InputError` if the problem is unsound."""
        by_id = {product.id: product for product in self.products}
        costs = {id: self.values("costs", by_id[id]) for id in self.costs}
        limits = {id: self.values("limits", by_id[id]) for id in self.limits}
        products = tuple(map(self._with_supplies, self.products))
        return Problem(**_held(replace(self, products=products, costs=costs, limits=limits)))

    def _with_supplies(self, product: Product) -> Product:
        if product.id not in self.supplies_by_product:
            return replace(product, supplies=()) if product.supplies else product
        amounts = {each.station: each.tonnes for each in self.supplies_by_product[product.id]}
        spread = Product.among(product.id, amounts)
        product = replace(product, origin="", destination="")
        return replace(product, tonnes=spread.tonnes, supplies=spread.supplies)

    @cached_property
    def station_labels(self) -> dict[str, str]:
        return {station.id: station.label for station in self.stations}

    @cached_property
    def supplies_by_product(self) -> dict[str, list[Supply]]:
        groups: dict[str, list[Supply]] = {}
        for supply in self.supplies:
            groups.setdefault(supply.product, []).append(supply)
        return groups

    @cached_property
    def has_product_costs(self) -> Flags:
        """For each section, whether some product pays its rate or its own cost there instead."""
        found = np.full(len(self.sections), any(p.rate is not None for p in self.products))
        for costs in self.costs.values():
            found |= ~np.isnan(costs)
        return found

    @property
    def size(self) -> int:
        """The number of rows and of per-product values, as a measure of memory."""
        per_section = 1 + len(self.costs) + len(self.limits)
        return per_section * len(self.sections) + len(self.products) + len(self.supplies)

    def defaults(self, kind: MatrixKind, product: Product) -> Floats:
        """What holds on each section if the product has no value of its own. NaN is no cost."""
        if kind == "limits":
            return np.full(len(self.sections), math.inf)
        return self.section_costs if product.rate is None else product.rate * self.section_lengths

    def values(self, kind: MatrixKind, product: Product) -> Floats:
        """The product's cost or limit on each section."""
        defaults = self.defaults(kind, product)
        own = getattr(self, kind).get(product.id)
        return defaults if own is None else np.where(np.isnan(own), defaults, own)

    def with_own_value(
        self, kind: MatrixKind, product: str, section: int, value: float | None
    ) -> "Draft":
        """Set one product's cost or limit on one section. None brings back the default."""
        matrix = dict(getattr(self, kind))
        own = matrix[product] = np.array(matrix.get(product, np.full(len(self.sections), math.nan)))
        own[section] = math.nan if value is None else value
        if np.isnan(own).all():
            del matrix[product]
        return self._with(kind, matrix)

    def with_new_part(self, kind: str) -> "Draft":
        """The new row comes last, so that the other sections keep their arc numbers."""
        parts, table = self.parts(kind), SCHEMA[kind]
        blank = table.part(**{column.name: column.blank for column in table.fields})
        if kind != "supplies":
            taken = {part.id for part in parts}
            blank = replace(
                blank, id=next(str(n) for n in count(len(parts) + 1) if str(n) not in taken)
            )
        elif parts:
            blank = replace(blank, product=parts[-1].product)
        draft = self._with(kind, (*parts, blank))
        if kind == "sections":
            costs, limits = (
                {id: np.append(own, math.nan) for id, own in matrix.items()}
                for matrix in (self.costs, self.limits)
            )
            return replace(draft, costs=costs, limits=limits)
        return draft

    def with_field(self, kind: str, index: int, name: str, value: object) -> "Draft":
        """A new id is carried to wherever the old one is mentioned. A new station is added."""
        parts = self.parts(kind)
        old = getattr(parts[index], name)
        changed = replace(parts[index], **{name: value})
        if name == "time":
            changed = replace(changed, extras=_with_time(changed.extras, changed.time))
        draft = self._with(kind, (*parts[:index], changed, *parts[index + 1 :]))._mended(kind)
        if name == "id" and value != old:
            if any(part.id == changed.id for part in parts):
                raise InputError(f"There is already a {singular(kind)} {quoted(changed.id)}.")
            return draft._renamed(kind, old, changed.id)
        if kind == "supplies" and not self.products:
            # A textbook's problem is only sections and supplies, so its product is made here.
            product = changed.product or "freight"
            draft = draft.with_new_part("products").with_field("products", 0, "id", product)
            draft = draft.with_field(kind, index, "product", product)
        if name in _station_fields(kind):
            return draft._with_station(getattr(changed, name))._without_idle_station(old)
        return draft

    def without_part(self, kind: str, index: int) -> "Draft":
        """A product takes its costs, limits and supplies with it. Other parts must be unused."""
        parts = self.parts(kind)
        part = parts[index]
        if kind not in ("products", "supplies") and (
            user := next(self._users(kind, part.id), None)
        ):
            raise InputError(f"{user} uses {singular(kind)} {quoted(part.id)}. Change that first.")
        draft = self.with_parts(**{kind: (*parts[:index], *parts[index + 1 :])})._mended(kind)
        for name in _station_fields(kind):
            draft = draft._without_idle_station(getattr(part, name))
        return draft

    def _with(self, kind: str, content: Any) -> "Draft":
        return replace(self, **{kind: content})

    def _mended(self, kind: str) -> "Draft":
        """A file's bad scenarios or projects no longer bar a study, which tries each row itself."""
        stale = f"bad-{singular(kind)}"
        return replace(self, doubts=tuple(d for d in self.doubts if d.kind != stale))

    def _users(self, kind: str, id: str) -> Iterator[str]:
        for table, column in MENTIONS:
            for part in self.parts(table.name) if column.refers_to == kind else ():
                if id in column.ids_in(part):
                    owner = (
                        ("Product", part.product) if table.part is Supply else (table.noun, part.id)
                    )
                    yield f"{owner[0].capitalize()} {quoted(owner[1])}"

    def _renamed(self, kind: str, old: str, new: str) -> "Draft":
        def renamed(part: Any, name: str) -> Any:
            value = getattr(part, name)
            if isinstance(value, tuple) and old in value:
                return replace(part, **{name: tuple(new if id == old else id for id in value)})
            return replace(part, **{name: new}) if value == old else part

        draft = self
        for table, column in (mention for mention in MENTIONS if mention.field.refers_to == kind):
            parts = tuple(renamed(part, column.name) for part in draft.parts(table.name))
            draft = draft._with(table.name, parts)
        for name in ("costs", "limits") if kind == "products" else ():
            matrix = {new if id == old else id: own for id, own in getattr(self, name).items()}
            draft = draft._with(name, matrix)
        return draft

    def _with_station(self, id: str) -> "Draft":
        if not id or id in self.station_labels:
            return self
        stations = [*self.stations, Station(id)]
        # In the order that files without a stations table give, so that the pivots are the same.
        if all(station == Station(station.id) for station in stations):
            stations.sort(key=lambda station: natural_order(station.id))
        return replace(self, stations=tuple(stations))

    def _without_idle_station(self, id: str) -> "Draft":
        """A station with no name or position goes with its last mention, as a mistyped one must."""
        idle = Station(id)
        if idle not in self.stations or next(self._users("stations", id), None):
            return self
        stations = tuple(each for each in self.stations if each != idle)
        mended = [
            d for d in self.doubts if d.kind == "misspelt-station" and quoted(id) in d.message
        ]
        doubts = tuple(doubt for doubt in self.doubts if doubt not in mended)
        return replace(self, stations=stations, doubts=doubts)


def singular(kind: str) -> str:
    return SCHEMA[kind].noun


def _with_time(extras: Extras, time: float | None) -> Extras:
    """The plan repeats a column `time` as it was written, and must not repeat an old value."""
    pairs = (
        (h, text) if h != "time" else (h, "" if time is None else shortest(time))
        for h, text in extras
    )
    return tuple(pair for pair in pairs if pair[1])


def _station_fields(kind: str) -> list[str]:
    return [column.name for column in SCHEMA[kind].fields if column.refers_to == "stations"]


def _held(data: ProblemData) -> dict[str, Any]:
    return {each.name: getattr(data, each.name) for each in fields(ProblemData)}
