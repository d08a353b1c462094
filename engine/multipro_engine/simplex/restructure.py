"""The eight restructure cases: step 7 of algorithm 4.1.

                     | what leaves
    what enters      | itself      a tree arc            a corrector      a slack
    -----------------+--------------------------------------------------------------
    an arc           | bound flip  tree swap or promote  corrector swap   activate
    a slack          |             release-promote       release          row swap

`cycle_matrix.py` explains u, v and δ, and lists each case's change to Q⁻¹. An entering arc's cycle
waits in the column after the last.

This is the thesis's `Reestruturação_da_base` (flowchart 4.17), and `replace_tree_arc` is its
`Reestrutura_árvore` (4.18). The thesis then builds Q again and inverts it (`Inverte`). Here each
case updates Q⁻¹ instead, first of all, while the old cycles can still be read.
`covering.py` only changes how Q is held where wagons are pooled, and the cases need not know of it.
"""

from typing import NamedTuple

from multipro_engine import pivots
from multipro_engine.compiler.kernels import inlined, kernel
from multipro_engine.pivots import AT_LIMIT, AT_ZERO, CORRECTOR, IN_TREE, NONE
from multipro_engine.simplex.basis.cycle_matrix import (
    add_outer_product,
    drop_row_and_column,
    find_pivot_row,
    set_active_row,
    set_corrector_entries,
)
from multipro_engine.simplex.basis.cycles import (
    corrector_in,
    count_cycle,
    move_cycle,
    sign_in_cycle,
    trace_cycle,
)
from multipro_engine.simplex.basis.forest import (
    is_slack,
    remove_record,
    replace_tree_arc,
    set_status,
    variable_of,
)
from multipro_engine.simplex.core import Blocker, Entering, SimplexCore
from multipro_engine.simplex.covering import cover_what_can_be, uncover
from multipro_engine.simplex.prices import (
    count_active_row,
    forget_potentials,
    set_row_price,
    shift_prices,
)


class Restructuring(NamedTuple):
    """The case, and the variables that left and were promoted. The last may be NONE."""

    case: int
    leaving: int
    promoted: int


@kernel
def restructure(core: SimplexCore, entering: Entering, blocker: Blocker) -> Restructuring:
    """Make the entering variable basic and the blocker non-basic, by whichever case applies."""
    forest, leaving, delta = core.forest, blocker.record, entering.gamma * blocker.rate
    slack_enters, promoted = is_slack(forest, entering.record), NONE
    if forest.covers.count:
        uncover(core, leaving, entering.record)
    case = name_case(
        leaving == entering.record,
        slack_enters,
        is_slack(forest, leaving),
        forest.status[leaving] == CORRECTOR,
        not slack_enters and sign_in_cycle(core.cycles, core.q.size, leaving) != 0,
    )
    if case == pivots.TREE_SWAP:
        tree_swap(core, entering, leaving, delta)
    elif case == pivots.CORRECTOR_SWAP:
        corrector_swap(core, entering, leaving, delta)
    elif case == pivots.PROMOTE:
        promoted = variable_of(forest, promote(core, entering, leaving, delta))
    elif case == pivots.ACTIVATE:
        activate(core, entering, leaving, delta)
    elif case == pivots.ROW_SWAP:
        row_swap(core, entering, leaving, delta)
    elif case == pivots.RELEASE:
        release(core, entering, leaving, delta)
    elif case == pivots.RELEASE_PROMOTE:
        promoted = variable_of(forest, release_promote(core, entering, leaving, delta))
    # A bound flip is this last step alone: the trees and Q stay as they are.
    done = Restructuring(case, variable_of(forest, leaving), promoted)
    rest_at_bound(core, blocker)
    if core.model.balance_count:
        cover_what_can_be(core)
    forget_potentials(core.prices)
    return done


@inlined
def name_case(
    is_flip: bool, slack_enters: bool, slack_leaves: bool, corrector_leaves: bool, on_cycle: bool
) -> int:
    """The table above. `on_cycle` says that the leaving arc lies on the entering arc's cycle."""
    if is_flip:
        return pivots.BOUND_FLIP
    if slack_leaves:
        return pivots.ROW_SWAP if slack_enters else pivots.ACTIVATE
    if corrector_leaves:
        return pivots.RELEASE if slack_enters else pivots.CORRECTOR_SWAP
    if slack_enters:
        return pivots.RELEASE_PROMOTE
    return pivots.TREE_SWAP if on_cycle else pivots.PROMOTE


@kernel
def tree_swap(core: SimplexCore, entering: Entering, leaving: int, delta: float) -> None:
    """The entering arc replaces a tree arc on its own cycle.

    Q changes only if some corrector's cycle ran through that arc.
    """
    replace_tree_arc(core.forest, leaving, entering.record)
    if core.forest.cycle_uses[leaving] > 0:
        update_inverse_and_prices(core, entering, leaving, delta)
        retrace_crossing_cycles(core, NONE)


@kernel
def corrector_swap(core: SimplexCore, entering: Entering, leaving: int, delta: float) -> None:
    """The entering arc takes the leaving corrector's column of Q. No tree changes."""
    update_inverse_and_prices(core, entering, leaving, delta)
    column = lowest_crossing_corrector(core)
    count_cycle(core.forest, core.cycles, column, -1)
    make_corrector(core, entering, column, delta)


@kernel
def promote(core: SimplexCore, entering: Entering, leaving: int, delta: float) -> int:
    """A tree arc leaves that is not on the entering cycle, so the entering arc cannot mend the cut.

    The arc moved because a corrector's cycle runs through it. That corrector does span the cut, so
    it is promoted into the tree, and the entering arc takes its column of Q. Returns its record.
    """
    update_inverse_and_prices(core, entering, leaving, delta)
    column = lowest_crossing_corrector(core)
    promoted = corrector_in(core.cycles, column)
    count_cycle(core.forest, core.cycles, column, -1)
    replace_tree_arc(core.forest, leaving, promoted)
    retrace_crossing_cycles(core, column)
    make_corrector(core, entering, column, delta)
    return promoted


