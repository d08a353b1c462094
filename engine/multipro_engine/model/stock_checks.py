"""What the rolling stock model needs of a problem, beyond each field's own range."""

from collections.abc import Iterator
from typing import NamedTuple, Protocol

from multipro_engine.model.limits import MAX_AMOUNT
from multipro_engine.model.parts import RAIL, Product, Section, Wagon
from multipro_engine.support.columns import distinct, held


class Railway(Protocol):
    @property
    def sections(self) -> tuple[Section, ...]: ...
    @property
    def products(self) -> tuple[Product, ...]: ...
    @property
    def wagons(self) -> tuple[Wagon, ...]: ...
    @property
    def hours(self) -> float | None: ...


class StockFault(NamedTuple):
    """The `part` at fault, and the `heading` of its cell, by which a reader can give the place."""

    part: Section | Wagon
    heading: str
    cause: str

    def __str__(self) -> str:
        return f"{type(self.part).__name__.lower()} {self.part.id!r}: {self.cause}"


PERIOD_OPTION = "hours in period"
NO_PERIOD = f"so the option {PERIOD_OPTION!r} is needed"
NO_TIME = "needs a time, or a speed and a length"


def suits(section: Section, gauges: tuple[str, ...], axle_load: float = 0.0) -> bool:
    """Whether a rail vehicle may run on a section."""
    has_gauge = not (gauges and section.gauges) or any(g in section.gauges for g in gauges)
    return section.mode == RAIL and has_gauge and axle_load <= section.axle_load


def stock_faults(railway: Railway) -> Iterator[StockFault]:
    has_period = railway.hours is not None and 0 < railway.hours <= MAX_AMOUNT
    for wagon in railway.wagons:
        yield from _wagon_faults(railway, wagon, has_period)
    has_locomotives = distinct(held(railway, "sections"), "locomotive") != [None]
    worked = [s for s in railway.sections if s.locomotive is not None] if has_locomotives else []
    if worked and not has_period:
        yield StockFault(worked[0], "locomotive", f"a locomotive works it, {NO_PERIOD}")
    for section in worked:
        if not section.haul:
            cause = "a locomotive works it, so it needs a haul: the tonnes that one of them pulls"
            yield StockFault(section, "haul", cause)
        if section.time is None:
            yield StockFault(section, "time", f"a locomotive works it, so it {NO_TIME}")
    yield from _gauge_faults(railway)


def _wagon_faults(railway: Railway, wagon: Wagon, has_period: bool) -> Iterator[StockFault]:
    if not wagon.makes_trips:
        return
    heading = "empties" if wagon.empties else "cycle time"
    if wagon.empties and wagon.cycle_time is not None:
        yield StockFault(wagon, "cycle time", "it may have empties or a cycle time, but not both")
    elif wagon.cycle_time == 0:
        yield StockFault(wagon, heading, "its cycle time must be more than 0")
    if not wagon.payload:
        yield StockFault(wagon, "payload", "its wagons make trips, so it needs a payload")
    if not has_period:
        yield StockFault(wagon, heading, f"its wagons make trips, {NO_PERIOD}")
    if not wagon.empties:
        return
    run_on = [s for s in railway.sections if suits(s, wagon.gauges, wagon.axle_load)]
    if untimed := next((s for s in run_on if s.time is None), None):
        cause = f"wagon {wagon.id!r} has empties, so this section {NO_TIME}"
        yield StockFault(untimed, "time", cause)
    if wagon.empty_cost and (unmeasured := next((s for s in run_on if s.length is None), None)):
        cause = f"wagon {wagon.id!r} has an empty cost per km, so this section needs a length"
        yield StockFault(unmeasured, "length", cause)


def _gauge_faults(railway: Railway) -> Iterator[StockFault]:
    """Such a section could carry nothing, so its gauge is likelier misspelt."""
    if not all(w.gauges for w in railway.wagons) or () in distinct(
        held(railway, "products"), "wagons"
    ):
        return
    had = {gauge for wagon in railway.wagons for gauge in wagon.gauges}
    first = {s.gauges: s for s in reversed(railway.sections) if s.mode == RAIL and s.gauges}
    for gauges, section in first.items():
        if had.isdisjoint(gauges):
            known = ", ".join(map(repr, sorted(had)))
            cause = f"no wagon has the gauge {'|'.join(gauges)!r}: the wagons' are {known}"
            yield StockFault(section, "gauge", cause)
