"""The analytic hierarchy process: rank candidates from pairwise comparisons, and say how far to trust the result."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from hallplan_hybrid.ahp.default_weights import default_weights
from hallplan_hybrid.ahp.faults import selection_faults
from hallplan_hybrid.ahp.selection import (
    MAX_RATIO,
    OBJECTIVES,
    Candidate,
    Comparison,
    Consistency,
    Defaults,
    RankedCandidate,
    Ranking,
    Selection,
    WeightRange,
    criterion_paths,
    pooled_judgements,
)
from hallplan_hybrid.model.answers import Recommendation, Solution
from hallplan_hybrid.model.faults import quoted, raise_faults
from hallplan_hybrid.model.objectives import Objective
from hallplan_hybrid.model.scoring.ties import tied
from hallplan_hybrid.model.warnings import PlanWarning, WarningCode, warnings_where

Floats = NDArray[np.float64]

# Saaty's random index, by the number of items compared.
_RANDOM_INDEX = dict(enumerate((0.58, 0.90, 1.12, 1.24, 1.32, 1.41, 1.45, 1.49, 1.51, 1.48, 1.56, 1.57, 1.59), 3))
INCONSISTENT_FROM = 0.1
# Smaller relative differences are rounding, and decide nothing.
_NOISE = 1e-12


def select(selection: Selection) -> Ranking:
    """Rank the candidates by their weighted priorities. A selection with faults raises MalformedError."""
    raise_faults(selection_faults(selection))
    if selection.defaults:
        selection = replace(selection, weights=default_weights(selection.candidates, selection.defaults))
    criteria = list(criterion_paths(selection))
    ids = [candidate.id for candidate in selection.candidates]
    checks = []
    if selection.criteria:
        weights, check = _judge("", criteria, selection.criteria)
        checks.append(check)
    else:
        weights = _shares(np.array([selection.weights.get(name, 1) for name in criteria], dtype=float))
    judged = {}
    for name, comparisons in pooled_judgements(selection.judgements).items():
        judged[name], check = _judge(name, ids, comparisons)
        checks.append(check)
    priorities = np.array([judged[name] if name in judged else _scaled(selection, name) for name in criteria])
    scores = (weights[:, None] * priorities).sum(axis=0).clip(0, 1)
    order = np.argsort(-np.floor(scores / _NOISE + 0.5), kind="stable").tolist()
    by_candidate = (dict(zip(criteria, column, strict=True)) for column in priorities.T.tolist())
    ranked = [RankedCandidate(*values) for values in zip(ids, scores.tolist(), by_candidate, strict=True)]
    return Ranking(
        ranking=tuple(ranked[place] for place in order),
        weights=dict(zip(criteria, weights.tolist(), strict=True)),
        consistency_ratio=checks[0].ratio if selection.criteria else 0.0,
        consistency=tuple(checks),
        weight_ranges=tuple(
            WeightRange(name, *_winning_range(weights, priorities, place, order[0]))
            for place, name in enumerate(criteria)
        ),
        warnings=(
            *_zero_warnings(selection.candidates, Objective.HANDLING_COST),
            *_zero_warnings(selection.candidates, Objective.ENVELOPE_AREA),
            *(_unused(name) for name in sorted(selection.senses) if name not in criteria),
        ),
    )


def by_default(solutions: Sequence[Solution], defaults: Defaults) -> Ranking:
    """Rank a search's layouts by the default weights."""
    return select(Selection(tuple(Candidate(item.id, item.objectives) for item in solutions), defaults=defaults))


def recommend(front: Sequence[Solution], defaults: Defaults) -> Recommendation:
    """Choose from a front that is not empty."""
    ranking = by_default(front, defaults)
    return Recommendation(ranking.ranking[0].id, ranking.weights)


def _unused(name: str) -> PlanWarning:
    message = f"The number {quoted(name)} is no criterion, so it counts for nothing. Give it a weight."
    return PlanWarning(WarningCode.UNUSED_NUMBER, (name,), message)


def _shares(values: Floats) -> Floats:
    within_one = values / values.max()  # The plain sum could overflow.
    return np.asarray(within_one / within_one.sum())


