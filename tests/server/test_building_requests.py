"""Pins, tolerances and the fields of a plan that can be built, through a real server."""

import pytest

from hallplan.v1 import run_service_pb2 as runs
from hallplan.v1.layout_pb2 import Placement
from hallplan.v1.optimization_pb2 import OptimizeRequest
from hallplan.v1.validation_pb2 import ValidateLayoutRequest
from hallplan_server.messages.convert import problem_to_message
from tests.support.building.designs import planted
from tests.support.building.machine_shop import area, machine_shop
from tests.support.cluster import loopback_cluster
from tests.support.servers import ServerProcess
from tests.support.service import LONG, ended, faults, is_valid_front, refusal, watch

SHOP = machine_shop()
PIN = Placement(id="lathe", x=20, y=12)
OPTIONS = {"max_generations": 6, "seed": 5, "islands": 2, "pinned": [PIN]}


def keeps_the_pin(front):
    return is_valid_front(front, SHOP) and all(PIN in member.layout.placements for member in front)


def test_a_call_a_run_and_a_cluster_give_one_front_that_keeps_the_pin(shared_server):
    pytest.importorskip("distributed")
    request = OptimizeRequest(problem=SHOP, options=OPTIONS)
    front = shared_server.layouts.Optimize(request).front
    assert keeps_the_pin(front) and all(member.objectives.moves >= 1 for member in front)
    run = shared_server.runs.CreateRun(runs.CreateRunRequest(problem=SHOP, options=OPTIONS)).run
    assert ended(shared_server, run.id).result.front == front
    with loopback_cluster() as cluster, ServerProcess(scheduler=cluster.address, max_solves=1) as server:
        assert server.layouts.Optimize(request).front == front
        assert not server.events("searching_locally")


def test_a_call_a_run_and_a_cluster_design_the_same_aisles(shared_server):
    pytest.importorskip("distributed")
    problem = problem_to_message(planted(1, 6)[0])
    options = {"max_generations": 3, "seed": 5, "islands": 2}
    request = OptimizeRequest(problem=problem, options=options)
    front = shared_server.layouts.Optimize(request).front
    assert is_valid_front(front, problem) and all(member.layout.aisles for member in front)
    run = shared_server.runs.CreateRun(runs.CreateRunRequest(problem=problem, options=options)).run
    assert ended(shared_server, run.id).result.front == front
    with loopback_cluster() as cluster, ServerProcess(scheduler=cluster.address, max_solves=1) as server:
        assert server.layouts.Optimize(request).front == front
        assert not server.events("searching_locally")


def test_a_resumed_run_keeps_the_pin(tmp_path):
    request = runs.CreateRunRequest(problem=SHOP, options=LONG | {"pinned": [PIN]})
    with ServerProcess(data_dir=tmp_path, max_solves=1) as server:
        run_id = server.runs.CreateRun(request).run.id
        next(run for run in watch(server, run_id) if run.snapshot.front)
    with ServerProcess(data_dir=tmp_path, max_solves=1) as server:
        server.wait_for_event("serving")
        saved = next(watch(server, run_id))
        next(run for run in watch(server, run_id) if run.progress.steps > saved.progress.steps)
        assert keeps_the_pin(server.runs.StopRun(runs.StopRunRequest(id=run_id)).run.result.front)


@pytest.mark.parametrize(
    "fields",
    [
        {"tolerance": -0.01},
        {"tolerance": 0.11},
        {"tolerance": float("nan")},
        {"tolerance": 0.01, "cross_check": True},
        {"tolerance": 0.01, "sketch": {"sequence": ["lathe", "press", "fan"]}},
    ],
)
def test_a_tolerance_that_cannot_apply_is_refused(shared_server, fields):
    request = ValidateLayoutRequest(problem=SHOP, **fields)
    assert set(faults(refusal(shared_server.layouts.ValidateLayout, request))) == {"tolerance"}


def test_a_shift_within_the_tolerance_is_no_move(shared_server):
    layout = machine_shop().current_layout
    layout.placements[1].x += 0.004

    def validate(tolerance):
        request = ValidateLayoutRequest(problem=SHOP, layout=layout, tolerance=tolerance, with_moving_plan=True)
        return shared_server.layouts.ValidateLayout(request)

    strict, tolerant = validate(0), validate(0.005)
    assert (strict.objectives.moves, len(strict.moving_plan.steps)) == (1, 1)
    assert (tolerant.objectives.moves, len(tolerant.moving_plan.steps)) == (0, 0)
    assert any("tolerance" in warning.message for warning in strict.warnings) and not tolerant.warnings


@pytest.mark.parametrize(
    ("spoil", "field"),
    [
        (lambda problem: problem.departments[2].walls.append(0), "problem.departments[2].walls[1]"),
        (lambda problem: problem.departments[2].walls.append(9), "problem.departments[2].walls[1]"),
        (lambda problem: problem.zones.add(id="bay"), "problem.zones[2].area"),
        (lambda problem: [problem.zones.add(id=f"z{n}", area=area(0, 0, 1, 1)) for n in range(999)], "problem.zones"),
        (lambda problem: problem.proximities.extend(1000 * [SHOP.proximities[0]]), "problem.proximities"),
    ],
)
def test_a_bad_new_field_is_named(shared_server, spoil, field):
    problem = machine_shop()
    spoil(problem)
    assert field in faults(refusal(shared_server.layouts.ValidateLayout, ValidateLayoutRequest(problem=problem)))
