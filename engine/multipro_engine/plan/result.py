"""What a solve gives back: a plan in the planner's terms, and how it was reached."""

import math
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, Literal

import numpy as np

from multipro_engine.model.network import Network
from multipro_engine.model.problem import CHANGEABLE
from multipro_engine.settings import Method
from multipro_engine.support.arrays import Floats
from multipro_engine.support.columns import deferring, held
from multipro_engine.support.text import as_markup, counted, decimal, tidy

Status = Literal["optimal", "stopped", "unbounded"]
# The what-if words of the amounts that a plan reports in its arcs, wagons and products.
THESIS_KINDS = ("section", "bundle", "fleet", "demand")
MAX_ROUTES_SHOWN = 30


@dataclass(frozen=True)
class Leg:
    """The part of a route in one `carrier`: a wagon type, a gauge, or a mode such as "rail"."""

    carrier: str
    stations: tuple[str, ...]
    arcs: tuple[int, ...]


@dataclass(frozen=True)
class Route:
    """Arcs are numbered from 1. A route that ends where it starts is a cycle of negative cost.

    `wagon` is that of its first leg.
    """

    tonnes: float
    wagon: str | None
    stations: tuple[str, ...]
    arcs: tuple[int, ...]
    legs: tuple[Leg, ...] = field(default=(), repr=False, compare=False)


@deferring("routes")
@dataclass(frozen=True)
class ProductPlan:
    """`cost` includes its transfers and the wagons that return empty, but not a pool's.

    `tonne_km` is NaN if it takes a section that has no length.
    """

    id: str
    shipped: float
    unserved: float
    cost: float
    routes: tuple[Route, ...]
    tonne_km: float = field(default=math.nan, repr=False, compare=False)

    @property
    def route_count(self) -> int:
        return len(held(self, "routes"))


@dataclass(frozen=True, slots=True)
class ArcLoad:
    """`load` is the traction used on this arc; `track_load` adds arcs that share its capacity.

    Both include the `empties`, which are counted in wagons.
    """

    arc: int
    section: str
    tail: str
    head: str
    load: float
    track_load: float
    capacity: float
    empties: float = field(default=0.0, repr=False)


@dataclass(frozen=True)
class FleetLoad:
    """`load` is volume times the tonnes loaded, and `capacity` the most that the fleet could load.

    With empties, that is at this plan's mean cycle. `wagons_used` is how many of the `count` the
    plan needs, where the payload is known. The kilometres are wagon-km. `empty_share` is of those
    or, where a length is unknown, of the hours of running.
    """

    id: str
    load: float
    capacity: float
    wagons_used: float | None
    count: float | None = field(default=None, repr=False, compare=False)
    cycle_hours: float | None = field(default=None, repr=False)
    loaded_km: float | None = field(default=None, repr=False)
    empty_km: float | None = field(default=None, repr=False)
    empty_share: float | None = field(default=None, repr=False)


@dataclass(frozen=True)
class LocomotiveLoad:
    """`used` is how many of a fleet the plan needs."""

    id: str
    count: float
    used: float


@dataclass(frozen=True)
class EmptyRun:
    """So many `wagons` of one type run empty through these stations."""

    wagon: str
    wagons: float
    stations: tuple[str, ...]
    arcs: tuple[int, ...]


@dataclass(frozen=True)
class LimitLoad:
    """The load on a limit other than a track or a fleet. `kind` is its what-if word.

    What counts in it is a product's field `factor`, or 1, times its tonnes that take one of the
    `arcs`, or that start (True) or end (False) as one of the `ends` says.
    """

    kind: str
    id: str
    name: str
    load: float
    capacity: float
    factor: str = ""
    arcs: tuple[int, ...] = field(default=(), repr=False)
    ends: tuple[tuple[str, bool], ...] = field(default=(), repr=False)


