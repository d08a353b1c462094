"""What is to be solved: the problem as stated, its linear program, and the limits on both."""

from multipro_engine.model.parts import Bundle, Direction, Product, Section, Station, Wagon
from multipro_engine.model.problem import Doubt, Problem, Units

__all__ = [
    "Bundle",
    "Direction",
    "Doubt",
    "Problem",
    "Product",
    "Section",
    "Station",
    "Units",
    "Wagon",
]
