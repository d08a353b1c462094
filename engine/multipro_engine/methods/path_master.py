"""The master of price-directive decomposition: the best mix of the paths known so far.

Each demand starts wholly on a *key path*. A column moves up to all of its tonnes from there to
another path, so it holds only the difference between the two, which is short. A demand's own row
says that its columns together move no more than it has.

Every row, a demand's too, stays out of the program until a solution breaks it. Every column has
two bounds, so the dual simplex goes on from the last basis whether rows or columns were added.

Commodities that are not made of demands stand first in the program, in arc-flow form.
"""

import numpy as np
from scipy.sparse import csr_array, eye_array, hstack, vstack

from multipro_engine.methods.arc_model import ArcModel
from multipro_engine.methods.demands import Demands, PathList
from multipro_engine.methods.flows import Aim, Flows
from multipro_engine.methods.lp import HighsProgram, cost_unit, tonne_unit
from multipro_engine.settings import Budget
from multipro_engine.support.arrays import Floats, Ints

# A column is dropped when it has been too long for this many solves running.
IDLE_SOLVES = 3


class PathMaster:
    """Rows are numbered as in `Demands`, with the demands' own rows after those."""

    def __init__(self, demands: Demands, routes: PathList, aim: Aim, budget: Budget) -> None:
        """`routes` become the key paths. A demand without one starts left behind."""
        self._demands, self._aim = demands, aim
        network, left_behind = demands.network, demands.left_behind()
        keys = np.arange(demands.count)
        keys[routes.demand] = demands.count + np.arange(len(routes.demand))
        self._keys = PathList.joined(left_behind, routes).only(keys)
        self._key_usage = demands.usage(self._keys)
        self._key_costs = demands.penalty_and_cost(self._keys)
        key_loads = self._key_usage.T @ demands.tonnes
        self._room: Floats = np.append(demands.capacity - key_loads, demands.tonnes)

        self._others = ArcModel(network, demands.others)
        # Nearly all entries are 1 or -1, so scaling them anew at each solve only costs time.
        self._program = HighsProgram(
            budget, tonne_unit(network), presolve="off", simplex_scale_strategy=0
        )
        self._others.load_into(self._program, self._room)
        self._rows: Ints = self._others.rows
        self._paths = PathList.joined()
        self._columns = csr_array((0, len(self._room)))
        self._costs: Floats = np.zeros((0, 2))
        self._idle: Ints = np.zeros(0, int)
        self._moved: Floats = np.zeros(0)
        self._other_tonnes: Floats = np.zeros(self._others.size)
        self._potentials: Floats = np.zeros(len(self._others.supply))
        self._last_value = -np.inf
        self._aim_changed = False
        self.prices: Floats = np.zeros(demands.row_count)
        self.take_aim(aim)
        self.add_paths(left_behind.only(routes.demand))

    @property
    def known_paths(self) -> PathList:
        return self._paths

    def take_aim(self, aim: Aim) -> None:
        self._aim_changed, self._aim, self._last_value = aim != self._aim, aim, -np.inf
        costs = np.append(self._others.costs(aim), aim.weigh(*self._costs.T))
        self._program.set_costs(costs, cost_unit(aim))

    def add_paths(self, paths: PathList) -> None:
        demands, count = self._demands, len(paths.demand)
        if not count:
            return
        own_rows = eye_array(demands.count, format="csr")[paths.demand]
        change = demands.usage(paths) - self._key_usage[paths.demand]
        columns = csr_array(hstack([change, own_rows], format="csr"))
        costs = demands.penalty_and_cost(paths) - self._key_costs[paths.demand]
        stated = _shifted(columns[:, self._rows], len(self._others.supply))
        self._program.add_columns(self._aim.weigh(*costs.T), demands.tonnes[paths.demand], stated)
        self._paths = PathList.joined(self._paths, paths)
        self._columns = csr_array(vstack([self._columns, columns], format="csr"))
        self._costs = np.concatenate([self._costs, costs])
        self._idle = np.append(self._idle, np.zeros(count, int))
        self._moved = np.append(self._moved, np.zeros(count))

    def add_broken_rows(self) -> bool:
        """Put in the rows that the last solution breaks, and say whether there were any."""
        excess = self._columns.T @ self._moved - self._room
        excess[self._rows] = 0.0
        broken = np.flatnonzero(excess > self._demands.network.tolerances.flow)
        if len(broken):
            rows = _shifted(csr_array(self._columns[:, broken].T), self._others.size)
            self._program.add_rows(np.full(len(broken), -np.inf), self._room[broken], rows)
            self._rows = np.append(self._rows, broken)
        return bool(len(broken))

    def solve(self) -> None:
        self._program.solve("primal" if self._aim_changed else "dual")
        self._aim_changed = False
        values, duals = self._program.solution()
        self._other_tonnes, self._moved = np.split(values, [self._others.size])
        self._potentials, row_duals = np.split(duals, [len(self._others.supply)])
        prices = np.zeros(len(self._room))
        prices[self._rows] = np.maximum(-row_duals, 0.0)
        prices[self._others.rows] = self._others.split(duals)[1][self._others.rows]
        self.prices = prices[: self._demands.row_count]
        self._drop_idle_columns(prices)

    def _drop_idle_columns(self, prices: Floats) -> None:
        costs = self._aim.weigh(*self._costs.T)
        is_idle = (costs + self._columns @ prices > self._aim.tolerance) & (self._moved == 0)
        self._idle = (self._idle + 1) * is_idle
        value = float(costs @ self._moved + self._others.costs(self._aim) @ self._other_tonnes)
        # Dropping only after a gain rules out cycling. Artificial paths keep the program feasible.
        noise = self._aim.tolerance * self._demands.network.total_tonnes
        has_gained, self._last_value = value < self._last_value - noise, value
        is_dropped = self._idle >= IDLE_SOLVES
        is_dropped[self._paths.path[self._demands.network.is_artificial[self._paths.arc]]] = False
        if has_gained and is_dropped.any():
            self._program.drop_columns(self._others.size + np.flatnonzero(is_dropped))
            kept = np.flatnonzero(~is_dropped)
            self._paths, self._columns = self._paths.only(kept), self._columns[kept]
            self._costs, self._idle = self._costs[kept], self._idle[kept]
            self._moved = self._moved[kept]

    def shortest_known(self) -> Floats:
        """The length of each demand's shortest path in the master, at `prices`."""
        prices = np.append(self.prices, np.zeros(self._demands.count))
        detours = self._aim.weigh(*self._costs.T) + self._columns @ prices
        saving = np.zeros(self._demands.count)
        np.minimum.at(saving, self._paths.demand, detours)
        key_tolls: Floats = self._key_usage @ self.prices
        return self._aim.weigh(*self._key_costs.T) + key_tolls + saving

    def lower_bound(self, shortest: Floats) -> float:
        """The Lagrangian bound at `prices`, given a length per demand that no path is under."""
        demands = self._demands
        row_prices = self.prices[: demands.network.row_count]
        others = self._others.lower_bound(self._aim, self._potentials, row_prices)
        return others + float(np.sum(shortest * demands.tonnes) - self.prices @ demands.capacity)

    def flows(self) -> Flows:
        """The last solution. Where it breaks a row, the paths through that row are thinned."""
        demands, network = self._demands, self._demands.network
        used = np.flatnonzero(self._moved > 0)
        paths = PathList.joined(self._keys, self._paths.only(used))
        moved = np.bincount(self._paths.demand[used], self._moved[used], demands.count).astype(
            float
        )
        tonnes = np.append(np.maximum(demands.tonnes - moved, 0.0), self._moved[used])
        noise = network.tolerances.flow
        tonnes *= _share_that_fits(moved, demands.tonnes, noise)[paths.demand]
        room = demands.capacity.copy()
        room[: network.row_count] -= self._others.usage.T @ self._other_tonnes
        usage = demands.usage(paths)
        row_shares = _share_that_fits(usage.T @ tonnes, np.maximum(room, 0.0), noise / 2)
        row_shares[: network.row_count][network.rows.is_signed] = 1.0
        shares = np.ones(len(tonnes))
        np.minimum.at(shares, usage.tocoo().row, row_shares[usage.indices])
        thinned = np.bincount(paths.demand, tonnes * (1 - shares), demands.count)
        paths = PathList.joined(paths, demands.left_behind())
        tonnes = np.append(tonnes * shares, thinned)
        variables, tonnes = demands.arc_flows(paths, tonnes)
        variables = np.append(self._others.variables, variables)
        return Flows(network, variables, np.append(self._other_tonnes, tonnes))


def _share_that_fits(loads: Floats, room: Floats, noise: float) -> Floats:
    return np.divide(room, loads, out=np.ones(len(room)), where=loads > room + noise)


def _shifted(matrix: csr_array, places: int) -> csr_array:
    """The matrix behind so many empty columns."""
    shape = matrix.shape[0], matrix.shape[1] + places
    return csr_array((matrix.data, matrix.indices + places, matrix.indptr), shape)
