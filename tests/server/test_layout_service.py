import grpc
import pytest
from grpc_health.v1 import health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha.proto_reflection_descriptor_database import ProtoReflectionDescriptorDatabase

from hallplan.v1 import objectives_pb2, optimization_pb2, rules_pb2
from hallplan.v1 import termination_pb2 as end
from hallplan.v1.bounds_pb2 import ComputeBoundsRequest
from hallplan.v1.diagnosis_pb2 import DiagnoseProblemRequest
from hallplan.v1.optimization_pb2 import OptimizeRequest, StreamOptimizeRequest
from hallplan.v1.problem_pb2 import Problem
from hallplan.v1.relationships_pb2 import AnalyzeRelationshipsRequest
from hallplan.v1.repair_pb2 import RepairLayoutRequest
from hallplan.v1.selection_pb2 import SelectLayoutRequest
from hallplan.v1.validation_pb2 import ValidateLayoutRequest
from hallplan_server.messages import limits, requests
from hallplan_server.messages.convert import layout_to_message, problem_to_message
from tests.support.planted import planted
from tests.support.service import KF, LONG, PLAN_G, is_valid_front, read, under_a_deadline

COST = objectives_pb2.OBJECTIVE_HANDLING_COST
OVERLAPPING = {"placements": [{"id": "a", "x": 2, "y": 2}, {"id": "b", "x": 5, "y": 2}]}


def pair(hall_length=10, **fields):
    """Two 4 m squares in a hall one row deep. Side by side they cost 3 x 4."""
    return Problem(
        hall={"length": hall_length, "depth": 4},
        departments=[{"id": name, "length": 4, "depth": 4} for name in "ab"],
        flows=[{"source": "a", "target": "b", "quantity": 3}],
        **fields,
    )


@pytest.fixture
def layouts(shared_server):
    return shared_server.layouts


def test_a_valid_layout_is_scored(layouts):
    answer = layouts.ValidateLayout(PLAN_G)
    assert answer.valid and not answer.violations and not answer.HasField("termination")
    values = answer.objectives
    assert (values.handling_cost, values.closeness, values.envelope_area) == pytest.approx((130262.54, 99.6, 10725.6))
    assert sum(flow.cost for flow in answer.figures.flow_costs) == pytest.approx(values.handling_cost)


def test_a_changed_problem_is_not_answered_from_an_earlier_one(layouts):
    apart = {"placements": [{"id": "a", "x": 2, "y": 2}, {"id": "b", "x": 7, "y": 2}]}
    asked = [ValidateLayoutRequest(problem=pair(clearance={"x": gap}), layout=apart) for gap in (1, 1.1, 1)]
    assert [layouts.ValidateLayout(request).valid for request in asked] == [True, False, True]


def test_the_current_layout_is_checked_when_no_other_is_given(layouts):
    answer = layouts.ValidateLayout(ValidateLayoutRequest(problem=pair(current_layout=OVERLAPPING), cross_check=True))
    assert [(item.rule, item.ids, item.actual) for item in answer.violations] == [
        (rules_pb2.RULE_OVERLAP, ["a", "b"], -1)
    ]
    assert (answer.valid, answer.termination.reason) == (False, end.REASON_INFEASIBLE)
    assert answer.figures.current.handling_cost == 9


def test_a_sketch_is_completed_or_refuted(layouts):
    answer = layouts.ValidateLayout(ValidateLayoutRequest(problem=pair(), sketch={"rows": [{"ids": ["b", "a"]}]}))
    east = {item.id: item.x for item in answer.layout.placements}
    assert answer.valid and east["b"] < east["a"] and answer.HasField("figures")
    answer = layouts.ValidateLayout(ValidateLayoutRequest(problem=pair(), sketch=OVERLAPPING))
    assert not answer.valid and answer.conflicts and not answer.HasField("layout")


def test_a_repair_keeps_its_locks(layouts):
    answer = layouts.RepairLayout(RepairLayoutRequest(problem=pair(), layout=OVERLAPPING, locked_ids=["a"]))
    assert [(move.id, move.before.x, move.after.x) for move in answer.moves] == [("b", 5, pytest.approx(6))]
    assert (answer.displacement, answer.change.handling_cost) == pytest.approx((1, 3))
    assert answer.termination.reason == end.REASON_OPTIMAL


def test_an_infeasible_problem_is_an_answer(layouts):
    witness = layouts.DiagnoseProblem(DiagnoseProblemRequest(problem=pair()))
    assert witness.termination.reason == end.REASON_FEASIBLE and witness.objectives.handling_cost >= 12
    result = layouts.Optimize(OptimizeRequest(problem=pair(hall_length=7)))
    assert not result.front and result.termination.reason == end.REASON_INFEASIBLE
    assert result.diagnosis.min_hall_length == pytest.approx(8) and result.diagnosis.conflicts


