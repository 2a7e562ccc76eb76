"""Drawings and the report for working space, fronts, approaches, footpaths, named zones, walls and proximities."""

import ezdxf
import pytest
from playwright.sync_api import expect

from hallplan.v1.rules_pb2 import RULE_PROXIMITY, RULE_WALL
from hallplan_client import draw, read_layout, read_problem
from hallplan_documents.violations import culprits
from hallplan_server.messages.convert import layout_to_message, problem_to_message
from tests.support.building.machine_shop import machine_shop
from tests.support.building.works import unkept, works
from tests.support.pictures import Picture, pictured
from tests.support.reports import AWKWARD_NAMES, as_result, changed, report_of, ring_site, write_dxf

SPACES = [(7.5, 9.5, 12, 13.8), (18, 3, 22, 6), (9, 17, 11, 20)]
STRIPS = [(3, 8, 5, 20), (9, 8, 11, 11), (19, 5, 21, 8)]
ZONES = [(15, 0, 30, 7), (0, 0, 6, 6)]


def shop_with(client, **changes):
    problem = machine_shop()
    return pictured(client, problem, changed(problem.current_layout, **changes))


def layer(picture, name):
    return [picture.edges(item) for item in picture.all(name)[0]]


def marked(picture, name):
    return [picture.edges(item) for item in picture.all(name)]


def ends(picture, name):
    (line,) = picture.all(name)
    return picture.metres(" ".join(line.get(key) for key in ("x1", "y1", "x2", "y2")))


def test_space_approaches_footpaths_and_zones_are_to_scale(client):
    picture = shop_with(client)
    assert not picture.all("violation")
    assert layer(picture, "spaces") == SPACES
    assert sorted(layer(picture, "approaches")) == STRIPS
    assert (layer(picture, "aisles"), layer(picture, "footpaths")) == ([(1, 6.5, 26, 9.5)], [(23.5, 8, 24.5, 20)])
    assert layer(picture, "named-zones") == ZONES
    assert [plate[-1].text for plate in picture.all("zone-names")[0]] == ["crane bay", "pit"]
    routes = [picture.metres(route[1].get("points")) for route in picture.all("route")]
    assert routes == [[(4, 20), (4, 8), (10, 8), (10, 11)], [(10, 11), (10, 8), (20, 8), (20, 5)]]


def test_the_key_explains_only_what_is_shown(client):
    entries = ["Road", "Footpath", "approach, 2 m wide", "Working space", "Front", "Named zone"]
    key = " ".join(shop_with(client).all("legend")[0].itertext())
    assert [entry for entry in entries if entry not in key] == []
    assert "press in crane bay or pit; fan along a wall to its north; fan within 5 m of lathe or walk" in key
    plain = pictured(client, ring_site(), ring_site().current_layout)
    assert [entry for entry in entries if entry in plain.text] == []


@pytest.mark.parametrize(
    ("turns", "centre", "space"),
    [
        (0, (0, -0.92), (7.5, 9.5, 12, 13.8)),
        (1, (0.92, 0), (8.2, 9.5, 12.5, 14)),
        (2, (0, 0.92), (8, 10.2, 12.5, 14.5)),
        (3, (-0.92, 0), (7.5, 10, 11.8, 14.5)),
    ],
)
def test_the_front_and_the_space_turn_with_the_machine(client, turns, centre, space):
    picture = shop_with(client, lathe={"rotated": turns % 2 == 1, "reversed": turns >= 2})
    x, y, length, depth = (
        float(picture.all("front")[0].get(key)) / picture.scale for key in ("x", "y", "width", "height")
    )
    assert (x + length / 2, -y - depth / 2) == pytest.approx(centre, abs=0.01)
    assert layer(picture, "spaces")[0] == space


def test_approaches_are_drawn_without_the_flows(client):
    problem = machine_shop()
    picture = Picture(draw(problem, problem.current_layout, flows=False, figures=client.validate(problem).figures))
    assert sorted(layer(picture, "approaches")) == STRIPS and not picture.all("route")


def test_space_in_an_aisle_is_marked_and_the_aisle_is_not_blamed(client):
    picture = shop_with(client, lathe={"y": 11.5}, fan={"x": 21})
    assert marked(picture, "blocked") == [(7.5, 9, 12, 13.3)]
    assert marked(picture, "overlap") == [(7.5, 9, 12, 9.5)]
    assert marked(picture, "violation") == [(8, 10.5, 12, 12.5)]
    problem = machine_shop()
    layout = changed(problem.current_layout, lathe={"y": 11.5}, fan={"x": 21}, press={"y": 5})
    assert culprits(client.validate(problem, layout).violations) == ["lathe", "press"]


def test_a_dock_whose_approach_is_taken_is_ringed_and_numbered(client):
    picture = shop_with(client, lathe={"x": 6}, fan={"x": 8})
    (ring,) = picture.all("violation")
    assert picture.metres(f"{ring.get('cx')} {ring.get('cy')}") == [(4, 20)]
    assert (marked(picture, "blocked"), marked(picture, "overlap")) == ([(3, 8, 5, 20)], [(4, 11, 5, 13)])
    assert "cannot reach the dock gate" in " ".join(picture.all("pointers")[0].itertext())


