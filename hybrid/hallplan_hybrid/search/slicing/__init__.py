"""The encoding for a full hall, where free moves would jam: a slicing tree."""