def test_bounds_come_with_their_layout(layouts):
    (bound,) = layouts.ComputeBounds(ComputeBoundsRequest(problem=pair(), objectives=[COST])).bounds
    assert (bound.objective, bound.bound, bound.best, bound.gap) == pytest.approx((COST, 12, 12, 0))
    assert bound.HasField("gap") and len(bound.layout.placements) == 2


def test_relationships_come_with_starting_layouts(layouts):
    answer = layouts.AnalyzeRelationships(AnalyzeRelationshipsRequest(problem=KF))
    assert {frozenset((item.a, item.b)) for item in answer.pairs if item.flow_grade == "A"} == {
        frozenset(("5", "3")),
        frozenset(("9", "10")),
    }
    assert len(answer.ranking) == 13 and is_valid_front(answer.starting_layouts)


def test_the_published_selection_is_reproduced(layouts):
    answer = layouts.SelectLayout(read("tests/data/selection.json", SelectLayoutRequest))
    assert (answer.ranking[0].id, round(answer.ranking[0].score, 4)) == ("g", 0.2841)
    assert round(answer.consistency_ratio, 4) == 0.0462


def test_a_stream_ends_with_one_result_that_its_seed_reproduces(layouts):
    options = {"max_generations": 3, "islands": 2, "max_front_size": 5}
    events = list(layouts.StreamOptimize(StreamOptimizeRequest(problem=KF, options=options)))
    kinds = [event.WhichOneof("event") for event in events]
    result = events[-1].result
    assert kinds.count("result") == 1 and "progress" in kinds
    assert is_valid_front(result.front) and len(result.front) <= 5 and len(result.objectives) == 3
    assert (result.termination.limit, result.statistics.generations) == (end.LIMIT_GENERATIONS, 3)
    again = layouts.Optimize(OptimizeRequest(problem=KF, options=options | {"seed": result.seed}))
    assert again.front == result.front


def test_a_deadline_shortens_the_search_and_gets_an_answer(shared_server):
    shared_server.wait_for_event("serving")
    request = OptimizeRequest(problem=KF, options=LONG)
    result = under_a_deadline(lambda seconds: shared_server.layouts.Optimize(request, timeout=seconds))
    assert result.termination.limit == end.LIMIT_TIME


@pytest.mark.parametrize(
    ("options", "seconds", "generations"),
    [
        ({}, 10, 0),
        ({"max_generations": 7}, 99, 7),
        ({"algorithm": optimization_pb2.ALGORITHM_PUBLISHED}, 99, 200),
        ({"algorithm": optimization_pb2.ALGORITHM_NSGA2, "time_limit_seconds": 2}, 2, 0),
    ],
)
def test_unset_limits_follow_the_contract(options, seconds, generations):
    settled = requests.with_defaults(OptimizeRequest(options=options), longest_seconds=99).options
    assert (settled.time_limit_seconds, settled.max_generations) == (seconds, generations)


def test_a_heap_of_a_thousand_departments_gets_a_bounded_answer(layouts):
    problem = Problem(
        hall={"length": 900, "depth": 900}, departments=[{"id": f"d{n}", "length": 4, "depth": 4} for n in range(1000)]
    )
    heap = {"placements": [{"id": item.id, "x": 9, "y": 9} for item in problem.departments]}
    answer = layouts.ValidateLayout(ValidateLayoutRequest(problem=problem, layout=heap))
    assert (answer.violation_count, len(answer.violations)) == (499_500, 1000)


def test_the_largest_front_fits_its_allowance():
    problem, layout = planted(0, count=1000, plain=True)
    member = optimization_pb2.Solution(id="1000", layout=layout_to_message(layout), objectives={"closeness": 1})
    most = limits.largest_front(problem_to_message(problem))
    assert 100 <= most <= limits.MAX_FRONT_BYTES / member.ByteSize()


def test_health_and_reflection(shared_server):
    shared_server.wait_for_event("serving")
    health = health_pb2_grpc.HealthStub(shared_server.channel)
    services = ["hallplan.v1.LayoutService", "hallplan.v1.RunService"]
    for service in ["", *services]:
        request = health_pb2.HealthCheckRequest(service=service)
        assert (
            health.Check(request).status == next(health.Watch(request)).status == health_pb2.HealthCheckResponse.SERVING
        )
    assert health.Check.future(health_pb2.HealthCheckRequest(service="other")).code() == grpc.StatusCode.NOT_FOUND
    database = ProtoReflectionDescriptorDatabase(shared_server.channel)
    assert set(services) < set(database.get_services())
    assert len(database.FindFileContainingSymbol(services[0]).service[0].method) == 11
