"""From a problem's files or sheets to a plain table of each kind."""

from collections.abc import Sequence
from dataclasses import replace

from multipro_engine.formats.faults import Faults, quoted
from multipro_engine.formats.tables.answers import NO, REST, UNUSED, YES, Answers
from multipro_engine.formats.tables.cells.grid import Grid, as_name, fields_in
from multipro_engine.formats.tables.gathering import Gatherer
from multipro_engine.formats.tables.meaning import (
    accounting,
    matrices,
    recognition,
    supplies,
    supply_tables,
)
from multipro_engine.formats.tables.meaning.recognition import FREIGHT, Candidate, Evidence
from multipro_engine.formats.tables.meaning.stated_options import read_options
from multipro_engine.formats.tables.numbers import DecimalMark
from multipro_engine.formats.tables.options import Options
from multipro_engine.formats.tables.shape.blocks import split
from multipro_engine.formats.tables.shape.ends import drop_decimals
from multipro_engine.formats.tables.shape.header import header_of
from multipro_engine.formats.tables.shape.rows import with_replacements
from multipro_engine.formats.tables.table import InputTable
from multipro_engine.formats.tables.vocabulary import KINDS

# What these columns name is no total, whatever it is called.
_NAMED_BY = {
    "products": ("supplies", "product"),
    "wagons": ("products", "wagon"),
    "locomotives": ("sections", "locomotive"),
}
# A table that is named as one of these may be a matrix, or supplies by station.
_RESHAPED = ("sections", "costs", "limits", *FREIGHT)


class Tables:
    """A problem's files, sheets and blocks, and the tables made of them.

    `used` has the table that each was read as, before any stacking, and the reason.
    """

    def __init__(self, faults: Faults) -> None:
        self.faults, self.options = faults, Options(faults)
        self.grids: Sequence[Grid] = ()
        self.by_kind: dict[str, InputTable] = {}
        self.used: dict[str, tuple[InputTable, str]] = {}


def open_tables(tables: Tables, place: str, answers: Answers, decimal: DecimalMark | None) -> None:
    """Fill `tables` with every kind of table. One that is not there is empty."""
    faults, sheets = tables.faults, tables.grids
    tables.grids = blocks = [block for grid in sheets for block in _blocks(grid, answers, faults)]
    gatherer = Gatherer(answers, decimal, faults, blocks)
    tables.used = gatherer.used
    candidates = _candidates(tables, answers, gatherer)
    _check_keys([*sheets, *blocks, *tables.grids], answers, faults)
    by_kind = tables.by_kind = _gather_each_kind(candidates, gatherer, answers, place)
    spare = [
        grid
        for grid in tables.grids
        if grid.key not in tables.used and answers.about(grid.key).kind != UNUSED
        if not recognition.is_result(grid) and grid.key not in gatherer.refused
        if not (_is_wanted(grid, answers) and gatherer.join_to_any(by_kind, grid))
    ]
    spare = [grid for grid in spare if grid.key not in tables.used]
    gatherer.check_joins()
    sources = [table for table, _ in tables.used.values()]
    for table in (*by_kind.values(), *sources):
        table.faults, table.reader.others = faults, [source.reader for source in sources]
    if not (by_kind["products"].grid.key or _has_supplies(by_kind)):
        by_kind["supplies"] = supply_tables.from_lanes(by_kind["sections"]) or by_kind["supplies"]
    _check_needed(by_kind, spare, faults)
    read_options(by_kind, tables.options, answers)
    if tables.options.texts.get("skip other tables") != "yes":
        kinds = {e.grid.key: e.kind for e in candidates if e.evidence < Evidence.PART_OF_NAME}
        spare = [g for g in spare if answers.about(g.sheet or g.key).shape.get(REST) != YES]
        accounting.report_spare(spare, kinds, by_kind, gatherer.offers, gatherer.rivals)


