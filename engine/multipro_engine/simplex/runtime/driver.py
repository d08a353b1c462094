"""The Python side of the simplex: its first basis, and whatever ends a batch of pivots early."""

import math
import statistics
from collections.abc import Callable, Mapping

import numpy as np

from multipro_engine import pivots as thresholds
from multipro_engine.compiler import Runner
from multipro_engine.compiler.kernels import Struct, numpy_view
from multipro_engine.model.network import Network
from multipro_engine.pivots import (
    AT_LIMIT,
    AT_ZERO,
    IN_TREE,
    LOOK_HAND,
    LOOK_PROOF,
    NONE,
    Pivots,
    stall_limit,
)
from multipro_engine.settings import Settings, Start
from multipro_engine.simplex import rules
from multipro_engine.simplex.basis.forest import set_status
from multipro_engine.simplex.basis.tree_edits import TreeEdits
from multipro_engine.simplex.core import SimplexCore
from multipro_engine.simplex.loop import iterate
from multipro_engine.simplex.perturbation import end_perturbation
from multipro_engine.simplex.proof.exact_prices import refine_prices
from multipro_engine.simplex.proof.optimality import Proof, complete_tree, search_size
from multipro_engine.simplex.proof.screening import Helpers
from multipro_engine.simplex.proof.trips import Trips
from multipro_engine.simplex.rules import route
from multipro_engine.simplex.rules.candidates import NoMemory
from multipro_engine.simplex.rules.route.split.crossover import make_feasible, pivot_splits_away
from multipro_engine.simplex.rules.route.split.rounds import Rounds, can_split
from multipro_engine.simplex.rules.route.split.shifts import Waiting
from multipro_engine.simplex.rules.route.start import hang_on_routes
from multipro_engine.simplex.runtime import batch as outcomes
from multipro_engine.simplex.runtime import loading
from multipro_engine.simplex.runtime.batch import Batch
from multipro_engine.simplex.runtime.cycling import CycleGuard
from multipro_engine.simplex.runtime.memory import make_room
from multipro_engine.simplex.runtime.rebuild import rebuild_flows, rebuild_inverse
from multipro_engine.simplex.runtime.repair import Repair, list_relieving, pivot_on_relieving
from multipro_engine.simplex.start import hang_terminals_on_root, hang_the_rest_on_root
from multipro_engine.support.errors import InputError, SolverError
from multipro_engine.support.sparse import SparseArray

# A flow this many tolerances outside its bounds is an error, not rounding.
MAX_EXCESS = 1e3
# In a network of this many stations, a search is short if it settles less than this share of them.
LARGE_NETWORK, SHORT_SEARCH, SAMPLED_SEARCHES = 5000, 0.1, 12
# A smaller proof is over before a second core could help.
LEAST_VARIABLES_TO_SHARE = 500_000
WORK_BETWEEN_CHECKS = 100_000_000
# A repair is given up after so many lists of candidates in a row that did not lessen the excess.
MAX_IDLE_LISTS = 50
TOO_WIDE = (
    "no optimum could be proved: {cause}. The numbers differ too much in size for the arithmetic. "
    "Bring the largest and smallest costs, tonnes and weights closer together"
)


