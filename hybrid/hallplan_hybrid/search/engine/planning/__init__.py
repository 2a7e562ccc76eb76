"""Decides an island's annealing runs: where each starts, what it minimises, how hot it is and how long."""
