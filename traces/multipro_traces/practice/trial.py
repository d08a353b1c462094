"""What follows if a given variable enters: the ratio test, and each pivot that its ties allow."""

from multipro_engine import pivots as cases
from multipro_engine.pivots import CORRECTOR, LOOK_HAND, NONE, Pivot
from multipro_engine.simplex.restructure import name_case
from multipro_traces.explain.pricing import PricedVariable
from multipro_traces.explain.ratio import headrooms
from multipro_traces.explain.terms import own_cost
from multipro_traces.explain.worksheet import Worksheet


class Trial:
    """`rates` are for a tonne of θ. `blockers` are the variables that may leave."""

    def __init__(self, sheet: Worksheet, candidate: PricedVariable) -> None:
        self.sheet, self.candidate, self.entering = sheet, candidate, int(candidate.variable)
        basis = sheet.basis
        direction = basis.direction(self.entering)
        self.rates = {variable: candidate.gamma * rate for variable, rate in direction.items()}
        self.rooms = headrooms(basis, self.rates)
        self.theta = min(room.ratio for room in self.rooms.values())
        noise = 2 * basis.network.tolerances.flow
        self.blockers = [
            variable
            for variable, room in sorted(self.rooms.items())
            if (room.ratio - self.theta) * abs(self.rates[variable]) <= noise
        ]

    def nearest(self, most: int) -> list[int]:
        """The variables with the least ratios, in an order that does not tell which is least."""
        return sorted(sorted(self.rooms, key=lambda variable: self.rooms[variable].ratio)[:most])

    def case(self, leaving: int) -> int:
        sheet, first_slack = self.sheet, self.sheet.network.flow_count
        slack_enters = self.entering >= first_slack
        return name_case(
            leaving == self.entering,
            slack_enters,
            leaving >= first_slack,
            sheet.basis.status[leaving] == CORRECTOR,
            not slack_enters and leaving in sheet.signs(self.entering),
        )

    def pivot(self, leaving: int, promoted: int, totals: tuple[float, float]) -> Pivot:
        """The record of this pivot, given the cost and the unshipped tonnes before it."""
        network, case, (cost, unserved) = self.sheet.network, self.case(leaving), totals
        for variable, rate in self.rates.items():
            arc = variable % network.arc_count
            if variable < network.flow_count and not network.is_artificial[arc]:
                cost += self.theta * rate * own_cost(network, variable).money
            elif variable < network.flow_count and network.head[arc] == network.root:
                unserved += self.theta * rate
        growth = (leaving >= network.flow_count) - (self.entering >= network.flow_count)
        return Pivot(
            entering=self.entering,
            gamma=self.candidate.gamma,
            leaving=leaving,
            leaves_at_limit=int(self.rates[leaving] > 0 and self.rooms[leaving].bound > 0),
            promoted=promoted if case in (cases.PROMOTE, cases.RELEASE_PROMOTE) else NONE,
            case=case,
            size=len(self.sheet.correctors) + growth,
            look=LOOK_HAND,
            look_from=0,
            look_count=0,
            reduced_penalty=self.candidate.reduced_cost.m,
            reduced_cost=self.candidate.reduced_cost.money,
            theta=self.theta,
            cost=cost,
            unserved=unserved,
        )
