"""The frontage encoding: each side of each road holds a line of departments that face it."""
