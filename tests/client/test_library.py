import pickle
import sys

import grpc
import psutil
import pytest

import hallplan_client
from hallplan.v1 import run_service_pb2 as runs
from hallplan.v1.layout_pb2 import Layout
from hallplan.v1.objectives_pb2 import OBJECTIVE_ENVELOPE_AREA, OBJECTIVE_HANDLING_COST
from hallplan.v1.optimization_pb2 import ALGORITHM_NSGA2, OptimizeOptions, OptimizeResponse
from hallplan.v1.relationships_pb2 import SlpSettings
from hallplan.v1.rules_pb2 import RULE_CLEARANCE
from hallplan.v1.run_service_pb2_grpc import RunServiceServicer, add_RunServiceServicer_to_server
from hallplan.v1.selection_pb2 import Comparison, SelectLayoutRequest
from hallplan.v1.termination_pb2 import LIMIT_GENERATIONS, REASON_FEASIBLE, REASON_INFEASIBLE
from hallplan.v1.validation_pb2 import Sketch
from hallplan_client import (
    Client,
    DeadlineExceededError,
    InvalidArgumentError,
    NotFoundError,
    ResourceExhaustedError,
    UnavailableError,
)
from hallplan_client.messages import optimize_options
from tests.support.commands import LEAST_COST, run_process, scripted_server

TWO = OptimizeResponse(
    front=[
        {"id": "cheap", "objectives": {"handling_cost": 1, "closeness": 1, "envelope_area": 9}},
        {"id": "small", "objectives": {"handling_cost": 9, "closeness": 2, "envelope_area": 1}},
    ]
)


def test_the_public_names_are_the_promised_ones():
    promised = """Client DeadlineExceededError Fault InputError InvalidArgumentError NotFoundError ReadOptions
        ResourceExhaustedError ServiceError Tls UnauthenticatedError UnavailableError draw example read_layout
        read_problem read_problem_with_report write_problem"""
    assert hallplan_client.__all__ == promised.split()
    assert all(callable(getattr(hallplan_client, name)) for name in hallplan_client.__all__)


def test_the_library_and_the_command_load_nothing_heavy():
    heavy = "ortools numba numpy ezdxf jinja2 xlsxwriter python_calamine hallplan_hybrid"
    script = f"import sys, hallplan_client.cli.app; print([name for name in {heavy.split()} if name in sys.modules])"
    assert run_process(sys.executable, "-c", script).out.strip() == "[]"


def test_validate_takes_the_current_layout_another_or_a_sketch(client, shop):
    [violation] = client.validate(shop).violations
    assert (violation.rule, violation.required, violation.actual) == (RULE_CLEARANCE, 1, 0)
    assert client.validate(shop, Layout()).violation_count == 3
    completion = client.validate(shop, Sketch(rows=[{"ids": ["press", "saw"]}]), time_limit=60).layout
    at = {placement.id: placement for placement in completion.placements}
    assert at["press"].x < at["saw"].x
    assert client.validate(shop, completion, cross_check=True, time_limit=60).termination.reason == REASON_FEASIBLE


def test_repair_keeps_what_is_locked(client, shop):
    repaired = client.repair(shop, locked="saw", goal="fewest-moves", time_limit=60)
    assert [move.id for move in repaired.moves] == ["press"]
    assert client.repair(shop, locked=["saw", "press"], time_limit=60).termination.reason == REASON_INFEASIBLE


def test_diagnose_bounds_and_relationships(client, shop):
    [bound] = client.bounds(shop, objectives="handling_cost", time_limit=60).bounds
    assert (bound.objective, bound.best) == (OBJECTIVE_HANDLING_COST, pytest.approx(LEAST_COST))
    assert client.relationships(shop, SlpSettings(flow_weight=2)).pairs[0].combined_value == 8
    shop.hall.depth = 8
    diagnosis = client.diagnose(shop, time_limit=60)
    assert (diagnosis.min_hall_length, diagnosis.min_hall_depth) == pytest.approx((21, 11))


def test_the_stream_ends_with_the_result_of_the_plain_call(client, shop):
    options = {"seed": 0, "max_generations": 2, "islands": 1}
    result = client.optimize(shop, **options)
    events = list(client.stream_optimize(shop, **options))
    assert [event.HasField("result") for event in events] == [False] * (len(events) - 1) + [True]
    assert (result.seed, result.termination.limit) == (0, LIMIT_GENERATIONS)
    assert result.front and events[-1].result.front == result.front


def test_every_search_option_reaches_the_request(shop):
    same = {"seed": 0, "max_generations": 3, "max_front_size": 4, "islands": 5, "with_bounds": True}
    same["with_scenario_bests"] = True
    same["alternatives"] = 3
    same["starting_layouts"] = [shop.current_layout]
    same["pinned"] = shop.current_layout.placements[:1]
    named = {"objectives": ["envelopeArea", OBJECTIVE_HANDLING_COST], "time_limit": 2, "algorithm": "nsga2"}
    named["limits"] = {"envelope-area": 6000}
    expected = OptimizeOptions(
        objectives=[OBJECTIVE_ENVELOPE_AREA, OBJECTIVE_HANDLING_COST],
        time_limit_seconds=2,
        algorithm=ALGORITHM_NSGA2,
        limits=[{"objective": OBJECTIVE_ENVELOPE_AREA, "value": 6000}],
        **same,
    )
    assert optimize_options(same | named) == expected
    assert {field.name for field, _ in expected.ListFields()} == set(OptimizeOptions.DESCRIPTOR.fields_by_name)


