"""Scenarios and stages over the wire."""

import gzip
import signal

import pytest

from hallplan.v1.run_service_pb2 import RUN_STATE_FINISHED
from hallplan.v1.termination_pb2 import REASON_INFEASIBLE, REASON_OPTIMAL
from hallplan_client import Client, InvalidArgumentError, example
from hallplan_documents.scenarios import period_problem
from hallplan_server.runs.store import FILE_NAME
from tests.support.futures import swapping_shop
from tests.support.servers import ServerProcess
from tests.support.service import ROOT


@pytest.fixture(scope="module")
def client(server_address):
    with Client(server_address) as connected:
        yield connected


def kf_in_periods():
    problem = example("kf")
    flows = list(problem.flows)
    del problem.flows[:]
    problem.scenarios.add(id="first", flows=flows[::2], absent=[problem.departments[0].id])
    problem.scenarios.add(id="second", flows=flows[1::2], weight=2)
    return problem


def assert_validates(client, problem, stages):
    assert len(stages) == len(problem.scenarios)
    for period, stage in zip(problem.scenarios, stages, strict=True):
        verdict = client.validate(period_problem(problem, period), stage.layout)
        assert verdict.valid and verdict.objectives.handling_cost == pytest.approx(stage.objectives.handling_cost)


def faults_of(call, *arguments, **options):
    with pytest.raises(InvalidArgumentError) as refusal:
        call(*arguments, **options)
    return [fault.field for fault in refusal.value.faults]


@pytest.mark.parametrize(
    ("change", "field"),
    [
        (lambda period: period.ClearField("id"), "id"),
        (lambda period: setattr(period, "id", "now"), "id"),
        (lambda period: setattr(period, "weight", 0), "weight"),
        (lambda period: setattr(period, "weight", float("nan")), "weight"),
        (lambda period: period.absent.append("gate"), "absent[1]"),
        (lambda period: period.absent.append("lathe"), "absent[1]"),
        (lambda period: setattr(period.flows[0], "target", "lathe"), "flows[0].target"),
    ],
)
def test_a_bad_scenario_is_a_field_fault(client, change, field):
    problem = swapping_shop()
    change(problem.scenarios[1])
    assert faults_of(client.plan_stages, problem) == [f"problem.scenarios[1].{field}"]
    assert faults_of(client.optimize, problem) == [f"problem.scenarios[1].{field}"]


def test_what_needs_scenarios_is_refused_without_them_and_so_are_too_many(client):
    problem = example("kf")
    assert faults_of(client.plan_stages, problem) == ["problem.scenarios"]
    assert faults_of(client.create_stages_run, problem) == ["problem.scenarios"]
    assert faults_of(client.optimize, problem, objectives=["worst-handling-cost"]) == ["options.objectives[0]"]
    for number in range(101):
        problem.scenarios.add(id=str(number))
    assert faults_of(client.optimize, problem) == ["problem.scenarios"]


def test_a_period_with_no_department_is_a_fault_only_for_stages(client):
    problem = swapping_shop()
    problem.scenarios[0].absent.extend(["saw", "mill", "drill"])
    assert faults_of(client.plan_stages, problem) == ["problem.scenarios[0].absent"]
    assert client.optimize(problem, max_generations=1).front


def test_the_worst_cost_is_reported_bounded_and_weighed(client):
    problem = swapping_shop()
    objectives = ["handling-cost", "worst-handling-cost"]
    result = client.optimize(problem, objectives=objectives, max_generations=10, seed=1, with_bounds=True)
    worst = [solution.objectives.worst_handling_cost for solution in result.front]
    assert result.bounds[1].bound <= min(worst)
    first = client.select(result, weights={"worstHandlingCost": 1}).ranking[0].id
    chosen = next(solution for solution in result.front if solution.id == first)
    costs = client.validate(problem, chosen.layout).figures.scenario_costs
    assert [cost.id for cost in costs] == ["now", "soon", "later"]
    assert max(cost.handling_cost for cost in costs) == min(worst)
    del problem.scenarios[:]
    assert not client.validate(problem, chosen.layout).objectives.HasField("worst_handling_cost")


def test_a_call_a_stream_and_a_run_give_the_same_stages(client):
    problem = swapping_shop()
    options = {"max_generations": 10, "seed": 2, "islands": 2}
    result = client.plan_stages(problem, **options)
    assert result.total_cost == result.bound == 56 and result.termination.reason == REASON_OPTIMAL
    assert result.saving == result.single.total_cost - 56 > 0
    assert_validates(client, problem, result.stages)
    *_, last = client.stream_plan_stages(problem, **options)
    *_, run = client.watch_run(client.create_stages_run(problem, **options).id)
    assert run.state == RUN_STATE_FINISHED and run.plans_stages
    assert last.result.stages == run.stages_result.stages == result.stages


def test_a_period_with_no_layout_is_named(client):
    problem = swapping_shop()
    problem.hall.length = 7
    del problem.scenarios[1].absent[:]
    result = client.plan_stages(problem)
    assert (result.failed_period, result.termination.reason) == ("soon", REASON_INFEASIBLE)
    assert result.diagnosis.termination.reason == REASON_INFEASIBLE and not result.stages


def test_a_stream_shows_valid_stages_and_closing_it_frees_the_server(client):
    problem = kf_in_periods()
    for _ in range(3):
        events = client.stream_plan_stages(problem, time_limit=600)
        snapshot = next(event.snapshot for event in events if event.HasField("snapshot"))
        assert next(event.progress for event in events if event.progress.HasField("total_cost")).total_cost > 0
        events.close()
        assert_validates(client, problem, snapshot.stages)


def test_a_run_in_the_store_of_an_earlier_release_goes_on_after_a_restart(tmp_path):
    (tmp_path / FILE_NAME).write_bytes(gzip.decompress((ROOT / "tests/data/runs-v2.sqlite3.gz").read_bytes()))
    problem = kf_in_periods()
    with ServerProcess(data_dir=tmp_path) as server, Client(server.address) as client:
        earlier = {run.id for run in client.list_runs()}
        for run_id in earlier:
            client.stop_run(run_id)
        run_id = client.create_stages_run(problem, time_limit=600).id
        before = next(run for run in client.watch_run(run_id) if run.stages_snapshot.stages)
        server.process.send_signal(signal.SIGTERM)
        assert server.process.wait(60) == 0
    with ServerProcess(data_dir=tmp_path) as server, Client(server.address) as client:
        assert {run.id for run in client.list_runs()} == {*earlier, run_id}
        saved = client.get_run(run_id)
        next(run for run in client.watch_run(run_id) if run.progress.steps > saved.run.progress.steps)
        result = client.stop_run(run_id).stages_result
        assert_validates(client, problem, result.stages)
    assert saved.stage_options.time_limit_seconds == 600
    assert result.seed == before.stages_snapshot.seed and result.total_cost <= before.stages_snapshot.total_cost
