"""What an epoch costs on a Dask cluster, with a scheduler and two workers of one thread on loopback.

Run it on an idle machine: python -m benchmarks.cluster [speed scale] [--only KF]

speed: the same search on two local threads and on the two workers.
scale: the two islands of a search are copied to 64, which then share the two workers. Their messages are real, but the
       wall time means nothing, so this counts the processor time of the server's side and of the scheduler.
"""

import argparse
import copy
import pickle
import statistics
import time
from contextlib import closing
from dataclasses import replace

import numpy as np

from benchmarks.harness import header, row
from benchmarks.synthetic import synthetic_plant
from hallplan.v1.optimization_pb2 import OptimizeRequest
from hallplan_client import example
from hallplan_hybrid.model.budget import Budget
from hallplan_hybrid.model.optimization import Options
from hallplan_hybrid.optimize import optimize
from hallplan_hybrid.search.compile import compile_kernels
from hallplan_hybrid.search.engine.reporter import Reporter
from hallplan_hybrid.search.kernel_sets import KernelSet
from hallplan_hybrid.search.start import start_search
from hallplan_server.messages.convert import problem_from_message
from hallplan_server.workers.cluster import Cluster
from hallplan_server.workers.island_host import pack
from hallplan_server.workers.jobs import _Reporter
from tests.support.cluster import loopback_cluster

# Each with the seconds of a run.
PLANTS = {"KF": (lambda: example("kf"), 10), "1,000 machines": (lambda: synthetic_plant(1000, 1), 20)}
ISLANDS = 64
EPOCHS = 3
EPOCH_SECONDS = 4
CALLS = 200
LINK_BYTES_PER_SECOND = 125e6


class Metered:
    """An executor that notes what each of its epochs costs."""

    def __init__(self, executor, scheduler):
        self._executor = executor
        self._scheduler = scheduler
        self.slots = executor.slots
        self.epochs = []

    @property
    def latency(self):
        return self._executor.latency

    def meters(self):
        scheduler = sum(self._scheduler.cpu_times()[:2])
        return np.array([self._executor.sent, self._executor.received, time.process_time(), scheduler])

    def map(self, step, shared, work, interrupted, repeatable):
        before = self.meters()
        self.shared = shared
        results = self._executor.map(step, shared, work, interrupted, repeatable=repeatable)
        epoch = dict(zip(("sent", "received", "server", "scheduler"), self.meters() - before, strict=True))
        finds = sum(len(result.genomes) for result in results)
        self.epochs.append(epoch | {"seconds": work[0][1].seconds, "latency": self.latency, "finds": finds})
        return results

    def mean(self, name):
        """Without the first epoch, which also sends the problem and the islands."""
        return statistics.mean(epoch[name] for epoch in self.epochs[1:])


def observer(problem):
    """Builds and pickles the messages, as a worker does."""
    return _Reporter(pickle.dumps, OptimizeRequest(), problem)


def kilobytes(count):
    return f"{count / 1000:,.0f}"


def milliseconds(seconds):
    return f"{seconds * 1000:,.0f}"


def speed(cluster, scheduler, plants, seeds):
    titles = (
        "Problem, kB",
        "Epoch, s",
        "Out, kB",
        "Back, kB",
        "Round trip, ms",
        "Time in epochs",
        "Steps against local",
    )
    header("Two islands", *titles)
    for name, (problem, seconds) in plants.items():
        ratios = []
        for options in (Options(seed=seed, islands=2) for seed in range(seeds)):
            local = optimize(problem, options, Budget.of(seconds), observer(problem))
            with cluster.executor() as executor:
                metered = Metered(executor, scheduler)
                remote = optimize(problem, options, Budget.of(seconds), observer(problem), metered)
            ratios.append(remote.statistics.steps / local.statistics.steps)
        row(
            name,
            kilobytes(len(pack(metered.shared))),
            f"{metered.mean('seconds'):.2f}",
            kilobytes(metered.mean("sent")),
            kilobytes(metered.mean("received")),
            milliseconds(metered.mean("latency")),
            f"{sum(epoch['seconds'] for epoch in metered.epochs) / remote.statistics.elapsed_seconds:.2f}",
            f"{statistics.median(ratios):.2f}",
        )


