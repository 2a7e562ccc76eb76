import base64
import math
import os
import random
import urllib.parse

import grpc
import pytest
from google.protobuf import message_factory
from google.protobuf.descriptor import FieldDescriptor

from hallplan.v1.bounds_pb2 import ComputeBoundsRequest
from hallplan.v1.layout_pb2 import Layout
from hallplan.v1.optimization_pb2 import OptimizeRequest
from hallplan.v1.problem_pb2 import Problem
from hallplan.v1.repair_pb2 import RepairLayoutRequest
from hallplan.v1.run_service_pb2 import CreateRunResponse, DeleteRunRequest
from hallplan.v1.selection_pb2 import SelectLayoutRequest
from hallplan.v1.validation_pb2 import ValidateLayoutRequest
from hallplan_server.messages import limits
from hallplan_server.messages.convert import layout_to_message, problem_to_message
from tests.support.planted import planted
from tests.support.service import KF, METHODS, PLAN_G, call, faults, path_of, read, refusal

Code = grpc.StatusCode
# Raise it for a longer hunt.
ROUNDS = int(os.environ.get("FUZZ_ROUNDS", "25"))
DOUBLES = (0, -0.0, -1, 5e-324, 1e-9, 1e-4, 10 / 3, 999_999.9, 1e6, 1e15, -1e15, 1e308, math.inf, -math.inf, math.nan)
EXTREMES = {
    FieldDescriptor.CPPTYPE_DOUBLE: DOUBLES,
    FieldDescriptor.CPPTYPE_INT32: (0, 1, 2, -1, 256, 1000, 2**31 - 1, -(2**31)),
    FieldDescriptor.CPPTYPE_UINT32: (0, 2**32 - 1),
    FieldDescriptor.CPPTYPE_BOOL: (False, True),
    FieldDescriptor.CPPTYPE_ENUM: (0, 1, 2, 3, -1, 99),
    FieldDescriptor.CPPTYPE_STRING: ("", "d0", "d1", "X", "closeness", "\0", "' OR 1 --", "车" * 500, "9" * 20_000),
}


def changed(problem=KF, **fields):
    copy = Problem()
    copy.CopyFrom(problem)
    copy.MergeFrom(Problem(**fields))
    return copy


def test_every_fault_comes_at_once(shared_server):
    problem = changed(
        arrangement=7,
        closeness={"curve": -1},
        hall={"depth": math.nan},
        keep_outs=[{"id": "pit"}],
        flows=[{"source": "1", "target": "nowhere"}],
    )
    options = {
        "objectives": [1, 1, 0, 9],
        "time_limit_seconds": 0,
        "max_generations": 0,
        "algorithm": 4,
        "max_front_size": 1001,
        "islands": 257,
        "starting_layouts": [{"placements": [{"id": "1", "x": math.inf}]}],
    }
    found = faults(refusal(shared_server.layouts.Optimize, OptimizeRequest(problem=problem, options=options)))
    in_options = "timeLimitSeconds maxGenerations algorithm maxFrontSize islands startingLayouts[0].placements[0].x"
    in_problem = f"arrangement closeness.curve hall.depth keepOuts[0].area flows[{len(KF.flows)}].target"
    assert set(found) == {
        *(f"options.objectives[{place}]" for place in (1, 2, 3)),
        *(f"options.{field}" for field in in_options.split()),
        *(f"problem.{field}" for field in in_problem.split()),
    }


@pytest.mark.parametrize(
    ("method", "message", "fields"),
    [
        ("ValidateLayout", ValidateLayoutRequest(), {"problem", "layout"}),
        ("ValidateLayout", ValidateLayoutRequest(problem=KF, sketch={"sequence": ["?"]}), {"sketch.sequence[0]"}),
        (
            "RepairLayout",
            RepairLayoutRequest(problem=KF, layout={}, locked_ids=["1", "?"], goal=3),
            {"lockedIds[0]", "lockedIds[1]", "goal"},
        ),
        ("ComputeBounds", ComputeBoundsRequest(problem=KF, time_limit_seconds=3601), {"timeLimitSeconds"}),
        ("SelectLayout", SelectLayoutRequest(), {"candidates"}),
    ],
)
def test_each_request_has_its_own_faults(shared_server, method, message, fields):
    assert set(faults(refusal(getattr(shared_server.layouts, method), message))) == fields


@pytest.mark.parametrize("name", ["nowhere", "车间" * 200])
def test_five_thousand_faults_arrive_readable(shared_server, name):
    problem = changed(flows=[{"source": "1", "target": f"{name}{n}"} for n in range(4999)], max_rows=-1)
    for _ in range(3):
        error = refusal(shared_server.layouts.Optimize, OptimizeRequest(problem=problem))
        assert error.details().startswith(f"The request has 5000 faults, of which {len(faults(error))} are listed.")
        assert len(faults(error)) > 15 and "problem.maxRows" in faults(error)


@pytest.mark.parametrize("name", ["n", "nowhere" * 8, "车间" * 200, "%" * 60])
def test_an_error_fits_in_the_headers_that_grpc_java_takes(shared_server, name):
    problem = changed(flows=[{"source": "1", "target": f"{name}{n}"} for n in range(500)])
    error = refusal(shared_server.layouts.Optimize, OptimizeRequest(problem=problem))
    headers = {
        ":status": "200",
        "content-type": "application/grpc",
        "grpc-accept-encoding": "identity, deflate, gzip",
        "grpc-status": "3",
        "grpc-message": urllib.parse.quote(error.details(), safe=" "),
        "grpc-status-details-bin": base64.b64encode(dict(error.trailing_metadata())["grpc-status-details-bin"]),
    }
    # HTTP/2 counts 32 bytes more for each header.
    assert 6_000 < sum(len(key) + len(value) + 32 for key, value in headers.items()) < 8_000


