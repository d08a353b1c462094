"""The largest problem accepted. Readers check declared sizes here before they allocate."""

from multipro_engine.support.errors import InputError

MAX_STATIONS = 500_000
MAX_SECTIONS = 2_000_000
MAX_PRODUCTS = 500_000
# Cells of a cost or limit table, and variables of an LP that is written out in full.
MAX_VARIABLES = 40_000_000
# Stations in all the trees together. Each takes about 120 bytes.
MAX_TREE_NODES = 20_000_000
# Trees times arcs, which one search of every tree has to visit.
MAX_SEARCHED_ARCS = 20_000_000_000
# Q⁻¹ is dense: 512 MB at this size.
MAX_ACTIVE_ROWS = 8_000
# Of a problem file, as stored or once unpacked.
MAX_FILE_BYTES = 256 * 2**20
# A trace is read whole, at 130 bytes a pivot and 8 for each arc grafted or pruned.
MAX_TRACE_PIVOTS = 50_000_000
MAX_TRACE_EDITS = 500_000_000
# Beyond this, floating point no longer tells one unit from the next.
MAX_AMOUNT = 1e15
# Of the weights and volumes in a solve. Beyond these, seeded problems get wrong optima.
MIN_FACTOR, MAX_FACTOR, MAX_FACTOR_RATIO = 1e-6, 1e6, 1e5


def check_size(place: str, what: str, size: int, limit: int) -> None:
    """Refuse `size` of `what` if it is over the limit. `place` names the file and line."""
    if size > limit:
        raise InputError(f"{place}: {size:,} {what} is over the limit of {limit:,}")
