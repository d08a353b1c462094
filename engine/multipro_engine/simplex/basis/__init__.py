"""How a basis is held: a tree for each commodity, the correctors' cycles, and Q⁻¹."""
