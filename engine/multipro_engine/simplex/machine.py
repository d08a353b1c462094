"""The simplex's arrays together with the code that runs on them, compiled or interpreted."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np

from multipro_engine import compiler
from multipro_engine.arrays import Flags, Floats, Ints
from multipro_engine.errors import InputError, SolverError
from multipro_engine.model import limits
from multipro_engine.model.network import Network
from multipro_engine.pivots import (
    AT_LIMIT,
    AT_ZERO,
    CORRECTOR,
    NONE,
    Pivots,
    stall_limit,
)
from multipro_engine.settings import RULES, Rule, Start
from multipro_engine.simplex import checks, loop, rebuild, rules, start, tolls
from multipro_engine.simplex.agenda import LOADS, Agenda
from multipro_engine.simplex.detours import Detours
from multipro_engine.simplex.direction import UNSERVED
from multipro_engine.simplex.paths import Paths
from multipro_engine.simplex.pool import Pool
from multipro_engine.simplex.prices import reduced_cost
from multipro_engine.simplex.state import CycleMatrix, Direction, Forest, Model, Prices
from multipro_engine.trees import grow_trees

FIRST_SLOTS = 72
# A flow this many tolerances outside its bounds is an error, not rounding.
MOST_EXCESS = 1e3


class Machine:
    """`loading_seconds` is the time spent compiling, or loading what was compiled before."""

    def __init__(
        self,
        network: Network,
        rule: Rule,
        batch: int,
        compiled: bool,
        announce: compiler.Announce | None,
    ) -> None:
        self.network, self.compiled, self._announce = network, compiled, announce
        self.loading_seconds = 0.0
        slots = min(FIRST_SLOTS, network.row_count + 2)
        columns = Pivots.empty(batch)
        patience = stall_limit(network.commodity_count, network.node_count)
        counts = np.array([0, NONE, 0, 0, 0, 0], np.int64)
        paths = Paths.over(network)
        self.state = loop.Simplex(
            Model.of(network),
            Forest.bare(network),
            CycleMatrix.empty(network, slots),
            Prices.zero(network),
            Direction.empty(network, slots),
            rules.BlockWinners.unknown(network),
            paths,
            Detours.none(network, paths.lanes),
            Pool.empty(network),
            Agenda.empty(network, paths),
            loop.Run(RULES.index(rule), patience, counts, np.zeros(2), columns.whole, columns.real),
        )

    def _call(self, entry: Callable[..., Any], *arguments: Any) -> Any:
        if not self.compiled:
            return entry(*map(compiler.interpreted, arguments))
        began = time.perf_counter()
        code = compiler.compiled(entry, arguments, self._announce_once)
        self.loading_seconds += time.perf_counter() - began
        return code(*arguments)

    def _announce_once(self, message: str) -> None:
        announce, self._announce = self._announce, None
        if announce is not None:
            announce(message)

    def iterate(self, most_pivots: int, most_work: int, chosen: int = NONE) -> int:
        return int(self._call(loop.iterate, self.state, most_pivots, most_work, chosen))

    def plant(self, how: Start) -> None:
        network, state = self.network, self.state
        # There are none yet. Compiling this now spares a second wait, when a solve is resumed.
        self._call(rebuild.trace_correctors, *state[:3])
        arguments = state.model, state.forest, state.paths, tolls.Tolls.none(network)
        options = how != "artificial", tolls.ROUNDS if how == "tolls" else 0
        room, loads = np.append(network.capacity, np.inf), state.agenda.loads
        state.agenda.place[LOADS] = self._call(start.plant_trees, *arguments, *options, room, loads)
        commodities = np.repeat(
            np.arange(network.commodity_count), np.diff(state.paths.terminal_first)
        )
        arcs = state.paths.terminal_arcs
        terminals = network.tail[arcs] + network.head[arcs] - network.root
        tonnes = np.abs(network.supply[commodities, terminals])
        state.forest.value[commodities * network.arc_count + arcs] = tonnes
        state.forest.value[network.flow_count :] = network.capacity
        state.run.totals[UNSERVED] = network.total_tonnes

    def adopt(self, status: Ints, capacity_then: Floats | None = None) -> None:
        """Take up a basis given by its statuses. Refuses one that is not a feasible basis.

        If it was found when the rows had `capacity_then`, rows that have since grown do no harm.
        """
        network = self.network
        if status.shape != (network.variable_count,):
            raise InputError("this basis belongs to another problem")
        correctors = np.flatnonzero(status == CORRECTOR)
        rows = np.flatnonzero(status[network.flow_count :] == AT_ZERO)
        at_limit = np.flatnonzero(status == AT_LIMIT)
        if len(correctors) != len(rows) or (correctors >= network.flow_count).any():
            raise InputError("this is not a basis: it needs one corrector for each active row")
        if np.isinf(network.variable_limit[at_limit]).any():
            raise InputError("this is not a basis: a variable is at a limit that it does not have")
        while len(rows) + 1 >= len(self.state.matrix.commodity):
            self.enlarge()
        model, forest, matrix = self.state[:3]
        forest.status[:] = status
        forest.value[at_limit] = network.variable_limit[at_limit]
        trees = grow_trees(network, np.flatnonzero(status[: network.flow_count] == 2))
        forest.parent.flat[trees.keys], forest.parent_arc.flat[trees.keys] = trees[1:]
        size = matrix.size[0] = len(rows)
        matrix.commodity[:size], matrix.cycle_arcs[:size, 0] = divmod(correctors, network.arc_count)
        matrix.active_row[:size], matrix.position[rows] = rows, np.arange(size)
        self._call(rebuild.trace_correctors, model, forest, matrix)
        try:
            if capacity_then is not None:
                self._take_up_room(np.minimum(capacity_then, network.capacity))
            self.rebuild()
        except SolverError as error:
            raise InputError(f"this is not a feasible basis: {error}") from None

    def _take_up_room(self, capacity_then: Floats) -> None:
        """An active row that has grown has slack. Pivot that down to zero, or into the basis."""
        network, forest = self.network, self.state.forest
        self.rebuild(capacity_then)
        for row in np.flatnonzero(capacity_then < network.capacity).tolist():
            slack = network.flow_count + row
            forest.value[slack] += network.capacity[row] - capacity_then[row]
            if forest.status[slack] == AT_ZERO:
                forest.status[slack], self.state.model.limit[slack] = AT_LIMIT, forest.value[slack]
                self.state.run.counts[[loop.RECORDED, loop.UPDATES, loop.MOVES, loop.WORK]] = 0
                self.iterate(1, 1, slack)
                self.state.model.limit[slack] = np.inf

    def enlarge(self) -> None:
        network, slots = self.network, len(self.state.matrix.commodity)
        limits.check_size(network.problem.name, "active rows", slots - 1, limits.MAX_ACTIVE_ROWS)
        # An odd number of cache lines to a row keeps B's columns from evicting each other.
        slots = min(slots * 3 // 2 // 16 * 16 + 24, limits.MAX_ACTIVE_ROWS + 2)
        self.state = self.state._replace(
            matrix=self.state.matrix.enlarged(network, slots),
            direction=Direction.empty(network, slots),
        )

    def rebuild(self, capacity: Floats | None = None) -> None:
        """Work out B, the prices and the flows afresh, and check that the flows are feasible."""
        self.refactorise()
        self._settle(self.network.capacity if capacity is None else capacity)

    def refactorise(self) -> None:
        """Work out B and the prices afresh."""
        model, _, matrix, prices, direction = self.state[:5]
        size = int(matrix.size[0])
        self._call(rebuild.write_cycle_matrix, model, matrix, direction.row_use)
        if not self._call(rebuild.invert, matrix, np.zeros(size, np.int64)):
            raise SolverError("the cycle matrix is singular, so no answer can be trusted")
        prices.row_penalty[:] = prices.row_cost[:] = 0.0
        # The second pass refines the prices, and the third only measures what error is left.
        for _pass in range(3):
            error = self._call(rebuild.solve_prices, model, matrix, prices, np.zeros((size, 2)))
        if not error <= MOST_EXCESS:
            raise SolverError("the cycle matrix is too near singular for its prices to be trusted")
        self.state.run.counts[loop.UPDATES] = 0

    def _settle(self, capacity: Floats) -> None:
        network, (model, forest, matrix) = self.network, self.state[:3]
        size, tolerance = int(matrix.size[0]), network.tolerances.flow
        rows = matrix.active_row[:size]
        correctors = matrix.commodity[:size] * network.arc_count + matrix.cycle_arcs[:size, 0]
        has_corrector = np.isin(np.arange(network.commodity_count), matrix.commodity[:size])

        def settle(which: Flags, spare: Floats, totals: Floats) -> float:
            arrays = (
                np.asarray(network.supply),
                np.flatnonzero(which),
                spare,
                np.zeros(network.node_count),
            )
            return float(self._call(rebuild.settle_flows, model, forest, *arrays, totals))

        left_by_others, totals_of_others = np.append(capacity, 0.0), np.zeros(2)
        excess_of_others = settle(~has_corrector, left_by_others, totals_of_others)
        for attempts_left in (1, 0):
            spare, self.state.run.totals[:] = left_by_others.copy(), totals_of_others
            excess = max(excess_of_others, settle(has_corrector, spare, self.state.run.totals))
            gap = np.abs(spare[rows]).max(initial=0.0)
            if gap <= 1e-3 * tolerance or not attempts_left:
                break
            # The correctors take up whatever keeps the active rows from being exactly full.
            forest.value[correctors] += (spare[rows, None] * matrix.inverse[:size, :size]).sum(0)
        spare[rows] = self.state.run.counts[loop.MOVES] = 0
        forest.value[network.flow_count :] = spare[:-1]
        heaviest = max(1.0, network.weight.max(), network.volume.max())
        excess = max(excess, gap / heaviest, -spare[:-1].min(initial=0.0) / heaviest)
        if not excess <= MOST_EXCESS * tolerance:
            raise SolverError(f"a flow or a load is {excess:g} t outside its bounds")

    def is_dual_feasible(self) -> bool:
        model, forest, _, prices = self.state[:4]
        scratch = np.zeros(model.node_count, np.int32)
        return bool(self._call(checks.is_dual_feasible, model, forest, prices, scratch))

    def reduced_cost(self, variable: int) -> tuple[float, float]:
        state = compiler.interpreted(self.state)
        return reduced_cost(state.model, state.forest, state.prices, variable)
