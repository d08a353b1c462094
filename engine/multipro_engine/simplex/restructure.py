"""The eight restructure cases: step 7 of algorithm 4.1.

B is Q⁻¹, w the row prices, d the entering reduced cost and u the correctors' response. σ[j] is the
leaving arc's sign in corrector j's cycle, and ρ[j] is that cycle's use of the row whose slack
leaves. δ is how fast the leaving variable changes as the entering one rises.
"""

from typing import NamedTuple

from multipro_engine import pivots
from multipro_engine.compiler import inlined, kernel
from multipro_engine.pivots import AT_LIMIT, AT_ZERO, CORRECTOR, IN_TREE, NONE
from multipro_engine.simplex import cycle_matrix
from multipro_engine.simplex.forest import count_cycle, sign_in_cycle, swap_tree_arc, trace_cycle
from multipro_engine.simplex.prices import forget_subtree, shift_prices
from multipro_engine.simplex.state import CycleMatrix, Direction, Forest, Model, Prices


class Exchange(NamedTuple):
    """The two variables that change places. d is `penalty` M + `cost`."""

    entering: int
    leaving: int
    at_limit: bool
    delta: float
    penalty: float
    cost: float


@inlined
def name_case(model: Model, forest: Forest, matrix: CycleMatrix, swap: Exchange) -> int:
    slack_enters = swap.entering >= model.flow_count
    if swap.leaving == swap.entering:
        return pivots.BOUND_FLIP
    if swap.leaving >= model.flow_count:
        return pivots.ROW_SWAP if slack_enters else pivots.ACTIVATE
    if forest.status[swap.leaving] == CORRECTOR:
        return pivots.RELEASE if slack_enters else pivots.CORRECTOR_SWAP
    if slack_enters:
        return pivots.RELEASE_PROMOTE
    slot = matrix.size[0]
    commodity, arc = divmod(swap.leaving, model.arc_count)
    on_own_cycle = commodity == matrix.commodity[slot] and sign_in_cycle(matrix, slot, arc) != 0
    return pivots.TREE_SWAP if on_own_cycle else pivots.PROMOTE


@inlined
def restructure(
    model: Model,
    forest: Forest,
    matrix: CycleMatrix,
    prices: Prices,
    direction: Direction,
    swap: Exchange,
) -> tuple[int, int]:
    """Returns the case, and the corrector that was promoted or NONE."""
    case, promoted = name_case(model, forest, matrix, swap), NONE
    if case == pivots.BOUND_FLIP:
        bound_flip(model, forest, swap)
        return case, promoted
    if case == pivots.TREE_SWAP:
        tree_swap(model, forest, matrix, prices, direction, swap)
    elif case == pivots.CORRECTOR_SWAP:
        corrector_swap(model, forest, matrix, prices, direction, swap)
    elif case == pivots.PROMOTE:
        promoted = promote(model, forest, matrix, prices, direction, swap)
    elif case == pivots.ACTIVATE:
        activate(model, forest, matrix, prices, direction, swap)
    elif case == pivots.ROW_SWAP:
        row_swap(model, forest, matrix, prices, direction, swap)
    elif case == pivots.RELEASE:
        release(model, forest, matrix, prices, direction, swap)
    else:
        promoted = release_promote(model, forest, matrix, prices, direction, swap)
    rest_at_bound(model, forest, swap)
    return case, promoted


@inlined
def bound_flip(model: Model, forest: Forest, swap: Exchange) -> None:
    """The entering arc reaches its other bound. The trees and Q stay as they are."""
    rest_at_bound(model, forest, swap)


