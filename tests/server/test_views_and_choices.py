import pytest
from google.protobuf import descriptor_pb2
from grpc_reflection.v1alpha.reflection_pb2 import ServerReflectionRequest, ServerReflectionResponse

from hallplan.v1 import errors_pb2
from hallplan.v1.problem_pb2 import Problem
from hallplan.v1.selection_pb2 import SelectLayoutRequest
from hallplan.v1.validation_pb2 import Sketch
from hallplan.v1.warnings_pb2 import WARNING_CODE_FEWER_ALTERNATIVES, WARNING_CODE_UNUSED_NUMBER
from hallplan_client import Client, InvalidArgumentError, NotFoundError, example
from hallplan_server.errors import ErrorReason
from tests.support.servers import ServerProcess, wait_for
from tests.support.service import call

OFFERS = [
    {"id": "lean", "objectives": {"handling_cost": 100}, "numbers": {"investment": 900, "output": 5}},
    {"id": "cheap", "objectives": {"handling_cost": 200}, "numbers": {"investment": 100, "output": 7}},
]
SENSES = {"investment": "SENSE_MINIMISE", "output": "SENSE_MAXIMISE"}


@pytest.fixture
def client(server_address):
    with Client(server_address) as connected:
        yield connected


def test_a_view_leaves_out_only_what_it_says(client):
    problem = example("site")
    problem.current_layout.placements[0].x += 3
    full = client.validate(problem, with_moving_plan=True)
    assert full.violations and full.HasField("figures")
    full.ClearField("figures")
    assert client.validate(problem, with_moving_plan=True, view="objectives") == full
    full.ClearField("objectives")
    assert client.validate(problem, with_moving_plan=True, view="verdict") == full
    completed = client.validate(example("kf"), Sketch(), view="verdict")
    assert completed.valid and not completed.HasField("objectives")


@pytest.mark.parametrize("limits", [{}, {"moves": 6}])
def test_the_answer_names_the_knee_or_with_a_budget_the_cheapest(client, limits):
    result = client.optimize(
        example("site"), objectives=["handling-cost", "moves"], limits=limits, max_generations=2, islands=1, seed=1
    )
    costs, moves = zip(*((item.objectives.handling_cost, item.objectives.moves) for item in result.front), strict=True)
    gains = [(max(costs) - cost) / (max(costs) - min(costs)) for cost in costs]
    merits = [gain - (0 if limits else 0.99 * count / max(moves)) for gain, count in zip(gains, moves, strict=True)]
    assert len(merits) > 2 and result.recommendation.id == result.front[merits.index(max(merits))].id
    assert client.select(result, weights=result.recommendation.weights).ranking[0].id == result.recommendation.id
    assert set(client.select(result.front).weights) == {"handlingCost", "closeness", "envelopeArea"}


def test_a_plant_with_one_plan_says_that_it_has_no_alternatives(client):
    problem = Problem(hall={"length": 9, "depth": 9}, departments=[{"id": "a", "length": 2, "depth": 2}])
    result = client.optimize(problem, alternatives=3, max_generations=1)
    assert len(result.alternatives) == 1
    assert [item.code for item in result.warnings] == [WARNING_CODE_FEWER_ALTERNATIVES]


def test_a_callers_numbers_count_by_their_sense(client):
    request = SelectLayoutRequest(candidates=OFFERS, senses=SENSES)
    ranked = client.select(request, weights={"handling-cost": 1, "investment": 1, "output": 2})
    assert [(item.id, item.score) for item in ranked.ranking] == [("cheap", 0.75), ("lean", 0.25)]
    unweighed = client.select(request)
    assert unweighed.ranking[0].id == "lean"
    assert [item.code for item in unweighed.warnings] == [WARNING_CODE_UNUSED_NUMBER] * 2


def test_numbers_and_defaults_that_cannot_be_used_are_refused(client):
    senses = {"investment": "SENSE_MINIMISE", "floor": "SENSE_MINIMISE"}
    with pytest.raises(InvalidArgumentError) as raised:
        client.select(SelectLayoutRequest(candidates=OFFERS[:1], senses=senses, defaults={}, weights={"closeness": 1}))
    fields = {"candidates[0].numbers['floor']", "candidates[0].numbers['output']", "defaults"}
    assert ({fault.field for fault in raised.value.faults}, raised.value.reason) == (fields, "INVALID_FIELDS")


def test_every_reason_of_the_server_is_in_the_contract():
    assert {f"ERROR_REASON_{reason.name}" for reason in ErrorReason} < set(errors_pb2.ErrorReason.keys())


def test_reflection_v1_gives_json_names(shared_server):
    for symbol, field in (
        ("hallplan.v1.Problem", "keepOuts"),
        ("grpc.reflection.v1.ServerReflection", "fileByFilename"),
    ):
        request = ServerReflectionRequest(file_containing_symbol=symbol).SerializeToString()
        (body,) = call(shared_server.channel, "/grpc.reflection.v1.ServerReflection/ServerReflectionInfo", request)
        file = ServerReflectionResponse.FromString(body).file_descriptor_response.file_descriptor_proto[0]
        assert field in [
            item.json_name for item in descriptor_pb2.FileDescriptorProto.FromString(file).message_type[0].field
        ]


def test_runs_are_listed_by_state_and_only_ended_ones_expire(tmp_path):
    with ServerProcess(data_dir=tmp_path, keep_runs=0.00002, max_solves=1) as server, Client(server.address) as client:
        info = client.server_info()
        assert (info.keep_runs_days, info.limits.solves, info.limits.departments) == (0.00002, 1, 2000)
        running, *queued, stopped = (client.create_run(example("kf"), time_limit=600).id for _ in range(4))
        client.stop_run(stopped)
        assert [run.id for run in client.list_runs(states=["stopped", "failed"])] == [stopped]
        wait_for(lambda: [run.id for run in client.list_runs(states="running")] == [running])
        assert [run.id for run in client.list_runs(states="queued", page_size=1)] == queued[::-1]
        assert server.wait_for_event("runs_expired")["count"] == 1
        with pytest.raises(NotFoundError):
            client.get_run(stopped)
        assert len(list(client.list_runs())) == 3
