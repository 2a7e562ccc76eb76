"""Kernels index their arrays unchecked. Here they are compiled once more with numba's checks, in another process."""

import os
import subprocess
import sys

import pytest

SEARCHES = """
from hallplan_hybrid.model.objectives import Objective
from hallplan_hybrid.model.optimization import Algorithm
from hallplan_hybrid.model.problem import Arrangement, Department, Flow, Hall, Problem
from tests.search.support import COST, run
from tests.search.test_sites import partition
from tests.support.planted import planted
from tests.support.sites import site
import numba

assert numba.config.BOUNDSCHECK
grid = Problem(Hall(4, 2), tuple(Department(name, 1, 1) for name in "abcdefg"), flows=(Flow("a", "g", 1),))
results = [run(grid, 1, objectives=COST), run(partition(1, 9, rigid=0.3, with_obstacles=True), 1, objectives=COST)]
for seed, count in enumerate((1, 2, 5, 16, 17)):
    results.append(run(planted(seed, count)[0], 1, islands=1))
    problem, layout = site(seed, count, arrangement=list(Arrangement)[seed % 2])
    results.append(run(problem, 3, islands=1, objectives=tuple(Objective), starting_layouts=(layout,)))
print(sum(result.statistics.steps for result in results))
"""


@pytest.mark.timeout(600)
def test_no_kernel_reads_or_writes_outside_an_array():
    # Unoptimised code compiles in half the time.
    settings = os.environ | {"NUMBA_BOUNDSCHECK": "1", "NUMBA_OPT": "0"}
    done = subprocess.run([sys.executable, "-c", SEARCHES], env=settings, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert int(done.stdout) > 300_000
