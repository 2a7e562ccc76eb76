import types
import typing
from dataclasses import replace

import pytest
from google.protobuf import descriptor_pool

from hallplan.v1 import layout_service_pb2, objectives_pb2, problem_pb2
from hallplan.v1.bounds_pb2 import ComputeBoundsResponse
from hallplan.v1.diagnosis_pb2 import DiagnoseProblemResponse
from hallplan.v1.moving_plan_pb2 import MovingPlan
from hallplan.v1.objectives_pb2 import Figures
from hallplan.v1.optimization_pb2 import OptimizeOptions, OptimizeResponse
from hallplan.v1.relationships_pb2 import AnalyzeRelationshipsRequest, AnalyzeRelationshipsResponse
from hallplan.v1.repair_pb2 import RepairLayoutResponse
from hallplan.v1.rules_pb2 import Violation
from hallplan.v1.selection_pb2 import SelectLayoutRequest, SelectLayoutResponse
from hallplan.v1.validation_pb2 import Sketch
from hallplan_hybrid import ahp, slp
from hallplan_hybrid.model import answers
from hallplan_hybrid.model.layout import EMPTY_LAYOUT
from hallplan_hybrid.model.objectives import Objective, Objectives
from hallplan_hybrid.model.optimization import Optimization
from hallplan_hybrid.model.problem import Arrangement, Problem
from hallplan_hybrid.model.scoring import moving_plan, scorer
from hallplan_server.messages import requests, selections, wire
from hallplan_server.messages.convert import problem_from_message, problem_to_message, sketch_from_message
from tests.support.planted import planted
from tests.support.sites import site


def test_problems_survive_the_wire():
    for seed in range(40):
        problem, layout = planted(seed, arrangement=list(Arrangement)[seed % 2])
        problem = replace(problem, current_layout=(None, EMPTY_LAYOUT, layout)[seed % 3])
        assert problem_from_message(problem_to_message(problem)) == problem
        problem, _ = site(seed)
        assert problem_from_message(problem_to_message(problem)) == problem


def test_the_table_of_objectives_is_in_step_with_its_values_and_the_wire():
    fields = objectives_pb2.Objectives.DESCRIPTOR.fields
    assert [row.name.lower() for row in Objective] == list(Objectives._fields) == [field.name for field in fields]
    assert [row.json_name for row in Objective] == [field.json_name for field in fields]
    assert [f"OBJECTIVE_{row.name}" for row in Objective] == objectives_pb2.Objective.keys()[1:]
    assert [not row.is_default for row in Objective] == [field.has_presence for field in fields]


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


def contract_enums(file=layout_service_pb2.DESCRIPTOR):
    nested = {enum.full_name for message in file.message_types_by_name.values() for enum in message.enum_types}
    own = nested | {enum.full_name for enum in file.enum_types_by_name.values()}
    return own.union(*(contract_enums(other) for other in file.dependencies if other.package == file.package))


def test_every_wire_enum_is_in_the_table():
    assert {wire_enum.DESCRIPTOR.full_name for wire_enum, _ in wire.ENUMS.values()} == contract_enums()


@pytest.mark.parametrize("kind", wire.ENUMS)
def test_every_wire_value_has_one_member(kind):
    numbers = wire.ENUMS[kind][0].values()[1:]
    assert sorted(wire.to_member(kind, number).name for number in numbers) == sorted(kind.__members__)


def test_the_table_of_fields_names_real_fields():
    assert all(descriptor_pool.Default().FindFieldByName(name) for name in wire.FIELDS)


def test_a_field_with_no_source_is_an_error():
    with pytest.raises(AttributeError, match="ids"):
        wire.to_message(Violation, types.SimpleNamespace(rule=answers.Rule.ZONE))


def innermost(hint):
    """`X` of `tuple[X, ...] | None`."""
    return innermost(typing.get_args(hint)[0]) if typing.get_args(hint) else hint


def fields_without_a_source(descriptor, kind):
    hints = typing.get_type_hints(kind)
    for field in descriptor.fields:
        if field.full_name in wire.FIELDS or (field.name not in hints and hasattr(kind, field.name)):
            continue
        if field.name not in hints:
            yield f"{descriptor.name}.{field.name}"
        elif field.message_type and not field.message_type.GetOptions().map_entry:
            yield from fields_without_a_source(field.message_type, innermost(hints[field.name]))


# The fields that the server works out, and passes to `to_message` by name.
COMPUTED = {
    "AnalyzeRelationshipsResponse.starting_layouts",
    "DiagnoseProblemResponse.objectives",
    "OptimizeResponse.current",
    "OptimizeResponse.objectives",
    "OptimizeResponse.seed",
    "RepairLayoutResponse.change",
    "RepairLayoutResponse.objectives",
}
SOURCES = {
    AnalyzeRelationshipsResponse: slp.Chart,
    ComputeBoundsResponse: answers.Bounds,
    DiagnoseProblemResponse: answers.Diagnosis,
    Figures: scorer.Figures,
    MovingPlan: moving_plan.MovingPlan,
    OptimizeResponse: Optimization,
    problem_pb2.Problem: Problem,
    RepairLayoutResponse: answers.Repair,
    SelectLayoutResponse: ahp.Ranking,
    Violation: answers.Violation,
}


def test_every_field_of_an_answer_has_a_source():
    missing = {name for message, kind in SOURCES.items() for name in fields_without_a_source(message.DESCRIPTOR, kind)}
    assert missing == COMPUTED


def one_field_apart(descriptor):
    """For each field at any depth: its path, and the arguments of two messages that differ only there."""
    for field in descriptor.fields:
        if field.message_type and field.message_type.GetOptions().map_entry:
            yield field.name, {field.name: {"a": 1}}, {field.name: {"a": 2}}
            continue
        if field.message_type:
            pairs = [(f"{field.name}.{path}", *pair) for path, *pair in one_field_apart(field.message_type)]
        elif field.enum_type:
            pairs = [(field.name, 1, 2)]
        else:
            values = {field.TYPE_STRING: ("a", "b"), field.TYPE_BOOL: (False, True)}.get(field.type, (2, 3))
            pairs = [(field.name, *values)]
        for path, *pair in pairs:
            yield path, *({field.name: [value] if field.is_repeated else value} for value in pair)


@pytest.mark.parametrize(
    ("message", "read", "read_elsewhere"),
    [
        (problem_pb2.Problem, problem_from_message, ("drawing.",)),
        (Sketch, sketch_from_message, ()),
        (OptimizeOptions, requests.search_options, ("time_limit_seconds",)),
        (AnalyzeRelationshipsRequest, requests.slp_settings, ("problem.", "charts_only")),
        (SelectLayoutRequest, selections.selection, ()),
    ],
)
def test_every_field_of_a_request_reaches_the_solver(message, read, read_elsewhere):
    pairs = [pair for pair in one_field_apart(message.DESCRIPTOR) if not pair[0].startswith(read_elsewhere)]
    assert pairs
    assert [path for path, one, other in pairs if read(message(**one)) == read(message(**other))] == []
