"""That the numbers which a log chooses to give are right, as far as it has rounded them."""

from collections.abc import Mapping

import numpy as np

from multipro_engine.model.cost import Cost, in_m
from multipro_engine.pivots import IN_TREE, Pivot
from multipro_engine.support.arrays import Floats
from multipro_traces.audit.pivot_log import Entry, Inverse, LoggedCost
from multipro_traces.audit.report import MismatchError
from multipro_traces.audit.whole_basis import WholeBasis

# A log may round its numbers to this many digits, or decimal places.
LEAST_DIGITS = 6
MEANINGS = {
    "gamma": "the entering variable's direction",
    "theta": "θ",
    "size": "the size of Q",
    "cost": "the cost",
    "unserved": "the unshipped tonnage",
}


def _agrees(given: float, true: float, margin: float) -> bool:
    rounded = (float(f"{true:.{n}{form}}") for n in range(LEAST_DIGITS, 9) for form in "gf")
    return abs(given - true) <= margin or given in rounded


def check_numbers(basis: WholeBasis, pivot: Pivot, entry: Entry, big_m: float | None) -> None:
    """All but Q⁻¹, which is of the basis after."""
    given, names, costs = entry.given, basis.program.names, _Costs(basis, big_m)
    for row, price in given.get("prices", {}).items():
        true = basis.reduced_costs(np.array([basis.network.flow_count + row]))[0]
        costs.check("prices", f"before it, the price of {names.row(row)}", price, true)
    for commodity, potentials in given.get("potentials", {}).items():
        _check_potentials(basis, costs, commodity, potentials)
    if "reduced_cost" in given:
        true = np.array([pivot.reduced_penalty, pivot.reduced_cost])
        costs.check("reduced_cost", "the reduced cost", given["reduced_cost"], true)
    flows = basis.margins.after(pivot)
    margins = {
        "theta": flows.of_tonnes(pivot.theta),
        "cost": flows.of_money(pivot.cost),
        "unserved": flows.of_tonnes(pivot.unserved),
    }
    # A program that has a number for M is likely to count it in its cost.
    through_root = 2 * pivot.unserved + sum(basis.program.surpluses)
    with_m = pivot.cost + (big_m or 0.0) * through_root
    for name, meaning in MEANINGS.items():
        logged, margin = given.get(name, true := getattr(pivot, name)), margins.get(name, 0)
        if not _agrees(logged, true, margin) and not (
            name == "cost" and _agrees(logged, with_m, margin)
        ):
            raise MismatchError(name, true, logged, f"{meaning} is {true:.12g}, not {logged:.12g}")


class _Costs:
    def __init__(self, basis: WholeBasis, big_m: float | None) -> None:
        self._margins, self._big_m = basis.cost_margins, big_m

    def agree(self, given: LoggedCost, true: Floats) -> bool:
        margins, (m, money) = self._margins.of(true), true.tolist()
        if isinstance(given, Cost):
            return all(map(_agrees, given, (m, money), margins))
        if abs(m) <= margins[0]:
            return _agrees(given, money, margins[1] + 1e-14 * (self._big_m or 0.0))
        big_m = self._big_m
        return big_m is not None and _agrees(given, m * big_m + money, margins[1] + 1e-14 * big_m)

    def check(self, field: str, what: str, given: LoggedCost, true: Floats) -> None:
        if self.agree(given, true):
            return
        is_pair, expected = isinstance(given, Cost), in_m(*true)
        logged = in_m(*given) if isinstance(given, Cost) else f"{given:.12g}"
        if not is_pair and self._big_m and "M" in expected:
            expected += f" = {true[0] * self._big_m + true[1]:.12g}"
        message = f"{what} is {expected}, not {logged}"
        if not (is_pair or self._big_m) and "M" in expected:
            message += '. If M is a number in your program, give it as "M"'
        elif self.agree(given, -true):
            message += ". The log's has the other sign"
        raise MismatchError(field, expected, logged, message)


def _check_potentials(
    basis: WholeBasis, costs: _Costs, commodity: int, given: Mapping[int, LoggedCost]
) -> None:
    """A tree with one root arc is a book's tree, whose potentials may be 0 at any one station."""
    network, true = basis.network, basis.potentials(commodity)
    hangs_once = network.is_artificial[basis.own(commodity, IN_TREE) % network.arc_count].sum() == 1
    origins = [true[network.root], *(true if hangs_once and network.root not in given else ())]
    fits = [
        sum(costs.agree(p, true[node] - origin) for node, p in given.items()) for origin in origins
    ]
    origin, names = origins[int(np.argmax(fits))], basis.program.names
    for node, potential in given.items():
        what = f"before it, the potential of {names.node(node)} for {names.commodity(commodity)}"
        costs.check("potentials", what, potential, true[node] - origin)


def check_inverse(after: WholeBasis, given: Inverse, correctors: list[int]) -> None:
    """A column of Q⁻¹ is how the correctors move with a tonne more room in that row."""
    names, active, size = after.program.names, after.active.tolist(), len(given.entries)
    if size != len(active):
        raise MismatchError(
            "q_inverse", len(active), size, f"after it, Q has {len(active)} rows, not {size}"
        )
    place = {variable: index for index, variable in enumerate(after.basic.tolist())}
    rows = given.rows or active
    if sorted(rows) != active:
        ours, theirs = (", ".join(map(names.row, each)) for each in (active, rows))
        raise MismatchError("q_inverse", ours, theirs, "after it, other rows are active")
    for column, row in enumerate(rows):
        shifts = after.shifts(np.eye(1, after.network.row_count, row)[0])
        for entries, corrector in zip(given.entries, correctors, strict=True):
            true, logged = float(shifts[place[corrector]]) + 0.0, entries[column]
            if not _agrees(logged, true, 1e-7 * (1 + abs(true))):
                where = f"the entry of Q⁻¹ for {names.variable(corrector)} and {names.row(row)}"
                order = ". If yours is in another order, name its correctors and rows"
                message = f"after it, {where} is {true:.12g}, not {logged:.12g}"
                raise MismatchError(
                    "q_inverse", true, logged, message + order * (not given.rows and size > 1)
                )
