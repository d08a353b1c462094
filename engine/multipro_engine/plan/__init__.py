"""A plan, its routes, and how flows on arcs are split into them."""
