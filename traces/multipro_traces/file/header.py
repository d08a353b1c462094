"""A trace's header: the problem, the settings and the first basis.

Fields are named here one by one, so that a change to the model cannot change the format unnoticed.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from multipro_engine.arrays import Floats, Ints
from multipro_engine.model import Bundle, Problem, Product, Section, Station, Wagon, limits
from multipro_engine.model.network import Network
from multipro_engine.pivots import AT_LIMIT, CORRECTOR, IN_TREE
from multipro_engine.settings import Settings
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
    },
    "wagons": {"id": TEXT, "capacity": NUMBER, "payload": NUMBER + NOTHING},
    "bundles": {"id": TEXT, "capacity": NUMBER},
}
SETTINGS = ("mode", "rule", "start", "objective")


def pack_header(trace: Trace) -> dict[str, Any]:
    status = trace.first_status
    return {
        "problem": pack_problem(trace.problem),
        "settings": {name: getattr(trace.settings, name) for name in SETTINGS},
        "warm": trace.warm,
        "basis": {
            "variables": len(status),
            "in_tree": np.packbits(status == IN_TREE).tobytes(),
            "correctors": np.flatnonzero(status == CORRECTOR).tolist(),
            "at_limit": np.flatnonzero(status == AT_LIMIT).tolist(),
        },
    }


def pack_problem(problem: Problem) -> dict[str, Any]:
    """Two problems are the same if this is, apart from the name."""
    fields: dict[str, Any] = {"name": _encodable(problem.name)}
    for table, columns in TABLES.items():
        parts = getattr(problem, table)
        fields[table] = {}
        for name, kinds in columns.items():
            cells = [getattr(part, name) for part in parts]
            if float in kinds:
                cells = [None if cell is None else float(cell) for cell in cells]
            fields[table][name] = cells
    for table in ("costs", "limits"):
        rows = getattr(problem, table)
        ids = [product.id for product in problem.products if product.id in rows]
        numbers = np.concatenate([rows[id] for id in ids] or [np.zeros(0)])
        fields[table] = {"products": ids, "numbers": pack_column(numbers)}
    return fields


def _encodable(name: str) -> str:
    """A problem is named after its file, and a file's name need not be valid text."""
    return name.encode(errors="replace").decode()


def unpack_header(body: dict[str, Any]) -> Trace:
    settings = Settings(*(body["settings"][name] for name in SETTINGS))
    network = Network(_unpack_problem(body["problem"]), settings.objective, settings.merge)
    return Trace(network, settings, _unpack_basis(body["basis"], network), bool(body["warm"]))


def _unpack_problem(fields: dict[str, Any]) -> Problem:
    rows = {table: _rows(fields[table], columns) for table, columns in TABLES.items()}
    sections = tuple(Section(*row) for row in rows["sections"])
    products = tuple(
        Product(id, origin, end, tonnes, tuple(wagons), volume, weight, revenue, _pairs(supplies))
        for id, origin, end, tonnes, wagons, volume, weight, revenue, supplies in rows["products"]
    )
    return Problem(
        str(fields["name"]),
        tuple(Station(*row) for row in rows["stations"]),
        sections,
        products,
        tuple(Wagon(*row) for row in rows["wagons"]),
        _per_section(fields["costs"], len(sections)),
        _per_section(fields["limits"], len(sections)),
        tuple(Bundle(*row) for row in rows["bundles"]),
    )


def _rows(table: dict[str, Any], columns: Mapping[str, tuple[type, ...]]) -> list[Any]:
    for name, kinds in columns.items():
        if not set(map(type, table[name])) <= set(kinds):
            raise DamageError(f"its {name!r} column holds the wrong kind of value")
    return list(zip(*(table[name] for name in columns), strict=True))


def _pairs(supplies: Sequence[Any]) -> tuple[tuple[str, float], ...]:
    return tuple((str(station), float(amount)) for station, amount in supplies)


def _per_section(table: dict[str, Any], sections: int) -> dict[str, Floats]:
    ids = table["products"]
    limits.check_size("its problem", "costs", len(ids) * sections, limits.MAX_VARIABLES)
    numbers = unpack_column(table["numbers"], len(ids) * sections).astype(float)
    return dict(zip(ids, numbers.reshape(len(ids), sections), strict=True))


def _unpack_basis(basis: dict[str, Any], network: Network) -> Ints:
    count = network.variable_count
    bits = np.frombuffer(basis["in_tree"], np.uint8)
    if basis["variables"] != count or len(bits) != -(-count // 8):
        raise DamageError("its first basis does not fit its problem")
    status = np.unpackbits(bits, count=count).view(np.int8) * np.int8(IN_TREE)
    for name, code in (("correctors", CORRECTOR), ("at_limit", AT_LIMIT)):
        if not all(type(number) is int and 0 <= number < count for number in basis[name]):
            raise DamageError("its first basis names a variable that its problem does not have")
        status[basis[name]] = code
    return status
