"""Responses in words and tables."""

import math
from collections.abc import Collection, Iterator, Sequence

from hallplan.v1.bounds_pb2 import Bound
from hallplan.v1.diagnosis_pb2 import DiagnoseProblemResponse
from hallplan.v1.layout_pb2 import AisleChange, Layout, Placement
from hallplan.v1.objectives_pb2 import (
    OBJECTIVE_HANDLING_COST,
    OBJECTIVE_WORST_HANDLING_COST,
    AisleLoad,
    Figures,
    Objectives,
)
from hallplan.v1.optimization_pb2 import NearestAttempt
from hallplan.v1.problem_pb2 import Problem
from hallplan.v1.relationships_pb2 import AnalyzeRelationshipsResponse
from hallplan.v1.repair_pb2 import RepairLayoutResponse
from hallplan.v1.rules_pb2 import Conflict
from hallplan.v1.selection_pb2 import SelectLayoutResponse
from hallplan.v1.termination_pb2 import REASON_INFEASIBLE, REASON_OPTIMAL, Termination
from hallplan.v1.validation_pb2 import ValidateLayoutResponse
from hallplan_client.cli.terminal import number, table
from hallplan_documents import violations
from hallplan_documents.aisles import busiest_loads, change_in_words, course
from hallplan_documents.errors import counted, listed
from hallplan_documents.objectives import MEASURES, Measure, constant_objectives, measure_of, shown
from hallplan_documents.regret import costs_in, least_costs, regrets
from hallplan_documents.units import period_of, unit_of

MAX_ROWS = 40
_MOST_CURRENT_FAULTS = 3
_MOST_STRETCHES = 5


def figure(measure: Measure, objectives: Objectives) -> str:
    """Format one objective's value with the number of decimals that suits it."""
    return number(measure.of(objectives), decimals=measure.decimals)


def shortened(lines: Sequence[str]) -> Iterator[str]:
    """Yield the first `MAX_ROWS` lines, and then how many were left out, if any."""
    yield from lines[:MAX_ROWS]
    left = len(lines) - MAX_ROWS
    if left > 0:
        yield f"... and {left:,} more; see --json."


def comparison(
    after: Objectives, before: Objectives | None, names: tuple[str, str], measures: Sequence[Measure]
) -> list[str]:
    """Tabulate the objectives `after`, with `before` and the change if given. `names` heads before and after."""
    if before is None:
        return table(("Objective", names[1]), [(item.heading, figure(item, after)) for item in measures], "<>")
    rows = [
        (item.heading, figure(item, before), figure(item, after), _change(item, before, after)) for item in measures
    ]
    return table(("Objective", *names, "Change"), rows, "<>>>")


def _change(measure: Measure, before: Objectives, after: Objectives) -> str:
    old, new = measure.of(before), measure.of(after)
    return f"{(new - old) / abs(old):+z.1%}" if abs(old) > 1e-9 else number(new, "+", measure.decimals)


def against_current(
    after: Objectives, current: Objectives, verdict: ValidateLayoutResponse, name: str, measures: Sequence[Measure]
) -> Iterator[str]:
    """Yield a comparison with the current layout, and a caution if `verdict` finds that layout invalid.

    The figures of an invalid layout may be out of any valid layout's reach.
    """
    yield from comparison(after, current, ("Current" if verdict.valid else "Current (invalid)", name), measures)
    if not verdict.valid:
        count = counted(verdict.violation_count, "violation")
        yield f"The current layout is invalid, so these changes may mislead. It has {count}:"
        lines = violations.by_culprit(verdict.violations)
        yield from (f"  {line}" for line in lines[:_MOST_CURRENT_FAULTS])
        if len(lines) > _MOST_CURRENT_FAULTS:
            yield "  ... and more; `hallplan validate` lists them."
        if advice := violations.advice(verdict.violations):
            yield advice


