"""Requests and trials that the server's tests run in short and benchmarks/service.py in full."""

import random
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

import grpc
from google.protobuf import json_format
from google.rpc import error_details_pb2
from grpc_status import rpc_status

from hallplan.v1 import document_service_pb2, layout_service_pb2, run_service_pb2
from hallplan.v1.layout_pb2 import Layout
from hallplan.v1.layout_service_pb2_grpc import LayoutServiceStub
from hallplan.v1.optimization_pb2 import StreamOptimizeRequest
from hallplan.v1.problem_pb2 import Problem
from hallplan.v1.validation_pb2 import ValidateLayoutRequest
from hallplan_hybrid.model.checker import Checker
from hallplan_server.messages.convert import layout_from_message, problem_from_message
from tests.support.http import HttpChannel, json_of
from tests.support.servers import PATIENCE, ServerProcess, has_ended, wait_for

ROOT = Path(__file__).parents[2]


def read(path, kind):
    return json_format.Parse((ROOT / path).read_text(encoding="utf-8"), kind())


KF = read("clients/python/hallplan_client/examples/kf.json", Problem)
PLAN_G = ValidateLayoutRequest(problem=KF, layout=read("tests/data/plan-g.layout.json", Layout))
LONG = {"time_limit_seconds": 600}
METHODS = [
    *layout_service_pb2.DESCRIPTOR.services_by_name["LayoutService"].methods,
    *run_service_pb2.DESCRIPTOR.services_by_name["RunService"].methods,
    *document_service_pb2.DESCRIPTOR.services_by_name["DocumentService"].methods,
]


def call(channel, path, body, **options):
    """Any method, with raw bytes. Returns the bodies of its responses."""
    return list(channel.unary_stream(path)(body, **{"timeout": PATIENCE} | options))


def path_of(method):
    return f"/{method.containing_service.full_name}/{method.name}"


def refusal(action, *arguments, **options):
    try:
        answer = action(*arguments, **options)
    except grpc.RpcError as error:
        return error
    raise AssertionError(f"answered with {answer}")


def under_a_deadline(trial):
    """`trial(seconds)` with a short deadline, and again with longer ones on a machine that is too busy for that."""
    for seconds in (1.2, 5, 20):
        try:
            if (answer := trial(seconds)) is not None:
                return answer
        except grpc.RpcError as error:
            assert error.code() == grpc.StatusCode.DEADLINE_EXCEEDED, error
    raise AssertionError("every deadline passed without an answer")


def detail(error, kind):
    message = kind()
    assert rpc_status.from_call(error).details[0].Unpack(message)
    return message


def faults(error):
    assert error.code() == grpc.StatusCode.INVALID_ARGUMENT, error
    return {fault.field: fault.description for fault in detail(error, error_details_pb2.BadRequest).field_violations}


def is_valid_front(front, problem=KF):
    checker = Checker(problem_from_message(problem))
    return bool(front) and all(checker.is_valid(layout_from_message(member.layout)) for member in front)


def is_no_worse(later, earlier):
    """Whether the later front's best is at least the earlier one's on each objective."""
    return all(
        min(sign * getattr(member.objectives, name) for member in later)
        <= min(sign * getattr(member.objectives, name) for member in earlier) + 1e-6
        for name, sign in (("handling_cost", 1), ("closeness", -1), ("envelope_area", 1))
    )


def searching(server, **options):
    """A stream whose search is under way, and has found a layout."""
    request = StreamOptimizeRequest(problem=KF, options=LONG | options)
    stream = server.layouts.StreamOptimize(request, timeout=2 * LONG["time_limit_seconds"])
    next(event for event in stream if event.HasField("snapshot"))
    return stream


def watch(server, run_id, **options):
    events = server.runs.WatchRun(run_service_pb2.WatchRunRequest(id=run_id), timeout=PATIENCE, **options)
    return (event.run for event in events)


def ended(server, run_id, **options):
    return list(watch(server, run_id, **options))[-1]


def validation_seconds(server, clients, calls_each, new_problems=False):
    """The length of every call, when that many clients validate plan g on connections of their own."""

    def client(_):
        with server.connect() as channel:
            validate = LayoutServiceStub(channel).ValidateLayout
            seconds = []
            request = ValidateLayoutRequest.FromString(PLAN_G.SerializeToString())
            for _ in range(calls_each):
                if new_problems:
                    request.problem.name = str(time.time_ns())
                if isinstance(channel, HttpChannel):
                    json_of(request)
                started = time.perf_counter()
                verdict = validate(request, timeout=PATIENCE)
                seconds.append(time.perf_counter() - started)
                assert verdict.valid
            return seconds

    with ThreadPoolExecutor(clients) as threads:
        return [second for seconds in threads.map(client, range(clients)) for second in seconds]


class Survival(NamedTuple):
    acknowledged: int
    finished: int
    stored: int
    orphans: int
    kills_mid_run: int


def survive_kills(folder, kills, seconds_each, seed=0, **settings):
    """Creates runs and kills the server at random moments, half of them in a search; then lets the runs finish."""
    rng = random.Random(seed)
    acknowledged = {}
    workers = []
    mid_run = 0

    def creation(key):
        options = {"time_limit_seconds": seconds_each, "seed": 1}
        return run_service_pb2.CreateRunRequest(problem=KF, options=options, request_id=key)

    def acknowledge(server, key):
        run_id = server.runs.CreateRun(creation(key)).run.id
        assert acknowledged.setdefault(key, run_id) == run_id

    def stored(server):
        return server.runs.ListRuns(run_service_pb2.ListRunsRequest(page_size=1000)).runs

    def is_searching(server):
        return any(run.state == run_service_pb2.RUN_STATE_RUNNING for run in stored(server))

    for kill in range(kills):
        with ServerProcess(data_dir=folder, **settings) as server:
            # The last server may or may not have stored this one. Its caller, who got no answer, sends it again.
            acknowledge(server, f"run {kill}")
            if kill % 2 == 0:
                wait_for(lambda: is_searching(server) or all(run.HasField("end_time") for run in stored(server)))
            time.sleep(rng.uniform(0, seconds_each))
            mid_run += is_searching(server)
            workers += server.workers()
            unanswered = server.runs.CreateRun.future(creation(f"run {kill + 1}"))
            time.sleep(rng.uniform(0, 0.006))
            server.kill()
            unanswered.cancel()
    with ServerProcess(data_dir=folder, **settings) as server:
        for key in [*acknowledged, f"run {kills}"]:
            acknowledge(server, key)
        runs = [ended(server, run_id) for run_id in acknowledged.values()]
        finished = sum(r.state == run_service_pb2.RUN_STATE_FINISHED and is_valid_front(r.result.front) for r in runs)
        orphans = sum(not has_ended(worker) for worker in workers)
        return Survival(len(acknowledged), finished, len(stored(server)), orphans, mid_run)
