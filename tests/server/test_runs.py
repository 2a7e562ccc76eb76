import signal
from concurrent.futures import ThreadPoolExecutor

import grpc
import pytest

from hallplan.v1 import run_service_pb2 as pb
from hallplan.v1 import termination_pb2 as end
from hallplan.v1.optimization_pb2 import FrontSnapshot, OptimizeRequest, OptimizeResponse, Progress
from hallplan_server.runs.attempt import Attempt
from hallplan_server.runs.store import Checkpoint
from tests.support import service
from tests.support.servers import ServerProcess
from tests.support.service import KF, LONG, PLAN_G, ended, is_no_worse, is_valid_front, refusal, watch

Code = grpc.StatusCode
QUICK = {"max_generations": 2, "seed": 3, "islands": 2}


def create(server, options, key=""):
    return server.runs.CreateRun(pb.CreateRunRequest(problem=KF, options=options, request_id=key)).run


def with_front(server, run_id):
    return next(run for run in watch(server, run_id) if run.snapshot.front and run.state == pb.RUN_STATE_RUNNING)


def test_a_run_gives_what_a_call_gives_and_is_made_once(shared_server):
    with ThreadPoolExecutor(8) as threads:
        (run_id,) = set(threads.map(lambda _: create(shared_server, QUICK, "once").id, range(8)))
    run = ended(shared_server, run_id)
    assert (run.state, run.request_id, run.name, run.progress.fraction) == (pb.RUN_STATE_FINISHED, "once", KF.name, 1)
    assert run.result.front == shared_server.layouts.Optimize(OptimizeRequest(problem=KF, options=QUICK)).front
    fetched = shared_server.runs.GetRun(pb.GetRunRequest(id=run_id))
    assert (fetched.run, fetched.problem, fetched.options.seed) == (run, KF, 3) and not run.HasField("snapshot")
    assert list(watch(shared_server, run_id)) == [run] == [shared_server.runs.StopRun(pb.StopRunRequest(id=run_id)).run]
    assert create(shared_server, QUICK, "once") == run
    assert set(service.faults(refusal(create, shared_server, LONG, "once"))) == {"requestId"}


def test_runs_are_stopped_listed_and_deleted(shared_server):
    runs = shared_server.runs
    first, second, third = (create(shared_server, LONG).id for _ in range(3))
    seen = with_front(shared_server, first)

    page = runs.ListRuns(pb.ListRunsRequest(page_size=2))
    assert [(run.id, run.state) for run in page.runs] == [(third, pb.RUN_STATE_QUEUED), (second, pb.RUN_STATE_QUEUED)]
    (oldest,) = runs.ListRuns(pb.ListRunsRequest(page_size=1, page_token=page.next_page_token)).runs
    assert (oldest.id, oldest.state, oldest.HasField("snapshot")) == (first, pb.RUN_STATE_RUNNING, False)
    assert shared_server.layouts.Optimize(OptimizeRequest(problem=KF, options=QUICK)).front

    unstarted = runs.StopRun(pb.StopRunRequest(id=second)).run
    assert (unstarted.state, unstarted.result.termination.reason) == (
        pb.RUN_STATE_STOPPED,
        end.REASON_NO_SOLUTION_FOUND,
    )
    stopped = runs.StopRun(pb.StopRunRequest(id=first)).run
    assert (stopped.state, stopped.result.termination.limit) == (pb.RUN_STATE_STOPPED, end.LIMIT_INTERRUPTED)
    assert is_valid_front(stopped.result.front) and is_no_worse(stopped.result.front, seen.snapshot.front)

    watcher = watch(shared_server, third)
    next(run for run in watcher if run.state == pb.RUN_STATE_RUNNING)
    runs.DeleteRun(pb.DeleteRunRequest(id=third))
    assert refusal(list, watcher).code() == refusal(runs.GetRun, pb.GetRunRequest(id=third)).code() == Code.NOT_FOUND
    assert ended(shared_server, create(shared_server, QUICK).id).state == pb.RUN_STATE_FINISHED


def test_a_run_goes_on_from_its_checkpoint_after_sigterm_and_a_dead_worker(tmp_path):
    settings = {"data_dir": tmp_path, "max_solves": 1, "max_runs": 1}
    with ServerProcess(**settings) as server:
        run_id = create(server, LONG, "key").id
        assert refusal(create, server, LONG).code() == Code.RESOURCE_EXHAUSTED
        assert create(server, LONG, "key").id == run_id
        before = with_front(server, run_id)
        watcher = watch(server, run_id)
        next(watcher)
        server.process.send_signal(signal.SIGTERM)
        assert refusal(list, watcher).code() == Code.UNAVAILABLE and server.process.wait(60) == 0
    with ServerProcess(**settings) as server:
        server.wait_for_event("serving")
        server.workers()[0].kill()
        saved = next(watch(server, run_id))
        assert saved.progress.elapsed_seconds >= before.progress.elapsed_seconds and not saved.HasField("end_time")
        next(run for run in watch(server, run_id) if run.progress.steps > saved.progress.steps)
        result = server.runs.StopRun(pb.StopRunRequest(id=run_id)).run.result
    assert result.seed == before.snapshot.seed and result.statistics.elapsed_seconds > saved.progress.elapsed_seconds
    assert is_no_worse(saved.snapshot.front, before.snapshot.front) and is_no_worse(result.front, saved.snapshot.front)


def test_acknowledged_runs_survive_sigkill(tmp_path):
    found = service.survive_kills(tmp_path, kills=2, seconds_each=0.4, max_solves=1)
    assert (found.acknowledged, found.stored, found.orphans) == (3, 3, 0)
    assert found.finished == 3


@pytest.mark.parametrize(("seconds", "generations", "left"), [(4, 30, (6, 70)), (11, 100, (0.5, 1))])
def test_an_attempt_gets_what_is_left_and_counts_on(seconds, generations, left):
    options = {"time_limit_seconds": 10, "max_generations": 100, "starting_layouts": [{}]}
    progress = Progress(elapsed_seconds=seconds, generations=generations, fraction=0.4)
    checkpoint = Checkpoint(progress, FrontSnapshot(front=[{"id": "L1", "layout": PLAN_G.layout}]))
    attempt = Attempt(OptimizeRequest(problem=KF, options=options), checkpoint)
    rest = attempt.remainder().options
    assert (rest.time_limit_seconds, rest.max_generations) == left
    assert [len(layout.placements) for layout in rest.starting_layouts] == [13, 0]
    attempt.note(Progress(elapsed_seconds=1, fraction=0.5))
    assert (checkpoint.progress.elapsed_seconds, checkpoint.progress.fraction) == pytest.approx((seconds + 1, 0.7))
    assert attempt.result(OptimizeResponse()).front[0].layout == PLAN_G.layout
    done = attempt.result(OptimizeResponse(front=[{}], statistics={"generations": left[1]}))
    assert done.statistics.generations == 100
