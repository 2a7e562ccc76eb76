"""Finds a valid layout near a broken one, and brings it nearer, a neighbourhood at a time."""

from dataclasses import replace

import numpy as np

from hallplan_hybrid.exact.attempt import attempt, grid_for
from hallplan_hybrid.exact.displacement import Displacement
from hallplan_hybrid.exact.floor import Floor
from hallplan_hybrid.exact.grid import NOISE
from hallplan_hybrid.exact.plant import line_numbers
from hallplan_hybrid.exact.scope import Scope
from hallplan_hybrid.exact.solver import Effort
from hallplan_hybrid.model.arrays import Flags, Floats, LayoutArrays
from hallplan_hybrid.model.budget import Budget
from hallplan_hybrid.model.layout import Layout

FIRST_NEIGHBOURS = 4


class Mender:
    """`best` is the nearest valid layout so far. Departments in `locked` never move."""

    def __init__(self, goal: Displacement, locked: Flags, effort: Effort) -> None:
        self.goal, self.plant, self.locked, self.effort = goal, goal.plant, locked | goal.plant.fixed, effort
        self.whole = Scope.of(self.plant, goal.given, self.locked)
        self.best: Layout | None = None
        self.value = np.inf

    def offer(self, pose: LayoutArrays) -> None:
        given = self.goal.given.centre
        pose = LayoutArrays(np.where(np.abs(pose.centre - given) < NOISE, given, pose.centre), pose.rotated)
        value = float(self.goal.shares(pose).sum())
        if value <= self.value and self.whole.is_kept_by(self.plant, pose) and (layout := self.plant.checked(pose)):
            self.best, self.value = layout, value

    def reinsert(self, budget: Budget) -> None:
        """Lifts the departments that break rules and puts each down at the nearest free spot.

        Where one finds no spot, CP-SAT places those that are left together with ever more of their neighbours.
        """
        plant, given, standing = self.plant, self.goal.given, self._unbroken()
        floor, target = Floor(plant, given, standing), self._targets(given)
        lifted = np.flatnonzero(~standing)
        for item in lifted[np.lexsort((-plant.size[lifted].prod(axis=1), ~given.placed[lifted]))].tolist():
            if budget.spent():
                return
            floor.put_nearest(item, target[item], bool(given.rotated[item]))
        self.offer(floor.pose)
        homeless, count = ~floor.pose.placed, FIRST_NEIGHBOURS
        while self.best is None and homeless.any() and count < 2 * plant.count and not budget.spent():
            free = homeless | self._nearest(floor.pose, target[homeless], count)
            self._resolve(Scope.of(plant, floor.pose, ~free), budget.share(0.4))
            count *= 2

    def improve(self, count: int, budget: Budget, seconds: float) -> bool:
        """Re-solves a neighbourhood for each moved department, dearest first. Returns whether any gained."""
        plant, goal, before = self.plant, self.goal, self.value
        shares = goal.shares(plant.arrays_of(self.best or ()))
        for item in np.argsort(-shares, kind="stable")[: np.count_nonzero(shares)].tolist():
            if budget.spent():
                break
            pose = plant.arrays_of(self.best or ())
            if goal.shares(pose)[item]:
                self._resolve(self._around(item, pose, count), budget.at_most(seconds))
        return bool(self.value < before - goal.slack(before))

    def _around(self, item: int, pose: LayoutArrays, count: int) -> Scope:
        """The `count` that belong nearest to the item's given place are loose, and their rows may give way."""
        plant, given = self.plant, self.goal.given
        home = np.where(given.placed[:, None], given.centre, pose.centre).clip(plant.low, plant.high)
        loose = self._nearest(LayoutArrays(home, pose.rotated), home[item, None], count)
        loose[item] = True
        sliding = self._nearest(pose, home[item, None], 3 * count)
        if plant.in_rows:
            line = line_numbers(pose.centre[:, 1])
            sliding |= np.isin(line, line[sliding & (np.abs(pose.centre - home[item]) < plant.size)[:, 1]])
        free = (loose | sliding) & ~self.locked
        step = np.median(plant.size[free], axis=0) * np.sqrt(count / FIRST_NEIGHBOURS) + plant.size[item] / 2
        step = np.minimum(step, self.goal.reach(float(self.goal.shares(pose)[free].sum())))
        middle = np.where(loose[:, None], home, pose.centre)
        # One that was put far away may stay there, unless it is the one that this step is to bring back.
        low, high = np.minimum(middle - step, pose.centre), np.maximum(middle + step, pose.centre)
        far = loose & (np.abs(pose.centre - home) > step).any(axis=1) & (np.arange(plant.count) != item)
        low[item], high[item] = home[item] - step[item], home[item] + step[item]
        return Scope.of(plant, pose, ~free | far).keeping(plant, pose, ~loose | far).within(low, high)

    def slide(self, budget: Budget) -> None:
        """Keeps every order and lets all departments give way at once, so that a whole row can shift."""
        pose = self.plant.arrays_of(self.best or ())
        scope = Scope.of(self.plant, pose, self.locked).keeping(self.plant, pose, pose.placed)
        self._resolve(scope, budget)

    def tidy(self, budget: Budget) -> None:
        """Takes back what is free but needless: turns, and moves of departments that cost nothing to move."""
        plant, given = self.plant, self.goal.given
        pose = plant.arrays_of(self.best or ())
        floor = Floor(plant, pose, pose.placed)
        for item in np.flatnonzero(self.goal.changed(pose) & given.placed).tolist():
            if budget.spent():
                break
            was = floor.pose.centre[item].copy(), bool(floor.pose.rotated[item])
            floor.lift(item)
            found = floor.put_nearest(item, given.centre[item], bool(given.rotated[item]))
            now, earlier = (np.abs(centre - given.centre[item]).sum() for centre in (floor.pose.centre[item], was[0]))
            if not found or now > earlier + 1e-9 or (now > earlier - 1e-9 and floor.pose.rotated[item] == was[1]):
                floor.put(item, *was)
        self.value += self.goal.slack(self.value)
        self.offer(floor.pose)
        self.value = self.goal.value(self.best or ())

    def _resolve(self, scope: Scope, budget: Budget) -> None:
        if scope.held.all():
            return
        effort, grid = replace(self.effort, workers=1, brief=True), grid_for(self.plant, scope, self.goal)
        ceiling = self.value - self.goal.slack(self.value) if self.best else np.inf
        if layout := attempt(self.plant, scope, grid, budget, effort, self.goal, ceiling=ceiling).layout:
            self.offer(self.plant.arrays_of(layout))

    def _unbroken(self) -> Flags:
        """Departments that keep every rule among themselves, found by lifting the worst offenders first."""
        plant, given = self.plant, self.goal.given
        clashes = plant.clashes(given)
        standing = self.locked | given.placed & ~clashes.diagonal()
        offences = (clashes & standing).sum(axis=1) * (standing & ~self.locked)
        cheapness = 0.5 / (1 + self.goal.per_metre)
        while offences.any():
            worst = int((offences + cheapness * (offences > 0)).argmax())
            standing[worst], offences[worst] = False, 0
            offences = np.maximum(offences - clashes[worst], 0)
        if plant.max_rows:
            in_rows = np.flatnonzero(standing & ~plant.fixed)
            line = line_numbers(given.centre[in_rows, 1])
            worth = np.bincount(line, 1 + plant.count * self.locked[in_rows])
            spare = np.isin(line, np.argsort(-worth, kind="stable")[plant.max_rows :])
            standing[in_rows[spare & ~self.locked[in_rows]]] = False
        return standing

    def _targets(self, pose: LayoutArrays) -> Floats:
        """Where each department was or, if it is missing, the weighted middle of those that it trades with."""
        plant = self.plant
        points = np.vstack([pose.centre, plant.anchor[plant.count :]])
        pull, total = np.zeros(points.shape), np.zeros(len(points))
        for mine, theirs in (plant.flow_ends.T, plant.flow_ends.T[::-1]):
            weight = plant.flow_weight * ~np.isnan(points[theirs, 0])
            np.add.at(pull, mine, weight[:, None] * np.nan_to_num(points[theirs]))
            np.add.at(total, mine, weight)
        middle = np.divide(pull, total[:, None], out=np.zeros(points.shape), where=total[:, None] > 0)
        return np.where(pose.placed[:, None], pose.centre, middle[: plant.count].round(1))

    def _nearest(self, pose: LayoutArrays, points: Floats, count: int) -> Flags:
        """The unlocked departments whose edges are nearest to any of the points."""
        half = self.plant.sizes(pose.rotated) / 2
        gaps = np.maximum(np.abs(pose.centre[:, None] - points) - half[:, None], 0).sum(axis=2).min(axis=1)
        chosen = np.zeros(self.plant.count, dtype=bool)
        chosen[np.argsort(np.where(self.locked, np.inf, gaps), kind="stable")[:count]] = True
        return chosen & ~self.locked
