"""The heuristic search: NSGA-II over islands, with compiled annealing."""
