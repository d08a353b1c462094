"""A product's own limits over all its carriers, and the hold on each rank but the last."""

from collections.abc import Iterable

from multipro_traces.audit.constraints.row import Row, Use, written
from multipro_traces.audit.layout import Layout


def rows(layout: Layout) -> Iterable[Row]:
    problem = layout.problem
    ranks = [layout.rank_of(product) for product in problem.products]
    for place, product in enumerate(problem.products):
        for way, arcs in layout.shared_limits(product).items():
            most = problem.limits[product.id][layout.place_of[layout.ways[way].section.id]]
            key = {"slack": "limit", "product": product.id, "arc": way + 1}
            yield Row(key, most, [Use(arc, product=place) for arc in arcs])
    for rank in range(max(rank or 0 for rank in ranks)):
        own = [place for place, each in enumerate(ranks) if each == rank]
        sources = {arc for place in own for arc in layout.unshipped_arcs(place)}
        uses = [Use(arc, factor=f"rank {rank}") for arc in sources]
        # Until the rank is held, this is out of reach.
        products = (problem.products[place] for place in own)
        most = 2 * sum(written(product.tonnes + product.surplus) for product in products) + 1
        yield Row({"slack": "priority", "rank": rank + 1}, most, uses)
