"""The one-file format of the planar and grid instances."""

from pathlib import Path

import numpy as np

from multipro_engine.formats.faults import Faults
from multipro_engine.formats.published.fields import Fields, numbered_ids, numbered_stations
from multipro_engine.model import Problem, Product
from multipro_engine.support.columns import Columns, as_tuple
from multipro_engine.support.errors import InputError


def read_planar(name: str, path: Path, text: str, faults: Faults) -> Problem:
    fields = Fields(path, text, faults)
    nodes, arc_count, product_count = fields.counts("nodes", "arcs", "products")
    arcs_end = 3 + 4 * arc_count
    end = arcs_end + 3 * product_count
    arcs = fields.records("from to cost capacity", 3, arc_count)
    demands = fields.records("origin destination demand", arcs_end, product_count)
    if len(fields.numbers) > end:
        promised = f"{arc_count:,} arcs and {product_count:,} products"
        raise InputError(f"{fields.place(end)}: the file goes on after its {promised}")
    stations = numbered_stations(nodes)
    sections = arcs.sections(stations, "capacity")
    demands.refuse_loops("origin", "destination")
    products = Columns(
        Product,
        id=numbered_ids(np.arange(product_count)),
        origin=demands.stations("origin", stations),
        destination=demands.stations("destination", stations),
        tonnes=demands.checked("demand", signed=False).copy(),
    )
    faults.raise_any()
    return Problem(name, stations, sections, as_tuple(products))
