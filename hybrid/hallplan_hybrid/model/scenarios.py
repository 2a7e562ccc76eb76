"""A problem with scenarios, restated: for one scenario's flows, for one period, and for all periods at once."""

from collections.abc import Collection
from dataclasses import replace

from hallplan_hybrid.model.layout import Layout
from hallplan_hybrid.model.problem import Flow, Problem, Proximity, Scenario


def for_scenario(problem: Problem, chosen: Scenario) -> Problem:
    """The handling cost is that scenario's. The others weigh nothing, and their flows still bind the rules."""
    scenarios = (replace(scenario, weight=float(scenario is chosen)) for scenario in problem.scenarios)
    return replace(problem, scenarios=tuple(scenarios))


def in_period(problem: Problem, period: Scenario) -> Problem:
    """With that period's flows. It lacks the absent departments, whatever names them, and a current layout."""
    absent = set(period.absent)
    design = problem.aisle_design
    pairs = tuple(pair for pair in problem.clearance.pairs if absent.isdisjoint((pair.a, pair.b)))
    return replace(
        problem,
        departments=tuple(item for item in problem.departments if item.id not in absent),
        flows=_flows_without(problem.flows + period.flows, absent),
        relationships=tuple(item for item in problem.relationships if absent.isdisjoint((item.a, item.b))),
        clearance=replace(problem.clearance, pairs=pairs),
        proximities=_proximities_without(problem, absent),
        aisle_design=design and replace(design, max_aisles=problem.max_aisles),
        current_layout=None,
        scenarios=(),
    )


def as_one_period(problem: Problem) -> Problem:
    """One period that lasts as long as all of them, with their mean flows.

    A layout of it holds in each period, and its total cost is that of stages which never move anything again.
    """
    periods = problem.scenarios
    ever_absent = {name for period in periods for name in period.absent}
    always = _flows_without(problem.flows, ever_absent)
    at_times = tuple(flow for flow in problem.flows if _names_any(flow, ever_absent))
    present = [replace(period, flows=_flows_without(at_times + period.flows, period.absent)) for period in periods]
    flows = replace(problem, flows=always, scenarios=tuple(present)).mean_flows
    # A target that is absent cannot be the one in reach.
    narrower = (item for period in periods for item in _proximities_without(problem, set(period.absent)))
    current = problem.current_layout
    return replace(
        problem,
        flows=flows,
        proximities=tuple(dict.fromkeys((*problem.proximities, *narrower))),
        current_layout=current and without(current, periods[0].absent),
        scenarios=(Scenario("all", sum(period.weight for period in periods)),),
    )


def without(layout: Layout, absent: Collection[str]) -> Layout:
    """The layout with its aisles, less those departments."""
    absent = set(absent)
    return Layout(tuple(placement for placement in layout if placement.id not in absent), layout.aisles)


def _names_any(flow: Flow, ids: Collection[str]) -> bool:
    return flow.source in ids or flow.target in ids


def _flows_without(flows: tuple[Flow, ...], absent: Collection[str]) -> tuple[Flow, ...]:
    absent = set(absent)
    return tuple(flow for flow in flows if not _names_any(flow, absent))


def _proximities_without(problem: Problem, absent: set[str]) -> tuple[Proximity, ...]:
    kept = []
    for proximity in problem.proximities:
        departments = tuple(name for name in proximity.departments if name not in absent)
        targets = tuple(name for name in proximity.targets if name not in absent)
        if departments and targets:
            kept.append(Proximity(departments, targets, proximity.max_distance))
    return tuple(kept)
