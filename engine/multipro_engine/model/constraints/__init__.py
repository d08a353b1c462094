"""The families of coupling rows. Any in this folder is found. `family.py` says what one gives."""

from importlib import import_module
from pkgutil import iter_modules

from multipro_engine.model.constraints.family import Family, ImpliedFamily
from multipro_engine.model.problem import CHANGEABLE

_FOUND = {
    each.name: each
    for module in iter_modules(__path__)
    for each in vars(import_module(f"{__name__}.{module.name}")).values()
    if isinstance(each, type) and issubclass(each, Family) and hasattr(each, "name")
}
_IMPLIED = sorted(name for name, each in _FOUND.items() if issubclass(each, ImpliedFamily))
# Traces hold the rows' numbers, so this order must last.
_ORDER = ["traction", "fleet", *CHANGEABLE, *_IMPLIED]
if _UNKNOWN := _FOUND.keys() - _ORDER:
    raise ImportError(f"no field in parts.py has the what_if word of the family {_UNKNOWN}")
FAMILIES = tuple(_FOUND[name] for name in sorted(_FOUND, key=_ORDER.index))
