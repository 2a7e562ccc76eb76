"""Measuring a hall and a layout: footprints, walls, aisles, routes and distances."""
