"""The .arc and .sup files of the Mnetgen and PDS instances."""

from multipro_engine.formats.published.arc_lines import (
    ArcLine,
    Commodity,
    Counts,
    PublishedArc,
    spell_out,
)
from multipro_engine.formats.published.fields import ANY, Fields


def read_mnetgen(
    arc_file: Fields, supply_file: Fields, counts: Counts
) -> tuple[list[ArcLine], list[Commodity]]:
    return _arc_lines(arc_file, counts), _commodities(supply_file, counts)


def _arc_lines(fields: Fields, counts: Counts) -> list[ArcLine]:
    records = fields.records("arc from to product cost capacity bundle")
    columns = zip(
        records.ids("arc", counts.arcs),
        records.ends("from", "to", counts.nodes),
        records.ids("product", counts.products, also=(ANY,)),
        records.amounts("cost"),
        records.capacities("capacity"),
        records.ids("bundle", counts.bundles, also=(0,)),
        strict=True,
    )
    fields.faults.raise_any()
    lines = []
    seen: dict[int, tuple[tuple[int, int], set[int]]] = {}
    for index, (number, ends, product, cost, capacity, bundle) in enumerate(columns):
        first_ends, products = seen.setdefault(number, (ends, set()))
        if ends != first_ends:
            fields.faults.add(records.place(index), f"arc {number} had other ends before")
        elif products and (product == ANY or not products.isdisjoint((product, ANY))):
            fields.faults.add(records.place(index), f"arc {number} is given twice for a product")
        products.add(product)
        arc = PublishedArc(number, ends[0], ends[1], bundle)
        lines.append(ArcLine(arc, (product, ANY, ANY), cost, capacity))
    return lines


def _commodities(fields: Fields, counts: Counts) -> list[Commodity]:
    records = fields.records("node product amount")
    nodes, amounts = records.ids("node", counts.nodes), records.amounts("amount")
    products = records.ids("product", counts.products, also=(ANY,))
    fields.faults.raise_any()
    commodities = [Commodity(str(k), {}, k) for k in range(1, counts.products + 1)]
    for index, product in spell_out(fields, products, counts):
        supplies = commodities[product - 1].supplies
        supplies[nodes[index]] = supplies.get(nodes[index], 0.0) + amounts[index]
    return commodities