@deferring("products", "arcs")
@dataclass(frozen=True)
class Plan:
    """`profit` is None under the cost objective.

    `cost` includes `empty_cost` and `transfer_cost`, but not `fallback_cost`. `transfers` pairs
    stations with the tonnes that change carrier there. `pools_cost` is the part of `empty_cost`
    that is no product's own. `unserved_by_rank` leaves out what ships only if it pays.
    Unless it `has_carriers`, each route is one leg, by rail.
    """

    cost: float
    shipped: float
    unserved: float
    profit: float | None
    products: tuple[ProductPlan, ...]
    arcs: tuple[ArcLoad, ...]
    wagons: tuple[FleetLoad, ...]
    limits: tuple[LimitLoad, ...] = ()
    fallback_cost: float = 0.0
    empty_cost: float = 0.0
    transfer_cost: float = 0.0
    locomotives: tuple[LocomotiveLoad, ...] = ()
    empties: tuple[EmptyRun, ...] = ()
    transfers: tuple[tuple[str, float], ...] = ()
    pools_cost: float = field(default=0.0, repr=False, compare=False)
    unserved_by_rank: tuple[float, ...] = field(default=(), repr=False, compare=False)
    has_carriers: bool = field(default=True, repr=False, compare=False)

    def to_json(self) -> dict[str, Any]:
        """The `limits` go under their tables, as do a station's `capacity` and `capacity_used`."""
        fields, listed = self._main_json(), (*THESIS_KINDS, "locomotives")
        others = [(k, *declared) for k, declared in CHANGEABLE.items() if k not in listed]
        for kind, table, column in others:
            entries = {entry["id"]: entry for entry in fields.get(table.name, ())}
            for limit in (limit for limit in self.limits if limit.kind == kind):
                entry = entries.setdefault(limit.id, {"id": limit.id})
                entry |= {
                    column.name: tidy(limit.capacity),
                    f"{column.name}_used": tidy(limit.load),
                }
            fields[table.name] = list(entries.values())
        for _, table, column in others:
            for entry in fields[table.name]:
                entry |= {key: entry.get(key) for key in (column.name, f"{column.name}_used")}
        for entry in fields["stations"]:
            entry.setdefault("transferred", 0)
        return fields

    def _main_json(self) -> dict[str, Any]:
        return {
            "cost": tidy(self.cost),
            "shipped": tidy(self.shipped),
            "unserved": tidy(self.unserved),
            **({} if self.profit is None else {"profit": tidy(self.profit)}),
            "fallback_cost": tidy(self.fallback_cost),
            "empty_cost": tidy(self.empty_cost),
            "transfer_cost": tidy(self.transfer_cost),
            "products": [_product_json(product) for product in self.products],
            "arcs": [
                {
                    "arc": arc.arc,
                    "section": arc.section,
                    "from": arc.tail,
                    "to": arc.head,
                    "load": tidy(arc.load),
                    "track_load": tidy(arc.track_load),
                    "capacity": tidy(arc.capacity),
                    "empties": tidy(arc.empties),
                }
                for arc in self.arcs
            ],
            "wagons": [_flat_json(fleet) for fleet in self.wagons],
            "locomotives": [_flat_json(fleet) for fleet in self.locomotives],
            "empties": [_flat_json(run) for run in self.empties],
            "stations": [{"id": id, "transferred": tidy(tonnes)} for id, tonnes in self.transfers],
        }


@dataclass(frozen=True)
class Bounds:
    """What a stopped method has proved about the optimum. None is nothing.

    `cost` is a floor on the optimum's cost, and `profit` a ceiling on its profit.
    """

    unserved: float | None = None
    cost: float | None = None
    profit: float | None = None


@dataclass(frozen=True)
class UnboundedCycle:
    """A cycle that nothing limits, and whose cost per tonne is negative."""

    product: str
    stations: tuple[str, ...]
    arcs: tuple[int, ...]
    cost: float


@dataclass(frozen=True)
class RowPrices:
    """What a unit of each row of the `Network` is worth, 0 or more: `penalty` M plus `cost`.

    A result's are by the stated rows. Where lines were joined, a pool's balances are left at 0.
    """

    penalty: Floats
    cost: Floats

    def by_stated_row(self, network: Network, capacity: Floats) -> "RowPrices":
        """Of a line's rows, the first with the least `capacity` has its price."""
        if network.reduction is None:
            return self
        found = RowPrices(*np.zeros((2, len(capacity))))
        for row in np.flatnonzero((self.penalty != 0) | (self.cost != 0)).tolist():
            if len(line := network.stated_rows.at(row)):
                tightest = line[capacity[line].argmin()]
                found.penalty[tightest], found.cost[tightest] = self.penalty[row], self.cost[row]
        return found


