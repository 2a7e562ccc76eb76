"""Kernels index their arrays unchecked. Here they are compiled once more with numba's checks, in another process."""

import os
import subprocess
import sys

import pytest

ANNEAL = """
import numba
import numpy as np

from hallplan_hybrid.model.objectives import Objective
from hallplan_hybrid.model.problem import Arrangement, Department, Flow, Hall, Problem
from tests.support.search import COST, anneal, workspace_for
from tests.search.test_corridor import corridor
from tests.search.test_encodings import FREE, ROWS, partition
from tests.support.sites import site

assert numba.config.BOUNDSCHECK
grid = Problem(Hall(4, 2), tuple(Department(name, 1, 1) for name in "abcdefg"), flows=(Flow("a", "g", 1),))
cases = [(grid, COST, ROWS, True), (partition(1, 9, rigid=0.3, with_obstacles=True), COST, FREE, True)]
cases += [(corridor(count, count, 2), COST, ROWS, True) for count in (4, 30)]
for count in (1, 2, 16):
    cases.append((site(count, count)[0], tuple(Objective), ROWS, False))
    cases.append((site(count, count, arrangement=Arrangement.FREE)[0], tuple(Objective), FREE, False))
for problem, objectives, encoding, fast_path in cases:
    _, workspace = workspace_for(problem, objectives, encoding=encoding)
    anneal(workspace, workspace.encoding.seeder.shuffled(np.random.default_rng(0)), 1500, fast_path)
    workspace.encoding.seeder.placed(np.random.default_rng(0), workspace.data.hall.typical)
    print(workspace.counts["exact_placement"])
"""


@pytest.mark.timeout(600)
def test_no_kernel_reads_or_writes_outside_an_array():
    # Unoptimised code compiles sooner.
    settings = os.environ | {"NUMBA_BOUNDSCHECK": "1", "NUMBA_OPT": "0"}
    done = subprocess.run([sys.executable, "-c", ANNEAL], env=settings, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert len(done.stdout.split()) == 10
    assert all(map(int, done.stdout.split()))
