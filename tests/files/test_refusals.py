"""What is wrong or ambiguous stops the reading, with its place and its cure."""

import datetime
import random
import zipfile

import openpyxl
import pytest

from hallplan_documents.files import InputError, ReadOptions, read_layout, read_problem
from tests.support import table_forms
from tests.support.sheets import SHOP, read, save, save_workbook

FAULTS = {
    "unknown-name": ("From,To,Qty\nSaw,Pres,4", "cell B2", "did you mean 'Press'?"),
    "unknown-row-label": (",1,2,3\n1,,4,\nPres,1,,\n2,,,1", "cell A3", "did you mean 'Press'?"),
    "unknown-first-column": (",Sav,2,3\n1,,4,\n2,,,1\n3,1,,", "cell B1", "did you mean 'Saw'?"),
    "unknown-step": ("Product,Qty,Route\nP,1,Saw-Heat treatmnt-Press", "cell C2", "did you mean 'Heat treatment'?"),
    "unknown-after-blank-row": ("From,To,Qty\n1,2,3\n\n1,9,4", "cell B4", "'9' is not a department"),
    "name-with-a-number": ("From,To,Qty\nSaw 2,3,4", "cell A2", "did you mean 'Saw'?"),
    "missing-row-label": (",1,2,3\n1,,4,\n,1,,7\n3,,1,", "cell A3", "is empty"),
    "missing-column-label": ("From,1,,3\n1,,4,\n2,1,,7\n3,,1,", "cell C1", "is empty"),
    "no-number": ("From,To,Qty\n1,2,many", "cell C2", "'many' is not a number"),
    "no-number-after-blank-row": ("From,To,Qty\n1,2,3\n\n2,3,many\n1,3,4", "cell C4", "'many' is not a number"),
    "no-number-in-chart": (",1,2,3\n1,,4,1O\n2,1,,7\n3,1,1,", "cell D2", "'1O' is not a number"),
    "no-quantity": ("From,To,Qty\n1,2,", "cell C2", "is empty"),
    "no-quantity-column": ("From,To,2023,2024\n1,2,5,6", "cell A1", "no quantity column"),
    "negative": ("From,To,Qty\n1,2,-4", "cell C2", "negative"),
    "zero-batch": ("Product,Qty,Batch,Route\nP,4,0,1-2", "cell C2", "above 0"),
    "unknown-rating": ("A,B,Rating\n1,2,Q", "cell C2", "use A, E, I, O, U, X"),
    "zero-for-o": (",1,2,3\n1,,A,0\n2,,,E", "cell D2", "number among letters"),
    "ratings-disagree": (",1,2,3\n1,,A,U\n2,E,,U", "cell B3", "cell C2"),
    "label-twice": (",1,2,3\n1,,4,\n2,,,1\n1,,,5", "cell A4", "twice"),
    "id-twice": ("Id,L,W\na,1,1\na,2,2", "cell A3", "already used at A2"),
    "no-size": ("Id,L,W\na,1,1\nb\nc,2,2", "cell B3", "is empty"),
    "zero-size": ("Id,L,W\na,1,0", "cell C2", "above 0"),
    "half-a-size": ("Id,Size\na,1x2\nb,24", "cell B3", "24x22.5"),
    "other-unit": ("Id,Length (yd),Width (yd)\na,1,1", "cell B1", "mm, cm, m, ft or in"),
    "area-of-zero": ("Id,Area\na,0", "cell B2", "above 0"),
    "fixed-nowhere": ("Id,L,W,Fixed\na,1,1,yes", "cell D2", "Fixed x and Fixed y"),
    "neither-yes-nor-no": ("Id,L,W,Rotatable\na,1,1,maybe", "cell D2", "neither yes nor no"),
    "slanted": ("Id,X,Y,Angle\n1,5,5,45", "cell D2", "0 or 90"),
    "misspelt-setting": ("Setting,Value\nMax row,3", "cell A2", "did you mean 'Max rows'?"),
    "two-halls": ("Hall length,50\nHall length,60", "cell B2", "keep one"),
    "unnamed-second-chart": ("From,To,Qty\n1,2,3\n\n,1,2\n1,,9\n2,8,", "table at A4", "--skip"),
}


