"""Q⁻¹, and the few operations that keep it up to date.

Q has a row for each active row and a column for each corrector: what one tonne round the
corrector's cycle uses of that row. Only its inverse is stored. A pivot changes Q⁻¹ by one outer
product u vᵀ/δ, in which

- u, the *response*, is Q⁻¹ times the entering variable's use of the active rows;
- v, the *pivot row*, is σᵀQ⁻¹, where σ[j] is what corrector j's cycle does to the leaving variable;
- δ, the *pivot element*, is how fast the leaving variable changes as the entering one rises.

After adding that, a case writes or drops the entries of the corrector and the row that it changes:

    case                       a corrector's entries    an active row's entries
    tree swap
    corrector swap, promote    replaced by -v/δ
    activate                   new: -v/δ                new: u/δ (and -1/δ where they meet)
    row swap                                            replaced by u/δ
    release, release-promote   dropped                  dropped

Q⁻¹ is a block of the whole basis's inverse, and this is that inverse's usual update. So the outer
product already allows for the cycles that a new tree arc reroutes.
"""

from multipro_engine.compiler.kernels import F64, I32, F64x2, Struct, inlined, kernel
from multipro_engine.pivots import NONE
from multipro_engine.simplex.basis.cycles import Cycles, sign_in_cycle
from multipro_engine.simplex.basis.forest import Forest, covered_row, is_slack
from multipro_engine.simplex.model import Model, coefficient, uses_of

# Smaller entries of u and v are what is left of a cancellation. Dropping them keeps Q⁻¹ sparse.
NOISE = 1e-13
SPECK = 1e-300


class CycleMatrix(Struct):
    """`q_inverse[i, j]` is the entry for active row `i` and corrector `j`.

    That is the transpose, so that a product with a cycle reads memory in order. `position` finds a
    row among the active ones, or is NONE. The non-zeros of u are listed in `responding`, and those
    of σ in `crossing`.
    """

    size: int
    capacity: int
    active_row: I32
    position: I32
    q_inverse: F64x2
    response: F64
    responding: I32
    responding_count: int
    leaving_signs: F64
    crossing: I32
    crossing_count: int
    pivot_row: F64
    # Scratch: a cycle's `uses` by position, left at 0, and the positions that it has `used`.
    uses: F64
    used: I32
    used_count: int


@inlined
def add_inverse_column(q: CycleMatrix, total: F64, row: int, amount: float) -> None:
    """Add `amount` times Q⁻¹'s column for `row`, if that row is active."""
    position = q.position[row]
    if position != NONE and amount != 0:
        for column in range(q.size):
            total[column] += amount * q.q_inverse[position, column]


@inlined
def note_uses(model: Model, q: CycleMatrix, commodity: int, arc: int, sign: int) -> None:
    """Add up what a step of a cycle uses of the active rows. A fleet's hours are on every step."""
    for use in uses_of(model, arc):
        position = q.position[model.use_row[use]]
        if position != NONE:
            if q.uses[position] == 0:
                q.used[q.used_count], q.used_count = position, q.used_count + 1
            # Uses that cancel leave a speck, so that the position is not listed twice.
            total = q.uses[position] + sign * coefficient(model, commodity, use)
            q.uses[position] = total if total else SPECK


@inlined
def take_use(q: CycleMatrix, index: int) -> tuple[int, float]:
    """One of the rows that `note_uses` has listed, and its use, which may be 0."""
    position = q.used[index]
    use, q.uses[position] = q.uses[position], 0.0
    return q.active_row[position], 0.0 if use == SPECK else use


