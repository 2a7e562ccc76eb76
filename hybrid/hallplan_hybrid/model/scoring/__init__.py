"""What a layout is worth, what reaching it takes, and when two values count as equal."""
