"""Freight written as a matrix of origins and destinations."""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import islice

from multipro_engine.formats.tables import headings, vocabulary
from multipro_engine.formats.tables.cells.grid import (
    Cell,
    Grid,
    NumberedRow,
    as_name,
    fields_in,
    is_number,
)
from multipro_engine.formats.tables.shape.totals import is_footnote, is_total
from multipro_engine.formats.tables.words import words_of

_PRODUCTS = vocabulary.KINDS["products"]
_TURNED = re.compile(
    r"(?i)origins?\W+(across|in (the )?columns)|columns?\W+(are )?origin"
    r"|destinations?\W+(down|in (the )?rows)|rows?\W+(are )?destination"
)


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


def _has_origins_across(grid: Grid, start: int, down: int, titles: list[str]) -> bool:
    """The corner may say so, or a label beside the rows or above the columns, or a title."""

    def ends_in(cells: Sequence[Cell]) -> list[str]:
        words = (word for cell in cells for word in words_of(as_name(cell)) if len(word) > 1)
        fields = (field for word in words for field in fields_in(_PRODUCTS, [word]))
        return [field for field in fields if field in _PRODUCTS.ends]

    if corner := ends_in(titles[-1:]):
        return corner[0] == "destination"
    above = ends_in(grid.opening[start - 1][1][down + 1 :]) if start else []
    beside = ends_in(grid.opening[start + 1][1][:down])
    return above == ["origin"] or beside == ["destination"] or any(map(_TURNED.search, titles))


def _unfolded(grid: Grid, start: int, header: NumberedRow, down: int, titles: list[str]) -> Grid:
    number, labels = header
    is_turned = _has_origins_across(grid, start, down, titles)
    order = ("destination", "origin") if is_turned else ("origin", "destination")
    across = [(i, c) for i, c in enumerate(labels) if i > down and not is_total(as_name(c))]
    named = [i for i in range(down) if "id" in fields_in(_PRODUCTS, [labels[i]])][:1]
    totals = [i for i, label in enumerate(labels) if i > down and is_total(as_name(label))]
    below = (cells for _, cells in islice(grid.read(), start + 1, None))
    notes = [as_name(cell) for cells in below if is_footnote(cells) for cell in cells]

    def read() -> Iterator[NumberedRow]:
        yield number, (*order, "tonnes", *("product" for _ in named))
        for row_number, cells in islice(grid.read(), start + 1, None):
            if len(cells) > down and not any(is_total(as_name(c)) for c in cells[: down + 1]):
                for index, label in across:
                    if label == cells[down] and not any(map(is_number, cells[index : index + 1])):
                        continue
                    if index < len(cells) and as_name(cells[index]) not in vocabulary.NO_FREIGHT:
                        freight = cells[down], label, cells[index]
                        yield row_number, (*freight, *(cells[i] for i in named))
                    elif index < len(cells) and not isinstance(cells[index], str | float):
                        yield row_number, (cells[down], label, cells[index])
                # A row's one total goes into the list too, to be checked like any other.
                if len(totals) == 1 and any(map(is_number, cells[totals[0] : totals[0] + 1])):
                    yield row_number, ("", "total", cells[totals[0]])

    titles = [*grid.titles, *titles, *notes]
    return replace(grid, titles=tuple(titles), read=read, merged=(), least_rows=0)
