"""One source, run two ways: as plain Python, or as machine code made by Numba.

A *kernel* is a function that works on numbers, named tuples and `Struct`s, indexes arrays one
element at a time and allocates nothing. Neither way of running it reorders arithmetic, so both give
the same bits on the same arrays, and a solve can change over between any two calls.
"""

from multipro_engine.compiler.runner import FIRST_COMPILE, NO_COMPILER, Announce, Runner

__all__ = ["FIRST_COMPILE", "NO_COMPILER", "Announce", "Runner"]
