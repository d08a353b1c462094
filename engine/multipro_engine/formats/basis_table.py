"""A first basis that the user gives, as a book does: a table of its tree arcs and full arcs.

The root need not be mentioned. Each part of a tree that does not reach it is hung on it here.
"""

from itertools import zip_longest
from pathlib import Path

import numpy as np

from multipro_engine.formats.faults import Faults, quoted
from multipro_engine.formats.tables.cells.folder import read_texts
from multipro_engine.formats.tables.cells.grid import as_text
from multipro_engine.model.directory import Directory
from multipro_engine.model.network import Network
from multipro_engine.pivots import AT_LIMIT, AT_ZERO, CORRECTOR, IN_TREE
from multipro_engine.support.errors import InputError
from multipro_engine.support.sparse import SparseArray
from multipro_engine.support.text import counted

COLUMNS = ("product", "from", "to", "arc", "row", "status")
STATUSES = {"tree": IN_TREE, "limit": AT_LIMIT, "corrector": CORRECTOR, "active": AT_ZERO}


def read_basis(path: Path, network: Network) -> SparseArray:
    """Each variable's status. They make whole trees, but may not be feasible."""
    # NetworkX takes longer to load than an example takes to solve.
    from networkx.utils import UnionFind

    network.check_whole_trees_fit()
    if network.has_pools:
        raise InputError(f"{path}: a basis cannot be given for a problem with pooled wagons")
    directory, statuses = Directory(network), dict[int, int]()
    parts = [UnionFind(range(network.node_count)) for _ in network.members]
    for line, cells in _rows(path):
        try:
            variable, status = _entry(directory, cells)
            name = directory.names.variable(variable)
            tree, arc = divmod(variable, network.arc_count)
            if variable in statuses:
                raise InputError(f"{name} is listed twice")
            if status == AT_LIMIT and np.isinf(network.variable_limit[variable]):
                remedy = "A section's capacity is one only in network mode"
                raise InputError(f"{name} has no limit to be at. {remedy}")
            if status == IN_TREE:
                ends = int(network.tail[arc]), int(network.head[arc])
                if parts[tree][ends[0]] == parts[tree][ends[1]]:
                    raise InputError(f"{name} closes a cycle with the tree arcs above it")
                parts[tree].union(*ends)
        except InputError as error:
            raise InputError(f"{path}, line {line}: {error}") from None
        statuses[variable] = status
    if not statuses:
        raise InputError(f"{path}: it lists no arcs. For the artificial start, give no basis")
    correctors, active = (
        sum(s == each for s in statuses.values()) for each in (CORRECTOR, AT_ZERO)
    )
    if correctors != active:
        given = f"{counted(correctors, 'corrector')} and {counted(active, 'active row')}"
        raise InputError(f"{path}: a basis has one corrector for each active row, not {given}")
    full = [variable for variable, status in statuses.items() if status == AT_LIMIT]
    for tree, joined in enumerate(parts):
        for part in (sorted(part) for part in joined.to_sets() if network.root not in part):
            statuses[tree * network.arc_count + _root_arc(network, tree, part, full)] = IN_TREE
    statuses = dict.fromkeys(range(network.flow_count, network.variable_count), IN_TREE) | statuses
    variables = sorted(variable for variable, status in statuses.items() if status != AT_ZERO)
    codes = np.array([statuses[variable] for variable in variables], np.int8)
    return SparseArray((network.variable_count,), np.array(variables, np.int64), codes)


def _rows(path: Path) -> list[tuple[int, dict[str, str]]]:
    (grid,) = read_texts([path], None, Faults())
    rows = [(line, [as_text(cell).strip() for cell in cells]) for line, cells in grid.read()]
    header = [heading.lower() for heading in rows[0][1]] if rows else []
    named = [*filter(None, header)]
    if "status" not in header or len({*named} & {*COLUMNS}) < len(named):
        expected = f"status, and any of {', '.join(COLUMNS[:-1])}, each once"
        raise InputError(f"{path}: the first line of a basis must have the headings {expected}")
    for line, cells in rows:
        if any(cell and not heading for heading, cell in zip_longest(header, cells)):
            raise InputError(f"{path}, line {line}: a cell is under no heading")
    blank = dict.fromkeys(COLUMNS, "")
    return [
        (n, blank | dict(zip(header, cells, strict=False))) for n, cells in rows[1:] if any(cells)
    ]


def _entry(directory: Directory, cells: dict[str, str]) -> tuple[int, int]:
    network, ends, number = directory.network, (cells["from"], cells["to"]), cells["arc"]
    if (status := STATUSES.get(cells["status"].lower())) is None:
        raise InputError(f"the status {quoted(cells['status'])} is none of {', '.join(STATUSES)}")
    if cells["row"]:
        if (row := directory.row(cells["row"])) is None or status != AT_ZERO:
            cause = "can only be active" if status != AT_ZERO else "is no limited capacity"
            raise InputError(f"the row {quoted(cells['row'])} {cause}")
        return network.flow_count + row, status
    if not cells["product"] and len(directory.commodities) > 1 and status != AT_ZERO:
        raise InputError("there are several products, so it needs a product")
    if number and not (number.isascii() and number.isdecimal() and len(number) < 10):
        raise InputError(f"the arc {quoted(number)} is not a number: give its ends as from and to")
    product = cells["product"] or next(iter(directory.commodities))
    variable = directory.find(product, int(number) if number else ends)
    arc = variable % network.arc_count
    if any(ends) and arc not in directory.between(*ends):
        raise InputError(f"arc {number} is {directory.arc(arc)}, not {'→'.join(ends)}")
    if status != AT_ZERO:
        return variable, status
    if (row := network.rows.find({"slack": "traction", "arc": arc + 1})) is None:
        raise InputError(f"{directory.arc(arc)} has no track row to be active")
    return network.flow_count + row, status


def _root_arc(network: Network, commodity: int, nodes: list[int], full: list[int]) -> int:
    """The arc that takes up what these joined nodes have left over, or lack."""
    supply = network.supply[commodity]
    balance = supply[nodes].sum()
    for variable in (each for each in full if each // network.arc_count == commodity):
        arc = variable % network.arc_count
        way_in = (network.head[arc] in nodes) - (network.tail[arc] in nodes)
        balance += way_in * network.variable_limit[variable]
    source, sink = nodes[supply[nodes].argmax()], nodes[supply[nodes].argmin()]
    noise = network.tolerances.flow
    if abs(balance) <= noise and network.anchor >= 0 and network.head[network.anchor] in nodes:
        return network.anchor
    is_short = balance <= noise and supply[sink] < 0
    return int(network.arc_from_root(sink) if is_short else network.arc_to_root(source))
