"""The primal partitioning simplex. Start reading at `loop.py`; `solver.py` drives it."""
