"""How text that is typed into a problem's tables becomes a value."""

import math
import re
from collections.abc import Collection, Iterable

from multipro_engine.formats.faults import Faults, quoted
from multipro_engine.formats.tables import numbers
from multipro_engine.formats.tables.meaning.carriers import Gauges, mode_named
from multipro_engine.formats.tables.number_reader import CellError
from multipro_engine.formats.tables.vocabulary import CHOICES, DIRECTIONS
from multipro_engine.formats.tables.words import plain
from multipro_engine.model import Section, Wagon
from multipro_engine.model.fields import SHARE, Field
from multipro_engine.model.limits import MAX_AMOUNT
from multipro_engine.support.errors import InputError
from multipro_tui.runs.draft import Draft

_FRACTION = re.compile(r"(-?\d{1,15}) ?/ ?([1-9]\d{0,14})", re.ASCII)


def read_number(text: str, *, signed: bool = False, may_be_unlimited: bool = False) -> float:
    """A number with either decimal mark, or a fraction such as 1/3."""
    if may_be_unlimited and text.casefold() in numbers.UNLIMITED_WORDS:
        return math.inf
    if fraction := _FRACTION.fullmatch(text):
        found = [int(fraction[1]) / int(fraction[2])]
    else:
        found = sorted(set(numbers.readings(text).values()), key=abs)
    if not found:
        or_word = ", nor the word unlimited" * may_be_unlimited
        raise InputError(f"{quoted(text)} is not a number{or_word}.")
    # The app shows decimal points, so 1.125 is a decimal. Nobody types 1.250 for 1.25, though.
    if len(found) > 1 and ("," in text or text.endswith("0")):
        either = " or ".join(map(numbers.shortest, found))
        raise InputError(f"{quoted(text)} could be {either}. Type one of those.")
    if found[0] < 0 and not signed:
        raise InputError(f"{quoted(text)} is negative; it must be 0 or more.")
    if abs(found[0]) > MAX_AMOUNT:
        raise InputError(f"{quoted(text)} is beyond the limit of {MAX_AMOUNT:g}.")
    return found[0] + 0.0


def read_cost(draft: Draft, text: str) -> float:
    """As in files, a cost below 0 is taken for a slip, unless the problem already has one."""
    cost = read_number(text, signed=True)
    has_negative = cost < 0 and (
        any((section.cost or 0) < 0 for section in draft.sections)
        or any((own < 0).any() for own in draft.costs.values())
    )
    return cost if has_negative else read_number(text)


def _station(draft: Draft, text: str) -> str:
    """An id, a name, or else the id of a new station."""
    named = [station.id for station in draft.stations if station.name == text]
    if text in draft.station_labels or not named:
        return text
    if len(named) > 1:
        ids = " or ".join(map(quoted, named[:4]))
        raise InputError(f"Several stations are named {quoted(text)}. Type an id: {ids}.")
    return named[0]


def _choice(field: Field, text: str) -> str:
    """One of the field's words, its start, or a word that a file may have for it."""
    word, others = plain(text), CHOICES.get(field.heading, DIRECTIONS)
    *first, last = choices = list(filter(None, field.choices))
    started = [choice for choice in choices if word and plain(choice).startswith(word)]
    if word not in others and not started:
        raise InputError(f"{quoted(text)} must be {', '.join(first)} or {last}.")
    return started[0] if started else others[word]


def _share(text: str) -> float:
    share = read_number(text.removesuffix("%").strip()) / (100 if text.endswith("%") else 1)
    if share > 1:
        raise InputError(f"{quoted(text)} is more than all; write it as 0.9 or 90%.")
    return float(f"{share:.15g}")


def _gauges(draft: Draft, text: str) -> tuple[str, ...]:
    """Spelt as the problem already spells them."""
    parts: Iterable[Section | Wagon] = (*draft.sections, *draft.wagons)
    try:
        return Gauges([*{gauge: None for part in parts for gauge in part.gauges}, text]).named_in(
            text
        )
    except CellError as error:
        raise InputError(f"{error}.") from error


def _mode(draft: Draft, text: str) -> str:
    spellings: dict[str, str] = {}
    for mode in dict.fromkeys(section.mode for section in draft.sections):
        mode_named(mode, spellings)
    return mode_named(text, spellings)


def _known(kind: str, draft: Draft, text: str) -> str:
    ids: Collection[str] = [part.id for part in draft.parts(kind)]
    if text not in ids:
        advice = Faults().suggestion(text, ids) or f"; add it to {kind.capitalize()} first."
        raise InputError(f"There is no {kind[:-1]} {quoted(text)}{advice}")
    return text


def value_of(draft: Draft, field: Field, text: str) -> object:
    """Raises `InputError` if the field cannot take this text."""
    if not text:
        if field.name == "id":
            raise InputError("An id cannot be empty.")
        return field.blank
    if field.name == "cost":
        return read_cost(draft, text)
    if field.bounds == SHARE:
        return _share(text)
    if field.name in ("gauges", "mode"):
        return _gauges(draft, text) if field.name == "gauges" else _mode(draft, text)
    if field.measure != "text":
        least, most = field.bounds
        return read_number(text, signed=least < 0, may_be_unlimited=most == math.inf)
    if field.refers_to == "stations":
        return _station(draft, text)
    if field.name == "changes":
        return tuple(filter(None, map(str.strip, text.split("|"))))
    if field.default == ():
        is_one = any(part.id == text for part in draft.parts(field.refers_to))
        ids = [text] if is_one else filter(None, map(str.strip, re.split("[|,]", text)))
        return tuple(dict.fromkeys(_known(field.refers_to, draft, id) for id in ids))
    if field.refers_to == "products" and not draft.products:
        return text
    if field.refers_to:
        return _known(field.refers_to, draft, text)
    return _choice(field, text) if field.choices else text
