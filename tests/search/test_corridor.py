import subprocess
import sys
from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest

from hallplan_hybrid.model.budget import Budget
from hallplan_hybrid.model.geometry.shapes import Rectangle
from hallplan_hybrid.model.objectives import Objective
from hallplan_hybrid.model.problem import Clearance, Department, Dock, Hall, Handling, KeepOut, PairClearance
from hallplan_hybrid.optimize import compute_bounds
from hallplan_hybrid.search.corridor.double_row import improve
from hallplan_hybrid.search.corridor.encoding import line_of
from hallplan_hybrid.search.corridor.insertion import anneal_line
from hallplan_hybrid.search.engine.annealer import evaluate
from hallplan_hybrid.search.kernels.records import Schedule
from tests.support.search import CORRIDOR, COST, assert_front_holds, plan_for, run, workspace_for
from tests.support.structures import corridor


@pytest.mark.parametrize("seed", range(8))
def test_one_row_ends_in_the_best_of_all_orders(seed):
    problem = corridor(seed, 6, 1)
    _, workspace = workspace_for(problem, COST, encodings=CORRIDOR)
    structure = workspace.phase.encodings[-1].corridor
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
    _, workspace = workspace_for(corridor(seed, 25, 1), COST, encodings=CORRIDOR)
    structure = workspace.phase.encodings[-1].corridor
    genome = workspace.encoding.seeder.shuffled(np.random.default_rng(0))
    line = line_of(structure, genome)
    before = evaluate(workspace, genome).values[0]
    anneal_line(line, workspace.state, structure.typical, 0.99, 500)
    structure.fill(genome, line.order)
    assert line.balances == pytest.approx(line_of(structure, genome).balances)
    assert evaluate(workspace, genome).values[0] < before


@pytest.mark.parametrize("seed", range(12))
def test_the_beam_gives_valid_rows_at_the_cost_that_it_reckons(seed):
    _, workspace = workspace_for(corridor(seed, 4 + 3 * seed, 2), COST, encodings=CORRIDOR)
    structure = workspace.phase.encodings[-1].corridor
    rng = np.random.default_rng(seed)
    genome = workspace.encoding.seeder.shuffled(rng)
    structure.fill(genome, rng.permutation(genome.shape[1]))
    before = structure.cost(genome[0])
    improve(structure, genome, 2000, rng)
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
def test_the_corridor_is_skipped_where_the_structure_is_missing(change):
    assert plan_for(_BASE, COST).structures.corridor
    assert plan_for(replace(_BASE, **change), COST).structures.corridor is None


def test_the_corridor_is_for_cost_alone():
    assert plan_for(_BASE, (Objective.HANDLING_COST, Objective.ENVELOPE_AREA)).structures.corridor is None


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


@pytest.mark.parametrize("seed", range(4))
def test_one_row_ends_where_no_insertion_gains(seed):
    _, workspace = workspace_for(corridor(seed, 12, 1), COST, encodings=CORRIDOR)
    structure = workspace.phase.encodings[-1].corridor
    genome = workspace.encoding.seeder.shuffled(np.random.default_rng(seed))
    assert workspace.decoders[CORRIDOR[-1]].improve(Schedule.new(), genome, 1)
    least = structure.cost(genome[0])
    order = np.argsort(genome[0])
    for start, end in permutations(range(12), 2):
        structure.fill(genome, np.insert(np.delete(order, start), end, order[start]))
        assert structure.cost(genome[0]) >= least * (1 - 1e-6)
