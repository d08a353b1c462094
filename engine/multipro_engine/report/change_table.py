"""The table of what a change did to the routes."""

from collections import defaultdict
from typing import NamedTuple

from multipro_engine.analysis.whatif import changes
from multipro_engine.plan.result import Plan, ProductPlan, Route
from multipro_engine.report.plan_tables import PlanTables
from multipro_engine.report.route_names import RouteNames, carriers_of, is_in_legs
from multipro_engine.report.table import PlanTable, TableColumn
from multipro_engine.support.text import decimal


class RouteChange(NamedTuple):
    """A product's tonnes on one route, or left behind, before and after a change.

    Of a route, `taken` has the plan that takes it, and the route there.
    """

    product: str
    was: float
    now: float
    route: str
    short_route: str
    taken: tuple[Plan, Route] | None


def change_table(tables: PlanTables, before: Plan | None) -> PlanTable[RouteChange]:
    items = [] if before is None else _route_changes(tables, before)
    items.sort(key=lambda c: -round(abs(c.now - c.was), 6))
    columns: list[TableColumn[RouteChange]] = [
        TableColumn("product", lambda c: c.product),
        TableColumn("was", lambda c: c.was, "amount", tables.mass_unit),
        TableColumn("now", lambda c: c.now, "amount", tables.mass_unit),
        TableColumn("route", lambda c: c.route, short=lambda c: c.short_route),
    ]
    return PlanTable("changes", "What changed", columns, items, "largest first")


def _route_changes(tables: PlanTables, before: Plan) -> list[RouteChange]:
    old_names, found = RouteNames(tables.problem, before), []
    taken: dict[tuple[str, str], tuple[Plan, Route]] = {}

    def by_route(
        names: RouteNames, plan: Plan, own: ProductPlan | None
    ) -> dict[tuple[str, str], float]:
        """Tonnes, by the route's words in full and in short."""
        tonnes = defaultdict(float, {("unshipped", "unshipped"): own.unserved if own else 0.0})
        for route in own.routes if own else ():
            wagon = f" (wagon {route.wagon})" if route.wagon else ""
            wagon = f" ({carriers_of(route)})" if is_in_legs(route) else wagon
            words = names.in_full(route) + wagon, names.by_junctions(route) + wagon
            tonnes[words] += route.tonnes
            taken[words] = plan, route
        return tonnes

    for change in changes(before, tables.plan).products:
        was = by_route(old_names, before, change.before)
        now = by_route(tables.route_names, tables.plan, change.after)
        found += [
            RouteChange(change.id, was[words], now[words], *words, taken.get(words))
            for words in was | now
            if decimal(was[words]) != decimal(now[words])
        ]
    return found
