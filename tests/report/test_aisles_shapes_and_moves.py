"""Drawings and the report for outlines, aisles, stations, areas and moves."""

import re

import ezdxf
import pytest
from playwright.sync_api import expect

from hallplan.v1.objectives_pb2 import OBJECTIVE_HANDLING_COST, OBJECTIVE_MOVES
from hallplan.v1.repair_pb2 import Move
from hallplan_client import draw
from hallplan_documents.report import render
from tests.support.pictures import Picture, pictured
from tests.support.reports import AWKWARD_NAMES, as_result, changed, report_of, ring_site, write_dxf

ROUND_THE_RING = [(21, 6), (21, 5), (28, 5), (28, 15), (2, 15), (2, 5), (11, 5), (11, 4)]


def test_the_outline_aisles_stations_and_sizes_are_drawn(client):
    problem = ring_site()
    picture = pictured(client, problem, problem.current_layout)
    assert picture.metres(picture.all("hall")[0].get("d")) == [(c.x, c.y) for c in problem.hall.outline]
    assert picture.metres(picture.all("margin")[0].get("d"))[2:5] == [(29.5, 16.5), (11.5, 16.5), (11.5, 23.5)]
    assert len(picture.all("aisles")[0]) == 4
    chevrons = [item.get("transform") for item in picture.all("one-way")[0]]
    assert {(picture.metres(place)[0][1], "rotate(0)" in place) for place in chevrons} == {(5, True)}
    # The press is reversed, so its drop-off is north-east of its centre.
    (drop_off,) = picture.all("drop-off")
    assert [float(drop_off.get(name)) / picture.scale for name in ("cx", "cy")] == pytest.approx([1, -1])
    assert "reversed" in picture.text
    assert "(store) 6 × 4 m" in " ".join(picture.all("labels")[0].itertext())


def test_flows_follow_their_routes_and_widths_follow_the_load(client):
    problem = ring_site()
    picture = pictured(client, problem, problem.current_layout)
    assert (len(picture.all("route")), len(picture.all("flows")[0])) == (2, 3)
    assert picture.metres(picture.all("route")[0][1].get("points")) == ROUND_THE_RING
    widths = {
        tuple(picture.metres(item.get("points"))): float(item.get("stroke-width")) for item in picture.all("loads")[0]
    }
    assert widths[(6, 15), (2, 15)] / widths[(28, 5), (28, 15)] == pytest.approx(14 / 10, abs=0.01)
    assert "Busiest in aisle north, x 2 to 6 m: 14 per period (10 west, 4 east)" in picture.text


def test_without_figures_the_drawing_says_that_flows_are_straight():
    problem = ring_site()
    picture = Picture(draw(problem, problem.current_layout))
    assert (len(picture.all("route")), len(picture.all("flows")[0])) == (0, 3)
    assert "drawn straight" in picture.text


def test_a_blocked_aisle_a_lack_of_access_and_a_wrong_shape_are_marked(client):
    problem = ring_site()
    layout = changed(problem.current_layout, saw={"y": 9.5}, press={"y": 3.5}, store={"length": 5})
    picture = pictured(client, problem, layout)
    assert len(picture.all("violation")) == 3
    (way,) = picture.all("access")
    assert picture.metres(" ".join(way.get(name) for name in ("x1", "y1", "x2", "y2"))) == [(20, 8.5), (20, 6)]
    assert float(picture.all("overlap")[0].get("height")) / picture.scale == pytest.approx(0.5)


def test_a_repair_names_a_half_turn_and_a_changed_shape():
    problem = ring_site()
    layout = changed(problem.current_layout, press={"reversed": False}, store={"length": 8, "depth": 3})
    pairs = list(zip(problem.current_layout.placements, layout.placements, strict=True))[1:]
    text = Picture(draw(problem, layout, moves=[Move(id=a.id, before=a, after=b) for a, b in pairs])).text
    assert "press: reversed." in text
    assert "reshaped to 8 × 3 m." in text