def _blocks(sheet: Grid, answers: Answers, faults: Faults) -> list[Grid]:
    # A workbook of one sheet is known by its file's name, but its places name the sheet too.
    alias = faults.relative(sheet.place)
    for key in [key for key in answers.tables if key.partition("!")[0] == alias != sheet.key]:
        answers.tables[sheet.key + key.removeprefix(alias)] = answers.tables.pop(key)
    if recognition.is_solver_report(sheet):
        sheet = replace(sheet, is_aside=True)
    found = split(with_replacements(sheet, answers, faults), answers, faults)
    return [with_replacements(each, answers, faults) if each.sheet else each for each in found]


def _gather_each_kind(
    candidates: list[Candidate], gatherer: Gatherer, answers: Answers, place: str
) -> dict[str, InputTable]:
    found: dict[str, InputTable] = {}
    # Each of the first names what the next must keep.
    for kind in dict.fromkeys(("sections", "stations", "supplies", "products", *KINDS)):
        own = [e for e in candidates if e.kind == kind and e.grid.key not in gatherer.used]
        if kind in ("costs", "limits"):
            # One that is named so, but has no products, may give the sections theirs.
            partial = [each for each in own if not recognition.is_complete(each, answers)]
            own = [
                e for e in own if e not in partial or not gatherer.join(found["sections"], e.grid)
            ]
        elif kind == "locomotives" and own and _is_idle_roster(own[0], found["sections"]):
            own = []
        elif kind in ("stations", "supplies") and own and not gatherer.stations:
            gatherer.stations = _stations_in(found["sections"])
        naming, field = _NAMED_BY.get(kind, ("", ""))
        kept = set(map(as_name, found[naming].values(field))) if naming else set()
        found[kind] = gatherer.gather(kind, own, place, kept)
        drop_decimals(found[kind], found["sections"])
    return {kind: found[kind] for kind in KINDS}


def _candidates(tables: Tables, answers: Answers, gatherer: Gatherer) -> list[Candidate]:
    """Lists are known by their headings. Matrices and supplies are known by their stations."""
    found = recognition.candidates_among(tables.grids, answers, tables.faults)
    lists = [
        e
        for e in found
        if recognition.is_complete(e, answers) and not matrices.is_no_list(e, answers)
    ]
    named = [e for e in found if e.evidence <= Evidence.NAME and e.kind not in _RESHAPED]
    settled = {each.grid for each in (*lists, *named) if not supply_tables.is_by_product(each)}
    others = [grid for grid in tables.grids if grid not in settled and _is_open(grid, answers)]
    if not others and all(each.kind != "supplies" for each in found):
        return found
    has_network = any(each.kind == "sections" for each in lists)
    known = gatherer.stations = _known_stations(lists, has_network, gatherer)
    shaped = matrices.matrices_among(others, known, has_network, answers)
    gatherer.stations = known.union(*(m.row_labels | m.column_labels for m in shaped))
    margins = matrices.margins_of(shaped, known, has_network, answers, tables.faults)
    # A list that lay on its side is now only its margins.
    spent = [m.grid for m in shaped if margins and not (m.body or m.strays(with_margins=True))]
    tables.grids = [g for g in (*tables.grids, *(e.grid for e in margins)) if g not in spent]
    found = [each for each in found if all(each.grid is not matrix.grid for matrix in shaped)]
    settled = {matrix.grid for matrix in shaped}
    settled |= {e.grid for e in found if e.kind == "sections" and e.evidence <= Evidence.NAME}
    others = [grid for grid in others if grid not in settled]
    amounts = [*margins, *supply_tables.among(others, gatherer.stations, answers)]
    found = [e for e in found if e.kind != "supplies" or all(e.grid is not a.grid for a in amounts)]
    found = [*amounts, *found]
    tried = {e: gatherer.tried(e.kind, e.grid) for e in found if e.kind == "supplies"}
    limits = supply_tables.limits_among(tried, matrices.passed_through(shaped))
    found = [Candidate(Evidence.COLUMNS, "stations", e.grid) if e in limits else e for e in found]
    lacking = (e for e in limits if "id" not in gatherer.tried("stations", e.grid).fields)
    unkeyed = {Candidate(Evidence.COLUMNS, "stations", each.grid) for each in lacking}
    found = [each for each in dict.fromkeys(found) if each not in unkeyed]
    ends = supplies.sources_and_sinks([table for e, table in tried.items() if e not in limits])
    found += matrices.as_tables(shaped, has_network, ends, answers, tables.faults)
    found = supply_tables.without_double_freight(found, has_network, answers)
    # A grid that holds supplies is nothing else.
    taken = {each.grid for each in found if each.kind == "supplies"}
    return [each for each in found if each.kind == "supplies" or each.grid not in taken]


