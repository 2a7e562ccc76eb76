"""Annealing of a layout for each period at once. A move is made over a span of consecutive periods."""
