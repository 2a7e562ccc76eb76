"""The encoding for departments of one size, which stand in the cells of a lattice."""
