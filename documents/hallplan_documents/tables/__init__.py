"""Reads a planner's tables in three steps, each of which uses only those before it.

`vocabulary` says what a header or a cell can mean, `detection` finds the tables and gives their columns roles, and
`reading` turns their cells into a problem or a layout.

A new column needs its words in the language files, its role in `vocabulary.headings.ROLES` (which also makes it a field
of --column), and a line in the reader of its table. A new kind of table also needs an entry in `detection.table.KINDS`,
a rule in `detection.kinds`, its columns in `detection.content`, and a trial in `reading.offers` if flags are offered.
"""
