"""Proves a repair least by solving only the departments that are involved.

Groups of departments are repaired as if the others were not there, so the sum of their values is a lower bound.
Groups whose repairs collide are merged, and take in whoever they hit. Once nothing collides, the bound is reached.
"""

from dataclasses import replace

import numpy as np

from hallplan_hybrid.exact.attempt import Outcome, grid_for, solve
from hallplan_hybrid.exact.mending import Mender
from hallplan_hybrid.exact.plant import line_count, rules_only
from hallplan_hybrid.exact.scope import Scope
from hallplan_hybrid.model.arrays import Flags, Integers, LayoutArrays, ProblemArrays
from hallplan_hybrid.model.budget import Budget

# Several workers take longer to start than one takes to solve a group of this size.
_FEW = 25


class Prover:
    """Offers the mender what it finds."""

    def __init__(self, mender: Mender) -> None:
        self._mender, count = mender, mender.plant.count
        self._pose = LayoutArrays(mender.goal.given.centre.copy(), mender.goal.given.rotated.copy())
        self._grid = grid_for(mender.plant, mender.whole, mender.goal)
        #: Each department's group, and by group the least that its repair takes.
        self._group, self._least = np.arange(count), np.zeros(count)
        #: Whether nothing collides any more, so that more time would add nothing.
        self.finished = False

    @property
    def bound(self) -> float:
        mender, bound = self._mender, float(self._least.sum())
        return 0.0 if mender.goal.disproves(mender.best or (), mender.value, bound, "the groups of a repair") else bound

    @property
    def proved(self) -> bool:
        return self._mender.goal.is_least(self._mender.value, self.bound)

    def advance(self, budget: Budget, most: int) -> None:
        """Goes on until a group has more than `most` members or is not solved in time."""
        while not self.proved and not budget.spent():
            groups = self._colliding()
            self.finished = not groups
            solved = [members.sum() <= most and self._repair(members, budget) for members in groups]
            self._mender.offer(self._pose)
            if self.finished or not all(solved):
                return

    def _colliding(self) -> list[Flags]:
        """The groups to solve next, smallest first."""
        plant, free = self._mender.plant, ~self._mender.locked
        clashes = plant.clashes(self._pose)
        broken = (clashes.any(axis=1) | ~self._pose.placed) & free
        if not broken.any() and 0 < plant.max_rows < line_count(self._pose.centre[plant.movable, 1]):
            return [free]
        merged = _merged(self._group, clashes & free & free[:, None])
        return sorted(((merged == label) & free for label in np.unique(merged[broken])), key=np.count_nonzero)

    def _repair(self, members: Flags, budget: Budget) -> bool:
        outcome, parts = self._solve_alone(members, budget), np.unique(self._group[members])
        least = max(outcome.bound, float(self._least[parts].sum()))
        self._group[members], self._least[parts] = parts[0], 0
        self._least[parts[0]] = least
        if outcome.layout:
            plant = self._mender.plant
            found, best = plant.arrays_of(outcome.layout), plant.arrays_of(self._mender.best or ())
            for pose in (best, self._pose) if outcome.finished else (best,):
                pose.centre[members], pose.rotated[members] = found.centre[members], found.rotated[members]
            self._mender.offer(best)
        return outcome.finished

    def _solve_alone(self, members: Flags, budget: Budget) -> Outcome:
        if budget.spent():
            return Outcome()
        mender, present = self._mender, members | self._mender.locked
        ids = {mender.plant.problem.ids[item] for item in np.flatnonzero(present)}
        part = ProblemArrays(rules_only(mender.plant.problem, ids))
        goal = mender.goal.within(part, self._group, self._least[self._group])
        start = tuple(placement for placement in mender.best or () if placement.id in ids)
        # What the other groups must spend is not there for this one's departments to move on.
        spare = mender.value + mender.goal.slack(mender.value) - self.bound
        reach = mender.goal.reach(spare + self._least[self._group])[present]
        scope = Scope.of(part, goal.given, mender.locked[present]).near(
            np.minimum(reach, goal.reach(goal.value(start)))
        )
        effort = replace(mender.effort, workers=1, brief=True) if members.sum() <= _FEW else mender.effort
        return solve(part, scope, budget, effort, goal, start, self._grid)


def _merged(group: Integers, links: Flags) -> Integers:
    group, (firsts, seconds) = group.copy(), np.nonzero(links)
    while len(apart := np.flatnonzero(group[firsts] != group[seconds])):
        label = group[firsts[apart[0]]]
        group[np.isin(group, group[seconds[group[firsts] == label]])] = label
        firsts, seconds = firsts[apart], seconds[apart]
    return group