@kernel
def activate(core: SimplexCore, entering: Entering, row: int, delta: float) -> None:
    """A row fills up. Q gains that row, and a column for the entering arc. No tree changes."""
    q, last = core.q, core.q.size
    update_inverse_and_prices(core, entering, row, delta)
    make_active(core, entering, row, last, delta)
    make_corrector(core, entering, last, delta)
    q.q_inverse[last, last] = -1 / delta
    q.size += 1


@kernel
def row_swap(core: SimplexCore, entering: Entering, row: int, delta: float) -> None:
    """One row is released as another fills up, which takes its place in Q. No tree changes."""
    update_inverse_and_prices(core, entering, row, delta)
    make_active(core, entering, row, core.q.position[entering.record], delta)
    core.q.position[entering.record] = NONE
    make_slack_basic(core, entering.record)


@kernel
def release(core: SimplexCore, entering: Entering, leaving: int, delta: float) -> None:
    """A row is released and a corrector leaves. Q loses that row and column. No tree changes."""
    update_inverse_and_prices(core, entering, leaving, delta)
    column = lowest_crossing_corrector(core)
    count_cycle(core.forest, core.cycles, column, -1)
    shrink_q(core, entering.record, column)
    make_slack_basic(core, entering.record)


@kernel
def release_promote(core: SimplexCore, entering: Entering, leaving: int, delta: float) -> int:
    """A row is released and a tree arc leaves. As in `promote`, a corrector takes the arc's place.

    Q loses the row, and that corrector's column. Returns its record.
    """
    update_inverse_and_prices(core, entering, leaving, delta)
    column = lowest_crossing_corrector(core)
    promoted = corrector_in(core.cycles, column)
    count_cycle(core.forest, core.cycles, column, -1)
    replace_tree_arc(core.forest, leaving, promoted)
    retrace_crossing_cycles(core, column)
    shrink_q(core, entering.record, column)
    make_slack_basic(core, entering.record)
    return promoted


@kernel
def update_inverse_and_prices(
    core: SimplexCore, entering: Entering, leaving: int, delta: float
) -> None:
    """Q⁻¹ += u vᵀ/δ and w += d v/δ. This also lists the cycles that cross the leaving variable."""
    find_pivot_row(core.forest, core.cycles, core.q, leaving)
    add_outer_product(core.q, delta)
    shift_prices(core.q, core.prices, entering.reduced_cost, delta)


@kernel
def lowest_crossing_corrector(core: SimplexCore) -> int:
    """`Encontra_arco_corretor`: the column of a corrector with the leaving arc on its cycle.

    Any such corrector would do. The lowest-numbered is taken so that the choice does not depend on
    the order of Q's columns. A leaving corrector lies on its own cycle alone, so it finds itself.
    """
    arcs, lowest = core.forest.records.index, core.q.crossing[0]
    for index in range(1, core.q.crossing_count):
        column = core.q.crossing[index]
        if arcs[corrector_in(core.cycles, column)] < arcs[corrector_in(core.cycles, lowest)]:
            lowest = column
    return lowest


@kernel
def retrace_crossing_cycles(core: SimplexCore, skipped_column: int) -> None:
    """The correctors whose cycles used the leaving arc close new cycles in the new tree."""
    forest, cycles = core.forest, core.cycles
    for index in range(core.q.crossing_count):
        column = core.q.crossing[index]
        if column != skipped_column:
            count_cycle(forest, cycles, column, -1)
            trace_cycle(forest, cycles, column, corrector_in(cycles, column))
            count_cycle(forest, cycles, column, 1)


@kernel
def make_corrector(core: SimplexCore, entering: Entering, column: int, delta: float) -> None:
    """The entering arc, with its cycle, takes a column of Q."""
    move_cycle(core.cycles, core.q.size, column)
    count_cycle(core.forest, core.cycles, column, 1)
    set_corrector_entries(core.q, column, delta)
    set_status(core.forest, entering.record, CORRECTOR)


@kernel
def make_active(
    core: SimplexCore, entering: Entering, row: int, position: int, delta: float
) -> None:
    """A row joins Q, at the price that makes the entering variable's reduced cost zero."""
    set_active_row(core.q, position, row, delta)
    count_active_row(core.model, core.prices, row, 1)
    reduced = entering.reduced_cost
    set_row_price(core.prices, row, reduced.m / delta, reduced.money / delta)


@inlined
def shrink_q(core: SimplexCore, row: int, column: int) -> None:
    move_cycle(core.cycles, core.q.size - 1, column)
    drop_row_and_column(core.q, row, column)


@inlined
def make_slack_basic(core: SimplexCore, row: int) -> None:
    set_status(core.forest, row, IN_TREE)
    set_row_price(core.prices, row, 0.0, 0.0)
    count_active_row(core.model, core.prices, row, -1)


@inlined
def rest_at_bound(core: SimplexCore, blocker: Blocker) -> None:
    """The leaving variable stays at the bound that it met. An arc at zero needs no record.

    A slack always rests at zero: only an equality's has a limit, and that is 0 too.
    """
    forest, record, is_arc = core.forest, blocker.record, not is_slack(core.forest, blocker.record)
    at_limit = blocker.rate > 0 and is_arc
    set_status(forest, record, AT_LIMIT if at_limit else AT_ZERO)
    forest.value[record] = forest.limit[record] if at_limit else 0.0
    if is_arc and not at_limit:
        remove_record(forest, record)