def broken_rules(response: ValidateLayoutResponse | NearestAttempt, subject: str = "The layout") -> Iterator[str]:
    """Yield how many violations a layout has, a list of them by the department at fault, and any advice."""
    lines = [f"  {line}" for line in violations.by_culprit(response.violations)]
    grouped = ", grouped by the department at fault" if len(lines) < len(response.violations) else ""
    yield f"{subject} is not valid: {counted(response.violation_count, 'violation')}{grouped}."
    yield from shortened(lines)
    if response.violation_count > len(response.violations):
        yield f"These are from {len(response.violations):,} of the violations, which cover every broken rule."
    if advice := violations.advice(response.violations):
        yield advice


def validation(
    response: ValidateLayoutResponse, of_sketch: bool, current: ValidateLayoutResponse | None, problem: Problem
) -> Iterator[str]:
    """Yield the verdict on a layout or the completion of a sketch, and then its figures.

    `current` is the verdict on the problem's current layout, where the response is to be compared with it.
    """
    if of_sketch:
        yield _outcome(response.valid, response.termination, response.termination.detail, "completion of the sketch")
        yield from _conflicts(response.conflicts)
        yield from _placements(response.layout)
    elif response.valid:
        yield "The layout is valid."
    else:
        yield from broken_rules(response)
    if not of_sketch and response.HasField("termination"):
        yield f"Cross-check: {response.termination.detail}"
    if response.HasField("objectives"):
        figures = response.figures
        measures = shown(
            [OBJECTIVE_WORST_HANDLING_COST] if figures.scenario_costs else [], constant_objectives(problem)
        )
        yield ""
        if current is None:
            yield from comparison(response.objectives, None, ("Current", "Layout"), measures)
        else:
            yield from against_current(response.objectives, figures.current, current, "Layout", measures)
        crossings = f", {counted(figures.flow_crossings, 'flow crossing')}" if figures.flow_crossings else ""
        yield f"Utilisation {figures.utilisation:.1%}, backflow {figures.backflow_share:.1%} of the cost{crossings}."
        if figures.aisle_length:
            yield f"The aisles are {number(figures.aisle_length)} m long, and cover {number(figures.aisle_area)} m²."
        if figures.HasField("transport_hours"):
            yield f"Loaded trips take {number(figures.transport_hours)} hours per {period_of(problem)}."
        if unit := unit_of(measure_of(OBJECTIVE_HANDLING_COST), problem):
            yield f"The handling cost is {number(response.objectives.handling_cost)} {unit}."
        yield from scenarios(figures, "Handling cost")
        yield from _busiest(figures.aisle_loads, period_of(problem))


def scenarios(figures: Figures, heading: str, rivals: Sequence[Sequence[float]] = ()) -> Iterator[str]:
    """Yield a layout's cost in each scenario and, given other valid layouts' costs, its regret against their best."""
    costs = costs_in(figures)
    if not costs:
        return
    header = ["Scenario", heading]
    rows = [[item.id, number(item.handling_cost)] for item in figures.scenario_costs]
    if rivals:
        header += ["Best found", "Regret"]
        least = least_costs([costs, *rivals])
        for row, best, regret in zip(rows, least, regrets(costs, least), strict=True):
            row += [number(best), regret.text]
    yield ""
    yield from shortened(table(header, rows, "<" + ">" * (len(header) - 1)))


def aisle_changes(changes: Sequence[AisleChange]) -> Iterator[str]:
    """Yield a line for each aisle that is to be marked out or given up."""
    if changes:
        yield ""
        yield from shortened([change_in_words(change) for change in changes])


def _busiest(loads: Sequence[AisleLoad], period: str) -> Iterator[str]:
    """Yield a table of the busiest aisles, with one stretch of each."""
    rows = []
    for load in busiest_loads(loads)[:_MOST_STRETCHES]:
        ends = [f"({end.x:z.2f}, {end.y:z.2f})" for end in (load.start, load.end)]
        total = load.forward + load.backward
        rows.append((load.aisle_id, *ends, number(total), number(load.forward), number(load.backward)))
    if rows:
        yield ""
        yield f"The busiest stretches, in units per {period}:"
        yield from table(("Aisle", "From", "To", "Load", "Forward", "Back"), rows, "<<<>>>")


