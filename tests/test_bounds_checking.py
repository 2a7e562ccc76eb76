"""Kernels index their arrays unchecked. Here they are compiled once more with numba's checks, in another process."""

import os
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from hallplan_hybrid.model.geometry.shapes import Aisle, Point, Rectangle
from hallplan_hybrid.model.objectives import Objective
from hallplan_hybrid.model.periods import Periods
from hallplan_hybrid.model.problem import (
    Arrangement,
    Department,
    Dock,
    Flow,
    Hall,
    Handling,
    Metric,
    Problem,
    Proximity,
    Zone,
)
from hallplan_hybrid.model.rules.proximities import MAX_LISTED
from hallplan_hybrid.search.engine.annealer import Annealer, AnnealingRun, Scalarisation
from hallplan_hybrid.search.engine.encoding import AnnealingSettings
from hallplan_hybrid.search.engine.variation import children_of
from hallplan_hybrid.search.kernels.records import MAX_POINTS
from hallplan_hybrid.search.periods.islands import Epoch, run_epoch
from hallplan_hybrid.search.periods.start import period_islands
from hallplan_hybrid.search.rows.records import MAX_ROWS
from hallplan_hybrid.search.slicing.records import MAX_LEAVES
from tests.support.building.designs import planted
from tests.support.building.works import machine_chain, works
from tests.support.futures import WORST, given_roads, growing, tiled, with_scenarios
from tests.support.search import (
    CORRIDOR,
    COST,
    DESIGN,
    FREE,
    FRONTAGE,
    LATTICE,
    ROWS,
    SKYLINE,
    SLICING,
    anneal,
    workspace_for,
)
from tests.support.service import ROOT
from tests.support.sites import site
from tests.support.structures import corridor, crammed, partition

SECONDS = 600
# Dense loops take the points sixteen at a time.
MOST_POINTS = MAX_POINTS - 16


def squares(count, length, depth):
    departments = tuple(Department(f"d{place}", 1, 1) for place in range(count))
    return Problem(Hall(length, depth), departments, flows=(Flow("d0", f"d{count - 1}", 1),))


def largest_plant():
    """The most movable departments and docks, each with a flow along the aisles, in a hall for the most rows."""
    plant = squares(MAX_ROWS - 1, 12, 2 * MAX_ROWS)
    docks = tuple(Dock(f"dock{place}", 0, place) for place in range(MOST_POINTS - len(plant.departments)))
    flows = (Flow(item.id, docks[place % len(docks)].id, 1) for place, item in enumerate(plant.departments))
    return replace(
        plant,
        docks=docks,
        flows=tuple(flows),
        handling=Handling(metric=Metric.AISLES, aisle_reach=6),
        aisles=(Aisle("main", Point(6, 0), Point(6, 2 * MAX_ROWS), 1),),
    )


