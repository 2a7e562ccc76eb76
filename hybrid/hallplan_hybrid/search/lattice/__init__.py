"""The fast path for departments of one size, which stand in the cells of a lattice."""
