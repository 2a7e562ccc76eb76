"""Reads flows from lists, charts and routings, and decides how several such tables combine."""

import math

from hallplan.v1.problem_pb2 import Flow
from hallplan_client.files.errors import InputError, counted
from hallplan_client.files.tables.kinds import Table
from hallplan_client.files.tables.matrices import Matrix
from hallplan_client.files.tables.pairs import ends, entries
from hallplan_client.files.tables.qualifiers import is_per_metre
from hallplan_client.files.tables.reader import Found, Reader, place_of, skip_flag
from hallplan_client.files.tables.routings import read_routings
from hallplan_client.files.tables.values import is_number, is_zero
from hallplan_client.files.tables.words import plain, topic

_Totals = dict[frozenset[str], float]


def read_flows(reader: Reader, sources: list[Table | Matrix], products: list[Table], costs: list[Matrix]) -> None:
    """Tables add up, except one that only restates another, such as a chart made from a list."""
    kept: list[tuple[Found, _Totals]] = []
    for found in sorted(sources, key=lambda found: isinstance(found, Matrix)):
        with reader.faults.gathering():
            if isinstance(found, Matrix):
                flows = _charted(reader, found)
            else:
                flows = _listed(reader, found) if "flows" in found.kinds else read_routings(reader, found, products)
            totals = _pair_totals(flows)
            twin = next((other for other, theirs in kept if _same(totals, theirs)), None)
            if twin and isinstance(found, Matrix):
                reader.note(found, f"not used, since it repeats the flows of {place_of(twin)}")
            elif flows:
                kept.append((found, totals))
                reader.problem.flows.extend(flows)
    if len(kept) > 1:
        _explain_sum(reader, [found for found, _ in kept])
    for matrix in costs:
        _price(reader, matrix)


def _pair_totals(flows: list[Flow]) -> _Totals:
    totals: _Totals = {}
    for flow in flows:
        if flow.quantity:
            pair = frozenset((flow.source, flow.target))
            totals[pair] = totals.get(pair, 0.0) + flow.quantity
    return totals


def _same(mine: _Totals, theirs: _Totals) -> bool:
    """A symmetric chart of totals counts each pair twice."""
    return mine.keys() == theirs.keys() and any(
        all(abs(mine[pair] - factor * theirs[pair]) <= 1e-6 * mine[pair] for pair in mine) for factor in (1, 2)
    )


def _explain_sum(reader: Reader, tables: list[Found]) -> None:
    for found in tables:
        if isinstance(found, Matrix) and topic(found.hints, "flows") is None:
            other = next(other for other in tables if other is not found)
            cure = (
                f"write Flows, Distances, Unit costs, Clearances or Relationships above it, or give {skip_flag(found)}"
            )
            raise InputError(f"{place_of(found)}: may or may not add to the flows of {place_of(other)}; {cure}")
    for found in tables[1:]:
        reader.note(
            found, f"its flows were added to those of {place_of(tables[0])}; if not meant, give {skip_flag(found)}"
        )


def _has_unit_costs(reader: Reader, table: Table) -> bool:
    """Beside a distance, a plain Cost is as likely the cost of the whole flow in today's layout."""
    sheet, roles = table.sheet, table.roles
    if "unit_cost" not in roles or "distance" not in roles:
        return "unit_cost" in roles
    columns = [roles[role] for role in ("unit_cost", "quantity", "distance")]
    title = table.headings[columns[0]].text
    rows = [row for row in table.rows if all(is_number(sheet.at(row, column)) for column in columns)]
    if not rows or is_per_metre(plain(title)):
        return True
    numbers = [[reader.number(sheet, row, column) for column in columns] for row in rows]
    if all(math.isclose(cost, quantity * distance, rel_tol=0.01) for cost, quantity, distance in numbers):
        reader.note(table, f"{title!r} is quantity x distance, so it was not taken as the cost per unit and metre")
        return False
    cure = "head it Unit cost if it is per unit and metre, or Total cost to leave it out"
    raise sheet.fault(table.top, columns[0], f"{title!r} beside a distance may be a rate or a total; {cure}")


