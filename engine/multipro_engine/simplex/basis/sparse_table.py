"""A hash table that gives a *place* to each pair (commodity, index) that is in use.

Data about those pairs is kept in arrays by place, so memory follows the routes, and not the number
of trees times the size of the network.
"""

import numpy as np

from multipro_engine.compiler.kernels import I32, Struct, entry, inlined, kernel, numpy_view
from multipro_engine.pivots import NONE

# A prime, which spreads the commodities over the buckets.
SPREAD = 1_000_003


class SparseTable(Struct):
    """The first `reserved` places belong to the table's user, and cannot be found by their pair.

    Each commodity's `count` places are linked from its `first`. A free place has commodity NONE.
    """

    capacity: int
    reserved: int
    used: int
    ever_used: int
    first_free: int
    bucket_mask: int
    buckets: I32
    # By place.
    commodity: I32
    index: I32
    next_in_bucket: I32
    following: I32
    preceding: I32
    # By commodity.
    first: I32
    count: I32

    def __init__(self, commodity_count: int, commodity: np.ndarray, index: np.ndarray) -> None:
        """`commodity` and `index` are those of the reserved places."""
        size = len(index)
        super().__init__(capacity=size, reserved=size, used=size, ever_used=size, first_free=NONE)
        self.assign(commodity=commodity, index=index, count=commodity_count)
        self.assign(first=np.full(commodity_count, NONE), following=size, preceding=size)

    def enlarge(self, capacity: int) -> None:
        """Make room for more places. No pair can be found until `fill_buckets` has run."""
        self.grow(commodity=capacity, index=capacity, following=capacity, preceding=capacity)
        buckets = 1 << (capacity - self.reserved).bit_length()
        self.assign(capacity=capacity, next_in_bucket=capacity, bucket_mask=buckets - 1)
        self.assign(buckets=np.full(buckets, NONE, np.int32))

    def places(self) -> np.ndarray:
        return np.flatnonzero(numpy_view(self.commodity)[: self.ever_used] != NONE)


@inlined
def bucket_of(table: SparseTable, commodity: int, index: int) -> int:
    return (commodity * SPREAD + index) & table.bucket_mask


@inlined
def find_place(table: SparseTable, commodity: int, index: int) -> int:
    """The pair's place, or NONE."""
    place = table.buckets[bucket_of(table, commodity, index)]
    while place != NONE and (table.index[place] != index or table.commodity[place] != commodity):
        place = table.next_in_bucket[place]
    return place


@inlined
def put_in_bucket(table: SparseTable, place: int) -> None:
    bucket = bucket_of(table, table.commodity[place], table.index[place])
    table.next_in_bucket[place], table.buckets[bucket] = table.buckets[bucket], place


@entry
def fill_buckets(table: SparseTable) -> None:
    for place in range(table.reserved, table.ever_used):
        if table.commodity[place] != NONE:
            put_in_bucket(table, place)


@kernel
def add_place(table: SparseTable, commodity: int, index: int) -> int:
    """Give a new pair a place. The caller sees to it that there is room."""
    place = table.first_free
    if place == NONE:
        place, table.ever_used = table.ever_used, table.ever_used + 1
    else:
        table.first_free = table.following[place]
    table.commodity[place], table.index[place] = commodity, index
    put_in_bucket(table, place)
    table.following[place], table.preceding[place] = table.first[commodity], NONE
    if table.first[commodity] != NONE:
        table.preceding[table.first[commodity]] = place
    table.first[commodity] = place
    table.count[commodity] += 1
    table.used += 1
    return place


@kernel
def remove_place(table: SparseTable, place: int) -> None:
    commodity = table.commodity[place]
    bucket = bucket_of(table, commodity, table.index[place])
    before = table.buckets[bucket]
    if before == place:
        table.buckets[bucket] = table.next_in_bucket[place]
    else:
        while table.next_in_bucket[before] != place:
            before = table.next_in_bucket[before]
        table.next_in_bucket[before] = table.next_in_bucket[place]
    following, preceding = table.following[place], table.preceding[place]
    if preceding == NONE:
        table.first[commodity] = following
    else:
        table.following[preceding] = following
    if following != NONE:
        table.preceding[following] = preceding
    table.commodity[place] = NONE
    table.following[place], table.first_free = table.first_free, place
    table.count[commodity] -= 1
    table.used -= 1
