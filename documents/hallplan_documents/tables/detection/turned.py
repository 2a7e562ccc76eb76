"""Finds lists that run across the sheet, with one department or product to a column."""

from collections.abc import Collection, Iterator

from hallplan_documents.tables.detection.blocks import find_blocks
from hallplan_documents.tables.detection.canvas import Canvas
from hallplan_documents.tables.detection.content import table_in
from hallplan_documents.tables.detection.directory import Directory, loose
from hallplan_documents.tables.detection.lists import find_lists
from hallplan_documents.tables.detection.table import LABELS, SIZE_ROLES, Table
from hallplan_documents.tables.vocabulary.headings import Heading
from hallplan_documents.tables.vocabulary.values import is_number, is_total


def departments_across(canvas: Canvas) -> Iterator[Table]:
    """Claims and yields lists with a department to a column, alone or as rows of areas by a chart."""
    turned = canvas.turned()
    for table in list(find_lists(turned, Directory())):
        is_labelled = not table.roles.keys().isdisjoint(LABELS)
        if table.kinds == ("departments",) and len(table.rows) > 1 and is_labelled and _names_its_sizes(table):
            table.assumption = "it was read with one department to a column"
            _take_chart_labels(turned, table)
            for row in (table.top, *table.rows, *table.totals):
                for column in (column for column in table.headings if turned.is_claimed(row, column)):
                    canvas.claim(column, [row])
            yield table


def _take_chart_labels(turned: Canvas, table: Table) -> None:
    """A row with no title above rows of names and areas holds the ids, as the header of a chart does."""
    column = table.origin[1] - 1
    texts = [turned.free.text(row, column) for row in table.rows]
    if "id" not in table.roles and not turned.free.text(table.top, column) and "" not in texts:
        table.headings = {column: Heading("", "id")} | table.headings
        table.roles["id"] = column
        for row in table.rows:
            turned.claim(row, [column])


def _names_its_sizes(table: Table) -> bool:
    """Letters such as L and D may be ids down the side, so they count only where no other row is unexplained."""
    titles = [table.headings[column].text for role, column in table.roles.items() if role in SIZE_ROLES]
    has_word = any(len(title) > 1 or not title.isascii() for title in titles)
    return has_word or {item.role for item in table.headings.values()} <= {*LABELS, *SIZE_ROLES}


def products_across(canvas: Canvas, products: Collection[str]) -> Iterator[Table]:
    """Blocks whose first row names products, as lists of their periods: Year, P1, P2. `products` are loose."""
    for block in find_blocks(canvas):
        top = block.rows.start
        named = [column for column in block.columns if loose(canvas.free.text(top, column)) in products]
        are_numbers = all(is_number(cell) for row in block.rows[1:] for cell in canvas.filled(row, named))
        if len(block.rows) > 1 and len(named) >= max(2, len(block.columns) / 2) and are_numbers:
            table = table_in(canvas, block, headed=True)
            for row in block.rows:
                canvas.claim(row, block.columns)
            yield table


def as_product_list(periods: Table, products: Collection[str]) -> Table:
    """The same cells with one product to a row, and a column of quantities for each period."""
    sheet = periods.sheet
    top = periods.top
    columns = list(periods.headings)
    corner = periods.headings[columns[0]]
    # Where --scenarios names the corner, each period is one.
    flag = corner.flag if corner.role == "scenario" else ""
    headings = {top: Heading("", "product")}
    for row in periods.rows:
        headings[row] = Heading(sheet.text(row, columns[0]) if flag else "", "quantity", flag=flag)
    table = Table(sheet.turned(), periods.origin[1], headings, periods.hints, kinds=("products",))
    table.roles = {"product": top, "quantity": periods.rows[0]}
    table.periods = [] if flag else periods.rows
    table.totals = [column for column in columns if is_total(sheet.text(top, column))]
    table.rows = [
        c for c in columns if c not in table.totals and (c != columns[0] or loose(sheet.text(top, c)) in products)
    ]
    table.assumption = "it was read as quantities, with one product to a column"
    return table
