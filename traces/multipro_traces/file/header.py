"""A trace's header: the problem, the settings and the first basis.

Fields are named here one by one, so that a change to the model cannot change the format unnoticed.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from multipro_engine.model import (
    Bundle,
    Doubt,
    Problem,
    Product,
    Section,
    Station,
    Units,
    Wagon,
    limits,
)
from multipro_engine.model.network import Network
from multipro_engine.pivots import AT_LIMIT, CORRECTOR, IN_TREE
from multipro_engine.settings import Settings
from multipro_engine.support.arrays import Floats, Ints
from multipro_engine.support.sparse import SparseArray
from multipro_traces.file.columns import pack_column, unpack_column
from multipro_traces.file.frames import DamageError
from multipro_traces.trace import Trace

TEXT, NUMBER, NOTHING, LIST = (str,), (int, float), (type(None),), (list,)
TABLES: dict[str, dict[str, tuple[type, ...]]] = {
    "stations": {"id": TEXT, "name": TEXT, "x": NUMBER + NOTHING, "y": NUMBER + NOTHING},
    "sections": {
        "id": TEXT,
        "tail": TEXT,
        "head": TEXT,
        "capacity": NUMBER,
        "cost": NUMBER + NOTHING,
        "direction": TEXT,
        "bundle": TEXT + NOTHING,
        "length": NUMBER + NOTHING,
        "extras": LIST,
    },
    "products": {
        "id": TEXT,
        "origin": TEXT,
        "destination": TEXT,
        "tonnes": NUMBER,
        "wagons": LIST,
        "volume": NUMBER,
        "weight": NUMBER,
        "revenue": NUMBER,
        "supplies": LIST,
        "rate": NUMBER + NOTHING,
        "extras": LIST,
    },
    "wagons": {"id": TEXT, "capacity": NUMBER, "payload": NUMBER + NOTHING},
    "bundles": {"id": TEXT, "capacity": NUMBER},
    "doubts": {"kind": TEXT, "place": TEXT, "message": TEXT, "remedy": TEXT},
}
STATUSES = {"in_tree": IN_TREE, "correctors": CORRECTOR, "at_limit": AT_LIMIT}
SETTINGS = ("mode", "rule", "start", "objective", "merge_fleets", "open_root")


def pack_header(trace: Trace) -> dict[str, Any]:
    status = trace.first_status
    return {
        "problem": pack_problem(trace.problem),
        "settings": {name: getattr(trace.settings, name) for name in SETTINGS},
        "warm": trace.warm,
        "basis": {
            "variables": len(status),
            **{name: _pack_variables(status.where(code)) for name, code in STATUSES.items()},
        },
    }


def _pack_variables(variables: Ints) -> dict[str, Any]:
    return {"count": len(variables), "steps": pack_column(np.diff(variables, prepend=0))}


def pack_problem(problem: Problem) -> dict[str, Any]:
    """Two problems are the same if this is, apart from the name and the doubts."""
    fields: dict[str, Any] = {"name": _encodable(problem.name), "units": vars(problem.units)}
    for table, columns in TABLES.items():
        parts = getattr(problem, table)
        fields[table] = {}
        for name, kinds in columns.items():
            cells = [getattr(part, name) for part in parts]
            if float in kinds:
                cells = [None if cell is None else float(cell) for cell in cells]
            fields[table][name] = list(map(_encodable, cells)) if table == "doubts" else cells
    for table in ("costs", "limits"):
        rows = getattr(problem, table)
        ids = [product.id for product in problem.products if product.id in rows]
        numbers = np.concatenate([rows[id] for id in ids] or [np.zeros(0)])
        fields[table] = {"products": ids, "numbers": pack_column(numbers)}
    return fields


def _encodable(name: str) -> str:
    """A problem is named after its file, and a file's name need not be valid text."""
    return name.encode(errors="replace").decode()


def unpack_header(body: dict[str, Any], version: int) -> Trace:
    if version == 1:
        _upgrade_from_format_1(body)
    settings = Settings(*(body["settings"][name] for name in SETTINGS))
    network = Network.of(_unpack_problem(body["problem"]), settings)
    trace = Trace(network, settings, _unpack_basis(body["basis"], network), bool(body["warm"]))
    trace.version = version
    return trace


