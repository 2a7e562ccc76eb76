"""Workbooks and delimited text as plain grids of cells, with no knowledge of what the cells mean."""
