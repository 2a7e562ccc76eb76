"""Plain data, and the checker that every layout passes."""