def _upgrade_from_format_1(body: dict[str, Any]) -> None:
    """Format 1 has no lengths, rates, units or doubts, and a bit for each variable in a tree."""
    problem, basis = body["problem"], body["basis"]
    body["settings"] |= {"merge_fleets": False, "open_root": False}
    problem |= {"units": {}, "doubts": dict.fromkeys(TABLES["doubts"], ())}
    for table, number in (("sections", "length"), ("products", "rate")):
        count = len(problem[table]["id"])
        problem[table] |= {number: [None] * count, "extras": [[]] * count}
    bits = np.frombuffer(basis["in_tree"], np.uint8)
    if len(bits) != -(-basis["variables"] // 8):
        raise DamageError("its first basis does not fit its problem")
    basis["in_tree"] = np.flatnonzero(np.unpackbits(bits, count=basis["variables"]))
    for name in STATUSES:
        basis[name] = _pack_variables(np.sort(np.array(basis[name], np.int64)))


def _unpack_problem(fields: dict[str, Any]) -> Problem:
    rows = {table: _rows(fields[table], columns) for table, columns in TABLES.items()}
    sections = tuple(Section(*row[:-1], _pairs(row[-1], str)) for row in rows["sections"])  # type: ignore[call-arg]
    products = tuple(map(_product, rows["products"]))
    return Problem(
        str(fields["name"]),
        tuple(Station(*row) for row in rows["stations"]),
        sections,
        products,
        tuple(Wagon(*row) for row in rows["wagons"]),
        _per_section(fields["costs"], len(sections)),
        _per_section(fields["limits"], len(sections)),
        tuple(Bundle(*row) for row in rows["bundles"]),
        Units(**{name: str(unit) for name, unit in fields["units"].items()}),
        tuple(Doubt(*row) for row in rows["doubts"]),
    )


def _product(row: Sequence[Any]) -> Product:
    id, origin, end, tonnes, wagons, volume, weight, revenue, supplies, rate, extras = row
    factors, pairs = (volume, weight, revenue), _pairs(supplies, float)
    return Product(
        id, origin, end, tonnes, tuple(wagons), *factors, pairs, rate, _pairs(extras, str)
    )


def _rows(table: dict[str, Any], columns: Mapping[str, tuple[type, ...]]) -> list[Any]:
    for name, kinds in columns.items():
        if not set(map(type, table[name])) <= set(kinds):
            raise DamageError(f"its {name!r} column holds the wrong kind of value")
    return list(zip(*(table[name] for name in columns), strict=True))


def _pairs(pairs: Sequence[Any], kind: type) -> tuple[tuple[str, Any], ...]:
    return tuple((str(name), kind(entry)) for name, entry in pairs)


def _per_section(table: dict[str, Any], sections: int) -> dict[str, Floats]:
    ids = table["products"]
    limits.check_size("its problem", "costs", len(ids) * sections, limits.MAX_VARIABLES)
    numbers = unpack_column(table["numbers"], len(ids) * sections).astype(float)
    return dict(zip(ids, numbers.reshape(len(ids), sections), strict=True))


def _unpack_basis(basis: dict[str, Any], network: Network) -> SparseArray:
    if basis["variables"] != network.variable_count:
        raise DamageError("its first basis does not fit its problem")
    status = SparseArray((network.variable_count,), np.zeros(0, np.int64), np.zeros(0, np.int8))
    for name, code in STATUSES.items():
        count = basis[name]["count"]
        limits.check_size("its first basis", "variables", count, limits.MAX_VARIABLES)
        variables = np.cumsum(
            unpack_column(basis[name]["steps"], count, whole=True), dtype=np.int64
        )
        if not ((variables >= 0) & (variables < network.variable_count)).all():
            raise DamageError("its first basis names a variable that its problem does not have")
        status = status.assigned(variables, np.full(count, code, np.int8))
    return status