@inlined
def tree_swap(
    model: Model,
    forest: Forest,
    matrix: CycleMatrix,
    prices: Prices,
    direction: Direction,
    swap: Exchange,
) -> None:
    """The entering arc replaces a tree arc on its own cycle. B += u vᵀ/δ and w += d v/δ."""
    commodity, arc = divmod(swap.leaving, model.arc_count)
    top = swap_tree_arc(model, forest, commodity, swap.entering % model.arc_count, arc)
    forget_subtree(prices, top)
    forest.status[swap.entering] = IN_TREE
    if forest.cycle_uses[swap.leaving] > 0:
        count = cycle_matrix.share_of_arc(matrix, direction, commodity, arc)
        update_inverse(matrix, prices, direction, swap, count)
        retrace_cycles(model, forest, matrix, direction, count, NONE)


@kernel
def corrector_swap(
    model: Model,
    forest: Forest,
    matrix: CycleMatrix,
    prices: Prices,
    direction: Direction,
    swap: Exchange,
) -> None:
    """The entering arc replaces a corrector, and so one column of Q."""
    slot = vacate_slot(model, forest, matrix, prices, direction, swap)
    become_corrector(model, forest, matrix, direction, swap, slot)


@kernel
def promote(
    model: Model,
    forest: Forest,
    matrix: CycleMatrix,
    prices: Prices,
    direction: Direction,
    swap: Exchange,
) -> int:
    """A tree arc off the entering cycle leaves. A corrector replaces it, and gives up its slot."""
    slot = vacate_slot(model, forest, matrix, prices, direction, swap)
    promoted = corrector_in(model, matrix, slot)
    become_corrector(model, forest, matrix, direction, swap, slot)
    return promoted


@kernel
def activate(
    model: Model,
    forest: Forest,
    matrix: CycleMatrix,
    prices: Prices,
    direction: Direction,
    swap: Exchange,
) -> None:
    """A row fills up. It becomes active, the entering arc becomes a corrector, and Q grows."""
    size, row = matrix.size[0], swap.leaving - model.flow_count
    fill_row(model, matrix, prices, direction, swap, size)
    cycle_matrix.set_corrector_row(matrix, direction, size, 1 / swap.delta)
    matrix.inverse[matrix.position[row], size] = -1 / swap.delta
    count_cycle(model, forest, matrix, size, 1)
    forest.status[swap.entering] = CORRECTOR
    matrix.size[0] = size + 1


@kernel
def row_swap(
    model: Model,
    forest: Forest,
    matrix: CycleMatrix,
    prices: Prices,
    direction: Direction,
    swap: Exchange,
) -> None:
    """One row is released as another fills up. The new one takes its place in Q."""
    released = swap.entering - model.flow_count
    fill_row(model, matrix, prices, direction, swap, matrix.position[released])
    matrix.position[released] = NONE
    free_slack(model, forest, prices, swap)


@kernel
def release(
    model: Model,
    forest: Forest,
    matrix: CycleMatrix,
    prices: Prices,
    direction: Direction,
    swap: Exchange,
) -> None:
    """A row is released and a corrector leaves with it, so Q shrinks."""
    slot = vacate_slot(model, forest, matrix, prices, direction, swap)
    cycle_matrix.shrink(matrix, slot, swap.entering - model.flow_count)
    free_slack(model, forest, prices, swap)


@kernel
def release_promote(
    model: Model,
    forest: Forest,
    matrix: CycleMatrix,
    prices: Prices,
    direction: Direction,
    swap: Exchange,
) -> int:
    """A row is released and a tree arc leaves. A corrector replaces that arc, so Q shrinks."""
    slot = vacate_slot(model, forest, matrix, prices, direction, swap)
    promoted = corrector_in(model, matrix, slot)
    cycle_matrix.shrink(matrix, slot, swap.entering - model.flow_count)
    free_slack(model, forest, prices, swap)
    return promoted