def test_a_misspelt_option_is_refused(client, shop):
    with pytest.raises(TypeError, match="'timelimit' is not an option"):
        client.optimize(shop, timelimit=1)
    with pytest.raises(ValueError, match="'speed' is not an objective; use handling-cost"):
        client.stream_optimize(shop, objectives=["speed"])


def test_select_weighs_what_was_optimised_unless_told_otherwise(client):
    def winner(candidates, **preferences):
        return client.select(candidates, **preferences).ranking[0].id

    for_cost = OptimizeResponse(front=TWO.front, objectives=[OBJECTIVE_HANDLING_COST])
    assert (winner(TWO.front), winner(for_cost)) == ("small", "cheap")
    assert winner(for_cost, weights={"envelope-area": 1}) == "small"
    assert winner(TWO, criteria=[Comparison(a="handlingCost", b="closeness", ratio=3)]) == "cheap"


def test_select_leaves_the_callers_request_alone(client):
    candidates = [{"id": item.id, "objectives": item.objectives} for item in TWO.front]
    request = SelectLayoutRequest(candidates=candidates, weights={"closeness": 1})
    assert dict(client.select(request, weights={"handling_cost": 3}).weights) == {"handlingCost": 1}
    assert dict(request.weights) == {"closeness": 1}


def test_a_run_from_creation_to_deletion(client, shop):
    run, again = (client.create_run(shop, request_id="library", time_limit=600) for _ in range(2))
    other = client.create_run(shop, max_generations=1)
    assert run.id == again.id
    assert [item.id for item in client.list_runs(page_size=1)][:2] == [other.id, run.id]
    next(state for state in client.watch_run(run.id) if state.snapshot.front)
    stopped = client.stop_run(run.id)
    assert stopped.state == runs.RUN_STATE_STOPPED and stopped.result.front
    assert client.get_run(run.id).problem == shop
    for made in (run, other):
        client.delete_run(made.id)
    with pytest.raises(NotFoundError):
        list(client.watch_run(run.id))


class DroppingWatch(RunServiceServicer):
    """Drops the first watch after one event, and refuses the second."""

    calls = 0

    def WatchRun(self, request, context):
        self.calls += 1
        if self.calls != 2:
            yield runs.WatchRunResponse(run={"id": f"call {self.calls}"})
        if self.calls < 3:
            context.abort(grpc.StatusCode.UNAVAILABLE, "restarting")


def test_a_watch_reattaches_for_as_long_as_it_is_told():
    with scripted_server(add_RunServiceServicer_to_server, DroppingWatch()) as address, Client(address) as client:
        assert [run.id for run in client.watch_run("any")] == ["call 1", "call 3"]
    with (
        scripted_server(add_RunServiceServicer_to_server, DroppingWatch()) as address,
        Client(address) as client,
        pytest.raises(UnavailableError, match="restarting"),
    ):
        list(client.watch_run("any", reattach_for=0))


@pytest.mark.parametrize("call", [Client.validate, lambda client, problem: list(client.stream_optimize(problem))])
def test_an_error_carries_every_fault(client, shop, call):
    shop.departments[1].length = -1
    shop.flows[0].target = "pres"
    with pytest.raises(InvalidArgumentError) as caught:
        call(client, shop)
    error = pickle.loads(pickle.dumps(caught.value))
    assert [fault.field for fault in error.faults] == ["problem.departments[1].length", "problem.flows[0].target"]
    assert (error.code, error.retry_after) == (grpc.StatusCode.INVALID_ARGUMENT, None)
    assert "did you mean 'press'?" in str(error)


def test_an_error_carries_retry_advice(busy_address, shop):
    with Client(busy_address) as client, pytest.raises(ResourceExhaustedError) as caught:
        client.validate(shop)
    assert (caught.value.retry_after, caught.value.faults) == (2.5, ())


def test_an_unreachable_server_and_a_passed_deadline(client, dead_address, shop):
    with pytest.raises(DeadlineExceededError):
        client.validate(shop, timeout=-1)
    with Client(dead_address) as lost, pytest.raises(UnavailableError):
        next(lost.watch_run("any"))


def test_a_local_client_needs_no_main_guard_and_leaves_no_process(tmp_path):
    script = tmp_path / "plain.py"
    script.write_text(
        "import psutil\n"
        "from hallplan_client import Client, example\n"
        "with Client.local() as client:\n"
        "    print(len(client.optimize(example('kf'), max_generations=1, max_front_size=1).front))\n"
        "    print(*(child.pid for child in psutil.Process().children(recursive=True)))\n"
    )
    status, out, err = run_process(sys.executable, script, HALLPLAN_TOKENS="secret", HALLPLAN_TOKEN="other")
    count, *children = out.split()
    assert (status, count, err) == (0, "1", "")
    assert children and not any(psutil.pid_exists(int(pid)) for pid in children)
