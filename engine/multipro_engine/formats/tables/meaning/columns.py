"""Giving each field of a table its column, by the user's answers and then by the headings."""

import re
from collections.abc import Set

from multipro_engine.formats.faults import listed, quoted
from multipro_engine.formats.tables import headings, numbers, vocabulary
from multipro_engine.formats.tables.answers import UNUSED, answer_line
from multipro_engine.formats.tables.cells.grid import Cell, as_mark, as_name, is_blank, is_number
from multipro_engine.formats.tables.headings import Claim, Match
from multipro_engine.formats.tables.meaning import gmns
from multipro_engine.formats.tables.number_reader import CellError
from multipro_engine.formats.tables.table import Column, InputTable
from multipro_engine.formats.tables.units import NO_UNIT, split_unit
from multipro_engine.formats.tables.words import BRACKETS, plain, word_set, words_of
from multipro_engine.model import synonyms
from multipro_engine.model.fields import SIGNED

# Above this, a `volume` or `weight` is likelier the whole consignment's than a factor per tonne.
MAX_LIKELY_FACTOR = 10
_QUANTITIES = word_set("quantity qty quantidade cantidad quantite quantita количество 数量")
_WITH_UNIT = re.compile(r"([\d.,' ]*\d) ?([^\d.,' ]\D{0,20})")
_OF_COMMODITIES = {"k": "id", "s": "origin", "t": "destination", "d": "tonnes"}
# These fields are read only in some problems, so two columns for one are no fault.
_SOMETIMES = ("supply", "demand")
# Earlier releases saved a planner's own column of words under its bare heading, unless that had
# one of these.
_NEVER_SAVED_BARE = word_set(f"mode modo locomotive {synonyms.GAUGE}")


def assign_columns(table: InputTable, stations: Set[str]) -> None:
    """Once the headings are read. `stations` are the names that other tables give those."""
    is_split = bool(table.fields)
    rivals: dict[str, list[Column]] = {}
    for column in table.columns:
        if (
            column.claim
            and column.claim.field not in table.fields
            and _holds_its_field(table, column, column.claim)
        ):
            rivals.setdefault(column.claim.field, []).append(column)
    for field, columns in rivals.items():
        columns.sort(key=lambda column: column.claim or ())
        if f"{field} back" in table.kind.fields and f"{field} back" not in rivals:
            _pair_ways(table, field, columns)
        _settle(table, field, columns)
    if table.kind.name == "products":
        _tell_tonnes_from_factors(table)
    if table.kind.name in ("stations", "supplies"):
        _choose_stations(table, "id" if table.kind.name == "stations" else "station", stations)
    if table.kind.name == "costs":
        _keep_to_one_layout(table)
    for column in table.fields.values():
        _move_unit_to_heading(table, column)
    if not is_split and not headings.lacking(table.kind, set(table.fields)):
        _check_row_widths(table)


def use(table: InputTable, column: Column, field: str) -> None:
    column.field = field
    table.fields[field] = column


def release(table: InputTable, field: str) -> Column:
    column = table.fields.pop(field)
    column.field = ""
    return column


def insist(table: InputTable, field: str) -> None:
    """Use a column that names the field whatever its cells hold, so that each fault is shown."""
    named = (c for c in table.unused if c.claim and c.claim.field == field and not c.claim.is_guess)
    if field not in table.fields and (column := next(named, None)):
        use(table, column, field)
        _move_unit_to_heading(table, column)


def side_said(table: InputTable, column: Column) -> str:
    """Whether its amounts are supply or demand, by its heading or else by the table's title."""
    return headings.side_of(column.heading) or headings.side_of("".join(table.grid.titles[:1]))


def yes_or_no(cell: Cell) -> bool | None:
    return vocabulary.YES_OR_NO.get(plain(as_name(cell).removesuffix(".0")))


def holds_plain_numbers(table: InputTable, field: str) -> bool:
    """Whether a column can be read with no fault and no doubt."""
    found = (set(numbers.readings(as_name(cell)).values()) for cell in table.values(field))
    return all(len(each) == 1 and 0 <= min(each) <= SIGNED.most for each in found)


