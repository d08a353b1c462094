"""The proof that a plan is optimal, in arithmetic of 31 digits. Begin with `optimality.py`."""
