"""A report as one web page, which holds all that it needs and never uses the network.

Users' text is either escaped or passed to the script as data, so it cannot become markup.
"""

import base64
import hashlib
import json
import math
from html import escape
from importlib.resources import files
from pathlib import Path
from string import Template
from typing import Any

from multipro_engine.formats.sources import RESULTS_MARK
from multipro_engine.formats.writing import PAGE_MARK, is_map, is_page, write_marked, write_results
from multipro_engine.model import Doubt
from multipro_engine.plan.result import is_full
from multipro_engine.report.geojson import check_places, geojson_of
from multipro_engine.report.map_layout import places_of
from multipro_engine.report.plan_report import PlanReport
from multipro_engine.report.table import PlanTable
from multipro_engine.support.text import counted, decimal, printable

_MAP_WIDTH, _DRAWN_SHAPE = 1000.0, 1.2


def save_report(report: PlanReport, path: Path) -> None:
    """Write a page (.html), a map (.geojson), a workbook (.xlsx) or a folder of CSV files."""
    if is_page(path):
        write_marked(page_of(report), PAGE_MARK, path)
    elif is_map(path):
        check_places(report.problem, path)
        write_marked(geojson_of(report), RESULTS_MARK, path)
    else:
        write_results(report.sheets(), path)


def page_of(report: PlanReport) -> str:
    verdict, *details = report.verdict()
    script = _asset("map.js") + _asset("tables.js") + _asset("page.js")
    data = {"map": _map(report), "products": _products(report), "tables": _tables(report)}
    compact = json.dumps(data, separators=(",", ":"), allow_nan=False, ensure_ascii=False)
    return Template(_asset("page.html")).substitute(
        mark=PAGE_MARK,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        title=_text(report.problem.name),
        style=_asset("page.css"),
        status=report.result.status,
        verdict=_text(verdict),
        details="".join(f"<p>{_text(line)}</p>" for line in details),
        doubts=_doubts(report.doubts),
        effort=_text(report.effort()),
        # With no < in it, the data cannot end its own element.
        data=compact.replace("<", "\\u003c"),
        script=script,
    )


def _asset(name: str) -> str:
    return files(__package__).joinpath(name).read_text(encoding="utf-8")


def _text(text: str) -> str:
    return escape(printable(text))


def _doubts(doubts: tuple[Doubt, ...]) -> str:
    items = "".join(f"<li>{_text(str(doubt))}</li>" for doubt in doubts)
    title = f"{counted(len(doubts), 'doubt')}: the answer may not be what you meant"
    return f'<section id="doubts"><h2>{title}</h2><ul>{items}</ul></section>' if doubts else ""


def _map(report: PlanReport) -> dict[str, Any]:
    """Stations are [name, x, y]. Sections are [tail, head, load, state, words, empty wagons]."""
    problem, places, label = report.problem, places_of(report.problem), report.tables.label
    shape = places.shape or _DRAWN_SHAPE
    size = (_MAP_WIDTH, _MAP_WIDTH / shape) if shape >= 1 else (_MAP_WIDTH * shape, _MAP_WIDTH)
    points = (places.points * size).round(4).tolist()
    index, unit, tables = problem.station_index, report.tables.mass_unit, report.tables
    sections: dict[str, list[Any]] = {
        s.id: [index[s.tail], index[s.head], 0.0, "", f"Section {s.id}", 0]
        for s in problem.sections
    }
    for arc in report.plan.arcs:
        section = sections[arc.section]
        section[2] += arc.load
        if is_full(arc.track_load, arc.capacity):
            section[3] = "full" if arc.capacity else "closed"
        limit = "" if math.isinf(arc.capacity) else f" of {decimal(arc.capacity)}"
        section[4] += f"\n{label[arc.tail]} → {label[arc.head]}: {decimal(arc.load)}{limit} {unit}"
        if (trains := tables.in_trains(arc, arc.load)) is not None:
            section[4] += f", or {decimal(trains, 2)} {tables.train_unit}"
        if arc.empties:
            section[4] += f", with {decimal(arc.empties, 2)} empty {tables.wagon_unit}"
            section[5] += arc.empties
    most_empties = max(section[5] for section in sections.values())
    return {
        "stations": [[s.label, *point] for s, point in zip(problem.stations, points, strict=True)],
        "sections": list(sections.values()),
        "isToScale": places.shape is not None,
        "heaviest": f"{decimal(max(section[2] for section in sections.values()), 1)} {unit}",
        "mostEmpties": most_empties and f"{decimal(most_empties, 1)} empty {tables.wagon_unit}",
    }