def read_headings(table: InputTable) -> None:
    """Give each column its claim on a field, by an answer or else by its heading."""
    for column in table.unused:
        column.claim, column.unit, column.way, column.strange = headings.read_heading(
            table.kind, column.heading
        )
    if not table.grid.may_be_saved:
        _read_letters(table)
    answers = table.answers.columns
    # An answer may be about the column of tonnes that unpivoting will make.
    is_freight = table.kind.name in ("products", "supplies")
    made = ["tonnes"] * (is_freight and table.column_named("tonnes") is None)
    for column in table.columns_named(key for key in answers if key not in made):
        if not column.field and column.key in answers:
            _apply_answer(table, column, answers[column.key])
    gmns.prepare(table)


def _read_letters(table: InputTable) -> None:
    """Textbooks give arc (i, j) a cost c and a capacity u. Alone, either letter is a guess.

    Their commodity k sends d from s to t.
    """
    by_letter = {plain(column.heading).removesuffix("ij"): column for column in table.unused}
    if table.kind.name == "products" and by_letter.keys() >= {"s", "t"}:
        for letter in by_letter.keys() & _OF_COMMODITIES:
            claim = Claim(False, 0, Match.WORDS, 0, _OF_COMMODITIES[letter])
            by_letter[letter].claim, by_letter[letter].unit = claim, NO_UNIT
    # NetworkX calls an edge's cost its weight.
    if table.kind.name == "sections" and (weight := by_letter.get("weight")) and not weight.unit:
        claimed = {column.claim.field for column in table.columns if column.claim}
        if claimed.isdisjoint(("cost", "length", "time")):
            weight.claim = Claim("target" not in by_letter, 0, Match.WORDS, 0, "cost")
    tails = [c for c in table.columns if c.claim and c.claim.field == "from"]
    for letter, field in (
        (("c", "cost"), ("u", "capacity")) if table.kind.name == "sections" else ()
    ):
        if (column := by_letter.get(letter)) and tails != [column] and "v" not in by_letter:
            column.claim = Claim(not by_letter.keys() >= {"c", "u"}, 0, Match.WORDS, 0, field)


def _apply_answer(table: InputTable, column: Column, answer: str) -> None:
    column.is_answered, column.claim, column.strange = True, None, ()
    if plain(answer) == UNUSED:
        return
    field = next((name for name in table.kind.fields if plain(name) == plain(answer)), None)
    strange, unit = split_unit(" ".join(BRACKETS.findall(answer)))
    column.unit = unit or column.unit
    if field is None:
        cause = f"it must be one of {', '.join(table.kind.fields)} or {UNUSED}"
    elif strange:
        cause = f"{quoted(strange[0])} is not a unit that Multipro knows"
    elif not column.unit.fits(table.kind.fields[field].measure):
        cause = f"{field} cannot be in {column.unit}; give its unit in brackets"
    else:
        column.claim = Claim(False, -1, Match.ANSWER, 0, field)
        return
    table.faults.wrong_answer(f"{quoted(column.key)} = {quoted(answer)}: {cause}")


def _holds_its_field(table: InputTable, column: Column, claim: Claim) -> bool:
    """Whether the cells bear out a heading that could mean something else."""
    if table.kind.fields[claim.field].is_rare and claim.match != Match.ANSWER:
        return _holds_rare_field(table, column, claim.field)
    if column.is_answered:
        return True
    if claim.field in table.kind.ends and _is_doubtful_end(table, column):
        rivals = (c for c in table.columns if c.claim and c.claim.field == claim.field)
        return all(_is_doubtful_end(table, each) for each in rivals)
    if claim.field == "role":
        # A station with no amount may be of any type.
        rows = zip(table.cells(column), table.rows, strict=True)
        roles = {as_name(role) for role, cells in rows if any(map(_is_amount, cells[1:]))}
        return all(plain(role) in vocabulary.ROLES for role in roles - {""})
    if claim.field == "unit" and table.kind.name != "options":
        units = [split_unit(as_name(cell)) for cell in table.values(column)]
        return any(not words and unit.of("load") and unit.fits("load") for words, unit in units)
    if claim.field in ("one-way", "two-way", "centroid"):
        return all(yes_or_no(cell) is not None for cell in table.values(column))
    is_numeric = table.kind.fields[claim.field].measure != "text"
    may_be_own = claim.field.startswith("time") or (table.kind.name, claim.field) == (
        "products",
        "tonnes per train",
    )
    if is_numeric and (claim.is_guess or claim.match > Match.NAME or may_be_own):
        return any(map(is_number, table.values(column)))
    return True


