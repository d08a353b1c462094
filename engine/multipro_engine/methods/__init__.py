"""`solving` runs any method. The simplex's rivals are `highs`, `price` and `resource`."""
