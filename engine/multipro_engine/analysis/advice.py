"""What a planner wants to know beside an optimal plan: what stays behind, and what to enlarge."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from multipro_engine.analysis.bottlenecks import Bottleneck, rank_bottlenecks
from multipro_engine.analysis.unshipped import Unshipped, explain_unshipped
from multipro_engine.arrays import Ints
from multipro_engine.compiler import Announce
from multipro_engine.model.network import Network
from multipro_engine.plan import Plan, RowPrices
from multipro_engine.settings import Budget, Settings

MOST_BOTTLENECKS = 5
SECONDS_TO_CONFIRM = 20.0
NO_BOTTLENECK = (
    "No single capacity is worth enlarging by a tonne. Any that are full in a row must be enlarged "
    "together."
)


@dataclass(frozen=True)
class Advice:
    """`unconfirmed` counts the possible bottlenecks left out for want of time to solve again."""

    unshipped: tuple[Unshipped, ...] = ()
    bottlenecks: tuple[Bottleneck, ...] = ()
    unconfirmed: int = 0
    has_no_bottleneck: bool = False

    def to_json(self) -> dict[str, Any]:
        return {
            "unshipped": [product.to_json() for product in self.unshipped],
            "bottlenecks": [bottleneck.to_json() for bottleneck in self.bottlenecks],
            "unconfirmed_bottlenecks": self.unconfirmed,
        }


def advise(
    network: Network,
    settings: Settings,
    plan: Plan,
    prices: RowPrices,
    status: Ints | None = None,
    *,
    most: int = MOST_BOTTLENECKS,
    seconds: float = SECONDS_TO_CONFIRM,
    cancelled: Callable[[], bool] | None = None,
    announce: Announce | None = None,
) -> Advice:
    """For an optimal plan only. `status` is its basis, if known, which speeds up the re-solves."""
    budget = Budget(time_limit=seconds, cancelled=cancelled)
    ranked = rank_bottlenecks(network, settings, plan, prices, status, most, budget, announce)
    return Advice(explain_unshipped(network, plan), *ranked, most > 0 and not any(ranked))
