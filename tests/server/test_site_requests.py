"""Routes, moves, limits and the moving plan, through a real server."""

import math
from dataclasses import replace

import pytest

from hallplan.v1 import moving_plan_pb2, problem_pb2
from hallplan.v1.bounds_pb2 import ComputeBoundsRequest
from hallplan.v1.optimization_pb2 import OptimizeRequest, StreamOptimizeRequest
from hallplan.v1.repair_pb2 import RepairLayoutRequest
from hallplan.v1.run_service_pb2 import CreateRunRequest, GetRunRequest
from hallplan.v1.selection_pb2 import SelectLayoutRequest
from hallplan.v1.validation_pb2 import ValidateLayoutRequest
from hallplan_hybrid.model.scoring.scorer import Scorer
from hallplan_server.messages import limits
from hallplan_server.messages.convert import layout_to_message, problem_to_message
from tests.support.service import ended, faults, refusal
from tests.support.sites import site

EXCHANGED = {"placements": [{"id": "a", "x": 6, "y": 2}, {"id": "b", "x": 2, "y": 2}]}
CURRENT = {"placements": [{"id": "a", "x": 2, "y": 2}, {"id": "b", "x": 6, "y": 2}]}


def pair(**fields):
    """Two 4 m squares that fill their hall, with deliveries to b."""
    return problem_pb2.Problem(
        hall={"length": 8, "depth": 4},
        departments=[{"id": name, "length": 4, "depth": 4, "fixed_move_cost": 20} for name in "ab"],
        docks=[{"id": "door", "y": 2}],
        flows=[{"source": "door", "target": "b", "quantity": 3}],
        **fields,
    )


@pytest.fixture
def layouts(shared_server):
    return shared_server.layouts


def test_validation_returns_routes_and_loads(layouts):
    problem, layout = site(3)
    problem = replace(problem, current_layout=layout)
    answer = layouts.ValidateLayout(ValidateLayoutRequest(problem=problem_to_message(problem)))
    figures = Scorer(problem).figures(layout)
    sent = answer.figures
    assert answer.valid and figures.aisle_loads and not answer.HasField("moving_plan")
    assert [tuple((at.x, at.y) for at in flow.route) for flow in sent.flow_costs] == [
        f.route for f in figures.flow_costs
    ]
    assert problem_pb2.METRIC_AISLES in {flow.metric for flow in sent.flow_costs}
    assert [(load.aisle_id, load.end.x, load.backward) for load in sent.aisle_loads] == [
        (load.aisle_id, load.end.x, load.backward) for load in figures.aisle_loads
    ]


@pytest.mark.parametrize("subject", [{"layout": EXCHANGED}, {"sketch": {"sequence": ["b", "a"]}}])
def test_a_layout_or_a_completion_gets_a_moving_plan_on_request(layouts, subject):
    request = ValidateLayoutRequest(problem=pair(current_layout=CURRENT), with_moving_plan=True, **subject)
    answer = layouts.ValidateLayout(request)
    park, *moves = answer.moving_plan.steps
    assert park.kind == moving_plan_pb2.STEP_KIND_PARK and not park.HasField("after")
    assert [(move.id, move.after.x, move.cost) for move in moves] == [("b", 2, 24), ("a", 6, 24)]
    assert (answer.objectives.moves, answer.objectives.relocation_cost) == (2, 48)
    assert (answer.moving_plan.saving, answer.moving_plan.payback_periods) == (12, 4)


@pytest.mark.parametrize("fields", [{}, {"current_layout": CURRENT}, {"current_layout": {}}])
def test_moves_are_sent_exactly_when_there_is_a_current_layout(layouts, fields):
    problem = pair(**fields)
    sent = [layouts.ValidateLayout(ValidateLayoutRequest(problem=problem, layout=CURRENT)).objectives]
    repair = layouts.RepairLayout(RepairLayoutRequest(problem=problem, layout=CURRENT))
    events = list(layouts.StreamOptimize(StreamOptimizeRequest(problem=problem, options={"max_generations": 2})))
    result = events[-1].result
    sent += [repair.objectives, repair.change, result.front[0].objectives, result.statistics.history[-1].best]
    sent += [member.objectives for event in events for member in event.snapshot.front]
    sent += [event.progress.best for event in events if event.progress.HasField("best")]
    assert {values.HasField(name) for values in sent for name in ("moves", "relocation_cost")} == {bool(fields)}
    assert len(result.objectives) == 3


