"""Whether a problem has a valid layout that keeps the caller's choices."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace

import numpy as np

from hallplan_hybrid.exact.attempt import solve
from hallplan_hybrid.exact.counting import is_overfull, zone_groups
from hallplan_hybrid.exact.floor import pack
from hallplan_hybrid.exact.plant import rules_only
from hallplan_hybrid.exact.scope import Scope
from hallplan_hybrid.exact.solver import Effort, Method
from hallplan_hybrid.model.arrays import ProblemArrays
from hallplan_hybrid.model.budget import Budget
from hallplan_hybrid.model.layout import Layout
from hallplan_hybrid.model.problem import Problem

# Up to this many free departments, the whole model is tried at once.
SMALL = 25
_GROUP = 12


@dataclass(frozen=True)
class Case:
    """A problem with choices: movable departments pinned in place, and ids in rows."""

    problem: Problem
    pins: Layout = ()
    rows: tuple[tuple[str, ...], ...] = ()

    def of_only(self, ids: Collection[str]) -> "Case":
        rows = (tuple(name for name in row if name in ids) for row in self.rows)
        pins = tuple(pin for pin in self.pins if pin.id in ids)
        return Case(rules_only(self.problem, ids), pins, tuple(row for row in rows if row))

    def scope(self, plant: ProblemArrays) -> Scope:
        pose, index = plant.arrays_of(self.pins), plant.problem.index
        return Scope.of(plant, pose, pose.placed, [[index[name] for name in row] for row in self.rows])


@dataclass(frozen=True)
class Decision:
    layout: Layout | None = None
    #: The case, or a part of it, that is proved to have no layout.
    refuted: Case | None = None


def decide(case: Case, budget: Budget, effort: Effort) -> Decision:
    if not case.problem.departments:
        return Decision(layout=())
    plant = ProblemArrays(rules_only(case.problem))
    scope = case.scope(plant)
    current = plant.arrays_of(case.problem.current_layout or ())
    if scope.is_kept_by(plant, current) and (layout := plant.checked(current)):
        return Decision(layout)
    if (clashes := np.argwhere(plant.clashes(scope.pose))).size:
        return Decision(refuted=case.of_only({plant.problem.ids[item] for item in clashes[0]}))
    if is_overfull(plant):
        return Decision(refuted=case)
    if layout := pack(plant, scope, budget):
        return Decision(layout)
    if len(scope.free) > SMALL:
        suspects = budget.share(0.4)
        for ids in _suspects(plant, scope, case):
            if suspects.spent():
                break
            if refuted := decide(case.of_only(ids), suspects.share(0.2), effort).refuted:
                return Decision(refuted=refuted)
    outcome = solve(plant, scope, budget, replace(effort, method=Method.PROPAGATION))
    return Decision(outcome.layout, case if outcome.infeasible else None)


def _suspects(plant: ProblemArrays, scope: Scope, case: Case) -> Iterator[set[str]]:
    """Small groups that may fail by themselves, each with the departments that cannot move."""
    ids, index, area = plant.problem.ids, plant.problem.index, plant.size.prod(axis=1)
    groups = [group[np.argsort(-area[group], kind="stable")[:_GROUP]].tolist() for group in zone_groups(plant)]
    groups += [[index[name] for name in row] for row in case.rows]
    groups.append([max((index[name] for name in row), key=lambda item: plant.least_size[item, 1]) for row in case.rows])
    pairs = sorted(plant.problem.clearance.pairs, key=lambda pair: -max(pair.x or 0, pair.y or 0))
    groups += [[index[pair.a], index[pair.b]] for pair in pairs[:_GROUP]]
    held = {ids[item] for item in np.flatnonzero(scope.held)}
    for group in groups:
        if 0 < len(group) < len(scope.free):
            yield held | {ids[item] for item in group}