def _is_amount(cell: Cell) -> bool:
    return is_number(cell) and as_mark(cell) != "0"


def _is_doubtful_end(table: InputTable, column: Column) -> bool:
    """Whether any other column for its end comes first. A `source` may be that of the data."""
    named = {plain(each.heading) for each in table.columns}
    is_loose = plain(column.heading) in vocabulary.PARTIES or (
        plain(column.heading) == "source" and named.isdisjoint(("target", "sink", "destination"))
    )
    return is_loose or (bool(table.rows) and all(map(is_blank, table.cells(column))))


def _holds_rare_field(table: InputTable, column: Column, field: str) -> bool:
    """Planners have columns of their own under these headings too, which are no faults."""
    texts, is_own = list(map(as_name, table.values(column))), plain(column.heading) == plain(field)
    if choices := vocabulary.CHOICES.get(field):
        others = [text for text in texts if plain(text) not in choices]
        return not others or (is_own and not any(map(is_number, others)))
    if field == "priority":
        return all(map(is_number, texts))
    may_be_extra = table.grid.may_be_saved and table.kind.name in ("sections", "products")
    if table.kind.fields[field].measure != "text":
        if may_be_extra and texts:
            return any(map(is_number, texts))
        amounts = (
            is_number(t) or _WITH_UNIT.fullmatch(t) or t in numbers.UNLIMITED_WORDS for t in texts
        )
        return not texts or any(amounts)
    if field == "mode" and column.is_answered:
        note = f"this only chooses rows; to tell modes apart too, {table.answer(column, field)}"
        table.faults.warn(table.where(None, column), note)
    if field == "mode" and (column.is_answered or gmns.is_gmns(table)):
        return False
    return not (may_be_extra and _NEVER_SAVED_BARE.isdisjoint(words_of(column.heading)))


def _pair_ways(table: InputTable, field: str, columns: list[Column]) -> None:
    """Take the column for the way back out of `columns`, if there is one."""
    ways = [column for column in columns if column.way and not column.is_answered]
    backs = [column for column in ways if column.way in vocabulary.BACK]
    if len(columns) > 1 and len(backs) == 1:
        back = backs[0]
    elif len(ways) == 2 and ways[0].way != ways[1].way:
        onward, back = sorted(ways, key=lambda c: (c.way not in vocabulary.ONWARD, c.index))
        columns.sort(key=lambda column: column is not onward)
        note = f"read as the {field} from `from` to `to`, and {quoted(back.heading)} as that back"
        table.faults.warn(table.where(None, onward), note)
    else:
        for column in ways:
            column.is_unsure = field != "time"
        return
    columns.remove(back)
    back.unit = back.unit or columns[0].unit
    columns[0].unit = columns[0].unit or back.unit
    use(table, back, f"{field} back")


def _settle(table: InputTable, field: str, columns: list[Column]) -> None:
    best, *others = columns
    use(table, best, field)
    is_harmless = (table.kind.name, field) == ("sections", "product")
    is_harmless |= field in ("length", "time", "speed", "name", "x", "y", *_SOMETIMES)
    equals = [
        other
        for other in others
        if other.claim == best.claim and (table.kind.name != "costs" or field == "cost")
        if other.is_answered
        or not (is_harmless or (field == "id" and other.heading != best.heading))
    ]
    for column in (best, *equals) if equals else ():
        column.is_unsure = True
    if equals and field not in table.kind.required and best.claim and best.claim.is_guess:
        release(table, field)
    elif equals:
        _ask_which(table, field, best, equals)
    if table.kind.name == "products" and field == "id":
        # Beside an id for each flow, `product` says what the flows are of.
        kinds = [c for c in others if not vocabulary.COMMODITIES.isdisjoint(words_of(c.heading))]
        if kinds and "commodity" not in table.fields:
            use(table, kinds[0], "commodity")


