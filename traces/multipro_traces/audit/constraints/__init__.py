"""The coupling rows, stated a second time in plain code, so that a modelling mistake shows.

Each file has a function from a `Layout` to its rows. None of this imports the engine's families.
"""

from multipro_traces.audit.constraints.fleet import fleet_rows
from multipro_traces.audit.constraints.track import track_rows

FAMILIES = (track_rows, fleet_rows)
