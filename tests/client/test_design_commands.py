"""The commands, where aisles are to be designed."""

import json
from pathlib import Path

from hallplan_client import write_problem
from hallplan_server.messages.convert import layout_to_message, problem_to_message
from tests.support.building.designs import chain
from tests.support.commands import read_json

QUICK = "--max-generations 2 --seed 1 --no-bounds"
WORKBOOK = """Machine,Length,Width
Saw,4,2
Lathe,5,2
Mill,4,3
Washer,3,2

Product,Quantity,Routing
Shaft,40,Saw > Lathe > Washer
Block,25,Saw > Mill > Washer

Setting,Value
Hall length,24
Hall width,16
"""


def test_machines_routings_and_a_hall_give_a_drivable_plan_and_a_report(hallplan):
    Path("shop.csv").write_text(WORKBOOK, encoding="utf-8")
    told = hallplan(f"optimize shop.csv --design-aisles 2.5 --vehicle-width 1.5 --max-aisles 2 {QUICK} --out plan")
    assert told.status == 0 and "pass through" not in told.err and "Add a dock where the vehicle comes in" in told.err
    assert 1 <= len(read_json("plan/layout.json")["aisles"]) <= 2
    assert "designed aisle" in Path("plan/report.html").read_text(encoding="utf-8")
    assert hallplan("export shop.csv plan/layout.json --design-aisles 2.5 --out a.dxf --out a.xlsx").status == 0
    for name in ("plan/layout.json", "a.dxf", "a.xlsx"):
        told = hallplan(f"validate shop.csv {name} --design-aisles 2.5 --vehicle-width 1.5")
        assert told.status == 0 and "The aisles are" in told.out
    assert "has no aisleDesign" in hallplan("validate shop.csv plan/layout.json").out


def test_machines_without_aisles_are_told_once_that_flows_pass_through_anything(hallplan):
    told = hallplan(f"optimize shop.json {QUICK} --json")
    assert told.err.count("flows pass through anything") == 1 and "--design-aisles" in told.err and json.loads(told.out)
    hallplan("example blocks --out blocks.json")
    assert "pass through anything" not in hallplan(f"optimize blocks.json {QUICK}").err


def test_a_repair_and_a_moving_plan_name_the_aisles_that_change(hallplan):
    problem, layout = chain()
    message = problem_to_message(problem)
    message.current_layout.CopyFrom(layout_to_message(layout))
    message.current_layout.aisles[0].width = 2.5
    write_problem(message, "plant.json")
    told = hallplan("repair plant.json --out mended.json")
    assert told.status == 0 and "Only the aisles had to change." in told.out and "Mark out road anew" in told.out
    told = hallplan("validate plant.json mended.json --moving-plan --out moves")
    assert "No department moves." in told.out and "Mark out road anew" in told.out
    assert Path("moves/moving-plan.xlsx").exists()


def test_the_example_gives_a_plan_with_aisles(hallplan):
    Path("works.json").write_text(hallplan("example works").out, encoding="utf-8")
    assert hallplan(f"optimize works.json --objectives handling-cost {QUICK} --out plan").status == 0
    assert read_json("plan/layout.json")["aisles"] and "Aisle aisle-1" in Path("plan/layout.svg").read_text("utf-8")


def test_a_baseline_refuses_to_design_aisles(hallplan):
    told = hallplan("optimize shop.json --design-aisles 2 --algorithm nsga2")
    assert told.status == 2 and "cannot design aisles" in told.err
