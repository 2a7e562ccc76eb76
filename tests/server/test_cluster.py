import subprocess
import sys
from contextlib import ExitStack

import pytest

from hallplan.v1.optimization_pb2 import OptimizeRequest, StreamOptimizeRequest
from tests.support.servers import PATIENCE, ServerProcess, wait_for
from tests.support.service import KF, is_valid_front

distributed = pytest.importorskip("distributed")

OPTIONS = {"max_generations": 6, "seed": 5, "islands": 2}
WORKER = """
import asyncio, sys
from distributed import Worker

async def main():
    async with Worker(sys.argv[1], nthreads=1, host="127.0.0.1", dashboard_address="127.0.0.1:0") as worker:
        await worker.finished()

asyncio.run(main())
"""


@pytest.fixture
def cluster():
    """A scheduler, and two worker processes."""
    with ExitStack() as stack:
        local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp://"}
        scheduler = stack.enter_context(distributed.LocalCluster(n_workers=0, silence_logs="CRITICAL", **local))
        workers = []
        for _ in range(2):
            command = [sys.executable, "-c", WORKER, scheduler.scheduler_address]
            workers.append(stack.enter_context(subprocess.Popen(command, stderr=subprocess.DEVNULL)))
            stack.callback(workers[-1].kill)
        yield scheduler.scheduler, workers


def test_a_cluster_gives_the_local_front_even_when_it_loses_workers(shared_server, cluster):
    scheduler, workers = cluster
    expected = shared_server.layouts.Optimize(OptimizeRequest(problem=KF, options=OPTIONS)).front
    assert is_valid_front(expected)

    def epochs():
        return scheduler.n_tasks

    with ServerProcess(scheduler=scheduler.address, max_solves=1) as server:
        wait_for(lambda: len(scheduler.workers) == 2)

        def front(kill=None):
            before = epochs()
            stream = server.layouts.StreamOptimize(StreamOptimizeRequest(problem=KF, options=OPTIONS), timeout=PATIENCE)
            # A task for each worker loads the kernels, and one holds the problem; the rest are epochs.
            wait_for(lambda: epochs() >= before + 4 or stream.done() or server.events("searching_locally"))
            assert epochs() >= before + 4
            if kill:
                kill.kill()
            return list(stream)[-1].result.front

        assert front() == expected
        assert front(kill=workers[0]) == expected and not server.events("searching_locally")
        assert front(kill=workers[1]) == expected and server.events("searching_locally")
