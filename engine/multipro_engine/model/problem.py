"""A problem as its author states it: its tables together, and the checks that it must pass."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, fields, is_dataclass, replace
from functools import cached_property
from operator import attrgetter
from typing import Any, NamedTuple, Self, TypeVar, get_args

import numpy as np
from numpy.typing import NDArray

from multipro_engine.model import limits
from multipro_engine.model.fields import Field, Table
from multipro_engine.model.parts import (
    Bundle,
    Locomotive,
    Product,
    Project,
    Scenario,
    Section,
    Station,
    Supply,
    Wagon,
)
from multipro_engine.model.stock_checks import stock_faults
from multipro_engine.support.arrays import Floats, Ints
from multipro_engine.support.columns import (
    Columns,
    as_floats,
    deferring,
    first_of_each,
    held,
    kinds_of,
    places_in,
    taken,
)
from multipro_engine.support.columns import column as column_of
from multipro_engine.support.errors import InputError

Value = TypeVar("Value")
# The products of one kind differ in nothing but these.
_OF_ONE_PRODUCT = ("id", "origin", "destination", "tonnes", "extras", "supplies")


@dataclass(frozen=True)
class Doubt:
    """Something that may make the answer differ from what the planner meant.

    `kind` is a short, fixed name for programs. `reach` is roughly the share of the freight whose
    plan it could change, of that at its `stations` if it names any. The rest is for people.
    """

    kind: str
    place: str
    message: str
    remedy: str
    reach: float = field(default=1.0, compare=False)
    stations: tuple[str, ...] = field(default=(), compare=False)

    def to_json(self) -> dict[str, str]:
        return {name: getattr(self, name) for name in ("kind", "place", "message", "remedy")}

    def __str__(self) -> str:
        return f"{self.place}: {self.message}. {self.remedy}"


@dataclass(frozen=True)
class Units:
    """What the tables said about their units, or "". Masses are tonnes and lengths kilometres."""

    period: str = ""
    currency: str = ""


@dataclass(frozen=True)
class Trains:
    """Capacities were given in trains a `period`, such as "day". The plan's has `periods` of those.

    That holds for the sections that have their `tonnes_per_train`.
    """

    period: str = ""
    periods: float = 1.0


@deferring("stations", "sections", "products")
@dataclass(frozen=True, eq=False)
class ProblemData:
    """All that a problem holds, unchecked. Each tuple of parts from `parts.py` is a table.

    `costs` and `limits` map a product's id to one number per section, in the order of `sections`.
    A product that is not in `costs` pays its rate or the sections' own costs; one that is not in
    `limits` is unlimited. A limit of 0 closes the section to the product. `doubts` are those that
    arose in reading it. The plan's period lasts `hours`. `shapes` gives sections' lines on the
    map, as WKT, which no saved problem or trace keeps.
    """

    name: str = "untitled"
    stations: tuple[Station, ...] = ()
    sections: tuple[Section, ...] = ()
    products: tuple[Product, ...] = ()
    wagons: tuple[Wagon, ...] = ()
    costs: Mapping[str, Floats] = field(default_factory=dict)
    limits: Mapping[str, Floats] = field(default_factory=dict)
    bundles: tuple[Bundle, ...] = ()
    units: Units = Units()
    doubts: tuple[Doubt, ...] = ()
    locomotives: tuple[Locomotive, ...] = ()
    hours: float | None = None
    trains: Trains | None = None
    shapes: Mapping[str, str] = field(default_factory=dict, repr=False)
    scenarios: tuple[Scenario, ...] = ()
    projects: tuple[Project, ...] = ()

    def parts(self, table: str) -> tuple[Any, ...]:
        return getattr(self, table, ())

    def column(self, table: str, field: str) -> NDArray[Any]:
        return column_of(held(self, table), field)

    @cached_property
    def station_index(self) -> dict[str, int]:
        return {id: index for index, id in enumerate(self.column("stations", "id").tolist())}

    @cached_property
    def section_ends(self) -> tuple[Ints, Ints]:
        """The tails and the heads, as places in the stations' table."""
        return self._station_places("sections", "tail"), self._station_places("sections", "head")

    @cached_property
    def product_ends(self) -> tuple[Ints, Ints]:
        """The origins and the destinations likewise, or -1 for a product that has supplies."""
        origins = self._station_places("products", "origin")
        return origins, self._station_places("products", "destination")

    def _station_places(self, table: str, field: str) -> Ints:
        return places_in(self.station_index, held(self, table), field)

    @property
    def product_count(self) -> int:
        return len(held(self, "products"))

    @cached_property
    def product_kinds(self) -> Ints:
        """For each product, a number that it shares with those that differ only in ends and tonnes.

        One that has supplies, or costs or limits of its own, is a kind by itself.
        """
        apart, own = self.product_ends[0] < 0, {*self.costs, *self.limits}
        apart |= [id in own for id in self.column("products", "id")] if own else False
        alike = (each.name for each in fields(Product) if each.name not in _OF_ONE_PRODUCT)
        return kinds_of(held(self, "products"), alike, np.flatnonzero(apart).tolist())

    @cached_property
    def sample_products(self) -> dict[int, Product]:
        """The first of each kind, by its place. A million products are often of a few kinds."""
        places = first_of_each(self.product_kinds)
        return dict(zip(places.tolist(), taken(held(self, "products"), places), strict=True))

    def by_product(self, value_of: Callable[[Product], Value]) -> list[Value]:
        """Something that depends only on a product's kind, for every product."""
        values = map(value_of, self.sample_products.values())
        return list(np.fromiter(values, object)[self.product_kinds].tolist())

    @cached_property
    def freight_stations(self) -> list[int]:
        """The places of those at which any product starts or ends."""
        spread = (product for product in self.sample_products.values() if not product.origin)
        places = {self.station_index[id] for product in spread for id, _ in product.balances}
        return sorted(places.union(*(ends.tolist() for ends in self.product_ends)) - {-1})

    @cached_property
    def labels(self) -> dict[str, str]:
        """What to call each station."""
        ids, names = (self.column("stations", field).tolist() for field in ("id", "name"))
        return {id: name or id for id, name in zip(ids, names, strict=True)}

    @cached_property
    def section_costs(self) -> Floats:
        return self.column("sections", "cost").astype(float, copy=False)

    @cached_property
    def section_lengths(self) -> Floats:
        return as_floats(self.column("sections", "length"))

    @cached_property
    def section_times(self) -> Floats:
        return np.asarray(np.nan_to_num(self.column("sections", "time").astype(float)))

    def costs_of(self, product: Product) -> Floats:
        if product.id in self.costs or product.rate is None:
            return self.costs.get(product.id, self.section_costs)
        return product.rate * self.section_lengths

    def supply_rows(self) -> tuple[Supply, ...]:
        """The products' supplies as a table. A product that has none needs one row to be known."""
        spread = (product for product in self.products if not product.origin)
        return tuple(
            Supply(product.id, *supply)
            for product in spread
            for supply in product.supplies or [(self.stations[0].id, 0.0)]
        )

    def with_parts(self, **given: tuple[Any, ...]) -> Self:
        """A copy with these tables, which may have lost parts but gained none.

        A part goes too if it needs one that is gone, and otherwise ceases to mention that one. The
        costs and limits follow the sections and products that are left.
        """
        new: dict[str, Any] = given
        for table, column in MENTIONS:
            if column.refers_to in new and hasattr(self, table.name):
                gone = {part.id for part in self.parts(column.refers_to)}
                gone -= {part.id for part in new[column.refers_to]}
                parts = new.get(table.name, self.parts(table.name))
                new[table.name] = tuple(_forgetting(parts, column, gone))
        place = {section.id: place for place, section in enumerate(self.sections)}
        kept = [place[section.id] for section in new.get("sections", self.sections)]
        ids = {product.id for product in new.get("products", self.products)}
        for name in ("costs", "limits"):
            new[name] = {id: row[kept] for id, row in getattr(self, name).items() if id in ids}
        return replace(self, **new)


