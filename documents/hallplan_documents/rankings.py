"""A ranking as people are shown it."""

from collections.abc import Callable, Collection

from hallplan.v1.optimization_pb2 import OptimizeResponse
from hallplan.v1.problem_pb2 import Problem
from hallplan.v1.selection_pb2 import Candidate, SelectLayoutRequest, SelectLayoutResponse
from hallplan_documents.objectives import measure_of, of_interest, shown


def without_constant(selection: SelectLayoutResponse, constant: Collection[int]) -> SelectLayoutResponse:
    """Returns the same ranking, scored without the objectives that cannot vary and so add the same to all."""
    dropped = {measure_of(objective).criterion for objective in constant}.intersection(selection.weights)
    kept = sum(weight for name, weight in selection.weights.items() if name not in dropped)
    if not (dropped and kept):
        return selection
    weights = {name: weight / kept for name, weight in selection.weights.items() if name not in dropped}
    result = SelectLayoutResponse(
        weights=weights, consistency_ratio=selection.consistency_ratio, consistency=selection.consistency
    )
    for item in selection.ranking:
        priorities = {name: item.priorities[name] for name in weights}
        score = sum(weights[name] * priorities[name] for name in weights)
        result.ranking.add(id=item.id, score=score, priorities=priorities)
    for span in selection.weight_ranges:
        if span.criterion in weights:
            own = selection.weights[span.criterion]
            # The other weights keep their proportions, and this share of them is left.
            left = (kept - own) / (1 - own) if own < 1 else 1.0
            low, high = (end / (end + (1 - end) * left) if end else 0.0 for end in (span.low, span.high))
            result.weight_ranges.add(criterion=span.criterion, low=low, high=high)
    return result


def with_every_objective(
    problem: Problem,
    result: OptimizeResponse,
    selection: SelectLayoutResponse,
    select: Callable[[SelectLayoutRequest], SelectLayoutResponse],
) -> SelectLayoutResponse:
    """Returns the same ranking with the unused objectives at a weight of 0, so that a report has a slider for each."""
    weights = {measure.criterion: 0.0 for measure in shown(of_interest(problem, result.objectives))}
    if weights.keys() <= selection.weights.keys():
        return selection
    candidates = [Candidate(id=item.id, objectives=item.objectives) for item in result.front]
    whole = select(SelectLayoutRequest(candidates=candidates, weights={**weights, **selection.weights}))
    whole.consistency_ratio = selection.consistency_ratio
    whole.consistency.extend(selection.consistency)
    return whole
