"""Why an unread column or table may matter, how much, and which answer would read it."""

import difflib
import re
from collections import Counter
from collections.abc import Collection, Mapping
from itertools import chain
from typing import NamedTuple

from multipro_engine.formats.faults import quoted
from multipro_engine.formats.tables import vocabulary
from multipro_engine.formats.tables.answers import YES, answer_line
from multipro_engine.formats.tables.cells.grid import Grid, as_name, is_number
from multipro_engine.formats.tables.headings import is_description, is_unit, read_heading, side_of
from multipro_engine.formats.tables.meaning.recognition import kind_answer
from multipro_engine.formats.tables.meaning.topics import LIMITS, topic_of, words_in
from multipro_engine.formats.tables.shape.header import header_of
from multipro_engine.formats.tables.table import Column, InputTable
from multipro_engine.formats.tables.units import split_unit
from multipro_engine.formats.tables.vocabulary import KINDS, TableKind, is_closed
from multipro_engine.formats.tables.words import caseless, plain, word_set, words_of

# The reach of a doubt: roughly, the chance that what is unread would change the plan.
CONSTANT, POSSIBLE, PLAUSIBLE, LIKELY = 0.05, 0.2, 0.4, 0.8

DATES = word_set("year ano jahr annee год built opened since")
CASES = DATES | word_set("month period season")
STATES = word_set("status mode modo modal priority deadline scenario cenario szenario")
_CONDITIONS = word_set(
    "estado stato etat zustand situacao situacion состояние статус 状态 allowed permitted "
    "restriction restrictions"
)
CHARGES = vocabulary.PRICES | word_set("toll tolls fee fees charge charges penalty pedagio")
SINGLE_TRACK = {name for name, way in vocabulary.DIRECTIONS.items() if way == "shared"}
# As a direction, these could as well mean one-way.
SINGLE_TRACK |= word_set("unica unique semplice simples")
# These only name or place a row, so a second column for one changes no plan.
NAMING = word_set("id name x y from to origin destination station section")
# Words under these headings are commonly a planner's own.
_OFTEN_OWN = word_set("commodity product zone role mode speed haul centroid")
_OF_PRODUCTS = ("wagon", "rate", "priority", "revenue", "fallback cost")
_ONE_WAY = vocabulary.ONWARD | vocabulary.BACK | word_set("oneway unidirecional")
_NOT_FOR_FREIGHT = word_set("tram subway lightrail metro monorail funicular centroid connector")
_BARRED = re.compile(
    "banned|prohibi[td]|forbidden|proibid|verboten|interdit|notallowed|^nodanger|^nohaz"
)
# A remark or a heading may say this after any of its words.
_REMARK = re.compile(
    f"{vocabulary.CLOSED.pattern}|{_BARRED.pattern}|closure|embargo|valid(to$|until)|oneway"
    "|single(track|line)|no(trains|freight|traffic)|passengers?only|sentidounico|eingleisig"
)
_FISCAL_YEAR = re.compile(r"\D{0,3}(19|20)\d\d([-/]\d{2,4})?")
_GAUGES = word_set("1000 1067 1435 1520 1524 1600 1668 1676")
_MOST_CHOSEN = 5
_BY_LIMITS = "In a limits table, a max of 0 closes a section to a product."


class Concern(NamedTuple):
    """An `answer` would read it. A `narrowing` one leaves rows out, and so is offered last."""

    reach: float
    why: str = ""
    answer: str = ""
    narrowing: str = ""
    advice: str = ""
    is_modelled: bool = True


def telling_value(values: Collection[str]) -> str:
    """One that says that a row is not for freight, or else that it is one-way or single track."""
    marked = (text for text in values if plain(text) in SINGLE_TRACK or plain(text) in _ONE_WAY)
    return next(chain(filter(_is_unusable, values), marked), "")


def _is_unusable(text: str) -> bool:
    return plain(text) in _NOT_FOR_FREIGHT or is_closed(text) or bool(_BARRED.search(plain(text)))


def _is_remark(text: str) -> bool:
    words = words_of(text[:200])
    return any(_REMARK.match("".join(words[start:])) for start in range(len(words)))


def nearest_field(kind: TableKind, heading: str, taken: Collection[str]) -> str:
    """The field that a heading may be a misspelling of, or ""."""
    name, passed = "".join(split_unit(heading)[0]), {*taken, *NAMING, *_OFTEN_OWN, "unit"}
    fields = {plain(field): field for field in kind.fields if field not in passed and field[3:]}
    nearest = difflib.get_close_matches(name, fields, n=1, cutoff=0.8)
    return fields[nearest[0]] if nearest and nearest[0] != name else ""