def _is_wanted(grid: Grid, answers: Answers) -> bool:
    return not grid.is_aside or grid.key in answers.tables


def _is_open(grid: Grid, answers: Answers) -> bool:
    """Whether nothing says that it is to be left alone, or to be joined."""
    stated = answers.about(grid.key)
    is_free = stated.kind in ("", *_RESHAPED) and stated.shape.get("join", NO) == NO
    return (
        _is_wanted(grid, answers)
        and is_free
        and bool(grid.glimpse)
        and not recognition.is_result(grid)
    )


def _known_stations(lists: list[Candidate], has_network: bool, gatherer: Gatherer) -> set[str]:
    names: set[str] = set()
    for kind in ("sections", "stations", *["products"] * (not has_network)):
        own = [each for each in lists if each.kind == kind]
        for each in (e for e in own if e.evidence == min(other.evidence for other in own)):
            gatherer.stations = names
            names |= _stations_in(gatherer.tried(kind, each.grid))
            # Its column of ids may only be found once the network is.
            if kind == "stations" and not has_network:
                gatherer.forget(kind, each.grid)
    return names


def _stations_in(table: InputTable) -> set[str]:
    fields = table.kind.ends or ("id", "name", "zone")
    return set(map(as_name, set().union(*map(table.cells, fields)))) - {""}


def _check_keys(grids: Sequence[Grid], answers: Answers, faults: Faults) -> None:
    keys = [grid.key for grid in grids]
    for key, stated in answers.tables.items():
        if key not in keys and stated.kind != UNUSED:
            nearest = faults.suggestion(key, keys)
            faults.wrong_answer(f"there is no file or sheet {quoted(key)}{nearest}")


def _is_idle_roster(roster: Candidate, sections: InputTable) -> bool:
    """A list of locomotives in a planner's own form is read only if the sections name some."""
    kind = KINDS["locomotives"]
    is_ours = kind.fields.keys() >= set(header_of(kind, roster.grid))
    named = fields_in(sections.kind, [column.heading for column in sections.columns])
    is_named = "locomotive" in {*named, *sections.fields}
    return bool(sections.grid.key) and not (
        roster.evidence == Evidence.ANSWER or is_ours or is_named
    )


def _has_supplies(tables: dict[str, InputTable]) -> bool:
    return bool(tables["supplies"].grid.key) or supplies.are_among(tables["stations"])


def _check_needed(tables: dict[str, InputTable], grids: Sequence[Grid], faults: Faults) -> None:
    for name in ("sections",) if _has_supplies(tables) else recognition.NEEDED:
        table = tables[name]
        if not table.grid.key:
            # A file that cannot be read may be the one that is missing.
            if error := next((g.error for g in grids if g.error and not g.is_aside), None):
                raise error
            answer = f'put kind = "{name}" under [tables."NAME"] if a file or sheet holds it'
            answer += ', or "supplies" if that is by station' * (name == "products")
            lack = ", so there is no freight" * (name == "products")
            faults.ask(table.place, f"the {name} table is missing{lack}", answer)
        elif table.is_usable and not table.rows:
            faults.add(table.place, f"the {name} table has no rows")
    for table in tables.values():
        if not table.is_usable:
            table.drop(range(len(table)))
