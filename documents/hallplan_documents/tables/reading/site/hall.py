"""Reads the hall's outline, and tells the hall from the departments where a table lists it as one of them."""

from statistics import median

from hallplan.v1.problem_pb2 import Department
from hallplan_documents.errors import counted, quoted
from hallplan_documents.files.hall_size import hall_that_fits
from hallplan_documents.notes import Routine
from hallplan_documents.sizes import square_side
from hallplan_documents.tables.detection.table import PLACES, Table, place_of, table_flag
from hallplan_documents.tables.reading.reader import Reader
from hallplan_documents.tables.vocabulary.settings import setting_key


def take_hall_from_departments(reader: Reader, lone: dict[str, Table]) -> None:
    """Makes the largest department the hall, where a table has listed the hall among them.

    An item that has room for all the others is the hall if it is called so, or has a table to itself.
    `lone` are the tables of one row, by their department's id.
    """
    problem = reader.problem
    largest = max(problem.departments, key=lambda item: item.area or item.length * item.depth)
    others = [item for item in problem.departments if item.id != largest.id]
    if not 0 < sum(item.area or item.length * item.depth for item in others) <= largest.length * largest.depth:
        return
    name = quoted(largest.name or largest.id)
    table = lone.get(largest.id)
    if "hall" in (setting_key(largest.id), setting_key(largest.name)) and not problem.hall.length:
        if not (table and table.is_declared):
            _make_hall(reader, largest)
            reader.notes.append(Routine(f"the row {name} was read as the hall, not as a department"))
    elif table and not table.is_declared and not table.has_place() and all(_fits(item, largest) for item in others):
        if problem.hall.length * problem.hall.depth > largest.length * largest.depth or _is_mentioned(reader, largest):
            reader.warn(table, f"{name} could hold all the others; if it is the hall, give {table_flag(table, 'hall')}")
        elif problem.hall.length:
            reader.faults.add(
                f"{place_of(table)}: {name} may be a second hall; give {table_flag(table, 'departments')}, or --skip"
            )
        else:
            _make_hall(reader, largest)
            cure = f"if it is a department, give {table_flag(table, 'departments')}"
            reader.warn(table, f"{name} stands alone and could hold all the others, so it was read as the hall; {cure}")
    if table and largest not in problem.departments:
        reader.notes.remove(f"{place_of(table)}: {reader.results.pop(table)}")
        table.kinds = ("hall",)


def _make_hall(reader: Reader, item: Department) -> None:
    reader.problem.hall.length, reader.problem.hall.depth = item.length, item.depth
    reader.problem.departments.remove(item)


def _fits(item: Department, hall: Department) -> bool:
    return all(map(float.__le__, sorted((item.length, item.depth)), sorted((hall.length, hall.depth))))


def _is_mentioned(reader: Reader, item: Department) -> bool:
    """Whether another cell, as of a flow or a routing, may name it."""
    labels = [label.casefold() for label in (item.id, item.name) if label and not label.isdecimal()]
    texts = [cell.casefold() for sheet in reader.sheets for row in sheet.rows for cell in row if isinstance(cell, str)]
    return item.id.isdecimal() or any(sum(label in text for text in texts) > 1 for label in labels)


def read_outline(reader: Reader, table: Table) -> None:
    """Reads the corners of the hall, which also give it its size unless that is stated."""
    hall = reader.problem.hall
    if hall.outline:
        raise table.sheet.fault(*table.origin, "is a second outline; keep one")
    columns = [table.required(f"outline_{axis}", *PLACES[axis]) for axis in "xy"]

    def read(row: int) -> None:
        x, y = (reader.length(table, row, column) for column in columns)
        hall.outline.add(x=x, y=y)

    reader.each(table.rows, read)
    hall.length = hall.length or max((corner.x for corner in hall.outline), default=0)
    hall.depth = hall.depth or max((corner.y for corner in hall.outline), default=0)
    reader.report(table, f"read an outline of {counted(len(hall.outline), 'corner')}")


def check_hall(reader: Reader, departments: list[Table]) -> None:
    """Records a fault if the hall has no size, or if departments with no unit are mostly larger than it."""
    hall = reader.problem.hall
    if hall.length <= 0 or hall.depth <= 0:
        cure = "give it as in --hall 112x88, or in cells beside Hall length and Hall depth"
        if not reader.faults and (fit := hall_that_fits(reader.problem)):
            cure += f". These departments fit in --hall {fit[0]}x{fit[1]}{'m' if reader.options.unit else ''}"
        reader.faults.add(f"{reader.files}: the hall's size is missing; {cure}")
        return
    typical = median(min(item.length, item.depth) or square_side(item) for item in reader.problem.departments)
    for table in departments:
        if place_of(table) in reader.unitless and typical > max(hall.length, hall.depth):
            message = "read as metres, most departments are larger than the hall; give their unit, as in --unit mm"
            reader.faults.add(f"{place_of(table)}: {message}")
