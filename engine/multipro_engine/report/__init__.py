"""A plan as tables, made once for every output."""
