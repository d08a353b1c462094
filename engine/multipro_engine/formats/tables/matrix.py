"""Freight written as a matrix of origins and destinations."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from itertools import islice

from multipro_engine.formats.tables import headings, vocabulary
from multipro_engine.formats.tables.grid import Grid, Row, as_name, fields_in
from multipro_engine.formats.tables.totals import is_total
from multipro_engine.formats.tables.words import words_of

_PRODUCTS = vocabulary.KINDS["products"]


def as_flows(grid: Grid, stations: Collection[str]) -> Grid | None:
    """A matrix as a list of origin, destination and tonnes; None if the grid is no matrix."""
    for start, (number, header) in enumerate(grid.opening):
        if not headings.lacking(_PRODUCTS, fields_in(_PRODUCTS, header)):
            return None
        labels = list(map(as_name, header))
        first = next((index for index, label in enumerate(labels) if label in stations), 0)
        below = [cells for _, cells in grid.opening[start + 1 :] if len(cells) >= first > 0]
        across = [label for label in labels[first:] if label and not is_total(label)]
        is_header = (
            first
            and len(set(across)) == len(across)
            and 2 * sum(label in stations for label in across) >= len(across)
        )
        # The first heading may be the one that is misspelt.
        sides = (i for i in reversed(range(first)) if any(as_name(c[i]) in stations for c in below))
        down = min(sides, default=None) if is_header else None
        if down is not None:
            titles = [as_name(cell) for _, cells in grid.opening[:start] for cell in cells]
            return _unfolded(grid, start, (number, header), down, [*titles, *labels[: down + 1]])
        if sum(map(bool, labels)) > 3:
            break
    return None


def _unfolded(grid: Grid, start: int, header: Row, down: int, titles: list[str]) -> Grid:
    number, labels = header
    corner = [fields_in(_PRODUCTS, [word]) for word in words_of(titles[-1])]
    ends = [field for fields in corner for field in fields if field in ("origin", "destination")]
    order = ("destination", "origin") if ends[:1] == ["destination"] else ("origin", "destination")
    across = [(i, c) for i, c in enumerate(labels) if i > down and not is_total(as_name(c))]
    named = [i for i in range(down) if "id" in fields_in(_PRODUCTS, [labels[i]])][:1]

    def read() -> Iterator[Row]:
        yield number, (*order, "tonnes", *("product" for _ in named))
        for row_number, cells in islice(grid.read(), start + 1, None):
            if len(cells) > down and not any(is_total(as_name(c)) for c in cells[: down + 1]):
                for index, label in across:
                    if index < len(cells) and as_name(cells[index]) not in vocabulary.NO_FREIGHT:
                        freight = cells[down], label, cells[index]
                        yield row_number, (*freight, *(cells[i] for i in named))
                    elif index < len(cells) and not isinstance(cells[index], str | float):
                        yield row_number, (cells[down], label, cells[index])

    return replace(grid, titles=(*grid.titles, *titles), read=read, merged=(), least_rows=0)
