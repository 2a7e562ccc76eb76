"""An optimisation's result in words and tables."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from hallplan.v1.optimization_pb2 import ObjectiveLimit, OptimizeResponse, Solution
from hallplan.v1.problem_pb2 import Problem
from hallplan.v1.selection_pb2 import SelectLayoutResponse
from hallplan.v1.validation_pb2 import ValidateLayoutResponse
from hallplan_client.cli import relocation, wording
from hallplan_client.cli.terminal import number, table
from hallplan_documents.errors import counted
from hallplan_documents.objectives import RELOCATION, Measure, constant_objectives, of_interest, shown
from hallplan_documents.rankings import without_constant

_TOP_ROWS = 5
_MOVING_ROWS = 12


@dataclass(frozen=True)
class Choice:
    """A front and its recommended layout, with the server's verdicts on that layout and on the current one."""

    problem: Problem
    result: OptimizeResponse
    limits: Sequence[ObjectiveLimit]
    selection: SelectLayoutResponse
    chosen: Solution
    verdict: ValidateLayoutResponse
    current: ValidateLayoutResponse | None
    #: For each of the result's `scenario_bests`, its cost in each scenario.
    scenario_bests: Sequence[Sequence[float]] = ()

    @property
    def asked(self) -> list[int]:
        """The objectives that were optimised or limited."""
        return [*self.result.objectives, *(limit.objective for limit in self.limits)]

    @property
    def is_about_moving(self) -> bool:
        """Whether the number of moves or the relocation cost was optimised or limited."""
        return not RELOCATION.isdisjoint(self.asked)


def failure(result: OptimizeResponse, limits: Sequence[ObjectiveLimit]) -> Iterator[str]:
    """Yield lines that say why the front is empty, and what came nearest to an answer."""
    if result.HasField("diagnosis"):
        yield from wording.diagnosis(result.diagnosis)
        return
    yield result.termination.detail
    if result.HasField("nearest"):
        yield from relocation.nearest(result.nearest, limits)
    elif result.HasField("nearest_attempt"):
        yield ""
        yield from wording.broken_rules(result.nearest_attempt, "The nearest attempt")


def summary(choice: Choice) -> Iterator[str]:
    """Yield the best of the front, the weights, the change from the current layout, the bounds and the moving plan."""
    result = choice.result
    constant = constant_objectives(choice.problem)
    measures = shown(of_interest(choice.problem, choice.asked), constant)
    selection = without_constant(choice.selection, constant)
    yield f"{counted(len(result.front), 'valid layout')} on the front (seed {result.seed}). {result.termination.detail}"
    yield ""
    yield from _short_table(result, selection, choice.chosen, measures)
    yield from wording.weighting(selection)
    if result.alternatives:
        yield ""
        yield from _alternatives(result, measures)
    if choice.current is not None:
        yield ""
        yield from wording.against_current(
            choice.chosen.objectives, result.current, choice.current, "Recommended", measures
        )
    yield from wording.scenarios(choice.verdict.figures, "Recommended", choice.scenario_bests)
    listed = {measure.objective for measure in measures}
    if bounds := [bound for bound in result.bounds if bound.objective in listed]:
        yield ""
        yield from wording.bounds(bounds)
    if choice.is_about_moving:
        yield ""
        yield from relocation.moving_plan(choice.verdict)


def _alternatives(result: OptimizeResponse, measures: Sequence[Measure]) -> Iterator[str]:
    rows = [(item.id, *(wording.figure(one, item.objectives) for one in measures)) for item in result.alternatives]
    yield "Alternatives that clearly differ:"
    yield from table(("Id", *(measure.heading for measure in measures)), rows, "<" + ">" * len(measures))


def _short_table(
    result: OptimizeResponse, selection: SelectLayoutResponse, chosen: Solution, measures: Sequence[Measure]
) -> list[str]:
    """Tabulate the best ranked layouts, and the best on each objective on which they differ.

    A front that was optimised for moving is instead sampled evenly, from the least moving to the most.
    """
    values = {item.id: item.objectives for item in result.front}
    remarks = _remarks(result, selection, chosen, measures)
    moving = [measure for measure in measures if measure.objective in RELOCATION & set(result.objectives)]
    order = sorted(selection.ranking, key=lambda item: [measure.of(values[item.id]) for measure in moving])
    places = range(0, len(order), math.ceil(len(order) / _MOVING_ROWS)) if moving else range(_TOP_ROWS)
    listed = [item for place, item in enumerate(order) if place in places or item.id in remarks]
    shows_saving = bool(moving) and result.HasField("current")
    headings = [measure.heading for measure in measures]
    if shows_saving:
        headings.append("Saving")
    rows = []
    for item in listed:
        figures = [wording.figure(measure, values[item.id]) for measure in measures]
        if shows_saving:
            figures.append(number(result.current.handling_cost - values[item.id].handling_cost))
        mark = "*" if item.id == chosen.id else ""
        rows.append((mark, item.id, *figures, f"{item.score:.4f}", ", ".join(remarks.get(item.id, ()))))
    return table(("", "Id", *headings, "Score", ""), rows, f"<<{'>' * len(headings)}><")


def _remarks(
    result: OptimizeResponse, selection: SelectLayoutResponse, chosen: Solution, measures: Sequence[Measure]
) -> dict[str, list[str]]:
    """Return, by id, the words that mark the recommended layout and the best on each optimised objective."""
    values = {item.id: item.objectives for item in result.front}
    remarks = {chosen.id: ["recommended"]}
    for measure in measures:
        if measure.objective not in result.objectives:
            continue
        figures = {wording.figure(measure, row) for row in values.values()}
        if len(figures) > 1:
            best = measure.best_of(map(measure.of, values.values()))
            winner = next(item.id for item in selection.ranking if measure.are_equal(measure.of(values[item.id]), best))
            remarks.setdefault(winner, []).append(measure.best)
    return remarks