def _forgetting(parts: tuple[Any, ...], column: Field, gone: set[str]) -> Iterator[Any]:
    for part in parts:
        if gone.isdisjoint(ids := column.ids_in(part)):
            yield part
        elif not column.is_required:
            others = tuple(id for id in ids if id not in gone)
            yield replace(part, **{column.name: others or column.default})


class TableField(NamedTuple):
    table: Table
    field: Field


_HELD = [Table(each.name, kind) for each in fields(ProblemData) for kind in get_args(each.type)[:1]]
# The tables that a problem holds, and then one that it keeps within its products.
TABLES = {table.name: table for table in _HELD if is_dataclass(table.part) and table.fields}
SCHEMA = TABLES | {"supplies": Table("supplies", Supply)}
# These play no part in a solve.
STUDIED = ("scenarios", "projects")
MENTIONS = [TableField(t, c) for t in SCHEMA.values() for c in t.fields if c.refers_to]
# By the word of a what-if, such as "fleet".
CHANGEABLE = {c.what_if: TableField(t, c) for t in TABLES.values() for c in t.fields if c.what_if}


@dataclass(frozen=True, eq=False)
class Problem(ProblemData):
    """A whole problem. It is checked when it is made, and raises `InputError` if it is unsound."""

    def __post_init__(self) -> None:
        limits.check_size(self.name, "stations", len(held(self, "stations")), limits.MAX_STATIONS)
        limits.check_size(self.name, "sections", len(held(self, "sections")), limits.MAX_SECTIONS)
        limits.check_size(self.name, "products", self.product_count, limits.MAX_PRODUCTS)
        faults = [*_table_faults(self), *_section_faults(self), *_product_faults(self)]
        faults = faults or [str(fault) for fault in stock_faults(self)]
        if faults:
            raise InputError(*(f"{self.name}: {fault}" for fault in faults))


