"""How a pivot changes Q⁻¹: the ordinary simplex's row operations, on the few rows that are kept.

Q⁻¹ is the corner of the whole basis's inverse where the correctors' rows meet the active rows'
columns. The pivot row is the leaving variable's. If that is a tree arc or a slack its row is not
kept, but it is a signed sum of the rows of the correctors that move it.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from multipro_engine.inspection.basis import NOISE, Basis
from multipro_engine.pivots import TREE_SWAP, Pivot
from multipro_engine.support.arrays import Floats
from multipro_engine.support.text import fraction
from multipro_traces.explain.labels import MAKES_CORRECTOR
from multipro_traces.explain.sums import combination
from multipro_traces.explain.worksheet import ENTERING, Cycle, Worksheet

PIVOT_ROW, OWN = "out", "own"


@dataclass(frozen=True)
class InverseRow:
    """`operation` makes it from other rows. `column` is its entry in the pivot column."""

    label: str
    operation: str
    entries: list[float]
    column: float


@dataclass(frozen=True)
class UpdateWorking:
    """Each row has an entry for each of `columns`. There are no rows if Q⁻¹ stays as it is.

    `cycles` are those, before the pivot, that make up the pivot row. `dropped` labels the rows and
    columns that Q⁻¹ loses, and `added` those that it gains. The pivot row is the sum of the rows
    `before` times their `factors`, and of the leaving variable's own part, if that row is there.
    """

    pivot_element: float
    columns: list[str]
    cycles: list[Cycle]
    before: list[InverseRow]
    pivot_row: InverseRow | None
    after: list[InverseRow]
    dropped: list[str]
    added: list[str]
    rows_left_out: int
    columns_left_out: int
    factors: dict[str, float]
    is_unchanged: bool


def explain_update(
    sheet: Worksheet, after: Basis, pivot: Pivot, direction: Mapping[int, float]
) -> UpdateWorking:
    """`direction` is each variable's rate as the entering one rises: minus the pivot column."""
    labels, inverse, first_slack = sheet.labels, sheet.basis.inverse, sheet.network.flow_count
    entering, leaving, element = pivot.entering, pivot.leaving, -direction[pivot.leaving]
    factors = _pivot_row_factors(sheet, leaving) if entering != leaving else {}
    slacks = sheet.active + [leaving] * (leaving >= first_slack)

    def row_of(corrector: int) -> Floats:
        return np.pad(inverse[sheet.row_of[corrector]], (0, len(slacks) - len(sheet.active)))

    def sum_of_rows(correctors: Iterable[int]) -> Floats:
        weights = np.zeros(len(sheet.correctors))
        for corrector in correctors:
            weights[sheet.row_of[corrector]] = factors[corrector]
        return np.pad(sheet.basis.q.combine_rows(weights), (0, len(slacks) - len(sheet.active)))

    pivot_row = sum_of_rows(factors)
    pivot_row[len(sheet.active) :] = 1.0
    touched = np.flatnonzero(np.abs(pivot_row) > NOISE).tolist()
    if not touched:
        return UpdateWorking(element, [], [], [], None, [], [], [], 0, 0, {}, True)
    columns = list(range(len(slacks))) if len(slacks) <= sheet.limit else touched
    columns.sort(key=lambda column: slacks[column] not in (entering, leaving))
    columns = sorted(columns[: sheet.limit], key=slacks.__getitem__)

    def line(label: str, operation: str, row: Floats, column: float) -> InverseRow:
        entries = np.where(np.abs(row[columns]) > NOISE, row[columns], 0.0)
        return InverseRow(label, operation, entries.tolist(), column)

    gone = set(sheet.correctors) - set(after.correctors.tolist())
    sources = sheet.by_label(sorted(factors, key=lambda c: c not in gone)[: sheet.limit])
    changing = [c for c in sheet.correctors if c in direction and c not in gone]
    changed = sheet.by_label(changing[: sheet.limit])
    shown = sheet.correctors if len(slacks) <= sheet.limit else {*sources, *changed}
    old = [line(labels[c], "", row_of(c), -direction.get(c, 0.0)) for c in sheet.by_label(shown)]
    parts = [(factors[corrector], labels[corrector]) for corrector in sources]
    if others := sorted(factors.keys() - set(sources)):
        rest = sum_of_rows(others)
        rest_column = -sum(factors[c] * direction.get(c, 0.0) for c in others)
        old.append(line("rest", f"its other {len(others):,} rows", rest, rest_column))
        parts.append((1, "rest"))
    # The entering variable may also move a tree arc or a slack directly.
    direct = element + sum(factor * direction.get(c, 0.0) for c, factor in factors.items())
    if abs(direct) > NOISE or leaving >= first_slack:
        unit = (np.arange(len(slacks)) >= len(sheet.active)).astype(float)
        old.append(line(OWN, "", unit, direct if abs(direct) > NOISE else 0.0))
        parts.append((1, OWN))
    new_row = np.asarray(pivot_row / element, float)
    new_label = labels[entering] if MAKES_CORRECTOR[pivot.case] else ENTERING
    divisor = fraction(element)
    divisor = f"({divisor})" if element < 0 or "/" in divisor else divisor
    new = [line(new_label, f"{PIVOT_ROW} ÷ {divisor}", new_row, 1.0)]
    for corrector in changed:
        label, rate = labels[corrector], direction[corrector]
        operation = combination([(1, label), (rate, new_label)])
        new.append(line(label, operation, row_of(corrector) + rate * new_row, 0.0))
    return UpdateWorking(
        element,
        [labels[slacks[column]] for column in columns],
        [sheet.cycle(corrector) for corrector in sources if corrector != leaving],
        old,
        line(PIVOT_ROW, combination(parts), pivot_row, element),
        new,
        [labels[v] for v in (*gone, *[entering] * (entering >= first_slack))],
        [new_label] * (new_label != ENTERING) + [labels[s] for s in slacks[len(sheet.active) :]],
        len(changing) - len(changed),
        len(set(touched) - set(columns)),
        {label: factor for factor, label in parts if label != OWN},
        pivot.case == TREE_SWAP and not changing,
    )


def _pivot_row_factors(sheet: Worksheet, leaving: int) -> dict[int, float]:
    """How far a tonne round each corrector's cycle moves the leaving variable."""
    if leaving in sheet.row_of:
        return {leaving: 1.0}
    if leaving < sheet.network.flow_count:
        return {**sheet.correctors_through(leaving)}
    uses = sheet.basis.corrector_uses(leaving - sheet.network.flow_count).tolist()
    return {c: -use for c, use in zip(sheet.correctors, uses, strict=True) if abs(use) > NOISE}
