"""Turns the tables that were found into a problem or a layout, and accounts for every cell."""
