"""Reads what has a size or a place: the hall, its aisles, docks and keep-outs, the departments, and layouts."""