def _ask_which(table: InputTable, field: str, best: Column, equals: list[Column]) -> None:
    second, *more = equals
    names = listed([column.label for column in (best, *more)])
    times = f"{len(equals) + 1} times" if more else "twice"
    answer = table.answer(second, UNUSED)
    if more and not best.is_answered:
        answer = f"{table.answer(best, field)}, or the same for another of them"
    if field == "tonnes" and not headings.are_versions(best.heading, second.heading):
        keys = "|".join(column.key for column in (best, *equals))
        answer = f"{answer_line(table.grid.key, 'unpivot', keys)} to ship each; or {answer}"
    cause = f"this column is there {times}: {names} could be {field} too"
    table.faults.ask(table.where(None, second), cause, answer)


def _choose_stations(table: InputTable, field: str, known: Set[str]) -> None:
    """Whatever its heading, the column that holds the names of stations holds the stations."""

    def found_in(column: Column | None) -> int:
        return len(known & set(map(as_name, table.values(column)))) if column else 0

    id, name = table.fields.get(field), table.fields.get("name")
    named = (as_name(cell) for column in (id, name) if column for cell in table.cells(column))
    if not (id and (id.is_answered or not known.isdisjoint(named))):
        others = [c for c in table.columns if c.field in ("", "zone") and not c.is_answered]
        best = max(others, key=found_in, default=None)
        # A table may list only some stations. Then amounts may look like numbered ones by chance.
        values = table.values(best) if best else []
        is_partial = field != "id" or not (id or any(map(is_number, values)))
        enough = min(len(known), len(values) - 1) if is_partial else len(known)
        if best and 2 * found_in(best) > enough and found_in(best) > found_in(name):
            for taken in {field, best.field} & table.fields.keys():
                release(table, taken)
            use(table, best, field)
            if id and not name and field == "id":
                use(table, id, "name")
    if field not in table.fields and name:
        use(table, release(table, "name"), "id")
    # Beside a code, a column headed `Yard` or `Station` holds the names.
    for column in table.unused if field == "id" and not name else ():
        is_naming = column.claim and column.claim.field == "id" and "name" not in table.fields
        if is_naming and not any(map(is_number, table.values(column))):
            use(table, column, "name")


def _tell_tonnes_from_factors(table: InputTable) -> None:
    for factor in ("weight", "volume"):
        column, tonnes = table.fields.get(factor), table.fields.get("tonnes")
        if column is None or column.is_answered or column.unit:
            continue
        is_large = max(_numbers(table, column), default=0) > MAX_LIKELY_FACTOR
        if tonnes is None or (is_large and factor == "weight" and _is_a_count(tonnes)):
            if tonnes is not None:
                release(table, "tonnes")
            use(table, release(table, factor), "tonnes")
            column.is_unsure = factor == "volume" and not _is_counted_in_volume(table)
            if factor == "weight":
                note = "read as the tonnes, since no other column gives them"
                table.faults.warn(table.where(None, column), note)
        elif is_large and not _is_named_as_factor(table, column, tonnes):
            release(table, factor)
        else:
            column.is_unsure = is_large and not table.grid.is_as_saved


def _is_named_as_factor(table: InputTable, column: Column, tonnes: Column) -> bool:
    """Its own name settles it, but for a `Volume` beside a `Demand` that is large in every row."""
    if plain(column.heading) != column.field:
        return False
    is_plain = column.heading == column.field or tonnes.unit.is_mass or tonnes.is_answered
    return is_plain or min(_numbers(table, column)) <= MAX_LIKELY_FACTOR


def _is_a_count(column: Column) -> bool:
    """Beside a weight, a bare quantity is of wagons or pieces."""
    is_bare = not column.unit and not column.is_answered
    return bool(column.unit.counted) or (is_bare and plain(column.heading) in _QUANTITIES)


def _is_counted_in_volume(table: InputTable) -> bool:
    """GMNS calls its demand `volume`, and a column of units settles what any other means."""
    return "unit" in table.fields or "o_zone_id" in (column.heading for column in table.columns)


