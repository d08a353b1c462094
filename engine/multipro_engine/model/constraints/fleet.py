"""Fleet rows: volume times the tonnes loaded into a wagon type fits its capacity."""

from collections.abc import Iterator
from functools import cached_property

from multipro_engine.model.constraints.family import Family, Uses
from multipro_engine.model.parts import Product


class Fleet(Family):
    name, factor, words = "fleet", "volume", "fleet {}"

    def uses(self) -> Iterator[Uses]:
        if limited := [each for each in self.graph.loadings() if each[1] in self.row_of]:
            arcs, wagons, groups = zip(*limited, strict=True)
            yield Uses(arcs, [self.row_of[wagon] for wagon in wagons], groups=groups)

    @cached_property
    def factors(self) -> list[float]:
        """Without wagons a product's volume plays no part, so it keeps no tree to itself."""
        return [p.volume if p.wagons else 1.0 for p in self.graph.problem.products]

    def counts(self, product: Product) -> bool:
        return not self.row_of.keys().isdisjoint(product.wagons)
