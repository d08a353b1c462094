"""The columns of a problem's tables: what each means, and how typed text becomes its value."""

import math
import re
from collections.abc import Callable, Collection
from functools import partial
from typing import NamedTuple

from multipro_engine.formats.faults import Faults, quoted
from multipro_engine.formats.tables import numbers
from multipro_engine.formats.tables.vocabulary import DIRECTIONS
from multipro_engine.formats.tables.words import plain
from multipro_engine.model.limits import MAX_AMOUNT
from multipro_engine.support.errors import InputError
from multipro_tui.runs.draft import Draft, PartKind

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


def read_capacity(draft: Draft, text: str) -> float:
    return read_number(text, may_be_unlimited=True)


def _amount(draft: Draft, text: str) -> float:
    return read_number(text)


def _signed(draft: Draft, text: str) -> float:
    return read_number(text, signed=True)


def _text(draft: Draft, text: str) -> str:
    return text


def _id(draft: Draft, text: str) -> str:
    if not text:
        raise InputError("An id cannot be empty.")
    return text


def _station(draft: Draft, text: str) -> str:
    """An id, a name, or else the id of a new station."""
    named = [station.id for station in draft.stations if station.name == text]
    if text in draft.station_labels or not named:
        return text
    if len(named) > 1:
        ids = " or ".join(map(quoted, named[:4]))
        raise InputError(f"Several stations are named {quoted(text)}. Type an id: {ids}.")
    return named[0]


def _direction(draft: Draft, text: str) -> str:
    word = plain(text)
    started = [way for way in ("both", "shared", "one-way") if word and plain(way).startswith(word)]
    if word not in DIRECTIONS and not started:
        raise InputError(f"{quoted(text)} must be both, shared or one-way.")
    return started[0] if started else DIRECTIONS[word]


def _known(kind: PartKind, draft: Draft, text: str) -> str:
    ids: Collection[str] = [part.id for part in draft.parts(kind)]
    if text not in ids:
        advice = Faults().suggestion(text, ids) or f"; add it to {kind.capitalize()} first."
        raise InputError(f"There is no {kind[:-1]} {quoted(text)}{advice}")
    return text


def _wagons(draft: Draft, text: str) -> tuple[str, ...]:
    is_one = any(wagon.id == text for wagon in draft.wagons)
    ids = [text] if is_one else filter(None, map(str.strip, re.split("[|,]", text)))
    return tuple(dict.fromkeys(_known("wagons", draft, id) for id in ids))


class ColumnSpec(NamedTuple):
    """`field` is the model's name for it. `empty` is the value of a cell with nothing in it."""

    heading: str
    field: str
    read: Callable[[Draft, str], object]
    empty: object
    meaning: str
    is_required: bool = False

    @property
    def is_station(self) -> bool:
        return self.read is _station

    @property
    def is_numeric(self) -> bool:
        return self.read in (_amount, _signed, read_cost, read_capacity)

    def value_of(self, draft: Draft, text: str) -> object:
        return self.read(draft, text) if text or self.field == "id" else self.empty


def _id_column(meaning: str) -> ColumnSpec:
    return ColumnSpec("id", "id", _id, "", meaning, True)


def _station_column(heading: str, field: str, meaning: str) -> ColumnSpec:
    return ColumnSpec(heading, field, _station, "", meaning, True)


COLUMNS: dict[PartKind, tuple[ColumnSpec, ...]] = {
    "sections": (
        _id_column("The section's name. It gives an arc for each way that it can be used."),
        _station_column("from", "tail", "The station at one end."),
        _station_column("to", "head", "The station at the other end."),
        ColumnSpec(
            "capacity",
            "capacity",
            read_capacity,
            math.inf,
            "Tonnes of traction, for all products together. Empty is unlimited.",
        ),
        ColumnSpec(
            "cost",
            "cost",
            read_cost,
            None,
            "Per tonne. * means that some product pays otherwise here: see Costs.",
        ),
        ColumnSpec(
            "direction",
            "direction",
            _direction,
            "both",
            "both: each way has the capacity. shared: the ways share it. Or one-way.",
        ),
        ColumnSpec(
            "length", "length", _amount, None, "In km. A product with a rate pays by length."
        ),
        ColumnSpec(
            "bundle",
            "bundle",
            partial(_known, "bundles"),
            None,
            "The bundle whose capacity it shares, in place of its own.",
        ),
    ),
    "products": (
        _id_column("The product's name."),
        _station_column("origin", "origin", "The station where it starts."),
        _station_column("destination", "destination", "The station where it is wanted."),
        ColumnSpec("tonnes", "tonnes", _amount, math.nan, "How much is to be shipped.", True),
        ColumnSpec(
            "wagon",
            "wagons",
            _wagons,
            (),
            "Its wagon type, or a choice such as hopper|box. Empty uses no fleet.",
        ),
        ColumnSpec("weight", "weight", _amount, 1.0, "The traction that a tonne uses."),
        ColumnSpec("volume", "volume", _amount, 1.0, "The fleet capacity that a tonne uses."),
        ColumnSpec(
            "revenue", "revenue", _amount, 0.0, "Per tonne delivered, for the profit objective."
        ),
        ColumnSpec(
            "rate", "rate", _amount, None, "Cost per tonne-km, in place of sections' costs."
        ),
    ),
    "wagons": (
        _id_column("The wagon type's name."),
        ColumnSpec(
            "capacity", "capacity", read_capacity, math.nan, "Tonnes, for the whole fleet.", True
        ),
        ColumnSpec("payload", "payload", _amount, None, "Tonnes in one wagon, to count wagons by."),
    ),
    "stations": (
        _id_column("Changing it renames the station everywhere."),
        ColumnSpec("name", "name", _text, "", "What the app calls it, in place of its id."),
        ColumnSpec("x", "x", _signed, None, "Its place on the Map, eastwards."),
        ColumnSpec("y", "y", _signed, None, "Its place on the Map, northwards."),
    ),
    "bundles": (
        _id_column("The bundle's name."),
        ColumnSpec(
            "capacity", "capacity", read_capacity, math.nan, "Tonnes, for all its sections.", True
        ),
    ),
    "supplies": (
        ColumnSpec(
            "product",
            "product",
            partial(_known, "products"),
            "",
            "A product with many sources or sinks.",
            True,
        ),
        _station_column("station", "station", "One of its sources or sinks."),
        ColumnSpec(
            "tonnes", "tonnes", _signed, math.nan, "Positive at a source, negative at a sink.", True
        ),
    ),
}