def repair(response: RepairLayoutResponse, constant: Collection[int]) -> Iterator[str]:
    """Yield the outcome of a repair, its moves or conflicts, and the objectives before and after."""
    found = response.HasField("layout")
    if found and not response.moves:
        yield (
            "Only the aisles had to change." if response.aisle_changes else "The layout is valid, and is left as it is."
        )
    else:
        proof = f"{_proved(response.termination.reason == REASON_OPTIMAL)} least"
        done = f"Repaired by {counted(len(response.moves), 'move')}, of {number(response.distance)} m in all"
        if not math.isclose(response.distance, response.displacement):
            done += f", or a displacement of {number(response.displacement)} weighted by move cost"
        yield _outcome(found, response.termination, f"{done}: {proof}.", "repair")
        yield from _conflicts(response.conflicts)
    if response.moves:
        rows = []
        for move in response.moves:
            origin = place(move.before) if move.HasField("before") else "missing"
            destination = place(move.after) if move.HasField("after") else "taken out"
            rows.append((move.id, origin, destination, number(move.distance)))
        yield ""
        yield from shortened(table(("Department", "From", "To", "Metres"), rows, "<<<>"))
    yield from aisle_changes(response.aisle_changes)
    if found:
        before = Objectives()
        for measure in shown():
            setattr(before, measure.field, measure.of(response.objectives) - measure.of(response.change))
        names = ("Before (invalid)" if response.moves or response.aisle_changes else "Before", "After")
        yield ""
        yield from comparison(
            response.objectives, before if response.HasField("change") else None, names, shown(constant=constant)
        )


def diagnosis(response: DiagnoseProblemResponse) -> Iterator[str]:
    """Yield whether a valid layout exists, which rules conflict, and what size of hall would suffice."""
    if response.conflicts:
        # A member with no rule is a choice of the caller's, without which there may well be a layout.
        scope = "" if all(conflict.rule for conflict in response.conflicts) else " with these locks"
        # The termination's detail would say again what follows.
        minimal = f"{_proved(response.conflicts_minimal)} minimal"
        yield f"There is no valid layout{scope} (proved). The conflict is {minimal}."
    else:
        yield _outcome(response.HasField("layout"), response.termination, "There is a valid layout.", "valid layout")
    yield from _conflicts(response.conflicts)
    for side, given, size, proved in (
        ("length", response.HasField("min_hall_length"), response.min_hall_length, response.min_hall_length_proved),
        ("depth", response.HasField("min_hall_depth"), response.min_hall_depth, response.min_hall_depth_proved),
    ):
        if given:
            yield f"A hall {side} of {size:.10g} m would suffice ({_proved(proved)} least)."
        elif proved:
            yield f"No hall {side} would suffice."


def bounds(found: Sequence[Bound]) -> list[str]:
    """Tabulate each proved bound with the best value found and the gap. Without bounds there are no lines."""
    rows = []
    for item in found:
        best = number(item.best) if item.HasField("best") else "none"
        gap = f"{item.gap:.2%}" if item.HasField("gap") else ""
        rows.append((measure_of(item.objective).heading, number(item.bound), best, gap, item.method))
    return table(("Objective", "Proved bound", "Best found", "Gap", "Method"), rows, "<>>><") if rows else []


