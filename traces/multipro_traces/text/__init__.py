"""Variables and numbers in words."""