class UnreadColumn(NamedTuple):
    """`values` are some of its different cells. `fields` are those read, from whichever table."""

    table: InputTable
    column: Column
    values: list[str]
    fields: Mapping[str, Column]

    def _use_as(self, field: str, when: str = "to use it") -> str:
        is_open = field in self.table.kind.fields and field not in self.fields
        return f"{self.table.answer(self.column, field)} {when}" * is_open

    def _only(self, values: str) -> str:
        # Leaving out a joined row would keep its sections, and take away their capacity.
        if any(column.field == vocabulary.KEY for column in self.table.columns):
            return ""
        return f"{self.table.answer(self.column, values, 'only')} to read only such rows"

    def by_topic(self) -> Concern | None:
        table, column, values, _ = self
        kind, name = table.kind.name, column.heading
        if kind == "sections" and values != ["1000"] and _GAUGES.issuperset(values):
            name = "gauge"
        elif kind == "products" and plain(name) == "via":
            name = "waypoint"
        elif column.unit.of("load") and column.unit.of("time"):
            name += " capacity"
        topic = topic_of(name, kind == "stations", kind)
        is_in_minutes = kind == "stations" and words_of(name)[1:][-1:] == ["min"]
        if not topic or values == ["0"] or is_in_minutes:
            return None
        answers = (self._use_as(f, "if it is that") for f in topic.fields if self._could_be(f))
        return Concern(LIKELY, topic.about, next(answers, ""), "", topic.remedy, topic.is_modelled)

    def _could_be(self, name: str) -> bool:
        field, choices = self.table.kind.fields.get(name), vocabulary.CHOICES.get(name)
        if field is None or not self.column.unit.fits(field.measure):
            return False
        if choices:
            return all(plain(text) in choices for text in self.values)
        return field.measure == "text" or all(map(is_number, self.values))

    def by_products(self, products: Collection[str]) -> Concern | None:
        """Sections may list the products that they bar, or the only ones that they admit."""
        for text in self.values if self.table.kind.name == "sections" else ():
            names = {caseless(name) for name in re.split(r"[\s,;|/+]+", text)}
            is_list = caseless(text) in products or all(name in products for name in names)
            if is_list and not is_number(text):
                why = f"a row that says {quoted(text)} is open to every product"
                return Concern(LIKELY, why, advice=_BY_LIMITS)
        return None

    def by_remarks(self) -> Concern | None:
        """Its words are description, unless they speak of a closure or the like."""
        texts = (self.column.heading, *self.values) if self.table.kind.name == "sections" else ()
        if remark := next(filter(_is_remark, texts), ""):
            advice = "A column 'direction' makes a section closed, one-way or shared."
            return Concern(PLAUSIBLE, f"{quoted(remark)} is not acted on", advice=advice)
        return None

    def by_marks(self) -> Concern | None:
        """Some rows may be closed, one-way or single track."""
        kind, told = self.table.kind.name, telling_value(self.values)
        if not told or kind not in ("sections", "products", "stations"):
            return None
        back = next((text for text in self.values if plain(text) in vocabulary.BACK), "")
        if back and kind == "products":
            why = f"a row that says {quoted(back)} runs from its origin, like any other"
            return Concern(LIKELY, why, advice="Swap the ends of any row that runs the other way.")
        known = vocabulary.DIRECTIONS.keys() | _ONE_WAY
        is_readable = all(plain(v) in known or is_closed(v) for v in self.values)
        as_direction = self._use_as("direction") * is_readable
        if plain(told) in SINGLE_TRACK | _ONE_WAY:
            has_one_capacity = "capacity" in self.fields and "capacity back" not in self.fields
            matters = plain(told) in _ONE_WAY or has_one_capacity
            if kind != "sections" or "direction" in self.fields or not matters:
                return None
            why = f"a row that says {quoted(told)} has its whole capacity each way"
            return Concern(LIKELY, why, as_direction)
        why = f"a row that says {quoted(told)} counts like any other"
        if as_direction:
            return Concern(LIKELY, why, as_direction)
        if _BARRED.search(plain(told)):
            return Concern(LIKELY, why, advice=_BY_LIMITS)
        if plain(told) == "connector":
            return Concern(
                LIKELY, why, advice="In a stations table, give each zone 'through' = no."
            )
        if kind == "stations" and plain(told) == "centroid":
            return Concern(LIKELY, why, self._use_as("centroid", "if no freight may pass it"))
        others = [text for text in self.values if not _is_unusable(text)]
        is_listable = 0 < len(others) <= _MOST_CHOSEN and all(self.table.texts(self.column))
        if kind == "sections" and is_listable:
            return Concern(LIKELY, why, self._only("|".join(others)))
        # Leaving out a station would leave its sections with no end.
        return Concern(LIKELY, why, narrowing=self._only("VALUE") * (kind != "stations"))

    def by_units(self) -> Concern | None:
        """Its cells may give each row's unit, period or currency."""
        if not all(map(is_unit, self.values)):
            return None
        first, *others = units = {split_unit(text)[1]: text for text in self.values}
        if not (others or first.counted or first.size("load") != 1):
            return None
        why = f"its cells are units, as {quoted([*units.values()][-1])}, and are not applied"
        return Concern(LIKELY, why, advice="Give each column one unit, in its heading.")

    def by_cases(self) -> Concern | None:
        """Rows may be of different years, scenarios or modes."""
        table, column, values, _ = self
        kind, words = table.kind.name, words_in(column.heading)
        if kind == "supplies" and "product" not in self.fields and 1 < len(values) < len(table):
            why = "if these are products, one meets the demand for another"
            return (
                None
                if any(map(is_number, values))
                else Concern(LIKELY, why, self._use_as("product"))
            )
        if kind not in ("sections", "products") or len(values) < 2:
            return None
        if column.claim and column.claim.field == "mode":
            return Concern(LIKELY, "modes differ here, but all count as rail", self._use_as("mode"))
        are_years = all(map(_FISCAL_YEAR.fullmatch, values)) and not is_description(column.heading)
        is_case = bool(words & CASES and not table.labels) or are_years
        is_case = is_case or (kind == "products" and self._repeats_flows())
        if kind == "sections" and (is_case or words & vocabulary.COMMODITIES):
            is_case = len({*zip(table.cells("from"), table.cells("to"), strict=True)}) < len(table)
        if not (is_case or words & STATES or (kind == "sections" and words & _CONDITIONS)):
            return None
        why = (
            f"rows differ here, as {quoted(values[0])} and {quoted(values[1])}, but all count alike"
        )
        return Concern(LIKELY, why, narrowing=self._only(values[0]))

    def _repeats_flows(self) -> bool:
        """Whether each flow has a row for each of its values, as a budget and a forecast would."""
        table, _, values, _ = self
        if len(values) > _MOST_CHOSEN or table.labels or self.column.claim:
            return False
        naming = table.fields.keys() & {"id", "commodity"}
        flows = Counter(zip(*map(table.cells, (*naming, *table.kind.ends)), strict=True))
        if any(vocabulary.ALTERNATIVES.intersection(words_of(text)) for text in values):
            return len(flows) < len(table)
        return bool(naming) and len(flows) > 1 and {*flows.values()} == {len(values)}

    def by_heading(self, has_amounts: bool) -> Concern | None:
        """Its heading may name a field, or misspell one."""
        table, column, _, fields = self
        field = column.claim.field if column.claim else ""
        own = read_heading(KINDS["products"], column.heading).claim
        if table.kind.name == "supplies" and own and own.field in _OF_PRODUCTS:
            advice = f"Give it in a products table, with the columns 'id' and {own.field!r}."
            return Concern(1.0, f"this could be the product's {own.field}", advice=advice)
        if not field and column.unit.of("distance") and column.unit.fits("speed"):
            field = "speed" * ("speed" in table.kind.fields)
        is_own = field in _OFTEN_OWN or (field == "unit" and column.heading != field)
        if not field or field in NAMING or (is_own and not has_amounts):
            near = nearest_field(table.kind, column.heading, fields)
            return (
                Concern(LIKELY, f"this looks like {near!r}", self._use_as(near)) if near else None
            )
        is_slight, used = field in ("speed", "time", "length"), fields.get(field)
        if used is None:
            reach = POSSIBLE if is_slight else 1.0
            return Concern(reach, f"this could be the {field}", self._use_as(field))
        why = f"{used.label} is the {field}"
        if field == "tonnes":
            return None if has_amounts else Concern(POSSIBLE, why)
        if used not in table.columns and used.owner is not table:
            return Concern(POSSIBLE if is_slight else LIKELY, f"the {field} is another table's")
        if used.is_answered or (column.claim and column.claim.is_guess):
            return Concern(POSSIBLE, why)
        answer = f"{table.answer(column, field)} to use it"
        return Concern(POSSIBLE if is_slight else LIKELY, why, answer)

    def of_flags(self) -> Concern:
        if self._is_constant:
            return Concern(CONSTANT)
        # Which of the two means open is not known, but most of a railway is.
        ((kept, _),) = Counter(map(as_name, self.table.cells(self.column))).most_common(1)
        return Concern(PLAUSIBLE, narrowing=self._only(kept) * (self.table.kind.name == "sections"))

    @property
    def _is_constant(self) -> bool:
        return len(self.values) == 1 and "" not in self.table.cells(self.column)

    def of_amounts(self) -> Concern:
        table, column, values, fields = self
        kind, words, is_load = table.kind.name, words_in(column.heading), column.unit.fits("load")
        if kind == "sections" and "capacity" not in fields and is_load:
            reach = LIKELY if words & LIMITS or column.unit.of("load") else POSSIBLE
            return Concern(reach, "the sections have no capacity", self._use_as("capacity"))
        if kind == "wagons" and fields.keys().isdisjoint(("count", "capacity")):
            why = "the fleets have no count, so they are unlimited"
            return Concern(LIKELY, why, self._use_as("count"))
        if kind == "sections" and words & {"lanes", "tracks"} and values != ["1"]:
            answer = self._use_as("capacity factor", "if the capacity is for each")
            return Concern(PLAUSIBLE, "a capacity is taken for the whole section", answer)
        if words & CHARGES and values != ["0"]:
            answer = self._use_as("fallback cost", "if it is that of a tonne left behind")
            return Concern(LIKELY, "this looks like a cost", answer)
        if words & LIMITS and is_load and values != ["0"]:
            return Concern(LIKELY, "this looks like a limit")
        if kind == "products" and is_load and not (table.parts or table.labels):
            return self._as_freight()
        return Concern(CONSTANT if self._is_constant else POSSIBLE)

    def _as_freight(self) -> Concern:
        table, tonnes = self.table, self.table.fields.get("tonnes")
        if (
            tonnes is None
            or self.column.unit.counted not in ("", tonnes.unit.counted)
            or side_of(self.column.heading) == "supply"
            or "per" in words_of(tonnes.heading)
        ):
            return Concern(POSSIBLE)
        keys = [
            column.key
            for column in table.unused
            if column.unit.fits("load")
            and column.unit.counted == self.column.unit.counted
            and not (column.is_answered or is_description(column.heading))
            if (cells := table.values(column)[:20]) and all(map(is_number, cells))
        ]
        # Beside tonnes, trains or wagons count the same freight again.
        is_more = self.column.unit.counted == tonnes.unit.counted
        line = answer_line(table.grid.key, "unpivot", "|".join([tonnes.key] * is_more + keys))
        line += " if these are freight too" if is_more else " to ship these in its place"
        return Concern(PLAUSIBLE, f"only {tonnes.label} is shipped", line)


