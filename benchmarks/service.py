"""The service under load and under SIGKILL, each figure beside its target. All traffic stays on loopback.

Run it on an idle machine: python -m benchmarks.service [--http] [latency memory cancel kills large]
"""

import argparse
import math
import random
import statistics
import sys
import tempfile
import time

import grpc
import psutil

from hallplan.v1.bounds_pb2 import ComputeBoundsRequest
from hallplan.v1.diagnosis_pb2 import DiagnoseProblemRequest
from hallplan.v1.optimization_pb2 import OptimizeRequest
from hallplan.v1.repair_pb2 import RepairLayoutRequest
from hallplan_server.messages.convert import problem_to_message
from hallplan_server.settings import Settings
from tests.support import service
from tests.support.planted import planted
from tests.support.servers import ServerProcess
from tests.support.service import KF, LONG
from tests.support.structures import crammed

MIB = 1 << 20


def figure(what, measured, target, met):
    print(f"{what:<62}{measured:>22}   target {target:<14}{'met' if met else 'MISSED'}", flush=True)
    return met


def resident(processes):
    total = 0
    for process in processes:
        try:
            total += process.memory_info().rss
        except psutil.NoSuchProcess:
            continue
    return total / MIB


def latency(server, part):
    median = 1000 * statistics.median(service.validation_seconds(server, 1, part(2000)))
    yield figure("Validation, idle: median", f"{median:.2f} ms", "< 3 ms", median < 3)
    median = 1000 * statistics.median(service.validation_seconds(server, 1, part(2000), new_problems=True))
    yield figure("  with a problem that the server has not seen", f"{median:.2f} ms", "< 3 ms", median < 3)
    streams = [service.searching(server) for _ in range(Settings.max_solves)]
    p99 = 1000 * statistics.quantiles(service.validation_seconds(server, 16, part(300)), n=100)[98]
    still_busy = not any(line["method"].endswith("StreamOptimize") for line in server.events("call"))
    for stream in streams:
        stream.cancel()
    yield figure(
        "Validation, 16 clients, every solver busy: p99", f"{p99:.1f} ms", "< 100 ms", p99 < 100 and still_busy
    )


def memory(server, part):
    def growth(what, work, warm_up, count):
        work(warm_up)
        before = resident([server.process, *server.workers()])
        work(count)
        time.sleep(1)
        after = resident([server.process, *server.workers()])
        return figure(
            f"Memory over {count:,} {what}", f"{before:.0f} to {after:.0f} MiB", "flat (3%)", after < 1.03 * before
        )

    def cancelled_solves(count):
        for seed in range(count):
            service.searching(server, seed=seed).cancel()

    yield growth(
        "calls", lambda count: service.validation_seconds(server, 4, count // 4, True), part(1000), part(10_000)
    )
    yield growth("cancelled solves", cancelled_solves, part(30), part(200))


def seconds_until_idle(workers):
    """Until the start of the first 0.2 s in which the workers, or what is left of them, use under a tenth of a core."""

    def used():
        return sum(sum(worker.cpu_times()[:2]) for worker in workers if worker.is_running())

    started = time.monotonic()
    samples = []
    while len(samples) < 5 or not 0 <= samples[-1][1] - samples[-5][1] <= 0.02:
        try:
            samples.append((time.monotonic(), used()))
        except psutil.NoSuchProcess:
            continue
        time.sleep(0.05)
    return samples[-5][0] - started


def cancel(server, part):
    plant = problem_to_message(planted(1, count=200)[0])
    # No layout is found for it, and none is ruled out.
    full = problem_to_message(crammed(1, 60, 0.995))
    calls = {
        "Optimize": OptimizeRequest(problem=KF, options=LONG),
        "ComputeBounds": ComputeBoundsRequest(problem=KF, **LONG),
        "RepairLayout": RepairLayoutRequest(
            problem=plant, layout={"placements": [{"id": item.id} for item in plant.departments]}, **LONG
        ),
        "DiagnoseProblem": DiagnoseProblemRequest(problem=full, **LONG),
    }
    rng = random.Random(0)
    for name, request in calls.items():
        waits = []
        killed = len(server.events("worker_overran"))
        for _ in range(part(5)):
            future = getattr(server.layouts, name).future(request)
            time.sleep(rng.uniform(1, 4))
            workers = server.workers()
            if future.cancel():
                waits.append(seconds_until_idle(workers))
            seconds_until_idle(server.workers())
        killed = len(server.events("worker_overran")) - killed
        worst = max(waits, default=float("nan"))
        what = f"{name} cancelled: core free, worst of {len(waits)} ({killed} killed)"
        yield figure(what, f"{worst:.2f} s", "< 1 s", worst < 1)
    workers = server.workers()
    expiry = time.monotonic() + 3
    future = server.layouts.Optimize.future(calls["Optimize"], timeout=3)
    time.sleep(expiry - time.monotonic())
    wait = seconds_until_idle(workers)
    answered = future.code() == grpc.StatusCode.OK
    yield figure(
        "Optimize with a 3 s deadline: answered, and core free after", f"{wait:.2f} s", "< 1 s", wait < 1 and answered
    )


def kills(server, part):
    with tempfile.TemporaryDirectory() as folder:
        found = service.survive_kills(folder, kills=part(20), seconds_each=3, over_http="http" in server.listening)
    what = f"{part(20)} SIGKILLs ({found.kills_mid_run} in a search): acknowledged runs finished"
    yield figure(what, f"{found.finished} of {found.acknowledged}", "all", found.finished == found.acknowledged)
    yield figure("  duplicated", found.stored - found.acknowledged, "0", found.stored == found.acknowledged)
    yield figure("  workers left behind", found.orphans, "0", not found.orphans)


def large(server, part):
    problem = problem_to_message(planted(1, count=1000, slack=6, plain=True)[0])
    started = time.monotonic()
    peak = 0
    future = server.layouts.Optimize.future(OptimizeRequest(problem=problem, options={"time_limit_seconds": part(60)}))
    while not future.done():
        peak = max(peak, resident([server.process, *server.workers()]))
        time.sleep(0.1)
    seconds = time.monotonic() - started
    valid = service.is_valid_front(future.result().front, problem)
    yield figure(
        "1,000 departments: peak memory, server and all workers", f"{peak:.0f} MiB", "< 1 GB", peak * MIB < 1e9
    )
    yield figure("  a valid front under a 60 s limit, after", f"{seconds:.1f} s", "< 66 s", valid and seconds < 66)


def main():
    trials = {trial.__name__: trial for trial in (latency, memory, cancel, kills, large)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("trials", nargs="*", help=f"any of {', '.join(trials)}; all by default")
    parser.add_argument("--http", action="store_true", help="make every call over HTTP, as JSON")
    parser.add_argument("--brief", action="store_true", help="a twentieth of each trial; no missed target fails")
    arguments = parser.parse_args()

    def part(count):
        return math.ceil(count / 20) if arguments.brief else count

    names = arguments.trials or list(trials)
    if unknown := set(names) - set(trials):
        parser.error(f"unknown trial: {', '.join(unknown)}")
    met = []
    for name in names:
        with ServerProcess(over_http=arguments.http) as server:
            server.wait_for_event("serving")
            met += trials[name](server, part)
    return 0 if all(met) or arguments.brief else 1


if __name__ == "__main__":
    sys.exit(main())
