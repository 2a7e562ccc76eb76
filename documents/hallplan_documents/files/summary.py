"""The few figures by which a planner can check what was read."""

import math
from collections.abc import Sequence, Sized

from hallplan.v1.problem_pb2 import Flow, Hall, Problem
from hallplan.v1.reading_pb2 import FlowTotal, ReadSummary
from hallplan_documents.errors import counted, listed, quoted


def summary_of(problem: Problem) -> ReadSummary:
    """Returns the departments' area, the hall with its fill, and the sums of the flows."""
    area = math.fsum(item.area or item.length * item.depth for item in problem.departments)
    floor = _floor(problem.hall)
    return ReadSummary(
        departments=len(problem.departments),
        department_area=area,
        hall_length=problem.hall.length,
        hall_depth=problem.hall.depth,
        fill=area / floor if floor else 0,
        flows=[_total("", problem.flows), *(_total(item.id, item.flows) for item in problem.scenarios)],
    )


def checkable(problem: Problem) -> Problem:
    """The problem, with a stand-in if it is a drawn hall that has no departments yet, so that a server can check it."""
    checked = Problem()
    if problem.HasField("drawing") and not problem.departments:
        checked.departments.add(id="no department yet", length=0.01, depth=0.01)
    checked.MergeFrom(problem)
    return checked


def summary_lines(problem: Problem) -> list[str]:
    """The summary in words, with a count of whatever else the problem holds."""
    summary = summary_of(problem)
    own, *scenarios = summary.flows
    hall = f"a hall of {summary.hall_length:g} x {summary.hall_depth:g} m"
    departments = f"{counted(summary.departments, 'department')} of {_figure(summary.department_area)} m2"
    fill = f"{summary.fill:.0%}" if summary.fill >= 0.01 or not summary.fill else "under 1%"
    lines = [f"Read {departments} in {hall}, which is {fill} full."]
    if own.count or not scenarios:
        lines.append(f"{_flows(own)}{', in every scenario' if scenarios else ''}." if own.count else "No flows.")
    if scenarios:
        each = [f"{quoted(total.scenario)} ({_flows(total)})" for total in scenarios]
        lines.append(f"{counted(len(scenarios), 'scenario')}: {listed(each)}.")
    others: dict[str, Sized] = {
        "relationship": problem.relationships,
        "pair clearance": problem.clearance.pairs,
        "dock": problem.docks,
        "keep-out": problem.keep_outs,
        "aisle": problem.aisles,
        "named zone": problem.zones,
        "proximity rule": problem.proximities,
        "current placement": problem.current_layout.placements,
        "current aisle": problem.current_layout.aisles,
    }
    if parts := [counted(len(items), noun) for noun, items in others.items() if items]:
        lines.append(f"Also {', '.join(parts)}.")
    return lines


def _total(scenario: str, flows: Sequence[Flow]) -> FlowTotal:
    return FlowTotal(scenario=scenario, count=len(flows), quantity=sum(flow.quantity for flow in flows))


def _floor(hall: Hall) -> float:
    corners = list(hall.outline)
    if not corners:
        return hall.length * hall.depth
    return abs(sum(a.x * b.y - a.y * b.x for a, b in zip(corners, corners[1:] + corners[:1], strict=True))) / 2


def _flows(total: FlowTotal) -> str:
    return f"{counted(total.count, 'flow')} of {_figure(total.quantity)} in all"


def _figure(value: float) -> str:
    return f"{value:,.2f}".rstrip("0").rstrip(".") if value >= 1 else f"{value:.3g}"