def _products(report: PlanReport) -> list[list[Any]]:
    """Each is [id, ends, routes, words], and a route is [tonnes, its sections]."""
    problem, label, unit = report.problem, report.tables.label, report.tables.mass_unit
    place = {section.id: place for place, section in enumerate(problem.sections)}
    section_of = [0, *(place[arc.section] for arc in report.plan.arcs)]
    products = []
    for product, planned in zip(problem.products, report.plan.products, strict=True):
        ends = [problem.station_index[station] for station, _ in product.balances]
        routes = [[r.tonnes, [section_of[arc] for arc in r.arcs]] for r in planned.routes]
        way = f", {label[product.origin]} → {label[product.destination]}" if product.origin else ""
        words = (
            f"Product {product.id}{way}: {decimal(planned.shipped)} {unit} shipped on "
            f"{counted(len(routes), 'route')}, {decimal(planned.unserved)} {unit} unshipped."
        )
        products.append([product.id, ends, routes, words])
    return products


def _tables(report: PlanReport) -> list[dict[str, Any]]:
    """A row's subject is what the map shows when it is chosen: a product, some sections, or a run.

    A run is of empty wagons, and has its `ends`, `sections` and `words`.
    """
    made, advice, problem = report.tables, report.advice, report.problem
    product = {each.id: place for place, each in enumerate(problem.products)}
    section = {each.id: place for place, each in enumerate(problem.sections)}
    bottlenecks, changes = made.bottlenecks(advice), made.changes(report.baseline)
    unshipped = made.unshipped(advice, largest_first=True)
    products, routes, loads = made.products(), made.routes(), made.loads(fullest_first=True)
    members: dict[tuple[str, str | None], list[int]] = {}
    for place, each in enumerate(problem.sections):
        members["section", each.id] = [place]
        members.setdefault(("bundle", each.bundle), []).append(place)
    full = [
        [place for part in each.parts for place in members.get((part.kind, part.id), ())] or None
        for each in bottlenecks.items
    ]
    stock, empties, index = report.stock, made.empties(), problem.station_index
    section_of = [0, *(section[arc.section] for arc in report.plan.arcs)]
    runs = [
        {
            "ends": [index[run.stations[0]], index[run.stations[-1]]],
            "sections": [section_of[arc] for arc in run.arcs],
            "words": f"Empty {run.wagon}, {made.label[run.stations[0]]} → "
            f"{made.label[run.stations[-1]]}: {decimal(run.wagons, 2)} {made.wagon_unit}.",
        }
        for run in empties.items
    ]
    fleets = [_table(stock.fleets(), [], not stock.makes_trips), _table(stock.locomotives(), [])]
    every = [
        _table(bottlenecks, full, details=False),
        _table(changes, [product.get(change.product) for change in changes.items]),
        _table(unshipped, [product[left.product] for left in unshipped.items], details=False),
        *fleets * stock.makes_trips,
        _table(stock.modes(), []),
        _table(products, list(products.items)),
        _table(routes, [route.product for route in routes.items]),
        _table(empties, runs),
        _table(stock.transfers(), [], details=False),
        _table(loads, [[section[arc.section]] for arc in loads.items]),
        *fleets * (not stock.makes_trips),
        _table(made.limits(), []),
    ]
    return [table for table in every if table["rows"] or table["notes"]]


def _table(whole: PlanTable[Any], subjects: list[Any], details: bool = True) -> dict[str, Any]:
    table = whole.for_screen(details)
    return {
        "name": table.name,
        "title": table.title,
        "aside": table.aside,
        "notes": list(table.notes),
        "columns": [[column.heading, column.kind] for column in table.columns],
        "rows": [list(map(printable, table.texts(item))) for item in table.items],
        "subjects": subjects,
        "total": table.total_texts(),
    }
