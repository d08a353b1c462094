"""The coupling rows that `constraints/` states, as arrays in the solver's numbering."""

from fractions import Fraction

import numpy as np

from multipro_engine.model.network import Network
from multipro_engine.support.arrays import Floats, Ints
from multipro_traces.audit import constraints
from multipro_traces.audit.constraints.row import Row, wrong_model
from multipro_traces.audit.layout import Layout


class Coupling:
    """By entry: its `row` and `amount`, and which of the `factors` multiplies that.

    An entry's *key* is its arc if it holds for every product. If it is one product's own, the key
    is `arc_count` plus its variable, and its factor is `own_factor`. `fractions` has the exact
    value of each amount that was stated as one.
    """

    def __init__(self, network: Network, layout: Layout) -> None:
        self._network, self.stated = network, _numbered(network, layout)
        self.capacity: Floats = np.array([row.capacity for row in self.stated], float)
        products, width = network.problem.products, network.arc_count
        tree_of = {member: k for k, members in enumerate(network.members) for member in members}
        names, shared, own = {"": 0}, [], dict[tuple[int, int], tuple[float, float]]()
        self.fractions: dict[float, Fraction] = {}
        for number, row in enumerate(self.stated):
            for arc, amount, factor, product in row.uses:
                if isinstance(amount, Fraction):
                    self.fractions[float(amount)] = amount
                if product is None:
                    shared.append(
                        (arc, number, float(amount), 1.0, names.setdefault(factor, len(names)))
                    )
                    continue
                use = float(amount), getattr(products[product], factor, 1.0)
                if own.setdefault((width + tree_of[product] * width + arc, number), use) != use:
                    raise wrong_model(f"products that differ in {factor} share a tree")
        table = np.array(sorted(shared + [(*at, *use, 0) for at, use in own.items()]), float)
        keys, rows, self.amount, self.own_factor, columns = table.reshape(-1, 5).T
        self._keys, self.row, self.column = (
            each.astype(np.int64) for each in (keys, rows, columns)
        )
        values = [[layout.factor(product, name) for name in names] for product in products]
        # An empty wagon has no product.
        ones = [1.0] * len(names)
        self.factors: Floats = np.array(
            [values[own[0]] if own else ones for own in network.members], float
        )
        if any(values[member] != values[network.members[k][0]] for member, k in tree_of.items()):
            raise wrong_model("products that use the rows unequally share a tree")

    def find(self, variables: Ints) -> tuple[Ints, Ints]:
        """The entries in these arcs' columns: the place of each one's variable, and its own."""
        width = self._network.arc_count
        wanted = np.concatenate([variables % width, width + variables])
        first, stop = self._keys.searchsorted(wanted), self._keys.searchsorted(wanted, "right")
        asked = np.repeat(np.arange(len(wanted)), stop - first)
        entries = np.arange(len(asked)) + (stop - np.cumsum(stop - first))[asked]
        return asked % max(len(variables), 1), entries

    def factor_of(self, variables: Ints, entries: Ints) -> Floats:
        shared = self.factors[variables // self._network.arc_count, self.column[entries]]
        return np.asarray(shared * self.own_factor[entries], float)

    def own_arcs(self, commodity: int) -> list[int]:
        """The arcs on which a commodity has entries of its own."""
        width = self._network.arc_count
        first, stop = self._keys.searchsorted([(commodity + 1) * width, (commodity + 2) * width])
        return list((self._keys[first:stop] % width).tolist())


def _numbered(network: Network, layout: Layout) -> list[Row]:
    """The solver must have a row for each that the problem states, and no other."""
    rows: dict[int, Row] = {}
    for row in (row for family in constraints.FAMILIES for row in family(layout)):
        if (number := network.rows.find(row.key)) is None or rows.setdefault(
            number, row
        ) is not row:
            raise wrong_model(f"it has no row of its own for {row.key}")
    for number in range(network.row_count):
        if number not in rows:
            raise wrong_model(f"the problem states no row for {network.rows.key(number)}")
    return [rows[number] for number in range(network.row_count)]
