"""A problem's scenarios as drawings and reports need them."""

import math
from collections.abc import Iterator

from hallplan.v1.problem_pb2 import METRIC_AISLES, Flow, Problem, Scenario


def weight_of(scenario: Scenario) -> float:
    """Its share in the mean, or its length as a period."""
    return scenario.weight if scenario.HasField("weight") else 1.0


def all_flows(problem: Problem) -> list[Flow]:
    """The problem's own, and then each scenario's."""
    return [*problem.flows, *(flow for scenario in problem.scenarios for flow in scenario.flows)]


def mean_quantities(problem: Problem) -> Iterator[tuple[Flow, float]]:
    """The same flows, each with its quantity cut to its scenario's share of the weights."""
    total = sum(map(weight_of, problem.scenarios))
    for flow in problem.flows:
        yield flow, flow.quantity
    for scenario in problem.scenarios:
        share = weight_of(scenario) / total if total else 0.0
        for flow in scenario.flows:
            yield flow, flow.quantity * share


def period_problem(problem: Problem, period: Scenario) -> Problem:
    """The problem that a stage is a layout of: without the absent departments, and whatever names them."""
    absent = set(period.absent)
    flows = [flow for flow in (*problem.flows, *period.flows) if absent.isdisjoint((flow.source, flow.target))]
    part = Problem()
    part.CopyFrom(problem)
    for field in ("departments", "flows", "relationships", "proximities", "scenarios", "current_layout"):
        part.ClearField(field)
    part.departments.extend(item for item in problem.departments if item.id not in absent)
    part.flows.extend(flows)
    part.relationships.extend(item for item in problem.relationships if absent.isdisjoint((item.a, item.b)))
    del part.clearance.pairs[:]
    part.clearance.pairs.extend(pair for pair in problem.clearance.pairs if absent.isdisjoint((pair.a, pair.b)))
    for item in problem.proximities:
        departments = [name for name in item.departments if name not in absent]
        targets = [name for name in item.targets if name not in absent]
        if departments and targets:
            part.proximities.add(departments=departments, targets=targets, max_distance=item.max_distance)
    if part.HasField("aisle_design"):
        _keep_design(problem, part)
    return part


def _keep_design(problem: Problem, part: Problem) -> None:
    """The most aisles stay those of the whole problem. A design needs a flow on them, which may have no quantity."""
    part.aisle_design.max_aisles = problem.aisle_design.max_aisles or 2 + math.ceil(math.sqrt(len(problem.departments)))
    ids = [item.id for item in part.departments] + [item.id for item in part.docks]
    if len(ids) > 1 and not any((flow.metric or part.handling.metric) == METRIC_AISLES for flow in part.flows):
        part.flows.add(source=ids[0], target=ids[1], metric=METRIC_AISLES)


def period_title(problem: Problem, period_id: str) -> str:
    """The heading of a stage's drawing."""
    return f"{problem.name}: {period_id}" if problem.name else period_id
