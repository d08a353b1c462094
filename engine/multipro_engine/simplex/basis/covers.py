"""Keeping a pool's balances out of the matrix that is inverted.

Nearly every balance row is active, and nearly every empty run in the basis is a corrector, so Q has
thousands of rows. But those runs join the stations in trees of their own. In such a tree each
balance but the *top* one is *covered* by the run that leads towards the top: whatever upsets the
balance, that run puts right, and passes on to the next balance up. So only the rest of Q is stored,
and each cycle is *extended* by the covering runs that it moves.

This changes no pivot, status or price. It is only how Q is held. `covering.py` keeps it up to date.
"""

import numpy as np

from multipro_engine.compiler.kernels import I8, I32, I64, Struct, inlined, kernel
from multipro_engine.model.network import Network
from multipro_engine.pivots import NONE
from multipro_engine.simplex.model import Model

# Tops are told apart by so many bits of a number. Two that share one only cause needless work.
TOP_BITS = 61


class Covers(Struct):
    """By row: the `record` that covers it or NONE, that run's `sign` in it, and the row `above`.

    A covered row's price follows from those above it, and is right if `priced_at` these prices.
    """

    count: int
    record: I32
    sign: I8
    above: I32
    priced_at: I64
    # Scratch, by row, left as it was found: the `upset`, and how far its cover `moves`.
    upset: I32
    moves: I32
    # Scratch: lists of rows.
    upset_rows: I32
    upset_count: int
    moved_rows: I32
    moved_count: int
    path: I32
    # The tops that the last climb left upset, as bits.
    tops: int

    def __init__(self, network: Network) -> None:
        rows = network.row_count * network.has_pools
        # A detour and the tree paths that close its cycle have two ends for each of their steps.
        ends = 4 * network.node_count * network.has_pools + 1
        super().__init__(record=np.full(network.row_count, NONE), upset_rows=ends)
        self.assign(
            **dict.fromkeys(
                ("sign", "above", "priced_at", "upset", "moves", "moved_rows", "path"), rows
            )
        )


@inlined
def top_bit(row: int) -> int:
    return 1 << row % TOP_BITS


@inlined
def top_of(covers: Covers, row: int) -> int:
    while covers.record[row] != NONE:
        row = covers.above[row]
    return row


@inlined
def note_upset(model: Model, covers: Covers, arc: int, sign: int) -> None:
    """Add what a step of a cycle does to the balances, in multiples of its freight's volume."""
    if model.balance_count and model.balance_rows[arc, 0] != NONE:
        for end in range(2):
            row = model.balance_rows[arc, end]
            covers.upset_rows[covers.upset_count] = row
            covers.upset_count += covers.upset[row] == 0
            covers.upset[row] += sign * (1 - 2 * end)


@kernel
def climb(covers: Covers) -> None:
    """Pass the upsets up to the tops. The caller reads the `moved_rows`, by `take_move`."""
    covers.moved_count, covers.tops, tops = 0, 0, 0
    for index in range(covers.upset_count):
        row = covers.upset_rows[index]
        upset, covers.upset[row] = covers.upset[row], 0
        if upset:
            while covers.record[row] != NONE:
                if covers.moves[row] == 0:
                    covers.moved_rows[covers.moved_count] = row
                    covers.moved_count += 1
                # The lowest bit says that the row is listed.
                covers.moves[row] = (covers.moves[row] | 1) - 2 * upset * covers.sign[row]
                row = covers.above[row]
            covers.moves[row] += upset
            covers.path[tops], tops = row, tops + 1
    for index in range(tops):
        row = covers.path[index]
        covers.tops |= top_bit(row) if covers.moves[row] else 0
        covers.moves[row] = 0
    covers.upset_count = 0


@inlined
def take_move(covers: Covers, index: int) -> tuple[int, int]:
    """One listed cover's record, and its move, which may have cancelled to 0."""
    row = covers.moved_rows[index]
    move, covers.moves[row] = covers.moves[row] >> 1, 0
    return covers.record[row], move


@kernel
def list_covered(model: Model, covers: Covers) -> int:
    """Put the covered rows in `moved_rows`, each after the one above it. Returns how many."""
    count = 0
    for start in range(model.first_balance, model.first_balance + model.balance_count):
        row, depth = start, 0
        while covers.record[row] != NONE and covers.moves[row] == 0:
            covers.moves[row], covers.path[depth] = 1, row
            row, depth = covers.above[row], depth + 1
        for back in range(depth):
            covers.moved_rows[count + back] = covers.path[depth - 1 - back]
        count += depth
    for index in range(count):
        covers.moves[covers.moved_rows[index]] = 0
    return count
