"""The report of a reading: its summary, its warnings apart from routine notes, and its tables as data."""

import random
from dataclasses import replace

import pytest

from hallplan_documents.files import InputError, ReadOptions, read_problem, read_problem_with_report
from tests.support.sheets import SHOP, flows, save, sizes

OPTIONS = ReadOptions(hall="60x40", unit="m")
DISTRACTIONS = [
    *("Space ID", "Load ID", "Flow type", "Weight limit", "Production line", "Power (kW)", "Order count code"),
    *("Area manager no", "Year built", "Crew", "Cycle time", "Price", "Length code", "Cost centre", "Output voltage"),
]


def test_warnings_stand_apart_and_together_with_the_notes_are_all_that_was_said(tmp_path):
    save(tmp_path, ["Id,Length,Width,Power,Owner\na,4,2,7,Works\nb,3,2,9,Works", "From,To,Qty\na,b,5"])
    problem, report = read_problem_with_report(tmp_path, OPTIONS)
    [warning] = report.warnings
    assert "columns not used: D ('Power');" in warning
    assert any("columns not used: E ('Owner')" in note for note in report.notes)
    same, notes = read_problem(tmp_path, OPTIONS)
    assert same == problem and sorted(notes) == sorted([warning, *report.notes])
    assert not read_problem_with_report(tmp_path, replace(OPTIONS, column=("Power=ignore",)))[1].warnings


def test_many_warnings_of_one_kind_are_one(tmp_path):
    save(tmp_path, [SHOP, "From,To,Qty\n1,2,5\n" + "3,3,1\n" * 100])
    [warning] = read_problem_with_report(tmp_path, OPTIONS)[1].warnings
    assert "the flow ends where it starts (likewise 99 more cells: C4, C5," in warning


def test_tables_come_back_as_data(tmp_path):
    save(tmp_path, {"sizes": SHOP, "moves": "From/To,1,2\n1,0,5\n2,1,0"})
    departments, chart = read_problem_with_report(tmp_path, OPTIONS)[1].tables
    assert (departments.range, departments.kinds) == ("sizes.csv!A1:D4", ["departments"])
    assert [(column.header, column.role, column.used) for column in departments.columns] == [
        (header, header.lower(), True) for header in ("Id", "Name", "Length", "Width")
    ]
    assert departments.first_rows[1].cells == ["2", "Heat treatment", "6", "4.5"]
    assert chart.is_chart and chart.kinds == ["flows"] and chart.first_rows[0].cells == ["1", "0", "5"]


def test_a_screen_can_correct_a_refusal_from_its_data_alone(tmp_path):
    save(tmp_path, ["Kone,Pituus,Leveys\nSaw,12,8\nOven,6,4.5"])
    with pytest.raises(InputError) as caught:
        read_problem_with_report(tmp_path, OPTIONS)
    report = caught.value.report
    [table] = report.tables
    assert tuple(report.faults) == caught.value.faults and not report.HasField("summary")
    assert (table.kinds, table.offered_kind) == ([], "departments")
    columns = tuple(f"{column.reference}={column.offered_role}" for column in table.columns)
    problem = read_problem(tmp_path, ReadOptions(hall="60x40", column=columns))[0]
    assert sizes(problem) == {"Saw": (12, 8), "Oven": (6, 4.5)}


@pytest.mark.parametrize("seed", range(40))
def test_distracting_columns_change_nothing_and_are_named(tmp_path, seed):
    rng = random.Random(seed)
    departments = {"Machine code": ["a", "b", "c"], "Length": [4, 3, 6], "Width": [2, 2, 5]}
    moves = {"From": ["a", "b", "a"], "To": ["b", "c", "c"], "Quantity": [7, 8, 9]}
    added = rng.sample(DISTRACTIONS, 4)
    texts = []
    for table, headers in ((departments, added[:2]), (moves, added[2:])):
        columns = [[header, *cells] for header, cells in table.items()]
        for header in headers:
            columns.insert(rng.randint(1, len(columns)), [header, *rng.sample(range(1, 60), 3)])
        texts.append("\n".join(",".join(map(str, row)) for row in zip(*columns, strict=True)))
    problem, report = read_problem_with_report(save(tmp_path, texts, rng.choice(("csv", "xlsx"))), OPTIONS)
    assert sizes(problem) == {"a": (4, 2), "b": (3, 2), "c": (6, 5)}
    assert flows(problem) == [("a", "b", 7), ("a", "c", 9), ("b", "c", 8)]
    assert not any(item.name for item in problem.departments)
    assert all(repr(header) in "".join(report.warnings) for header in added)