def test_the_dxf_has_the_routes_and_loads(client, tmp_path):
    problem = ring_site()
    figures = client.validate(problem).figures
    write_dxf(problem, problem.current_layout, tmp_path / "plan.dxf", figures=figures)
    space = ezdxf.readfile(tmp_path / "plan.dxf").modelspace()
    assert list(space.query('LWPOLYLINE[layer=="FLOWS"]')[0].vertices())[:-1] == ROUND_THE_RING[:-1]
    assert len(space.query('*[layer=="AISLE_LOADS"]')) == len(figures.aisle_loads)
    assert [tuple(mark.dxf.center.vec2) for mark in space.query('*[layer=="DROP_OFFS"]')] == [(11, 4)]
    assert "(store) 6 × 4 m" in [text.plain_text() for text in space.query("TEXT")]


@pytest.fixture(scope="module")
def front(client):
    """One move, then two that make a cycle, then three."""
    problem = ring_site()
    problem.departments[0].name = AWKWARD_NAMES[0]
    problem.departments[0].fixed_move_cost = 100
    swap = {"saw": {"x": 10, "y": 3, "reversed": True}, "press": {"x": 20, "y": 7, "reversed": False}}
    layouts = [
        changed(problem.current_layout, press={"x": 25}),
        changed(problem.current_layout, **swap),
        changed(problem.current_layout, **swap, store={"x": 2.5, "y": 19, "length": 4, "depth": 6}),
    ]
    result = as_result(client, problem, layouts)
    result.objectives[:] = [OBJECTIVE_HANDLING_COST, OBJECTIVE_MOVES]
    return problem, result


def test_the_chart_of_savings_and_the_moving_plan(client, front, open_report):
    problem, result = front
    page = open_report(report_of(client, problem, result, weights={"handlingCost": 1}))
    plans = [client.validate(problem, item.layout, with_moving_plan=True).moving_plan for item in result.front]
    spots = [point.bounding_box() for point in page.locator("#savings .points circle").all()]
    xs, ys = ([spot[axis] for spot in spots] for axis in "xy")
    assert xs[2] - xs[1] == pytest.approx(xs[1] - xs[0], abs=0.1)
    assert xs[0] < xs[1]
    per_unit = (ys[0] - ys[1]) / (plans[1].saving - plans[0].saving)
    assert per_unit > 0
    assert ys[1] - ys[2] == pytest.approx(per_unit * (plans[2].saving - plans[1].saving), abs=0.1)
    for place, (solution, plan) in enumerate(zip(result.front, plans, strict=True)):
        page.click(f'#savings [data-layout="{place}"]')
        expect(page.locator("#plan [data-shown]")).to_have_text(solution.id)
        rows = [row.locator("> *").all_inner_texts() for row in page.locator("#plan tbody tr").all()]
        assert len(rows) == len(plan.steps)
        for (_, name, before, _, _, cost), step in zip(rows, plan.steps, strict=True):
            assert step.id in name
            assert before.startswith(f"({step.before.x:.4g}, {step.before.y:.4g})")
            assert cost == (f"{step.cost:g}" if step.cost else "–")
        expect(page.locator("#plan .totals")).to_contain_text(f"Saves {plan.saving:.4g} per period")
        expect(page.locator("#plan .totals")).to_contain_text(f"in {plan.payback_periods:.3g} periods")
        expect(page.locator("#plan .tag")).to_have_text(["park"] * (place > 0))
        expect(page.locator("#drawing rect.parked:visible")).to_have_count(int(place > 0))
        for mark in ("moved", "origin"):
            expect(page.locator(f"#drawing .{mark}:visible")).to_have_count(place + 1)
    expect(page.locator("#sizes tbody td")).to_have_text(["24", "4", "6", "1.50"])
    expect(page.locator("#aisles tbody tr").first).to_contain_text("south")
    expect(page.locator("#drawing .route")).to_have_count(2)
    assert page.locator("script").count() == 2
    page.locator('#savings [data-layout="2"]').press("Home")
    expect(page.locator("#layout [data-shown]")).to_have_text("L1")
    page.uncheck("#mark-moves")
    expect(page.locator("#drawing .moved:visible")).to_have_count(0)


def test_flows_of_two_metrics_between_one_pair_are_listed_apart(client, front):
    problem, result = front
    html = render(
        problem,
        result,
        client.select(result, weights={"handlingCost": 1}),
        client.relationships(problem),
        lambda layout: client.validate(problem, layout),
    )
    dearest = html[html.index('data-slot="dearest"') :].partition("</tbody>")[0]
    shares = [float(share) for share in re.findall(r"([\d.]+)%", dearest)]
    assert (len(shares), sum(shares)) == (3, pytest.approx(100, abs=0.2))
    assert 'id="moving"' not in html
