import csv
import random
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
from ortools.linear_solver.python import model_builder

from hallplan_hybrid.model.answers import Rule
from hallplan_hybrid.model.checker import Checker
from hallplan_hybrid.model.geometry.shapes import Rectangle
from hallplan_hybrid.model.layout import Layout
from hallplan_hybrid.model.objectives import OBJECTIVE_COUNT, Objective
from hallplan_hybrid.model.problem import (
    Clearance,
    Closeness,
    Curve,
    Department,
    Flow,
    Hall,
    Handling,
    KeepOut,
    Problem,
    Relationship,
)
from hallplan_hybrid.model.scoring.scorer import Scorer
from hallplan_hybrid.search.baselines.permutation_decoder import Permutations, evaluate_permutations
from hallplan_hybrid.search.baselines.published import wrap_walls
from hallplan_hybrid.search.data.numbering import genome_at
from hallplan_hybrid.search.engine.annealer import Annealer, AnnealingRun, Scalarisation, evaluate
from hallplan_hybrid.search.kernels.records import GENES
from tests.support.planted import planted
from tests.support.search import COST, KF, LATTICE, anneal, assert_finds_hold, plan_for, workspace_for

PLANS = list(csv.DictReader((Path(__file__).parents[1] / "data" / "published-plans.csv").read_text().splitlines()))


@pytest.mark.parametrize("seed", range(80))
def test_a_valid_layout_decodes_to_itself_and_moves_keep_the_checkers_values(seed):
    problem, layout = planted(seed, count=3 + seed % 30, unit=(0.5, 10 / 3, 0.3048)[seed % 3], slack=1 + seed % 5)
    if seed % 4 == 0:
        problem = replace(problem, flows=tuple(Flow(a, b, len(a + b)) for a, b in combinations(problem.ids, 2)))
    numbering, workspace = workspace_for(problem, seed=seed)
    rated = evaluate(workspace, numbering.genome(layout))
    assert rated.excess == 0
    assert rated.genome == pytest.approx(numbering.genome(layout))
    anneal(workspace, rated.genome, 3000)
    assert_finds_hold(problem, numbering, workspace)


@pytest.mark.parametrize("seed", range(80))
def test_any_genome_decodes_to_a_layout_that_breaks_at_most_walls_and_zones(seed):
    problem, _ = planted(seed, count=3 + seed % 12, slack=8)
    rng = np.random.default_rng(seed)
    hall = problem.hall
    numbering, workspace = workspace_for(problem)
    count = len(numbering.arrays.movable)
    centres = np.array([rng.random(count) * hall.length, rng.choice(rng.random(3) * hall.depth, count)])
    genome = genome_at(centres, rng.integers(2, size=count) * numbering.arrays.rotatable[numbering.arrays.movable])
    rated = evaluate(workspace, genome)
    broken = {violation.rule for violation in Checker(problem).check(numbering.layout(genome)).violations}
    assert bool(broken) == (rated.excess > 0)
    assert broken <= {Rule.BOUNDARY, Rule.ZONE}


@pytest.mark.parametrize("seed", range(20))
def test_the_lattice_keeps_the_checkers_values(seed):
    rng = random.Random(seed)
    names = "abcdefghijk"
    problem = Problem(
        Hall(4 * 3.5 - 0.5 + seed % 3 * 2, 3 * 3 - 1),
        tuple(Department(name, 3, 2) for name in names),
        clearance=Clearance(0.5, 1),
        keep_outs=(KeepOut("pit", Rectangle(4, 3.5, 5, 4.5)),),
        flows=tuple(Flow(*rng.sample(names, 2), rng.randint(1, 9)) for _ in range(25)),
        handling=Handling(west=2, north=seed % 2, south=seed % 2 * 3),
        relationships=tuple(Relationship(a, b, rng.choice("AEX")) for a, b in combinations(names[:6], 2)),
        closeness=Closeness(Curve.LINEAR),
    )
    objectives = (Objective.HANDLING_COST, Objective.CLOSENESS)
    numbering, workspace = workspace_for(problem, objectives, seed, LATTICE)
    assert plan_for(problem, objectives).structures.lattice.is_complete == (seed % 3 == 0)
    anneal(workspace, workspace.encoding.seeder.shuffled(np.random.default_rng(seed)), 500)
    assert_finds_hold(problem, numbering, workspace)


@pytest.mark.parametrize("seed", range(25))
def test_placement_along_x_equals_a_linear_programme(seed):
    problem, layout = planted(seed, count=12, slack=6, plain=True)
    numbering, workspace = workspace_for(problem, COST)
    genome = numbering.genome(layout)
    annealer = Annealer()
    run = AnnealingRun(genome, Scalarisation(np.eye(OBJECTIVE_COUNT)[0]), 1, 1, 1, workspace.encoding.settings)
    annealer.resume(workspace, run)
    annealer.place(workspace, genome, 1000)

    model = model_builder.Model()
    hall = problem.hall
    at = {placement.id: placement for placement in layout}
    half = {d.id: d.size(at[d.id].rotated)[0] / 2 for d in problem.departments}
    x = {i: model.new_num_var(hall.margin_x + half[i], hall.length - hall.margin_x - half[i], i) for i in at}
    for a, b in combinations(sorted(layout, key=lambda placement: placement.x), 2):
        if a.y == b.y:
            model.add(x[b.id] - x[a.id] >= half[a.id] + half[b.id] + problem.clearance.x)
    x |= {dock.id: model.new_num_var(dock.x, dock.x, dock.id) for dock in problem.docks}
    lengths = [model.new_num_var(0, 1e6, f"flow{place}") for place in range(len(problem.flows))]
    for flow, length in zip(problem.flows, lengths, strict=True):
        model.add(length >= problem.handling.east * (x[flow.target] - x[flow.source]))
        model.add(length >= problem.handling.west * (x[flow.source] - x[flow.target]))
    model.minimize(sum(flow.quantity * length for flow, length in zip(problem.flows, lengths, strict=True)))
    solver = model_builder.Solver("glop")
    solver.solve(model)
    best = Layout.of(replace(placement, x=solver.value(x[placement.id])) for placement in layout)
    scorer = Scorer(problem)
    assert scorer.score(numbering.layout(genome)).handling_cost == pytest.approx(scorer.score(best).handling_cost)


@pytest.mark.parametrize("plan", PLANS, ids=lambda plan: plan["plan"])
def test_the_published_genome_gives_the_published_plans_their_rescored_values(plan):
    numbering, workspace = workspace_for(KF)
    order = np.array([[KF.index[name] for name in plan["sequence"].split()]])
    permutations = Permutations(order, np.zeros(order.shape), np.zeros((1, OBJECTIVE_COUNT)))
    genome = np.zeros((GENES, 13))
    evaluate_permutations(
        workspace.data,
        workspace.state,
        workspace.archive,
        wrap_walls(workspace.data),
        genome,
        permutations,
        np.ones(OBJECTIVE_COUNT),
        0,
    )
    layout = numbering.layout(genome)
    expected = [float(plan[column]) for column in ("cost", "closeness", "area")]
    assert Checker(KF).is_valid(layout)
    assert Scorer(KF).score(layout)[:3] == pytest.approx(expected, abs=0.006)
    assert list(permutations.values[0, :3] * (1, -1, 1)) == pytest.approx(expected, abs=0.006)
    north = max(placement.y + d.depth / 2 for placement, d in zip(layout, KF.departments, strict=True))
    assert north + KF.hall.margin_y == pytest.approx(float(plan["hall_depth_needed"]))
