import random
import subprocess
import sys
from dataclasses import replace
from itertools import combinations, permutations

import numpy as np
import pytest

from hallplan_hybrid.model.budget import Budget
from hallplan_hybrid.model.objectives import Objective
from hallplan_hybrid.model.problem import (
    Clearance,
    Department,
    Dock,
    Flow,
    Hall,
    Handling,
    KeepOut,
    PairClearance,
    Problem,
    Rectangle,
)
from hallplan_hybrid.optimize import compute_bounds
from hallplan_hybrid.search.corridor.double_row import improve
from hallplan_hybrid.search.corridor.insertion import anneal_line
from hallplan_hybrid.search.engine.annealer import evaluate
from tests.support.search import COST, assert_front_holds, run, workspace_for


def corridor(seed, count, rows, digits=9):
    """Odd seeds have lengths that share no unit, a clearance, and a dearer way back."""
    rng = random.Random(seed)
    odd = seed % 2
    departments = [Department(f"d{i}", rng.randint(1, 9) + odd * round(rng.random(), digits), 2) for i in range(count)]
    pairs = [rng.sample(pair, 2) for pair in combinations([one.id for one in departments], 2) if rng.random() < 0.7]
    return Problem(
        Hall(12 * count, 3 * rows - 1),
        tuple(departments),
        clearance=Clearance(0.5 * odd, 1),
        flows=tuple(Flow(*pair, rng.randint(1, 9)) for pair in pairs),
        handling=Handling(west=1 + odd, north=0, south=0),
    )


@pytest.mark.parametrize("seed", range(8))
def test_one_row_ends_in_the_best_of_all_orders(seed):
    problem = corridor(seed, 6, 1)
    _, workspace = workspace_for(problem, COST)
    structure = workspace.encoding.corridor
    genome = workspace.encoding.seeder.shuffled(np.random.default_rng(0))
    costs = []
    for order in permutations(range(6)):
        structure.fill(genome, np.array(order))
        costs.append(evaluate(workspace, genome).values[0])
    assert structure.cost(genome[0]) == pytest.approx(costs[-1])
    result = run(problem, 2, objectives=COST)
    assert_front_holds(problem, result)
    assert result.front[0].objectives.handling_cost == pytest.approx(min(costs))


@pytest.mark.parametrize("seed", range(4))
def test_insertion_keeps_every_balance_right(seed):
    _, workspace = workspace_for(corridor(seed, 25, 1), COST)
    structure = workspace.encoding.corridor
    genome = workspace.encoding.seeder.shuffled(np.random.default_rng(0))
    line = structure.line(genome)
    before = evaluate(workspace, genome).values[0]
    anneal_line(line, workspace.decoder.state, structure.typical, 0.99, 500, workspace.lock)
    structure.fill(genome, line.order)
    assert line.balances == pytest.approx(structure.line(genome).balances)
    assert evaluate(workspace, genome).values[0] < before


@pytest.mark.parametrize("seed", range(12))
def test_the_beam_gives_valid_rows_at_the_cost_that_it_reckons(seed):
    _, workspace = workspace_for(corridor(seed, 4 + 3 * seed, 2), COST)
    structure = workspace.encoding.corridor
    rng = np.random.default_rng(seed)
    genome = workspace.encoding.seeder.shuffled(rng)
    structure.fill(genome, rng.permutation(genome.shape[1]))
    before = structure.cost(genome[0])
    improve(structure, genome, 2000, rng, workspace.lock)
    decoded = evaluate(workspace, genome.copy())
    assert decoded.excess == 0
    assert decoded.genome[:2] == pytest.approx(genome[:2])
    assert decoded.values[0] == pytest.approx(structure.cost(genome[0]))
    assert decoded.values[0] < before


@pytest.mark.parametrize("seed", range(6))
def test_two_rows_reach_the_proved_optimum(seed):
    problem = corridor(seed, 7, 2, digits=1)
    bound = compute_bounds(problem, COST, Budget.of(10)).bounds[0]
    assert bound.gap == 0
    result = run(problem, 5, objectives=COST)
    assert_front_holds(problem, result)
    assert result.front[0].objectives.handling_cost == pytest.approx(bound.bound, rel=1e-5)


_BASE = corridor(0, 6, 2)


@pytest.mark.parametrize(
    "change",
    [
        {"handling": Handling()},
        {"hall": Hall(72, 8)},
        {"hall": Hall(18, 5)},
        {"docks": (Dock("in", 0, 0),)},
        {"keep_outs": (KeepOut("pit", Rectangle(3, 0, 4, 1)),)},
        {"clearance": Clearance(0, 1, (PairClearance("d0", "d1", 4),))},
        {"departments": (replace(_BASE.departments[0], zone=Rectangle(0, 0, 30, 5)), *_BASE.departments[1:])},
        {"departments": (Department("d0", 1, 2, rotatable=True), *_BASE.departments[1:])},
    ],
    ids=["crossing costs", "three rows", "short hall", "dock", "keep-out", "pair clearance", "zone", "rotation"],
)
def test_the_fast_path_is_skipped_where_its_assumptions_fail(change):
    assert workspace_for(_BASE, COST)[1].encoding.corridor
    assert workspace_for(replace(_BASE, **change), COST)[1].encoding.corridor is None


def test_the_fast_path_is_for_cost_alone():
    assert workspace_for(_BASE, (Objective.HANDLING_COST, Objective.ENVELOPE_AREA))[1].encoding.corridor is None


COMPILE = """
from hallplan_hybrid.search.compile import KernelSet, compile_kernels
from hallplan_hybrid.search.corridor import beam, insertion

for kernels in (KernelSet.ROWS, KernelSet.CORRIDOR):
    compile_kernels([kernels])
    print(len(beam.search_beam.signatures), len(insertion.anneal_line.signatures))
"""


def test_its_kernels_are_loaded_with_their_own_set():
    done = subprocess.run([sys.executable, "-c", COMPILE], capture_output=True, text=True, check=True)
    assert done.stdout.split() == ["0", "0", "1", "1"]