def heap():
    """More machines than their road can serve, each with a zone and a proximity, and more breaches than are listed."""
    shop = machine_chain(600, road_length=12)
    ids = tuple(item.id for item in shop.departments)
    return replace(
        shop,
        departments=tuple(replace(item, zone_ids=("all",)) for item in shop.departments),
        zones=(Zone("all", Rectangle(0, 0, 12, 20)),),
        proximities=(Proximity(ids, ids[:2], 0),) * (MAX_LISTED // len(ids)),
    )


def small_cases():
    yield squares(7, 4, 2), COST, LATTICE
    yield partition(1, 9, rigid=0.3, with_obstacles=True), COST, SLICING
    for count in (4, 30):
        yield corridor(count, count, 2), COST, CORRIDOR
    for count in (1, 2, 16):
        yield site(count, count)[0], tuple(Objective), ROWS
        yield site(count, count, arrangement=Arrangement.FREE)[0], tuple(Objective), FREE
    yield works(3, arrangement=Arrangement.ROWS)[0], tuple(Objective), ROWS
    yield works(3)[0], tuple(Objective), FREE
    for count in (1, 12):
        yield machine_chain(count), tuple(Objective), FRONTAGE
    for seed in (1, 2):
        yield planted(seed)[0], tuple(Objective), DESIGN
    yield with_scenarios(squares(7, 4, 2), 1), WORST, LATTICE
    yield with_scenarios(site(2, 5)[0], 1), tuple(Objective), ROWS
    yield with_scenarios(works(3)[0], 1, count=100), tuple(Objective), FREE


def cases_at_capacity():
    yield largest_plant(), COST, ROWS
    yield replace(largest_plant(), arrangement=Arrangement.FREE), COST, FREE
    yield partition(1, MAX_LEAVES), COST, SLICING
    yield squares(400, 20, 20), COST, LATTICE
    yield corridor(1, 200, 2), COST, CORRIDOR
    yield heap(), COST, FRONTAGE


def run_every_kernel():
    rng = np.random.default_rng(0)
    for problem, objectives, encodings in small_cases():
        _, workspace = workspace_for(problem, objectives, encodings=encodings)
        genome = workspace.encoding.seeder.shuffled(rng)
        anneal(workspace, genome, 1500)
        workspace.encoding.seeder.placed(rng, workspace.data.hall.typical)
        children_of(genome[None], genome[None], np.ones(1, np.int64), np.ones(1), np.ones(2), rng)
        if encodings == ROWS:
            run = AnnealingRun(genome, Scalarisation(np.ones(len(Objective))), 1, 0.1, 300, workspace.encoding.settings)
            Annealer().anneal_batch(workspace, [run, run])
        print(workspace.counts["exact_placement"])
    for problem, objectives, encodings in cases_at_capacity():
        _, workspace = workspace_for(problem, objectives, encodings=encodings)
        genome = workspace.encoding.seeder.shuffled(rng)
        if encodings == ROWS:
            # Every row that the state holds is then in use.
            genome[1] = 1 + 2 * np.arange(genome.shape[1]) % (2 * workspace.data.own.max_rows)
        run = AnnealingRun(
            genome, Scalarisation(np.ones(len(Objective))), 1, 1, 50, AnnealingSettings(encodings[-1], 1)
        )
        annealer = Annealer()
        annealer.resume(workspace, run)
        annealer.advance(workspace, run, run.length)
        workspace.decoder.load(genome)
        annealer.place(workspace, genome, workspace.encoding.work_to_place + 1)
        print(workspace.counts["exact_placement"])
    anneal_every_kind_of_periods(rng)
    pack_between_obstacles(rng)


def pack_between_obstacles(rng):
    _, workspace = workspace_for(crammed(1, 40, 0.8, gap=1, with_obstacles=True), COST, encodings=SKYLINE)
    settings = workspace.phase.encodings[-1].settings
    genome = workspace.encoding.seeder.shuffled(rng)
    run = AnnealingRun(genome, Scalarisation(np.ones(len(Objective))), settings.cold, settings.cold, 40_000, settings)
    annealer = Annealer()
    annealer.resume(workspace, run)
    annealer.advance(workspace, run, run.length)
    print(workspace.archive.fresh.sum())


def anneal_every_kind_of_periods(rng):
    for problem, layout in (tiled(1, 3, 3, periods=4), growing(*works(3), 1), growing(*given_roads(), 1)):
        periods = Periods(problem)
        layouts = tuple(periods.present(period, layout) for period in range(len(periods)))
        [island] = period_islands(periods, (), [rng])
        run_epoch(None, island, Epoch(layouts, 20_000, 20_000), lambda: False)


@pytest.mark.timeout(SECONDS + 10)
def test_no_kernel_reads_or_writes_outside_an_array():
    # Lightly optimised code compiles sooner. Unoptimised code holds addresses, and so is never cached.
    settings = os.environ | {"NUMBA_BOUNDSCHECK": "1", "NUMBA_OPT": "1"}
    script = "import numba, tests.test_bounds_checking as t; assert numba.config.BOUNDSCHECK; t.run_every_kernel()"
    command = [sys.executable, "-c", script]
    done = subprocess.run(command, env=settings, cwd=ROOT, capture_output=True, text=True, timeout=SECONDS)
    assert done.returncode == 0, done.stderr
    assert len(done.stdout.split()) == 26
    assert all(map(int, done.stdout.split()))


def test_the_time_out_of_that_test_comes_before_the_one_that_ends_the_process(pytestconfig):
    assert float(pytestconfig.getini("faulthandler_timeout")) > SECONDS + 10


def test_one_more_than_the_capacity_is_refused():
    with pytest.raises(ValueError, match="movable departments"):
        workspace_for(squares(MAX_ROWS, 100, 100), COST)
    docks = tuple(Dock(f"dock{place}", 0, 0) for place in range(MOST_POINTS))
    with pytest.raises(ValueError, match="departments and docks"):
        workspace_for(replace(squares(2, 4, 4), docks=docks[1:]), COST)
