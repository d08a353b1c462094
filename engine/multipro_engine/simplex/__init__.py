"""The primal partitioning simplex. Start reading at `loop.py`, which is algorithm 4.1."""