def _listed(reader: Reader, table: Table) -> list[Flow]:
    sheet, quantities, flows = table.sheet, table.required("quantity"), list[Flow]()
    is_priced = _has_unit_costs(reader, table)

    def read(row: int) -> None:
        source, target = ends(reader, table, row)
        if len(table.kinds) > 1 and table.given(row, "quantity") is None:
            return
        dashed = sheet.at(row, quantities) != "" and table.given(row, "quantity") is None
        flow = Flow(source=source, target=target, quantity=0 if dashed else reader.amount(table, row, quantities))
        if is_priced and (column := table.given(row, "unit_cost")) is not None:
            flow.unit_cost = reader.amount(table, row, column)
        if source == target:
            reader.notes.append(f"{sheet.where(row, quantities)}: not used, since the flow ends where it starts")
        else:
            flows.append(flow)

    reader.each(table.rows, read)
    summary = f"read {counted(len(flows), 'flow')} of {table.headings[quantities].text!r}"
    if any(flow.HasField("unit_cost") for flow in flows):
        summary += f", with {table.headings[table.roles['unit_cost']].text!r} as the cost per unit and metre"
    reader.note(table, summary)
    return flows


def _numbers(reader: Reader, matrix: Matrix) -> tuple[dict[tuple[str, str], float], set[bool]]:
    """The entries above 0, and which triangles hold anything at all, zeros too."""
    sheet, chart, values = matrix.sheet, entries(reader, matrix), {}
    scale = reader.titled_scale(matrix)
    filled = [entry for entry in chart if not is_zero(sheet.rows[entry.row][entry.column])]

    def read(place: int) -> None:
        a, b, row, column, _ = filled[place]
        values[a, b] = reader.number(sheet, row, column) * scale

    reader.each(range(len(filled)), read)
    return values, {entry.upper for entry in chart}


def _starts_at_columns(reader: Reader, matrix: Matrix) -> bool:
    """'To \\ From' labels the rows first. 'To/From' is too often written over an ordinary chart to mean that."""
    if reader.options.matrix_from:
        return reader.options.matrix_from == "columns"
    return "\\" in matrix.corner and plain(matrix.corner) in ("to from", "至 从", "到 从", "destination origin")


def _charted(reader: Reader, matrix: Matrix) -> list[Flow]:
    values, triangles = _numbers(reader, matrix)
    options = reader.options
    # A lower triangle alone is a flow-between chart, and must read as the same chart does in the upper one.
    between = triangles == {False} and not options.matrix_from and topic([matrix.corner], "from_to") is None
    flipped = between or _starts_at_columns(reader, matrix)
    way = "from its columns to its rows" if flipped else "from its rows to its columns"
    reading = f"{way}; for the other way, give --matrix-from {'rows' if flipped else 'columns'}"
    share = 1.0
    if values and all(values.get((b, a)) == value for (a, b), value in values.items()):
        if options.symmetric == "total":
            share, reading = 0.5, "from a symmetric matrix of totals, half in each direction"
        else:
            reading = "from a symmetric matrix, assuming that each number is the flow in each direction"
            reading += "" if options.symmetric else "; if it is the total of both, give --symmetric total"
    elif len(triangles) == 1:
        reading = f"from a triangular chart, each pair once, {reading}"
    reader.note(matrix, f"read {counted(len(values), 'flow')} {reading}")
    pairs = (((b, a) if flipped else (a, b), value) for (a, b), value in values.items())
    return [Flow(source=source, target=target, quantity=value * share) for (source, target), value in pairs]


def _price(reader: Reader, matrix: Matrix) -> None:
    costs, triangles = _numbers(reader, matrix)
    if _starts_at_columns(reader, matrix):
        costs = {(b, a): cost for (a, b), cost in costs.items()}
    if len(triangles) == 1:
        costs |= {(b, a): cost for (a, b), cost in costs.items()}
    priced = [flow for flow in reader.problem.flows if (flow.source, flow.target) in costs]
    for flow in priced:
        flow.unit_cost = costs[flow.source, flow.target]
    cure = f"if it holds other costs, give {skip_flag(matrix)}"
    reader.note(matrix, f"read the cost per unit and metre of {counted(len(priced), 'flow')}; {cure}")
