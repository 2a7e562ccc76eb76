"""Good layouts that clearly differ from each other."""
