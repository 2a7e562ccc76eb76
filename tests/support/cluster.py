"""A Dask scheduler and workers, each a process of its own, on loopback."""

import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager
from typing import NamedTuple

import psutil

# Each prints its address once it listens.
SERVE = """
import asyncio, sys
from distributed import Scheduler, Worker

async def main():
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    async with Worker(sys.argv[1], nthreads=1, **local) if sys.argv[1:] else Scheduler(port=0, **local) as node:
        print(node.address, flush=True)
        await node.finished()

asyncio.run(main())
"""


class LoopbackCluster(NamedTuple):
    address: str
    scheduler: psutil.Process
    workers: list[psutil.Process]


@contextmanager
def loopback_cluster(workers=2):
    with ExitStack() as stack:

        def start(*arguments):
            command = [sys.executable, "-c", SERVE, *arguments]
            process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True)
            stack.callback(stack.enter_context(process).kill)
            return process

        address = (scheduler := start()).stdout.readline().strip()
        started = [start(address) for _ in range(workers)]
        assert all(worker.stdout.readline() for worker in started)
        yield LoopbackCluster(address, psutil.Process(scheduler.pid), [psutil.Process(one.pid) for one in started])


def count(shared, state, task, interrupted):
    """A step whose state is a counter and ballast."""
    while task == "wait" and not interrupted():
        time.sleep(0.01)
    if task == "fail":
        raise ZeroDivisionError
    state[0] += shared
    return state[0]
