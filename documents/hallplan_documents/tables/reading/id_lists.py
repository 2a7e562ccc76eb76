"""Reads a cell that lists ids, such as the zones of a department or the targets of a proximity."""

from hallplan_documents.sheets.grid import Sheet
from hallplan_documents.tables.detection.directory import Directory
from hallplan_documents.tables.reading.reader import Reader
from hallplan_documents.tables.vocabulary.cell_lists import separated


def listed_ids(reader: Reader, sheet: Sheet, row: int, column: int, directory: Directory) -> list[str]:
    """Returns the ids that a cell lists, and refuses an empty cell or a label that `directory` cannot settle."""
    text = reader.text(sheet, row, column)
    # An id or a name may itself hold a comma.
    labels = [text] if directory.spells(text) else separated(text)
    if not labels:
        raise sheet.fault(row, column, "is empty; give one or more ids, or delete the row")
    ids = []
    for label in labels:
        if (found := directory.find(label)) is None:
            raise sheet.fault(row, column, directory.complaint(label))
        ids.append(found)
    return ids


def department_directory(reader: Reader, noun: str) -> Directory:
    """The departments alone. A name that several share stands for their group, whose `members` the reader knows."""
    directory = Directory(noun)
    group_of = reader.group_names()
    for department in reader.problem.departments:
        group = group_of.get(department.id)
        directory.add(department.id, "" if group else department.name)
        if group and group not in directory.ids:
            directory.add(group, department.name)
    for group in reader.groups.keys() - directory.ids.keys():
        directory.add(group)
    return directory
