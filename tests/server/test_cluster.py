import asyncio
import os
import signal
import threading
import time
from contextlib import closing
from unittest.mock import Mock

import pytest

from hallplan.v1.optimization_pb2 import OptimizeRequest, StreamOptimizeRequest
from hallplan_hybrid.search.kernel_sets import KernelSet
from hallplan_server.workers.gathering import gather_prompt
from hallplan_server.workers.island_host import load_kernels
from tests.support.cluster import count, loopback_cluster
from tests.support.servers import PATIENCE, ServerProcess, wait_for
from tests.support.service import KF, is_valid_front

distributed = pytest.importorskip("distributed")

OPTIONS = {"max_generations": 16, "seed": 5, "islands": 2}


def test_a_cluster_gives_the_local_front_even_when_it_loses_workers(shared_server):
    expected = shared_server.layouts.Optimize(OptimizeRequest(problem=KF, options=OPTIONS))
    assert is_valid_front(expected.front)

    with loopback_cluster() as cluster, ServerProcess(scheduler=cluster.address, max_solves=1) as server:

        def losses(kill=None):
            stream = server.layouts.StreamOptimize(StreamOptimizeRequest(problem=KF, options=OPTIONS), timeout=PATIENCE)
            assert next(stream).progress.generations < OPTIONS["max_generations"]
            if kill:
                kill.kill()
            result = list(stream)[-1].result
            assert (result.front, result.statistics.steps) == (expected.front, expected.statistics.steps)
            return len(server.events("cluster_worker_lost")), len(server.events("searching_locally"))

        assert losses() == (0, 0), server.output()
        assert losses(kill=cluster.workers[0]) == (1, 0), server.output()
        # The last worker counts as lost only if it had a call in hand.
        assert losses(kill=cluster.workers[1]) in ((1, 1), (2, 1)), server.output()


def test_a_search_goes_on_with_the_workers_that_answer(shared_server):
    expected = shared_server.layouts.Optimize(OptimizeRequest(problem=KF, options=OPTIONS))
    request = StreamOptimizeRequest(problem=KF, options=OPTIONS)
    with (
        loopback_cluster(workers=3) as cluster,
        distributed.Client(cluster.address) as client,
        ServerProcess(scheduler=cluster.address, max_solves=1) as server,
    ):

        def absent_and_lost(freeze=None):
            # Dask would wait minutes for any of them.
            stream = server.layouts.StreamOptimize(request, timeout=90)
            next(stream)
            if freeze:
                freeze.send_signal(signal.SIGSTOP)
            assert list(stream)[-1].result.front == expected.front and not server.events("searching_locally")
            absent = [event["count"] for event in server.events("cluster_workers_absent")]
            return absent[-1] if absent else 0, len(server.events("cluster_worker_lost"))

        client.run(load_kernels, frozenset({KernelSet.ROWS}))
        addresses = {pid: address for address, pid in client.run(os.getpid).items()}
        by_address = sorted(cluster.workers, key=lambda worker: addresses[worker.pid])
        server.wait_for_event("serving")
        busy = client.submit(time.sleep, PATIENCE, workers=[addresses[by_address[0].pid]])
        wait_for(lambda: any(client.processing().values()))
        assert absent_and_lost() == (1, 0)
        assert absent_and_lost(freeze=by_address[1]) == (1, 1)
        assert absent_and_lost() == (2, 1) and not busy.done()


@pytest.fixture
def remote():
    """An executor and its two workers, which live in this process but are reached over loopback."""
    from hallplan_server.workers.cluster import DaskExecutor

    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp://", "processes": False}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, silence_logs="CRITICAL", **local) as cluster,
        distributed.Client(cluster) as client,
    ):
        executor = DaskExecutor(client, client.nthreads(), frozenset())
        workers = list(cluster.workers.values())
        yield executor, workers, client
        executor.close()
        wait_for(lambda: not cluster.scheduler.tasks)


def epoch(executor, states, task=None, interrupted=lambda: False):
    return executor.map(count, 1, [(state, task) for state in states], interrupted, repeatable=False)


@pytest.mark.parametrize("dask_knows", [False, True])
def test_islands_stay_on_their_workers_and_a_lost_one_goes_on_from_its_backup(remote, dask_knows):
    executor, workers, client = remote
    states = [[0, bytes(100_000)] for _ in range(2)]
    assert [epoch(executor, states) for _ in range(20)] == [[done, done] for done in range(1, 21)]
    # Each has travelled out once, and back once.
    assert 200_000 < executor.sent < 220_000 and 200_000 < executor.received < 220_000
    asyncio.run_coroutine_threadsafe(workers[0].close(), client.loop.asyncio_loop).result(PATIENCE)
    if dask_knows:
        wait_for(lambda: any(future.status != "finished" for future in executor._futures))
    assert set(epoch(executor, states)) == {None, 21}
    assert sorted(epoch(executor, states)) in ([16, 22], [17, 22])


def test_a_stop_reaches_the_workers_within_an_epoch(remote):
    stop = threading.Event()
    threading.Timer(0.2, stop.set).start()
    assert epoch(remote[0], [[0], [0], [0]], "wait", stop.is_set) == [1, 1, 1]
    assert remote[0].received


def test_a_fault_in_an_epoch_is_raised_here(remote):
    with pytest.raises(ZeroDivisionError):
        epoch(remote[0], [[0]], "fail")


def test_a_result_is_fetched_only_once_its_task_has_finished(remote, monkeypatch):
    _, workers, client = remote
    fetch = distributed.Future.result
    had_finished = []

    def watched_fetch(task, timeout):
        had_finished.append(task.done())
        return fetch(task, timeout)

    monkeypatch.setattr(distributed.Future, "result", watched_fetch)
    address = workers[0].address
    task = client.submit(time.sleep, 0.5)
    results = gather_prompt(client, {address: task}, PATIENCE)
    task.release()
    assert results == {address: None}
    assert set(had_finished) == {True}


def test_a_connection_that_has_failed_is_not_used_again(remote, monkeypatch):
    from hallplan_server.workers.cluster import Cluster

    def slots():
        cluster.prepare(frozenset())
        with cluster.executor() as executor:
            return executor.slots if executor else 0

    with closing(Cluster(remote[2].scheduler.address)) as cluster:
        assert slots() == 2
        monkeypatch.setattr(cluster._client, "submit", Mock(side_effect=RuntimeError))
        assert [slots(), slots()] == [0, 2]
