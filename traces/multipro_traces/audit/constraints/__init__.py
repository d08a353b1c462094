"""The coupling rows, stated a second time in plain code, so that a modelling mistake shows.

Each file but `row.py` has a function `rows`, from a `Layout` to its `Row`s. None of this imports
the engine's families.
"""

from importlib import import_module
from pkgutil import iter_modules

_NAMES = [module.name for module in iter_modules(__path__) if module.name != "row"]
FAMILIES = tuple(import_module(f"{__name__}.{name}").rows for name in _NAMES)
