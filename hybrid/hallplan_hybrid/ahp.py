"""The analytic hierarchy process: rank candidates from pairwise comparisons, and say how far to trust the result."""

import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from hallplan_hybrid.model.faults import Fault, Names, id_faults, number_faults, quoted, raise_faults
from hallplan_hybrid.model.objectives import DEFAULT_OBJECTIVES, RELOCATION_OBJECTIVES, Objective, Objectives
from hallplan_hybrid.model.scoring.ties import tied
from hallplan_hybrid.model.warnings import PlanWarning, WarningCode, warnings_where

Floats = NDArray[np.float64]

OBJECTIVES = {objective.json_name: objective for objective in Objective}
# Saaty's random index, by the number of items compared.
_RANDOM_INDEX = dict(enumerate((0.58, 0.90, 1.12, 1.24, 1.32, 1.41, 1.45, 1.49, 1.51, 1.48, 1.56, 1.57, 1.59), 3))
MAX_COMPARED = max(_RANDOM_INDEX)
MAX_RATIO = 1e6
INCONSISTENT_FROM = 0.1
# Smaller relative differences are rounding, and decide nothing.
_NOISE = 1e-12
_FINITE = sys.float_info.max


@dataclass(frozen=True, slots=True)
class Candidate:
    """A layout to rank. `unstated` are the objectives that it lacks, such as moves without a current layout."""

    id: str
    objectives: Objectives | None = None
    unstated: frozenset[Objective] = frozenset()


@dataclass(frozen=True, slots=True)
class Comparison:
    """`a` is `ratio` times as good or as important as `b`."""

    a: str
    b: str
    ratio: float


@dataclass(frozen=True, slots=True)
class Judgement:
    """Pairwise comparisons of the candidates on one criterion, used in place of any measured values."""

    criterion: str
    comparisons: tuple[Comparison, ...] = ()


@dataclass(frozen=True)
class Selection:
    """The candidates to rank, with the criteria's importance as pairwise comparisons or as weights."""

    candidates: tuple[Candidate, ...]
    criteria: tuple[Comparison, ...] = ()
    judgements: tuple[Judgement, ...] = ()
    weights: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True, slots=True)
class RankedCandidate:
    """A candidate's priority on each criterion, and its score, which is their weighted sum."""

    id: str
    score: float
    priorities: Mapping[str, float]


@dataclass(frozen=True, slots=True)
class Consistency:
    """How well one set of comparisons agrees with itself, by Saaty's index and ratio.

    `criterion` is empty for the comparisons of the criteria themselves.
    """

    criterion: str
    index: float
    ratio: float
    inconsistent: bool = False
    revisit: Comparison | None = None


@dataclass(frozen=True, slots=True)
class WeightRange:
    """How low and how high one criterion's weight can go, the others keeping their ratios, with the same winner."""

    criterion: str
    low: float
    high: float


@dataclass(frozen=True)
class Ranking:
    """The candidates, best first, with the weights that were used and the checks on how far to trust the order."""

    ranking: tuple[RankedCandidate, ...]
    weights: Mapping[str, float]
    consistency_ratio: float
    consistency: tuple[Consistency, ...]
    weight_ranges: tuple[WeightRange, ...]
    warnings: tuple[PlanWarning, ...] = ()


def select(selection: Selection) -> Ranking:
    """Rank the candidates by their weighted priorities. A selection with faults raises MalformedError."""
    raise_faults(selection_faults(selection))
    criteria = list(_criterion_paths(selection))
    ids = [candidate.id for candidate in selection.candidates]
    checks = []
    if selection.criteria:
        weights, check = _judge("", criteria, selection.criteria)
        checks.append(check)
    else:
        weights = _shares(np.array([selection.weights.get(name, 1) for name in criteria], dtype=float))
    judged = {}
    for name, comparisons in _pooled(selection.judgements).items():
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
        ),
    )


def _criterion_paths(selection: Selection) -> dict[str, str]:
    """The criteria, each with the field that first names it."""
    paths: dict[str, str] = {}
    for place, comparison in enumerate(selection.criteria):
        paths.setdefault(comparison.a, f"criteria[{place}].a")
        paths.setdefault(comparison.b, f"criteria[{place}].b")
    # A map arrives in no particular order, and equal requests should get equal answers.
    for name in sorted(selection.weights, key=lambda name: (OBJECTIVES.get(name, len(OBJECTIVES)), name)):
        paths.setdefault(name, f"weights[{quoted(name)}]")
    return paths or {objective.json_name: "criteria" for objective in DEFAULT_OBJECTIVES}


def _pooled(judgements: Iterable[Judgement]) -> dict[str, list[Comparison]]:
    """Gather the comparisons by criterion, since several judges may each give a judgement of the same one."""
    pooled: dict[str, list[Comparison]] = {}
    for judgement in judgements:
        pooled.setdefault(judgement.criterion, []).extend(judgement.comparisons)
    return pooled


def _shares(values: Floats) -> Floats:
    within_one = values / values.max()  # The plain sum could overflow.
    return np.asarray(within_one / within_one.sum())


def _scaled(selection: Selection, name: str) -> Floats:
    objective = OBJECTIVES[name]
    values = np.array([item.objectives[objective] for item in selection.candidates if item.objectives], dtype=float)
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


