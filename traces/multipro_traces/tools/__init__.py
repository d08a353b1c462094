"""Tools that work on traces: queries, diff, shrink and the case gallery."""
