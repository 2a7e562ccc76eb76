import gzip
import io
import json
import signal

import jsonschema
import pytest
from google.protobuf.json_format import MessageToDict, MessageToJson
from openapi_spec_validator import validate as validate_openapi

from hallplan.v1.optimization_pb2 import OptimizeRequest
from hallplan.v1.validation_pb2 import ValidateLayoutResponse
from hallplan_server.messages.limits import MAX_REQUEST_BYTES
from tests.support.commands import SHOP
from tests.support.http import curl, enveloped, messages_in
from tests.support.servers import ServerProcess, metric, wait_for
from tests.support.service import KF, LONG, METHODS, PLAN_G, path_of, searching

VALIDATE = "/hallplan.v1.LayoutService/ValidateLayout"
STREAM = "application/connect+json"
PLAN = MessageToJson(PLAN_G)


@pytest.fixture
def url(shared_server):
    return f"http://{shared_server.listening['http']}"


def test_curl_gets_what_grpc_gets_in_json_and_in_protobuf(shared_server, url):
    expected = shared_server.layouts.ValidateLayout(PLAN_G)
    # The second time, the gateway knows the problem.
    for body in (PLAN, PLAN, MessageToJson(PLAN_G, preserving_proto_field_name=True)):
        assert curl(url + VALIDATE, body).json == MessageToDict(expected, always_print_fields_with_no_presence=True)
    packed = gzip.compress(PLAN_G.SerializeToString())
    answer = curl(url + VALIDATE, packed, "-H", "content-encoding: gzip", media_type="application/proto")
    assert ValidateLayoutResponse.FromString(answer.body) == expected


def test_false_is_written_out(url):
    assert curl(url + VALIDATE, json.dumps({"problem": SHOP})).json["valid"] is False


def test_a_problem_that_is_known_is_used_only_where_it_stands_as_the_requests_own(url):
    problem = json.dumps(SHOP)
    assert curl(url + VALIDATE, f'{{"problem": {problem}}}').status == 200
    assert set(curl(url + VALIDATE, f'{{"layout": {{"problem": {problem}}}}}').faults) == {"layout.problem"}
    assert "twice" in curl(url + VALIDATE, f'{{"problem": {problem}, "problem": {problem}}}').faults["problem"]


def test_every_unknown_or_mistyped_field_is_named(url):
    request = {"problem": SHOP | {"hal": 1, "maxRows": "few"}, "view": "objectives", "layuot": {}}
    answer = curl(url + VALIDATE, json.dumps(request))
    assert (answer.status, answer.json["code"], answer.reason) == (400, "invalid_argument", "INVALID_FIELDS")
    assert set(answer.faults) == {"problem.hal", "problem.maxRows", "view", "layuot"}
    assert "did you mean 'VIEW_OBJECTIVES'" in answer.faults["view"]


def test_the_servers_errors_keep_their_status_and_faults(url):
    faulty = curl(url + VALIDATE, json.dumps({"problem": SHOP | {"hall": {"length": -1, "depth": 5}}}))
    assert (faulty.status, set(faulty.faults)) == (400, {"problem.hall.length"})
    missing = curl(url + "/hallplan.v1.RunService/GetRun", '{"id": "none"}')
    assert (missing.status, missing.json["code"], missing.reason) == (404, "not_found", "RUN_NOT_FOUND")


@pytest.mark.parametrize(
    ("path", "body", "options", "status", "reason"),
    [
        (VALIDATE, "{", (), 400, "UNREADABLE_REQUEST"),
        (VALIDATE, "", (), 400, "UNREADABLE_REQUEST"),
        (VALIDATE, b"\xff", (), 400, "UNREADABLE_REQUEST"),
        (VALIDATE, "[" * 100_000, (), 400, "UNREADABLE_REQUEST"),
        (VALIDATE, '{"tolerance": NaN, "\\ud800": 1}', (), 400, "INVALID_FIELDS"),
        (VALIDATE, "{}", ("-H", "content-encoding: gzip"), 400, "UNREADABLE_REQUEST"),
        (VALIDATE, "{}", ("-H", "content-encoding: br"), 501, "UNSUPPORTED_CALL"),
        (VALIDATE, "{}", ("-H", "connect-timeout-ms: soon"), 400, "UNREADABLE_REQUEST"),
        (VALIDATE, PLAN, ("-H", "connect-timeout-ms: 0"), 504, "DEADLINE_PASSED"),
        (VALIDATE, "{}", ("-H", f"content-length: {MAX_REQUEST_BYTES + 1}"), 429, "REQUEST_TOO_LARGE"),
        (
            VALIDATE,
            gzip.compress(b" " * 2 * MAX_REQUEST_BYTES, 1),
            ("-H", "content-encoding: gzip"),
            429,
            "REQUEST_TOO_LARGE",
        ),
        (VALIDATE, None, (), 405, "UNSUPPORTED_CALL"),
        (VALIDATE + "s", "{}", (), 404, "UNSUPPORTED_CALL"),
        ("/hallplan.v1.LayoutService/StreamOptimize", "{}", (), 415, "UNSUPPORTED_CALL"),
        (VALIDATE, PLAN, ("-H", "host: plan.example"), 403, "CALLER_REFUSED"),
        (VALIDATE, PLAN, ("-H", "host: 127.0.0.1.plan.example"), 403, "CALLER_REFUSED"),
        (VALIDATE, PLAN, ("-H", "origin: http://plan.example"), 403, "CALLER_REFUSED"),
        (VALIDATE, PLAN, ("-H", "origin: null"), 403, "CALLER_REFUSED"),
    ],
    ids=lambda value: str(value)[-25:],
)
def test_a_bad_call_is_told_why(url, path, body, options, status, reason):
    answer = curl(url + path, body, *options)
    assert (answer.status, answer.reason) == (status, reason)


