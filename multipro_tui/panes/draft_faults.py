"""What keeps a draft from being a problem, and in which cell to mend it."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from multipro_engine.formats.faults import quoted
from multipro_engine.model import Section
from multipro_engine.model.problem import SCHEMA
from multipro_engine.model.stock_checks import NO_TIME, PERIOD_OPTION, stock_faults
from multipro_tui.panes.problem_tables import PartTable, Place
from multipro_tui.runs.draft import Draft, singular


class DraftFault(NamedTuple):
    place: Place
    cause: str


def draft_faults(draft: Draft) -> Iterator[DraftFault]:
    for kind in dict.fromkeys(["sections", "products", *SCHEMA]):
        table = PartTable(draft, kind)
        if not table.rows and kind in ("sections", "products"):
            others = " For several sources or sinks, fill in Supplies instead." * (
                kind == "products"
            )
            yield DraftFault(Place(kind), f"A problem needs at least one {singular(kind)}.{others}")
        required = [(column, spec) for column, spec in enumerate(table.columns) if spec.is_required]
        for row in range(len(table.rows)):
            for column, spec in required:
                if table.is_missing(row, spec):
                    cause = f"{table.row_name(row)} needs its {quoted(spec.heading)}."
                    yield DraftFault(Place(kind, row, column), cause)
    yield from _conflicts(draft)
    yield from _missing_costs(draft)
    yield from _supply_faults(draft)
    yield from _stock_faults(draft)


def _place(draft: Draft, kind: str, row: int, field: str) -> Place:
    return Place(kind, row, [column.name for column in PartTable(draft, kind).columns].index(field))


def _stock_faults(draft: Draft) -> Iterator[DraftFault]:
    rows = {
        id(part): row
        for kind in ("sections", "wagons")
        for row, part in enumerate(draft.parts(kind))
    }
    for fault in stock_faults(draft):
        kind = "sections" if isinstance(fault.part, Section) else "wagons"
        headings = [column.heading for column in PartTable(draft, kind).columns]
        place = Place(kind, rows[id(fault.part)], headings.index(fault.heading))
        cause = str(fault).replace(NO_TIME, "needs a time")
        yield DraftFault(
            Place("options", 0, 1) if PERIOD_OPTION in fault.cause else place,
            f"{cause[0].upper()}{cause[1:]}.",
        )


def _conflicts(draft: Draft) -> Iterator[DraftFault]:
    for row, section in enumerate(draft.sections):
        if section.tail == section.head != "":
            cause = f"The two ends of section {quoted(section.id)} must differ."
            yield DraftFault(_place(draft, "sections", row, "head"), cause)
        if section.bundle is not None and section.capacity != math.inf:
            cause = f"Section {quoted(section.id)} is in a bundle, so it cannot have a capacity."
            yield DraftFault(_place(draft, "sections", row, "capacity"), cause)
    for row, product in enumerate(draft.products):
        if product.origin == product.destination != "":
            cause = f"The origin and destination of product {quoted(product.id)} must differ."
            yield DraftFault(_place(draft, "products", row, "destination"), cause)


def _missing_costs(draft: Draft) -> Iterator[DraftFault]:
    # Products without costs of their own lack the same ones, so one with a rate and one without do.
    alike = {p.rate is None: p for p in reversed(draft.products) if p.id not in draft.costs}
    for column, product in enumerate(draft.products, 1):
        if product.id not in draft.costs and alike[product.rate is None] is not product:
            continue
        for row in np.flatnonzero(np.isnan(draft.values("costs", product))).tolist():
            section, owner = quoted(draft.sections[row].id), quoted(product.id)
            if product.rate is not None:
                cause = f"Section {section} needs a length, since product {owner} has a rate."
                yield DraftFault(_place(draft, "sections", row, "length"), cause)
            elif product.id in draft.costs:
                cause = f"Product {owner} needs a cost on section {section}. Type it here, or type "
                yield DraftFault(Place("costs", row, column), cause + "one for all in Sections.")
            else:
                yield DraftFault(
                    _place(draft, "sections", row, "cost"), f"Section {section} needs a cost."
                )


def _supply_faults(draft: Draft) -> Iterator[DraftFault]:
    seen: set[tuple[str, str]] = set()
    for row, supply in enumerate(draft.supplies):
        if (supply.product, supply.station) in seen:
            cause = f"Product {quoted(supply.product)} has {quoted(supply.station)} twice."
            yield DraftFault(_place(draft, "supplies", row, "station"), cause)
        seen.add((supply.product, supply.station))
