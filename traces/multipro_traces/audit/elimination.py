"""Sparse Gaussian elimination in rational arithmetic."""

from collections.abc import Callable
from fractions import Fraction

Sparse = dict[int, Fraction]


class Elimination:
    """A square matrix, given as rows by name, factorised. `ZeroDivisionError` if it is singular."""

    def __init__(self, matrix: dict[int, Sparse], tick: Callable[[], None]) -> None:
        rows = {name: {c: x for c, x in row.items() if x} for name, row in matrix.items()}
        holders: dict[int, set[int]] = {}
        for name, row in rows.items():
            for column in row:
                holders.setdefault(column, set()).add(name)
        # Each step: the pivot's row and column, that row, and the multiples taken from the others.
        self._steps: list[tuple[int, int, Sparse, Sparse]] = []
        while rows:
            tick()
            name, column = _sparsest_pivot(rows, holders)
            row, multiples = rows.pop(name), {}
            for held in row:
                holders[held].remove(name)
            for other in tuple(holders[column]):
                target = rows[other]
                multiple = multiples[other] = target[column] / row[column]
                for held, entry in row.items():
                    target[held] = target.get(held, 0) - multiple * entry
                    if target[held]:
                        holders[held].add(other)
                    else:
                        del target[held]
                        holders[held].remove(other)
            del holders[column]
            self._steps.append((name, column, row, multiples))

    def solve(self, by_row: Sparse) -> Sparse:
        """The amount of each column that adds up to these rows."""
        left = dict(by_row)
        answer: Sparse = {}
        for name, _, _, multiples in self._steps:
            for other, multiple in multiples.items() if left[name] else ():
                left[other] -= multiple * left[name]
        for name, column, row, _ in reversed(self._steps):
            known = sum(entry * answer[held] for held, entry in row.items() if held != column)
            answer[column] = (left[name] - known) / row[column]
        return answer

    def solve_transposed(self, by_column: Sparse) -> Sparse:
        """The amount of each row that adds up to these columns."""
        left = dict(by_column)
        answer: Sparse = {}
        for name, column, row, _ in self._steps:
            answer[name] = left[column] / row[column]
            for held, entry in row.items() if answer[name] else ():
                left[held] -= entry * answer[name]
        for name, _, _, multiples in reversed(self._steps):
            answer[name] -= sum(multiple * answer[other] for other, multiple in multiples.items())
        return answer


def _sparsest_pivot(rows: dict[int, Sparse], holders: dict[int, set[int]]) -> tuple[int, int]:
    """Markowitz's choice, among the entries of the shortest row and of the shortest column."""
    name = min(rows, key=lambda name: len(rows[name]))
    if not rows[name]:
        raise ZeroDivisionError("the matrix is singular")
    column = min(holders, key=lambda column: len(holders[column]))
    entries = [(name, held) for held in rows[name]] + [(other, column) for other in holders[column]]
    return min(entries, key=lambda entry: (len(rows[entry[0]]) - 1) * (len(holders[entry[1]]) - 1))
