"""A problem as its author states it: stations, sections, wagon types and products.

Ids are text, and the parts refer to each other by id. Unlimited is `math.inf`.
"""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, get_args

import numpy as np

from multipro_engine.model import limits
from multipro_engine.support.arrays import Floats
from multipro_engine.support.errors import InputError

Direction = Literal["both", "shared", "one-way"]
# Pairs of heading and cell, from columns that the model does not use. The plan repeats them.
Extras = tuple[tuple[str, str], ...]


@dataclass(frozen=True)
class Doubt:
    """Something that may make the answer differ from what the planner meant.

    `kind` is a short, fixed name for programs. The rest is for people.
    """

    kind: str
    place: str
    message: str
    remedy: str

    def __str__(self) -> str:
        return f"{self.place}: {self.message}. {self.remedy}"


@dataclass(frozen=True)
class Units:
    """What the tables said about their units, or "". Masses are tonnes and lengths kilometres."""

    period: str = ""
    currency: str = ""


@dataclass(frozen=True, slots=True)
class Station:
    id: str
    name: str = ""
    x: float | None = None
    y: float | None = None

    @property
    def label(self) -> str:
        return self.name or self.id


@dataclass(frozen=True, slots=True)
class Section:
    """Track from `tail` to `head`. `cost` may be None if every product has its own or a rate."""

    id: str
    tail: str
    head: str
    capacity: float = math.inf
    cost: float | None = None
    direction: Direction = "both"
    bundle: str | None = None
    length: float | None = None
    extras: Extras = ()


@dataclass(frozen=True)
class Bundle:
    """One capacity for several sections, which then have none of their own."""

    id: str
    capacity: float


@dataclass(frozen=True)
class Wagon:
    """A wagon type. `capacity` is its whole fleet and `payload` one wagon, both in tonnes."""

    id: str
    capacity: float
    payload: float | None = None


@dataclass(frozen=True, slots=True)
class Product:
    """Freight from `origin` to `destination`, or among many stations if `supplies` is given.

    `supplies` pairs stations with amounts: positive at sources, negative at sinks, summing to
    zero. Build such a product with `Product.among`. With a `rate`, a tonne pays that much for each
    unit of a section's length, in place of the section's cost.
    """

    id: str
    origin: str
    destination: str
    tonnes: float
    wagons: tuple[str, ...] = ()
    volume: float = 1.0
    weight: float = 1.0
    revenue: float = 0.0
    supplies: tuple[tuple[str, float], ...] = ()
    rate: float | None = None
    extras: Extras = ()

    @classmethod
    def among(cls, id: str, supplies: Mapping[str, float]) -> "Product":
        stated = tuple((station, amount) for station, amount in supplies.items() if amount)
        tonnes = math.fsum(amount for _, amount in stated if amount > 0)
        return cls(id, "", "", tonnes, supplies=stated)

    @property
    def balances(self) -> tuple[tuple[str, float], ...]:
        """What each of the product's own stations sends (+) or receives (-)."""
        if not self.origin:
            return self.supplies
        return ((self.origin, self.tonnes), (self.destination, -self.tonnes))


@dataclass(frozen=True, eq=False)
class Problem:
    """A whole problem. It is checked when it is made, and raises `InputError` if it is unsound.

    `costs` and `limits` map a product's id to one number per section, in the order of `sections`.
    A product that is not in `costs` pays its rate or the sections' own costs; one that is not in
    `limits` is unlimited. A limit of 0 closes the section to the product. `doubts` are those that
    arose in reading it.
    """

    name: str
    stations: tuple[Station, ...]
    sections: tuple[Section, ...]
    products: tuple[Product, ...]
    wagons: tuple[Wagon, ...] = ()
    costs: Mapping[str, Floats] = field(default_factory=dict)
    limits: Mapping[str, Floats] = field(default_factory=dict)
    bundles: tuple[Bundle, ...] = ()
    units: Units = Units()
    doubts: tuple[Doubt, ...] = ()

    def __post_init__(self) -> None:
        limits.check_size(self.name, "stations", len(self.stations), limits.MAX_STATIONS)
        limits.check_size(self.name, "sections", len(self.sections), limits.MAX_SECTIONS)
        limits.check_size(self.name, "products", len(self.products), limits.MAX_PRODUCTS)
        faults = [*_list_faults(self), *_section_faults(self), *_product_faults(self)]
        if faults:
            raise InputError(*(f"{self.name}: {fault}" for fault in faults))

    @cached_property
    def station_index(self) -> dict[str, int]:
        return {station.id: index for index, station in enumerate(self.stations)}

    @cached_property
    def section_costs(self) -> Floats:
        return np.array([math.nan if s.cost is None else s.cost for s in self.sections], float)

    @cached_property
    def section_lengths(self) -> Floats:
        return np.array([math.nan if s.length is None else s.length for s in self.sections], float)

    def costs_of(self, product: Product) -> Floats:
        if product.id in self.costs or product.rate is None:
            return self.costs.get(product.id, self.section_costs)
        return product.rate * self.section_lengths