def test_a_body_with_no_stated_length_is_held_to_the_limit_too(url):
    answer = curl(url + VALIDATE, b" " * (MAX_REQUEST_BYTES + 1), "-H", "transfer-encoding: chunked")
    assert answer.reason == "REQUEST_TOO_LARGE"


def test_the_log_has_the_callers_trace_and_request_id(shared_server, url):
    trace = f"00-{'a' * 32}-{'b' * 16}-01"
    curl(url + VALIDATE, PLAN, "-H", f"traceparent: {trace}", "-H", "x-request-id: order-7é")
    shared_server.layouts.ValidateLayout(PLAN_G, metadata=[("traceparent", "junk"), ("x-request-id", "order-8")])
    lines = {line["request_id"][:7]: line for line in shared_server.events("call") if "request_id" in line}
    assert lines["order-7"]["traceparent"] == trace
    assert "traceparent" not in lines["order-8"]


def test_real_answers_conform_to_the_openapi_file(url):
    document = curl(url + "/openapi.json").json
    validate_openapi(document)
    assert set(document["paths"]) == set(map(path_of, METHODS))
    called = set()

    def check(value, content):
        ((_, described),) = content.items()
        jsonschema.Draft202012Validator(described["schema"] | {"components": document["components"]}).validate(value)

    def call(name, **request):
        method = next(method for method in METHODS if method.name == name)
        operation = document["paths"][path_of(method)]["post"]
        check(request, operation["requestBody"]["content"])
        body = json.dumps(request).encode()
        if method.server_streaming:
            *answers, end = messages_in(
                io.BytesIO(curl(url + path_of(method), enveloped(body), media_type=STREAM).body).read
            )
            assert end == {}
        else:
            answers = [curl(url + path_of(method), body).json]
        for answer in answers:
            check(answer, operation["responses"]["200"]["content"])
        called.add(name)
        return answers[-1]

    brief = {"maxGenerations": 1, "islands": 1}
    periods = SHOP | {"scenarios": [{"id": "now"}, {"id": "then"}]}
    for name in ("ValidateLayout", "RepairLayout", "DiagnoseProblem", "ComputeBounds", "AnalyzeRelationships"):
        call(name, problem=SHOP)
    front = call("Optimize", problem=SHOP, options=brief | {"alternatives": 2, "withBounds": True})
    call("StreamOptimize", problem=SHOP, options=brief)
    call("PlanStages", problem=periods, options=brief)
    call("StreamPlanStages", problem=periods, options=brief)
    call("SelectLayout", candidates=[{"id": "a", "objectives": front["front"][0]["objectives"]}])
    call("GetServerInfo")
    run = call("CreateRun", problem=SHOP, options=brief)["run"]["id"]
    call("ListRuns", states=["RUN_STATE_FINISHED"])
    for name in ("WatchRun", "GetRun", "StopRun", "DeleteRun"):
        call(name, id=run)
    table = call("Render", problem=SHOP, front=front, format="FORMAT_CSV")["file"]
    call("ReadLayout", problem=SHOP, file=table)
    call("ReadProblem", files=[table], options={"hall": "20x12"})
    assert called == {method.name for method in METHODS}
    check(curl(url + VALIDATE, "{}").json, document["paths"][VALIDATE]["post"]["responses"]["default"]["content"])
    with pytest.raises(jsonschema.ValidationError):
        check({"valid": "yes"}, document["paths"][VALIDATE]["post"]["responses"]["200"]["content"])


def test_queues_cancelling_and_draining_hold_over_http():
    settings = {"max_solves": 1, "max_queue": 0, "drain_seconds": 0.2, "metrics_listen": "127.0.0.1:0"}
    with ServerProcess(over_http=True, **settings) as server:
        url = f"http://{server.listening['http']}"
        request = OptimizeRequest(problem=KF, options=LONG)
        stream = searching(server)
        full = curl(url + "/hallplan.v1.LayoutService/Optimize", MessageToJson(request))
        assert (full.status, full.reason) == (429, "QUEUE_FULL")
        assert int(full.headers["retry-after"]) >= 1
        stream.cancel()
        wait_for(lambda: not metric(server, "solves_running"))
        left = server.layouts.Optimize.future(request)
        wait_for(lambda: metric(server, "solves_running"))
        left.cancel()
        wait_for(lambda: metric(server, "calls_total", code="CANCELLED") == 2 and not metric(server, "solves_running"))
        wait_for(lambda: curl(url + "/healthz").status == 200)
        stream = searching(server)
        server.process.send_signal(signal.SIGTERM)
        server.wait_for_event("draining")
        assert list(stream)[-1].result.front
        assert server.process.wait(60) == 0
        assert "Traceback" not in server.output()


def test_a_streams_error_is_its_last_message(shared_server, url):
    answer = curl(url + "/hallplan.v1.RunService/WatchRun", enveloped(b'{"id": "none"}'), media_type=STREAM)
    assert (answer.status, answer.body[0]) == (200, 2)
    assert json.loads(answer.body[5:])["error"]["code"] == "not_found"
