"""No cell is dropped, and no value settled, without a word."""

import random
import re
import zipfile
from collections import Counter

import openpyxl
import pytest
import xlwt

from hallplan_documents.files import InputError, ReadOptions, read_problem
from hallplan_documents.sheets.grid import cell_text
from tests.support import table_forms
from tests.support.sheets import SHOP, flows, read, rows_of, save

HALL = ReadOptions(hall="60x40")
CHART = ",1,2,3\n1,,4,5\n2,6,,777\n3,1,1,\n"


@pytest.mark.parametrize(
    ("tables", "fault"),
    [
        (["Rating,Value\nA,16\nA,8"], "B3.*16 at .*B2"),
        (["Unit,mm\nUnit,cm"], "B2.*differs from"),
        (["Year,Id,X,Y\n1,1,5,5\n2,1,9,5"], "B3.*--where Year=1"),
        (["Part,Step,Machine,Qty,Batch\nP,1,1,10,2\nP,2,2,10,5"], "E3.*differs from .*E2"),
        (["Part,Step,Machine,Qty\nP,1,1,10\nP,1,1,10"], "B3.*repeats the step in row 2"),
        (["Part,Route\nP,1-2\nP,1-2", "Part,Qty\nP,4"], "A3.*has this routing here and at"),
        (["Part,Route\nP,1-2", "Part,Qty\nP,4", "Part,Qty\nP,5"], "t3.csv, cell A2.*t2.csv, cell A2"),
        (["From,To,Qty,Unit cost\n1,2,3,4", "Unit costs\n,1,2\n1,,9\n2,9,"], "costs 9 here but 4"),
    ],
)
def test_the_last_row_settles_nothing(tmp_path, tables, fault):
    with pytest.raises(InputError, match=fault):
        read(tmp_path, [SHOP, *tables])


@pytest.mark.parametrize(
    ("tables", "note"),
    [
        (["Part,Route\nP,1-2", "Part,Qty\nP,4\nQ,9"], "cells not used: A3 ('Q'), B3 ('9')"),
        (["Part,Route\nP,1-2\nP,1-3", "Part,Qty\nP,4"], "several routings of 'P' got the whole quantity"),
        (["Part,Qty,Batch,Route\nP,8,2,1-2\nQ,8,,1-3"], "C3 (row 3): is blank, so a batch size of 1"),
        (["Part,Demand 2026,Demand 2027,Route\nP,8,9,1-2"], "'Demand 2026' was taken; for another, give --column"),
        (["From,To,Qty\n1,2,3\n2,3,4", "Unit costs\n,1,2,3\n1,,9,0\n2,0,,0"], "no cost above 0 for '2' to '3'"),
        ([",1,2\n1,8,3\n2,1,A"], "diagonal were not used: B2, C3"),
        (["Dock,X,Y\n\n\nFrom,To,Qty\n1,2,3"], "no rows of data: t1.csv!A1:C1"),
        (["Id,X,Y\n1,5,5\n1,9,5"], "is placed here and at A2"),
    ],
)
def test_what_is_left_out_or_assumed_is_named(tmp_path, tables, note):
    assert note in read(tmp_path, [SHOP, *tables])[1]


def test_a_batch_size_beside_the_routing_divides_a_quantity_from_elsewhere(tmp_path):
    assert flows(read(tmp_path, [SHOP, "Part,Batch,Route\nP,4,1-2", "Part,Qty\nP,20"])[0]) == [("1", "2", 5)]


def test_a_row_that_is_only_merged_into_the_one_above_is_no_second_flow(tmp_path):
    path = save(tmp_path, {"a": SHOP, "b": "From,To,Qty\n1,2,5\n\n2,3,6", "c": "Closeness,1,2,3\n1,,4,\n2,,,1"}, "xlsx")
    book = openpyxl.load_workbook(path)
    for cells in ("A2:A3", "B2:B3", "C2:C3"):
        book["b"].merge_cells(cells)
    book["c"].merge_cells("C2:D2")
    book.save(path)
    problem, notes = read_problem(path, HALL)
    assert flows(problem) == [("1", "2", 5), ("2", "3", 6)]
    assert any("counted for the first alone: C2" in note for note in notes)


