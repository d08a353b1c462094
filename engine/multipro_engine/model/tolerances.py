"""What "optimal" guarantees, and the amounts that count as zero. See docs/method.md.

No tolerance grows with a number that plays no part in the plan, such as the cost of an unused
section or a capacity that is never reached.
"""

from typing import NamedTuple

# Two plans ship the same if they differ by less than this fraction of the tonnes offered.
SAME_TONNES = 1e-11
# No plan that ships as much is cheaper by this fraction of the money that the plan turns over.
SAME_COST = 1e-9
# A load may pass its capacity by this fraction, besides the rounding of the flows.
OVERLOAD = 1e-9
# What a sum of many floating-point numbers may be off by, as a fraction of the largest.
ROUNDING = 2e-15
# Below this weight or volume, a slack too small to count as a flow could still hold many tonnes.
LIGHT_FACTOR = 1e-3


class Tolerances(NamedTuple):
    """Amounts that count as zero: tonnes, multiples of M, and money per tonne."""

    flow: float
    penalty: float
    cost: float

    @classmethod
    def of(cls, least_amount: float, most_tonnes: float, least_cost: float) -> "Tolerances":
        """From the smallest amount and cost that are not zero, and the most that a tree carries."""
        flow = SAME_TONNES * least_amount + ROUNDING * most_tonnes
        return cls(flow, 1e-9, SAME_COST * least_cost / 10)
