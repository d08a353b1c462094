"""Facts about a whole problem, from its options table or from the user's answers."""

import math
from typing import NamedTuple

from multipro_engine.formats.faults import Faults, quoted
from multipro_engine.formats.tables import numbers
from multipro_engine.formats.tables.units import PERIODS, Unit, split_unit
from multipro_engine.formats.tables.vocabulary import DIRECTIONS, YES_OR_NO
from multipro_engine.formats.tables.words import plain, word_list
from multipro_engine.model import limits, synonyms
from multipro_engine.model.fields import Measure


class Option(NamedTuple):
    help: str
    choices: tuple[str, ...] = ()
    is_number: bool = False
    measure: Measure = "mass"


_YES_OR_NO = ("yes", "no")
OPTIONS = {
    "tonnes per train": Option("The freight that one train carries", is_number=True),
    "tonnes per wagon": Option("The freight that one wagon carries", is_number=True),
    "tonnes per container": Option("The freight in one container or TEU", is_number=True),
    "tonnes per m3": Option("The weight of a cubic metre of freight", is_number=True),
    "hours in period": Option("How long the plan's period lasts", (), True, "time"),
    "days per year": Option("The working days in a year", is_number=True),
    "days per week": Option("The working days in a week", is_number=True),
    "hours per day": Option("The working hours in a day", is_number=True),
    "rate": Option("The cost of a tonne-km, for products that have none", (), True, "rate"),
    "speed": Option("In km/h, on sections that have no time or speed", (), True, "speed"),
    "transfer cost": Option("Per tonne, at stations that have none", (), True, "money"),
    "train periods": Option(
        "Show capacities as trains too: so many days, say, make the plan's period", is_number=True
    ),
    "trains per": Option("What one of those train periods is", PERIODS),
    "not repeated": Option("Columns that the plan need not repeat, such as time"),
    "cost from": Option("The column that stands for a section's cost", ("cost", "length", "time")),
    "direction": Option("That of sections that state none", ("both", "shared", "one-way")),
    "no limit": Option("What is written for a capacity that has none, such as -1"),
    "period": Option("What the plan's tonnes are counted over", PERIODS),
    "currency": Option("What costs are counted in"),
    "negative costs": Option("Whether a cost may be below 0", _YES_OR_NO),
    "skip loops": Option("Whether to skip a section from a station to itself", _YES_OR_NO),
    "add stations": Option("Whether an unknown station is a new one", _YES_OR_NO),
    "skip other tables": Option("Whether unread files and sheets raise no doubt", _YES_OR_NO),
    "stack tables": Option("Whether tables that are stacked by a guess raise no doubt", _YES_OR_NO),
    "decimal": Option("The decimal mark", ("point", "comma")),
    "encoding": Option("That of the text files, such as cp1251"),
}
_BY_PLAIN_NAME = {plain(name): name for name in OPTIONS} | {
    "tonnesatrain": "tonnes per train",
    "tonspertrain": "tonnes per train",
    "trainload": "tonnes per train",
    "tonsperwagon": "tonnes per wagon",
    "daysayear": "days per year",
    "workingdays": "days per year",
    "workingdaysperyear": "days per year",
    "operatingdaysperyear": "days per year",
    "ratepertonnekm": "rate",
    "ratepertkm": "rate",
    "costpertonnekm": "rate",
    "costpertkm": "rate",
}
_BY_PLAIN_NAME |= {
    name: option
    for option, names in {
        "hours in period": "hoursperperiod periodhours horasnoperiodo horasdoperiodo",
        "days per year": "diasporano diasoperacionais",
        "days per week": "diasporsemana",
        "hours per day": "horaspordia",
        "tonnes per train": "toneladasportrem",
        "speed": f"averagespeed {synonyms.SPEED}",
        "transfer cost": f"custodetransbordo {synonyms.TRANSFER_COST}",
    }.items()
    for name in word_list(names)
}


def option_named(name: str) -> str | None:
    return _BY_PLAIN_NAME.get(plain(name))


def _fits(unit: Unit, measure: Measure) -> bool:
    is_per_tonne = not (unit.counted or unit.of("distance"))
    return unit.fits(measure) and (is_per_tonne or measure != "money")


class Options:
    def __init__(self, faults: Faults) -> None:
        self._faults = faults
        self.numbers: dict[str, float] = {}
        self.texts: dict[str, str] = {}

    def set(self, written: str, value: str | float, place: str) -> None:
        """`written` is the name of an option, perhaps with a unit: `rate (cents/t-km)`."""
        name = _BY_PLAIN_NAME[plain(written)]
        if OPTIONS[name].is_number:
            self._set_number(name, written, value, place)
            return
        text, choices = str(value), OPTIONS[name].choices
        if choices == _YES_OR_NO and plain(text) in YES_OR_NO:
            text = "yes" if YES_OR_NO[plain(text)] else "no"
        elif name == "direction":
            text = DIRECTIONS.get(plain(text), text)
        elif choices == PERIODS:
            text = split_unit(text)[1].symbol("time") or text
        if choices and text.lower() not in choices:
            listed = f"{', '.join(choices[:-1])} or {choices[-1]}"
            self._faults.add(place, f"{quoted(str(value))} must be {listed}")
        else:
            self.texts[name] = text.lower() if choices else text

    def _set_number(self, name: str, written: str, value: str | float, place: str) -> None:
        found = set(numbers.readings(value).values()) if isinstance(value, str) else {value}
        number = found.pop() if len(found) == 1 else math.nan
        unit, measure = split_unit(written)[1], OPTIONS[name].measure
        may_be_zero = measure == "money"
        if name == "rate" and not unit.fits("rate"):
            self._faults.add(place, f"a rate is per tonne-km, and this is in {unit}")
        elif measure in ("speed", "money") and not _fits(unit, measure):
            self._faults.add(place, f"the {name} cannot be in {unit}")
        elif 0 < number <= limits.MAX_AMOUNT or (number == 0 and may_be_zero):
            self.numbers[name] = number * unit.size(measure)
        else:
            least = "of 0 or more" if may_be_zero else "above 0"
            cause = f"must be a number {least}, with no thousands separator"
            self._faults.add(place, f"{quoted(str(value))} {cause}")
