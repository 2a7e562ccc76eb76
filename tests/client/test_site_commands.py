"""Areas, aisles, limits and moving plans, through the command."""

import json
import re
import shutil
from pathlib import Path

import openpyxl
import pytest

from hallplan.v1.layout_pb2 import Layout
from hallplan.v1.objectives_pb2 import OBJECTIVE_HANDLING_COST, OBJECTIVE_MOVES
from hallplan.v1.optimization_pb2 import OptimizeResponse
from hallplan_client import ReadOptions, example, read_layout, read_problem, write_problem
from tests.support.commands import ROOT

QUICK = "--seed 1 --islands 1 --max-generations 3 --no-bounds"
AREAS = ROOT / "tests" / "files" / "faults" / "tables" / "18-areas-fill-hall"


@pytest.fixture
def site():
    write_problem(example("site"), "site.json")
    return example("site")


def test_areas_that_fill_their_hall_get_a_layout_and_a_report(hallplan, client):
    shutil.copytree(AREAS, "plant")
    proposal = re.search(r"fit in (--hall \S+)", hallplan("optimize plant").err)[1]
    assert hallplan(f"optimize plant {proposal} {QUICK}").status == 0
    assert hallplan(f"optimize plant --hall 12x10 {QUICK} --out out").status == 0
    assert "Sew" in Path("out/report.html").read_text(encoding="utf-8")
    assert hallplan("export plant out/layout.json --hall 12x10 --out plan.csv").status == 0
    problem, _ = read_problem("plant", ReadOptions(hall="12x10"))
    layout, _ = read_layout("plan.csv", problem)
    assert client.validate(problem, layout).valid
    assert [item.length * item.depth for item in layout.placements] == pytest.approx([60, 30, 30], rel=1e-5)


def test_an_aisle_table_changes_no_cost_unless_its_metric_is_asked_for(client):
    Path("shop.csv").write_text("Id,Length,Width\na,2,2\nb,2,2\n\nFrom,To,Quantity\na,b,1\n")
    Path("ways.csv").write_text("Aisle,X1,Y1,X2,Y2,Width\nMain,0,10,40,10,2\n")

    def verdicts(**options):
        problem, _ = read_problem(["shop.csv", "ways.csv"], ReadOptions(hall="40x20", **options))
        layouts = [Layout(placements=[{"id": "a", "x": 5, "y": y}, {"id": "b", "x": 15, "y": y}]) for y in (8, 8.1)]
        return [
            (it.valid, round(it.objectives.handling_cost, 6)) for it in (client.validate(problem, x) for x in layouts)
        ]

    assert verdicts() == verdicts(table=("ways.csv=aisles",)) == [(True, 10), (False, 10)]
    assert verdicts(metric="aisles") == [(True, 14), (False, 13.8)]


def test_validation_names_the_busiest_stretches(hallplan, site):
    told = hallplan("validate site.json")
    assert told.status == 0 and re.search(r"Back\nmain .* 970.00 +645.00 +325.00\n", told.out)
    assert "Moves" not in told.out


def test_a_budget_of_moves_is_spent_and_planned(hallplan, site):
    told = hallplan(f"optimize site.json --objectives handling-cost,moves --limit moves=2 {QUICK} --out out")
    front = json.loads(Path("out/front.json").read_text())["front"]
    best = min(front, key=lambda item: item["objectives"]["handlingCost"])
    assert told.status == 0 and best["objectives"]["moves"] == max(it["objectives"]["moves"] for it in front) == 2
    assert re.search(rf"\* +{best['id']} ", told.out) and "payback in" in told.out
    again = hallplan("validate site.json out/layout.json --moving-plan --out checked")
    assert again.out.partition("Moving plan:")[2] == told.out.partition("Moving plan:")[2]
    for folder in ("out", "checked"):
        book = openpyxl.load_workbook(f"{folder}/moving-plan.xlsx")
        assert [row[1] for row in book["Moving plan"].values].count("move") == 2
        assert book["Payback"]["B2"].value == pytest.approx(best["objectives"]["relocationCost"])
        assert book["Payback"]["B3"].value == pytest.approx(1071.7 - best["objectives"]["handlingCost"])
    unmoved = next(item["id"] for item in front if not item["objectives"]["moves"])
    assert f"{unmoved} wins" in hallplan("select out/front.json --limit moves=0").out
    assert hallplan("select out/front.json --limit handling-cost=1").status == 1


def test_limits_that_nothing_meets_show_the_nearest_values(hallplan, site):
    told = hallplan(f"optimize site.json --limit handling-cost=1 --limit moves=19 {QUICK}")
    assert told.status == 1 and re.search(r"Handling cost +at most 1.00 +[\d,.]+ +not met", told.out)


@pytest.mark.parametrize("limit", ["moves", "moves=few", "moves=nan", "trips=3", "moves=1,moves=2"])
def test_a_malformed_limit_is_refused(hallplan, limit):
    told = hallplan(f"optimize shop.json --limit {limit}")
    assert told.status == 2 and "--limit" in told.err


@pytest.mark.parametrize(("costs", "winner"), [([100, 90, 50, 48, 47], "2"), ([100, 99], "1"), ([100, 99, 60], "2")])
def test_the_knee_of_cost_against_moves_is_recommended(client, costs, winner):
    front = [{"id": str(n), "objectives": {"moves": n, "handling_cost": cost}} for n, cost in enumerate(costs)]
    result = OptimizeResponse(front=front, objectives=[OBJECTIVE_HANDLING_COST, OBJECTIVE_MOVES])
    assert client.select(result).ranking[0].id == winner
