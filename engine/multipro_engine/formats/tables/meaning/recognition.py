"""Which file or sheet is which table: by the user's answers, by its name, or by its columns."""

import re
from collections.abc import Sequence
from enum import IntEnum
from itertools import chain
from typing import NamedTuple

from multipro_engine.formats.faults import Faults, quoted
from multipro_engine.formats.tables import headings, vocabulary
from multipro_engine.formats.tables.answers import BOTH_ENDS, NO, UNUSED, Answers, answer_line
from multipro_engine.formats.tables.cells.grid import Grid, as_name, fields_in
from multipro_engine.formats.tables.shape.ends import has_paired_ends
from multipro_engine.formats.tables.shape.header import header_of
from multipro_engine.formats.tables.units import split_unit
from multipro_engine.formats.tables.vocabulary import KINDS, TableKind
from multipro_engine.formats.tables.words import plain, word_set, words_of
from multipro_engine.model.problem import STUDIED

NEEDED = ("sections", "products")
FREIGHT = ("products", "supplies")
_OF_DEMAND = word_set("demand demands demanda demande nachfrage orders shipments trips")
_OF_RESULTS = word_set("load shipped item route reason bottleneck doubt was")
_SOLVER_REPORT = re.compile(r".{0,30}Microsoft Excel \d+\.\d.{0,40}")
_COMMON_NAMES = word_set("summary plan routes loads fleets changes bottlenecks")


class Evidence(IntEnum):
    """Why a grid is taken for a table, from the surest reason to the least sure."""

    ANSWER = 0
    NAME = 1
    NAME_AND_COLUMNS = 2
    COLUMNS = 3
    PART_OF_NAME = 4


class Candidate(NamedTuple):
    evidence: Evidence
    kind: str
    grid: Grid


def candidates_among(grids: Sequence[Grid], answers: Answers, faults: Faults) -> list[Candidate]:
    """What each grid may be, if it is a list."""
    found = []
    for grid in grids:
        stated = answers.about(grid.key)
        if stated.kind not in ("", *KINDS, UNUSED):
            kinds = f"{', '.join(KINDS)} or {UNUSED}"
            faults.wrong_answer(f"the kind {quoted(stated.kind)} must be one of {kinds}")
        elif stated.kind == UNUSED or stated.shape.get("join", NO) != NO:
            continue
        elif stated.kind:
            found.append(Candidate(Evidence.ANSWER, stated.kind, grid))
        elif (not grid.is_aside or grid.key in answers.tables) and (guess := kind_of(grid)):
            found.append(Candidate(*guess, grid))
    # A table of costs or of limits may be the only one that can be the network.
    if all(each.kind != "sections" or each.evidence == Evidence.PART_OF_NAME for each in found):
        for index, (evidence, kind, grid) in enumerate(found):
            if kind in ("costs", "limits") and evidence and _fits(KINDS["sections"], grid, True):
                found[index] = Candidate(Evidence.COLUMNS, "sections", grid)
                break
    # Beside the arcs, a list of them for each product gives that product's costs.
    networks = [e for e in found if e.kind == "sections" and e.evidence < Evidence.PART_OF_NAME]
    priced = [e for e in networks if e.evidence > Evidence.NAME and _fits(KINDS["costs"], e.grid)]
    if len(priced) == 1 < len(networks):
        found[found.index(priced[0])] = Candidate(Evidence.COLUMNS, "costs", priced[0].grid)
    return found


def has_needed_tables(grids: Sequence[Grid], answers: Answers) -> bool:
    kinds = {each.kind for each in candidates_among(grids, answers, Faults())}
    return "sections" in kinds and not kinds.isdisjoint(FREIGHT)


def is_complete(candidate: Candidate, answers: Answers) -> bool:
    """Whether it has the columns that its kind needs, as far as its header and answers show."""
    evidence, kind, grid = candidate.evidence, KINDS[candidate.kind], candidate.grid
    fields = fields_in(kind, header_of(kind, grid))
    uses = {use.partition(" (")[0] for use in answers.about(grid.key).columns.values()}
    if BOTH_ENDS in uses or (fields.isdisjoint(kind.ends) and has_paired_ends(kind, grid)):
        fields.update(kind.ends)
    # Above a matrix, `to` stands in one row and `from` in the next.
    elif kind.name in NEEDED and not any(
        fields_in(kind, cells) >= {*kind.ends} - uses for _, cells in grid.glimpse
    ):
        return False
    # Any table may start with a column of stations.
    if kind.name == "stations" and evidence > Evidence.NAME:
        return len(fields - {"supply", "demand", "capacity"}) > 1
    return not headings.lacking(kind, fields | uses)


