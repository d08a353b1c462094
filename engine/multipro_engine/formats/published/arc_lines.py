"""What the two kinds of four-file instance are both read into."""

from itertools import product as combinations
from typing import NamedTuple

from multipro_engine.formats.published.fields import ANY, Fields
from multipro_engine.model import limits

# Whom a line applies to: a product, an origin and a destination, each of which may be ANY.
Selector = tuple[int, int, int]

_MAX_SUPPLIES = 10 * limits.MAX_PRODUCTS


class Counts(NamedTuple):
    products: int
    nodes: int
    arcs: int
    bundles: int


class PublishedArc(NamedTuple):
    """A section. An arc whose products are in different bundles makes one for each bundle."""

    number: int
    tail: int
    head: int
    bundle: int


class ArcLine(NamedTuple):
    arc: PublishedArc
    selector: Selector
    cost: float
    capacity: float


class Commodity(NamedTuple):
    """`origin` and `destination` are ANY unless it has just one."""

    id: str
    supplies: dict[int, float]
    product: int
    origin: int = ANY
    destination: int = ANY

    @property
    def selectors(self) -> list[Selector]:
        return list(combinations({self.product, ANY}, {self.origin, ANY}, {self.destination, ANY}))


def spell_out(fields: Fields, products: list[int], counts: Counts) -> list[tuple[int, int]]:
    """Pairs of a record's index and a product: one for each product where the record says ANY."""
    size = len(products) + products.count(ANY) * (counts.products - 1)
    limits.check_size(str(fields.path), "supplies", size, _MAX_SUPPLIES)
    return [
        (index, product)
        for index, stated in enumerate(products)
        for product in (range(1, counts.products + 1) if stated == ANY else (stated,))
    ]
