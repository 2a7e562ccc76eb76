"""Reads aisles as centre lines. A table that no flow needs as aisles stays a table of keep-outs."""

from collections.abc import Sequence

from hallplan.v1.layout_pb2 import Layout
from hallplan.v1.problem_pb2 import METRIC_AISLES, Aisle, Point, Problem
from hallplan_documents.errors import counted, quoted
from hallplan_documents.scenarios import all_flows
from hallplan_documents.tables.detection.table import LABELS, Table
from hallplan_documents.tables.reading.reader import Reader
from hallplan_documents.tables.reading.site import geometry
from hallplan_documents.tables.reading.site.items import require_extent
from hallplan_documents.tables.vocabulary.headings import topic

_TOLERANCE = 1e-6


def are_followed(problem: Problem) -> bool:
    """Whether the problem, or any one of its flows, measures distance along the aisles, or a vehicle needs them."""
    if problem.handling.vehicle_width:
        return True
    return METRIC_AISLES in (problem.handling.metric, *(flow.metric for flow in all_flows(problem)))


def is_named_for_aisles(table: Table) -> bool:
    """Whether a table of keep-outs calls them aisles, in the header of its ids or else in its titles."""
    names = [table.headings[table.roles["keep_out"]].text] if "keep_out" in table.roles else table.hints
    return topic(names, "obstacles", "aisle") == "aisle"


def read_aisles(reader: Reader, table: Table) -> None:
    """Adds a table's aisles to the problem."""
    problem = reader.problem
    problem.aisles.extend(_aisles_in(reader, table, problem.aisles, {keep_out.id for keep_out in problem.keep_outs}))


def read_own_aisles(reader: Reader, table: Table, layout: Layout) -> None:
    """Adds a table's aisles to a layout. One that is the same as an aisle of the problem stays the problem's."""
    for aisle in _aisles_in(reader, table, [], {aisle.id for aisle in layout.aisles}):
        if aisle not in reader.problem.aisles:
            start, end = ({"x": point.x, "y": point.y} for point in (aisle.start, aisle.end))
            layout.aisles.add(id=aisle.id, start=start, end=end, width=aisle.width, one_way=aisle.one_way)


def _aisles_in(reader: Reader, table: Table, known: Sequence[Aisle], taken: set[str]) -> list[Aisle]:
    """From centre lines, or from rectangles, which are led on to each other and to the known aisles."""
    aisles = list(known)
    sheet = table.sheet
    ids = table.column("designed_aisle", *LABELS)
    seen = {aisle.id for aisle in aisles} | taken
    from_rectangles: list[Aisle] = []

    def read(row: int) -> None:
        name = f"aisle-{len(aisles) + 1}" if ids is None else reader.new_id(sheet, row, ids)
        if name in seen:
            raise sheet.fault(row, ids or 0, f"{quoted(name)} is already an aisle or a keep-out; give each id once")
        seen.add(name)
        line = _centre_line(reader, table, row)
        one_way = reader.flag(table, row, table.column("one_way"))
        if one_way and line is None:
            cure = "give its centre line as Start x, Start y, End x and End y, and a Width"
            raise sheet.fault(row, table.required("one_way"), f"a rectangle has no direction; {cure}")
        aisles.append(line or _along_rectangle(reader, table, row))
        aisles[-1].id = name
        aisles[-1].one_way = one_way
        if line is None:
            from_rectangles.append(aisles[-1])

    require_extent(table, "aisles")
    reader.each(table.rows, read)
    for aisle in from_rectangles:
        for other in aisles:
            _join(aisle, other)
    if from_rectangles:
        reader.note(table, "a rectangle became a centre line along its longer side, drawn on to the aisles it meets")
    reader.report(table, f"read {counted(len(table.rows), 'aisle')}")
    return aisles[len(known) :]


def _centre_line(reader: Reader, table: Table, row: int) -> Aisle | None:
    """Returns the aisle that a row gives by two ends and a width, or None where it describes a rectangle."""
    if not geometry.has_edges(table):
        return None
    start, end = (
        Point(**{axis: reader.length(table, row, table.required(f"{end}_{axis}"), signed=True) for axis in "xy"})
        for end in ("min", "max")
    )
    if abs(start.x - end.x) > _TOLERANCE and abs(start.y - end.y) > _TOLERANCE:
        return None
    column = table.given(row, "width", "depth")
    if start == end or column is None or not (width := reader.length(table, row, column)):
        cure = "give two different ends of its centre line, and a Width above 0"
        raise table.sheet.fault(row, column or table.roles["max_x"], f"leaves this aisle no area; {cure}")
    return Aisle(start=start, end=end, width=width)


def _along_rectangle(reader: Reader, table: Table, row: int) -> Aisle:
    box = geometry.keep_out_area(reader, table, row)
    length, depth = round(box.max_x - box.min_x, 9), round(box.max_y - box.min_y, 9)
    x, y = round(box.min_x + length / 2, 9), round(box.min_y + depth / 2, 9)
    if length >= depth:
        return Aisle(start=Point(x=box.min_x, y=y), end=Point(x=box.max_x, y=y), width=depth)
    return Aisle(start=Point(x=x, y=box.min_y), end=Point(x=x, y=box.max_y), width=length)


def _join(aisle: Aisle, other: Aisle) -> None:
    """A rectangle that ends at the edge of a crossing aisle leads into it, though their centre lines do not touch."""
    along, across = ("x", "y") if aisle.start.y == aisle.end.y else ("y", "x")
    low, high = sorted((getattr(other.start, across), getattr(other.end, across)))
    if high - low <= _TOLERANCE or not low <= getattr(aisle.start, across) <= high:
        return
    middle = getattr(other.start, along)
    for end, outward in ((aisle.start, -1), (aisle.end, 1)):
        if 0 < outward * (middle - getattr(end, along)) <= other.width / 2 + _TOLERANCE:
            setattr(end, along, middle)