def _is_amount(value: float) -> bool:
    return 0 <= value <= limits.MAX_AMOUNT


def _list_faults(problem: Problem) -> Iterator[str]:
    if not problem.products:
        yield "there are no products"
    if not problem.sections:
        yield "there are no sections"
    for kind in ("stations", "sections", "products", "wagons", "bundles"):
        ids = [part.id for part in getattr(problem, kind)]
        for id, count in Counter(ids if len(set(filter(None, ids))) < len(ids) else ()).items():
            if count > 1 or not id:
                yield f"{kind}: the id {id!r} is repeated or empty"
    for kind in ("sections", "wagons", "bundles"):
        for part in getattr(problem, kind):
            if not part.capacity >= 0:
                yield f"{kind}: the capacity of {part.id!r} must be a number, 0 or more"
    for wagon in problem.wagons:
        if wagon.payload is not None and not _is_amount(wagon.payload):
            yield f"wagons: the payload of {wagon.id!r} must be a number, 0 or more"
    for id in sorted({*problem.costs, *problem.limits} - {p.id for p in problem.products}):
        yield f"costs or limits are given for an unknown product {id!r}"


def _section_faults(problem: Problem) -> Iterator[str]:
    bundles = {bundle.id for bundle in problem.bundles}
    directions, stations = get_args(Direction), problem.station_index
    for section in problem.sections:
        for end in (section.tail, section.head):
            if end not in stations:
                yield f"section {section.id!r}: unknown station {end!r}"
        if section.tail == section.head:
            yield f"section {section.id!r}: its two ends are the same"
        if section.length is not None and not _is_amount(section.length):
            yield f"section {section.id!r}: its length must be a number, 0 or more"
        if section.direction not in directions:
            yield f"section {section.id!r}: unknown direction {section.direction!r}"
        if section.bundle is not None and section.bundle not in bundles:
            yield f"section {section.id!r}: unknown bundle {section.bundle!r}"
        if section.bundle is not None and section.capacity != math.inf:
            yield f"section {section.id!r}: a section in a bundle cannot have its own capacity"


def _product_faults(problem: Problem) -> Iterator[str]:
    wagons = {wagon.id for wagon in problem.wagons}
    shape = (len(problem.sections),)
    own_costs_sound = _are_costs(problem.section_costs, shape)
    longest = float(problem.section_lengths.max(initial=0.0))
    for product in problem.products:
        place = f"product {product.id!r}"
        for station, _ in product.balances:
            if station not in problem.station_index:
                yield f"{place}: unknown station {station!r}"
        for name in ("tonnes", "volume", "weight", "revenue"):
            if not 0 <= getattr(product, name) <= limits.MAX_AMOUNT:
                yield f"{place}: {name} must be a number from 0 to {limits.MAX_AMOUNT:g}"
        if product.wagons and len(wagons.intersection(product.wagons)) < len(product.wagons):
            yield f"{place}: unknown or repeated wagon in {'|'.join(product.wagons)!r}"
        if product.origin and product.origin == product.destination:
            yield f"{place}: its origin and destination are the same"
        if not product.origin:
            yield from (f"{place}: {fault}" for fault in _supply_faults(product))
        costs, maxima = problem.costs.get(product.id), problem.limits.get(product.id)
        if costs is None and product.rate is not None:
            if math.isnan(longest):
                yield f"{place}: it has a rate, so every section needs a length"
            elif not (_is_amount(product.rate) and _is_amount(product.rate * longest)):
                yield f"{place}: its rate times a length must be from 0 to {limits.MAX_AMOUNT:g}"
        elif not (own_costs_sound if costs is None else _are_costs(costs, shape)):
            yield f"{place}: needs a cost, at most {limits.MAX_AMOUNT:g}, on every section"
        if maxima is not None and not (maxima.shape == shape and (maxima >= 0).all()):
            yield f"{place}: needs one limit, 0 or more, for every section"


def _supply_faults(product: Product) -> Iterator[str]:
    sent = sum(amount for _, amount in product.supplies if amount > 0)
    received = -sum(amount for _, amount in product.supplies if not amount > 0)
    if not (math.isclose(sent, received) and math.isclose(sent, product.tonnes)):
        yield f"its sources send {sent:g} but its sinks receive {received:g}"
    if product.wagons:
        yield "only a product with one origin can have wagons"


def _are_costs(costs: Floats, shape: tuple[int]) -> bool:
    return costs.shape == shape and bool((np.abs(costs) <= limits.MAX_AMOUNT).all())