def relationships(response: AnalyzeRelationshipsResponse, constant: Collection[int]) -> Iterator[str]:
    """Yield the SLP chart of graded pairs, the order of placing, and the objectives of the starting layouts."""
    rows = []
    for pair in response.pairs:
        rating = pair.rating
        if not rating and pair.relationship_value:
            rating = f"{pair.relationship_value:g}"
        rows.append((pair.a, pair.b, number(pair.quantity), pair.flow_grade, rating, number(pair.combined_value)))
    yield from shortened(table(("Between", "And", "Flow", "Flow grade", "Rating", "Combined"), rows, "<<><<>"))
    if flagged := [f"{pair.a} and {pair.b}" for pair in response.pairs if pair.flagged]:
        yield f"Rated X, and yet they have flow: {listed(flagged)}."
    yield ""
    yield f"Order of placing: {listed([item.id for item in response.ranking], MAX_ROWS)}"
    measures = shown(constant=constant)
    starts = []
    for start in response.starting_layouts:
        figures = [figure(measure, start.objectives) for measure in measures]
        starts.append((start.id, *figures))
    if starts:
        yield ""
        yield from table(("Starting layout", *(item.heading for item in measures)), starts, "<" + ">" * len(measures))
    else:
        yield "No starting layout came out valid."


def weighting(selection: SelectLayoutResponse) -> Iterator[str]:
    """Yield the criteria's weights, and which comparison to revisit in each set that is inconsistent."""
    names = {measure.criterion: measure.label.lower() for measure in MEASURES}
    order = [name for name in names if name in selection.weights] + sorted(selection.weights.keys() - names)
    weights = ", ".join(f"{names.get(name, name)} {selection.weights[name]:.4f}" for name in order)
    compared = any(not item.criterion for item in selection.consistency)
    ratio = f" (consistency ratio {selection.consistency_ratio:.4f})" if compared else ""
    yield f"Weights: {weights}{ratio}."
    for item in selection.consistency:
        if item.inconsistent:
            subject = f"judgements on {item.criterion}" if item.criterion else "comparisons of the criteria"
            yield (
                f"The {subject} are inconsistent (ratio {item.ratio:.2f}). Revisit {item.revisit.a} against "
                f"{item.revisit.b}: the others imply {item.revisit.ratio:.2g}."
            )


def ranking(selection: SelectLayoutResponse) -> Iterator[str]:
    """Yield the candidates by score, the weights, and the range of each weight within which the winner stays."""
    rows = [(str(rank), item.id, f"{item.score:.4f}") for rank, item in enumerate(selection.ranking, 1)]
    yield from shortened(table(("Rank", "Id", "Score"), rows, "><>"))
    yield ""
    yield from weighting(selection)
    yield f"{selection.ranking[0].id} wins, and still does while one weight moves within its range:"
    yield from (f"  {item.criterion}: {item.low:.4f} to {item.high:.4f}" for item in selection.weight_ranges)


def _outcome(found: bool, termination: Termination, success: str, sought: str) -> str:
    if found:
        return success
    failure = f"There is no {sought}." if termination.reason == REASON_INFEASIBLE else f"No {sought} was found."
    return f"{failure} {termination.detail}"


def _proved(proved: bool) -> str:
    return "proved" if proved else "not proved"


def _conflicts(conflicts: Sequence[Conflict]) -> Iterator[str]:
    if conflicts:
        yield "These cannot all hold:"
        yield from shortened([f"  - {conflict.message}" for conflict in conflicts])


def _placements(layout: Layout) -> Iterator[str]:
    if layout.placements:
        yield ""
        yield from shortened(table(("Department", "Centre"), [(it.id, place(it)) for it in layout.placements], "<<"))
    if layout.aisles:
        yield ""
        yield from shortened(table(("Aisle", "Runs"), [(aisle.id, course(aisle)) for aisle in layout.aisles], "<<"))


def place(placement: Placement) -> str:
    """Describe a placement by its centre, its size if it states one, and whether it is rotated or reversed."""
    text = f"({placement.x:z.2f}, {placement.y:z.2f})"
    if placement.length:
        text += f" {placement.length:.2f} x {placement.depth:.2f} m"
    if placement.rotated:
        text += " rotated"
    if placement.reversed:
        text += " reversed"
    return text
