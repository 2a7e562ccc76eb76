"""Finds a planner's tables in sheets by their content and header words, and reads them."""