@pytest.mark.parametrize(
    ("fields", "path"),
    [
        ({"problem": {"departments": [{}] * 2001}}, "problem.departments"),
        ({"problem": {"docks": [{}] * 1001}}, "problem.docks"),
        ({"problem": {"keep_outs": [{}] * 5001}}, "problem.keepOuts"),
        ({"problem": {"flows": [{}] * 200_001}}, "problem.flows"),
        ({"problem": {"clearance": {"pairs": [{}] * 200_001}}}, "problem.clearance.pairs"),
        ({"options": {"starting_layouts": [{}] * 1001}}, "options.startingLayouts"),
        ({"options": {"starting_layouts": [{"placements": [{}] * 5001}]}}, "options.startingLayouts[0].placements"),
        (
            {"options": {"starting_layouts": [Layout(placements=[{}] * 5000)] * 400}},
            "options.startingLayouts[0].placements",
        ),
    ],
)
def test_past_a_limit_only_the_limit_is_reported(shared_server, fields, path):
    ((field, description),) = faults(refusal(shared_server.layouts.Optimize, OptimizeRequest(**fields))).items()
    assert field == path and "at most" in description


def test_a_message_may_be_large_but_not_too_large(shared_server):
    def named(length):
        return ValidateLayoutRequest(problem=changed(name="n" * length), layout=PLAN_G.layout)

    validate = shared_server.layouts.ValidateLayout
    assert set(faults(refusal(validate, named(limits.MAX_REQUEST_BYTES - 10_000)))) == {"problem.name"}
    assert refusal(validate, named(limits.MAX_REQUEST_BYTES)).code() == Code.RESOURCE_EXHAUSTED


def test_a_field_from_a_newer_contract_is_not_ignored(shared_server):
    request = ValidateLayoutRequest.FromString(PLAN_G.SerializeToString())
    request.problem.departments[0].MergeFromString(b"\xf8\x07\x01")  # Field 127 = 1.
    assert "does not know" in refusal(shared_server.layouts.ValidateLayout, request).details()


def sound_request(method, seed):
    if method.name == "SelectLayout":
        return read("tests/data/selection.json", SelectLayoutRequest)
    problem, layout = planted(seed, count=1 + seed % 4)
    values = {
        "problem": problem_to_message(problem),
        "layout": layout_to_message(layout),
        "time_limit_seconds": 0.05,
        "options": {"time_limit_seconds": 0.05},
        "id": "no-such-run",
    }
    if method.containing_service.name == "DocumentService":
        file = {"name": "plant.csv", "content": b"Id,Length,Depth,X,Y\nd0,2,1,1,1"}
        values |= {"options": {"hall": "9x9"}, "id": "", "file": file, "files": [file], "format": 1 + seed % 6}
    known = {name: value for name, value in values.items() if name in method.input_type.fields_by_name}
    return message_factory.GetMessageClass(method.input_type)(**known)


def mutate(message, rng):
    """Gives one field, at any depth, an extreme value."""
    fields = message.DESCRIPTOR.fields
    if not fields:
        return
    field = rng.choices(fields, [4 if field.message_type else 1 for field in fields])[0]
    value = getattr(message, field.name)
    if field.name == "time_limit_seconds":
        message.time_limit_seconds = rng.choice([seconds for seconds in DOUBLES if seconds != 10 / 3])
    elif rng.random() < 0.05 and field.name != "options":
        message.ClearField(field.name)
    elif field.message_type and field.message_type.GetOptions().map_entry:
        value[rng.choice(EXTREMES[FieldDescriptor.CPPTYPE_STRING])] = rng.choice(
            EXTREMES[field.message_type.fields_by_name["value"].cpp_type]
        )
    elif field.message_type and field.is_repeated:
        mutate(rng.choice(value) if value and rng.random() < 0.9 else value.add(), rng)
    elif field.message_type:
        mutate(value, rng)
    elif field.is_repeated:
        value.append(rng.choice(EXTREMES[field.cpp_type]))
    elif field.type == FieldDescriptor.TYPE_BYTES:
        setattr(message, field.name, rng.randbytes(rng.choice((0, 40))))
    else:
        setattr(message, field.name, rng.choice(EXTREMES[field.cpp_type]))


@pytest.mark.parametrize("method", METHODS, ids=lambda method: method.name)
def test_extreme_requests_get_an_answer_or_a_clear_refusal(shared_server, method):
    for seed in range(ROUNDS):
        rng = random.Random(f"{method.name} {seed}")
        request = sound_request(method, seed)
        for _ in range(rng.randint(1, 3)):
            mutate(request, rng)
        body = request.SerializeToString()
        if seed % 10 == 9:
            body = body[: rng.randint(0, len(body))] + b"\xff" + rng.randbytes(9) + b"\xff"
        try:
            answers = call(shared_server.channel, path_of(method), body)
        except grpc.RpcError as error:
            allowed = (Code.INVALID_ARGUMENT, Code.RESOURCE_EXHAUSTED, Code.NOT_FOUND)
            assert error.code() in allowed, f"seed {seed}: {error.details()}"
        else:
            assert answers
            if method.name == "CreateRun":
                shared_server.runs.DeleteRun(DeleteRunRequest(id=CreateRunResponse.FromString(answers[0]).run.id))
