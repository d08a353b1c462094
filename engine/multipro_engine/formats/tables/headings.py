"""Which field each column of a table holds, judged by its heading."""

import re
from collections.abc import Collection, Iterator, Sequence
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

from multipro_engine.formats.tables import vocabulary
from multipro_engine.formats.tables.units import Unit, split_unit
from multipro_engine.formats.tables.vocabulary import TableKind
from multipro_engine.formats.tables.words import BRACKETS, YEAR, folded, plain, word_set, words_of
from multipro_engine.model import synonyms

_MAX_HEADING_LENGTH = 120
_ENDS = ("from", "to", "origin", "destination")
_ARROWS = [
    (re.compile(rf"(?i)(?<![^\W_]){start}[\W_]*(to|2)?[\W_]*{end}(?![^\W_])"), word)
    for start, end, word in (
        ("a", "b", " ab "),
        ("b", "a", " ba "),
        ("1", "2", " ab "),
        ("2", "1", " ba "),
        ("from", "to", " ab "),
        ("to", "from", " ba "),
    )
]
# Databases and maps write `FROMNODENO` or `LINKID`.
_RUN_ON = re.compile(
    "(from|to|origin|orig|destination|dest|start|end|source|target|ziel|von|nach)?"
    "(node|station|stop|zone|yard|terminal|city|link|edge|arc|bahnhof|knoten|ort)?(id|no|nr|code|name)?"
)
_COMPOUND = re.compile(r".{3,}(kapazitat|kapazitaet|kapacitet|kosten|menge|lange|laenge|fahrzeit)")
# As in `t/12h` or `per 5 days`.
_DIVISOR = re.compile(r"(?i)(?:/|per)[ _]?(\d{1,3})(?!\d)")
_LIMITS = word_set(synonyms.LIMIT)
_DESCRIPTIONS = (
    vocabulary.TEXT_FILLERS
    | vocabulary.TEXT_ALTERNATIVES
    | word_set("unit units unidade unidad unite einheit единица 单 位 text texto string str none")
)
_NO_UNITS = vocabulary.WAYS | word_set(f"i ij axle eixo eje {synonyms.LOCOMOTIVE}")
_MOST = word_set("max maximum limit")
_BOUNDED = _MOST | word_set("load volume traffic debit")
_PLAIN_ENDS = word_set(
    "from to origin orig destination dest origem origen origine destino von nach"
)
_SIDES = {
    **dict.fromkeys(word_set(f"capacity storage throughput {synonyms.CAPACITY}"), "capacity"),
    **dict.fromkeys(word_set(synonyms.SUPPLY), "supply"),
    **dict.fromkeys(word_set(f"demand {synonyms.DEMAND}"), "demand"),
}
_IDS = word_set(f"id ids no nr num number ref key index fid osmid objectid gid {synonyms.ID}")
_CODES = re.compile(r"invoice|waybill|stcc|sctg|nhm|nst( 2007)?|\w*nummer")
_LABELS = word_set(
    f"{synonyms.NAME} label type class category note notes comment comments remarks description "
    "url date phone zip postcode"
)
_GEOMETRY = word_set(
    "lat lon lng latitude longitude coord coordinate easting northing geometry geom wkt elevation "
    "altitude"
)


class Match(IntEnum):
    """How a heading matches a field, from the surest way to the least sure."""

    ANSWER = 0
    NAME = 1
    WORDS = 2
    UNIT = 3
    SOME_WORDS = 4


class Claim(NamedTuple):
    """Of two claims on a field, the smaller wins."""

    is_guess: bool
    # 0 for tonnes, 1 for no unit, and 2 for wagons or the like. For text, 1 is a second choice.
    grade: int
    match: Match
    rank: int
    field: str


class Heading(NamedTuple):
    """`strange` are words in brackets that are no known unit. `way` is a word such as "up"."""

    claim: Claim | None
    unit: Unit
    way: str
    strange: tuple[str, ...]


