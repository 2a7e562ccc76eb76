"""Proves a repair least by solving only the departments that are involved.

Groups of departments are repaired as if the others were not there, so the sum of their values is a lower bound.
Groups whose repairs collide are merged, and take in whoever they hit. Once nothing collides, the bound is reached.
"""

from dataclasses import dataclass

import numpy as np

from hallplan_hybrid.exact.attempt import Outcome, solve
from hallplan_hybrid.exact.feasibility import SMALL
from hallplan_hybrid.exact.mending import Mender
from hallplan_hybrid.exact.plant import Plant, Pose, line_count, rules_only
from hallplan_hybrid.exact.scope import Scope
from hallplan_hybrid.model.budget import Budget
from hallplan_hybrid.model.tables import Flags, Integers


@dataclass(frozen=True)
class Proof:
    bound: float = 0.0
    #: Whether more time would add nothing.
    finished: bool = False


def prove(mender: Mender, budget: Budget) -> Proof:
    """Offers the mender what it finds."""
    plant, given = mender.plant, mender.goal.given
    group = np.arange(plant.count) if len(mender.whole.free) > SMALL else np.zeros(plant.count, dtype=np.int64)
    pose, bound = Pose(given.centre.copy(), given.turned.copy()), 0.0
    #: The bound of each solved group, kept at its first member.
    bounds, finished = np.zeros(plant.count), True
    while finished and not budget.spent():
        clashes = plant.clashes(pose)
        broken = (clashes.any(axis=1) | ~pose.placed) & ~mender.locked
        if not broken.any() and 0 < plant.max_rows < line_count(pose.centre[plant.movable, 1]):
            broken, group = ~mender.locked, np.zeros_like(group)
        if not broken.any():
            mender.offer(pose)
            return Proof(bound, True)
        group = _merged(group, clashes & ~mender.locked & ~mender.locked[:, None])
        parts = sorted(((group == label) & ~mender.locked for label in np.unique(group[broken])), key=np.count_nonzero)
        for members in parts:
            outcome = _solve_alone(mender, members, budget)
            known = max(outcome.bound, float(bounds[members].sum()))
            bounds[members], bounds[members.argmax()] = 0, known
            finished &= outcome.finished and outcome.layout is not None
            found = plant.pose(outcome.layout or ())
            pose.centre[members], pose.turned[members] = found.centre[members], found.turned[members]
        bound = float(bounds.sum())
        mender.offer(pose)
    return Proof(bound, not plant.clashes(pose).any() and finished and not budget.spent())


def _merged(group: Integers, links: Flags) -> Integers:
    group = group.copy()
    while (apart := links & (group[:, None] != group)).any():
        first = int(apart.any(axis=1).argmax())
        group[np.isin(group, group[apart[first]])] = group[first]
    return group


def _solve_alone(mender: Mender, members: Flags, budget: Budget) -> Outcome:
    if budget.spent():
        return Outcome()
    present = members | mender.locked
    ids = {mender.plant.problem.ids[item] for item in np.flatnonzero(present)}
    part = Plant(rules_only(mender.plant.problem, ids))
    goal = mender.goal.within(part)
    scope = Scope.of(part, goal.given, mender.locked[present])
    start = mender.best and tuple(placement for placement in mender.best if placement.id in ids)
    if start:
        scope = scope.near(goal.reach(goal.value(start)))
    return solve(part, scope, budget, mender.effort, goal, start)
