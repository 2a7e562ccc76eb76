"""NSGA-II on islands, with annealed offspring. It takes any number of objectives, and any encoding."""
