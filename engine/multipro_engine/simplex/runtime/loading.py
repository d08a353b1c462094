"""Taking up a basis that is given by its variables' statuses, and giving one out."""

from collections import defaultdict

import numpy as np

from multipro_engine.compiler.kernels import I64, Struct, entry, numpy_view
from multipro_engine.model.network import Network
from multipro_engine.pivots import AT_LIMIT, AT_ZERO, CORRECTOR, IN_TREE
from multipro_engine.simplex.basis.cycles import count_cycle, trace_cycle
from multipro_engine.simplex.basis.forest import add_record, set_parent, set_status, vertex_of
from multipro_engine.simplex.basis.sparse_table import add_place
from multipro_engine.simplex.basis.trees import Partition, grow_trees
from multipro_engine.simplex.core import SimplexCore
from multipro_engine.simplex.covering import hang_by
from multipro_engine.simplex.prices import count_active_row
from multipro_engine.support.arrays import Ints
from multipro_engine.support.sparse import SparseArray


class Covering(Struct):
    """As many of these empty `runs` as can cover one of the `active` rows, from the top down.

    `rows` are those that they cover, and `ends` say which end of each run that row is at.
    """

    count: int
    runs: I64
    ends: I64
    rows: I64

    def __init__(self, network: Network, runs: Ints, active: Ints) -> None:
        touching = defaultdict[int, list[tuple[int, int, int]]](list)
        ends = network.rows.balance_rows[runs % network.arc_count].tolist()
        for run, (tail, head) in zip(runs.tolist(), ends, strict=True):
            touching[tail].append((run, 1, head))
            touching[head].append((run, 0, tail))
        uncovered, found = set(active.tolist()), []
        # A row that is not active cannot be covered, so those are the first tops.
        for top in sorted(touching, key=uncovered.__contains__):
            reached = [top]
            uncovered.discard(top)
            for row in reached:
                for step in touching.pop(row, ()):
                    if step[2] in uncovered:
                        uncovered.remove(step[2])
                        reached.append(step[2])
                        found.append(step)
        columns = np.array(found, np.int64).reshape(-1, 3).T
        super().__init__(count=len(found), runs=columns[0], ends=columns[1], rows=columns[2])


class GivenBasis(Struct):
    """The arrays of `Trees` and `Partition`. Refuses statuses that are not those of a basis."""

    vertex_count: int
    keys: I64
    parent: I64
    parent_arc: I64
    size: int
    correctors: I64
    active_rows: I64
    limit_count: int
    at_limit: I64
    covering: Covering

    def __init__(self, network: Network, status: SparseArray, jobs: int) -> None:
        parts = Partition.of(network, status)
        trees = grow_trees(network, parts.tree_arcs, jobs)
        parts.check_spanned_by(network, trees)
        super().__init__(vertex_count=len(trees.keys), **trees._asdict())
        runs = parts.correctors[network.is_empty[parts.correctors % network.arc_count]]
        self.covering = Covering(network, runs, parts.active_rows)
        correctors = np.setdiff1d(parts.correctors, numpy_view(self.covering.runs))
        self.assign(size=len(correctors), limit_count=len(parts.at_limit), correctors=correctors)
        self.assign(active_rows=np.setdiff1d(parts.active_rows, numpy_view(self.covering.rows)))
        self.assign(at_limit=parts.at_limit)


@entry
def load_trees(core: SimplexCore, given: GivenBasis) -> None:
    model, forest, first = core.model, core.forest, core.forest.vertices.reserved
    for index in range(given.vertex_count):
        commodity, node = divmod(given.keys[index], model.node_count)
        add_place(forest.vertices, commodity, node)
        forest.largest_tree = max(forest.largest_tree, forest.vertices.count[commodity])
    for index in range(given.vertex_count):
        commodity = forest.vertices.commodity[first + index]
        record = add_record(forest, commodity, given.parent_arc[index])
        set_status(forest, record, IN_TREE)
        set_parent(forest, first + index, vertex_of(forest, commodity, given.parent[index]), record)
    for commodity in range(model.commodity_count):
        for index in range(model.supply_first[commodity], model.supply_first[commodity + 1]):
            forest.degree[vertex_of(forest, commodity, model.supply_nodes[index])] += 1
    for index in range(given.limit_count):
        commodity, arc = divmod(given.at_limit[index], model.arc_count)
        record = add_record(forest, commodity, arc)
        set_status(forest, record, AT_LIMIT)
        forest.value[record] = forest.limit[record]


@entry
def load_correctors(core: SimplexCore, given: GivenBasis) -> None:
    forest, q = core.forest, core.q
    for column in range(given.size):
        commodity, arc = divmod(given.correctors[column], core.model.arc_count)
        record, row = add_record(forest, commodity, arc), given.active_rows[column]
        set_status(forest, record, CORRECTOR)
        trace_cycle(forest, core.cycles, column, record)
        count_cycle(forest, core.cycles, column, 1)
        set_status(forest, row, AT_ZERO)
        q.active_row[column], q.position[row] = row, column
        count_active_row(core.model, core.prices, row, 1)
    q.size = given.size


@entry
def load_covers(core: SimplexCore, covering: Covering) -> None:
    """Put each run in the basis, in place of the slack of the row that it covers."""
    for index in range(covering.count):
        commodity, arc = divmod(covering.runs[index], core.model.arc_count)
        record, row = add_record(core.forest, commodity, arc), covering.rows[index]
        set_status(core.forest, record, CORRECTOR)
        set_status(core.forest, row, AT_ZERO)
        count_active_row(core.model, core.prices, row, 1)
        hang_by(core, record, covering.ends[index])


def by_variable(core: SimplexCore, field: str) -> SparseArray:
    """One of the forest's arrays by record, such as "status" or "value", for every variable."""
    model, records = core.model, core.forest.records
    entries = numpy_view(getattr(core.forest, field))
    places = records.places()
    places = places[entries[places] != 0]
    commodities = numpy_view(records.commodity)[places].astype(np.int64)
    variables = commodities * model.arc_count + numpy_view(records.index)[places]
    order = np.argsort(variables)
    return SparseArray(
        (model.flow_count + model.row_count,), variables[order], entries[places[order]]
    )
