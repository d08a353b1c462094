"""The families of coupling rows, a file each. `family.py` says what one must give."""

from multipro_engine.model.constraints.family import Family
from multipro_engine.model.constraints.fleet import Fleet
from multipro_engine.model.constraints.track import Track

# Rows are numbered in this order, and traces hold those numbers, so a new family goes last.
FAMILIES: tuple[type[Family], ...] = (Track, Fleet)
