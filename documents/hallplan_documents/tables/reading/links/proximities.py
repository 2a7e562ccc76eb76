"""Reads who must stand near what."""

from collections import Counter

from hallplan_documents.errors import counted, quoted
from hallplan_documents.tables.detection.table import Table
from hallplan_documents.tables.reading.id_lists import department_directory, listed_ids
from hallplan_documents.tables.reading.reader import Reader


def read_proximities(reader: Reader, table: Table) -> None:
    """Adds a proximity for each row of a table. The keep-outs and aisles, which may be targets, must be known."""
    problem = reader.problem
    sheet = table.sheet
    departments = department_directory(reader, "a department")
    targets = department_directory(reader, "a department, dock, keep-out or aisle")
    others = [item.id for items in (problem.docks, problem.keep_outs, problem.aisles) for item in items]
    for name in others:
        targets.add(name)
    uses = Counter([*departments.ids, *others])
    who = table.required("item", "id", "name", "serial")
    near = table.required("near")
    distance = table.required("max_distance")

    def read(row: int) -> None:
        members = listed_ids(reader, sheet, row, who, departments)
        goals = listed_ids(reader, sheet, row, near, targets)
        for name in goals:
            if uses[name] > 1:
                raise sheet.fault(row, near, f"{quoted(name)} names two things; rename one of them")
        members, goals = ([member for name in names for member in reader.members(name)] for names in (members, goals))
        if members and not goals:
            raise sheet.fault(row, near, "names only departments whose count is 0; name another, or delete the row")
        metres = reader.length(table, row, distance)
        if members:
            problem.proximities.add(departments=members, targets=goals, max_distance=metres)

    reader.each(table.rows, read)
    reader.report(table, f"read {counted(len(table.rows), 'proximity rule')}")
