"""The unit in which a planner thinks of a capacity: tonnes, wagons, locomotives or trains."""

import math
from typing import Any, NamedTuple

from multipro_engine.model.problem import CHANGEABLE, TABLES, Problem, TableField
from multipro_engine.support.text import decimal

# By the word of a what-if: the capacities and demands, and each cost or rate by its heading.
EDITABLE = CHANGEABLE | {
    field.heading: TableField(table, field)
    for table in TABLES.values()
    for field in table.fields
    if field.measure in ("money", "rate", "wagon rate")
}


class OwnUnit(NamedTuple):
    """One of it is `size` of the field's own. `per` follows its name, as " a day" does "train"."""

    name: str
    size: float = 1.0
    per: str = ""

    def words(self, amount: float) -> str:
        """An amount of the field, such as "12 wagons"."""
        if math.isinf(amount):
            return "unlimited"
        count = decimal(amount / self.size)
        is_plural = count != "1" and self.name in ("wagon", "locomotive", "train")
        return f"{count} {self.name}{'s' * is_plural}{self.per}".strip()


def units_of(problem: Problem, kind: str, part: Any) -> list[OwnUnit]:
    """Those that a part's capacity may be given in. A bare number is in the first."""
    own = OwnUnit(CHANGEABLE[kind].field.unit if kind in CHANGEABLE else "")
    if kind == "fleet" and part.payload:
        wagons = OwnUnit("wagon", part.payload)
        return [wagons, own] if part.makes_trips else [own, wagons]
    if kind == "section" and part.tonnes_per_train and (trains := problem.trains):
        per = f" {'an' if trains.period == 'hour' else 'a'} {trains.period}" * bool(trains.period)
        return [own, OwnUnit("train", part.tonnes_per_train * trains.periods, per)]
    return [own]


def in_words(problem: Problem, kind: str, part: Any, amount: float, per_period: str = "") -> str:
    """Such as "500 t/year", "12 wagons", or "20 trains a day (900 t)"."""
    first, *others = units_of(problem, kind, part)
    is_per_period = first.name not in ("wagon", "locomotive")
    words = first._replace(per=per_period * is_per_period).words(amount)
    trains = [unit for unit in others if unit.name == "train" and amount < math.inf]
    return f"{trains[0].words(amount)} ({words})" if trains else words
