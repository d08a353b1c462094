"""Running the proof's searches on several cores, ahead of the proof itself.

Nearly every search finds nothing, and then changes nothing. So helpers make them, each with scratch
of its own, and the proof repeats only those that found a gain. It takes the trees in the same order
as before, so the pivots do not depend on how far ahead the helpers got. They also find the cheapest
routes of `trips.py`.
"""

import copy

from multipro_engine.compiler import Runner
from multipro_engine.compiler.kernels import entry
from multipro_engine.model.network import Network
from multipro_engine.pivots import NONE
from multipro_engine.simplex.core import SimplexCore
from multipro_engine.simplex.model import holds_empties
from multipro_engine.simplex.proof.optimality import Proof, gaining_arc, version_of
from multipro_engine.simplex.proof.search import Search
from multipro_engine.simplex.proof.trips import awaits_cheapest_trip, find_cheapest_trip

# Each helper's share, in the units of `SimplexCore.work`: about a fiftieth of a second.
WORK_PER_HELPER, WORK_INTERPRETED = 20_000_000, 300_000


class Helpers:
    def __init__(self, network: Network, runner: Runner) -> None:
        self._network, self._runner, self._searches = network, runner, list[Search]()

    def __deepcopy__(self, _: object) -> "Helpers":
        return Helpers(self._network, self._runner)

    def screen(self, core: SimplexCore, proof: Proof) -> None:
        """Search the trees from `proof.wanted` on."""
        runner, jobs, waits = self._runner, self._runner.jobs, []
        self._searches += [Search(self._network) for _ in range(len(self._searches), jobs)]
        most = WORK_PER_HELPER if runner.is_compiled else WORK_INTERPRETED
        for helper, search in enumerate(self._searches[:jobs]):
            own_core, own_proof = copy.copy(core), copy.copy(proof)
            own_core.forest = copy.copy(core.forest)
            own_core.forest.assign(marks=core.model.node_count)
            own_core.work, own_proof.search, search.exact = 0, search, proof.search.exact
            start = runner.call if helper == jobs - 1 else runner.begin
            waits.append(start(screen_trees, own_core, own_proof, helper, jobs, most))
        for wait in filter(None, waits):
            wait()


@entry
def screen_trees(core: SimplexCore, proof: Proof, first: int, stride: int, most: int) -> None:
    """Every so manyth tree, until one has a gain: the pivot on that may change the prices."""
    count = core.model.commodity_count
    for step in range(first, count, stride):
        tree, before = (proof.wanted + step) % count, core.work
        version = version_of(core, tree)
        is_known = version in (proof.proved_at[tree], proof.screened_at[tree])
        if awaits_cheapest_trip(core, proof.trips, tree):
            find_cheapest_trip(core, proof.trips, proof.search, tree, proof.searches_forward)
        elif proof.has_helpers and not (is_known or holds_empties(core.model, tree)):
            has_gain = gaining_arc(core, proof, tree) != NONE
            proof.screened_at[tree] = version
            proof.screening_work[tree] = NONE if has_gain else core.work - before
            if has_gain:
                return
        if core.work > most:
            return
