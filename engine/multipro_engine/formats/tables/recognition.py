"""Which file or sheet is which table: by the user's answers, by its name, or by its columns."""

from collections.abc import Collection, Sequence
from enum import IntEnum

from multipro_engine.errors import InputError
from multipro_engine.formats.faults import Faults, quoted
from multipro_engine.formats.tables import columns, headings, unused, vocabulary
from multipro_engine.formats.tables.answers import UNUSED, Answers, TableAnswers
from multipro_engine.formats.tables.grid import Grid, as_name, fields_in, find_header
from multipro_engine.formats.tables.matrix import as_flows
from multipro_engine.formats.tables.numbers import DecimalMark
from multipro_engine.formats.tables.options import OPTIONS, Options, option_named
from multipro_engine.formats.tables.table import InputTable
from multipro_engine.formats.tables.totals import skip_totals
from multipro_engine.formats.tables.units import split_unit
from multipro_engine.formats.tables.vocabulary import KINDS, TableKind
from multipro_engine.formats.tables.words import plain, word_set, words_of
from multipro_engine.model import limits

_NEEDED = ("sections", "products")
# What these columns name is no total, whatever it is called.
_NAMING = (("supplies", "product"), ("products", "wagon"))
_OF_RESULTS = word_set("load shipped item route reason bottleneck doubt was")
_NOT_FREIGHT = word_set("distance distances dist km time times cost costs capacity skim")


class Evidence(IntEnum):
    """Why a grid is taken for a table, from the surest reason to the least sure."""

    ANSWER = 0
    NAME = 1
    NAME_AND_COLUMNS = 2
    COLUMNS = 3
    PART_OF_NAME = 4


_REASONS = (
    "as answered",
    "by its name",
    "by its name and columns",
    "by its columns",
    "by its name",
)


class Tables:
    """A problem's files or sheets, and the tables made of them. `reasons` says why each was."""

    def __init__(self, faults: Faults) -> None:
        self.faults, self.options = faults, Options(faults)
        self.grids: Sequence[Grid] = ()
        self.by_kind: dict[str, InputTable] = {}
        self.reasons: dict[str, str] = {}


def open_tables(tables: Tables, place: str, answers: Answers, decimal: DecimalMark | None) -> None:
    """Fill `tables` with every kind of table. One that is not there is empty."""
    faults = tables.faults
    claims = _claims(tables.grids, answers, faults)
    taken = {kind: _choose(KINDS[kind], rivals, faults) for kind, rivals in claims.items()}
    spare = [grid for grid in tables.grids if not any(grid is g for _, g in taken.values())]
    spare = [g for g in spare if answers.tables.get(g.key, TableAnswers()).kind != UNUSED]
    for kind in KINDS.values():
        evidence, grid = taken.get(kind.name, (None, Grid("", (), place, lambda: iter(()))))
        matrix = (
            _matrix(tables, grid if grid.key else None, spare) if kind.name == "products" else None
        )
        grid = matrix or grid
        if grid.key:
            tables.reasons[grid.key] = "as a matrix" if matrix else _REASONS[evidence or 0]
            grid.on_use()
        table = InputTable(
            kind, grid, answers.tables.get(grid.key, TableAnswers()), decimal, faults
        )
        table.is_matrix = matrix is not None
        tables.by_kind[kind.name] = table
        columns.assign_columns(table)
    for table in tables.by_kind.values():
        table.reader.others = [other.reader for other in tables.by_kind.values()]
    in_use = {
        as_name(cell) for kind, field in _NAMING for cell in tables.by_kind[kind].values(field)
    }
    for table in tables.by_kind.values():
        _keep_usable_rows(table, in_use if table.kind.name in ("products", "wagons") else ())
    _read_options(tables, answers)
    for grid in spare:
        if grid.key not in tables.reasons:
            _report_spare(grid, tables)


def has_needed_tables(grids: Sequence[Grid], answers: Answers) -> bool:
    return _claims(grids, answers, Faults()).keys() >= set(_NEEDED)


