"""The rivals of the partitioning simplex: `highs`, `price` and `resource`, each with a `solve`."""
