"""The labels of a shortest-path search, in M and wide money, and a heap that yields the least."""

from multipro_engine.compiler.kernels import F64, I32, Struct, inlined, kernel
from multipro_engine.pivots import NONE


class Labels(Struct):
    """Labels are numbered as they are made, so that a short search stays in the processor's cache.

    `last_arc` is the one by which a node got its label, or NONE if that is its potential. A label
    is final once it has left the heap.
    """

    count: int
    of_node: I32
    m_tie: float
    heap_size: int
    heap: I32
    # By label.
    node: I32
    penalty: F64
    high: F64
    low: F64
    last_arc: I32
    heap_place: I32

    def __init__(self, node_count: int) -> None:
        arrays = ("of_node", "heap", "node", "penalty", "high", "low", "last_arc", "heap_place")
        super().__init__(**dict.fromkeys(arrays, node_count))


@inlined
def label_of(labels: Labels, node: int) -> int:
    label = labels.of_node[node]
    return label if label < labels.count and labels.node[label] == node else NONE


@inlined
def new_label(labels: Labels, node: int) -> int:
    label = labels.of_node[node] = labels.count
    labels.node[label], labels.count = node, label + 1
    return label


@inlined
def is_below(labels: Labels, label: int, other: int) -> bool:
    more_m = labels.penalty[label] - labels.penalty[other]
    more_money = (labels.high[label] - labels.high[other]) + (labels.low[label] - labels.low[other])
    return (more_m if abs(more_m) > labels.m_tie else more_money) < 0


@inlined
def sift_up(labels: Labels, label: int, place: int) -> None:
    while place > 0 and is_below(labels, label, labels.heap[(place - 1) >> 1]):
        above = labels.heap[place] = labels.heap[(place - 1) >> 1]
        labels.heap_place[above], place = place, (place - 1) >> 1
    labels.heap[place], labels.heap_place[label] = label, place


@inlined
def push(labels: Labels, label: int) -> None:
    """Put a new or lowered label in its place in the heap."""
    if labels.heap_place[label] == NONE:
        labels.heap_place[label], labels.heap_size = labels.heap_size, labels.heap_size + 1
    sift_up(labels, label, labels.heap_place[label])


@kernel
def pop_least(labels: Labels) -> int:
    """Take the least label. Its gap sinks to the heap's bottom, and the last label fills it."""
    least, size, place = labels.heap[0], labels.heap_size - 1, 0
    while 2 * place + 2 < size:
        child = 2 * place + 1
        child += is_below(labels, labels.heap[child + 1], labels.heap[child])
        below = labels.heap[place] = labels.heap[child]
        labels.heap_place[below], place = place, child
    if 2 * place + 1 < size:
        below = labels.heap[place] = labels.heap[2 * place + 1]
        labels.heap_place[below], place = place, 2 * place + 1
    sift_up(labels, labels.heap[size], place)
    labels.heap_size, labels.heap_place[least] = size, NONE
    return least