def scale(cluster, scheduler, plants, _):
    titles = ("Dask client and pickling, ms", "Scheduler, ms", "Merging, ms", "Checking the best, ms")
    header(f"{ISLANDS} islands", "Out, kB", "Back, kB", "Finds", *titles)
    call = seconds_per_call(cluster, scheduler)
    waits = {}
    for name, (problem, seconds) in plants.items():
        options = Options(islands=2)
        budget = Budget.of(seconds / 2)
        search = start_search(problem, options, budget)
        while not budget.spent():
            search.advance(budget)
        multiply_islands(search)
        budget = Budget.of(600)
        reporter = Reporter(search, time.monotonic(), budget, None)
        merging = []
        checking = []
        with cluster.executor() as executor:
            search._executor = metered = Metered(executor, scheduler)
            metered.slots = ISLANDS
            for _ in range(1 + EPOCHS):
                search._epoch_seconds = min(EPOCH_SECONDS, seconds / 2)
                started = time.process_time()
                search.advance(budget)
                merging.append((merged := time.process_time()) - started - metered.epochs[-1]["server"])
                reporter.extremes()
                checking.append(time.process_time() - merged)
        costs = metered.mean("server"), metered.mean("scheduler"), np.mean(merging[1:]), np.mean(checking[1:])
        sizes = kilobytes(metered.mean("sent")), kilobytes(metered.mean("received"))
        row(name, *sizes, round(metered.mean("finds")), *map(milliseconds, costs))
        carried = metered.mean("sent") + metered.mean("received") + (ISLANDS - 2) * search.archive.values.nbytes
        waits[name] = sum(costs), (ISLANDS - 2) * call, carried / LINK_BYTES_PER_SECOND
    print(f"\nEach further worker adds a call of {1000 * call:.1f} ms.")
    header(f"On {ISLANDS} workers and a gigabit link, s", "Processor", "Calls", "Messages", "Wait", "Of 5 s", "Of 1 s")
    for name, parts in waits.items():
        shares = (f"{epoch / (epoch + sum(parts)):.0%}" for epoch in (5, 1))
        row(name, *(f"{seconds:.2f}" for seconds in (*parts, sum(parts))), *shares)


def seconds_per_call(cluster, scheduler):
    """The server's and the scheduler's processor time, for a step that takes any arguments and does nothing."""
    with cluster.executor() as executor:
        metered = Metered(executor, scheduler)
        work = [([], None) for _ in range(executor.slots)]
        executor.map("".format, None, work, bool, repeatable=False)
        before = metered.meters()
        for _ in range(CALLS):
            executor.map("".format, None, work, bool, repeatable=False)
        return (metered.meters() - before)[2:].sum() / CALLS / len(work)


def multiply_islands(search):
    """Each copy gets random numbers of its own."""
    copies = [copy.deepcopy(search.islands[place % 2]) for place in range(ISLANDS)]
    for seed, island in enumerate(copies):
        island.rng.bit_generator.state = np.random.default_rng(seed).bit_generator.state
    search.islands[:] = copies
    search.options = replace(search.options, islands=ISLANDS)
    search._generations[search._turns.phase] *= ISLANDS // 2


def main():
    parts = {"speed": speed, "scale": scale}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="*", help="speed, scale, or both by default")
    parser.add_argument("--only", default="", help="a part of a plant's name")
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--brief", action="store_true", help="a tenth of the time")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(parts):
        parser.error(f"unknown part: {', '.join(unknown)}")
    plants = {
        name: (problem_from_message(make()), seconds / 10 if arguments.brief else seconds)
        for name, (make, seconds) in PLANTS.items()
        if arguments.only in name
    }
    compile_kernels([KernelSet.ROWS])
    with loopback_cluster() as running, closing(Cluster(running.address)) as cluster:
        cluster.prepare(frozenset({KernelSet.ROWS}))
        for name in arguments.parts or parts:
            parts[name](cluster, running.scheduler, plants, arguments.seeds)


if __name__ == "__main__":
    main()
