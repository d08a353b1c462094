"""A draft as tables of cells. Nothing is made for a cell until it is asked for."""

import math
import re
from abc import ABC, abstractmethod
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from operator import attrgetter
from pathlib import Path
from typing import NamedTuple

from multipro_engine.formats import write_problem
from multipro_engine.formats.sheets import Sheet, Value, save_csv
from multipro_engine.formats.tables.numbers import UNLIMITED, shortest, unambiguous
from multipro_engine.model import Product, Section
from multipro_engine.model.fields import Field
from multipro_engine.model.problem import SCHEMA
from multipro_engine.model.stock_checks import PERIOD_OPTION
from multipro_engine.support.errors import InputError
from multipro_engine.support.text import printable
from multipro_traces.text.layout import Span
from multipro_tui.panes.problem_columns import read_cost, read_number, value_of
from multipro_tui.runs.draft import Draft, MatrixKind, singular

MISSING = Span("?", "warning")
_SET_BY_SUPPLIES = ("origin", "destination", "tonnes")


class Place(NamedTuple):
    """A cell of the table of this kind."""

    kind: str = "sections"
    row: int = 0
    column: int = 0

    @classmethod
    def to_type_in(cls, kind: str, row: int = 0) -> "Place":
        """Beside the id, which a new row is given without typing. Supplies have none."""
        return cls(kind, row, int(kind != "supplies"))


def exact(number: float) -> str:
    return "∞" if math.isinf(number) else f"{number:,.15g}"


def _typed(value: object) -> str:
    """The value as it would be typed."""
    if isinstance(value, float | int):
        return "" if math.isnan(value) else UNLIMITED if math.isinf(value) else shortest(value)
    return "|".join(value) if isinstance(value, tuple) else str(value or "")


def _words(text: str) -> list[str]:
    return re.sub("->|[→↔]", " ", text.casefold()).split()


class DraftTable(ABC):
    """Column 0 says which row it is. Rows are the draft's parts of the kind `rows_kind`."""

    def __init__(self, draft: Draft, kind: str, rows_kind: str, all_count: int) -> None:
        self.draft, self.kind, self.rows_kind = draft, kind, rows_kind
        self.rows = draft.parts(rows_kind)
        self.all_count = all_count

    @cached_property
    def column_count(self) -> int:
        """How many of `all_count` columns are shown."""
        return self.all_count

    @property
    def noun(self) -> str:
        return singular(self.rows_kind)

    @property
    def owns_rows(self) -> bool:
        """Whether rows are added and removed in this table."""
        return self.kind == self.rows_kind

    @abstractmethod
    def heading(self, column: int) -> str: ...

    @abstractmethod
    def is_numeric(self, column: int) -> bool: ...

    @abstractmethod
    def meaning(self, column: int) -> str: ...

    @abstractmethod
    def cell(self, row: int, column: int) -> Span:
        """Dim if it is only a default."""

    @abstractmethod
    def cell_name(self, row: int, column: int) -> str: ...

    @abstractmethod
    def text(self, row: int, column: int) -> str:
        """What to type for the cell to stay as it is."""

    @abstractmethod
    def with_text(self, row: int, column: int, text: str) -> Draft:
        """Raises `InputError` if the cell cannot take this text."""

    def find(self, query: str, start: Place) -> Place | None:
        """The row with this id, or else the next that has these words, whole if any has."""
        words = _words(query)
        order = [*range(start.row + 1, len(self.rows)), *range(min(start.row + 1, len(self.rows)))]
        found, texts = order, self._search_texts
        for word in words:
            found = [row for row in found if word in texts[row]]
        by_id = (row for row in found if _words(texts[row].partition("\n")[0]) == words)
        by_words = (
            row for row in found if set(words) <= set(texts[row].partition("\n")[2].split())
        )
        best = next(by_id, next(by_words, found[0] if found else None))
        return None if best is None else start._replace(row=best)

    @cached_property
    def _search_texts(self) -> list[str]:
        """For each row, its id, and on a second line the other names in it."""
        columns, labels = SCHEMA[self.rows_kind].fields, self.draft.station_labels
        first = columns[0].name
        names = [
            c.name for c in columns if c.refers_to in ("stations", "wagons") or c.name == "name"
        ]
        texts = [f"{getattr(part, first)}\n" for part in self.rows]
        for name in names:
            values = (getattr(part, name) for part in self.rows)
            texts = [
                f"{text} {' '.join(value) if name == 'wagons' else labels.get(value, value)}"
                for text, value in zip(texts, values, strict=True)
            ]
        return [text.casefold() for text in texts]


