"""Making a table of each kind from a problem's files or sheets, and reporting those left over."""

from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress

from multipro_engine.formats.faults import Faults, listed, quoted
from multipro_engine.formats.tables import headings
from multipro_engine.formats.tables.answers import UNUSED, Answers, TableAnswers
from multipro_engine.formats.tables.cells.grid import Grid, as_name, fields_in, is_number
from multipro_engine.formats.tables.meaning import columns
from multipro_engine.formats.tables.meaning.recognition import (
    NEEDED,
    Evidence,
    choose_grids,
    header_of,
    is_result,
    kind_answer,
    kind_of,
)
from multipro_engine.formats.tables.meaning.topics import speaks_of_limits, topic_of
from multipro_engine.formats.tables.number_reader import CellError
from multipro_engine.formats.tables.numbers import DecimalMark
from multipro_engine.formats.tables.options import OPTIONS, Options, option_named
from multipro_engine.formats.tables.shape.ends import drop_decimals, split_ends
from multipro_engine.formats.tables.shape.matrix import as_flows
from multipro_engine.formats.tables.shape.selection import keep_chosen_rows
from multipro_engine.formats.tables.shape.totals import skip_totals
from multipro_engine.formats.tables.table import InputTable
from multipro_engine.formats.tables.units import split_unit
from multipro_engine.formats.tables.vocabulary import KINDS
from multipro_engine.formats.tables.words import plain, word_set, words_of
from multipro_engine.model.fields import SIGNED

# What these columns name is no total, whatever it is called.
_NAMING = (("supplies", "product"), ("products", "wagon"), ("sections", "locomotive"))
_NAMED = ("products", "wagons", "locomotives")
_NOT_FREIGHT = word_set("distance distances dist km time times cost costs capacity skim")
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
    taken, passed_over = choose_grids(tables.grids, answers, faults)
    if _is_idle_roster(taken, answers):
        del taken["locomotives"]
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
        stated = answers.tables.get(grid.key, TableAnswers())
        table = InputTable(kind, grid, stated, decimal, faults)
        table.is_matrix = matrix is not None
        tables.by_kind[kind.name] = table
        keep_chosen_rows(table)
        split_ends(table)
        columns.assign_columns(
            table, _ends(tables) if kind.name == "stations" and grid.key else set()
        )
        drop_decimals(table, tables.by_kind["sections"])
    for table in tables.by_kind.values():
        table.reader.others = [other.reader for other in tables.by_kind.values()]
    in_use = {
        as_name(cell) for kind, field in _NAMING for cell in tables.by_kind[kind].values(field)
    }
    for table in tables.by_kind.values():
        _keep_usable_rows(table, in_use if table.kind.name in _NAMED else ())
    _read_options(tables, answers)
    unread = [g for g in spare if g.key not in tables.reasons and not is_result(g)]
    if tables.options.texts.get("skip other tables") == "yes":
        passed_over = unread
    harmless = [g for g in unread if g in passed_over or not _doubt_spare(g, tables)]
    if len(harmless) == 1:
        nearest = faults.suggestion(harmless[0].titles[0], list(KINDS), cutoff=0.75)
        faults.warn(harmless[0].place, f"unknown table, ignored{nearest}")
    elif harmless:
        faults.warn(place, f"unused tables: {listed([quoted(grid.key) for grid in harmless])}")


def _is_idle_roster(taken: Mapping[str, tuple[Evidence, Grid]], answers: Answers) -> bool:
    """A list of locomotives in a planner's own form is read only if the sections name some."""
    if not taken.keys() >= {"locomotives", "sections"}:
        return False
    (evidence, roster), (_, sections) = taken["locomotives"], taken["sections"]
    named = fields_in(KINDS["sections"], header_of(KINDS["sections"], sections))
    named.update(answers.tables.get(sections.key, TableAnswers()).columns.values())
    is_ours = KINDS["locomotives"].fields.keys() >= set(header_of(KINDS["locomotives"], roster))
    return not (evidence == Evidence.ANSWER or is_ours or "locomotive" in named)


def _ends(tables: Tables) -> set[str]:
    sections = tables.by_kind["sections"]
    return {as_name(cell) for end in ("from", "to") for cell in sections.values(end)}


def _matrix(tables: Tables, chosen: Grid | None, spare: list[Grid]) -> Grid | None:
    """The freight as a list, if it is written as a matrix of origins and destinations."""
    kind = KINDS["products"]
    if chosen and not headings.lacking(kind, fields_in(kind, header_of(kind, chosen))):
        return None
    known = (tables.by_kind["stations"].values(field) for field in ("id", "name", "zone"))
    stations = _ends(tables) | {as_name(cell) for cells in known for cell in cells}
    if chosen:
        return as_flows(chosen, stations)
    unnamed = [g for g in spare if header_of(kind, g) and not _has_word(g, _NOT_FREIGHT)]
    found = [matrix for grid in unnamed if (matrix := as_flows(grid, stations))]
    if len(found) != 1:
        return None
    message = "this matrix is taken for the freight, which is a guess"
    answer = f"{kind_answer(found[0], 'products')} to confirm it"
    tables.faults.guess("guessed-table", found[0].place, message, answer)
    return found[0]