def test_what_needs_a_current_layout_is_refused_without_one(shared_server):
    layouts = shared_server.layouts
    moves = "OBJECTIVE_MOVES"
    cost = "OBJECTIVE_RELOCATION_COST"
    options = {"objectives": ["OBJECTIVE_CLOSENESS", cost], "limits": [{"objective": moves}]}
    in_options = {"options.objectives[1]", "options.limits[0].objective"}
    for call, kind, fields, expected in (
        (layouts.Optimize, OptimizeRequest, {"options": options}, in_options),
        (shared_server.runs.CreateRun, CreateRunRequest, {"options": options}, in_options),
        (layouts.ComputeBounds, ComputeBoundsRequest, {"objectives": [moves]}, {"objectives[0]"}),
        (layouts.ValidateLayout, ValidateLayoutRequest, {"layout": CURRENT, "with_moving_plan": 1}, {"withMovingPlan"}),
    ):
        found = faults(refusal(call, kind(problem=pair(), **fields)))
        assert found.keys() == expected and all("currentLayout" in message for message in found.values())


def test_malformed_limits_and_metrics_are_faults(layouts):
    problem = pair(handling={"metric": 9})
    problem.flows[0].metric = 9
    given = [(0, 1), (1, -1), (1, 5), (2, -5), (3, math.nan)]
    options = {"limits": [{"objective": number, "value": value} for number, value in given]}
    assert faults(refusal(layouts.Optimize, OptimizeRequest(problem=problem, options=options))).keys() == {
        "options.limits[0].objective",
        "options.limits[1].value",
        "options.limits[2].objective",
        "options.limits[4].value",
        "problem.handling.metric",
        "problem.flows[0].metric",
    }


def test_the_largest_front_allows_for_stated_sizes():
    problem, layout = site(1, 200)
    layout_bytes = layout_to_message(layout).ByteSize()
    assert limits.largest_front(problem_to_message(problem)) * (layout_bytes + 60) <= limits.MAX_FRONT_BYTES


@pytest.mark.parametrize(("most_moves", "expected"), [(2, [(6, 2), (18, 0)]), (1, [(18, 0)])])
def test_a_durable_run_keeps_its_objectives_and_limits(shared_server, most_moves, expected):
    options = {
        "objectives": ["OBJECTIVE_HANDLING_COST", "OBJECTIVE_MOVES"],
        "limits": [{"objective": "OBJECTIVE_MOVES", "value": most_moves}],
        "max_generations": 5,
        "seed": 1,
    }
    request = CreateRunRequest(problem=pair(current_layout=CURRENT), options=options)
    run = ended(shared_server, shared_server.runs.CreateRun(request).run.id)
    values = [member.objectives for member in run.result.front]
    assert [(round(value.handling_cost, 5), value.moves) for value in values] == expected
    assert shared_server.runs.GetRun(GetRunRequest(id=run.id)).options.limits == request.options.limits


def test_moves_are_a_criterion_only_on_request_and_only_if_stated(layouts):
    candidates = [
        {"id": "cheap", "objectives": {"handling_cost": 6, "moves": 2}},
        {"id": "still", "objectives": {"handling_cost": 18, "moves": 0}},
    ]
    usual = layouts.SelectLayout(SelectLayoutRequest(candidates=candidates))
    assert usual.ranking[0].id == "cheap" and usual.weights.keys() == {"handlingCost", "closeness", "envelopeArea"}
    weighed = layouts.SelectLayout(SelectLayoutRequest(candidates=candidates, weights={"handlingCost": 1, "moves": 2}))
    assert weighed.ranking[0].id == "still"
    unstated = SelectLayoutRequest(candidates=candidates, weights={"relocationCost": 1})
    assert "currentLayout" in faults(refusal(layouts.SelectLayout, unstated))["candidates[0].objectives.relocationCost"]
