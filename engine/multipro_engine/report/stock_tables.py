"""The tables of what carries a plan's freight: wagons, locomotives, modes and transfers."""

from collections import defaultdict
from functools import cached_property
from typing import NamedTuple

from multipro_engine.model.parts import RAIL
from multipro_engine.plan.result import FleetLoad, LocomotiveLoad
from multipro_engine.report.plan_tables import PlanTables
from multipro_engine.report.table import PlanTable, TableColumn, known, rounded, use
from multipro_engine.support.columns import distinct, held


class ModeTotal(NamedTuple):
    """A tonne counts once in each mode that carries it part of the way."""

    mode: str
    tonnes: float
    tonne_km: float | None


class StockTables:
    """`makes_trips` is whether the plan says how much stock is needed to keep freight moving."""

    def __init__(self, tables: PlanTables) -> None:
        self._tables, self._problem, self._plan = tables, tables.problem, tables.plan
        self._has_cycles = any(wagon.makes_trips for wagon in self._problem.wagons)
        self.makes_trips = self._has_cycles or bool(self._problem.locomotives)

    def fleets(self) -> PlanTable[FleetLoad]:
        fleets, unit = self._plan.wagons, self._tables.mass_unit
        # Beside cycles there is no room for tonnes, unless they are all that a fleet has.
        in_wagons = self._has_cycles and all(fleet.count is not None for fleet in fleets)
        columns: list[TableColumn[FleetLoad]] = [
            TableColumn("wagon", lambda f: f.id),
            TableColumn("load", lambda f: f.load, "amount", unit, detail=in_wagons),
            TableColumn("capacity", lambda f: f.capacity, "amount", unit, detail=in_wagons),
            TableColumn("wagons used", lambda f: f.wagons_used, "amount"),
            TableColumn("wagons in fleet", lambda f: f.count, "amount", label="of"),
            TableColumn("use", lambda f: use(f.load, f.capacity), "use"),
        ]
        if self._has_cycles:
            columns[3] = rounded("wagons used", lambda f: f.wagons_used, label="needed")
            columns += [
                rounded("cycle hours", lambda f: f.cycle_hours, "h", "cycle"),
                TableColumn("empty share", lambda f: f.empty_share, "share", label="empty"),
                rounded("loaded km", lambda f: f.loaded_km),
                rounded("empty km", lambda f: f.empty_km),
            ]
        return PlanTable("fleets", "Fleets", columns, fleets, notes=self._free_empties())

    def _free_empties(self) -> list[str]:
        """Nothing in the objective then keeps a pool's runs short."""
        running = {run.wagon for run in self._plan.empties}
        free = ", ".join(
            wagon.id
            for wagon in self._problem.wagons
            if wagon.empties == "pool" and not wagon.empty_cost and wagon.id in running
        )
        note = (
            f"With no empty cost, pooled wagons ({free}) may run farther than they need, and "
            "fewer may do. Any small empty cost keeps their runs short."
        )
        return [note] if free else []

    def locomotives(self) -> PlanTable[LocomotiveLoad]:
        columns: list[TableColumn[LocomotiveLoad]] = [
            TableColumn("locomotive", lambda f: f.id),
            rounded("locomotives used", lambda f: f.used, label="needed"),
            TableColumn("locomotives in fleet", lambda f: f.count, "amount", label="of"),
            TableColumn("use", lambda f: use(f.used, f.count), "use"),
        ]
        return PlanTable("locomotive-loads", "Locomotives", columns, self._plan.locomotives)

    @cached_property
    def mode_totals(self) -> list[ModeTotal]:
        tables, plan = self._tables, self._plan
        tonnes = dict.fromkeys(distinct(held(self._problem, "sections"), "mode"), 0.0)
        if len(tonnes) == 1:
            return [ModeTotal(next(iter(tonnes)), plan.shipped, tables.total_tonne_km)]
        hauls = defaultdict[str, float](float)
        for route in (route for product in plan.products for route in product.routes):
            modes = [tables.section[plan.arcs[leg.arcs[0] - 1].section].mode for leg in route.legs]
            for mode in set(modes):
                tonnes[mode] += route.tonnes
            for mode, leg in zip(modes, route.legs, strict=True):
                hauls[mode] += route.tonnes * tables.length(leg)
        has_km = any(section.length is not None for section in self._problem.sections)
        return [ModeTotal(m, t, known(hauls[m]) if has_km else None) for m, t in tonnes.items()]

    def modes(self) -> PlanTable[ModeTotal]:
        """Empty if there is only rail, whose totals are the plan's."""
        tables, totals = self._tables, self.mode_totals
        columns: list[TableColumn[ModeTotal]] = [
            TableColumn("mode", lambda m: m.mode),
            TableColumn("tonnes", lambda m: m.tonnes, "amount", tables.mass_unit),
            TableColumn("tonne-km", lambda m: m.tonne_km, "amount", tables.haul_unit),
        ]
        items = totals if any(each.mode != RAIL for each in totals) else []
        return PlanTable(
            "mode-totals", "Modes", columns, items, "a tonne counts in each that it uses"
        )

    def transfers(self) -> PlanTable[tuple[str, float]]:
        tables = self._tables
        stations = self._problem.stations if self._plan.transfers else ()
        prices = {s.id: s.transfer_cost or 0.0 for s in stations}
        columns: list[TableColumn[tuple[str, float]]] = [
            TableColumn("transfer at", lambda t: tables.label[t[0]]),
            TableColumn("id", lambda t: t[0], detail=True),
            TableColumn("tonnes", lambda t: t[1], "amount", tables.mass_unit),
            TableColumn("cost", lambda t: t[1] * prices[t[0]], "amount", tables.money_unit),
        ]
        items = sorted(self._plan.transfers, key=lambda each: -each[1])
        return PlanTable("transfer-loads", "Transfers", columns, items)
