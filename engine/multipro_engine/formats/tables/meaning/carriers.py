"""Gauges and modes: one name for all the spellings of each."""

import difflib
import re
from collections.abc import Iterable

from multipro_engine.formats import names
from multipro_engine.formats.faults import listed, quoted
from multipro_engine.formats.tables.cells.grid import Cell, as_text
from multipro_engine.formats.tables.number_reader import CellError
from multipro_engine.formats.tables.table import InputTable, readable_text
from multipro_engine.formats.tables.words import BRACKETS, folded, plain, word_list, word_set
from multipro_engine.model import synonyms
from multipro_engine.model.parts import RAIL

_STANDARD = 1435
_DUAL, _ANY = "dual", "any"
# In millimetres, where a name has one width in every country that uses it.
_GAUGE_NAMES = {
    "1000": "metre meter metric mg metrica metrico metrique meterspur estreita angosta",
    "1067": "cape kapspur",
    "1435": "standard sg normal normalspur uic padrao internacional estandar media",
    "1668": "iberian iberica iberico",
    "broad": "broad wide bg larga ancha large breitspur",
    "narrow": "narrow ng estrecha etroite schmalspur",
    _DUAL: "dual mixed mista misto mixta mixto mixte",
    _ANY: "any all na unknown todas qualquer",
}
_MODE_NAMES = {
    RAIL: "rail railway railways railroad train trains heavyrail freightrail ferrovia ferroviario "
    "ferroviaria ferreo ferrea viaferrea trem ferrocarril tren fer ferroviaire chemindefer bahn "
    "eisenbahn schiene zug ferro treno spoor kolej jernbane jarnvag жд железнодорожныи 铁路",
    "road": "road roads roadway highway truck trucks lorry rodovia rodoviario rodoviaria caminhao "
    "estrada carretera camion route routier strasse lkw авто 公路",
    "water": "water waterway river barge inlandwaterway hidrovia hidroviario fluvial aquaviario",
    "sea": "sea ship maritime shipping coastal maritimo cabotagem",
    "ferry": "ferry balsa",
    "pipeline": "pipeline duto dutoviario",
    "air": "air aereo",
}
_GAUGES, _MODES = (
    {name: key for key, spellings in table.items() for name in word_list(spellings)}
    for table in (_GAUGE_NAMES, _MODE_NAMES)
)
_GAUGE_WORD = re.compile("|".join(sorted(word_set(synonyms.GAUGE), key=len, reverse=True)))
_WIDTH = re.compile(r"(?:([0-2])(?:[.,](\d{1,3}))?|(\d?[., ]?\d{3})(?:\.0)?) ?(?:mm|m)?")
_JOINS = re.compile(r"[/;,+&]|\s(?:and|e|y|-)\s")
_SURE_JOINS = re.compile(r"[/;+&]|,\s|\s(?:and|e|y|-)\s")


def _known_gauge(name: str) -> str | None:
    text = _GAUGE_WORD.sub("", folded(BRACKETS.sub("", name))).strip()
    if not (width := _WIDTH.fullmatch(text)):
        return _GAUGES.get(plain(text)) if plain(name) else _ANY
    whole, decimals, millimetres = width.groups("")
    return str(int(plain(millimetres) or whole + decimals.ljust(3, "0")))


def _gauge_key(name: str) -> str:
    return _known_gauge(name) or folded(name)


def _gauges_listed(text: str) -> list[str]:
    """A bar always parts gauges. Other signs do so between known ones, as in 1000/1600."""
    found = []
    for name in filter(None, map(names.trim, text.split("|"))):
        splits = ([*map(names.trim, joins.split(name))] for joins in (_SURE_JOINS, _JOINS))
        pieces = next((pieces for pieces in splits if all(map(_known_gauge, pieces))), [name])
        found += [name] if _known_gauge(name) else pieces
    return list(map(names.unescape, found))


class Gauges:
    """Each gauge keeps the first of its spellings among `texts`."""

    def __init__(self, texts: Iterable[str]) -> None:
        self.names: dict[str, str] = {}
        for name in (name for text in texts for name in _gauges_listed(text)):
            if (key := _gauge_key(name)) not in (_DUAL, _ANY):
                self.names.setdefault(key, name)

    def named_in(self, cell: Cell) -> tuple[str, ...]:
        """Raises `CellError` for a dual gauge that could be any two."""
        keys = dict.fromkeys(map(_gauge_key, _gauges_listed(readable_text(cell))))
        if _DUAL in keys and len(self.names) > 2:
            known = listed(list(map(quoted, self.names.values())))
            raise CellError(
                f"{quoted(as_text(cell))} could be any two of {known}; write them as a|b"
            )
        if _DUAL in keys and len(self.names) == 2:
            return tuple(self.names.values())
        return () if keys.keys() & {_DUAL, _ANY} else tuple(self.names[key] for key in keys)

    def likely_twins(self) -> tuple[str, str] | None:
        """Two that are held apart, and may well be one."""
        for key, name in self.names.items():
            twins = [_GAUGES[near] for near in difflib.get_close_matches(key, _GAUGES, 1, 0.8)]
            if key.isdigit() and abs(int(key) - _STANDARD) > 10:
                twins = ["broad" if int(key) > _STANDARD else "narrow"]
            if twins and twins[0] != key and twins[0] in self.names:
                return name, self.names[twins[0]]
        return None


def read_gauges(*tables: InputTable) -> list[list[tuple[str, ...]]]:
    """For each table, each row's gauges."""
    gauges = Gauges(as_text(cell) for table in tables for cell in table.values("gauge"))
    if twins := gauges.likely_twins():
        table = next(table for table in tables if "gauge" in table.fields)
        message = f"{' and '.join(map(quoted, twins))} are read as different gauges"
        remedy = "If they are one, spell them alike. If not, write each in millimetres."
        table.faults.doubt("misspelt-gauge", table.where(None, "gauge"), message, remedy)
    return [table.parsed("gauge", gauges.named_in, ()) for table in tables]


def mode_named(text: str, spellings: dict[str, str]) -> str:
    """`spellings` keeps the first of each mode's."""
    key = _MODES.get(plain(text), plain(text))
    return RAIL if key in ("", RAIL) else spellings.setdefault(key, text)


def read_modes(table: InputTable) -> list[str]:
    spellings: dict[str, str] = {}
    texts = table.texts("mode")
    modes = {text: mode_named(text, spellings) for text in dict.fromkeys(texts)}
    strange = next((text for key, text in spellings.items() if key not in _MODE_NAMES), None)
    if strange and not table.fields["mode"].is_answered:
        message = f"{quoted(strange)} is taken for a mode other than rail, which needs no wagons"
        answer = f'{table.answer(table.fields["mode"], "mode")} to confirm it, or "unused"'
        table.faults.guess(
            "guessed-column", table.where(texts.index(strange), "mode"), message, answer
        )
    return [modes[text] for text in texts]
