"""What one more tonne of each capacity is really worth.

A row's price is an upper bound on that, and at a degenerate optimum it can promise a gain that is
not there. So prices only give the order in which to try; each figure comes from solving again.
"""

from dataclasses import dataclass, replace
from typing import Any

from multipro_engine.analysis.whatif import Edit, Kind, current_amount, difference, warm_solver
from multipro_engine.arrays import Ints
from multipro_engine.compiler import Announce
from multipro_engine.model.network import Network, Row
from multipro_engine.plan import Plan, RowPrices, tidy
from multipro_engine.settings import Budget, Settings
from multipro_engine.simplex.solver import Solver

Worth = tuple[float, float]


@dataclass(frozen=True)
class Bottleneck:
    """With one more tonne of it, `tonnes` more are shipped and the cost rises by `cost`.

    `profit` is the rise in profit, under that objective. `name` is for people.
    """

    kind: Kind
    id: str
    name: str
    capacity: float
    tonnes: float
    cost: float
    profit: float | None

    @property
    def worth(self) -> Worth:
        return (self.tonnes, -self.cost) if self.profit is None else (0.0, self.profit)

    def to_json(self) -> dict[str, Any]:
        numbers = ("capacity", "tonnes", "cost", "profit")
        return {**vars(self), **{name: tidy(getattr(self, name)) for name in numbers}}


def rank_bottlenecks(
    network: Network,
    settings: Settings,
    plan: Plan,
    prices: RowPrices,
    status: Ints | None,
    most: int,
    budget: Budget,
    announce: Announce | None = None,
) -> tuple[tuple[Bottleneck, ...], int]:
    """The best few, and how many more might have ranked had the budget lasted."""
    settings = replace(settings, rule="route", start="tolls")
    waiting = sorted(_promises(network, prices).items(), key=lambda item: item[1][0], reverse=True)
    found: list[Bottleneck] = []
    while waiting and most > 0:
        (kind, id), (promise, name) = waiting[0]
        if len(found) >= most and found[most - 1].worth >= promise:
            break
        capacity = current_amount(network.problem, kind, id)
        changed = Edit(kind, id, capacity + 1).apply(network.problem)
        if status is None:
            solver = Solver(changed, settings, announce=announce)
        else:
            solver, _ = warm_solver(changed, settings, network, status, announce)
        budget.begin(already_spent=budget.elapsed - solver.loading_seconds)
        while solver.status is None and budget.reason_to_stop(0) is None:
            solver.run()
        if solver.status != "optimal":
            return tuple(found[:most]), len(waiting)
        del waiting[0]
        cost, unserved = solver.totals
        profit = None if plan.profit is None else difference(solver.profit, plan.profit)
        gains = difference(plan.unserved, unserved), difference(cost, plan.cost), profit
        confirmed = Bottleneck(kind, id, name, capacity, *gains)
        if confirmed.worth > (0.0, 0.0):
            found = sorted([*found, confirmed], key=lambda b: b.worth, reverse=True)
    return tuple(found[:most]), 0


def _promises(network: Network, prices: RowPrices) -> dict[tuple[Kind, str], tuple[Worth, str]]:
    """By the capacity that a planner would change. A two-way section's two rows add up."""
    priced: dict[tuple[Kind, str], list[int]] = {}
    for index, row in enumerate(network.rows):
        penalty, cost = prices.penalty[index], prices.cost[index]
        if penalty > network.tolerances.penalty or cost > network.tolerances.cost:
            kind: Kind = (
                "fleet" if row.kind == "fleet" else "bundle" if row.is_bundle else "section"
            )
            priced.setdefault((kind, row.id), []).append(index)
    # A tonne left behind rides two artificial arcs, so it costs 2M.
    return {
        (kind, id): (
            (round(prices.penalty[rows].sum() / 2, 8), round(prices.cost[rows].sum(), 6)),
            _name(network, kind, [network.rows[index] for index in rows]),
        )
        for (kind, id), rows in priced.items()
    }


def _name(network: Network, kind: Kind, rows: list[Row]) -> str:
    if kind != "section":
        return f"{kind} {rows[0].id}"
    arcs, stations = [arc for row in rows for arc in row.arcs], network.problem.stations
    tail, head = stations[network.tail[arcs[0]]].label, stations[network.head[arcs[0]]].label
    return f"{tail}{'↔' if len(arcs) > 1 else '→'}{head} (section {rows[0].id})"
