"""Reads what joins two departments: flows, routings, relationships and clearances."""
