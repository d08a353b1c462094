"""The four-file formats: Mnetgen and PDS, and JLF. They share .nod and .mut."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from multipro_engine.formats import sources
from multipro_engine.formats.faults import Faults
from multipro_engine.formats.published import jlf, mnetgen
from multipro_engine.formats.published.arc_lines import (
    ArcLine,
    Commodity,
    Counts,
    PublishedArc,
    Selector,
)
from multipro_engine.formats.published.fields import Fields, numbered_stations, product_of
from multipro_engine.model import Bundle, Problem, Section, limits
from multipro_engine.support.arrays import Floats
from multipro_engine.support.errors import InputError

SUFFIXES = (".nod", ".arc", ".mut", ".sup")


def read_four_files(path: Path, encoding: str | None, faults: Faults) -> Problem:
    files = _find_files(path, faults)

    def fields(suffix: str) -> Fields:
        file = files[suffix]
        content = sources.read_bytes(file)
        text = sources.decode(file, content, sources.encoding_of(content, encoding))
        return Fields(file, text, faults)

    counts = Counts(*fields(".nod").counts("products", "nodes", "arcs", "bundles"))
    _check_size(files[".nod"], counts.products, counts.arcs)
    capacities = _bundle_capacities(fields(".mut"), counts)
    arc_file = fields(".arc")
    first_line = re.search(r"\S[^\r\n]*", arc_file.text)
    width = len(first_line[0].split()) if first_line else 0
    if width not in (7, 8):
        cause = f"a line has 7 fields (Mnetgen, PDS) or 8 (JLF), not {width}"
        raise InputError(f"{arc_file.place(0) if width else arc_file.path}: {cause}")
    read = mnetgen.read_mnetgen if width == 7 else jlf.read_jlf
    lines, commodities = read(arc_file, fields(".sup"), counts)
    used_bundles = sorted({line.arc.bundle for line in lines} - {0})
    for bundle in used_bundles:
        if bundle not in capacities:
            faults.add(str(files[".mut"]), f"bundle {bundle} is used, but has no capacity here")
    products = tuple(product_of(c.id, c.supplies, files[".sup"], faults) for c in commodities)
    faults.raise_any()

    arcs = sorted({line.arc for line in lines})
    _check_size(files[".arc"], len(commodities), len(arcs))
    costs, maxima = _costs_and_limits(arcs, lines, commodities)
    # Costs go on the sections if all products agree, which lets the solver merge products.
    own_costs = np.fmax.reduce(costs, axis=0)
    are_shared = bool(((costs == own_costs) | np.isnan(costs)).all())
    shared = np.nan_to_num(own_costs).tolist() if are_shared else [None] * len(arcs)
    ids = [product.id for product in products]
    return Problem(
        path.stem,
        numbered_stations(counts.nodes),
        _sections(arcs, shared),
        products,
        costs={} if are_shared else dict(zip(ids, np.nan_to_num(costs), strict=True)),
        limits={id: row for id, row in zip(ids, maxima, strict=True) if row.min() < math.inf},
        bundles=tuple(Bundle(str(bundle), capacities[bundle]) for bundle in used_bundles),
    )


def _find_files(path: Path, faults: Faults) -> dict[str, Path]:
    files: dict[str, Path] = {}
    for file in sorted(path.parent.iterdir()):
        if sources.without_gz(file).stem == path.stem:
            files.setdefault(sources.suffix_of(file), file)
    for suffix in SUFFIXES:
        if suffix not in files:
            cause = f"it is missing; this format has four files: {', '.join(SUFFIXES)}"
            faults.add(str(path.with_suffix(suffix)), cause)
    faults.raise_any()
    return files


def _check_size(path: Path, products: int, arcs: int) -> None:
    limits.check_size(str(path), "arcs", arcs, limits.MAX_SECTIONS)
    what = f"costs ({products:,} products on {arcs:,} arcs)"
    limits.check_size(str(path), what, products * arcs, limits.MAX_VARIABLES)


def _bundle_capacities(fields: Fields, counts: Counts) -> dict[int, float]:
    records = fields.records("bundle capacity")
    bundles = records.ids("bundle", counts.bundles)
    fields.faults.raise_any()
    capacities: dict[int, float] = {}
    for index, capacity in enumerate(records.capacities("capacity")):
        if capacities.setdefault(bundles[index], capacity) != capacity:
            fields.faults.add(records.place(index), f"bundle {bundles[index]} has two capacities")
    return capacities


def _costs_and_limits(
    arcs: list[PublishedArc], lines: list[ArcLine], commodities: list[Commodity]
) -> tuple[Floats, Floats]:
    """A row per commodity. Where no line opens an arc to it, its cost is NaN and its limit 0."""
    positions = {arc: position for position, arc in enumerate(arcs)}
    selected: dict[Selector, list[int]] = {}
    for row, commodity in enumerate(commodities):
        for selector in commodity.selectors:
            selected.setdefault(selector, []).append(row)
    costs = np.full((len(commodities), len(arcs)), math.nan)
    maxima = np.zeros_like(costs)
    for line in lines:
        cells = selected.get(line.selector, []), positions[line.arc]
        costs[cells], maxima[cells] = line.cost, line.capacity
    return costs, maxima


def _sections(arcs: list[PublishedArc], costs: Sequence[float | None]) -> tuple[Section, ...]:
    uses = Counter(arc.number for arc in arcs)
    return tuple(
        Section(
            str(arc.number) if uses[arc.number] == 1 else f"{arc.number} in {arc.bundle}",
            str(arc.tail),
            str(arc.head),
            cost=cost,
            direction="one-way",
            bundle=str(arc.bundle) if arc.bundle else None,
        )
        for arc, cost in zip(arcs, costs, strict=True)
    )
