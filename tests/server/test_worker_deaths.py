"""Whatever becomes of a worker, a front that the server has seen is answered."""

import grpc
import pytest

from hallplan.v1 import run_service_pb2 as pb
from hallplan.v1 import termination_pb2 as end
from hallplan.v1.optimization_pb2 import OptimizeRequest, StreamOptimizeRequest
from hallplan.v1.warnings_pb2 import WARNING_CODE_BOUNDS_MISSING
from tests.support.servers import PATIENCE, ServerProcess, patch_processes
from tests.support.service import KF, ended, is_no_worse, is_valid_front, refusal, searching

# The seed says where the worker is to fail.
AT_START, IN_SEARCH, IN_BOUNDS, RAISING_IN_BOUNDS, RAISING_IN_SEARCH = range(1, 6)
FAILING = f"""
import os, signal, sys
if "hallplan_server.workers" in sys.orig_argv:
    from hallplan_hybrid import optimize
    from hallplan_hybrid.search.engine.reporter import Reporter

    def before(owner, name, seed_of, killed, raising=None):
        real = getattr(owner, name)
        def failing(*arguments):
            if seed_of(*arguments) == killed:
                os.kill(os.getpid(), signal.SIGKILL)
            if seed_of(*arguments) == raising:
                raise ZeroDivisionError
            return real(*arguments)
        setattr(owner, name, failing)

    def after_a_snapshot(reporter):
        return reporter._search.options.seed if reporter._snapshot_version else 0

    before(optimize, "start_search", lambda _, options, *__: options.seed, {AT_START})
    before(Reporter, "after_epoch", after_a_snapshot, {IN_SEARCH}, {RAISING_IN_SEARCH})
    before(optimize, "_closing_bounds", lambda _, options, *__: options.seed, {IN_BOUNDS}, {RAISING_IN_BOUNDS})
"""


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("failing")
    with pytest.MonkeyPatch.context() as monkeypatch:
        patch_processes(folder, monkeypatch, FAILING)
        process = ServerProcess(data_dir=folder, max_solves=1)
    with process:
        process.wait_for_event("serving")
        yield process


def by_call(server, options):
    return server.layouts.Optimize(OptimizeRequest(problem=KF, options=options), timeout=PATIENCE)


def by_stream(server, options):
    events = list(server.layouts.StreamOptimize(StreamOptimizeRequest(problem=KF, options=options), timeout=PATIENCE))
    snapshots = [event.snapshot for event in events if event.HasField("snapshot")]
    assert is_no_worse(events[-1].result.front, snapshots[-1].front)
    return events[-1].result


def start_run(server, options):
    return server.runs.CreateRun(pb.CreateRunRequest(problem=KF, options=options)).run.id


def by_run(server, options):
    run = ended(server, start_run(server, options))
    assert run.state == pb.RUN_STATE_FINISHED
    return run.result


@pytest.mark.parametrize("ask", [by_call, by_stream])
def test_before_any_front_a_death_is_unavailable(server, ask):
    assert refusal(ask, server, {"seed": AT_START}).code() == grpc.StatusCode.UNAVAILABLE


@pytest.mark.parametrize("ask", [by_call, by_stream])
@pytest.mark.parametrize(("seed", "cause"), [(IN_SEARCH, "died"), (RAISING_IN_SEARCH, "ZeroDivisionError")])
def test_a_search_that_fails_answers_with_its_last_front(server, ask, seed, cause):
    result = ask(server, {"seed": seed, "time_limit_seconds": 600})
    assert is_valid_front(result.front) and result.termination.limit == end.LIMIT_FAULT
    assert cause in result.termination.detail


@pytest.mark.parametrize("ask", [by_call, by_stream, by_run])
@pytest.mark.parametrize("seed", [RAISING_IN_BOUNDS, IN_BOUNDS])
def test_a_finished_front_outlives_its_closing_bounds(server, ask, seed):
    options = {"seed": seed, "max_generations": 3, "islands": 2}
    expected = by_call(server, options)
    result = ask(server, options | {"with_bounds": True})
    assert (result.front, result.termination) == (expected.front, expected.termination)
    assert not result.bounds and [warning.code for warning in result.warnings] == [WARNING_CODE_BOUNDS_MISSING]


@pytest.mark.parametrize(
    ("limit", "reached"),
    [({"time_limit_seconds": 0.2}, end.LIMIT_TIME), ({"max_generations": 3}, end.LIMIT_GENERATIONS)],
)
def test_a_run_whose_worker_dies_after_each_checkpoint_ends_with_its_front(server, limit, reached):
    first = start_run(server, {"seed": IN_SEARCH} | limit)
    later = start_run(server, {"seed": 0, "max_generations": 1})
    run = ended(server, first)
    assert (run.state, run.result.termination.limit, run.progress.fraction) == (pb.RUN_STATE_FINISHED, reached, 1)
    assert is_valid_front(run.result.front) and ended(server, later).state == pb.RUN_STATE_FINISHED


def test_a_run_whose_worker_never_starts_fails(server):
    run = ended(server, start_run(server, {"seed": AT_START, "time_limit_seconds": 600}))
    assert run.state == pb.RUN_STATE_FAILED and "died 3 times" in run.error


def test_a_killed_worker_does_not_cost_the_next_call(server):
    stream = searching(server, seed=0)
    queued = server.layouts.Optimize.future(OptimizeRequest(problem=KF, options={"max_generations": 1, "seed": 0}))
    for worker in server.workers():
        worker.kill()
    assert is_valid_front(list(stream)[-1].result.front) and is_valid_front(queued.result().front)
