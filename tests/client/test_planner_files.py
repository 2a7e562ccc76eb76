"""The commands on planners' own files."""

import re
import shutil
import sys
from pathlib import Path

import pytest

from tests.support.commands import ROOT, SHOP, run_process, write_json
from tests.support.sheets import save_workbook

QUICK = "--generations 2 --islands 1 --seed 1 --no-bounds"
CRITERIA = "Goal,Cost,Noise,Weight\nCost,1,3,0.75\nNoise,1/3,1,0.25\n"


@pytest.fixture(autouse=True)
def cases(tmp_path):
    shutil.copytree(ROOT / "tests" / "files" / "faults" / "tables", tmp_path, dirs_exist_ok=True)


def scores(told):
    return {item["id"]: pytest.approx(item["score"]) for item in told.json["ranking"]}


def test_a_vietnamese_workbook_gives_a_report(hallplan):
    machines = [["Mã máy", "Tên thiết bị", "Dài (m)", "Rộng (m)"], ["M1", "Máy cưa", "3,5", "2"]]
    machines += [["M2", "Máy khoan", "2,25", "1,5"], ["M3", "Lò sấy", "4", "2,75"]]
    moves = [["Từ", "Đến", "Số lượng"], ["Máy cưa", "Máy khoan", "1.250,5"], ["M2", "M3", "80"]]
    hall = [["Chiều dài nhà xưởng (m)", "20,5"], ["Chiều rộng nhà xưởng (m)", "12"]]
    save_workbook(Path("xuong.xlsx"), {"Thiết bị": machines, "Luồng": moves, "Nhà xưởng": hall})
    assert hallplan(f"optimize xuong.xlsx {QUICK} --out out").status == 0
    report = Path("out/report.html").read_text(encoding="utf-8")
    assert "Hall 20.5 × 12 m · 3 departments · 2 flows" in report and "Máy cưa (M1) → Máy khoan (M2): 1,250" in report


def test_lettered_routings_with_five_years_of_demand_give_a_report(hallplan):
    demand = "".join(f"{year},{part},{year * 10 + len(part)}\n" for year in range(1, 6) for part in ("Cam", "Bolt"))
    sheets = {
        "Stations": "Id,Length,Width\n" + "".join(f"{name},4,3\n" for name in "ADHLW"),
        "Routes": "Part,Step 1,Step 2,Step 3\nCam,A,D,H\nBolt,L,W,D\n",
        "Demand": f"Year,Part,Demand\n{demand}",
    }
    save_workbook(Path("plan.xlsx"), sheets)
    assert hallplan(f"optimize plan.xlsx --hall 30x20 --where Year=5 {QUICK} --out out").status == 0
    report = Path("out/report.html").read_text(encoding="utf-8")
    assert "5 departments · 4 flows" in report and "A → D: 53" in report and "W → D: 54" in report


def test_the_flags_of_a_refusal_are_pasted_and_the_problem_printed(hallplan):
    refused = hallplan("import 10-no-header --hall 30x20")
    assert refused.status == 2
    flags = re.search("add: (.*)", refused.err)[1]
    told = hallplan(f"import 10-no-header --hall 30x20 {flags} --json --out saved.xlsx")
    assert told.json["departments"][1] == {"id": "2", "name": "Stitch", "length": 12.25, "depth": 6.5}
    assert Path("saved.xlsx").exists()


def test_an_invalid_current_layout_is_called_so(hallplan):
    told = hallplan(f"optimize 12-places-far-outside --hall 30x20 {QUICK} --out out")
    for text in (told.out, Path("out/report.html").read_text(encoding="utf-8")):
        assert "Current (invalid)" in text and "The current layout is invalid" in text and "BOUNDARY" in text
    assert "Current (invalid)" in hallplan("validate 12-places-far-outside out/layout.json --hall 30x20").out


def test_violations_are_grouped_by_the_machine_at_fault(hallplan):
    row = [{"id": f"m{place}", "x": 2 + 4 * place, "y": 5 + (place == 3)} for place in range(9)]
    departments = [{"id": item["id"], "length": 2, "depth": 2} for item in row]
    write_json(
        "row.json",
        {"hall": {"length": 40, "depth": 10}, "departments": departments, "currentLayout": {"placements": row}},
    )
    headline, only, advice, *_ = hallplan("validate row.json").out.splitlines()
    assert "8 violations" in headline and "m3 has 7 more violations: ROW with m1, m2, m4" in only
    assert "--arrangement free" in advice
    assert len(hallplan("validate row.json --json").json["violations"]) == 8
    assert hallplan("validate row.json --arrangement free").status == 0


def test_fractions_a_diagonal_and_a_matrix_of_criteria(hallplan):
    assert scores(hallplan("select 19-ahp/fraction.json --json"))["east"] == 0.25
    assert scores(hallplan("select 19-ahp/diagonal.json --json"))["east"] == 0.75
    told = hallplan("select 19-ahp/two.json --criteria 19-ahp/criteria.csv --json")
    assert told.json["weights"] == pytest.approx({"handlingCost": 0.8, "closeness": 0.2})


def test_a_whole_selection_from_a_workbook(hallplan):
    sheets = {
        "Criteria": CRITERIA,
        "Cost": ",east,west\neast,1,4\nwest,0.25,1",
        "B": "Noise,east,west\neast,1,\nwest,4,1",
    }
    told = hallplan(f"select {save_workbook(Path('ahp.xlsx'), sheets)} --json")
    assert scores(told) == {"east": 0.75 * 0.8 + 0.25 * 0.2, "west": 0.35}
    assert "not used: D1:D3 ('Weight')" in told.err
    Path("noise.csv").write_text(";east;west\neast;1;1/3\nwest;3;1\n", encoding="utf-8")
    assert scores(hallplan("select noise.csv --json")) == {"west": 0.75, "east": 0.25}


@pytest.mark.parametrize(
    ("cells", "message"),
    [("1,3\nb,3,1", "not the reciprocal"), ("2,3\nb,1/3,1", "with itself"), ("1,1/0\nb,,1", "holds a 0")],
)
def test_a_faulty_matrix_names_its_cell(hallplan, cells, message):
    Path("m.csv").write_text(f",a,b\na,{cells}\n", encoding="utf-8")
    told = hallplan("select m.csv")
    assert told.status == 2 and "m.csv, cell" in told.err and message in told.err


@pytest.mark.parametrize("encoding", ["cp1252", "cp932"])
def test_a_console_that_cannot_show_a_name(server_address, encoding):
    write_json(
        "shop.json",
        SHOP | {"departments": [{"id": "Cưa 톱", "length": 1, "depth": 1}], "flows": [], "relationships": []},
    )
    Path("plan.csv").write_text("Id,X,Y,Ghi ế\nCưa 톱,90,5,7\n", encoding="utf-8")
    main = "import sys; from hallplan_client.cli import main; sys.exit(main(['validate', 'shop.json', 'plan.csv']))"
    Path("run.py").write_text(main, encoding="utf-8")
    told = run_process(sys.executable, "run.py", HALLPLAN_SERVER=server_address, PYTHONIOENCODING=encoding)
    assert told.status == 1 and r"C\u01b0a \ud1b1" in told.out and r"\u1ebf" in told.err
