"""Scenarios and stages from the command line, and what an import shows."""

from pathlib import Path

from hallplan_client import write_problem
from tests.support.commands import read_json
from tests.support.futures import swapping_shop
from tests.support.sheets import SHOP, save_workbook

FORECASTS = "Product,Routing,Low,Base,High\nCam,1-2-3,10,20,90\nPin,1-3,50,20,5"


def test_a_workbook_with_three_forecasts_gives_the_table_in_one_command(hallplan):
    save_workbook(Path("plant.xlsx"), {"Machines": SHOP, "Demand": FORECASTS})
    told = hallplan("optimize plant.xlsx --hall 40x30 --scenarios Low,Base,High --generations 8 --seed 1 --out out")
    assert told.status == 0 and "3 scenarios: 'Low' (3 flows of 70 in all)" in told.err
    assert "Regret" in told.out and all(f"\n{name} " in told.out for name in ("Low", "Base", "High"))
    assert "Layouts against scenarios" in Path("out/report.html").read_text(encoding="utf-8")
    assert [best["id"] for best in read_json("out/front.json")["scenarioBests"]] == ["Low", "Base", "High"]
    assert hallplan("select out/front.json --weights worst-handling-cost=1").status == 0


def test_stages_are_shown_and_saved_from_a_workbook_and_from_a_run(hallplan):
    write_problem(swapping_shop(), "swaps.xlsx")
    told = hallplan("stages swaps.xlsx --generations 10 --seed 1 --out out")
    assert told.status == 0 and "Total cost 56.00. Staging saves" in told.out and "proved optimal" in told.out
    assert all(word in told.out for word in ("Moving plan into soon:", "remove", "install"))
    drawings = {f"stage-{number}.svg" for number in (1, 2, 3)}
    assert {file.name for file in Path("out").iterdir()} == {
        "stages.json",
        "moving-plans.xlsx",
        "report.html",
        *drawings,
    }
    exported = hallplan("export swaps.xlsx out/stages.json --id soon --out soon.svg")
    assert exported.status == 0 and "violation" not in exported.err
    run = hallplan("runs create swaps.xlsx --stages --generations 10 --seed 1").out.strip()
    assert "Total cost 56.00" in hallplan(f"runs watch {run}").out
    for flag in ("--bounds", "--objectives closeness"):
        assert hallplan(f"runs create swaps.xlsx --stages {flag}").status == 2


def test_stages_that_cannot_be_had_say_why(hallplan):
    told = hallplan("stages shop.json")
    assert told.status == 2 and "problem.scenarios" in told.err
    problem = swapping_shop()
    problem.hall.length = 7
    del problem.scenarios[1].absent[:]
    write_problem(problem, "tight.json")
    told = hallplan("stages tight.json")
    assert told.status == 1 and "The period soon cannot be laid out" in told.out


def test_an_import_shows_its_summary_then_warnings_and_on_request_notes_and_data(hallplan):
    Path("sizes.csv").write_text(
        "Id,Length (m),Width (m),Power\na,4,2,7\nb,3,2,9\n\nFrom,To,Qty\na,b,5", encoding="utf-8"
    )
    first, second, third = hallplan("import sizes.csv --hall 10x7 --json").err.splitlines()
    assert first == "Read 2 departments of 14 m2 in a hall of 10 x 7 m, which is 20% full."
    assert second == "1 flow of 5 in all." and third.startswith("Warning: sizes.csv, table at A1: columns not used: D")
    assert "Note: " in hallplan("import sizes.csv --hall 10x7 --verbose --report read.json").err
    assert read_json("read.json")["summary"]["departments"] == 2
    assert hallplan("import sizes.csv --report refused.json").status == 2
    assert "hall's size is missing" in read_json("refused.json")["faults"][0]
