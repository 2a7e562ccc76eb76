"""Finds the tables in sheets, and gives their columns roles: by flags, then by header words, then by content."""
