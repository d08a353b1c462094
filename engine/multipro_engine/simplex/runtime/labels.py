"""The labels of a shortest-path search, in M and wide money, and a heap that yields the least."""

from multipro_engine.compiler.kernels import F64, I8, I32, I64, Struct, inlined, kernel
from multipro_engine.pivots import NONE


class Labels(Struct):
    """By node. A label is valid if it has the latest `stamp`, and final once it has left the heap.

    `last_arc` is the one by which a node got its label, or NONE if that is its potential.
    """

    stamp: int
    node_stamp: I64
    penalty: F64
    high: F64
    low: F64
    last_arc: I32
    is_in_tree: I8
    m_tie: float
    heap_size: int
    heap: I32
    heap_place: I32

    def __init__(self, node_count: int) -> None:
        arrays = ("node_stamp", "penalty", "high", "low", "last_arc", "heap", "heap_place")
        super().__init__(is_in_tree=node_count, **dict.fromkeys(arrays, node_count))


@inlined
def is_below(labels: Labels, node: int, other: int) -> bool:
    more_m = labels.penalty[node] - labels.penalty[other]
    more_money = (labels.high[node] - labels.high[other]) + (labels.low[node] - labels.low[other])
    return (more_m if abs(more_m) > labels.m_tie else more_money) < 0


@inlined
def sift_up(labels: Labels, node: int, place: int) -> None:
    while place > 0 and is_below(labels, node, labels.heap[(place - 1) >> 1]):
        above = labels.heap[place] = labels.heap[(place - 1) >> 1]
        labels.heap_place[above], place = place, (place - 1) >> 1
    labels.heap[place], labels.heap_place[node] = node, place


@inlined
def push(labels: Labels, node: int) -> None:
    labels.node_stamp[node] = labels.stamp
    labels.heap_size += 1
    sift_up(labels, node, labels.heap_size - 1)


@kernel
def pop_least(labels: Labels) -> int:
    """The gap sinks to the bottom, and the last node fills it from there."""
    least, size, place = labels.heap[0], labels.heap_size - 1, 0
    while 2 * place + 1 < size:
        child = 2 * place + 1
        child += is_below(labels, labels.heap[child + 1], labels.heap[child])
        if child == size:
            break
        below = labels.heap[place] = labels.heap[child]
        labels.heap_place[below], place = place, child
    sift_up(labels, labels.heap[size], place)
    labels.heap_size, labels.heap_place[least] = size, NONE
    return least
