"""Finding one station under two spellings, which cuts a line without any fault."""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from difflib import SequenceMatcher
from itertools import combinations

from multipro_engine.formats.faults import listed, quoted
from multipro_engine.formats.tables.answers import answer_line, toml
from multipro_engine.formats.tables.meaning.sections import SectionList
from multipro_engine.formats.tables.meaning.stations import Stations
from multipro_engine.formats.tables.places import NEAR, nearest_stations
from multipro_engine.formats.tables.table import InputTable
from multipro_engine.formats.tables.words import folded
from multipro_engine.model import Product
from multipro_engine.support import paths

_MAX_NAMED = 200
# In km. A dead end this near another place on a map was likely meant to reach it.
_NEAR_MISS = 5 * NEAR
_HAN = re.compile("[\u3400-\u9fff]")
# Comparing each loose end with each other is quadratic.
_MAX_LOOSE_ENDS = 100
_MAX_ALIKE = 20
_SHORTEST, _LONGEST = 4, 60
_WORDS = re.compile(r"[^\W\d_]+|\d+")
# These tell real stations apart: `Yard 1` and `Yard 2`, `Dock A` and `Dock B`, `Alder East`.
_DISTINCTIVE = re.compile(
    r"\d+|[a-z]|[ivx]+|north|south|east|west|norte?|su[lrd]|l?este?|oeste|nord|ost|ouest"
)


def doubt_misspellings(
    table: InputTable,
    sections: SectionList,
    products: Sequence[Product],
    stations: Stations,
) -> None:
    """Stations that a stations table lists are meant. A map's line may stop short of one."""
    confirmed = stations.confirmed
    neighbours: dict[str, set[str]] = {}
    for section in sections.sections:
        if section.tail not in confirmed:
            neighbours.setdefault(section.tail, set()).add(section.head)
        if section.head not in confirmed:
            neighbours.setdefault(section.head, set()).add(section.tail)
    if not neighbours:
        return
    index = {id: number for number, id in enumerate(dict.fromkeys([*neighbours, *confirmed]))}
    links = [(index[section.tail], index[section.head]) for section in sections.sections]
    pieces = dict(zip(index, paths.pieces(len(index), links), strict=True))
    with_freight = {station for product in products for station, _ in product.balances}
    loose = {id for id, near in neighbours.items() if len(near) == 1 and id not in with_freight}

    def is_suspect(first: str, second: str, is_nearly_sure: bool) -> bool:
        if first in confirmed and second in confirmed:
            return False
        are_joined = second in neighbours.get(first, ()) or first in neighbours.get(second, ())
        is_cut = bool({first, second} & loose) or pieces[first] != pieces[second]
        return not are_joined and (is_nearly_sure or is_cut)

    near = nearest_stations(loose, stations.points(index), _NEAR_MISS).items()
    alike = (*((*pair, False) for pair in near), *_alike(index, loose))
    pairs = (frozenset(pair[:2]) for pair in alike if is_suspect(*pair))
    found = [
        sorted(
            pair, key=lambda id: (id in with_freight, id not in loose, id in confirmed, -index[id])
        )
        for pair in dict.fromkeys(pairs)
        if not _differ_in_characters(*pair)
    ]
    if found:
        _report(table, sections, found)


def _differ_in_characters(first: str, second: str) -> bool:
    """Chinese names that sound alike, or differ in one character, are commonly two places."""
    one, other = ("".join(_HAN.findall(name)) for name in (first, second))
    return one.removesuffix("站") != other.removesuffix("站")


def _report(table: InputTable, sections: SectionList, pairs: list[list[str]]) -> None:
    slip, meant = pairs[0]
    position = next(i for i, s in enumerate(sections.sections) if slip in (s.tail, s.head))
    field = "from" if sections.sections[position].tail == slip else "to"
    message = f"{quoted(slip)} and {quoted(meant)} are two stations, but may be one, misspelt"
    if others := [" and ".join(map(quoted, pair)) for pair in pairs[1:]]:
        message += f"; so may {listed(others)}"
    line = answer_line(table.grid.key, f"replace.{toml(slip)}", meant)
    remedy = f"In {table.faults.answers.name}, {line} if they are one. If they are two, list both"
    remedy += " in a stations table."
    place, named = (
        table.where(sections.rows[position], field),
        [id for pair in pairs for id in pair],
    )
    table.faults.doubt("misspelt-station", place, message, remedy, stations=named[:_MAX_NAMED])


def _alike(ids: Collection[str], loose: Collection[str]) -> Iterator[tuple[str, str, bool]]:
    """Pairs of like names, and whether they are too like to be two stations by chance."""
    words = {id: _words(id) for id in ids}
    spelt = {id: "".join(w if w.isalpha() else f"<{w}>" for w in words[id]) or id for id in ids}
    repeats, by_key = Counter(spelt.values()), dict[object, list[str]]()
    for id, name in spelt.items():
        if repeats[name] > 1 and (len(name) > 1 or id in loose):
            by_key.setdefault(name, []).append(id)
    yield from ((*pair, True) for alike in by_key.values() for pair in _pairs(alike))

    # Two names are a slip apart if dropping at most a letter from each leaves the same.
    marks = {
        id: tuple(filter(_DISTINCTIVE.fullmatch, words[id])) for id in ids if _is_long(words[id])
    }
    sharing, by_key = Counter(marks.values()), {}
    for id, mark in marks.items():
        name = spelt[id]
        for cut in range(len(name) + 1) if sharing[mark] > 1 else ():
            alike = by_key.setdefault((mark, name[:cut] + name[cut + 1 :]), [])
            alike += [id] * (id not in alike[-1:])
    for first, second in (pair for alike in by_key.values() for pair in _pairs(alike)):
        if spelt[first] != spelt[second]:
            is_swap = (
                sorted(spelt[first]) == sorted(spelt[second]) and len(spelt[first]) > _SHORTEST
            )
            yield first, second, is_swap and not (first.isupper() and second.isupper())

    # Among short names, only two dead ends with the same letters are more than chance.
    by_key = {}
    for id in (id for id in ids if id in loose and len(id) == _SHORTEST - 1 and id.istitle()):
        by_key.setdefault((id[0], *sorted(id[1:])), []).extend([id] * id.isalpha())
    yield from ((*pair, False) for alike in by_key.values() for pair in _pairs(alike))

    ends = [id for id in marks if id in loose]
    for first, second in combinations(ends if len(ends) <= _MAX_LOOSE_ENDS else (), 2):
        if marks[first] == marks[second] and _may_be_one(spelt[first], spelt[second]):
            yield first, second, False


def _words(id: str) -> list[str]:
    # Programs turn 007 into 7 and 7 into 7.0.
    text = folded(id).removesuffix(".0")
    return [word.lstrip("0") or "0" for word in _WORDS.findall(text)]


def _is_long(words: list[str]) -> bool:
    letters = "".join(word for word in words if word.isalpha())
    # A Chinese character says as much as a syllable.
    return _SHORTEST <= len(letters) + sum(letter > "\u3400" for letter in letters) <= _LONGEST


def _pairs(ids: list[str]) -> Iterator[tuple[str, str]]:
    return combinations(ids[:_MAX_ALIKE], 2)


def _may_be_one(first: str, second: str) -> bool:
    """Whether one name is the other with a word added or shortened, or with two slips."""
    matcher = SequenceMatcher(None, first, second)
    in_common = sum(block.size for block in matcher.get_matching_blocks())
    return in_common == min(len(first), len(second)) or matcher.ratio() >= 0.8