@lru_cache(maxsize=4096)
def read_heading(kind: TableKind, heading: str) -> Heading:
    # A table of costs may have thousands of numbered products. Only `1000` or the like is a unit.
    is_id = heading.isdecimal() and "000" not in heading
    if is_id or len(heading) > _MAX_HEADING_LENGTH or heading.startswith(vocabulary.EXTRA_PREFIX):
        return Heading(None, Unit(), "", ())
    text = heading
    for pattern, word in _ARROWS:
        text = pattern.sub(word, text)
    words, unit = split_unit(text)
    way = next((word for word in words if word in vocabulary.WAYS), "")
    bracketed = split_unit(" ".join(BRACKETS.findall(text)))[0]
    strange = tuple(w for w in bracketed if w not in _NO_UNITS and not _is_filler(w))
    strange += tuple(number for number in _DIVISOR.findall(text) if number in words)
    outside = split_unit(BRACKETS.sub(" ", text))[0]
    named = [word for word in outside if word not in vocabulary.WAYS]
    claims = [*_text_claims(kind, heading), *_number_claims(kind, heading, named, unit)]
    claim = min(claims, key=lambda c: (c.match, c.rank), default=None)
    if claim and kind.fields[claim.field].measure in ("text", "coordinate"):
        return Heading(claim, Unit(), "", ())
    return Heading(claim, unit, way, strange)


def fields_among(kind: TableKind, headings: Sequence[str]) -> set[str]:
    claims = (read_heading(kind, heading).claim for heading in headings)
    return {claim.field for claim in claims if claim}


def sure_ends(kind: TableKind, headings: Sequence[str]) -> set[str]:
    """The ends that are named outright, or as a pair such as `from_county` and `to_county`."""
    sure, by_rest = set(), dict[tuple[str, ...], set[str]]()
    for heading in headings:
        claim, words = read_heading(kind, heading).claim, words_of(heading)
        if claim and claim.field in _ENDS:
            rest = tuple(word for word in words if word not in _PLAIN_ENDS)
            by_rest.setdefault(rest, set()).add(claim.field)
            sure |= by_rest[rest] if not claim.is_guess or len(by_rest[rest]) == 2 else set()
    return sure


def lacking(kind: TableKind, fields: set[str]) -> list[str]:
    """The required fields that are not among `fields`, and that nothing there stands in for."""
    implied = {
        "section": {"from", "to"} <= fields,
        "tonnes": not fields.isdisjoint(("volume", "weight", "demand")),
        "id": kind.name == "stations" and "name" in fields,
    }
    return [field for field in kind.required if field not in fields and not implied.get(field)]


def is_unit(text: str) -> bool:
    """Whether a cell holds a unit or a way, such as `t/day` or `up`, and nothing else."""
    words, unit = split_unit(text[:_MAX_HEADING_LENGTH])
    others = [word for word in words if word not in vocabulary.WAYS]
    if plain(text) == "na":
        return False
    return (bool(unit) or others != words) and vocabulary.NUMBER_FILLERS.issuperset(others)


def is_description(heading: str) -> bool:
    """Whether it heads ids, names, notes or geometry, even if those are numbers."""
    words = words_of(BRACKETS.sub(" ", heading)) or [""]
    is_count = len(words) > 1 and words[-2].endswith("s") and words[-1] in ("no", "nr", "number")
    is_id = (words[-1] in _IDS and not is_count) or words[0] in ("id", "cod", "codigo")
    is_id = is_id or bool(_CODES.fullmatch(" ".join(words)))
    is_name = words[-1] in _LABELS or words[0] in word_set(synonyms.NAME)
    return is_id or is_name or words[0] == "unnamed" or is_geometry(heading)


def is_geometry(heading: str) -> bool:
    return not _GEOMETRY.isdisjoint(words_of(heading)) or plain(heading) in ("x", "y", "z")


def are_versions(first: str, second: str) -> bool:
    """Whether two names differ by a year, `old`, `total` or the like. Their sum means nothing."""
    differences = {*words_of(first)} ^ {*words_of(second)}
    others = vocabulary.ALTERNATIVES | vocabulary.TOTALS | vocabulary.EVERY
    return any(YEAR.fullmatch(word) or word in others for word in differences)


