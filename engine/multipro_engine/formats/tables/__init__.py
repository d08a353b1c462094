"""Planners' tables: files become grids, grids become tables, and tables become a problem."""