def test_a_line_leads_to_the_wall_or_target_that_is_too_far(client):
    assert ends(shop_with(client, fan={"y": 17}), "wall") == [(10, 18), (10, 20)]
    assert ends(shop_with(client, fan={"x": 17}), "proximity") == [(18, 19), (23.5, 19)]


def test_a_machine_where_the_vehicle_turns_is_marked_there(client):
    picture = shop_with(client, fan={"x": 27.5, "y": 8, "rotated": False, "reversed": False})
    assert marked(picture, "overlap") == [(26.5, 7, 27, 9)]


@pytest.mark.parametrize("seed", range(6))
def test_every_violation_of_a_random_works_is_drawn(client, seed):
    problem, layout = unkept(seed)
    problem, layout = problem_to_message(problem), layout_to_message(layout)
    rules = [item.rule for item in client.validate(problem, layout).violations]
    picture = pictured(client, problem, layout)
    assert (len(picture.all("wall")), len(picture.all("proximity"))) == (
        rules.count(RULE_WALL),
        rules.count(RULE_PROXIMITY),
    )


def test_the_dxf_has_them_on_layers_of_their_own(client, tmp_path):
    problem = machine_shop()
    write_dxf(problem, problem.current_layout, tmp_path / "plan.dxf", figures=client.validate(problem).figures)
    document = ezdxf.readfile(tmp_path / "plan.dxf")
    assert not document.audit().has_issues

    def on(name, kind="LWPOLYLINE"):
        return document.modelspace().query(f'{kind}[layer=="{name}"]')

    def outlines(name):
        return [tuple(round(value, 6) for value in (*item[0][:2], *item[2][:2])) for item in on(name)]

    assert (outlines("WORKING_SPACE"), sorted(outlines("APPROACHES")), outlines("ZONES")) == (SPACES, STRIPS, ZONES)
    assert [item.dxf.const_width for item in on("FOOTPATH_AISLES")] == [1]
    assert [round(item.dxf.vtx0.y, 6) for item in on("FRONTS", "SOLID")] == [11, 4.84, 18]
    assert [item.dxf.text for item in on("ZONES", "TEXT")] == ["crane bay", "pit"]
    notes = {item.dxf.text for item in on("ANNOTATION", "TEXT")}
    assert notes >= {"The vehicle is 2 m wide", "Must stand: fan within 5 m of lathe or walk"}
    assert read_layout(tmp_path / "plan.dxf", problem)[0] == problem.current_layout
    drawn, _ = read_problem(tmp_path / "plan.dxf")
    assert [item.id for item in drawn.departments] == ["lathe", "press", "fan"]
    assert list(drawn.aisles) == list(problem.aisles) and drawn.current_layout == problem.current_layout


@pytest.mark.parametrize("seed", range(6))
def test_the_dxf_of_a_random_works_reads_back_as_its_layout(client, tmp_path, seed):
    problem, layout = works(seed)
    problem, layout = problem_to_message(problem), layout_to_message(layout)
    verdict = client.validate(problem, layout)
    write_dxf(problem, layout, tmp_path / "plan.dxf", figures=verdict.figures)
    again = client.validate(problem, read_layout(tmp_path / "plan.dxf", problem)[0])
    assert again.valid and again.objectives.handling_cost == pytest.approx(verdict.objectives.handling_cost)


def test_a_block_shows_which_way_a_machine_without_stations_faces(tmp_path):
    document = ezdxf.new(units=6)
    document.blocks.new("fan").add_lwpolyline([(-1, -1), (1, -1), (1, 1), (-1, 1)], close=True)
    document.modelspace().add_blockref("fan", (10, 19), dxfattribs={"layer": "Machines", "rotation": 180})
    document.saveas(tmp_path / "plan.dxf")
    (fan,) = read_layout(tmp_path / "plan.dxf", machine_shop())[0].placements
    assert (fan.id, fan.rotated, fan.reversed) == ("fan", False, True)


def test_names_of_zones_stay_text(tmp_path):
    problem = machine_shop()
    for name in AWKWARD_NAMES:
        problem.zones.add(id=name, area={"max_x": 30, "max_y": 20})
    problem.departments[1].zone_ids.extend(AWKWARD_NAMES)
    picture = Picture(draw(problem, problem.current_layout))
    assert [plate[-1].text for plate in picture.all("zone-names")[0]][2:] == AWKWARD_NAMES
    write_dxf(problem, problem.current_layout, tmp_path / "plan.dxf")
    texts = [item.dxf.text for item in ezdxf.readfile(tmp_path / "plan.dxf").modelspace().query("TEXT")]
    assert not any("%%" in text or "%<" in text or "\\U+" in text for text in texts)


def test_the_report_shows_each_layout_with_its_own_approaches(client, open_report):
    problem = machine_shop()
    layouts = [changed(problem.current_layout, press={"x": x}) for x in (17, 25)]
    page = open_report(report_of(client, problem, as_result(client, problem, layouts)))
    for place, x in ((1, 25), (0, 17)):
        page.locator(f'#ranking [data-layout="{place}"]').click()
        expect(page.locator("#drawing svg")).to_have_attribute("aria-label", f"Layout L{place + 1}, to scale")
        picture = Picture(page.locator("#drawing svg").evaluate("svg => svg.outerHTML"))
        assert sorted(layer(picture, "approaches")) == [*STRIPS[:2], (x - 1, 5, x + 1, 8)]
    expect(page.locator("svg .approaches")).to_have_count(page.locator("svg .hall").count())
