"""The one-file format of the planar and grid instances."""

from pathlib import Path

from multipro_engine.errors import InputError
from multipro_engine.formats.faults import Faults
from multipro_engine.formats.published.fields import Fields, numbered_stations
from multipro_engine.model import Problem, Product, Section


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
    tracks = zip(
        arcs.ends("from", "to", nodes),
        arcs.capacities("capacity"),
        arcs.amounts("cost"),
        strict=True,
    )
    freight = zip(
        demands.ends("origin", "destination", nodes),
        demands.amounts("demand", signed=False),
        strict=True,
    )
    faults.raise_any()
    sections = tuple(
        Section(str(number), str(tail), str(head), capacity, cost, "one-way")
        for number, ((tail, head), capacity, cost) in enumerate(tracks, 1)
    )
    products = tuple(
        Product(str(number), str(origin), str(destination), tonnes)
        for number, ((origin, destination), tonnes) in enumerate(freight, 1)
    )
    return Problem(name, numbered_stations(nodes), sections, products)
