"""What is to be solved: the problem as stated, its linear program, and the limits on both."""

from multipro_engine.model.parts import (
    Bundle,
    Direction,
    Locomotive,
    Product,
    Project,
    Scenario,
    Section,
    Station,
    Wagon,
)
from multipro_engine.model.problem import Doubt, Problem, Trains, Units

__all__ = [
    "Bundle",
    "Direction",
    "Doubt",
    "Locomotive",
    "Problem",
    "Product",
    "Project",
    "Scenario",
    "Section",
    "Station",
    "Trains",
    "Units",
    "Wagon",
]