def xls(path, write):
    book = xlwt.Workbook()
    for name, text in (("a", SHOP), ("b", CHART)):
        sheet = book.add_sheet(name, cell_overwrite_ok=True)
        for row, cells in enumerate(rows_of(text)):
            for column, cell in enumerate(cells):
                sheet.write(row, column, cell)
    write(sheet)
    book.save(path)
    return path


def test_xls_merges_errors_and_formulas(tmp_path):
    path = tmp_path / "a.xls"
    assert ("2", "3", 8) in flows(read_problem(xls(path, lambda sheet: sheet.write_merge(1, 2, 3, 3, 8)), HALL)[0])
    with pytest.raises(InputError, match=r"cell D3.*no saved result"):
        read_problem(xls(path, lambda sheet: sheet.write(2, 3, xlwt.Formula("C2*10"))), HALL)
    with pytest.raises(InputError, match=r"cell D3.*formula error"):
        read_problem(xls(path, lambda sheet: sheet.row(2).set_cell_error(3, "#DIV/0!")), HALL)


def edited(path, *changes):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, data in parts.items():
            for old, new in changes if name.endswith(("sheet2.xml", "workbook.xml", "content.xml")) else ():
                data = re.sub(old.encode(), new.encode(), data)
            archive.writestr(name, data)
    return path


XLSX_CELL = '<c r="D3"[^>]*><v>777</v></c>'
ODS_CELL = '<table:table-cell [^>]*"777.0"[^>]*>(</table:table-cell>)?'
ODS_DIVISION = 'table:formula="of:=1/0" office:value-type="float" office:value="0"'
CALCULATED = (' fullCalcOnLoad="1"', "")


@pytest.mark.parametrize(
    ("form", "changes"),
    [
        ("xlsx", [(XLSX_CELL, '<c r="D3" t="str"><f>C2</f></c>'), CALCULATED]),
        ("xlsx", [(XLSX_CELL, '<c r="D3" t="str"><f>C2</f><v></v></c>')]),
        ("xlsx", [(XLSX_CELL, '<c r="D3">\n <f t="shared" si="0"/>\n</c>')]),
        ("xlsx", [(XLSX_CELL, "<c/><c><f>C2</f></c>"), (r'<c r="C3"[^>]*/>', "")]),
        ("ods", [(ODS_CELL, '<table:table-cell table:formula="of:=[.C2]"/>')]),
        ("ods", [(ODS_CELL, f"<table:table-cell {ODS_DIVISION}><text:p>#DIV/0!</text:p></table:table-cell>")]),
    ],
)
def test_a_formula_with_no_real_result_is_a_fault(tmp_path, form, changes):
    path = edited(save(tmp_path, {"a": SHOP, "b": CHART}, form), *changes)
    with pytest.raises(InputError, match=r"cell D3.*formula"):
        read_problem(path, HALL)


@pytest.mark.parametrize("cell", ['<c r="D3"><f>C2*0</f><v>0</v></c>', '<c r="D3" t="str"><f>""</f><v></v></c>'])
def test_a_calculated_zero_or_blank_is_a_result(tmp_path, cell):
    path = edited(save(tmp_path, {"a": SHOP, "b": CHART}, "xlsx"), (XLSX_CELL, cell), CALCULATED)
    assert len(read_problem(path, HALL)[0].flows) == 5


def test_a_changed_cell_changes_the_problem_or_is_named_as_unused(tmp_path):
    rng = random.Random(3)
    outcomes = Counter()
    texts = [*table_forms.FLOWS.values(), *table_forms.RELATIONSHIPS.values(), *table_forms.KEEP_OUTS.values()]
    for text in texts:
        before = read(tmp_path, [SHOP, text])[0]
        rows = rows_of(text)
        for _ in range(5):
            changed = [list(map(cell_text, cells)) for cells in rows]
            cells = rng.choice([cells for cells in changed if cells])
            place = rng.randrange(len(cells) + 1)
            cells[place : place + 1] = ["917"]
            try:
                after, notes = read(tmp_path, [SHOP, "\n".join(",".join(f'"{c}"' for c in row) for row in changed)])
            except InputError:
                outcomes["refused"] += 1
                continue
            # A header, a corner or a product may have any name.
            is_label = place == 0 or cells is changed[0]
            assert after != before or "not used" in notes or is_label, changed
            outcomes[after != before] += 1
    assert min(outcomes[key] for key in ("refused", True, False)) > 20
