"""The .arc and .sup files of the JLF instances (Jones, Lustig and Farvolden)."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from multipro_engine.formats.published.arc_lines import (
    ArcLine,
    Commodity,
    Counts,
    PublishedArc,
    Selector,
    spell_out,
)
from multipro_engine.formats.published.fields import ANY, Fields


class _Demand(NamedTuple):
    origin: int
    destination: int
    amount: float


def read_jlf(
    arc_file: Fields, supply_file: Fields, counts: Counts
) -> tuple[list[ArcLine], list[Commodity]]:
    lines = _arc_lines(arc_file, counts)
    by_origin = {line.selector[0] for line in lines if line.selector[1] != ANY}
    by_destination = {line.selector[0] for line in lines if line.selector[2] != ANY}
    commodities: list[Commodity] = []
    for product, demands in _demands(supply_file, counts).items():
        needs_origin = not by_origin.isdisjoint((product, ANY))
        needs_destination = not by_destination.isdisjoint((product, ANY))
        pairs = [demand for demand in demands if ANY not in (demand.origin, demand.destination)]
        if pairs:
            _check_totals(supply_file, product, demands, pairs)
            commodities += _one_per_origin(product, pairs, needs_destination)
            continue
        pooled = _pooled(product, demands)
        commodities.append(pooled)
        if pooled.supplies and (
            (needs_origin and pooled.origin == ANY)
            or (needs_destination and pooled.destination == ANY)
        ):
            supply_file.faults.add(
                str(supply_file.path),
                f"arcs are restricted by origin or destination for product {product}, "
                "so its lines here must give both ends",
            )
    return lines, commodities


def _arc_lines(fields: Fields, counts: Counts) -> list[ArcLine]:
    records = fields.records("from to product cost capacity origin destination bundle")
    selectors = zip(
        records.ids("product", counts.products, also=(ANY,)),
        records.ids("origin", counts.nodes, also=(ANY,)),
        records.ids("destination", counts.nodes, also=(ANY,)),
        strict=True,
    )
    columns = zip(
        records.ends("from", "to", counts.nodes),
        records.ids("bundle", counts.bundles, also=(0,)),
        selectors,
        records.amounts("cost"),
        records.capacities("capacity"),
        strict=True,
    )
    fields.faults.raise_any()
    lines = []
    repeats: Counter[tuple[tuple[int, int], int, Selector]] = Counter()
    numbers: dict[object, int] = {}
    for ends, bundle, selector, cost, capacity in columns:
        # Lines share an arc only if no commodity can match both; otherwise they are parallel.
        repeats[ends, bundle, selector] += 1
        wildcards = tuple(part == ANY for part in selector)
        key = (ends, bundle, wildcards, repeats[ends, bundle, selector])
        number = numbers.setdefault(key, len(numbers) + 1)
        lines.append(ArcLine(PublishedArc(number, *ends, bundle), selector, cost, capacity))
    return lines


def _demands(fields: Fields, counts: Counts) -> dict[int, list[_Demand]]:
    records = fields.records("origin destination product amount")
    origins = records.ids("origin", counts.nodes, also=(ANY,))
    destinations = records.ids("destination", counts.nodes, also=(ANY,))
    products = records.ids("product", counts.products, also=(ANY,))
    amounts = records.amounts("amount", signed=False)
    records.refuse_loops("origin", "destination", records.column("origin") != ANY)
    fields.faults.raise_any()
    demands: dict[int, list[_Demand]] = {k: [] for k in range(1, counts.products + 1)}
    for index, product in spell_out(fields, products, counts):
        demands[product].append(_Demand(origins[index], destinations[index], amounts[index]))
    return demands


def _supplies(demands: list[_Demand]) -> dict[int, float]:
    supplies: dict[int, float] = defaultdict(float)
    for origin, destination, amount in demands:
        supplies[origin] += amount
        supplies[destination] -= amount
    supplies.pop(ANY, None)
    return supplies


def _pooled(product: int, demands: list[_Demand]) -> Commodity:
    """Any source of the product may serve any of its sinks."""
    supplies = _supplies(demands)
    senders = [node for node, amount in supplies.items() if amount > 0]
    receivers = [node for node, amount in supplies.items() if amount < 0]
    origin, destination = (ends[0] if len(ends) == 1 else ANY for ends in (senders, receivers))
    return Commodity(str(product), supplies, product, origin, destination)


def _one_per_origin(product: int, pairs: list[_Demand], per_pair: bool) -> Iterator[Commodity]:
    groups: dict[tuple[int, int], list[_Demand]] = {}
    for demand in pairs:
        key = demand.origin, demand.destination if per_pair else ANY
        groups.setdefault(key, []).append(demand)
    for (origin, destination), demands in groups.items():
        id = f"{product} from {origin}" + (f" to {destination}" if per_pair else "")
        yield Commodity(id, _supplies(demands), product, origin, destination)


def _check_totals(
    fields: Fields, product: int, demands: list[_Demand], pairs: list[_Demand]
) -> None:
    """Beside lines with both ends, a line with a -1 only repeats their sum."""
    sums: dict[tuple[int, int], float] = defaultdict(float)
    for origin, destination, amount in pairs:
        for ends in ((origin, ANY), (ANY, destination), (ANY, ANY)):
            sums[ends] += amount
    for origin, destination, amount in demands:
        total = sums[origin, destination]
        if ANY in (origin, destination) and not math.isclose(amount, total, rel_tol=1e-6):
            line = f"`{origin} {destination} {product} {amount:g}`"
            cause = f"{line} is taken for a total and ignored, but its lines add up to {total:g}"
            fields.faults.warn(str(fields.path), cause)
