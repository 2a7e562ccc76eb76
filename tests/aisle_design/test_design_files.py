"""Designed aisles in flags, tables, CAD files, drawings and the report."""

from pathlib import Path

import ezdxf
import pytest
from ezdxf.math import Matrix44

from hallplan.v1.layout_pb2 import Layout
from hallplan.v1.problem_pb2 import ARRANGEMENT_FREE, ARRANGEMENT_ROWS, METRIC_AISLES, AisleDesign, DrawingFrame
from hallplan.v1.rules_pb2 import RULE_AISLE, RULE_KEEP_OUT
from hallplan.v1.validation_pb2 import Sketch
from hallplan_client import Client, InputError, ReadOptions, draw, example, read_layout, read_problem, write_problem
from hallplan_documents.files import write_layout_table
from hallplan_server.messages.convert import layout_to_message, problem_to_message
from tests.support.building.designs import chain, planted
from tests.support.commands import write_json
from tests.support.reports import as_result, report_of, write_dxf

SHOP = "Id,Length,Width\na,2,2\nb,2,2\n\nFrom,To,Quantity\na,b,1\n"
SPUR = {"id": "=spur <b>", "start": {"x": 30, "y": 10}, "end": {"x": 30, "y": 3.125}, "width": 3.5}


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def client(server_address):
    with Client(server_address) as connected:
        yield connected


def as_messages(problem, layout):
    return problem_to_message(problem), layout_to_message(layout)


def with_a_spur():
    problem, layout = as_messages(*chain())
    layout.aisles.add(**SPUR)
    return problem, layout


def shop(text=SHOP, **flags):
    Path("shop.csv").write_text(text, encoding="utf-8")
    return read_problem("shop.csv", ReadOptions(hall="30x20", **flags))[0]


def test_the_flag_sets_the_width_the_metric_and_the_arrangement():
    problem = shop(design_aisles="10ft", max_aisles=4, no_dead_ends=True)
    assert problem.aisle_design == AisleDesign(width=3.048, max_aisles=4, no_dead_ends=True)
    assert (problem.handling.metric, problem.arrangement) == (METRIC_AISLES, ARRANGEMENT_FREE)
    assert shop(design_aisles="3", arrangement="rows").arrangement == ARRANGEMENT_ROWS


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ({"design_aisles": "0"}, "--design-aisles cannot be"),
        ({"design_aisles": "wide"}, "--design-aisles cannot be"),
        ({"design_aisles": "3", "max_aisles": 0}, "--max-aisles cannot be"),
        ({"max_aisles": 3}, "give --design-aisles WIDTH too"),
        ({"no_dead_ends": True}, "give --design-aisles WIDTH too"),
    ],
)
def test_a_flag_that_cannot_hold_is_refused(flags, words):
    with pytest.raises(InputError, match=words):
        shop(**flags)


def test_settings_in_a_sheet_mean_what_the_flags_do():
    problem = shop(f"{SHOP}\nSetting,Value\nDesigned aisle width (cm),300\nMax aisles,4\nNo dead ends,yes\n")
    assert problem == shop(design_aisles="3", max_aisles=4, no_dead_ends=True)
    assert not shop(f"{SHOP}\nSetting,Value\nNo dead ends,no\n").HasField("aisle_design")


@pytest.mark.parametrize("seed", range(4))
def test_the_template_holds_the_design_and_both_kinds_of_aisle(seed):
    problem, layout = as_messages(*planted(seed))
    problem.current_layout.CopyFrom(layout)
    write_problem(problem, "plant.xlsx")
    again, _ = read_problem("plant.xlsx")
    assert (again.aisle_design, again.aisles, again.current_layout) == (problem.aisle_design, problem.aisles, layout)
    assert read_layout("plant.xlsx", problem)[0].aisles == layout.aisles


@pytest.mark.parametrize("name", ["plan.xlsx", "plan.csv"])
def test_a_layout_table_holds_its_aisles(name):
    problem, layout = with_a_spur()
    write_layout_table(problem, layout, name)
    assert read_layout(name, problem)[0] == layout


def test_json_with_aisles_is_a_layout_unless_it_has_rows():
    problem, _ = with_a_spur()
    write_json("plan.json", {"placements": [], "aisles": [SPUR]})
    write_json("rows.json", {"rows": [["m0"]], "aisles": [SPUR]})
    assert read_layout("plan.json", problem)[0] == Layout(aisles=[SPUR])
    assert read_layout("rows.json", problem)[0] == Sketch(rows=[{"ids": ["m0"]}], aisles=[SPUR])


@pytest.mark.parametrize("seed", range(6))
def test_a_drawing_gives_back_the_same_plan(client, seed):
    problem, layout = as_messages(*planted(seed))
    problem.drawing.CopyFrom(DrawingFrame(origin_x=512_345.678, origin_y=-7.25, unit=0.001))
    write_dxf(problem, layout, "plan.dxf")
    again, _ = read_layout("plan.dxf", problem)
    before, after = (client.validate(problem, one) for one in (layout, again))
    assert after.valid and after.objectives.handling_cost == pytest.approx(before.objectives.handling_cost)
    assert {aisle.id: aisle for aisle in again.aisles} == {aisle.id: aisle for aisle in layout.aisles}


def test_aisles_that_are_shifted_copied_and_drawn_in_cad_are_judged(client):
    problem, layout = with_a_spur()
    write_dxf(problem, layout, "plan.dxf")
    document = ezdxf.readfile("plan.dxf")
    space = document.modelspace()
    road, spur = space.query("LWPOLYLINE[layer=='DESIGNED_AISLES']")
    road.transform(Matrix44.translate(0, 2, 0))
    space.add_entity(spur.copy().transform(Matrix44.translate(5, 0, 0)))
    space.add_lwpolyline([(26, 3), (26, 11)], dxfattribs={"layer": "DESIGNED_AISLES", "const_width": 3})
    document.saveas("plan.dxf")
    edited, notes = read_layout("plan.dxf", problem)
    assert [aisle.id for aisle in edited.aisles] == ["road", SPUR["id"], f"{SPUR['id']}-2", "aisle-1"]
    assert (edited.aisles[0].start.y, edited.aisles[3].end.y) == (12, 12)
    assert any("new or copied aisles" in note for note in notes)
    assert (RULE_KEEP_OUT, ["m0", "road"]) in [(it.rule, it.ids) for it in client.validate(problem, edited).violations]


def test_a_drawing_shows_own_aisles_and_marks_one_that_is_at_fault(client):
    problem, layout = with_a_spur()
    layout.aisles[1].width = 2.5
    verdict = client.validate(problem, layout)
    assert [violation.rule for violation in verdict.violations] == [RULE_AISLE]
    svg = draw(problem, layout, violations=verdict.violations, figures=verdict.figures)
    assert "Aisle =spur &lt;b&gt;, 2.5 m wide" in svg and "<b>" not in svg and svg.count('class="violation"') == 1


def test_the_report_has_each_layouts_aisles_and_their_changes(client):
    problem, layout = with_a_spur()
    problem.current_layout.CopyFrom(layout)
    del layout.aisles[1]
    page = report_of(client, problem, as_result(client, problem, [layout]))
    assert "<dt>Aisle area</dt>" in page and "Aisle length (m)" in page and "Give up =spur &lt;b&gt;" in page
    assert page.count("Aisle road, 3 m wide") > page.count("3.5 m wide</title>") == 1


def test_the_example_is_sound_and_has_its_aisles_still_to_come(client):
    works = example("works")
    assert works.HasField("aisle_design") and not works.aisles
    assert not client.validate(works, Layout()).warnings