def _numbers(table: InputTable, column: Column) -> list[float]:
    try:
        return [table.reader.read(cell, SIGNED) or 0 for cell in table.values(column)]
    except CellError:
        return []


def _keep_to_one_layout(table: InputTable) -> None:
    """In a table with a column for each product, a product may have a name such as `cost`."""
    fields = table.fields
    is_long = "product" in fields and "cost" in fields
    if is_long and not all(map(is_number, table.values("product"))):
        return
    if is_long and len(table.unused) <= 1:
        return
    kept = ("section",) if "section" in fields else ("from", "to")
    for field in [field for field in fields if field not in kept]:
        if field in ("product", "cost") or "section" in fields:
            release(table, field)


def _move_unit_to_heading(table: InputTable, column: Column) -> None:
    """Where every amount is written with the same unit, as in `400 t`, it is the column's."""
    measure = table.kind.fields[column.field].measure
    if measure in ("text", "coordinate", "factor", "share"):
        return
    numbers, units = {}, set()
    for cell in table.values(column):
        text = as_name(cell)
        if found := _WITH_UNIT.fullmatch(text):
            words, unit = split_unit(found[2])
            numbers[cell] = found[1]
            units.add(unit if not words and unit.fits(measure) else NO_UNIT)
        elif _is_amount(cell):
            return
    if len(units) == 1 and (unit := units.pop()) and set(column.unit.terms) <= set(unit.terms):
        column.unit = unit
        table.rewrite(column, numbers)


def check_columns(table: InputTable, has_supplies: bool) -> None:
    """Of a table that is used: ask for the columns that it lacks, or else doubt its guesses."""
    missing = headings.lacking(table.kind, set(table.fields)) if table.grid.opening else []
    # Beside supplies, the products table may only give their wagons and the like.
    if (
        has_supplies
        and table.kind.name == "products"
        and len(missing) == 3
        and "id" in table.fields
    ):
        missing = []
    found = ", ".join(quoted(column.heading) for column in table.unused[:8])
    for field in missing:
        cause = f"the {table.kind.name} table needs a column {field!r}"
        unknown = f" (headings not understood: {found})" if found else ""
        place = f"{table.place}, row {table.header_number}"
        table.faults.ask(place, cause + unknown, table.answer(None, field))
    if missing:
        table.is_usable = False
    else:
        report_guesses(table)


def _check_row_widths(table: InputTable) -> None:
    delimiter, width = table.grid.delimiter, table.header_width
    for row, cells in enumerate(table.rows if delimiter else ()):
        if len(cells) > width and not all(map(is_blank, cells[width:])):
            filled = max(index for index, cell in enumerate(cells, 1) if not is_blank(cell))
            advice = f"put quotes round a value that holds {delimiter!r}"
            place = f"{table.place}, row {table.row_numbers[row]}"
            table.faults.add(place, f"{filled} cells under {width} headings; {advice}")


def report_guesses(table: InputTable) -> None:
    sure = headings.sure_ends(table.kind, [column.heading for column in table.fields.values()])
    for field, column in table.fields.items():
        place = table.where(None, column)
        if column.owner:
            continue
        if column.strange and table.kind.fields[field].measure not in ("count", "speed"):
            column.is_unsure = True
            message = f"{quoted(' '.join(column.strange))} is not a unit that Multipro knows"
            answer = table.answer(column, f"{field} (UNIT)")
            table.faults.guess("unknown-unit", place, f"{message}, and is passed over", answer)
        elif column.is_unsure or (column.claim and column.claim.is_guess and field not in sure):
            column.is_unsure = True
            if (table.kind.name, field, side_said(table, column)) == (
                "supplies",
                "tonnes",
                "demand",
            ):
                field = "demand"
            meaning = {"volume": "fleet used per tonne", "weight": "traction used per tonne"}
            message = f"this column is taken for the {meaning.get(field, field)}, which is a guess"
            answer = f'{table.answer(column, field)} to confirm it, or "{UNUSED}" to drop it'
            if table.kind.name == "supplies" and headings.side_of(column.heading) == "capacity":
                message = "this is read as what each station can supply, which is a guess"
                answer += '; or kind = "stations" if it limits what passes there'
            table.faults.guess("guessed-column", place, message, answer)