@kernel
def vacate_slot(
    model: Model,
    forest: Forest,
    matrix: CycleMatrix,
    prices: Prices,
    direction: Direction,
    swap: Exchange,
) -> int:
    """Take one corrector out of Q, and return its slot.

    That is the leaving arc itself or, if a tree arc leaves, the lowest-numbered corrector whose
    cycle used it (`Encontra_arco_corretor`), which joins the tree in its place.
    """
    commodity, arc = divmod(swap.leaving, model.arc_count)
    count = cycle_matrix.share_of_arc(matrix, direction, commodity, arc)
    update_inverse(matrix, prices, direction, swap, count)
    slot = int(direction.sharing[0])
    for index in range(1, count):
        if matrix.cycle_arcs[direction.sharing[index], 0] < matrix.cycle_arcs[slot, 0]:
            slot = direction.sharing[index]
    count_cycle(model, forest, matrix, slot, -1)
    if forest.status[swap.leaving] == IN_TREE:
        swap_tree_arc(model, forest, commodity, matrix.cycle_arcs[slot, 0], arc)
        forest.status[corrector_in(model, matrix, slot)] = IN_TREE
        retrace_cycles(model, forest, matrix, direction, count, slot)
    return slot


@kernel
def become_corrector(
    model: Model,
    forest: Forest,
    matrix: CycleMatrix,
    direction: Direction,
    swap: Exchange,
    slot: int,
) -> None:
    cycle_matrix.move_cycle(matrix, matrix.size[0], slot)
    cycle_matrix.set_corrector_row(matrix, direction, slot, -1 / swap.delta)
    count_cycle(model, forest, matrix, slot, 1)
    forest.status[swap.entering] = CORRECTOR


@kernel
def fill_row(
    model: Model,
    matrix: CycleMatrix,
    prices: Prices,
    direction: Direction,
    swap: Exchange,
    position: int,
) -> None:
    """Make the leaving slack's row active, at the price that makes the entering variable free."""
    row = swap.leaving - model.flow_count
    count = cycle_matrix.share_of_row(model, matrix, direction, row)
    # More use of a row is less of its slack, so δ changes sign.
    using = Exchange(swap.entering, swap.leaving, False, -swap.delta, swap.penalty, swap.cost)
    update_inverse(matrix, prices, direction, using, count)
    cycle_matrix.set_active_row(matrix, direction, position, row, 1 / swap.delta)
    prices.row_penalty[row] = swap.penalty / swap.delta
    prices.row_cost[row] = swap.cost / swap.delta


@kernel
def update_inverse(
    matrix: CycleMatrix, prices: Prices, direction: Direction, swap: Exchange, sharing_count: int
) -> None:
    """With v = σᵀB or ρᵀB: B += u vᵀ/δ and w += d v/δ."""
    cycle_matrix.blend_rows(matrix, direction, sharing_count)
    cycle_matrix.add_outer_product(matrix, direction, 1 / swap.delta)
    shift_prices(matrix, prices, direction, swap.penalty / swap.delta, swap.cost / swap.delta)


@kernel
def retrace_cycles(
    model: Model, forest: Forest, matrix: CycleMatrix, direction: Direction, count: int, skip: int
) -> None:
    """The correctors whose cycles used the leaving arc close new cycles in the new tree."""
    for index in range(count):
        slot = int(direction.sharing[index])
        if slot != skip:
            count_cycle(model, forest, matrix, slot, -1)
            trace_cycle(model, forest, matrix, slot, int(matrix.cycle_arcs[slot, 0]))
            count_cycle(model, forest, matrix, slot, 1)


@inlined
def corrector_in(model: Model, matrix: CycleMatrix, slot: int) -> int:
    return int(matrix.commodity[slot] * model.arc_count + matrix.cycle_arcs[slot, 0])


@inlined
def free_slack(model: Model, forest: Forest, prices: Prices, swap: Exchange) -> None:
    forest.status[swap.entering] = IN_TREE
    prices.row_penalty[swap.entering - model.flow_count] = 0.0
    prices.row_cost[swap.entering - model.flow_count] = 0.0


@inlined
def rest_at_bound(model: Model, forest: Forest, swap: Exchange) -> None:
    forest.status[swap.leaving] = AT_LIMIT if swap.at_limit else AT_ZERO
    forest.value[swap.leaving] = model.limit[swap.leaving] if swap.at_limit else 0.0
