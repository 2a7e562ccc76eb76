"""Proved limits on how good a layout can be."""
