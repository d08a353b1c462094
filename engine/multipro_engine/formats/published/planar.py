"""The one-file format of the planar and grid instances."""

from pathlib import Path

from multipro_engine.formats.faults import Faults
from multipro_engine.formats.published.fields import Fields, numbered_stations
from multipro_engine.model import Problem, Product
from multipro_engine.support.columns import from_columns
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
    products = from_columns(
        Product,
        product_count,
        id=map(str, range(1, product_count + 1)),
        origin=demands.stations("origin", stations),
        destination=demands.stations("destination", stations),
        tonnes=demands.amounts("demand", signed=False),
    )
    faults.raise_any()
    return Problem(name, stations, sections, products)
