"""Which tables state supply and demand by station, and whether those are the freight."""

from collections.abc import Iterator, Mapping, Sequence, Set

from multipro_engine.formats.tables.answers import Answers
from multipro_engine.formats.tables.cells.grid import (
    Cell,
    Grid,
    as_name,
    cell_at,
    fields_in,
    is_number,
)
from multipro_engine.formats.tables.headings import Claim, Match, is_description, side_of, sure_ends
from multipro_engine.formats.tables.meaning.recognition import (
    Candidate,
    Evidence,
    is_complete,
    is_keyed_supplies,
)
from multipro_engine.formats.tables.meaning.supplies import AMOUNTS, sources_and_sinks
from multipro_engine.formats.tables.shape.header import header_of, read_header
from multipro_engine.formats.tables.table import InputTable
from multipro_engine.formats.tables.vocabulary import KINDS, kind_named
from multipro_engine.formats.tables.words import plain

_SUPPLIES, _PRODUCTS = KINDS["supplies"], KINDS["products"]


def _fields(grid: Grid) -> set[str]:
    return fields_in(_SUPPLIES, header_of(_SUPPLIES, grid))


def _has_ends(grid: Grid) -> bool:
    return len(sure_ends(_PRODUCTS, header_of(_PRODUCTS, grid))) > 1


def is_by_product(candidate: Candidate) -> bool:
    """Whether a list of stations has supplies by product or role, which only supplies can have."""
    fields = _fields(candidate.grid) if candidate.kind == "stations" else set()
    sides = [side_of(heading) for heading in header_of(_SUPPLIES, candidate.grid) if fields]
    has_column_each = sides.count("supply") > 1 < sides.count("demand")
    return has_column_each or bool(fields & {"product", "role"} and fields & {*AMOUNTS})


def among(grids: Sequence[Grid], stations: Set[str], answers: Answers) -> Iterator[Candidate]:
    """Those that speak of supply or demand. One that speaks only of capacity is the least sure."""
    for grid in grids:
        header, kind = header_of(_SUPPLIES, grid), answers.about(grid.key).kind
        if kind not in ("", "supplies") or not header or not _is_by_station(grid, stations):
            continue
        fields, named = _fields(grid), set(map(kind_named, grid.titles))
        sides = set(map(side_of, (*header, *grid.titles))) - {""}
        is_signed = "tonnes" in fields and ("b" in header or KINDS["stations"] in named)
        if kind or _SUPPLIES in named:
            yield Candidate(Evidence.ANSWER if kind else Evidence.NAME, "supplies", grid)
        elif sides - {"capacity"} or is_signed or "role" in fields:
            yield Candidate(Evidence.COLUMNS, "supplies", grid)
        elif sides:
            yield Candidate(Evidence.PART_OF_NAME, "supplies", grid)


def _is_by_station(grid: Grid, stations: Set[str]) -> bool:
    """Whether it has amounts, and names stations in just one column."""
    header = read_header(_SUPPLIES, grid.glimpse)
    rows = [cells for _, cells in grid.glimpse[header.rows.stop :]]
    columns = [[cell_at(cells, index) for cells in rows] for index in range(len(header.headings))]
    naming = [
        cells
        for heading, cells in zip(header.headings, columns, strict=True)
        if not side_of(heading) and 2 * sum(as_name(c) in stations for c in cells) >= len(cells)
    ]
    # Where stations are numbered, any amount may look like one.
    has_pairs = _has_ends(grid) or sum(not any(map(is_number, cells)) for cells in naming) > 1
    others = (cells for cells in columns if not naming or cells is not naming[0])
    has_amounts = any(any(map(is_number, cells)) for cells in others)
    return has_amounts and not has_pairs and bool(naming or "station" in _fields(grid))


def limits_among(tables: Mapping[Candidate, InputTable], passed: Set[str]) -> set[Candidate]:
    """A capacity is no supply if other tables give that, or its stations are `passed` through."""
    unsure = {each for each in tables if each.evidence == Evidence.PART_OF_NAME}
    if sources_and_sinks([table for each, table in tables.items() if each not in unsure]).sources:
        return unsure
    return {each for each in unsure if sources_and_sinks([tables[each]]).named <= passed}


def without_double_freight(
    candidates: list[Candidate], has_network: bool, answers: Answers
) -> list[Candidate]:
    """Freight that is both listed as flows and summed by station must not be shipped twice."""
    by_station = [each for each in candidates if each.kind == "supplies"]
    listed = [each for each in candidates if each.kind == "products"]
    # Beside supplies, a matrix that is not named as the freight is somebody's solution.
    weakest = Evidence.NAME_AND_COLUMNS if has_network else Evidence.NAME
    flows = [
        each
        for each in listed
        if is_complete(each, answers) or _has_ends(each.grid)
        if not each.grid.is_matrix or each.evidence <= weakest
    ]
    # A list of capacities is one of supplies only beside a demand.
    is_sure = any(each.evidence < Evidence.PART_OF_NAME for each in by_station) or any(
        each.kind == "stations" and "demand" in _fields(each.grid) for each in candidates
    )
    dropped = by_station
    if any(_is_meant(each, answers) for each in by_station) or (
        by_station and is_sure and not flows
    ):
        dropped = [each for each in listed if each not in flows and each.evidence > Evidence.NAME]
    return [each for each in candidates if each not in dropped]


def _is_meant(candidate: Candidate, answers: Answers) -> bool:
    """Whether supplies are to be read even beside a list of flows."""
    grid = candidate.grid
    is_stated = candidate.evidence == Evidence.ANSWER or "stack" in answers.about(grid.key).shape
    return is_stated or is_keyed_supplies(grid) or "supplies" in map(plain, grid.titles)


def from_lanes(lanes: InputTable) -> InputTable | None:
    """A list of lanes may repeat, in each row, its source's supply and its sink's demand."""
    by_side = {side_of(column.heading): column for column in lanes.unused}
    if not (lanes.is_usable and by_side.keys() >= {"supply", "demand"}):
        return None
    parts = []
    for end, side, field in (("from", "supply", "tonnes"), ("to", "demand", "demand")):
        own = {"station": lanes.fields[end], field: by_side[side]}
        own |= {"product": lanes.fields["product"]} if "product" in lanes.fields else {}
        part, by_side[side].field = lanes.view(_SUPPLIES, own), side
        firsts: dict[tuple[Cell, ...], int] = {}
        rows = enumerate(zip(*map(part.cells, own), strict=True))
        part.drop({row for row, cells in rows if firsts.setdefault(cells, row) != row})
        parts.append(part)
    whole = parts[0].view(_SUPPLIES, parts[0].fields)
    whole.parts = parts
    return whole


def claim_amounts(table: InputTable) -> None:
    """Where no heading names the amounts, a capacity or the one column of numbers holds them."""
    if any(c.claim and c.claim.field in AMOUNTS for c in table.columns):
        return
    free = [
        c for c in table.columns[1:] if not (c.claim or c.is_answered or is_description(c.heading))
    ]
    numeric = [column for column in free if any(map(is_number, table.values(column)))]
    found = [column for column in free if side_of(column.heading) == "capacity"] or numeric
    if len(found) == 1:
        found[0].claim = Claim(True, 0, Match.SOME_WORDS, 0, "tonnes")