class PartTable(DraftTable):
    """A table of the schema. Unless it `shows_all`, it ends before its unused rare columns."""

    def __init__(self, draft: Draft, kind: str, shows_all: bool = False) -> None:
        is_of_use = {"bundle": draft.bundles, "tonnes_per_train": draft.trains}
        self.columns = [c for c in SCHEMA[kind].fields if is_of_use.get(c.name, True)]
        self._shows_all = shows_all
        super().__init__(draft, kind, kind, len(self.columns))

    @cached_property
    def column_count(self) -> int:
        def is_shown(field: Field) -> bool:
            is_usual = not (field.is_rare or field.name == "time") or self.kind == "locomotives"
            values = map(attrgetter(field.name), self.rows)
            return self._shows_all or is_usual or any(value != field.default for value in values)

        return next(n for n in range(self.all_count, 0, -1) if is_shown(self.columns[n - 1]))

    def heading(self, column: int) -> str:
        return self.columns[column].heading

    def is_numeric(self, column: int) -> bool:
        return self.columns[column].measure != "text"

    def meaning(self, column: int) -> str:
        spec, units = self.columns[column], self.draft.units
        unit = units.currency if spec.measure in ("money", "rate", "wagon rate") else ""
        if (
            self.kind == "wagons"
            and spec.name == "capacity"
            and any(w.makes_trips for w in self.rows)
        ):
            return "The count times the payload, in tonnes. If unlimited, the plan counts."
        if spec.measure == "load" and units.period:
            unit = f"t/{units.period}"
        starred = " * means that some product pays otherwise here: see Costs."
        return (
            spec.meaning + starred * (spec.name == "cost") + f" In {printable(unit)}." * bool(unit)
        )

    def cell(self, row: int, column: int) -> Span:
        spec, part = self.columns[column], self.rows[row]
        value = getattr(part, spec.name)
        if self._is_set_by_supplies(row, spec):
            return Span("see Supplies" * (spec.name != "wagons"), "dim")
        if self.is_missing(row, spec):
            return MISSING
        if spec.refers_to == "stations":
            return Span(printable(self.draft.station_labels[value]))
        text = exact(value) if isinstance(value, float | int) else printable(_typed(value))
        if spec.name == "cost" and self.draft.has_product_costs[row]:
            return Span(f"{text}*", "changed") if text else Span("see Costs", "dim")
        if spec.name == "cost" and value is None:
            return MISSING
        return Span(text, "dim" if value == spec.default else "plain")

    def is_missing(self, row: int, spec: Field) -> bool:
        value = getattr(self.rows[row], spec.name)
        is_empty = value == "" or (isinstance(value, float) and math.isnan(value))
        return spec.is_required and is_empty and not self._is_set_by_supplies(row, spec)

    def _is_set_by_supplies(self, row: int, spec: Field) -> bool:
        return (
            self.kind == "products"
            and spec.name in _SET_BY_SUPPLIES
            and self.rows[row].id in self.draft.supplies_by_product
        )

    def row_name(self, row: int) -> str:
        which = row + 1 if self.kind == "supplies" else printable(self.rows[row].id)
        return f"{self.noun.capitalize()} {which}"

    def cell_name(self, row: int, column: int) -> str:
        return f"{self.row_name(row)}, {self.heading(column)}"

    def text(self, row: int, column: int) -> str:
        return _typed(getattr(self.rows[row], self.columns[column].name))

    def with_text(self, row: int, column: int, text: str) -> Draft:
        spec = self.columns[column]
        if self._is_set_by_supplies(row, spec):
            raise InputError("This product has many sources or sinks. Change them in Supplies.")
        value = value_of(self.draft, spec, text)
        return self.draft.with_field(self.rows_kind, row, spec.name, value)