@dataclass(frozen=True)
class Result:
    """The plan is always feasible. It is the best one only if `status` is "optimal".

    `iterations` are pivots under `partitioning`. `seconds` is solver time, without reading,
    compiling or laying out the plan. `reason` says why a run stopped.
    """

    status: Status
    plan: Plan
    method: Method
    iterations: int
    seconds: float
    degenerate: int = 0
    cases: dict[str, int] = field(default_factory=dict)
    reason: str | None = None
    bounds: Bounds | None = None
    cycle: UnboundedCycle | None = None
    prices: RowPrices | None = field(default=None, repr=False, compare=False)

    def _repr_html_(self) -> str:
        """For a notebook: the totals, and the first routes."""
        plan, products = self.plan, held(self.plan, "products")
        totals = {"cost": plan.cost, "shipped": plan.shipped, "unshipped": plan.unserved}
        totals |= {} if plan.profit is None else {"profit": plan.profit}
        said = ", ".join(f"{name} {decimal(amount)}" for name, amount in totals.items())
        routes = (
            (products[n].id, decimal(route.tonnes), " → ".join(route.stations))
            for n in range(len(products))
            for route in products[n].routes
        )
        rows = [*islice(routes, MAX_ROUTES_SHOWN + 1)]
        rows[MAX_ROUTES_SHOWN:] = [("…", "", "")] * (len(rows) > MAX_ROUTES_SHOWN)
        cells = ("".join(f"<td>{as_markup(cell)}</td>" for cell in row) for row in rows)
        status = as_markup(self.status + f" ({self.reason})" * bool(self.reason))
        return (
            f"<p><b>{status}</b> after {counted(self.iterations, 'iteration')}: {said}</p><table>"
            "<tr><th>product</th><th>tonnes</th><th>route</th></tr>"
            f"{''.join(f'<tr>{row}</tr>' for row in cells)}</table>"
        )

    def to_json(self) -> dict[str, Any]:
        fields: dict[str, Any] = {
            "status": self.status,
            "method": self.method,
            "iterations": self.iterations,
            "pivots": self.iterations if self.method == "partitioning" else 0,
            "degenerate": self.degenerate,
            "cases": self.cases,
            "seconds": round(self.seconds, 6),
        }
        if self.reason:
            fields["reason"] = self.reason
        if self.bounds:
            fields["bounds"] = {name: tidy(bound) for name, bound in vars(self.bounds).items()}
        if self.cycle:
            fields["cycle"] = {**vars(self.cycle), "cost": tidy(self.cycle.cost)}
        return fields | self.plan.to_json()


def is_full(load: Any, capacity: Any) -> Any:
    """Whether nothing but rounding is left of a capacity, or of each in an array."""
    return load >= capacity * (1 - 1e-9)


def _flat_json(part: FleetLoad | LocomotiveLoad | EmptyRun) -> dict[str, Any]:
    def plain(cell: Any) -> Any:
        if isinstance(cell, tuple):
            return list(cell)
        return cell if isinstance(cell, str) else tidy(cell)

    return {name: plain(cell) for name, cell in vars(part).items()}


def _product_json(product: ProductPlan) -> dict[str, Any]:
    return {
        "id": product.id,
        "shipped": tidy(product.shipped),
        "unserved": tidy(product.unserved),
        "cost": tidy(product.cost),
        "routes": [
            {
                "tonnes": tidy(route.tonnes),
                "wagon": route.wagon,
                "stations": list(route.stations),
                "arcs": list(route.arcs),
                "legs": [
                    {"carrier": leg.carrier, "stations": [*leg.stations], "arcs": [*leg.arcs]}
                    for leg in route.legs
                ],
            }
            for route in product.routes
        ],
    }
