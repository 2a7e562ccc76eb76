"""Small files for tests, and short forms of what is read from them."""

import csv
import io
import re
import shlex

from hallplan_documents.files import InputError, ReadOptions, read_problem

SHOP = "Id,Name,Length,Width\n1,Saw,12,8\n2,Heat treatment,6,4.5\n3,Press,9,7\n"
SIZES = {"1": (12, 8), "2": (6, 4.5), "3": (9, 7)}


def rows_of(text):
    """CSV text as a spreadsheet holds it once opened: what looks like a number is one."""

    def typed(field):
        try:
            return float(field)
        except ValueError:
            return field

    return [[typed(field) for field in row] for row in csv.reader(io.StringIO(text))]


def save_workbook(path, sheets):
    """Written by other libraries than the product's."""
    sheets = {name: rows_of(rows) if isinstance(rows, str) else rows for name, rows in sheets.items()}
    {".xlsx": _save_xlsx, ".xls": _save_xls, ".ods": _save_ods}[path.suffix](path, sheets)
    return path


def _save_xlsx(path, sheets):
    import openpyxl

    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append([None if cell == "" else cell for cell in row])
    book.save(path)


def _save_xls(path, sheets):
    import xlwt

    book = xlwt.Workbook()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for row, cells in enumerate(rows):
            for column, cell in enumerate(cells):
                sheet.write(row, column, cell)
    book.save(path)


def _save_ods(path, sheets):
    from odf.opendocument import OpenDocumentSpreadsheet
    from odf.table import Table, TableCell, TableRow
    from odf.text import P

    book = OpenDocumentSpreadsheet()
    for name, rows in sheets.items():
        table = Table(name=name)
        for cells in rows:
            row = TableRow()
            for value in cells or [""]:
                cell = TableCell(valuetype="float", value=value) if isinstance(value, float) else TableCell()
                if value != "" and isinstance(value, str):
                    cell = TableCell(valuetype="string")
                    cell.addElement(P(text=value))
                row.addElement(cell)
            table.addElement(row)
        book.spreadsheet.addElement(table)
    book.save(str(path))


def save(folder, tables, form="csv"):
    """Each table as a CSV file, as a sheet of one workbook, or all on one sheet: stacked or side by side."""
    tables = tables if isinstance(tables, dict) else {f"t{place}": text for place, text in enumerate(tables)}
    if form == "csv":
        for name, text in tables.items():
            (folder / f"{name}.csv").write_bytes(text if isinstance(text, bytes) else text.encode())
        return folder
    if form == "stacked":
        tables = {"Sheet1": "\n".join(tables.values())}
    elif form == "beside":
        grids = [rows_of(text) for text in tables.values()]
        merged = []
        for row in range(max(map(len, grids))):
            merged.append([])
            for grid in grids:
                cells = grid[row] if row < len(grid) else []
                merged[-1] += cells + [""] * (max(map(len, grid)) + 1 - len(cells))
        tables = {"Sheet1": merged}
    return save_workbook(folder / f"plant.{form if form in ('xls', 'ods') else 'xlsx'}", tables)


def read(folder, tables, form="csv", **options):
    problem, notes = read_problem(save(folder, tables, form), ReadOptions(**{"hall": "60x40", **options}))
    return problem, "\n".join(notes)


def options_in(text):
    """The reading flags in a message, as a shell would take them."""
    options = {}
    for name, value in re.findall(r"""--(column|table|where|skip) ('[^']*'|"[^"]*"|\S+)""", text):
        options[name] = (*options.get(name, ()), *shlex.split(value.rstrip(",")))
    return options


def read_by_pasting(path, **options):
    """Adds the flags that refusals and notes propose until they propose none. Gives the flags too."""
    for _ in range(4):
        try:
            problem, notes = read_problem(path, ReadOptions(**{"hall": "60x40", **options}))
            proposed = [note for note in notes if "was not recognised" in note]
            if not proposed:
                return problem, options
        except InputError as error:
            proposed = [line for line in error.seen if ", add: " in line] or re.findall(
                r"choose with .*?,", str(error)
            )[:1]
            assert proposed, error
        for name, values in options_in("\n".join(proposed)).items():
            options[name] = (*options.get(name, ()), *values)
    raise AssertionError(f"still not read with {options}")


def sizes(problem):
    return {item.id: (item.length, item.depth) for item in problem.departments}


def flows(problem):
    return sorted((flow.source, flow.target, flow.quantity) for flow in problem.flows)


def relationships(problem):
    return sorted((*sorted((item.a, item.b)), item.rating or item.value) for item in problem.relationships)


def places(layout):
    return [(item.id, item.x, item.y, item.rotated) for item in layout.placements]
