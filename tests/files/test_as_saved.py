"""A file as people really save it gives the same problem as a clean one."""

import openpyxl
import pytest

from hallplan_documents.files import ReadOptions, read_problem
from tests.support.sheets import SHOP, SIZES, flows, read, save, sizes

LIST = "From,To,Quantity\n1,2,1200\n2,3,30.5\n"
CHART = "From/To,1,2,3\n1,0,1200,0\n2,0,0,30.5\n3,0,0,0\n"


def semicolons(text):
    return text.replace(",", ";").replace(".", ",")


def each_line(change):
    return lambda text: "".join(change(line) + "\n" for line in text.splitlines())


def each_cell(change):
    return each_line(lambda line: ",".join(map(change, line.split(","))))


HABITS = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace(",", "\t").encode("utf-16"),
    "utf-16-be-without-mark": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "tabs": lambda text: text.replace(",", "\t"),
    "pipes": lambda text: text.replace(",", "|"),
    "semicolons-and-decimal-commas": semicolons,
    "declared-separator": lambda text: "sep=;\n" + semicolons(text),
    "thousands-commas": lambda text: text.replace("1200", '"1,200"'),
    "thousands-points": lambda text: semicolons(text).replace("1200", "1.200"),
    "thousands-spaces": lambda text: semicolons(text).replace("1200", "1\u202f200,00"),
    "thousands-apostrophes": lambda text: text.replace("1200", "1'200"),
    "exponent": lambda text: text.replace("1200", "1.2E+03").replace(",0,", ",0E+00,"),
    "title": lambda text: "Valve shop, second draft\nExported 2025-03-01\n\n" + text,
    "title-and-semicolons": lambda text: "Valve shop, second draft, March\n" + semicolons(text),
    "footnote": lambda text: text + "Source: site survey\n",
    "blank-rows": each_line(lambda line: line + "\n,,,"),
    "indented": each_line(lambda line: ",," + line),
    "trailing-commas": each_line(lambda line: line + ",,"),
    "total-row": lambda text: text + "Total:,,1230.5\n",
    "total-row-chinese": lambda text: text + "\n合计,,27\n",
    "upper-case": lambda text: (
        text.upper().replace("SAW", "Saw").replace("HEAT TREATMENT", "Heat treatment").replace("PRESS", "Press")
    ),
    "stray-spaces": each_cell(lambda cell: f" {cell}\xa0\u200b "),
    "all-quoted": each_cell(lambda cell: f'"{cell}"'),
    "ids-as-floats": each_cell(lambda cell: f"{cell}.0" if cell.isdigit() else cell),
    "wide-digits": lambda text: text.replace("1200", "１２００"),
}


@pytest.mark.parametrize("flow_table", [LIST, CHART], ids=["list", "chart"])
@pytest.mark.parametrize("habit", HABITS.values(), ids=HABITS)
def test_same_problem(tmp_path, habit, flow_table):
    clean, _ = read(tmp_path, [SHOP, flow_table])
    assert (sizes(clean), flows(clean)) == (SIZES, [("1", "2", 1200), ("2", "3", 30.5)])
    assert read(tmp_path, [habit(SHOP), habit(flow_table)])[0] == clean


@pytest.mark.parametrize("form", ["xlsx", "xls", "ods", "stacked", "beside"])
def test_workbooks(tmp_path, form):
    problem, _ = read(tmp_path, [SHOP, CHART], form)
    assert (sizes(problem), flows(problem)) == (SIZES, [("1", "2", 1200), ("2", "3", 30.5)])


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("gbk", ["原材料库", "热处理"]),
        ("gbk", ["锯", "CNC车床"]),
        ("cp1252", ["Säge", "Größe prüfen"]),
        ("cp1252", ["Dépôt", "Contrôle qualité"]),
        ("cp1252", ["Öfen", "Prüfung"]),
        ("cp1251", ["Пила", "Печь"]),
        ("cp1251", ["Склад сырья и материалов", "Термическая обработка"]),
    ],
)
def test_code_pages_are_guessed_aloud(tmp_path, encoding, names):
    text = "Name,Length,Width\n" + "".join(f"{name},2,3\n" for name in names)
    problem, notes = read(tmp_path, [text.encode(encoding)])
    assert list(sizes(problem)) == names
    assert "--encoding" in notes


def test_encoding_flag(tmp_path):
    problem, notes = read(tmp_path, ["Name,Length,Width\nSoustružna,2,3".encode("cp1250")], encoding="cp1250")
    assert (list(sizes(problem)), "--encoding" in notes) == (["Soustružna"], False)


