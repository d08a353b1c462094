"""A solve that is made one pivot at a time, by names."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

import numpy as np

from multipro_engine.inspection.basis import Basis
from multipro_engine.inspection.given import basis_in
from multipro_engine.model import Problem
from multipro_engine.model.directory import Arc, Directory
from multipro_engine.model.network import Network
from multipro_engine.pivots import (
    AT_LIMIT,
    AT_ZERO,
    CASES,
    CORRECTOR,
    CORRECTOR_SWAP,
    IN_TREE,
    NONE,
    RELEASE,
    Pivot,
)
from multipro_engine.plan.result import Result, Status
from multipro_engine.settings import Mode, Objective, Rule, Settings, Start
from multipro_engine.simplex.solver import Solver
from multipro_engine.stepping.basis_view import BasisView
from multipro_engine.stepping.big_m import BigMCost
from multipro_engine.stepping.own_rule import Choose, rule_of
from multipro_engine.stepping.variables import Candidate, CandidateList, Variable
from multipro_engine.support.errors import InputError
from multipro_engine.support.sparse import SparseArray

MAX_DRAWN = 5_000


@dataclass(frozen=True)
class NamedPivot:
    """The fields are those of `multipro log --json`. The totals are taken after the pivot."""

    number: int
    entering: Variable
    reduced_cost: BigMCost
    theta: float
    leaving: Variable
    case: str
    promoted: Variable | None
    cost: float
    unserved: float
    _draw: Callable[[], str | None] = field(default=lambda: None, repr=False, compare=False)

    def _repr_svg_(self) -> str | None:
        """For a notebook."""
        return self._draw()


class Stepper:
    """Takes the settings of `solve`. Iterating over it makes the remaining pivots."""

    def __init__(
        self,
        problem: Problem,
        *,
        mode: Mode = "fast",
        rule: Rule | Choose | None = None,
        start: Start | None = None,
        objective: Objective = "cost",
        basis: Path | str | None = None,
    ) -> None:
        settings = Settings.of(
            mode, rule=rule_of(rule), start=start, objective=objective, basis=basis_in(basis)
        )
        # A program names arcs by the problem's own stations.
        settings = replace(settings, reduce=False)
        self._solver = Solver(problem, settings)
        self._directory = Directory(self._solver.network)

    @property
    def status(self) -> Status | None:
        """None until a step finds that the solve has ended."""
        return self._solver.status

    @property
    def basis(self) -> BasisView:
        return BasisView(self._directory, self._solver)

    @property
    def candidates(self) -> Sequence[Candidate]:
        """The variables that would improve the plan. Pricing them makes partial trees whole."""
        return CandidateList(self._directory, self._solver, *self._solver.candidates())

    def step(self) -> NamedPivot | None:
        """Make the pivot that the rule chooses. None means that the solve has ended."""
        return self._named(self._solver.step())

    def enter(
        self, variable: Variable | str, arc: Arc | int | tuple[str, str] | None = None
    ) -> NamedPivot | None:
        """Pivot on a candidate, on the one of this name, or on this product's `arc`.

        None means that nothing blocks it, so the problem is unbounded.
        """
        if isinstance(variable, str):
            variable = self._called(variable) if arc is None else self.basis.variable(variable, arc)
        if refusal := self._solver.refusal(variable._number):
            raise InputError(f"{variable} may not enter: {refusal}")
        return self._named(self._solver.enter(variable._number))

    def result(self) -> Result:
        """The plan as it stands, with the status "stopped" if the solve has not ended."""
        return self._solver.result("it was not stepped to its end")

    def __iter__(self) -> Iterator[NamedPivot]:
        return iter(self.step, None)

    def _called(self, name: str) -> Candidate:
        candidates, spellings = self.candidates, (name, name.replace("->", "→"))
        found = [candidate for candidate in candidates if candidate.name in spellings]
        if len(found) != 1:
            raise InputError(f"{name!r} is not the name of one candidate. They are {candidates}")
        return found[0]

    def _named(self, pivot: Pivot | None) -> NamedPivot | None:
        if pivot is None:
            return None
        solver, title = self._solver, f"Pivot {self._solver.pivot_count:,}: {CASES[pivot.case]}"
        # Keeping the statuses at every pivot would slow a large solve down.
        status = solver.position.status if solver.network.variable_count <= MAX_DRAWN else None
        return NamedPivot(
            self._solver.pivot_count,
            Variable(self._directory, pivot.entering),
            BigMCost(pivot.reduced_penalty, pivot.reduced_cost),
            pivot.theta,
            Variable(self._directory, pivot.leaving),
            CASES[pivot.case],
            None if pivot.promoted == NONE else Variable(self._directory, pivot.promoted),
            pivot.cost,
            pivot.unserved,
            partial(_drawing, title, solver.network, status, pivot),
        )


def _drawing(title: str, network: Network, after: SparseArray | None, pivot: Pivot) -> str | None:
    """The basis before is found by undoing the pivot, so that it has any arcs grafted for it."""
    from multipro_engine.inspection.drawing import draw_pivot

    if after is None:
        return None
    was = {
        pivot.leaving: CORRECTOR if pivot.case in (CORRECTOR_SWAP, RELEASE) else IN_TREE,
        pivot.promoted: CORRECTOR,
        pivot.entering: AT_ZERO if pivot.gamma > 0 else AT_LIMIT,
    }
    was.pop(NONE, None)
    before = Basis(network, after.assigned(np.array([*was]), np.array([*was.values()], np.int8)))
    direction = before.direction(pivot.entering)
    figure = draw_pivot(title, before, Basis(network, after), pivot, direction)
    return figure.svg() if figure else None
