"""Row prices refined to about 30 digits, and the costs that follow from them."""

from multipro_engine.compiler.kernels import F64, Struct, entry, inlined, kernel
from multipro_engine.model.cost import Cost
from multipro_engine.model.network import Network
from multipro_engine.model.tolerances import SAME_TONNES
from multipro_engine.simplex.basis.covers import list_covered
from multipro_engine.simplex.core import SimplexCore
from multipro_engine.simplex.model import Model, coefficient, uses_of
from multipro_engine.simplex.prices import arc_penalty, forget_potentials, set_row_price
from multipro_engine.simplex.proof.double_double import Wide, plus, times

MAX_REFINEMENTS = 12
# What a sum may be off by, as a fraction of its largest term: in wide numbers, and in floats.
WIDE_ERROR, FLOAT_ERROR = 1e-27, 1e-15
LEAST_M_GAIN = SAME_TONNES / 10


class ExactPrices(Struct):
    """A row's price is that in `Prices` plus the low part here, if that has this `version`.

    A gain counts if it is more than `least_m_gain` M, or `least_saving` in money and M ties.
    `leniency` multiplies the first of those.
    """

    version: int
    penalty_low: F64
    money_low: F64
    least_m_gain: float
    leniency: float
    m_tie: float
    least_saving: float
    # Scratch, by column of Q.
    penalty_residual: F64
    money_residual: F64

    def __init__(self, network: Network) -> None:
        rows = network.row_count
        super().__init__(penalty_low=rows, money_low=rows, penalty_residual=rows)
        self.assign(money_residual=rows, leniency=1)


@inlined
def is_gain(exact: ExactPrices, change: Cost, largest_term: float) -> bool:
    if change.m < -exact.leniency * exact.least_m_gain or change.m > exact.m_tie:
        return change.m < 0
    return change.money < -exact.least_saving - WIDE_ERROR * abs(largest_term)


@inlined
def wide_priced_cost(
    model: Model, high: F64, low: F64, commodity: int, arc: int, own_cost: float
) -> Wide:
    """One part of a priced cost, M or money, from that part of the prices."""
    total = Wide(own_cost, 0.0)
    for use in uses_of(model, arc):
        row = model.use_row[use]
        if high[row] != 0:
            total = plus(
                total, times(Wide(high[row], low[row]), coefficient(model, commodity, use))
            )
    return total


@kernel
def exact_cycle_cost(core: SimplexCore, exact: ExactPrices, column: int) -> Cost:
    model, prices, cycles = core.model, core.prices, core.cycles
    commodity, penalty, money = cycles.commodity[column], Wide(0.0, 0.0), Wide(0.0, 0.0)
    for step in range(cycles.own_length[column]):
        record, sign = cycles.records[column, step], float(cycles.signs[column, step])
        arc, own_cost = core.forest.records.index[record], core.forest.cost[record]
        own_m = arc_penalty(model, prices, commodity, arc)
        part = wide_priced_cost(model, prices.row_penalty, exact.penalty_low, commodity, arc, own_m)
        penalty = plus(penalty, times(part, sign))
        part = wide_priced_cost(model, prices.row_money, exact.money_low, commodity, arc, own_cost)
        money = plus(money, times(part, sign))
    return Cost(penalty.high, money.high)


@kernel
def correct_prices(core: SimplexCore, residuals: F64, high: F64, low: F64) -> float:
    """Take Q⁻ᵀ times the cycles' costs from one part of the prices. Returns the largest change."""
    q, largest = core.q, 0.0
    for position in range(q.size):
        change, row = 0.0, q.active_row[position]
        for column in range(q.size):
            change += q.q_inverse[position, column] * residuals[column]
        high[row], low[row] = plus(Wide(high[row], low[row]), Wide(-change, 0.0))
        largest = max(largest, abs(change))
    return largest


@kernel
def price_covered_exactly(core: SimplexCore, exact: ExactPrices) -> None:
    """As `price_covered`, for every covered row."""
    model, forest, prices, covers = core.model, core.forest, core.prices, core.forest.covers
    for index in range(list_covered(model, covers)):
        row = covers.moved_rows[index]
        record, covers.priced_at[row] = covers.record[row], prices.version
        for high, low, own in (
            (prices.row_penalty, exact.penalty_low, 0.0),
            (prices.row_money, exact.money_low, forest.cost[record]),
        ):
            high[row], arc = 0.0, forest.records.index[record]
            rest = wide_priced_cost(model, high, low, model.commodity_count - 1, arc, own)
            high[row], low[row] = times(rest, -1.0 * covers.sign[row])


@kernel
def set_tolerances(core: SimplexCore, exact: ExactPrices) -> None:
    """Set the least gains that count, from the largest price and the dearest arc behind a price."""
    prices, cycles, dearest = core.prices, core.cycles, 0.0
    prices.peak_penalty, prices.peak_money = 0.0, 0.0
    for row in range(core.model.first_balance, core.model.first_balance + core.model.balance_count):
        set_row_price(prices, row, prices.row_penalty[row], prices.row_money[row])
    for column in range(core.q.size):
        row = core.q.active_row[column]
        set_row_price(prices, row, prices.row_penalty[row], prices.row_money[row])
        for step in range(cycles.own_length[column]):
            dearest = max(dearest, abs(core.forest.cost[cycles.records[column, step]]))
    heaviest = core.model.heaviest
    exact.m_tie = LEAST_M_GAIN / 10 + FLOAT_ERROR * heaviest * prices.peak_penalty
    exact.least_m_gain = 10 * exact.m_tie
    largest = max(dearest, heaviest * prices.peak_money)
    exact.least_saving = core.model.cost_tolerance + WIDE_ERROR * largest


@entry
def refine_prices(core: SimplexCore, exact: ExactPrices) -> bool:
    """Move the prices until every corrector's cycle costs nothing. False if they do not settle."""
    prices, q = core.prices, core.q
    for position in range(q.size):
        row = q.active_row[position]
        exact.penalty_low[row], exact.money_low[row] = 0.0, 0.0
    forget_potentials(prices)
    prices.version += 1
    price_covered_exactly(core, exact)
    for _ in range(MAX_REFINEMENTS):
        core.work += 2 * q.size * q.size + 100 * core.forest.covers.count
        for column in range(q.size):
            residual = exact_cycle_cost(core, exact, column)
            exact.penalty_residual[column], exact.money_residual[column] = residual
        m_change = correct_prices(
            core, exact.penalty_residual, prices.row_penalty, exact.penalty_low
        )
        change = correct_prices(core, exact.money_residual, prices.row_money, exact.money_low)
        price_covered_exactly(core, exact)
        set_tolerances(core, exact)
        if m_change <= exact.m_tie / 1000 and change <= exact.least_saving / 10:
            exact.version = prices.version
            return True
    return False
