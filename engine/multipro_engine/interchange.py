"""Problems from pandas and NetworkX, and plans for them. Neither is loaded until it is used."""

import math
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from copy import deepcopy
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, Any

from multipro_engine.formats.faults import Faults
from multipro_engine.formats.tables.answers import answers_from, decimal_of
from multipro_engine.formats.tables.cells.grid import Grid, cell_of, filled_in
from multipro_engine.formats.tables.meaning.assembly import assemble_problem
from multipro_engine.formats.tables.opening import Tables, open_tables
from multipro_engine.formats.tables.vocabulary import is_closed
from multipro_engine.model import Doubt, Problem, Product, Section, Station
from multipro_engine.plan.result import Result
from multipro_engine.support.errors import InputError

if TYPE_CHECKING:
    import networkx
    import pandas


def problem_from_frames(
    frames: Mapping[str, "pandas.DataFrame"],
    *,
    name: str = "untitled",
    answers: Mapping[str, Any] | None = None,
    warn: Callable[[str], None] | None = None,
) -> Problem:
    """Read each DataFrame as if it were a sheet of that name, whose row 1 holds its headings.

    `answers` hold what `multipro.toml` would. `warn` and faults are as in `read_problem`.
    """
    faults = Faults(Path("answers"), warn)
    stated = answers_from(deepcopy(dict(answers or {})), faults.answers)
    tables = Tables(faults)
    tables.grids = [_grid(str(key), frame) for key, frame in frames.items()]
    open_tables(tables, name, stated, decimal_of(stated))
    return assemble_problem(name, tables)


def _grid(name: str, frame: "pandas.DataFrame") -> Grid:
    """An index is read too, unless it only counts the rows."""
    if not hasattr(frame, "itertuples"):
        raise InputError(f"{name}: this is a {type(frame).__name__}, and not a DataFrame")
    index, columns = frame.index, frame.columns
    is_labelled = any(index.names) or index.tolist() != list(range(len(frame)))
    # In a matrix, numbered stations head the columns too.
    is_labelled |= columns.dtype.kind in "iu" and columns.nlevels == 1
    labels = (
        index.to_frame().astype(object).to_numpy().tolist() if is_labelled else [[]] * len(frame)
    )
    corner = list(index.names) if is_labelled else []
    rows = [
        [*corner, *columns.get_level_values(level).tolist()] for level in range(columns.nlevels)
    ]
    values = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    rows += [[*label, *row] for label, row in zip(labels, values, strict=True)]
    cells = [
        row for row in enumerate(([*map(cell_of, row)] for row in rows), 1) if filled_in(row[1])
    ]
    return Grid(name, (name,), name, lambda: iter(cells), may_have_gaps=False)


def problem_from_graph(
    graph: "networkx.Graph[Any]",
    *,
    demand: str = "demand",
    capacity: str = "capacity",
    weight: str = "weight",
) -> Problem:
    """One product, with NetworkX's signs and defaults. A node's id is its `str`.

    The edges of an undirected graph have their capacity each way.
    """
    ids: dict[Hashable, str] = {node: str(node) for node in graph}
    if len(set(ids.values())) < len(ids):
        raise InputError("two nodes of the graph are written alike, as 1 and '1' are")
    sections = []
    for number, (tail, head, held) in enumerate(graph.edges(data=True), 1):
        place = f"edge {tail!r} to {head!r}"
        most, cost = _number(held, capacity, math.inf, place), _number(held, weight, 0.0, place)
        if tail != head or (cost < 0 < most):
            sections.append(
                Section(
                    str(number),
                    ids[tail],
                    ids[head],
                    most,
                    cost,
                    "one-way" if graph.is_directed() else "both",
                )
            )
    nodes = list(graph.nodes(data=True))
    supplies = {ids[node]: -_number(held, demand, 0.0, f"node {node!r}") for node, held in nodes}
    stations = tuple(Station(ids[node], "", *_place(held)) for node, held in nodes)
    product = Product.among("freight", supplies)
    edges = graph.edges(data=True)
    doubts = (
        *_doubt_unread("edges", edges, {capacity, weight}, "Name one as capacity= or weight=."),
        *_doubt_unread("nodes", nodes, {demand, "x", "y"}, "Only demand= is read of a node."),
    )
    name = str(graph.name or "graph")
    return Problem(name, stations, tuple(sections), (product,), doubts=doubts)


def _doubt_unread(
    place: str, parts: Iterable[tuple[Any, ...]], read: set[str], remedy: str
) -> Iterator[Doubt]:
    """Numbers may be limits, and words may say that a part is closed."""
    unread = {
        repr(name)
        for *_, attributes in parts
        for name, value in attributes.items()
        if name not in read
        if isinstance(value, Real) or (isinstance(value, str) and is_closed(value))
    }
    if unread:
        yield Doubt(
            "ignored-column", place, f"the plan ignores {', '.join(sorted(unread))}", remedy
        )


def _number(attributes: Mapping[str, Any], name: str, default: float, place: str) -> float:
    try:
        number = float(attributes.get(name, default))
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if math.isnan(number):
        raise InputError(f"{place}: its {name} is {attributes[name]!r}, which is not a number")
    return number


def _place(attributes: Mapping[str, Any]) -> tuple[float, float] | tuple[None, None]:
    try:
        x, y = map(
            float, attributes["pos"] if "pos" in attributes else (attributes["x"], attributes["y"])
        )
    except (KeyError, TypeError, ValueError):
        return None, None
    return x, y


def plan_frames(problem: Problem, result: Result) -> dict[str, "pandas.DataFrame"]:
    """The tables that `solve --out` saves, by name, but for bottlenecks and changes."""
    try:
        import pandas
    except ImportError as error:
        raise InputError("DataFrames need pandas: pip install 'multipro-tui[pandas]'") from error
    from multipro_engine.analysis.advice import Advice
    from multipro_engine.analysis.unshipped import explain_unshipped
    from multipro_engine.report.plan_report import PlanReport

    left = explain_unshipped(problem, result.plan) if result.status == "optimal" else ()
    sheets = PlanReport(problem, result, Advice(left)).sheets()
    sheets = [sheet for sheet in sheets if sheet.name not in ("bottlenecks", "changes")]
    return {s.name: pandas.DataFrame(list(s.rows), columns=list(s.header)) for s in sheets}


def plan_graph(problem: Problem, result: Result) -> "networkx.DiGraph[str]":
    """An edge for each way between two stations, with the sums over any parallel sections.

    Its `flow` is in tonnes, and `products` splits that by product.
    """
    import networkx

    graph: networkx.DiGraph[str] = networkx.DiGraph(name=problem.name, status=result.status)
    graph.add_nodes_from(station.id for station in problem.stations)
    edges = {}
    for arc in result.plan.arcs:
        if not graph.has_edge(arc.tail, arc.head):
            graph.add_edge(arc.tail, arc.head, flow=0.0, capacity=0.0, products={})
        edge = edges[arc.arc] = graph[arc.tail][arc.head]
        edge["capacity"] += arc.capacity
    for product in result.plan.products:
        for route in product.routes:
            for edge in map(edges.__getitem__, route.arcs):
                edge["flow"] += route.tonnes
                edge["products"][product.id] = edge["products"].get(product.id, 0.0) + route.tonnes
    return graph
