import pickle
import random
from dataclasses import replace

import numpy as np
import pytest

from hallplan_hybrid.model.geometry.shapes import Rectangle
from hallplan_hybrid.model.objectives import DEFAULT_OBJECTIVES, OBJECTIVE_COUNT, Objective
from hallplan_hybrid.model.optimization import Parts
from hallplan_hybrid.model.problem import (
    Arrangement,
    Clearance,
    Department,
    Dock,
    Flow,
    Hall,
    Handling,
    KeepOut,
    Position,
    Problem,
    Relationship,
)
from hallplan_hybrid.search.engine.annealer import evaluate
from tests.support.planted import planted
from tests.support.search import COST, FREE, ROWS, assert_front_holds, run, workspace_for

_WEIGHTS = np.eye(OBJECTIVE_COUNT)[0]


def mesh(columns, rows, **fields):
    """Neighbours in a grid trade one unit. Packed as that grid, it costs about 5 m for each flow."""
    rng = random.Random(0)
    cells = [(x, y) for x in range(columns) for y in range(rows)]
    departments = [Department(f"{x}-{y}", rng.uniform(3.5, 4.5), 3) for x, y in rng.sample(cells, len(cells))]
    flows = [Flow(f"{x - 1}-{y}", f"{x}-{y}", 1) for x, y in cells if x]
    flows += [Flow(f"{x}-{y - 1}", f"{x}-{y}", 1) for x, y in cells if y]
    hall = Hall(6 * columns, 5 * rows)
    clearance = Clearance(1, 2)
    return replace(Problem(hall, tuple(departments), clearance=clearance, flows=tuple(flows)), **fields)


def centres_of(problem, objectives=COST, weights=_WEIGHTS):
    numbering, workspace = workspace_for(problem, objectives)
    rng = np.random.default_rng(0)
    best = min((workspace.encoding.seeder.placed(rng, weights) for _ in range(3)), key=lambda one: one.energy)
    return dict(zip((problem.departments[place].id for place in numbering.arrays.movable), best.centres.T, strict=True))


def test_a_short_search_finds_a_meshs_order_only_from_a_global_placement():
    problem = mesh(16, 10)
    ordered, plain = (run(problem, 40, objectives=COST, parts=Parts(global_placement=on)) for on in (True, False))
    assert_front_holds(problem, ordered)
    assert ordered.counts["global_placement"]
    assert not plain.counts["global_placement"]
    assert (
        ordered.front[0].objectives.handling_cost < 5.5 * len(problem.flows) < plain.front[0].objectives.handling_cost
    )


def test_docks_decide_which_way_round_a_plant_lies():
    problem = mesh(12, 5, docks=(Dock("in", 72, 12), Dock("out", 0, 12)))
    at = centres_of(replace(problem, flows=(*problem.flows, Flow("in", "0-2", 3), Flow("11-2", "out", 3))))
    assert np.all(np.diff([at[f"{x}-2"][0] for x in range(12)]) < 0)


def test_a_dearer_way_back_turns_the_flows_east():
    at = centres_of(mesh(12, 5, handling=Handling(west=3)))
    assert np.all(np.diff([at[f"{x}-2"][0] for x in range(12)]) > 0)


def test_zones_hold_and_fixed_machines_pull_in_a_roomy_hall():
    problem = mesh(10, 6, hall=Hall(400, 300))
    changed = {"0-0": {"zone": Rectangle(300, 200, 320, 220)}, "9-5": {"fixed": Position(350, 250)}}
    at = centres_of(
        replace(problem, departments=tuple(replace(d, **changed.get(d.id, {})) for d in problem.departments))
    )
    assert np.all((at["0-0"] >= (300, 200)) & (at["0-0"] <= (320, 220)))
    assert np.abs(at["8-5"] - (350, 250)).sum() < 25
    assert np.ptp(list(at.values()), axis=0).max() < 80


def test_a_keep_out_stays_nearly_empty():
    problem = mesh(10, 8, hall=Hall(75, 45), keep_outs=(KeepOut("pit", Rectangle(25, 10, 50, 35)),))
    inside = [centre for centre in centres_of(problem).values() if 28 < centre[0] < 47 and 13 < centre[1] < 32]
    assert len(inside) <= 3


def test_relationships_order_a_plant_without_flows():
    problem = mesh(10, 6)
    related = tuple(Relationship(flow.source, flow.target, "A") for flow in problem.flows)
    at = centres_of(
        replace(problem, flows=(), relationships=related), (Objective.CLOSENESS,), np.eye(OBJECTIVE_COUNT)[1]
    )
    assert np.mean([np.abs(at[pair.a] - at[pair.b]).sum() for pair in related]) < 7


@pytest.mark.parametrize("seed", range(12))
def test_any_plant_gives_finite_seeds_for_both_encodings(seed):
    problem, _ = planted(
        seed, count=50 + seed, unit=(0.5, 1e-2, 30)[seed % 3], slack=seed, arrangement=Arrangement.FREE
    )
    if seed % 4 == 0:
        # Only a weight of nothing, or only repulsion, is left to order by.
        problem = replace(problem, handling=Handling(1, 0, 0, 0, 0))
    rng = np.random.default_rng(seed)
    _, workspace = workspace_for(problem, encodings=(ROWS, FREE)[seed % 2])
    with np.errstate(all="raise", under="ignore"):
        seeder = workspace.encoding.seeder
        genomes = seeder.legalised(seeder.placed(rng, _WEIGHTS).centres, rng)
    assert all(np.isfinite(evaluate(workspace, genome).values).all() for genome in genomes[:3])


class _Pickling:
    """Sends each island through a pickle between epochs, as a backup on a cluster does."""

    slots = 2
    latency = 0.0

    def map(self, step, shared, work, interrupted, repeatable):
        for island, _ in work:
            island.__dict__ = pickle.loads(pickle.dumps(island.__dict__))
        return [step(shared, island, task, interrupted) for island, task in work]


def test_a_front_from_global_placements_can_be_repeated_and_interrupted():
    problem, _ = planted(1, count=56, slack=3)
    first, second = (run(problem, 18, executor=one, objectives=DEFAULT_OBJECTIVES) for one in (None, _Pickling()))
    assert_front_holds(problem, first)
    assert first.counts["global_placement"]
    assert first.front == second.front