class Driver:
    """`rebuilds` counts the times that Q⁻¹ or the flows were worked out afresh.

    `work` adds up the rough count of operations in the batches taken so far.
    """

    def __init__(
        self, network: Network, settings: Settings, runner: Runner, max_pivots: int
    ) -> None:
        self.network, self.runner, self.rebuilds, self.work = network, runner, 0, 0
        self._rule, self._max_pivots = settings.rule, max_pivots
        self._helpers = Helpers(network, runner)
        self._clear()

    def _clear(self) -> None:
        network, rule = self.network, rules.MODULES[self._rule]
        self.core = SimplexCore(network)
        is_partial = getattr(rule, "USES_PARTIAL_TREES", False)
        is_partial = is_partial and not network.needs_whole_trees
        edits = TreeEdits(are_trees_partial=is_partial, may_prune=is_partial, log=0)
        columns = Pivots.empty(self._max_pivots)
        self.batch = Batch(
            chosen=NONE,
            rule=NONE,
            rule_memory=NoMemory(),
            edits=edits,
            proof=Proof(network, edits),
            guard=CycleGuard(stall_limit=stall_limit(network.commodity_count, network.node_count)),
            int_fields=columns.int_fields,
            float_fields=columns.float_fields,
            edit_bounds=columns.edit_bounds,
            perturbed=columns.perturbed,
        )

    def make_room(self, arcs: int = 0, rows: int = 0) -> None:
        make_room(self.runner, self.network.problem.name, self.core, self.batch.edits, arcs, rows)

    def initial_basis(
        self, start: Start, must_stop: Callable[..., bool], may_split: bool = True
    ) -> bool:
        """False if the search for routes had to stop, which leaves the artificial start.

        `must_stop` may be given a share of the time limit to go by.
        """
        network, core, edits, is_done = self.network, self.core, self.batch.edits, True
        whole = network.commodity_count * (network.node_count - 1)
        self.make_room(len(network.supply.indices) if edits.are_trees_partial else whole)
        self.runner.call(hang_terminals_on_root, core.forest)
        if self._take_up_rule() and start != "artificial":
            memory = self.batch.rule_memory
            may_split &= start == "tolls" and edits.are_trees_partial
            is_large = network.variable_count >= thresholds.LEAST_VARIABLES_TO_SPLIT
            if may_split and is_large and can_split(network):
                return self._split_start(must_stop)
            if not isinstance(memory, route.Memory):
                memory = route.Memory(network, core.model, edits, self.runner)
            is_done = hang_on_routes(
                self.runner, network, core, memory, start == "tolls", self.make_room, must_stop
            )
        if not edits.are_trees_partial:
            self.runner.call(hang_the_rest_on_root, core.forest)
        if core.forest.covers.count:
            self.rebuild_inverse()
            self.rebuild_flows()
        return is_done

    def _split_start(self, must_stop: Callable[..., bool]) -> bool:
        core, memory = self.core, self.batch.rule_memory
        waiting = Rounds(self.runner, self.network, core, memory, self.make_room).run(must_stop)
        try:
            if waiting is not None:
                self.runner.call(rebuild_flows, core, False)
                make_feasible(self.runner, core, waiting, self.make_room)
                self.batch.max_work = WORK_BETWEEN_CHECKS
            while waiting is not None and not must_stop():
                self._until_batch_ends(pivot_splits_away, memory, waiting)
                if not waiting.count:
                    self.rebuild_inverse()
                    self.rebuild_flows()
                    return True
        except SolverError:
            # Rounding has spoilt the guess. The plain one needs no arithmetic to be feasible.
            self._clear()
            return self.initial_basis("tolls", must_stop, may_split=False)
        self._clear()
        self.initial_basis("artificial", must_stop)
        return False

    def _take_up_rule(self) -> bool:
        """False if the proof is left to choose every pivot.

        It is, where each commodity has one short trip to make in a large network. A search that
        stays near the tree then beats the route rule's, which cover the whole network.
        """
        network, core, batch = self.network, self.core, self.batch
        count = network.commodity_count
        has_single_trips = len(network.supply.indices) <= 2 * count and not network.has_pools
        if batch.edits.are_trees_partial and has_single_trips and network.root >= LARGE_NETWORK:
            backward, forward = (
                statistics.fmean(
                    self.runner.call(search_size, core, batch.proof.search, commodity, is_forward)
                    for commodity in range(0, count, 1 + count // SAMPLED_SEARCHES)
                )
                for is_forward in (False, True)
            )
            batch.proof.searches_forward = forward < backward
            if min(forward, backward) < SHORT_SEARCH * network.root:
                batch.proof.trips = Trips(count, network.node_count)
                return False
        batch.proof.has_helpers = network.variable_count >= LEAST_VARIABLES_TO_SHARE
        memory = rules.MODULES[self._rule].Memory(network, core.model, batch.edits, self.runner)
        batch.assign(rule=list(rules.MODULES).index(self._rule), rule_memory=memory)
        return True

    def load_basis(self, status: SparseArray, may_repair: bool = False) -> None:
        """Take up a basis given by its statuses. Refuses one that is not, or not made, feasible."""
        given = loading.GivenBasis(self.network, status, self.runner.jobs)
        self.make_room(given.vertex_count + given.size + given.limit_count)
        self.runner.call(loading.load_trees, self.core, given)
        self.make_room(given.size + given.covering.count, given.size)
        self.runner.call(loading.load_covers, self.core, given.covering)
        self.runner.call(loading.load_correctors, self.core, given)
        try:
            if may_repair:
                self.repair()
            else:
                self.rebuild_inverse()
                self.rebuild_flows()
        except SolverError as error:
            raise InputError(f"this is not a feasible basis: {error}") from None
        self._take_up_rule()
        if not self.batch.edits.are_trees_partial:
            for commodity in range(self.network.commodity_count):
                self.complete_tree(commodity)

    def repair(self) -> None:
        """Work out the flows afresh, and take freight off until they are feasible."""
        core, least, idle = self.core, math.inf, 0
        end_perturbation(core)
        self.rebuild_inverse()
        self.batch.assign(moves=0, peak_theta=0.0, peak_cost=0.0)
        while True:
            # Where a list did no good, rounding may be all that is left.
            if is_fresh := idle > 0 or least == math.inf:
                self.runner.call(rebuild_flows, core, False)
            self.make_room()
            self.runner.call(list_relieving, core, repair := Repair(core))
            if not repair.excess:
                break
            least, idle = (repair.excess, 0) if repair.excess < least else (least, idle + 1)
            if idle > MAX_IDLE_LISTS or (is_fresh and not repair.count):
                raise SolverError("taking freight off did not make it feasible")
            repair.put_in_order()
            self._until_batch_ends(pivot_on_relieving, repair)
        self._forget_earlier_bases()
        if least < math.inf:
            self.rebuild_inverse()
            self.rebuild_flows()

    def begin_stage(self, network: Network) -> None:
        """Go on from this basis, with the network's rank under M and the earlier ones held."""
        core, self.network = self.core, network
        held = network.rows.of_family("priority")
        numpy_view(core.capacity)[held] = network.capacity[held]
        core.prices.stage = network.stage
        self._forget_earlier_bases()
        end_perturbation(core)
        self.rebuild_inverse()
        self.rebuild_flows()

    def _forget_earlier_bases(self) -> None:
        """With other capacities or costs, an earlier basis may come back without any cycle."""
        self.batch.guard.assign(kept_signature=NONE, kept_for=0, keep_for=1)

    def complete_tree(self, commodity: int) -> None:
        if self.core.forest.vertices.count[commodity] + 1 < self.network.node_count:
            self.make_room()
            self.runner.call(complete_tree, self.core, self.batch.proof, commodity)

    def enlarge_row(self, row: int, more: float) -> None:
        """An active row that grows has slack. Pivot that down to zero, or into the basis."""
        core, forest = self.core, self.core.forest
        core.capacity[row] += more
        forest.value[row] += more
        self._forget_earlier_bases()
        if forest.status[row] == AT_ZERO:
            forest.limit[row] = more
            set_status(forest, row, AT_LIMIT)
            self.batch.chosen, self.batch.chosen_look = self.network.flow_count + row, LOOK_HAND
            self.batch.moves, self.batch.peak_cost = 0, 0.0
            self.run(self.batch.count + 1, 0)
            forest.limit[row] = np.inf

    def shrink_rows(self, less_by_row: Mapping[int, float]) -> None:
        """Where it can, this takes whole routes off, which is far quicker than `repair` alone."""
        core, memory, rows = self.core, self.batch.rule_memory, [*less_by_row]
        capacity = numpy_view(core.capacity)
        less = np.minimum([*less_by_row.values()], capacity[rows])
        capacity[rows] -= less
        has_routes = isinstance(memory, route.Memory) and self.batch.edits.are_trees_partial
        if has_routes and can_split(self.network):
            numpy_view(core.forest.value)[rows] -= less
            make_feasible(self.runner, core, waiting := Waiting(records=0), self.make_room)
            # The active rows stay full while the splits are pivoted away, and then get their room.
            active = numpy_view(core.q.active_row)[: core.q.size].copy()
            freed = np.minimum(numpy_view(core.forest.value)[active].clip(0), capacity[active])
            capacity[active] -= freed
            numpy_view(core.forest.value)[active] = 0.0
            self.batch.max_work = WORK_BETWEEN_CHECKS
            while waiting.count:
                self._until_batch_ends(pivot_splits_away, memory, waiting)
            for row, more in zip(
                active[freed > 0].tolist(), freed[freed > 0].tolist(), strict=True
            ):
                self.enlarge_row(row, more)
                self.discard_pivots()
        self.repair()

    def run(self, max_pivots: int, max_work: int) -> int:
        """Pivot until the batch has `max_pivots`, or ends in a way that the caller must see to."""
        self.batch.max_pivots, self.batch.max_work = max_pivots, max_work
        return self._until_batch_ends(iterate)

    def _until_batch_ends(self, kernel: Callable[..., None], *more: Struct) -> int:
        batch = self.batch
        while True:
            self.runner.call(kernel, self.core, batch, *more)
            if batch.outcome == outcomes.NEEDS_ROOM:
                self.make_room()
            elif batch.outcome == outcomes.NEEDS_SCREENING:
                self._helpers.screen(self.core, batch.proof)
            elif batch.outcome == outcomes.INVERSE_DRIFTED:
                self.rebuild_inverse()
            elif batch.outcome == outcomes.FLOWS_DRIFTED:
                self.rebuild_flows(trusts_still_trees=True)
            elif batch.outcome == outcomes.CYCLES_FOR_EVER:
                raise SolverError(TOO_WIDE.format(cause="the same basis keeps coming back"))
            else:
                if batch.outcome == outcomes.PROVED:
                    self.rebuild_flows()
                return batch.outcome

    def take_pivots(self) -> Pivots:
        """Empty the batch. Edits made since its last pivot stay, for the next."""
        batch, log = self.batch, numpy_view(self.batch.edits.log)
        ints, floats = numpy_view(batch.int_fields), numpy_view(batch.float_fields)
        columns = Pivots(
            ints, floats, numpy_view(batch.edit_bounds), log, numpy_view(batch.perturbed)
        )
        pivots = Pivots.join([columns.between(0, batch.count)])
        pivots.stage[:] = self.network.stage
        taken = len(pivots.edits)
        log[: batch.edits.count - taken] = log[taken : batch.edits.count]
        batch.edits.count -= taken
        self.work += self.core.work
        batch.count = self.core.work = 0
        return pivots

    def discard_pivots(self) -> None:
        """As `take_pivots`, for those that no trace will hold."""
        self.batch.count = self.batch.edits.count = 0
        self.work, self.core.work = self.work + self.core.work, 0

    def status(self) -> SparseArray:
        """Every variable's, just after the last pivot: later edits belong to the next."""
        edits = numpy_view(self.batch.edits.log)[: self.batch.edits.count][::-1]
        before = np.where(edits >= 0, AT_ZERO, IN_TREE).astype(np.int8)
        return loading.by_variable(self.core, "status").assigned(np.maximum(edits, ~edits), before)

    def rebuild_inverse(self) -> None:
        """Work out Q⁻¹ and the prices afresh."""
        batch, self.rebuilds = self.batch, self.rebuilds + 1
        if not self.runner.call(rebuild_inverse, self.core):
            raise SolverError(TOO_WIDE.format(cause="the cycle matrix is singular"))
        if not self.runner.call(refine_prices, self.core, batch.proof.search.exact):
            raise SolverError(TOO_WIDE.format(cause="the prices do not settle"))
        # The rule goes first again.
        batch.inverse_uses = batch.proof.search.exact.version = 0
        if batch.chosen_look == LOOK_PROOF:
            batch.chosen = NONE

    def rebuild_flows(self, trusts_still_trees: bool = False) -> None:
        """Work out the flows afresh, and check that they are feasible."""
        batch, self.rebuilds = self.batch, self.rebuilds + 1
        excess = self.runner.call(rebuild_flows, self.core, trusts_still_trees)
        if not excess <= MAX_EXCESS * self.core.flow_tolerance:
            cause = f"a flow or a load is {excess:g} t outside its bounds"
            raise SolverError(TOO_WIDE.format(cause=cause))
        batch.moves, batch.peak_theta, batch.peak_cost = 0, 0.0, 0.0
