"""B = Q⁻¹, and the few operations that keep it up to date.

Q has a column per corrector: what one tonne round its cycle uses of each active row. Q itself is
never stored. Every pivot changes B by one outer product u vᵀ, where u is the correctors' response
to the entering variable and v = σᵀB blends the rows of B that the leaving variable depends on.
"""

from multipro_engine.arrays import Floats
from multipro_engine.compiler import inlined, kernel
from multipro_engine.pivots import NONE
from multipro_engine.simplex.forest import sign_in_cycle
from multipro_engine.simplex.state import CycleMatrix, Direction, Model, fleet_row

# Smaller entries of u and v are what is left of a cancellation. Dropping them keeps B sparse.
NOISE = 1e-13


@inlined
def add_inverse_column(matrix: CycleMatrix, total: Floats, row: int, amount: float) -> None:
    """Add `amount` times B's column for `row`, if that row is active."""
    position = matrix.position[row]
    if position != NONE:
        for slot in range(matrix.size[0]):
            total[slot] += amount * matrix.inverse[position, slot]


@kernel
def solve_response(model: Model, matrix: CycleMatrix, direction: Direction, entering: int) -> None:
    """u = B times the entering variable's use of the active rows."""
    size, response = matrix.size[0], direction.response
    for slot in range(size):
        response[slot] = 0.0
    if entering >= model.flow_count:
        add_inverse_column(matrix, response, entering - model.flow_count, 1.0)
    else:
        commodity = matrix.commodity[size]
        for step in range(matrix.cycle_length[size]):
            arc, sign = matrix.cycle_arcs[size, step], matrix.cycle_signs[size, step]
            traction, fleet = model.traction_row[arc], fleet_row(model, commodity, arc)
            add_inverse_column(matrix, response, traction, sign * model.weight[commodity])
            add_inverse_column(matrix, response, fleet, sign * model.volume[commodity])
    count = 0
    for slot in range(size):
        if abs(response[slot]) > NOISE:
            direction.responding[count] = slot
            count += 1
        else:
            response[slot] = 0.0
    direction.responding_count[0] = count


@kernel
def share_of_arc(matrix: CycleMatrix, direction: Direction, commodity: int, arc: int) -> int:
    """σ: the sign of a basic arc in each corrector's cycle. Returns how many are not zero."""
    count = 0
    for slot in range(matrix.size[0]):
        if matrix.commodity[slot] == commodity:
            direction.share[slot] = sign_in_cycle(matrix, slot, arc)
            if direction.share[slot] != 0:
                direction.sharing[count] = slot
                count += 1
    return count


@kernel
def share_of_row(model: Model, matrix: CycleMatrix, direction: Direction, row: int) -> int:
    """ρ: each corrector's cycle's use of a row. Returns how many are not zero."""
    count = 0
    for slot in range(matrix.size[0]):
        commodity, use = matrix.commodity[slot], 0.0
        if row < model.traction_count:
            signs = 0
            for step in range(matrix.cycle_length[slot]):
                on_track = model.traction_row[matrix.cycle_arcs[slot, step]] == row
                signs += matrix.cycle_signs[slot, step] * on_track
            use = signs * model.weight[commodity]
        else:
            for step in range(matrix.cycle_length[slot]):
                if fleet_row(model, commodity, matrix.cycle_arcs[slot, step]) == row:
                    use += matrix.cycle_signs[slot, step] * model.volume[commodity]
        if use != 0:
            direction.share[slot] = use
            direction.sharing[count] = slot
            count += 1
    return count


@kernel
def blend_rows(matrix: CycleMatrix, direction: Direction, sharing_count: int) -> None:
    """v = σᵀB, or ρᵀB."""
    for position in range(matrix.size[0]):
        total = 0.0
        for index in range(sharing_count):
            slot = direction.sharing[index]
            total += direction.share[slot] * matrix.inverse[position, slot]
        direction.blend[position] = total if abs(total) > NOISE else 0.0


@kernel
def add_outer_product(matrix: CycleMatrix, direction: Direction, scale: float) -> None:
    """B += scale u vᵀ. Skipping the zeros of u pays only while it has few other entries."""
    size, count = matrix.size[0], direction.responding_count[0]
    for position in range(size):
        factor = scale * direction.blend[position]
        if factor == 0:
            continue
        if 8 * count < size:
            for index in range(count):
                slot = direction.responding[index]
                matrix.inverse[position, slot] += factor * direction.response[slot]
        else:
            for slot in range(size):
                matrix.inverse[position, slot] += factor * direction.response[slot]


@inlined
def set_corrector_row(matrix: CycleMatrix, direction: Direction, slot: int, scale: float) -> None:
    """B's row for a corrector becomes `scale` v."""
    for position in range(matrix.size[0]):
        matrix.inverse[position, slot] = scale * direction.blend[position]


@inlined
def set_active_row(
    matrix: CycleMatrix, direction: Direction, position: int, row: int, scale: float
) -> None:
    """`row` takes `position` among the active rows, with `scale` u as its column of B."""
    matrix.active_row[position] = row
    matrix.position[row] = position
    for slot in range(matrix.size[0]):
        matrix.inverse[position, slot] = scale * direction.response[slot]


@kernel
def move_cycle(matrix: CycleMatrix, source: int, target: int) -> None:
    matrix.commodity[target] = matrix.commodity[source]
    matrix.cycle_length[target] = matrix.cycle_length[source]
    for step in range(matrix.cycle_length[source]):
        matrix.cycle_arcs[target, step] = matrix.cycle_arcs[source, step]
        matrix.cycle_signs[target, step] = matrix.cycle_signs[source, step]


@kernel
def shrink(matrix: CycleMatrix, slot: int, row: int) -> None:
    """Drop a corrector and an active row. The last of each fills the gap."""
    last, position = matrix.size[0] - 1, matrix.position[row]
    move_cycle(matrix, last, slot)
    for other in range(last + 1):
        matrix.inverse[position, other] = matrix.inverse[last, other]
    for other in range(last):
        matrix.inverse[other, slot] = matrix.inverse[other, last]
    matrix.active_row[position] = matrix.active_row[last]
    matrix.position[matrix.active_row[last]] = position
    matrix.position[row] = NONE
    matrix.size[0] = last