@kernel
def find_response(forest: Forest, cycles: Cycles, q: CycleMatrix, entering: int) -> None:
    """u = Q⁻¹ times the entering variable's use of the active rows."""
    for column in range(q.size):
        q.response[column] = 0.0
    if is_slack(forest, entering):
        add_inverse_column(q, q.response, entering, 1.0)
    else:
        model, commodity, q.used_count = forest.model, cycles.commodity[q.size], 0
        for step in range(cycles.length[q.size]):
            arc = forest.records.index[cycles.records[q.size, step]]
            note_uses(model, q, commodity, arc, cycles.signs[q.size, step])
        for index in range(q.used_count):
            row, use = take_use(q, index)
            add_inverse_column(q, q.response, row, use)
    q.responding_count = 0
    for column in range(q.size):
        if abs(q.response[column]) > NOISE:
            q.responding[q.responding_count] = column
            q.responding_count += 1
        else:
            q.response[column] = 0.0


@inlined
def use_of_row(forest: Forest, cycles: Cycles, column: int, row: int) -> float:
    """What one tonne round a cycle uses of a row."""
    model, commodity, total = forest.model, cycles.commodity[column], 0.0
    for step in range(cycles.length[column]):
        record = cycles.records[column, step]
        if forest.only_row[record] in (row, NONE):
            for use in uses_of(model, forest.records.index[record]):
                if model.use_row[use] == row:
                    total += cycles.signs[column, step] * coefficient(model, commodity, use)
    return total


@kernel
def find_pivot_row(forest: Forest, cycles: Cycles, q: CycleMatrix, leaving: int) -> None:
    """σ, and v = σᵀQ⁻¹. For an arc, σ is its sign in each cycle. A slack falls by the row's use."""
    q.crossing_count, is_cover = 0, covered_row(forest, leaving) != NONE
    for column in range(q.size):
        sign = 0.0
        if is_slack(forest, leaving):
            sign = -use_of_row(forest, cycles, column, leaving)
        elif is_cover:
            volume = forest.model.volume[cycles.commodity[column]]
            sign = volume * sign_in_cycle(cycles, column, leaving)
        elif cycles.commodity[column] == forest.records.commodity[leaving]:
            sign = float(sign_in_cycle(cycles, column, leaving))
        if sign != 0:
            q.leaving_signs[column], q.crossing[q.crossing_count] = sign, column
            q.crossing_count += 1
    for position in range(q.size):
        total = 0.0
        for index in range(q.crossing_count):
            column = q.crossing[index]
            total += q.leaving_signs[column] * q.q_inverse[position, column]
        q.pivot_row[position] = total if abs(total) > NOISE else 0.0


@kernel
def add_outer_product(q: CycleMatrix, delta: float) -> None:
    """Q⁻¹ += u vᵀ/δ. Skipping the zeros of u pays only while it has few other entries."""
    for position in range(q.size):
        factor = q.pivot_row[position] / delta
        if factor == 0:
            continue
        if 8 * q.responding_count < q.size:
            for index in range(q.responding_count):
                column = q.responding[index]
                q.q_inverse[position, column] += factor * q.response[column]
        else:
            for column in range(q.size):
                q.q_inverse[position, column] += factor * q.response[column]


@kernel
def set_corrector_entries(q: CycleMatrix, column: int, delta: float) -> None:
    """A new corrector's entries of Q⁻¹ are -v/δ."""
    for position in range(q.size):
        q.q_inverse[position, column] = -q.pivot_row[position] / delta


@kernel
def set_active_row(q: CycleMatrix, position: int, row: int, delta: float) -> None:
    """`row` takes `position` among the active rows. Its entries of Q⁻¹ are u/δ."""
    q.active_row[position], q.position[row] = row, position
    for column in range(q.size):
        q.q_inverse[position, column] = q.response[column] / delta


@kernel
def drop_row_and_column(q: CycleMatrix, row: int, column: int) -> None:
    """Take an active row and a corrector out of Q⁻¹. The last of each fills the gap."""
    last, position = q.size - 1, q.position[row]
    for other in range(q.size):
        q.q_inverse[position, other] = q.q_inverse[last, other]
    for other in range(last):
        q.q_inverse[other, column] = q.q_inverse[other, last]
    q.active_row[position] = q.active_row[last]
    q.position[q.active_row[last]] = position
    q.position[row], q.size = NONE, last