def period_of(labels: Collection[str]) -> str:
    """Whether each names a "month", or each a "quarter"; or ""."""
    forms = vocabulary.PERIOD_NAMES.items()
    return next(
        (name for name, form in forms if all(form.fullmatch(folded(x)) for x in labels)), ""
    )


def whole_year(labels: Collection[str]) -> str:
    """As `period_of`, if they are as many as make a year."""
    period = period_of(labels)
    return period if len(labels) == {"month": 12, "quarter": 4}.get(period) else ""


def side_of(text: str, is_label: bool = False) -> str:
    """Whether it speaks of "supply", "demand", a "balance" of both, or "capacity"; or "".

    A label such as `Demand 2` or `Supply A` is a station.
    """
    words = split_unit(text[:_MAX_HEADING_LENGTH])[0]
    if is_label and (
        len(words) > 4 or any(w.isdigit() or (w.isascii() and len(w) == 1) for w in words)
    ):
        return ""
    if not vocabulary.PRICES.isdisjoint(words):
        return ""
    sides = {_SIDES[word] for word in (*words, plain(text)) if word in _SIDES}
    if sides >= {"supply", "demand"} or plain(text) in word_set(synonyms.BALANCE) - {"b"}:
        return "balance"
    return max(sides, default="")


def may_describe_text(kind: TableKind, text: str) -> bool:
    """Whether a row of units could have this below a column of names."""
    is_described = bool(read_heading(kind, text).claim) and len(text) > 1
    return is_described or plain(text) == "na" or _DESCRIPTIONS.issuperset(words_of(text))


def _is_filler(word: str) -> bool:
    return word in vocabulary.NUMBER_FILLERS or word.isdigit()


def _named(kind: TableKind, name: str, is_text: bool) -> Iterator[tuple[str, int]]:
    for field, rank in kind.headings.get(name, ()):
        if (kind.fields[field].measure in ("text", "coordinate")) == is_text:
            yield field, rank


def _text_claims(kind: TableKind, heading: str) -> Iterator[Claim]:
    # `Node A` is an end of a section, but a cell that says `A` is likelier a station.
    if plain(heading) not in ("a", "b", "1", "2"):
        for field, rank in _named(kind, plain(heading), is_text=True):
            yield Claim(False, _is_second_choice([plain(heading)]), Match.NAME, rank, field)
    else:
        yield from (
            Claim(True, 1, Match.SOME_WORDS, rank, field)
            for field, rank in _named(kind, plain(heading), True)
            if heading.isalpha()
        )
    words = words_of(BRACKETS.sub(" ", heading))
    # `D1` is a depot.
    if len(words) == 2 and len(words[0]) == 1 and words[1].isdigit():
        return
    if len(words) == 1 and (run_on := _RUN_ON.fullmatch(words[0])):
        words = list(filter(None, run_on.groups()))
    fillers = vocabulary.TEXT_FILLERS | vocabulary.TEXT_ALTERNATIVES
    # A word such as `node` is a filler in `from node`, and the name itself in `node id`.
    for position, word in enumerate(words if len(words) > 1 else ()):
        others = words[:position] + words[position + 1 :]
        is_telling = len(word) > 2 or (word, position) == ("to", 0)
        # `Destination 2` and `Plant North` are stations, as in the heading of a matrix.
        is_telling &= word not in vocabulary.PARTIES and not any(w.isdigit() for w in others)
        is_telling &= (vocabulary.NOT_THE_FIELD - fillers).isdisjoint(others)
        for field, rank in _named(kind, word, is_text=True):
            is_joining = word in ("de", "do", "da", "d") and 0 < position < len(others)
            is_count = word.endswith("s") and not {"number", "no", "num", "nr"}.isdisjoint(others)
            if (
                is_joining
                or is_count
                or (field in ("id", *_ENDS) and "type" in others and kind.name != "wagons")
            ):
                continue
            if fillers.issuperset(others) and (field in _ENDS or word not in ("id", "code")):
                # `station name` is the name, and not the id.
                is_name = field == "id" and "name" in kind.fields and _is_second_choice(others)
                if not is_name:
                    yield Claim(False, _is_second_choice(words), Match.WORDS, rank, field)
            elif field in _ENDS and is_telling:
                yield Claim(True, 1, Match.SOME_WORDS, rank, field)
    core = "".join(word for word in words if word not in fillers)
    for field, rank in _named(kind, core, is_text=True) if len(core) > 1 < len(words) else ():
        if (field not in ("id", *_ENDS) or "type" not in words) and not core.endswith("s"):
            yield Claim(False, _is_second_choice(words), Match.WORDS, rank, field)