@pytest.mark.parametrize(
    ("text", "decimal", "length", "said"),
    [
        ("Id;L;W\na;3,202;2", None, 3.202, "--decimal point"),
        ("Id;L;W\na;3.202;2.5", None, 3.202, ""),
        ("Id;L;W\n1.1;3,202;2", None, 3.202, "--decimal point"),
        ('Id,L,W\n"1,5",3.202,2.5', None, 3.202, ""),
        ("Id;L;W\na;3.202;2", "comma", 3202, ""),
        ('Id,L,W\na,"3,202",2', None, 3202, "--decimal comma"),
        ('Id,L,W\na,"3,202","2,5"', None, 3.202, "--decimal point"),
    ],
)
def test_numbers_with_two_readings(tmp_path, text, decimal, length, said):
    problem, notes = read(tmp_path, [text], decimal=decimal)
    assert problem.departments[0].length == length
    assert said in notes


def test_padded_ids_survive_a_spreadsheet(tmp_path):
    problem, _ = read(tmp_path, ["Id,L,W\n007,1,1\n010,1,1", "From,To,Qty\n7E+00,10.0,3"])
    assert flows(problem) == [("007", "010", 3)]


def test_totals(tmp_path):
    text = "Id,L,W\na,1,2\nTotal,7,7\nb,3,4\nTotal assembly,1,1\nSubtotal,12,14\nc,1,1\nGrand total,13,15"
    problem, notes = read(tmp_path, [text, "From,To,Qty\na,b,1\nb,c,2\n,,3"])
    assert (list(sizes(problem)), len(problem.flows)) == (["a", "Total", "b", "Total assembly", "c"], 2)
    assert "rows of totals not used: 6, 8" in notes
    assert "rows of totals not used: 4" in notes


def test_department_called_total_keeps_its_flows(tmp_path):
    problem, _ = read(tmp_path, ["Id,L,W\nTotal,7,7\n1,3,4", "From,To,Qty\nTotal,1,5\n1,Total,2"])
    assert flows(problem) == [("1", "Total", 2), ("Total", "1", 5)]


def test_repeated_header(tmp_path):
    assert len(read(tmp_path, [SHOP, LIST + LIST.replace("1200", "5")])[0].flows) == 4


def test_merged_labels_and_hidden_sheets(tmp_path):
    path = save(tmp_path, {"a": SHOP, "b": "From,To,Qty\nSaw,2,5\n,3,6\n", "old": LIST}, "xlsx")
    book = openpyxl.load_workbook(path)
    book["b"].merge_cells("A2:A3")
    book["old"].sheet_state = "hidden"
    book.save(path)
    problem, notes = read_problem(path, ReadOptions(hall="60x40"))
    assert flows(problem) == [("1", "2", 5), ("1", "3", 6)]
    assert any("'old': not used, since it is hidden" in note for note in notes)


def test_everything_unused_is_listed(tmp_path):
    tables = {"Plant": "Draft 3\nId,L,W,Owner,Rotateable\na,1,2,works,yes\n\nAsk about the crane", "Budget": "Paint,40"}
    _, notes = read(tmp_path, tables, "xlsx")
    assert "columns not used: D ('Owner')" in notes
    assert "columns not used: E ('Rotateable'; did you mean 'rotatable'?)" in notes
    assert "sheet 'Plant': not used: A1 ('Draft 3'), A5 ('Ask about the crane')" in notes
    assert "sheet 'Budget': not used, since no table was recognised in it: A1:B1" in notes
    assert "read as metres; if that is wrong, give --unit" in notes
    assert "no flows or relationships were found" in notes


def test_folder_lists_what_it_leaves(tmp_path):
    for name in ("problem.json", "notes.docx", "~$plant.xlsx"):
        (tmp_path / name).write_text("x")
    problem, notes = read(tmp_path, [SHOP])
    assert sizes(problem) == SIZES
    assert "not used: notes.docx, problem.json" in notes


@pytest.mark.parametrize(("form", "skip"), [("csv", "T2.csv"), ("xlsx", "t2"), ("stacked", "Sheet1!A10")])
def test_skip(tmp_path, form, skip):
    problem, notes = read(tmp_path, [SHOP, LIST, ",1,2\n1,,7\n2,8,\n"], form, skip=(skip,))
    assert len(problem.flows) == 2
    assert "as --skip asks" in notes


def test_content_outranks_the_file_name(tmp_path):
    (tmp_path / "export.xls").write_text(SHOP.replace(",", "\t"))
    assert sizes(read_problem(tmp_path / "export.xls", ReadOptions(hall="60x40"))[0]) == SIZES
