import re
from dataclasses import replace
from functools import partial

import pytest

from hallplan.v1.problem_pb2 import Problem
from hallplan_documents.drawing.scene import Scene
from hallplan_documents.report import render
from hallplan_documents.report.axes import Axis
from hallplan_documents.report.figures import Change, Traffic
from hallplan_server.messages.convert import layout_to_message, problem_to_message
from tests.support.planted import planted
from tests.support.reports import as_result, grid_plant, kf_plan, report_of


def section(html, name):
    return re.search(rf'<section id="{name}">(.*?)</section>', html, re.DOTALL)[1]


def words(markup):
    return " ".join(re.sub(r"<[^>]*>", " ", markup).split())


@pytest.mark.parametrize("seed", range(20))
def test_each_route_gets_its_own_figures(client, seed):
    problem, layout = planted(seed)
    problem = replace(problem, flows=(*problem.flows, replace(problem.flows[0], unit_cost=seed % 3)))
    problem = problem_to_message(problem)
    layout = layout_to_message(layout)
    verdict = client.validate(problem, layout)
    scene = Scene(problem)
    traffic = Traffic.of(scene, verdict.figures)
    assert traffic.cost.sum() == pytest.approx(verdict.objectives.handling_cost)
    backward = {(flow.source, flow.target) for flow in verdict.figures.flow_costs if flow.backflow_cost}
    assert {route[:2] for route, flag in zip(scene.routes, traffic.backflow, strict=True) if flag} == backward
    assert {arrow.route[:2] for arrow in scene.arrows(scene.boxes(layout), {}) if arrow.backflow} == backward


def test_the_page_shows_what_the_server_says_and_scores_nothing(client):
    problem, plan = kf_plan()
    result = as_result(client, problem, [plan])

    def validate(layout):
        verdict = client.validate(problem, layout)
        verdict.figures.utilisation = 0.123
        verdict.figures.backflow_share = 0.456
        verdict.figures.flow_costs[0].distance = 789
        del verdict.figures.flow_costs[5:]
        return verdict

    html = render(problem, result, client.select(result), client.relationships(problem), validate)
    assert "Utilisation 12.3 %" in words(html) and "Backflow share 45.6 %" in words(html)
    assert " 789 " in words(section(html, "flows"))
    assert section(html, "flows").count("<title>") == 5 + html.count("<title>Each flow")


def test_every_comparison_with_an_invalid_current_layout_says_so(client):
    problem, layouts = grid_plant(list("abcd"), 2)
    assert "invalid" not in report_of(client, problem, as_result(client, problem, layouts)).split("<script")[0]
    problem.current_layout.placements[0].x = 9000
    html = report_of(client, problem, as_result(client, problem, layouts))
    assert "than current (invalid)" in html and "Current (invalid): off the chart" in html
    assert "The current layout is invalid. It has 1 violation: BOUNDARY:" in words(section(html, "comparison"))
    assert "Measure Current (invalid) Layout" in words(section(html, "comparison"))
    assert "Current layout (invalid)" in section(html, "flows")


@pytest.mark.parametrize(
    ("old", "new", "sign", "expected"),
    [
        (200, 150, -1, ("−25.0%", "better")),
        (200, 150, 1, ("−25.0%", "worse")),
        (-10, -5, 1, ("+50.0%", "better")),
        (0, 4, -1, ("+4", "worse")),
        (0.3, 0.1 + 0.2, -1, ("0.0%", "same")),
        (10_000, 9_999, -1, ("−0.01%", "better")),
    ],
)
def test_changes_are_in_percent_of_the_current_size(old, new, sign, expected):
    assert Change.between(old, new, sign, 1e-9) == expected


@pytest.mark.parametrize(
    "values", [[0], [5], [-3, -3], [57399.83, 57402.61], [0.3, 0.1 + 0.2], [1e-320], [-1e40, 1e-9], [1e15, 1e15 + 1e9]]
)
def test_an_axis_has_distinct_ticks_for_any_values(values):
    axis = Axis.around("", values)
    assert all(0 < axis.share(value) < 1 for value in values)
    assert 2 <= len(set(axis.ticks(7).values())) == len(axis.ticks(7)) <= 8


def test_the_page_states_the_comparison_bounds_charts_and_run(client):
    problem, plan = kf_plan()
    problem.current_layout.CopyFrom(plan)
    result = as_result(client, problem, [plan])
    result.current.handling_cost *= 2
    result.bounds.add(objective=1, bound=46_000.09, best=57_500, gap=0.2, method="cuts")
    result.bounds.add(objective=2, bound=120, best=120, gap=0, method="search")
    result.statistics.history.add(elapsed_seconds=0.1)
    result.statistics.history.add(elapsed_seconds=0.2, best=result.current)
    result.statistics.history.add(elapsed_seconds=0.9, best=result.front[0].objectives)
    html = report_of(client, problem, result)
    assert "Handling cost 260,525 130,263 −50.0% better" in words(section(html, "comparison"))
    assert "57,500 ≥ 46,000 20.0% cuts Closeness (points) 120 ≤ 120 0%, optimal" in words(section(html, "bounds"))
    assert "Best handling cost over time: from 260,525 to 130,263" in section(html, "convergence")
    assert "Machining (3) and Heat treatment (5): rating A, flow grade A, combined 4" in section(html, "relationships")
    dearest = client.validate(problem, plan).figures.flow_costs[0]
    assert f"{dearest.quantity:,.0f} {dearest.distance:.3g} {dearest.cost:,.0f}" in words(section(html, "flows"))


def test_a_problem_with_nothing_but_one_department(client):
    problem = Problem(hall={"length": 3000, "depth": 1}, departments=[{"id": "a", "length": 1, "depth": 1}])
    html = report_of(client, problem, as_result(client, problem, [{"placements": [{"id": "a", "x": 5, "y": 0.5}]}]))
    assert re.findall(r'<section id="(\w+)">', html) == ["layout"]


def test_an_incomplete_current_layout_is_drawn_but_not_compared(client):
    problem, layouts = grid_plant(list("abcd"), 2)
    del problem.current_layout.placements[0]
    comparison = words(section(report_of(client, problem, as_result(client, problem, layouts)), "comparison"))
    assert "leaves departments out" in comparison
    assert "Not placed (1): a" in comparison


def test_a_selection_from_another_front_is_refused(client):
    problem, layouts = grid_plant(list("abcd"), 2)
    other = client.select(as_result(client, problem, layouts[:1]))
    with pytest.raises(ValueError, match="does not rank every layout"):
        render(
            problem,
            as_result(client, problem, layouts),
            other,
            client.relationships(problem),
            partial(client.validate, problem),
        )


def test_each_further_layout_of_a_large_plant_adds_little(client):
    problem, layouts = grid_plant([f"M{place}" for place in range(200)], 12)
    few, many = (len(report_of(client, problem, as_result(client, problem, layouts[:count]))) for count in (6, 12))
    assert (many - few) / 6 < 22_000
