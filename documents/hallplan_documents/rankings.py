"""A ranking as people are shown it."""

from collections.abc import Collection

from hallplan.v1.selection_pb2 import SelectLayoutResponse
from hallplan_documents.objectives import measure_of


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
