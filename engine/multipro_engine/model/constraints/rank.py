"""Rank rows: the tonnes of a rank that stay behind are no more than its own stage left.

Until that stage has ended, the row has more room than the rank has freight. See `ranks.py`.
"""

from collections.abc import Iterator

from multipro_engine.model.constraints.family import ImpliedFamily, Uses
from multipro_engine.model.graph import Graph, ends_of


class Rank(ImpliedFamily):
    name, words = "priority", "hold on {}"

    def __init__(self, graph: Graph) -> None:
        ranks, held = graph.ranks, range(graph.ranks.last_stage)
        offered = held and ranks.totals([p.tonnes + p.surplus for p in graph.problem.products])
        keys = [{"rank": rank + 1} for rank in held]
        super().__init__(
            graph, keys, [*map(ranks.name, held)], [2 * offered[rank] + 1 for rank in held]
        )

    def uses(self) -> Iterator[Uses]:
        graph, ranks = self.graph, self.graph.ranks.of_product
        for row in range(len(self.keys)):
            sources = {
                graph.source_node[place] if product.origin else graph.node_at(station, True)
                for place, product in enumerate(graph.problem.products)
                if ranks[place] == row
                for station, sends, _ in ends_of(product)
                if sends
            }
            arcs = sorted(map(graph.arc_to_root, sources))
            yield Uses(arcs, row, factors=[float(rank == row) for rank in ranks])
