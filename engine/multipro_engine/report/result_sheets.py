"""A result as the tables that a planner opens in a spreadsheet."""

import math

from multipro_engine.analysis.advice import Advice
from multipro_engine.formats import Sheet
from multipro_engine.formats.sheets import Value
from multipro_engine.model import Problem
from multipro_engine.plan import Result, tidy
from multipro_engine.report.route_names import RouteNames


def result_sheets(problem: Problem, result: Result, advice: Advice) -> list[Sheet]:
    """Always the same sheets, even if empty, so that none is left over from an earlier result."""
    plan, label = result.plan, {station.id: station.label for station in problem.stations}
    routes = RouteNames(problem, plan)
    summary: list[tuple[str, Value]] = [
        ("problem", problem.name),
        ("status", result.status),
        ("shipped", plan.shipped),
        ("unshipped", plan.unserved),
        ("cost", plan.cost),
        ("profit", plan.profit),
        ("method", result.method),
        ("stopped because", result.reason),
        ("bottlenecks not confirmed", advice.unconfirmed or None),
    ]
    tables: dict[str, tuple[str, list[tuple[Value, ...]]]] = {
        "summary": ("item,value", [line for line in summary if line[1] is not None]),
        "plan": (
            "product,origin,destination,tonnes,shipped,unshipped,cost",
            [
                (p.id, label.get(p.origin), label.get(p.destination), p.tonnes, *totals)
                for p, planned in zip(problem.products, plan.products, strict=True)
                for totals in [(planned.shipped, planned.unserved, planned.cost)]
            ],
        ),
        "routes": (
            "product,tonnes,wagon,route",
            [
                (product.id, route.tonnes, route.wagon, " → ".join(routes.stops(route)))
                for product in plan.products
                for route in product.routes
            ],
        ),
        "loads": (
            "section,from,to,load,load on shared capacity,capacity,spare",
            [
                (a.section, label[a.tail], label[a.head], a.load, a.track_load, a.capacity, spare)
                for a in plan.arcs
                for spare in [max(a.capacity - a.track_load, 0.0)]
            ],
        ),
        "fleets": (
            "wagon,load,capacity,wagons used,wagons in fleet",
            [
                (fleet.id, fleet.load, fleet.capacity, fleet.wagons_used, count)
                for wagon, fleet in zip(problem.wagons, plan.wagons, strict=True)
                for count in [wagon.capacity / wagon.payload if wagon.payload else None]
            ],
        ),
        "unshipped": (
            "product,tonnes,reason,why",
            [(u.product, u.tonnes, ", ".join(u.reasons), u.why) for u in advice.unshipped],
        ),
        "bottlenecks": (
            "bottleneck,id,capacity,more tonnes shipped,change in cost,change in profit",
            [(b.name, b.id, b.capacity, b.tonnes, b.cost, b.profit) for b in advice.bottlenecks],
        ),
    }
    return [
        Sheet(name, tuple(header.split(",")), [tuple(map(_tidy_cell, row)) for row in rows])
        for name, (header, rows) in tables.items()
    ]


def _tidy_cell(cell: Value) -> Value:
    return tidy(round(cell, 10)) if isinstance(cell, float) and math.isfinite(cell) else cell