def of_table(grid: Grid, kind: str, used: str, join: str, may_stack: bool) -> Concern:
    """It may be of a `kind`, whose table is the one `used`. `join` is an answer that joins it."""
    if not grid.glimpse:
        return Concern(POSSIBLE, "it was not opened" if grid.is_aside else "it cannot be read")
    if grid.is_aside:
        return Concern(POSSIBLE)
    if join:
        return Concern(LIKELY, "this could be joined to another table", f"{join} to do so")
    names = [*grid.titles, *header_of(KINDS["stations"], grid)]
    first = map(plain, names[: len(grid.titles) + 1])
    is_of_stations = not KINDS["stations"].hint_words.isdisjoint(first)
    if topic := next(filter(None, (topic_of(name, is_of_stations) for name in names)), None):
        return Concern(PLAUSIBLE, topic.about, "", "", topic.remedy, topic.is_modelled)
    if used:
        answer = f"{answer_line(grid.key, 'stack', YES)} to read both" * may_stack
        return Concern(LIKELY, f"this looks like a {kind} table, but {used} is read", answer)
    if kind:
        answer = f"{kind_answer(grid, kind)} to read it"
        return Concern(LIKELY, f"this looks like a {kind} table", answer)
    is_limit = any(words_in(name) & LIMITS for name in names)
    return Concern(LIKELY, "this looks like limits") if is_limit else Concern(POSSIBLE)
