"""Railway freight routing by the primal partitioning simplex. `__all__` is the supported API."""

from multipro_engine.formats import read_problem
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
    Section,
    Station,
    Trains,
    Units,
    Wagon,
)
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
from multipro_engine.stepping.variables import Arc, Candidate, Variable
from multipro_engine.support.errors import InputError, MultiproError, RuleError, SolverError

__all__ = [
    "Arc",
    "ArcLoad",
    "BasisView",
    "BigMCost",
    "Bounds",
    "Bundle",
    "Candidate",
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
    "Result",
    "Route",
    "RowPrices",
    "RuleError",
    "Section",
    "SolverError",
    "Station",
    "Stepper",
    "Trains",
    "UnboundedCycle",
    "Units",
    "Variable",
    "Wagon",
    "plan_frames",
    "plan_graph",
    "problem_from_frames",
    "problem_from_graph",
    "read_problem",
    "solve",
]
