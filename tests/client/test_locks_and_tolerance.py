"""Pins, tolerances and the vehicle, through the library and the command."""

import re

import pytest

from hallplan.v1.layout_pb2 import Placement
from hallplan.v1.layout_service_pb2_grpc import LayoutServiceServicer, add_LayoutServiceServicer_to_server
from hallplan.v1.optimization_pb2 import StreamOptimizeResponse
from hallplan_client import InvalidArgumentError, write_problem
from tests.support.building.machine_shop import machine_shop
from tests.support.commands import SHOP, scripted_server, write_json

QUICK = "--seed 1 --islands 1 --max-generations 3"
START = {"placements": [{"id": "saw", "x": 16, "y": 9}]}


@pytest.fixture
def rounded():
    """The lathe's working space reaches a millimetre into the road."""
    problem = machine_shop()
    problem.current_layout.placements[0].y -= 0.001
    problem.current_layout.placements[2].x = 21
    write_problem(problem, "rounded.json")
    return problem


def test_a_tolerance_passes_a_rounded_layout(client, rounded):
    assert [client.validate(rounded, tolerance=metres).valid for metres in (0, 0.0005, 0.002)] == [False, False, True]


def test_the_command_names_the_flag_for_a_rounded_layout(hallplan, rounded):
    told = hallplan("validate rounded.json")
    assert told.status == 1 and "SPACE: " in told.out and re.search(r"of 0\.002 .* --tolerance", told.err)
    told = hallplan("validate rounded.json --tolerance 0.002")
    assert told.status == 0 and "--tolerance" not in told.err
    told = hallplan("validate rounded.json --tolerance 1")
    assert told.status == 2 and "tolerance" in told.err


def test_the_vehicle_flag_replaces_the_problems(hallplan):
    problem = machine_shop()
    problem.departments.add(id="bin", length=1, depth=1, fixed={"x": 5.75, "y": 15})
    write_problem(problem, "works.json")
    assert hallplan("validate works.json").status == 0
    told = hallplan("validate works.json --vehicle-width 3")
    assert told.status == 1 and "APPROACH: The vehicle cannot reach the dock gate" in told.out
    assert "2 named zones, 1 proximity rule" in hallplan("import works.json --out works.xlsx").out


def test_every_search_method_sends_its_pins(client, shop):
    pinned = [Placement(id="sow")]
    for search in (
        client.optimize,
        client.create_run,
        lambda *args, **options: list(client.stream_optimize(*args, **options)),
    ):
        with pytest.raises(InvalidArgumentError) as refusal:
            search(shop, pinned=pinned)
        assert [fault.field for fault in refusal.value.faults] == ["options.pinned[0].id"]


@pytest.mark.parametrize(
    ("flags", "pins"),
    [
        ("--lock Saw --lock paint,saw", [("saw", 3, 3), ("paint", 10, 10)]),
        ("--lock saw --start start.json", [("saw", 16, 9)]),
        ("--lock saw --current start.json", [("saw", 16, 9)]),
    ],
)
def test_a_run_keeps_the_pins_that_its_locks_give(hallplan, client, flags, pins):
    write_json("start.json", START)
    run_id = hallplan(f"runs create shop.json {flags} {QUICK}").out.strip()
    pinned = client.get_run(run_id).options.pinned
    client.delete_run(run_id)
    assert [(pin.id, pin.x, pin.y) for pin in pinned] == pins


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("shop.json --lock sow", "--lock: 'sow' is not a department; did you mean 'saw'?"),
        ("twins.json --lock Cutter", "'Cutter' could be 'saw', 'press', 'paint'; write the id"),
        ("twins.json --lock saw", "--lock needs a layout to take the places from; give --start"),
        ("shop.json --lock press --start start.json", "the first --start layout does not place 'press'"),
        ("shop.json --lock saw --start twice.json", "places 'saw' 2 times"),
    ],
)
def test_a_lock_that_gives_no_placement_is_refused(hallplan, line, message):
    write_json("start.json", START)
    write_json("twice.json", {"placements": 2 * START["placements"]})
    write_json(
        "twins.json", {"hall": SHOP["hall"], "departments": [it | {"name": "Cutter"} for it in SHOP["departments"]]}
    )
    told = hallplan(f"optimize {line}")
    assert told.status == 2 and message in told.err


def test_the_conflict_of_an_infeasible_answer_is_printed(hallplan):
    class Refusing(LayoutServiceServicer):
        def StreamOptimize(self, request, context):
            conflicts = [{"message": f"{pin.id} stays at x = {pin.x:g}."} for pin in request.options.pinned]
            conflicts.append({"rule": "RULE_CLEARANCE", "message": "They stay 1 m apart."})
            result = {"termination": {"reason": "REASON_INFEASIBLE"}, "diagnosis": {"conflicts": conflicts}}
            yield StreamOptimizeResponse(result=result)

    with scripted_server(add_LayoutServiceServicer_to_server, Refusing()) as address:
        told = hallplan(f"optimize shop.json --lock saw,press --server {address}")
    assert told.status == 1 and "no valid layout with these locks" in told.out
    assert "  - saw stays at x = 3.\n  - press stays at x = 10.\n  - They stay 1 m apart.\n" in told.out


def test_the_search_leaves_a_locked_department_where_it_is(hallplan):
    write_json("start.json", START)
    front = hallplan(f"optimize shop.json --start start.json --lock saw {QUICK} --json").json["front"]
    saws = [place for item in front for place in item["layout"]["placements"] if place["id"] == "saw"]
    assert {(place["x"], place["y"]) for place in saws} == {(16, 9)}


def test_the_search_names_the_locks_that_cannot_hold(hallplan):
    told = hallplan(f"optimize shop.json --lock saw,press {QUICK}")
    conflict = told.out.partition("These cannot all hold:")[2]
    assert told.status == 1 and "with these locks" in told.out
    assert "saw" in conflict and "press" in conflict and "paint" not in conflict