def _claims(
    grids: Sequence[Grid], answers: Answers, faults: Faults
) -> dict[str, list[tuple[Evidence, Grid]]]:
    keys = [grid.key for grid in grids]
    for key in answers.tables.keys() - keys:
        if answers.tables[key].kind != UNUSED:
            faults.needs_answers = True
            cause = f"there is no file or sheet {quoted(key)}{faults.suggestion(key, keys)}"
            faults.add(str(faults.answers), cause)
    claims: dict[str, list[tuple[Evidence, Grid]]] = {}
    for grid in grids:
        answer = answers.tables.get(grid.key, TableAnswers()).kind
        if answer and answer not in (*KINDS, UNUSED):
            cause = f"the kind {quoted(answer)} must be one of {', '.join(KINDS)} or {UNUSED}"
            faults.needs_answers = True
            faults.add(str(faults.answers), cause)
        elif answer != UNUSED and (
            found := (Evidence.ANSWER, answer) if answer else _kind_of(grid)
        ):
            claims.setdefault(found[1], []).append((found[0], grid))
    # `demand.csv` or `costs.csv` may be the only table that can be the network.
    for kind in ("costs", "limits") if "sections" not in claims else ():
        for claim in claims.get(kind, []):
            if claim[0] == Evidence.NAME and _fits(KINDS["sections"], claim[1]):
                claims["sections"] = [(Evidence.COLUMNS, claims.pop(kind)[0][1])]
                return claims
    return claims


def _kind_of(grid: Grid) -> tuple[Evidence, str] | None:
    if named := next(filter(None, map(vocabulary.kind_named, grid.titles)), None):
        return Evidence.NAME, named.name
    if _is_result(grid):
        return None
    words = {word for title in grid.titles for word in words_of(title)}
    hinted = [kind for kind in KINDS.values() if kind.hint_words & words]
    for kind in hinted:
        if _fits(kind, grid, is_hinted=True):
            return Evidence.NAME_AND_COLUMNS, kind.name
    if fitting := next((kind for kind in KINDS.values() if _fits(kind, grid)), None):
        return Evidence.COLUMNS, fitting.name
    # Taking it lets the error say which column it lacks.
    needed = [kind.name for kind in hinted if kind.name in _NEEDED]
    return (
        (Evidence.PART_OF_NAME, needed[0]) if needed and _header(KINDS[needed[0]], grid) else None
    )


def _header(kind: TableKind, grid: Grid) -> list[str]:
    try:
        rows = grid.opening
    except InputError:
        return []
    return list(map(as_name, rows[find_header(kind, rows)][1])) if len(rows) > 1 else []


def _is_result(grid: Grid) -> bool:
    if not any(plain(title) in vocabulary.RESULT_NAMES for title in grid.titles):
        return False
    header = _header(KINDS["options"], grid)
    return len(header) < 3 or any(plain(heading) in _OF_RESULTS for heading in header)


def _fits(kind: TableKind, grid: Grid, is_hinted: bool = False) -> bool:
    """Whether a grid has the columns that set this kind of table apart from the others."""
    header = _header(kind, grid)
    fields = fields_in(kind, header)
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
    if kind.name == "costs":
        return {"product", "cost"} <= fields or (is_hinted and "section" in fields)
    return is_hinted or kind.name in ("limits", "supplies")


def _sure(header: list[str], kind: TableKind = KINDS["products"]) -> list[str]:
    """The headings that name one of the kind's fields, and do not only have its unit."""
    claims = (headings.read_heading(kind, heading).claim for heading in header)
    is_loose = kind.name == "products"
    return [
        heading
        for heading, claim in zip(header, claims, strict=True)
        if claim and not claim.is_guess and (is_loose or claim.match < headings.Match.UNIT)
    ]


def _choose(
    kind: TableKind, rivals: list[tuple[Evidence, Grid]], faults: Faults
) -> tuple[Evidence, Grid]:
    rivals.sort(key=lambda rival: rival[0])
    evidence, best = rivals[0]
    is_minor = kind.name in ("stations", "options", "gmns config") and evidence > Evidence.NAME
    for other, grid in rivals[1:]:
        if other == evidence != Evidence.PART_OF_NAME and not is_minor:
            cause = f"the {kind.name} table is also in {best.key}; keep one"
            faults.ask(grid.place, cause, f"you can {_answer(grid, UNUSED)}")
    return evidence, best


def _answer(grid: Grid, kind: str) -> str:
    return f'put kind = "{kind}" under [tables."{grid.key}"]'


