"""The largest problem accepted. Readers check declared sizes here before they allocate."""

from multipro_engine.errors import InputError

# Trees hold their nodes in 16 bits.
MAX_STATIONS = 20_000
MAX_SECTIONS = 100_000
MAX_PRODUCTS = 200_000
# Trees times arcs, and also cells of a cost or limit table. A variable takes about 30 bytes.
MAX_VARIABLES = 40_000_000
# Q⁻¹ is dense: 512 MB at this size.
MAX_ACTIVE_ROWS = 8_000
# Of a problem file, as stored or once unpacked.
MAX_FILE_BYTES = 256 * 2**20
# A trace is read whole, at 80 bytes a pivot.
MAX_TRACE_PIVOTS = 50_000_000
# Beyond this, floating point no longer tells one unit from the next.
MAX_AMOUNT = 1e15


def check_size(place: str, what: str, size: int, limit: int) -> None:
    """Refuse `size` of `what` if it is over the limit. `place` names the file and line."""
    if size > limit:
        raise InputError(f"{place}: {size:,} {what} is over the limit of {limit:,}")
