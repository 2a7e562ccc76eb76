"""The valid layout nearest to a broken one, and the proof that it is."""