def _is_second_choice(words: Sequence[str]) -> bool:
    return not vocabulary.TEXT_ALTERNATIVES.isdisjoint(words)


def _number_claims(kind: TableKind, heading: str, words: list[str], unit: Unit) -> Iterator[Claim]:
    core = [word for word in words if not _is_filler(word)]
    names = [(Match.NAME, plain(heading)), (Match.NAME, "".join(words))]
    names.append((Match.WORDS, "".join(core)))
    if vocabulary.NOT_THE_FIELD.isdisjoint(core) and not unit.of("percent"):
        names += [(Match.SOME_WORDS, word) for word in core if word not in _LIMITS]
        # German and its neighbours make one word of several, with the main one last.
        names += [(Match.SOME_WORDS, found[1]) for found in map(_COMPOUND.fullmatch, core) if found]
    if kind.name == "products" and (period_of([heading]) or words == ["total"]):
        names.append((Match.SOME_WORDS, "tonnes"))
    if plain(heading) == "min":
        return
    if kind.name == "sections" and _BOUNDED.issuperset(words) and not _MOST.isdisjoint(words):
        names.append((Match.SOME_WORDS, "capacity"))
    found = [(match, *named) for match, name in names for named in _named(kind, name, False)]
    if field := _field_by_unit(kind, core, unit, {field for _, field, _ in found}):
        is_sure = found or not core or field == "rate"
        found.append((Match.UNIT if is_sure else Match.SOME_WORDS, field, 0))
    for match, field, rank in found:
        measure, is_rare = kind.fields[field].measure, kind.fields[field].is_rare
        if (field == "revenue" or (is_rare and measure == "money")) and unit.of("distance"):
            continue
        # Lists of stations are full of statistics, so only a name for it makes a column a limit.
        if (kind.name == "stations" or is_rare) and match > Match.WORDS:
            continue
        if unit.fits(measure) and not (measure == "factor" and match == Match.SOME_WORDS):
            grade = (0 if unit.is_mass else 2 if unit.counted else 1) if measure == "load" else 0
            # A total cost is not one per tonne, and tonnes on a section may be its traffic.
            is_guess = (
                match == Match.SOME_WORDS
                or (measure == "money" and "total" in words_of(heading) and not unit.of("load"))
                or (match == Match.UNIT and field == "capacity" and not unit.of("time"))
            )
            yield Claim(is_guess, grade, match, rank, field)


def _field_by_unit(kind: TableKind, core: list[str], unit: Unit, named: set[str]) -> str:
    """The field that a unit gives away: `km` is a length, and `capacity (t/wagon)` a payload."""
    is_priced = bool(unit.of("money")) or "".join(core) in vocabulary.PRICES
    if "rate" in kind.fields and is_priced and unit.of("distance"):
        return "rate" if not core or "".join(core) in vocabulary.PRICES else ""
    if core and "capacity" not in named:
        return "tonnes" if kind.name == "products" and unit.is_mass and not is_priced else ""
    if unit.each:
        field = {"train": "tonnes per train", "wagon": "payload"}.get(unit.each, "")
        return field if field in kind.fields else ""
    if kind.name == "wagons" and unit.counted == "wagon":
        return "count"
    if core or (unit.of("per") and unit.terms[0].dimension == "per"):
        return ""
    if is_priced:
        return "cost" if "cost" in kind.fields else ""
    if unit.of("load"):
        return next((name for name in ("capacity", "tonnes", "max") if name in kind.fields), "")
    if kind.name == "sections" and unit.symbol("time") in ("hour", "minute"):
        return "time"
    return "length" if kind.name == "sections" and unit.of("distance") else ""
