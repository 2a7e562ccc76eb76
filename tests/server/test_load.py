"""One server with one solver and one place in its queue, so that it is easy to fill."""

import signal
import sys
from collections import defaultdict

import grpc
import pytest
from google.rpc.error_details_pb2 import RetryInfo

from hallplan.v1 import termination_pb2 as end
from hallplan.v1.bounds_pb2 import ComputeBoundsRequest
from hallplan.v1.optimization_pb2 import OptimizeRequest, StreamOptimizeRequest
from hallplan.v1.selection_pb2 import SelectLayoutRequest
from hallplan.v1.validation_pb2 import ValidateLayoutRequest
from tests.support import service
from tests.support.servers import ServerProcess, has_ended, health, metric, wait_for
from tests.support.service import KF, LONG, PLAN_G, is_valid_front, refusal, searching

Code = grpc.StatusCode
QUICK = OptimizeRequest(problem=KF, options={"max_generations": 1})


@pytest.fixture(scope="module")
def small_server():
    settings = {"max_solves": 1, "max_queue": 1, "max_streams": 1, "drain_seconds": 600}
    with ServerProcess(metrics_listen="127.0.0.1:0", **settings) as server:
        server.wait_for_event("serving")
        yield server


@pytest.fixture
def server(small_server):
    wait_for(lambda: not any(metric(small_server, name) for name in ("solves_running", "streams_open")))
    return small_server


@pytest.fixture
def own_server():
    with ServerProcess(max_solves=1, drain_seconds=600) as server:
        yield server


def test_a_stuck_worker_is_cut_off_and_its_front_returned(server):
    stuck = []

    def trial(seconds):
        server.layouts.Optimize(QUICK)
        for event in server.layouts.StreamOptimize(StreamOptimizeRequest(problem=KF, options=LONG), timeout=seconds):
            if event.HasField("snapshot"):
                stuck.extend(server.workers())
                stuck[-1].suspend()
        return event.result if stuck else None

    result = service.under_a_deadline(trial)
    assert is_valid_front(result.front) and "cut off" in result.termination.detail
    wait_for(lambda: all(map(has_ended, stuck)))


def test_a_full_queue_refuses_solves_and_nothing_else(server):
    stream = searching(server)
    queued = server.layouts.Optimize.future(QUICK)
    wait_for(lambda: metric(server, "solves_waiting") == 1)
    error = refusal(server.layouts.Optimize, QUICK)
    assert error.code() == Code.RESOURCE_EXHAUSTED and service.detail(error, RetryInfo).retry_delay.seconds >= 1
    assert "streams" in refusal(searching, server).details()

    assert len(service.validation_seconds(server, clients=16, calls_each=5)) == 80
    assert server.layouts.SelectLayout(service.read("tests/data/selection.json", SelectLayoutRequest)).ranking
    assert server.layouts.ValidateLayout(
        ValidateLayoutRequest(problem=KF, sketch={"placements": PLAN_G.layout.placements})
    ).valid
    assert health(server) == "SERVING" and not queued.done()

    stream.cancel()
    assert is_valid_front(queued.result().front)


def test_cancelled_and_expired_calls_give_up_their_places(server):
    bounds = server.layouts.ComputeBounds.future(ComputeBoundsRequest(problem=KF, **LONG))
    wait_for(lambda: metric(server, "solves_running") == 1)
    assert refusal(server.layouts.Optimize, QUICK, timeout=0.3).code() == Code.DEADLINE_EXCEEDED
    wait_for(lambda: metric(server, "solves_waiting") == 0)
    bounds.cancel()
    wait_for(lambda: metric(server, "solves_running") == 0, 30)
    assert metric(server, "calls_total", method="/hallplan.v1.LayoutService/ComputeBounds") == 1


def test_workers_are_reused_and_calls_leave_nothing_behind(server):
    def held():
        return server.process.memory_info().rss, server.process.num_fds()

    service.validation_seconds(server, clients=2, calls_each=50)
    server.layouts.Optimize(QUICK)
    memory, files = held()
    started = metric(server, "workers_started")
    server.layouts.Optimize(QUICK)
    assert metric(server, "workers_started") == started
    service.validation_seconds(server, clients=2, calls_each=150)
    for _ in range(3):
        searching(server).cancel()
        wait_for(lambda: metric(server, "solves_running") == metric(server, "streams_open") == 0)
    assert held()[0] < memory + (10 << 20) and held()[1] <= files + 2


@pytest.mark.skipif(sys.platform != "linux", reason="only there is freed memory given back")
def test_a_worker_does_not_grow_with_each_solve(server):
    # By process, since a busy machine may have one killed that is slow to stop.
    memory = defaultdict(list)
    for seed in range(40):
        stream = searching(server, seed=seed)
        for worker in server.workers():
            memory[worker.pid].append(worker.memory_info().rss)
        stream.cancel()
        wait_for(lambda: metric(server, "solves_running") == 0)
    assert max(samples[-1] - samples[0] for samples in memory.values()) < 100 << 20


def test_each_call_gets_one_log_line_and_one_count(server):
    path = "/hallplan.v1.LayoutService/DiagnoseProblem"
    refusal(service.call, server.channel, path, b"")
    (line,) = [line for line in server.events("call") if line["method"] == path]
    assert line["code"] == "INVALID_ARGUMENT" and line["seconds"] >= 0 and "127.0.0.1" in line["peer"]
    assert metric(server, "calls_total", method=path, code="INVALID_ARGUMENT") == 1


@pytest.mark.parametrize("host", ["127.0.0.1", "localhost"])
def test_a_second_server_on_a_used_port_fails_clearly(server, host):
    second = ServerProcess(listen=f"{host}:{server.address.rpartition(':')[2]}")
    try:
        assert second.process.wait(60) == 3
        assert "the port is already in use" in second.output() and len(second.output().splitlines()) == 1
    finally:
        second.close()


def test_sigterm_drains_and_a_second_one_collects_the_answers(own_server):
    server = own_server
    stream = searching(server)
    workers = server.workers()
    server.process.send_signal(signal.SIGTERM)
    wait_for(lambda: server.layouts.ValidateLayout.future(PLAN_G).code() == Code.UNAVAILABLE)
    assert health(server) == "NOT_SERVING" and not stream.done()
    server.process.send_signal(signal.SIGTERM)
    result = list(stream)[-1].result
    assert is_valid_front(result.front) and result.termination.limit == end.LIMIT_INTERRUPTED
    assert server.process.wait(60) == 0 and workers and all(map(has_ended, workers))