def kind_of(grid: Grid) -> tuple[Evidence, str] | None:
    # A sheet's name need not be that of each of its blocks.
    own = grid.titles[:-1] if grid.sheet else grid.titles
    named = next(filter(None, map(vocabulary.kind_named, own)), None)
    # Many a planner's own table is called `projects`, and lists no changes.
    if named and (named.name not in STUDIED or _fits(named, grid, is_hinted=True)):
        return Evidence.NAME, named.name
    if is_result(grid):
        return None
    words = {word for title in grid.titles for word in words_of(title)}
    hinted = [kind for kind in KINDS.values() if kind.hint_words & words]
    # A table of demand may have a column for time, and still not be the network.
    is_demand = (
        KINDS["products"] in hinted and KINDS["sections"] not in hinted and words & _OF_DEMAND
    )
    by_name = ((Evidence.NAME_AND_COLUMNS, k) for k in hinted if _fits(k, grid, is_hinted=True))
    by_columns = ((Evidence.COLUMNS, k) for k in KINDS.values() if _fits(k, grid))
    found = (
        chain(by_columns, by_name)
        if grid.sheet
        else chain(by_name, () if is_demand else by_columns)
    )
    for evidence, kind in found:
        if grid.sheet and kind is vocabulary.kind_named(grid.titles[-1]):
            return Evidence.NAME, kind.name
        return Evidence.NAME_AND_COLUMNS if kind in hinted else evidence, kind.name
    # Taking it lets the error say which column it lacks.
    needed = [kind.name for kind in hinted if kind.name in NEEDED]
    needed = [k for k in needed if not grid.sheet or fields_in(KINDS[k], header_of(KINDS[k], grid))]
    return (
        (Evidence.PART_OF_NAME, needed[0]) if needed and header_of(KINDS[needed[0]], grid) else None
    )


def is_result(grid: Grid) -> bool:
    """A planner's own table may have a name such as `routes` too."""
    names = vocabulary.RESULT_NAMES.intersection(map(plain, grid.titles))
    header = (as_name(cell) for _, cells in grid.glimpse[:1] for cell in cells)
    return bool(names) and (
        names.isdisjoint(_COMMON_NAMES) or not _OF_RESULTS.isdisjoint(map(plain, header))
    )


def is_solver_report(grid: Grid) -> bool:
    """Excel's Solver writes these beside a model."""
    first = (as_name(cell) for _, cells in grid.glimpse[:1] for cell in cells[:1])
    return any(map(_SOLVER_REPORT.fullmatch, first))


def _fits(kind: TableKind, grid: Grid, is_hinted: bool = False) -> bool:
    """Whether a grid has the columns that set this kind of table apart from the others."""
    header = header_of(kind, grid)
    fields = fields_in(kind, header)
    if not is_hinted:
        fields -= {"from", "to", "origin", "destination"} - headings.sure_ends(kind, header)
    elif header and has_paired_ends(kind, grid):
        fields |= set(kind.ends)
    if headings.lacking(kind, fields):
        return False
    has_product = "product" in fields_in(KINDS["costs"], header)
    if kind.name == "sections":
        is_freight = not has_product and "tonnes" in fields_in(KINDS["products"], _sure(header))
        is_track = bool(fields & {"capacity", "cost", "length", "time"}) and not has_product
        is_sure = "capacity" in fields_in(kind, _sure(header, KINDS["sections"]))
        return is_hinted or (is_track and (is_sure or not is_freight))
    if kind.name == "products":
        return is_hinted or not _fits(KINDS["limits"], grid)
    if kind.name == "stations":
        return is_hinted or {"x", "y"} <= fields
    if kind.name == "wagons":
        is_of_wagons = any(split_unit(heading)[1].counted == "wagon" for heading in header)
        return {"count", "payload"} <= fields or (
            "capacity" in fields and (is_hinted or is_of_wagons)
        )
    if kind.name == "product rates":
        return len(fields_in(KINDS["costs"], header) - {"product", "cost"}) == 0 and (
            is_hinted or any(split_unit(heading)[1].of("distance") for heading in header)
        )
    if kind.name == "costs":
        return {"product", "cost"} <= fields or (is_hinted and "section" in fields)
    if kind.name == "limits":
        return is_hinted or "section" in fields or "max" in fields_in(kind, _sure(header, kind))
    return is_hinted or (kind.name == "supplies" and is_keyed_supplies(grid))


def is_keyed_supplies(grid: Grid) -> bool:
    kind = KINDS["supplies"]
    return fields_in(kind, _sure(header_of(kind, grid), kind)) >= {"product", "station", "tonnes"}


def _sure(header: list[str], kind: TableKind = KINDS["products"]) -> list[str]:
    """The headings that name one of the kind's fields, and do not only have its unit."""
    claims = (headings.read_heading(kind, heading).claim for heading in header)
    is_loose = kind.name == "products"
    return [
        heading
        for heading, claim in zip(header, claims, strict=True)
        if claim and not claim.is_guess and (is_loose or claim.match < headings.Match.UNIT)
    ]


def kind_answer(grid: Grid, kind: str) -> str:
    return answer_line(grid.key, "kind", kind)


def commodity_of(grid: Grid) -> str:
    """What its name says beyond its kind: the `coal` of `OD coal`."""
    words = re.split(r"[\s_-]+", grid.titles[0] if grid.titles else "")
    usual = KINDS["products"].hint_words | {"of", "by", "for", ""}
    return " ".join(w for w in words if plain(w) not in usual and not headings.side_of(w))
