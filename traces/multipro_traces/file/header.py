"""A trace's header: the problem, the settings and the first basis.

The problem's fields are the schema's. One that holds only its default is left out, and a reader
refuses one that it does not know. So a new optional field needs no new version of the format.
"""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import MISSING, fields
from typing import Any, Literal, get_args, get_origin, get_type_hints

import numpy as np

from multipro_engine.model import Doubt, Problem, Trains, Units, limits
from multipro_engine.model.network import Network
from multipro_engine.model.problem import TABLES
from multipro_engine.pivots import AT_LIMIT, CORRECTOR, IN_TREE
from multipro_engine.settings import Settings
from multipro_engine.support.arrays import Floats, Ints
from multipro_engine.support.sparse import SparseArray
from multipro_traces.file.columns import pack_column, unpack_column
from multipro_traces.file.frames import DamageError, NewerFieldError
from multipro_traces.trace import Trace

PARTS = {name: table.part for name, table in TABLES.items()} | {"doubts": Doubt}
STATUSES = {"in_tree": IN_TREE, "correctors": CORRECTOR, "at_limit": AT_LIMIT}
SETTINGS = ("mode", "rule", "start", "objective", "merge_fleets", "open_root", "merge_closures")


def pack_header(trace: Trace) -> dict[str, Any]:
    status = trace.first_status
    return {
        "problem": pack_problem(trace.problem),
        "settings": {name: getattr(trace.settings, name) for name in SETTINGS}
        | ({"reduce": True} if trace.network.reduction else {}),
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
    packed: dict[str, Any] = {"name": _encodable(problem.name), "units": vars(problem.units)}
    if problem.hours is not None:
        packed["hours"] = float(problem.hours)
    if problem.trains is not None:
        packed["trains"] = [problem.trains.period, float(problem.trains.periods)]
    for table, part in PARTS.items():
        parts, kinds = problem.parts(table), get_type_hints(part)
        for field in fields(part):
            cells = [getattr(each, field.name) for each in parts]
            if kinds[field.name] in (float, float | None):
                cells = [None if cell is None else float(cell) for cell in cells]
            if cells.count(field.default) < len(cells):
                if part is Doubt and kinds[field.name] is str:
                    cells = list(map(_encodable, cells))
                packed.setdefault(table, {})[field.name] = cells
    for table in ("costs", "limits"):
        rows = getattr(problem, table)
        ids = [product.id for product in problem.products if product.id in rows]
        numbers = np.concatenate([rows[id] for id in ids] or [np.zeros(0)])
        packed[table] = {"products": ids, "numbers": pack_column(numbers)}
    return packed


def _encodable(name: str) -> str:
    """A problem is named after its file, and a file's name need not be valid text."""
    return name.encode(errors="replace").decode()


def unpack_header(body: dict[str, Any], version: int) -> Trace:
    if version == 1:
        _upgrade_from_format_1(body)
    _refuse_unknown(body["settings"], (*SETTINGS, "reduce"), "settings")
    stated = {"merge_closures": False} | body["settings"]
    settings = Settings(
        **{name: stated[name] for name in SETTINGS}, reduce=stated.get("reduce") is True
    )
    network = Network.of(_unpack_problem(body["problem"]), settings)
    trace = Trace(network, settings, _unpack_basis(body["basis"], network), bool(body["warm"]))
    trace.version = version
    return trace


def _upgrade_from_format_1(body: dict[str, Any]) -> None:
    """Format 1 has no units, and a bit for each variable in a tree."""
    basis, body["problem"]["units"] = body["basis"], {}
    body["settings"] |= {"merge_fleets": False, "open_root": False}
    bits = np.frombuffer(basis["in_tree"], np.uint8)
    if len(bits) != -(-basis["variables"] // 8):
        raise DamageError("its first basis does not fit its problem")
    basis["in_tree"] = np.flatnonzero(np.unpackbits(bits, count=basis["variables"]))
    for name in STATUSES:
        basis[name] = _pack_variables(np.sort(np.array(basis[name], np.int64)))


def _unpack_problem(packed: dict[str, Any]) -> Problem:
    _refuse_unknown(packed, [each.name for each in fields(Problem)], "problem")
    held: dict[str, Any] = {t: _parts(t, part, packed.get(t, {})) for t, part in PARTS.items()}
    held |= {t: _per_section(packed[t], len(held["sections"])) for t in ("costs", "limits")}
    units = Units(**{name: str(unit) for name, unit in packed["units"].items()})
    if "hours" in packed:
        held["hours"] = float(packed["hours"])
    if "trains" in packed:
        held["trains"] = Trains(str(packed["trains"][0]), float(packed["trains"][1]))
    return Problem(str(packed["name"]), units=units, **held)


def _refuse_unknown(found: Iterable[str], known: Collection[str], within: str) -> None:
    for name in found:
        if name not in known:
            raise NewerFieldError(f"{within}.{name}")


def _parts(table: str, part: type, columns: dict[str, Any]) -> tuple[Any, ...]:
    """A field that has no column takes its default."""
    kinds, cells = get_type_hints(part), list[Sequence[Any]]()
    _refuse_unknown(columns, kinds, table)
    for field in fields(part) if columns else ():
        if field.name in columns or field.default is MISSING:
            cells.append(_checked(field.name, kinds[field.name], columns[field.name]))
        else:
            cells.append([field.default] * len(cells[0]))
    return tuple(part(*row) for row in zip(*cells, strict=True))


def _checked(name: str, kind: Any, cells: Sequence[Any]) -> Sequence[Any]:
    """Cells of this type. Those that were tuples have come back as lists."""
    is_tuple, inner = get_origin(kind) is tuple, get_args(kind)
    allowed = {list} if is_tuple else {str} if get_origin(kind) is Literal else {kind, *inner}
    if not set(map(type, cells)) <= allowed | ({int} if float in allowed else set()):
        raise DamageError(f"its {name!r} column holds the wrong kind of value")
    if is_tuple and (pair := get_args(inner[0])):
        return [tuple((str(key), pair[1](entry)) for key, entry in cell) for cell in cells]
    return list(map(tuple, cells)) if is_tuple else cells


def _per_section(table: dict[str, Any], sections: int) -> dict[str, Floats]:
    ids = table["products"]
    limits.check_size("its problem", "costs", len(ids) * sections, limits.MAX_VARIABLES)
    numbers = unpack_column(table["numbers"], len(ids) * sections).astype(float)
    return dict(zip(ids, numbers.reshape(len(ids), sections), strict=True))


def _unpack_basis(basis: dict[str, Any], network: Network) -> SparseArray:
    if basis["variables"] != network.variable_count:
        raise DamageError("its first basis does not fit its problem")
    status = SparseArray((network.variable_count,), np.zeros(0, np.int64), np.zeros(0, np.int8))
    listed, codes = [], []
    for name, code in STATUSES.items():
        count = basis[name]["count"]
        limits.check_size("its first basis", "variables", count, limits.MAX_VARIABLES)
        variables = np.cumsum(
            unpack_column(basis[name]["steps"], count, whole=True), dtype=np.int64
        )
        if not ((variables >= 0) & (variables < network.variable_count)).all():
            raise DamageError("its first basis names a variable that its problem does not have")
        listed.append(variables)
        codes.append(np.full(count, code, np.int8))
    return status.assigned(np.concatenate(listed), np.concatenate(codes))
