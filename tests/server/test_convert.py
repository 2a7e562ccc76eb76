from dataclasses import replace

import pytest

from hallplan.v1 import objectives_pb2, optimization_pb2, problem_pb2, repair_pb2, rules_pb2, termination_pb2
from hallplan_hybrid.model import answers
from hallplan_hybrid.model.optimization import Algorithm
from hallplan_hybrid.model.problem import Arrangement, Curve
from hallplan_server.convert import member, plain, problem_from_message, problem_to_message
from tests.support.planted import planted


def test_problems_survive_the_wire():
    for seed in range(40):
        problem, layout = planted(seed, arrangement=list(Arrangement)[seed % 2])
        problem = replace(problem, current_layout=(None, (), layout)[seed % 3])
        assert problem_from_message(problem_to_message(problem)) == problem


def test_zero_is_a_value_and_unset_is_the_default():
    message = problem_pb2.Problem(
        departments=[{"id": "a", "move_cost": 0}, {"id": "b", "fixed": {}}],
        flows=[{"unit_cost": 0}, {}],
        handling={"east": 0},
        relationships=[{"value": 0}],
    )
    problem = problem_from_message(message)
    assert [(item.move_cost, item.fixed is None) for item in problem.departments] == [(0, True), (1, False)]
    assert [flow.unit_cost for flow in problem.flows] == [0, None]
    assert (problem.handling.east, problem.handling.west) == (0, 1)
    assert (problem.relationships[0].rating, problem.relationships[0].value) == (None, 0)


@pytest.mark.parametrize(
    ("ours", "wire"),
    [
        (Algorithm, optimization_pb2.Algorithm),
        (Arrangement, problem_pb2.Arrangement),
        (Curve, problem_pb2.Curve),
        (answers.Limit, termination_pb2.Limit),
        (answers.Objective, objectives_pb2.Objective),
        (answers.Reason, termination_pb2.Reason),
        (answers.RepairGoal, repair_pb2.RepairGoal),
        (answers.Rule, rules_pb2.Rule),
    ],
)
def test_enums_match_the_wire(ours, wire):
    assert [plain(item) for item in ours] == wire.keys()[1:]
    assert [member(wire, number, next(iter(ours))) for number in wire.values()[1:]] == list(ours)