def _table_faults(problem: Problem) -> Iterator[str]:
    for name, table in TABLES.items():
        parts = held(problem, name)
        if not parts and name in ("products", "sections"):
            yield f"there are no {name}"
        if isinstance(parts, Columns):
            # Only a reader that has checked each cell, and can name its line, gives these.
            continue
        ids = [part.id for part in parts]
        for id, count in Counter(ids if len(set(filter(None, ids))) < len(ids) else ()).items():
            if count > 1 or not id:
                yield f"{name}: the id {id!r} is repeated or empty"
        for each in table.fields:
            causes = dict(_value_faults(problem, table, each))
            for part in parts if causes else ():
                if cause := causes.get(getattr(part, each.name)):
                    yield f"{table.noun} {part.id!r}: {cause}"
    own = {*problem.costs, *problem.limits}
    for id in sorted(own and own.difference(problem.column("products", "id"))):
        yield f"costs or limits are given for an unknown product {id!r}"


def _value_faults(problem: Problem, table: Table, column: Field) -> Iterator[tuple[Any, str]]:
    """Each value in a column that it may not hold, and why."""
    values = set(map(attrgetter(column.name), problem.parts(table.name))) - {column.default}
    values -= {None} if column.measure == "price" else set()
    least, most = column.bounds
    if column.refers_to or column.choices:
        known = {
            *column.choices,
            *(problem.column(column.refers_to, "id") if column.refers_to else ()),
        }
        what = TABLES[column.refers_to].noun if column.refers_to else column.heading
        # A product with many sources has no origin and no destination.
        for value in values - known - ({""} if table.part is Product else set()):
            for id in value if isinstance(value, tuple) else (value,):
                if id not in known:
                    yield value, f"unknown {what} {id!r}"
    # A cost is checked only where a product pays it, and a coordinate only moves the map.
    elif column.measure != "text" and least >= 0:
        span = f" from {least:g} to {most:g}" if most < math.inf else f", {least:g} or more"
        for value in values:
            if not least <= value <= most:
                yield value, f"its {column.heading} must be a number{span}"


def _section_faults(problem: Problem) -> Iterator[str]:
    sections = held(problem, "sections")
    for section in () if isinstance(sections, Columns) else sections:
        if section.tail == section.head:
            yield f"section {section.id!r}: its two ends are the same"
        if section.bundle is not None and section.capacity != math.inf:
            yield f"section {section.id!r}: a section in a bundle cannot have its own capacity"


def _product_faults(problem: Problem) -> Iterator[str]:
    shape = problem.section_costs.shape
    own_costs_sound = _are_costs(problem.section_costs, shape)
    all_pay_alike = own_costs_sound and not (problem.costs or problem.limits)
    longest = float(problem.section_lengths.max(initial=0.0))
    is_checked = isinstance(held(problem, "products"), Columns)
    for product in problem.sample_products.values() if is_checked else problem.products:
        is_plain = product.origin and product.destination and product.origin != product.destination
        if is_plain and all_pay_alike and product.rate is None and len(product.wagons) < 2:
            continue
        place = f"product {product.id!r}"
        for station, _ in product.balances if product.origin else product.supplies:
            if station not in problem.station_index and not (product.origin and station):
                yield f"{place}: unknown station {station!r}"
        if len(set(product.wagons)) < len(product.wagons):
            yield f"{place}: repeated wagon in {'|'.join(product.wagons)!r}"
        if product.origin and product.origin == product.destination:
            yield f"{place}: its origin and destination are the same"
        if not product.origin:
            yield from (f"{place}: {fault}" for fault in _supply_faults(product))
        costs, maxima = problem.costs.get(product.id), problem.limits.get(product.id)
        if costs is None and product.rate is not None:
            if math.isnan(longest):
                yield f"{place}: it has a rate, so every section needs a length"
            elif product.rate * longest > limits.MAX_AMOUNT:
                yield f"{place}: its rate times a length must be from 0 to {limits.MAX_AMOUNT:g}"
        elif not (own_costs_sound if costs is None else _are_costs(costs, shape)):
            yield f"{place}: needs a cost, at most {limits.MAX_AMOUNT:g}, on every section"
        if maxima is not None and not (maxima.shape == shape and (maxima >= 0).all()):
            yield f"{place}: needs one limit, 0 or more, for every section"


def _supply_faults(product: Product) -> Iterator[str]:
    wanted = -sum(amount for _, amount in product.supplies if not amount > 0)
    if not math.isclose(wanted, product.tonnes):
        yield f"it has {product.tonnes:g} t, but its sinks receive {wanted:g}"


def _are_costs(costs: Floats, shape: tuple[int]) -> bool:
    return costs.shape == shape and bool((np.abs(costs) <= limits.MAX_AMOUNT).all())
