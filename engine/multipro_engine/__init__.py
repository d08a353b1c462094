"""Railway freight routing by the primal partitioning simplex. `__all__` is the supported API."""

from multipro_engine.errors import InputError, MultiproError, SolverError
from multipro_engine.formats import read_problem
from multipro_engine.model import Bundle, Doubt, Problem, Product, Section, Station, Units, Wagon
from multipro_engine.plan import Plan, Result
from multipro_engine.solving import solve

__all__ = [
    "Bundle",
    "Doubt",
    "InputError",
    "MultiproError",
    "Plan",
    "Problem",
    "Product",
    "Result",
    "Section",
    "SolverError",
    "Station",
    "Units",
    "Wagon",
    "read_problem",
    "solve",
]
