"""The valid layouts that are known for each period, and the cheapest stages that can be made of them."""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from hallplan_hybrid.model.arrays import Floats
from hallplan_hybrid.model.geometry.footprints import Footprints
from hallplan_hybrid.model.geometry.shapes import Aisle
from hallplan_hybrid.model.layout import Layout
from hallplan_hybrid.model.periods import Periods
from hallplan_hybrid.model.problem import TOLERANCE
from hallplan_hybrid.model.scoring.chains import cheapest_chain
from hallplan_hybrid.model.scoring.relocation import Relocation
from hallplan_hybrid.model.stages import Layouts

# Choosing takes time in the periods, the departments, and the square of the layouts that each period keeps.
_MOST_COMPARISONS = 300_000
_KEPT = (3, 30)


class _Candidate(NamedTuple):
    layout: Layout
    #: Of its period: the handling and, in the first, the moves from the current layout.
    cost: float
    #: (department, [x, y, length, depth, rotated, reversed]), or NaN for one that is absent or fixed.
    poses: Floats


class Pool:
    """Only layouts with the same aisles can follow each other."""

    def __init__(self, periods: Periods) -> None:
        self.periods = periods
        problem = periods.problem
        self.best: Layouts | None = None
        self.total_cost = math.inf
        self._relocation = Relocation(problem)
        self._per_move = np.array([item.fixed_move_cost for item in problem.departments])
        self._per_metre = np.array([item.move_cost for item in problem.departments])
        self._kept = int(np.clip(math.sqrt(_MOST_COMPARISONS / len(periods) / len(problem.departments)), *_KEPT))
        self._by_aisles = defaultdict[tuple[Aisle, ...], list[list[_Candidate]]](lambda: [[] for _ in periods.weights])

    def add(self, period: int, layout: Layout) -> bool:
        """Keeps what the period has of the layout, if that is valid there, and says whether it is. See `choose`."""
        layout = self.periods.present(period, layout)
        if any(layout == known.layout for known in self._by_aisles[layout.aisles][period]):
            return True
        if not self.periods.checkers[period].is_valid(layout):
            return False
        boxes = Footprints.of(self.periods.problem, layout)
        cost = self.periods.weights[period] * self.periods.scorers[period].score(layout).handling_cost
        if period == 0:
            cost += float(self._relocation.changes(boxes).cost[boxes.movable].sum())
        poses = np.where(boxes.movable[:, None], np.hstack([boxes.centre, boxes.size, boxes.turns]), np.nan)
        self._by_aisles[layout.aisles][period].append(_Candidate(layout, cost, poses))
        return True

    def offer(self, layouts: Layouts) -> bool:
        """Takes in a layout for each period, and says whether all are valid."""
        verdicts = [self.add(period, layout) for period, layout in enumerate(layouts)]
        self.choose()
        return all(verdicts)

    def choose(self) -> None:
        """Brings `best` up to date with what has been added, and forgets the oldest of the other layouts."""
        for aisles, by_period in list(self._by_aisles.items()):
            if not all(by_period):
                continue
            total, picks = self._cheapest(by_period)
            chosen = [candidates[pick] for candidates, pick in zip(by_period, picks, strict=True)]
            if total < self.total_cost:
                self.total_cost = total
                self.best = tuple(candidate.layout for candidate in chosen)
            for candidates, pick in zip(by_period, picks, strict=True):
                candidates.append(candidates.pop(pick))
                del candidates[: -self._kept]
            if self.best and aisles != self.best[0].aisles:
                del self._by_aisles[aisles]

    def _cheapest(self, by_period: list[list[_Candidate]]) -> tuple[float, list[int]]:
        poses = [np.array([candidate.poses for candidate in candidates]) for candidates in by_period]

        def moving(period: int, some: slice) -> Floats:
            change = np.nan_to_num(np.abs(poses[period][some, None] - poses[period - 1]))
            costs = self._per_move + self._per_metre * change[..., :2].sum(axis=3)
            return np.asarray((costs * (change > TOLERANCE).any(axis=3)).sum(axis=2))

        costs = [np.array([candidate.cost for candidate in candidates]) for candidates in by_period]
        return cheapest_chain(costs, moving)