@pytest.mark.parametrize(("form", "file"), [("csv", "Data.csv"), ("xlsx", "plant.xlsx, sheet 'Data'")])
@pytest.mark.parametrize(("text", "place", "cure"), FAULTS.values(), ids=FAULTS)
def test_names_file_sheet_cell_and_cure(tmp_path, text, place, cure, form, file):
    with pytest.raises(InputError) as refusal:
        read(tmp_path, {"A": SHOP, "Data": text}, form)
    assert f"{file}, {place}" in refusal.value.faults[0]
    assert cure in refusal.value.faults[0]


@pytest.mark.parametrize(
    ("tables", "options", "message"),
    [
        (["from,to,volume\nDock,Lab,5"], {"hall": None}, "department sizes are missing.*'Dock', 'Lab'"),
        ([SHOP], {"hall": None}, "--hall 112x88"),
        (["Id,Lenght,Width\na,1,2"], {}, "cell B1.*did you mean 'length'"),
        (["Id,L,W\na,12000,8000"], {}, "--unit mm"),
        (["Id;L;W\na;1.200;2"], {}, "cell B2.*1.2 or 1200.*--decimal"),
        (["Id,L,W\na,1.5,2"], {"decimal": "comma"}, "does not fit --decimal comma"),
        ([SHOP, "From,To,Qty\n1,2,1,200"], {}, "cell D2.*in quotes"),
        ([SHOP, ",1,2,3\n1,0,1,200,0\n2,0,0,0\n3,0,0,0"], {}, "cell E2.*in quotes"),
        (['Id,Name,L,W\n1,"Saw,1,1\n2,Oven,1,1'], {}, "cell B2.*never closed"),
        (["Id,Name,L,W\n1,Saw,1,1\n2,Saw,1,1\n3,Oven,1,1", "From,To,Qty\nSaw,3,1"], {}, "could be '1', '2'"),
        ([SHOP, "Id,X,Y\n1,1,1", "Id,X,Y\n1,2,2"], {}, "second layout.*--skip 't2.csv!A1'"),
        ([b"Id,L,W\n\xff,1,1"], {"encoding": "utf-8"}, "line 2.*--encoding"),
        (["Name,L,W\nSäge,1,1\nGrößen,1,1\n".encode() + b"a\xff,1,1"], {}, "line 4: is not utf-8"),
        ([""], {}, "is empty"),
        (["<html><table></table></html>"], {}, "is HTML"),
        ([bytes(range(256))], {}, "is not"),
        ([b"PK\x03\x04 and no more"], {}, "is damaged"),
        ([b"\xd0\xcf\x11\xe0" + bytes(600)], {}, "is damaged"),
        (["a\n" * 500_001], {}, "past the limit"),
        (["a," + "b" * 200_000], {}, "too long"),
        ([SHOP], {"hall": "112"}, "--hall cannot be '112'"),
        ([SHOP], {"margin": "-1"}, "--margin cannot be '-1'"),
        ([SHOP], {"unit": "feet"}, "--unit cannot be 'feet'; did you mean 'ft'"),
        ([SHOP], {"encoding": "klingon"}, "--encoding"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(tmp_path, tables, options, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, tables, **options)


def test_all_faults_come_at_once_up_to_a_limit(tmp_path):
    with pytest.raises(InputError) as refusal:
        read(tmp_path, [SHOP, "From,To,Qty\n1,8,1\n1,2,x", "A,B,Rating\n1,2,Z"])
    assert len(refusal.value.faults) == 3
    (tmp_path / "t2.csv").unlink()
    with pytest.raises(InputError) as refusal:
        read(tmp_path, [SHOP, "From,To,Qty\n" + "1,8,1\n" * 500])
    [fault] = refusal.value.faults
    assert "cell B2 (row 2): '8' is not a department" in fault and "likewise 499 more cells: B3 '8', B4 '8'" in fault
    with pytest.raises(InputError) as refusal:
        read(tmp_path, [SHOP, "From,To,Qty\n" + "1,8,1\n" * 5000])
    assert refusal.value.faults[1:] == ("stopped after 1,000 faults; there are more",)


@pytest.mark.parametrize(
    ("value", "message"),
    [("#REF!", "formula error"), ("=1+1", "no saved result"), (datetime.date(2025, 5, 1), "turned into a date")],
)
def test_a_cell_that_lost_its_value_is_not_a_blank(tmp_path, value, message):
    chart = [["", 1, 2, 3], [1, "", 4, 5], [2, 6, "", value], [3, 1, 1, ""]]
    with pytest.raises(InputError, match=f"sheet 'b', cell D3.*{message}"):
        read(tmp_path, {"a": SHOP, "b": chart}, "xlsx")


def test_unknown_id_in_a_layout(tmp_path):
    problem, _ = read(tmp_path, [SHOP])
    with pytest.raises(InputError, match=r"cell A3.*did you mean 'Press'"):
        read_layout(save(tmp_path, ["Id,X,Y\n1,1,1\nPres,2,2"]), problem)
    with pytest.raises(InputError, match="no layout was found"):
        read_layout(save(tmp_path, [SHOP]), problem)


@pytest.mark.parametrize(("name", "most"), [("big.xlsx", 64), ("big.csv", 256)])
def test_oversized_file(tmp_path, name, most):
    with (tmp_path / name).open("wb") as file:
        file.truncate((most << 20) + 1)
    with pytest.raises(InputError, match=f"larger than {most} MB"):
        read_problem(tmp_path / name)


def test_stray_cell_far_away(tmp_path):
    path = save(tmp_path, {"a": SHOP}, "xlsx")
    book = openpyxl.load_workbook(path)
    book["a"]["XFD1048576"] = 1
    book.save(path)
    with pytest.raises(InputError, match="sheet 'a': reaches cell XFD1048576"):
        read_problem(path)


def test_ods_that_repeats_a_cell(tmp_path):
    row = '<table:table-row table:number-rows-repeated="900000">'
    cell = '<table:table-cell table:number-columns-repeated="9000" office:value-type="float" office:value="1"/>'
    with zipfile.ZipFile(tmp_path / "a.ods", "w") as archive:
        archive.writestr("content.xml", f"<table:table>{row}{cell}</table:table-row></table:table>")
    with pytest.raises(InputError, match="past the limit"):
        read_problem(tmp_path / "a.ods")


def test_workbook_that_unpacks_too_far(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for part in range(21):
            archive.writestr(f"xl/worksheets/sheet{part}.xml", bytes(10 * 2**20))
    with pytest.raises(InputError, match="unpacks to more than 200 MB"):
        read_problem(tmp_path / "a.xlsx")


@pytest.mark.parametrize("suffix", ["xlsx", "xls", "ods"])
def test_workbook_cut_short(tmp_path, suffix):
    path = save_workbook(tmp_path / f"a.{suffix}", {"a": SHOP})
    path.write_bytes(path.read_bytes()[:1000])
    with pytest.raises(InputError, match="is damaged"):
        read_problem(path)


def test_mangled_tables_give_a_problem_or_a_refusal(tmp_path):
    rng = random.Random(5)
    outcomes = set()
    tables = [*table_forms.DEPARTMENTS.values(), *table_forms.FLOWS.values(), *table_forms.RELATIONSHIPS.values()]
    tables += [*table_forms.KEEP_OUTS.values(), *table_forms.HALLS.values()]
    tables += [text for text, _ in (*table_forms.LAYOUTS.values(), *table_forms.CLEARANCES.values())]
    words = [cell for text in tables for line in text.splitlines() for cell in line.split(",")] + ["1e999", "²", "-"]
    for _ in range(400):
        rows = [line.split(",") for line in "\n".join(rng.sample(tables, 2)).splitlines()]
        for row in rng.sample(rows, 2):
            row[rng.randrange(len(row))] = rng.choice(words)
        path = save(tmp_path, [SHOP, "\n".join(map(",".join, rows))])
        try:
            outcomes.add(bool(read_problem(path, ReadOptions(hall="60x40"))[0].departments))
        except InputError:
            outcomes.add("refused")
    assert outcomes == {True, "refused"}
