"""Reading problems from files."""

from multipro_engine.formats.reading import read_problem

__all__ = ["read_problem"]
