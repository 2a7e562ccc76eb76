"""What can be wrong with a selection."""

import sys
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from itertools import combinations

from hallplan_hybrid.ahp.selection import (
    MAX_COMPARED,
    MAX_RATIO,
    OBJECTIVES,
    Candidate,
    Comparison,
    Selection,
    criterion_paths,
    pooled_judgements,
)
from hallplan_hybrid.model.faults import Fault, Names, id_faults, number_faults, quoted
from hallplan_hybrid.model.objectives import RELOCATION_OBJECTIVES

_FINITE = sys.float_info.max


def selection_faults(selection: Selection) -> Iterator[Fault]:
    """Yield everything that is wrong with the candidates, the criteria or weights, and the judgements."""
    criteria = criterion_paths(selection)
    pooled = pooled_judgements(selection.judgements)
    unjudged = [name for name in OBJECTIVES if name in criteria and (selection.defaults or name not in pooled)]
    yield from _candidate_faults(selection.candidates, unjudged)
    yield from _number_faults(selection, pooled)
    known = Names({*OBJECTIVES, *pooled, *selection.senses}, "an objective, a number or a judged criterion")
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


def _number_faults(selection: Selection, judged: Collection[str]) -> Iterator[Fault]:
    senses = selection.senses
    for name in sorted(senses):
        path = f"senses[{quoted(name)}]"
        yield from id_faults([(path, name)])
        if name in OBJECTIVES or name in judged:
            yield Fault(path, "is also an objective or a judged criterion; give the number another name")
    for place, candidate in enumerate(selection.candidates):
        for name in sorted({*senses, *candidate.numbers}):
            path = f"candidates[{place}].numbers[{quoted(name)}]"
            if name not in senses:
                yield Fault(path, "has no sense; say in senses whether less or more is better")
            elif name not in candidate.numbers:
                yield Fault(path, "is unset; give it for every candidate")
            yield from number_faults(path, candidate.numbers.get(name), -_FINITE, _FINITE)


def _criteria_faults(selection: Selection, criteria: Mapping[str, str], known: Names) -> Iterator[Fault]:
    if selection.criteria and selection.weights:
        yield Fault("weights", "is given beside criteria; give one of the two")
    if selection.defaults and (selection.criteria or selection.weights):
        yield Fault("defaults", "is given beside criteria or weights; give one of the three")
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
