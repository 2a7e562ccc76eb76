"""Systematic layout planning: flow grades, combined relationships and the order of placing."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hallplan_hybrid.model.faults import Fault, number_faults
from hallplan_hybrid.model.problem import Problem


@dataclass(frozen=True)
class SlpSettings:
    """The shares of all flow at which grades A, E and I end, and the weights that combine flow with ratings."""

    cut_a: float = 0.30
    cut_e: float = 0.55
    cut_i: float = 0.80
    flow_weight: float = 0.5
    relationship_weight: float = 0.5

    def faults(self, path: str = "settings") -> Iterator[Fault]:
        """Yield a fault for each cut that is out of order or outside 0 to 1, and for each weight out of range."""
        lower = 0.0
        for name, cut in (("cutA", self.cut_a), ("cutE", self.cut_e), ("cutI", self.cut_i)):
            yield from number_faults(f"{path}.{name}", cut, lower, 1)
            if lower <= cut <= 1:
                lower = cut
        yield from number_faults(f"{path}.flowWeight", self.flow_weight, 0)
        yield from number_faults(f"{path}.relationshipWeight", self.relationship_weight, 0)

    def grade(self, share_above: float) -> str:
        """Return A, E, I or O for a pair, given the share of all flow that busier pairs carry."""
        cuts_passed = sum(share_above >= cut for cut in (self.cut_a, self.cut_e, self.cut_i))
        return "AEIO"[cuts_passed]


@dataclass(frozen=True, slots=True)
class GradedPair:
    """A pair's flow in both directions, its rating, and their combined value. It is `flagged` if rated X with flow."""

    a: str
    b: str
    quantity: float
    flow_grade: str
    rating: str
    relationship_value: float
    combined_value: float
    flagged: bool


@dataclass(frozen=True, slots=True)
class RankedDepartment:
    """A department with the sum of the combined values of its pairs."""

    id: str
    total_value: float


@dataclass(frozen=True)
class Chart:
    """The graded pairs, busiest first, and the departments in the order of placing."""

    pairs: tuple[GradedPair, ...]
    ranking: tuple[RankedDepartment, ...]


def chart(problem: Problem, settings: SlpSettings) -> Chart:
    """Grade every pair that has a flow or a relationship, and rank the departments by their total value."""
    pairs = tuple(_graded_pairs(problem, settings))
    totals = dict.fromkeys(problem.ids, 0.0)
    for pair in pairs:
        totals[pair.a] += pair.combined_value
        totals[pair.b] += pair.combined_value
    ranking = (RankedDepartment(department.id, totals[department.id]) for department in problem.departments)
    return Chart(pairs, tuple(sorted(ranking, key=lambda ranked: -ranked.total_value)))


def _graded_pairs(problem: Problem, settings: SlpSettings) -> Iterator[GradedPair]:
    def key(a: str, b: str) -> tuple[str, str]:
        return (a, b) if problem.index[a] < problem.index[b] else (b, a)

    quantities: defaultdict[tuple[str, str], float] = defaultdict(float)
    for flow in problem.mean_flows:
        if flow.quantity:
            quantities[key(flow.source, flow.target)] += flow.quantity
    related = {key(item.a, item.b): item for item in problem.relationships}
    total = sum(quantities.values())
    passed = 0.0
    above = 0.0
    previous = None
    every_pair = dict.fromkeys(related, 0.0) | quantities
    for pair, quantity in sorted(every_pair.items(), key=lambda item: -item[1]):
        # Equal quantities rank together, so that the order of the input cannot change a grade.
        if quantity != previous:
            above = passed
        passed += quantity
        previous = quantity
        grade = settings.grade(above / total) if quantity else "U"
        relationship = related.get(pair)
        rating = (relationship and relationship.rating) or ""
        value = problem.value_of(relationship) if relationship else 0.0
        pull = 0.0 if rating == "X" else problem.scale[grade]
        combined = settings.flow_weight * pull + settings.relationship_weight * value
        yield GradedPair(*pair, quantity, grade, rating, value, combined, flagged=rating == "X" and quantity > 0)


def affinity(problem: Problem, pairs: Iterable[GradedPair]) -> NDArray[np.float64]:
    """The combined values as a matrix, in the order of `problem.ids`."""
    matrix = np.zeros((len(problem.ids), len(problem.ids)))
    for pair in pairs:
        matrix[problem.index[pair.a], problem.index[pair.b]] = pair.combined_value
    return matrix + matrix.T