def _matrix(tables: Tables, chosen: Grid | None, spare: list[Grid]) -> Grid | None:
    """The freight as a list, if it is written as a matrix of origins and destinations."""
    kind = KINDS["products"]
    if chosen and not headings.lacking(kind, fields_in(kind, _header(kind, chosen))):
        return None
    names = {"sections": ("from", "to"), "stations": ("id", "name", "zone")}
    stations = {
        as_name(cell)
        for table, fields in names.items()
        for field in fields
        for cell in tables.by_kind[table].values(field)
    }
    if chosen:
        return as_flows(chosen, stations)
    unnamed = [g for g in spare if _header(kind, g) and not _has_word(g, _NOT_FREIGHT)]
    found = [matrix for grid in unnamed if (matrix := as_flows(grid, stations))]
    if len(found) != 1:
        return None
    message = "this matrix is taken for the freight, which is a guess"
    answer = f"{_answer(found[0], 'products')} to confirm it"
    tables.faults.guess("guessed-table", found[0].place, message, answer)
    return found[0]


def _has_word(grid: Grid, words: Collection[str]) -> bool:
    return any(word in words for title in grid.titles for word in words_of(title))


def _keep_usable_rows(table: InputTable, kept: Collection[str]) -> None:
    name, faults = table.kind.name, table.faults
    most = {
        "stations": limits.MAX_STATIONS,
        "sections": limits.MAX_SECTIONS,
        "products": limits.MAX_PRODUCTS,
    }
    if name in most:
        limits.check_size(table.place, name, len(table), most[name])
    if name in _NEEDED and not table.grid.key:
        answer = f'put kind = "{name}" under [tables."NAME"] if a file or sheet holds it'
        faults.ask(table.place, f"the {name} table is missing", answer)
    elif name in _NEEDED and table.is_usable and not table.rows:
        faults.add(table.place, f"the {name} table has no rows")
    if table.is_usable:
        skip_totals(table, kept)
    else:
        table.drop(range(len(table)))


def _read_options(tables: Tables, answers: Answers) -> None:
    config, length = tables.by_kind["gmns config"], tables.by_kind["sections"].fields.get("length")
    for text in config.texts("long length")[:1]:
        if length and not length.unit and (unit := split_unit(text)[1]).fits("length"):
            length.unit = unit
    table, faults = tables.by_kind["options"], tables.faults
    for row, (name, value) in enumerate(
        zip(table.texts("option"), table.cells("value"), strict=True)
    ):
        place = table.where(row, "option")
        if option_named(name) not in (None, "decimal", "encoding"):
            stated = value if isinstance(value, float) else as_name(value)
            tables.options.set(name, stated, table.where(row, "value"))
        elif item := unused.unmodelled(name):
            faults.doubt("not-modelled", place, f"{item.what} are not modelled", item.remedy)
        else:
            faults.warn(place, f"unknown option, ignored{faults.suggestion(name, OPTIONS)}")
    for name, answer in answers.options.items():
        if option_named(name):
            tables.options.set(name, answer, f"{faults.answers}, option {quoted(name)}")
        else:
            nearest = faults.suggestion(name, OPTIONS)
            faults.add(str(faults.answers), f"unknown option {quoted(name)}{nearest}")


def _report_spare(grid: Grid, tables: Tables) -> None:
    faults, found = tables.faults, _kind_of(grid)
    if _is_result(grid):
        return
    header = _header(KINDS["stations"], grid)
    names = [*grid.titles, *header]
    is_of_stations = _has_word(grid, KINDS["stations"].hint_words) or (
        any(plain(heading) in KINDS["stations"].hint_words for heading in header[:1])
    )
    item = next(filter(None, (unused.unmodelled(name, is_of_stations) for name in names)), None)
    weighty = ("wagons", "costs", "limits")
    hinted = [kind for kind in weighty if _has_word(grid, KINDS[kind].hint_words)]
    kind = found[1] if found and found[0] < Evidence.PART_OF_NAME else "".join(hinted[:1])
    if item and header:
        message = f"{item.what} are not modelled, so the plan ignores this table"
        faults.doubt("not-modelled", grid.place, message, item.remedy)
    elif header and kind in (*_NEEDED, *weighty, "supplies"):
        used = tables.by_kind[kind].grid.key
        message = f"this looks like a {kind} table, but " + (
            f"{used} is read instead" if used else "its columns are not understood"
        )
        answer = f'{_answer(grid, kind)} to read it, or "{UNUSED}"'
        faults.guess("ignored-table", grid.place, message, answer)
    else:
        nearest = faults.suggestion(grid.titles[0], list(KINDS))
        faults.warn(grid.place, f"unknown table, ignored{nearest}")
