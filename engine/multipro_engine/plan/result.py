"""What a solve gives back: a plan in the planner's terms, and how it was reached."""

from dataclasses import dataclass, field
from typing import Any, Literal

from multipro_engine.model.problem import CHANGEABLE
from multipro_engine.settings import Method
from multipro_engine.support.arrays import Floats
from multipro_engine.support.text import tidy

Status = Literal["optimal", "stopped", "unbounded"]
# The what-if words of the amounts that a plan reports in its arcs, wagons and products.
THESIS_KINDS = ("section", "bundle", "fleet", "demand")


@dataclass(frozen=True)
class Route:
    """Arcs are numbered from 1. A route that ends where it starts is a cycle of negative cost."""

    tonnes: float
    wagon: str | None
    stations: tuple[str, ...]
    arcs: tuple[int, ...]


@dataclass(frozen=True)
class ProductPlan:
    id: str
    shipped: float
    unserved: float
    cost: float
    routes: tuple[Route, ...]


@dataclass(frozen=True, slots=True)
class ArcLoad:
    """`load` is the traction used on this arc; `track_load` adds arcs that share its capacity."""

    arc: int
    section: str
    tail: str
    head: str
    load: float
    track_load: float
    capacity: float


@dataclass(frozen=True)
class FleetLoad:
    """`wagons_used` is the load in wagons, where the payload is known."""

    id: str
    load: float
    capacity: float
    wagons_used: float | None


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


@dataclass(frozen=True)
class Plan:
    """`profit` is None under the cost objective."""

    cost: float
    shipped: float
    unserved: float
    profit: float | None
    products: tuple[ProductPlan, ...]
    arcs: tuple[ArcLoad, ...]
    wagons: tuple[FleetLoad, ...]
    limits: tuple[LimitLoad, ...] = ()

    def to_json(self) -> dict[str, Any]:
        """The `limits` go under their tables, as do a station's `capacity` and `capacity_used`."""
        fields = self._main_json()
        others = [(k, *declared) for k, declared in CHANGEABLE.items() if k not in THESIS_KINDS]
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
        return fields

    def _main_json(self) -> dict[str, Any]:
        return {
            "cost": tidy(self.cost),
            "shipped": tidy(self.shipped),
            "unserved": tidy(self.unserved),
            **({} if self.profit is None else {"profit": tidy(self.profit)}),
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
                }
                for arc in self.arcs
            ],
            "wagons": [
                {
                    "id": fleet.id,
                    "load": tidy(fleet.load),
                    "capacity": tidy(fleet.capacity),
                    "wagons_used": tidy(fleet.wagons_used),
                }
                for fleet in self.wagons
            ],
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
    """What a unit of each row of the `Network` is worth, 0 or more: `penalty` M plus `cost`."""

    penalty: Floats
    cost: Floats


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


def is_full(load: float, capacity: float) -> bool:
    """Whether nothing but rounding is left of a capacity."""
    return load >= capacity * (1 - 1e-9)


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
            }
            for route in product.routes
        ],
    }
