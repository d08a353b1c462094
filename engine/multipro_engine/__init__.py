"""Railway freight routing by the primal partitioning simplex. `__all__` is the supported API."""

from multipro_engine.formats import read_problem
from multipro_engine.formats.periods import read_periods
from multipro_engine.interchange import (
    plan_frames,
    plan_graph,
    problem_from_frames,
    problem_from_graph,
)
from multipro_engine.methods.solving import solve
from multipro_engine.model import (
    Bundle,
    Doubt,
    Locomotive,
    Problem,
    Product,
    Project,
    Scenario,
    Section,
    Station,
    Trains,
    Units,
    Wagon,
)
from multipro_engine.model.directory import Arc
from multipro_engine.plan.result import (
    ArcLoad,
    Bounds,
    EmptyRun,
    FleetLoad,
    Leg,
    LimitLoad,
    LocomotiveLoad,
    Plan,
    ProductPlan,
    Result,
    Route,
    RowPrices,
    UnboundedCycle,
)
from multipro_engine.stepping.basis_view import BasisView
from multipro_engine.stepping.big_m import BigMCost
from multipro_engine.stepping.stepper import NamedPivot, Stepper
from multipro_engine.stepping.variables import Candidate, Variable
from multipro_engine.studies.findings import Best, Case, Study
from multipro_engine.studies.study import study
from multipro_engine.support.errors import InputError, MultiproError, RuleError, SolverError

__all__ = [
    "Arc",
    "ArcLoad",
    "BasisView",
    "Best",
    "BigMCost",
    "Bounds",
    "Bundle",
    "Candidate",
    "Case",
    "Doubt",
    "EmptyRun",
    "FleetLoad",
    "InputError",
    "Leg",
    "LimitLoad",
    "Locomotive",
    "LocomotiveLoad",
    "MultiproError",
    "NamedPivot",
    "Plan",
    "Problem",
    "Product",
    "ProductPlan",
    "Project",
    "Result",
    "Route",
    "RowPrices",
    "RuleError",
    "Scenario",
    "Section",
    "SolverError",
    "Station",
    "Stepper",
    "Study",
    "Trains",
    "UnboundedCycle",
    "Units",
    "Variable",
    "Wagon",
    "plan_frames",
    "plan_graph",
    "problem_from_frames",
    "problem_from_graph",
    "read_periods",
    "read_problem",
    "solve",
    "study",
]