class ProductMatrix(DraftTable):
    """Costs or limits: a row for each section, and a column for each product."""

    def __init__(self, draft: Draft, kind: MatrixKind) -> None:
        super().__init__(draft, kind, "sections", 1 + len(draft.products))
        self._matrix_kind = kind

    def heading(self, column: int) -> str:
        if column == 0:
            return "section"
        id = printable(self._product(column).id)
        return f"p{id}" if id[0].isdigit() else id

    def is_numeric(self, column: int) -> bool:
        return column > 0

    def meaning(self, column: int) -> str:
        if self.kind == "limits":
            return "The most tonnes of one product, each way. 0 closes the section to it."
        return "Per tonne, each way; * if not the section's own. Root arcs cost M."

    def cell(self, row: int, column: int) -> Span:
        section = self.rows[row]
        if column == 0:
            return Span(
                f"{printable(section.id):{len(str(len(self.rows)))}}  {self._ends(section)}"
            )
        if not math.isnan(own := self._own(row, column)):
            return Span(exact(own) + "*" * (self.kind == "costs" and section.cost is not None))
        default = self._default(section, self._product(column))
        return MISSING if default is None else Span(exact(default), "dim")

    def cell_name(self, row: int, column: int) -> str:
        if column == 0:
            return "Section"
        product = printable(self._product(column).id)
        return f"{self.kind[:-1].capitalize()} of product {product} on {self._ends(self.rows[row])}"

    def text(self, row: int, column: int) -> str:
        return _typed(self._own(row, column)) if column else ""

    def with_text(self, row: int, column: int, text: str) -> Draft:
        if column == 0:
            raise InputError("Sections are changed in Sections. Move right, to a product's column.")
        value = None
        if text:
            is_cost = self.kind == "costs"
            value = (
                read_cost(self.draft, text) if is_cost else read_number(text, may_be_unlimited=True)
            )
        return self.draft.with_own_value(self._matrix_kind, self._product(column).id, row, value)

    def find(self, query: str, start: Place) -> Place | None:
        """A product may come first, as the other panes name it: `p4 3→1` or `coal: Town→Port`."""
        for column in range(1, self.column_count):
            name = self.heading(column).casefold()
            if f"{query} ".casefold().startswith((f"{name} ", f"{name}:")):
                start, query = start._replace(column=column), query[len(name) :].strip(": ")
                break
        return super().find(query, start) if query else start

    def _product(self, column: int) -> Product:
        return self.draft.products[column - 1]

    def _own(self, row: int, column: int) -> float:
        own = getattr(self.draft, self.kind).get(self._product(column).id)
        return math.nan if own is None else float(own[row])

    def _default(self, section: Section, product: Product) -> float | None:
        if self.kind == "limits":
            return math.inf
        if product.rate is None:
            return section.cost
        return None if section.length is None else product.rate * section.length

    def _ends(self, section: Section) -> str:
        tail, head = (
            self.draft.station_labels.get(end, "?") for end in (section.tail, section.head)
        )
        return printable(f"{tail}{'→' if section.direction == 'one-way' else '↔'}{head}")


class OptionTable(DraftTable):
    """The one option that a problem holds as a number: the hours in its period."""

    noun = "option"

    def __init__(self, draft: Draft) -> None:
        super().__init__(draft, "options", "", 2)
        self.rows = (PERIOD_OPTION,)

    def heading(self, column: int) -> str:
        return ("option", "value")[column]

    def is_numeric(self, column: int) -> bool:
        return column > 0

    def meaning(self, column: int) -> str:
        period = self.draft.units.period or "period"
        return f"The hours that wagons and locomotives have, to move one {period}'s freight."

    def cell(self, row: int, column: int) -> Span:
        return Span(self.text(row, column))

    def cell_name(self, row: int, column: int) -> str:
        return PERIOD_OPTION.capitalize()

    def text(self, row: int, column: int) -> str:
        return _typed(self.draft.hours) if column else PERIOD_OPTION

    def with_text(self, row: int, column: int, text: str) -> Draft:
        if column == 0:
            raise InputError("Move right, to the option's value.")
        if (hours := read_number(text) if text else None) == 0:
            raise InputError("The period must have more than 0 hours.")
        return replace(self.draft, hours=hours)

    def find(self, query: str, start: Place) -> Place | None:
        return start if query.casefold() in PERIOD_OPTION else None


def table_kinds(draft: Draft, shows_all: bool = False) -> list[str]:
    """A rare table, such as bundles, is shown only if it has rows."""
    usual = ["sections", "products", "wagons", "costs", "limits", "stations", "supplies"]
    usual += ["locomotives"] * shows_all
    rare = [kind for kind in SCHEMA if kind not in usual and draft.parts(kind)]
    return usual + rare + ["options"] * (shows_all or draft.hours is not None)


def table_of(draft: Draft, kind: str, shows_all: bool = False) -> DraftTable:
    if kind == "options":
        return OptionTable(draft)
    if kind not in SCHEMA:
        return ProductMatrix(draft, "costs" if kind == "costs" else "limits")
    return PartTable(draft, kind, shows_all)


def write_draft(draft: Draft, folder: Path) -> None:
    """Save it as a problem or, if it is not yet a sound one, as its tables stand."""
    with suppress(InputError):
        write_problem(draft.to_problem(), folder)
        return
    for kind in (kind for kind in table_kinds(draft) if getattr(draft, kind, True)):
        table = table_of(draft, kind)
        columns, places = range(table.column_count), range(len(table.rows))
        header = tuple(map(table.heading, columns))
        rows = [[_stored(table, row, column) for column in columns] for row in places]
        if isinstance(table, ProductMatrix):
            header = (header[0], *(product.id for product in draft.products))
            rows = [[section.id, *row[1:]] for section, row in zip(table.rows, rows, strict=True)]
        save_csv(Sheet(kind, header, rows), folder / f"{kind}.csv", unambiguous)


def _stored(table: DraftTable, row: int, column: int) -> Value:
    text = table.text(row, column)
    return float(text) if table.is_numeric(column) and text not in ("", UNLIMITED) else text
