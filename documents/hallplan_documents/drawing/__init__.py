"""Layouts drawn to scale, as SVG and DXF."""