def selection_faults(selection: Selection) -> Iterator[Fault]:
    """Yield everything that is wrong with the candidates, the criteria or weights, and the judgements."""
    criteria = _criterion_paths(selection)
    pooled = _pooled(selection.judgements)
    unjudged = [name for name in OBJECTIVES if name in criteria and name not in pooled]
    yield from _candidate_faults(selection.candidates, unjudged)
    known = Names({*OBJECTIVES, *pooled}, "an objective or a judged criterion")
    yield from _criteria_faults(selection, criteria, known)
    yield from _judgement_faults(selection, criteria, pooled)


def _candidate_faults(candidates: Sequence[Candidate], unjudged: Sequence[str]) -> Iterator[Fault]:
    if not candidates:
        yield Fault("candidates", "is empty; give at least one layout to rank")
    yield from id_faults((f"candidates[{place}].id", item.id) for place, item in enumerate(candidates))
    for place, candidate in enumerate(candidates):
        path = f"candidates[{place}].objectives"
        if candidate.objectives:
            for name, value in zip(OBJECTIVES, candidate.objectives, strict=True):
                yield from number_faults(f"{path}.{name}", value, -_FINITE, _FINITE)
                if name in unjudged and OBJECTIVES[name] in candidate.unstated:
                    needed = "a currentLayout" if OBJECTIVES[name] in RELOCATION_OBJECTIVES else "scenarios"
                    cure = f"score the layout with {needed}, or drop that criterion"
                    yield Fault(f"{path}.{name}", f"is unset; {cure}")
        elif unjudged:
            yield Fault(path, f"is unset; give it, or give judgements for {', '.join(unjudged)}")


def _criteria_faults(selection: Selection, criteria: Mapping[str, str], known: Names) -> Iterator[Fault]:
    if selection.criteria and selection.weights:
        yield Fault("weights", "is given beside criteria; give one of the two")
    for name, path in criteria.items():
        if name:
            yield from known.faults(path, name)
    yield from id_faults((path, name) for name, path in criteria.items())
    for name in sorted(selection.weights):
        yield from number_faults(f"weights[{quoted(name)}]", selection.weights[name], 0, _FINITE)
    if selection.weights and not any(selection.weights.values()):
        yield Fault("weights", "are all 0; give at least one criterion a weight above 0")
    for place, comparison in enumerate(selection.criteria):
        yield from _comparison_faults(f"criteria[{place}]", comparison)
    if len(criteria) > MAX_COMPARED:
        path = "criteria" if selection.criteria else "weights"
        yield Fault(path, f"names {len(criteria)} criteria; keep to {MAX_COMPARED}")
    elif selection.criteria:
        compared = [name for name, path in criteria.items() if path.startswith("criteria")]
        yield from _missing_pairs("criteria", compared, selection.criteria)


def _judgement_faults(
    selection: Selection, criteria: Mapping[str, str], pooled: Mapping[str, Sequence[Comparison]]
) -> Iterator[Fault]:
    ids = dict.fromkeys(candidate.id for candidate in selection.candidates)
    if pooled and len(ids) > MAX_COMPARED:
        yield Fault("judgements", f"cannot compare {len(ids)} candidates; shortlist {MAX_COMPARED} or fewer")
    candidates = Names(ids, "a candidate")
    weighed = Names(criteria, "a criterion in criteria or weights")
    unchecked = set(criteria) if max(len(ids), len(criteria)) <= MAX_COMPARED else set()
    for place, judgement in enumerate(selection.judgements):
        path = f"judgements[{place}]"
        name = judgement.criterion
        yield from weighed.faults(f"{path}.criterion", name)
        for row, comparison in enumerate(judgement.comparisons):
            yield from candidates.faults(f"{path}.comparisons[{row}].a", comparison.a)
            yield from candidates.faults(f"{path}.comparisons[{row}].b", comparison.b)
            yield from _comparison_faults(f"{path}.comparisons[{row}]", comparison)
        if name in unchecked:
            unchecked.remove(name)
            yield from _missing_pairs(f"{path}.comparisons", ids, pooled[name])


def _comparison_faults(path: str, comparison: Comparison) -> Iterator[Fault]:
    # A matrix that is typed in whole has a diagonal of ones.
    if comparison.a == comparison.b and comparison.ratio != 1:
        yield Fault(f"{path}.b", f"compares {quoted(comparison.a)} with itself; name another one, or give a ratio of 1")
    if comparison.ratio <= 0:
        cure = "give a ratio above 0, such as 3 where a is better and 0.333 where b is"
        yield Fault(f"{path}.ratio", f"is {comparison.ratio or 'unset or 0'}; {cure}")
    else:
        yield from number_faults(f"{path}.ratio", comparison.ratio, 1 / MAX_RATIO, MAX_RATIO)


def _missing_pairs(path: str, items: Iterable[str], comparisons: Iterable[Comparison]) -> Iterator[Fault]:
    given = {(comparison.a, comparison.b) for comparison in comparisons}
    for a, b in combinations(filter(None, items), 2):
        if (a, b) not in given and (b, a) not in given:
            yield Fault(path, f"does not compare {quoted(a)} with {quoted(b)}; add that pair")
