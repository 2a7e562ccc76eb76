"""Reads where a department may stand: the named zones, those that it is allowed, and the walls that it needs."""

from hallplan.v1.problem_pb2 import WALL_ANY, Department, Wall
from hallplan_documents.errors import counted, quoted
from hallplan_documents.tables.detection.table import LABELS, Table
from hallplan_documents.tables.reading.id_lists import listed_ids
from hallplan_documents.tables.reading.reader import Reader
from hallplan_documents.tables.reading.site import geometry
from hallplan_documents.tables.reading.site.items import require_extent
from hallplan_documents.tables.vocabulary.cell_lists import separated
from hallplan_documents.tables.vocabulary.values import truth, wall_named


def read_named_zones(reader: Reader, table: Table) -> None:
    """Adds a named zone to the problem for each row of a table."""
    zones = reader.problem.zones
    ids = table.required("named_zone", *LABELS)
    require_extent(table, "named zones")

    def read(row: int) -> None:
        name = reader.new_id(table.sheet, row, ids)
        if name in reader.zones.ids:
            raise table.sheet.fault(row, ids, f"{quoted(name)} is already a zone; give each id once")
        reader.zones.add(name)
        zones.add(id=name, area=geometry.rectangle(reader, table, row))

    reader.each(table.rows, read)
    reader.report(table, f"read {counted(len(table.rows), 'named zone')}")


def note_unused_zones(reader: Reader, tables: list[Table]) -> None:
    """Notes tables of named zones that bind nobody, as when the departments' column has an unknown header."""
    if not any(department.zone_ids for department in reader.problem.departments):
        cure = "list them in a column Allowed zones, or name yours with --column HEADER=allowed-zones"
        for table in tables:
            reader.warn(table, f"no department has to stand in these zones; {cure}")


def read_places(reader: Reader, table: Table, row: int, department: Department) -> None:
    """Sets the named zones in which a department may stand, and the walls along which it must."""
    if (column := table.given(row, "allowed_zones")) is not None:
        if not reader.zones.ids:
            cure = "add a table headed Named zone, Min x, Min y, Max x, Max y"
            raise table.sheet.fault(row, column, f"names a zone, but no named zones were found; {cure}")
        department.zone_ids.extend(listed_ids(reader, table.sheet, row, column, reader.zones))
    if (column := table.given(row, "walls")) is not None:
        department.walls.extend(_walls(reader, table, row, column))


def _walls(reader: Reader, table: Table, row: int, column: int) -> list[Wall.ValueType]:
    text = reader.text(table.sheet, row, column)
    # N may be north as well as no.
    answer = None if text.casefold() == "n" else truth(text)
    if answer is not None:
        return [WALL_ANY] if answer else []
    walls = []
    for word in separated(text) or [text]:
        if (wall := wall_named(word)) is None:
            cure = "write any, south, east, north or west, with semicolons between several, or leave it blank"
            raise table.sheet.fault(row, column, f"{quoted(word)} is no kind of wall; {cure}")
        walls.append(wall)
    return walls