def _scaled(selection: Selection, name: str) -> Floats:
    candidates = selection.candidates
    if name in selection.senses:
        values = np.array([item.numbers[name] for item in candidates], dtype=float)
        losses = selection.senses[name].value * values / (np.abs(values).max() or 1)
    else:
        objective = OBJECTIVES[name]
        values = np.array([item.objectives[objective] for item in candidates if item.objectives], dtype=float)
        losses = tied(objective, objective.sign * values / (np.abs(values).max() or 1))
    leads = losses.max() - losses
    return _shares(leads if leads.any() else np.ones_like(leads))


def _zero_warnings(candidates: Sequence[Candidate], objective: Objective) -> Iterator[PlanWarning]:
    """Warn of candidates with a cost or area of 0, which is the best possible but may be a field left out."""
    values = np.array([item.objectives[objective] if item.objectives else np.nan for item in candidates])

    def describe(place: int) -> tuple[tuple[str, ...], str]:
        name = candidates[place].id
        fault = f"Candidate {quoted(name)} has {objective.json_name} 0, and so is the best on it."
        return (name,), f"{fault} Give that value, if it was left out."

    if np.nan_to_num(values).any():
        yield from warnings_where(WarningCode.ZERO_OBJECTIVE, values == 0, describe)


def _judge(criterion: str, items: Sequence[str], comparisons: Sequence[Comparison]) -> tuple[Floats, Consistency]:
    count = len(items)
    index = {item: place for place, item in enumerate(items)}
    comparisons = [item for item in comparisons if item.a != item.b]
    ends = np.array([(index[item.a], index[item.b]) for item in comparisons], dtype=np.int64).reshape(-1, 2)
    totals = np.zeros((count, count))
    votes = np.zeros((count, count))
    np.add.at(totals, tuple(ends.T), np.log([item.ratio for item in comparisons]))
    np.add.at(votes, tuple(ends.T), 1)
    logs = (totals - totals.T) / np.maximum(votes + votes.T, 1)
    priorities, eigenvalue = _principal(np.exp(logs))
    if count <= 2:
        return priorities, Consistency(criterion, 0.0, 0.0)
    excess = eigenvalue - count
    consistency_index = excess / (count - 1) if excess > _NOISE else 0.0
    ratio = consistency_index / _RANDOM_INDEX[count]
    if ratio < INCONSISTENT_FROM:
        return priorities, Consistency(criterion, consistency_index, ratio)
    return priorities, Consistency(criterion, consistency_index, ratio, True, _odd_one_out(items, logs, ends))


def _principal(matrix: Floats) -> tuple[Floats, float]:
    """Return the principal eigenvector, scaled to sum to 1, and its eigenvalue.

    Repeated squaring only adds positive numbers, whereas a general solver can give negative priorities.
    """
    power = matrix
    for _ in range(50):
        power = power @ power
        power /= power.max()
    vector = _shares(power.sum(axis=1))
    return vector, float((matrix @ vector).sum())


def _odd_one_out(items: Sequence[str], logs: Floats, ends: NDArray[np.int64]) -> Comparison:
    """The comparison furthest from the geometric mean of its detours a -> k -> b, with that mean as its ratio."""
    strength = logs.sum(axis=1)
    implied = (strength[:, None] - strength - 2 * logs) / (len(items) - 2)
    asked = tuple(ends.T)
    # Among three items every comparison is equally far off; the boldest is the likeliest slip.
    deviation = np.abs(logs - implied)[asked].round(9)
    boldness = np.abs(logs[asked])
    worst_first = np.lexsort((-boldness, -deviation))
    a, b = ends[worst_first[0]]
    return Comparison(items[a], items[b], float(np.exp(implied[a, b]).clip(1 / MAX_RATIO, MAX_RATIO)))


def _winning_range(weights: Floats, priorities: Floats, place: int, winner: int) -> tuple[float, float]:
    """Return the least and the most that the weight at `place` can be while the winner still wins.

    The winner's lead over each rival is linear in one weight, so the range ends where a first lead is lost.
    """
    if len(weights) == 1:
        return 0.0, 1.0
    others = np.delete(weights, place)
    leads = priorities[:, winner, None] - priorities
    without = _shares(others if others.any() else np.ones_like(others)) @ np.delete(leads, place, axis=0)
    alone = leads[place]

    def held(near: Floats, far: Floats) -> float:
        """How much of the way from one end to the other the winner keeps every lead."""
        kept = near[far < -_NOISE].clip(min=0)
        deficit = -far[far < -_NOISE]
        return float((kept / (kept + deficit)).min(initial=1))

    present = float(weights[place])
    return min(1 - held(alone, without), present), max(held(without, alone), present)