def _has_word(grid: Grid, words: Collection[str]) -> bool:
    return any(word in words for title in grid.titles for word in words_of(title))


def _keep_usable_rows(table: InputTable, kept: Collection[str]) -> None:
    name, faults = table.kind.name, table.faults
    if name in NEEDED and not table.grid.key:
        answer = f'put kind = "{name}" under [tables."NAME"] if a file or sheet holds it'
        faults.ask(table.place, f"the {name} table is missing", answer)
    elif name in NEEDED and table.is_usable and not table.rows:
        faults.add(table.place, f"the {name} table has no rows")
    if table.is_usable:
        skip_totals(table, kept)
    else:
        table.drop(range(len(table)))


def _read_options(tables: Tables, answers: Answers) -> None:
    config, length = tables.by_kind["gmns config"], tables.by_kind["sections"].fields.get("length")
    for text in config.texts("long length")[:1]:
        if length and not length.unit:
            words, unit = split_unit(text)
            if unit.fits("length") and not words:
                length.unit = unit
            else:
                message = f"{quoted(text)} is no length that Multipro knows, so km are assumed"
                line = tables.by_kind["sections"].answer(length, "length (UNIT)")
                tables.faults.guess("unknown-unit", config.where(0, "long length"), message, line)
    table, faults = tables.by_kind["options"], tables.faults
    unknown: list[str] = []
    for row, (name, value, in_unit) in enumerate(
        zip(table.texts("option"), table.cells("value"), table.texts("unit"), strict=True)
    ):
        place, option = table.where(row, "option"), option_named(name)
        if option and option not in ("decimal", "encoding"):
            stated: str | float = as_name(value)
            with suppress(CellError):
                if OPTIONS[option].is_number:
                    number = table.reader.read(value, SIGNED)
                    stated = stated if number is None else number
            tables.options.set(f"{name} ({in_unit})", stated, table.where(row, "value"))
        elif topic := topic_of(name):
            topic.doubt(faults, place, "option")
        else:
            faults.warn(place, f"unknown option, ignored{faults.suggestion(name, OPTIONS)}")
            unknown += [quoted(name)] * (is_number(value) or headings.is_unit(as_name(value)))
    if unknown:
        remedy = "Allow for it in the tables, or give it the name of an option that Multipro has."
        faults.doubt("ignored-option", table.place, f"the plan ignores {listed(unknown)}", remedy)
    for name, answer in answers.options.items():
        if option_named(name):
            tables.options.set(name, answer, f"{faults.answers}, option {quoted(name)}")
        else:
            nearest = faults.suggestion(name, OPTIONS)
            faults.wrong_answer(f"unknown option {quoted(name)}{nearest}")


def _doubt_spare(grid: Grid, tables: Tables) -> bool:
    """Raise a doubt about a file or sheet that is not read, if it may matter."""
    faults, found = tables.faults, kind_of(grid)
    header = header_of(KINDS["stations"], grid)
    names = [*grid.titles, *header]
    is_of_stations = _has_word(grid, KINDS["stations"].hint_words) or (
        any(plain(heading) in KINDS["stations"].hint_words for heading in header[:1])
    )
    topic = next(filter(None, (topic_of(name, is_of_stations) for name in names)), None)
    weighty = ("wagons", "costs", "limits", "product rates")
    hinted = [kind for kind in weighty if _has_word(grid, KINDS[kind].hint_words)]
    kind = found[1] if found and found[0] < Evidence.PART_OF_NAME else "".join(hinted[:1])
    if topic and header:
        topic.doubt(faults, grid.place, "table", kind_answer(grid, UNUSED))
    elif header and kind in (*NEEDED, *weighty, "supplies"):
        used = tables.by_kind[kind].grid.key
        message = f"this looks like a {kind} table, but " + (
            f"{used} is read instead" if used else "its columns are not understood"
        )
        answer = f'{kind_answer(grid, kind)} to read it, or "{UNUSED}"'
        faults.guess("ignored-table", grid.place, message, answer)
    elif header and any(map(speaks_of_limits, names)):
        answer = f"{kind_answer(grid, UNUSED)} once the sections' capacities allow for it"
        faults.guess("ignored-table", grid.place, "this looks like limits, but is not read", answer)
    else:
        return False
    return True
