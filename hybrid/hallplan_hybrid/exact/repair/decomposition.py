"""Proves a repair least by solving only the departments that are involved.

Groups of departments are repaired as if the others were not there, so the sum of their values is a lower bound.
Groups whose repairs collide are merged, and take in whoever they hit. Once nothing collides, the bound is reached.
"""

import copy
import math

import numpy as np

from hallplan_hybrid.exact.cpsat.solving import ModelSolver, Outcome, grid_for
from hallplan_hybrid.exact.geometry import line_numbers
from hallplan_hybrid.exact.parameters import REPAIR
from hallplan_hybrid.exact.repair.lns import RepairLns
from hallplan_hybrid.exact.subproblem import Subproblem
from hallplan_hybrid.model.arrays import Flags, Integers, ProblemArrays
from hallplan_hybrid.model.budget import Budget
from hallplan_hybrid.model.clashes import clashes
from hallplan_hybrid.model.layout import Layout
from hallplan_hybrid.model.rules import rules_only


class Decomposition:
    """Offers the neighbourhood search what it finds."""

    def __init__(self, lns: RepairLns) -> None:
        self._lns = lns
        self._arrays = lns.arrays
        self._grid = grid_for(lns.whole, lns.goal)
        self._positions = copy.deepcopy(lns.goal.given)
        #: Each department's group, and by group the least that its repair takes.
        self._group = np.arange(lns.arrays.count)
        self._least = np.zeros(lns.arrays.count)
        #: Whether nothing collides any more, so that more time would add nothing.
        self.finished = False

    @property
    def bound(self) -> float:
        """The sum of the groups' lower bounds, or 0 if the best repair disproves it."""
        lns = self._lns
        bound = float(self._least.sum())
        return 0.0 if lns.goal.disproves(lns.best, lns.value, bound, "the groups of a repair") else bound

    @property
    def spare_moves(self) -> int:
        """How many of the best repair's moves might be saved."""
        return math.floor(self._lns.value) - math.floor(self.bound + 0.25)

    @property
    def proved(self) -> bool:
        """Whether the best repair meets the bound. Where moves are what counts, only their number has to."""
        goal = self._lns.goal
        return self.spare_moves <= 0 if goal.counts_moves else goal.meets(self._lns.value, self.bound)

    def advance(self, budget: Budget, most: int) -> None:
        """Goes on until a group has more than `most` members or is not solved in time."""
        while not (self.proved or self.finished or budget.spent()):
            solved = [members.sum() <= most and self._repair(members, budget) for members in self._colliding()]
            self.finished = not solved
            self._lns.offer(self._positions)
            if not all(solved):
                return

    def _colliding(self) -> list[Flags]:
        """The groups to solve next, smallest first."""
        arrays = self._arrays
        free = ~self._lns.locked
        clashing = clashes(arrays, self._positions)
        broken = (clashing.any(axis=1) | ~self._positions.placed) & free
        if not broken.any() and 0 < arrays.max_rows <= line_numbers(self._positions.centre[arrays.movable, 1]).max():
            return [free]
        merged = _merged(self._group, clashing & free & free[:, None])
        return sorted(((merged == label) & free for label in np.unique(merged[broken])), key=np.count_nonzero)

    def _repair(self, members: Flags, budget: Budget) -> bool:
        outcome = Outcome() if budget.spent() else self._solve_alone(members, budget)
        parts = np.unique(self._group[members])
        least = max(outcome.bound, float(self._least[parts].sum()))
        self._group[members] = parts[0]
        self._least[parts] = 0
        self._least[parts[0]] = least
        if outcome.layout:
            found = self._arrays.arrays_of(outcome.layout)
            best = self._arrays.arrays_of(self._lns.best)
            updated = [best, self._positions] if outcome.finished else [best]
            for positions in updated:
                for column, new in zip(positions, found, strict=True):
                    assert column is not None and new is not None
                    column[members] = new[members]
            self._lns.offer(best)
        return outcome.finished

    def _solve_alone(self, members: Flags, budget: Budget) -> Outcome:
        lns = self._lns
        present = members | lns.locked
        least = self._least[self._group]
        start = Layout.of(lns.best.placements[item] for item in np.flatnonzero(present))
        part = ProblemArrays(rules_only(self._arrays.problem, {placement.id for placement in start}))
        goal = lns.goal.within(part, present, self._group, least)
        # What the other groups must spend is not there for this one's departments to move on.
        reach = lns.goal.reach(lns.value * (1 + goal.least_gain) - self.bound + least)[present]
        reach = np.minimum(reach, goal.reach(goal.value(start)))
        subproblem = Subproblem.of(part, goal.given, lns.locked[present]).near(reach)
        settings = lns.settings._replace(brief=bool(members.sum() <= REPAIR.small_group))
        return ModelSolver(subproblem, settings, goal, self._grid).solve(budget, start)


def _merged(group: Integers, links: Flags) -> Integers:
    group = group.copy()
    firsts, seconds = np.nonzero(links)
    while (group[firsts] != group[seconds]).any():
        apart = np.flatnonzero(group[firsts] != group[seconds])
        label = group[firsts[apart[0]]]
        group[np.isin(group, group[seconds[group[firsts] == label]])] = label
        firsts = firsts[apart]
        seconds = seconds[apart]
    return group
