"""The encoding for one or two rows along a corridor: an order along a line."""
