"""Turns products and their steps into flows."""

from itertools import pairwise

from hallplan.v1.problem_pb2 import Flow
from hallplan_client.files.errors import counted, quoted, suggestion
from hallplan_client.files.tables.directory import loose
from hallplan_client.files.tables.kinds import Table
from hallplan_client.files.tables.pairs import ids_in_cell
from hallplan_client.files.tables.reader import Reader
from hallplan_client.files.tables.values import is_nothing

_OWN_ROLES = ("product", "quantity", "batch", "unit_cost")


def step_columns(reader: Reader, table: Table) -> list[int]:
    """The columns that hold steps: by their heading, or else because they are filled with departments."""
    own = {table.roles.get(role) for role in _OWN_ROLES}
    others = {column: item for column, item in table.headings.items() if column not in own}
    if "steps" in table.roles or "step" in table.roles:
        first = table.roles.get("step", table.roles.get("steps", 0))
        wanted = ("step",) if "step" in table.roles else ("steps",)
        return [c for c, item in others.items() if item.role in wanted or (c > first and not item.text)]
    if table.kinds == ("routings",):
        return [table.required("item", "id")]
    if (
        len(headed := [c for c, item in others.items() if item.text in reader.directory and not item.text.isdecimal()])
        >= 2
    ):
        return headed
    filled = {c: [text for row in table.rows if not is_nothing(text := table.sheet.text(row, c))] for c in others}
    columns = [c for c, texts in filled.items() if sum(text in reader.directory for text in texts) > len(texts) / 2]
    return columns if len(columns) >= 2 else []


def read_routings(reader: Reader, table: Table, products: list[Table]) -> list[Flow]:
    """`products` are tables of quantities, for routings that have none of their own."""
    sheet, columns = table.sheet, step_columns(reader, table)
    table.used.update(columns)
    trips: dict[tuple[str, str, float | None], float] = {}
    routes = _rows_by_product(reader, table, columns)

    def read(first: int) -> None:
        steps = [step for row in routes[first] for step in _steps(reader, table, row, columns)]
        source, row = _quantity_row(table, sorted(routes[first]), products)
        count = reader.amount(source, row, source.required("quantity"))
        if (column := source.given(row, "batch")) is not None:
            if not (batch := reader.amount(source, row, column)):
                raise source.sheet.fault(row, column, "is 0; give a batch size above 0, or leave it blank")
            count /= batch
        column = source.given(row, "unit_cost") if "per" in _cost_heading(source) else None
        cost = None if column is None else reader.amount(source, row, column)
        if len(set(steps)) < 2:
            reader.notes.append(f"{sheet.where(first, columns[0])}: has fewer than two steps, so it gives no flow")
        for a, b in pairwise(steps):
            if a != b:
                trips[a, b, cost] = trips.get((a, b, cost), 0.0) + count

    reader.each(routes, read)
    rule = "quantity / batch size" if any("batch" in item.roles for item in (table, *products)) else "the quantity"
    reader.note(
        table, f"read {counted(len(routes), 'routing')} as {counted(len(trips), 'flow')}, each step moving {rule}"
    )
    return [Flow(source=a, target=b, quantity=count, unit_cost=cost) for (a, b, cost), count in trips.items()]


def _cost_heading(table: Table) -> str:
    """A product's plain Cost is its price, not that of moving it a metre."""
    return table.headings[table.roles["unit_cost"]].text.lower() if "unit_cost" in table.roles else ""


def _rows_by_product(reader: Reader, table: Table, columns: list[int]) -> dict[int, list[int]]:
    """The rows of each routing in the order of its steps, by its first row."""
    sheet, names = table.sheet, table.column("product", "id", "item", "name", "serial")
    if "steps" in table.roles or len(columns) > 1 or names is None:
        return {row: [row] for row in table.rows}
    order, groups, name = table.column("order"), dict[str, list[int]](), ""
    for row in table.rows:
        name = loose(sheet.text(row, names)) or name
        groups.setdefault(name, []).append(row)
    if order is None:
        return {rows[0]: rows for rows in groups.values()}
    return {rows[0]: sorted(rows, key=lambda row: reader.number(sheet, row, order)) for rows in groups.values()}


def _steps(reader: Reader, table: Table, row: int, columns: list[int]) -> list[str]:
    sheet = table.sheet
    filled = [column for column in columns if not is_nothing(sheet.at(row, column))]
    titles = [table.headings[column].text for column in columns]
    if table.kinds == ("products",) and all(title in reader.directory and not title.isdecimal() for title in titles):
        # One column for each department, holding the numbers of the steps done there.
        visits = [
            (reader.number(sheet, row, column, number), reader.known_id(sheet, table.top, column))
            for column in filled
            for number in sheet.text(row, column).replace(",", " ").replace(";", " ").split()
        ]
        ranked = sorted(visit for visit in visits if visit[0])
        if len({number for number, _ in ranked}) < len(ranked):
            raise sheet.fault(row, filled[0], "this row has a step number twice; number the steps 1, 2, 3")
        return [step for _, step in ranked]
    return [step for column in filled for step in ids_in_cell(reader, sheet, row, column)]


def _quantity_row(table: Table, rows: list[int], products: list[Table]) -> tuple[Table, int]:
    sheet = table.sheet
    if (column := table.column("quantity")) is not None:
        given = [row for row in rows if not is_nothing(sheet.at(row, column))] or rows
        for row in given:
            if loose(sheet.text(row, column)) != loose(sheet.text(given[0], column)):
                raise sheet.fault(row, column, "differs from this product's first step; give one quantity a product")
        return table, given[0]
    if not products or "product" not in table.roles:
        raise sheet.fault(*table.origin, "these routings have no quantities; add a column headed Quantity")
    name = sheet.text(rows[0], table.roles["product"])
    known = {
        loose(item.sheet.text(row, item.required("product"))): (item, row) for item in products for row in item.rows
    }
    if loose(name) not in known:
        raise sheet.fault(rows[0], table.roles["product"], f"{quoted(name)} has no quantity; {suggestion(name, known)}")
    return known[loose(name)]
