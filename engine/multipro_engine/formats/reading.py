"""Reading a folder of clean CSV tables, or a planar or grid file."""

import csv
import math
import re
from collections.abc import Callable
from pathlib import Path
from typing import Literal, cast

import numpy as np

from multipro_engine.arrays import Floats
from multipro_engine.errors import InputError
from multipro_engine.model import Direction, Problem, Product, Section, Station, Wagon


def read_problem(
    path: Path | str,
    *,
    decimal: Literal["point", "comma"] | None = None,
    encoding: str | None = None,
    warn: Callable[[str], None] | None = None,
) -> Problem:
    path = Path(path)
    if not path.exists():
        raise InputError(f"{path}: there is no such file or folder")
    if path.suffix == ".csv":
        path = path.parent
    return _read_folder(path) if path.is_dir() else _read_planar(path)


def _read_folder(folder: Path) -> Problem:
    def rows(table: str) -> list[dict[str, str]]:
        if not (folder / f"{table}.csv").exists():
            return []
        with (folder / f"{table}.csv").open(encoding="utf-8-sig", newline="") as file:
            return [{k: v for k, v in row.items() if v} for row in csv.DictReader(file)]

    def optional(row: dict[str, str], column: str) -> float | None:
        return float(row[column]) if column in row else None

    sections = tuple(
        Section(
            row.get("id", str(number)),
            row["from"],
            row["to"],
            float(row.get("capacity", "inf")),
            optional(row, "cost"),
            cast(Direction, row.get("direction", "both")),
        )
        for number, row in enumerate(rows("sections"), 1)
    )
    products = tuple(
        Product(
            row.get("id", str(number)),
            row["origin"],
            row["destination"],
            float(row["tonnes"]),
            tuple(filter(None, row.get("wagon", "").split("|"))),
            float(row.get("volume", 1)),
            float(row.get("weight", 1)),
            float(row.get("revenue", 0)),
        )
        for number, row in enumerate(rows("products"), 1)
    )
    wagons = tuple(
        Wagon(
            row["id"],
            float(row.get("capacity") or float(row["count"]) * float(row["payload"])),
            optional(row, "payload"),
        )
        for row in rows("wagons")
    )
    ends = sorted(
        {end for section in sections for end in (section.tail, section.head)},
        key=lambda id: re.sub(r"\d+", lambda digits: digits[0].zfill(20), id),
    )
    stations = tuple(
        Station(row["id"], row.get("name", ""), optional(row, "x"), optional(row, "y"))
        for row in rows("stations")
    ) or tuple(map(Station, ends))
    place = {section.id: index for index, section in enumerate(sections)}
    own = np.array([section.cost for section in sections], float)
    costs: dict[str, Floats] = {}
    for row in rows("costs"):
        position = place[row.pop("section")]
        for product, cost in row.items():
            if product not in costs:
                costs[product] = own.copy()
            costs[product][position] = float(cost)
    limits: dict[str, Floats] = {}
    for row in rows("limits"):
        maxima = limits.setdefault(row["product"], np.full(len(sections), math.inf))
        maxima[place[row["section"]]] = float(row["max"])
    return Problem(folder.resolve().name, stations, sections, products, wagons, costs, limits)


def _read_planar(path: Path) -> Problem:
    numbers = np.array(path.read_text().split(), float)
    nodes, arcs = int(numbers[0]), int(numbers[1])
    sections = tuple(
        Section(str(n), str(int(a)), str(int(b)), math.inf if most < 0 else most, cost, "one-way")
        for n, (a, b, cost, most) in enumerate(numbers[3 : 3 + 4 * arcs].reshape(-1, 4).tolist(), 1)
    )
    products = tuple(
        Product(str(n), str(int(a)), str(int(b)), tonnes)
        for n, (a, b, tonnes) in enumerate(numbers[3 + 4 * arcs :].reshape(-1, 3).tolist(), 1)
    )
    return Problem(path.stem, tuple(Station(str(n + 1)) for n in range(nodes)), sections, products)
