"""The overall order of a large plant, found before any department has an exact place."""
