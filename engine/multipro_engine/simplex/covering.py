"""Moving a balance row and an empty run into the stored part of Q, or out of it.

See `basis/covers.py`. What is stored of Q⁻¹ is a block of the whole of it. So covering only drops a
row and a column, and uncovering works out one of each.
"""

from multipro_engine.compiler.kernels import inlined, kernel
from multipro_engine.pivots import NONE
from multipro_engine.simplex.basis.covers import top_bit, top_of
from multipro_engine.simplex.basis.cycle_matrix import (
    drop_row_and_column,
    find_pivot_row,
    find_response,
    set_active_row,
    set_corrector_entries,
)
from multipro_engine.simplex.basis.cycles import (
    corrector_in,
    count_cycle,
    extend_cycle,
    move_cycle,
    trace_cycle,
)
from multipro_engine.simplex.basis.forest import covered_row, is_slack
from multipro_engine.simplex.core import SimplexCore
from multipro_engine.simplex.model import holds_empties
from multipro_engine.simplex.prices import price_covered


@kernel
def uncover(core: SimplexCore, leaving: int, entering: int) -> None:
    """If the run that is about to leave covers a row, give the two their places in Q."""
    forest, cycles, q, covers = core.forest, core.cycles, core.q, core.forest.covers
    row, last = covered_row(forest, leaving), q.size
    if row == NONE:
        return
    price_covered(forest, core.prices, row)
    find_pivot_row(forest, cycles, q, leaving)
    if not is_slack(forest, entering):
        move_cycle(cycles, last, last + 1)
    covers.record[row], covers.count, sign = NONE, covers.count - 1, float(covers.sign[row])
    trace_cycle(forest, cycles, last, leaving)
    find_response(forest, cycles, q, leaving)
    corner = sign
    for index in range(q.crossing_count):
        column = q.crossing[index]
        corner -= sign * q.leaving_signs[column] * q.response[column]
        extend_again(core, column)
    count_cycle(forest, cycles, last, 1)
    set_active_row(q, last, row, -sign)
    set_corrector_entries(q, last, -1.0)
    q.q_inverse[last, last], q.size = corner, last + 1
    if not is_slack(forest, entering):
        extend_cycle(forest, cycles, q.size)
    find_response(forest, cycles, q, entering)


@inlined
def extend_again(core: SimplexCore, column: int) -> None:
    count_cycle(core.forest, core.cycles, column, -1)
    extend_cycle(core.forest, core.cycles, column)
    count_cycle(core.forest, core.cycles, column, 1)


@kernel
def cover_what_can_be(core: SimplexCore) -> None:
    """A run that joins two trees covers the top of one, if that top is active."""
    model, forest, cycles, q = core.model, core.forest, core.cycles, core.q
    for column in range(q.size - 1, -1, -1):
        if cycles.tops[column] and holds_empties(model, cycles.commodity[column]):
            record = corrector_in(cycles, column)
            for end in range(2):
                top = top_of(forest.covers, model.balance_rows[forest.records.index[record], end])
                if q.position[top] != NONE:
                    count_cycle(forest, cycles, column, -1)
                    move_cycle(cycles, q.size - 1, column)
                    drop_row_and_column(q, top, column)
                    hang_by(core, record, end)
                    for other in range(q.size):
                        if cycles.tops[other] & top_bit(top):
                            extend_again(core, other)
                    break


@kernel
def hang_by(core: SimplexCore, record: int, end: int) -> None:
    """Hang the tree at one end of a run (0 is its tail) on the other. The way to its top turns."""
    covers, arc = core.forest.covers, core.forest.records.index[record]
    row, above = core.model.balance_rows[arc, end], core.model.balance_rows[arc, 1 - end]
    covers.count, sign = covers.count + 1, 1 - 2 * end
    while record != NONE:
        old = covers.record[row], covers.sign[row], covers.above[row]
        covers.record[row], covers.sign[row], covers.above[row] = record, sign, above
        record, sign, above, row = old[0], -old[1], row, old[2]
