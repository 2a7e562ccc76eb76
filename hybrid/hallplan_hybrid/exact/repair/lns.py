"""Finds a valid layout near a broken one, and brings it nearer by large neighbourhood search."""

import numpy as np

from hallplan_hybrid.exact.cpsat.running import SolverSettings
from hallplan_hybrid.exact.cpsat.scaling import NOISE
from hallplan_hybrid.exact.cpsat.solving import ModelSolver
from hallplan_hybrid.exact.feasibility.greedy import GreedyPlacer
from hallplan_hybrid.exact.geometry import line_numbers
from hallplan_hybrid.exact.parameters import REPAIR
from hallplan_hybrid.exact.repair.displacement import Displacement
from hallplan_hybrid.exact.subproblem import Subproblem
from hallplan_hybrid.model.arrays import Flags, Floats, LayoutArrays
from hallplan_hybrid.model.budget import Budget
from hallplan_hybrid.model.clashes import clashes
from hallplan_hybrid.model.layout import EMPTY_LAYOUT, Layout


class RepairLns:
    """`best` is the nearest valid layout so far, or empty. Departments in `locked` never move."""

    def __init__(self, goal: Displacement, locked: Flags, settings: SolverSettings) -> None:
        self.goal = goal
        self.arrays = goal.arrays
        self.settings = settings
        self._given = goal.given
        self.whole = Subproblem.of(goal.arrays, goal.given, locked)
        self.locked = self.whole.held
        self.value = np.inf
        self.best: Layout = EMPTY_LAYOUT

    def offer(self, positions: LayoutArrays, worse_by: float = 0.0) -> None:
        """Makes these positions the best if they are valid, keep the locks, and cost at most `worse_by` more."""
        centre = np.where(np.abs(positions.centre - self._given.centre) < NOISE, self._given.centre, positions.centre)
        size = self.arrays.size_of(positions)
        given_size = self.arrays.size_of(self._given)
        size = np.where(np.abs(size - given_size) < NOISE, given_size, size)
        # A half turn that can mend no rule stays as it was given.
        half_turned = np.where(self.arrays.reversal_binds, positions.turns, self._given.turns) > 1
        positions = LayoutArrays(centre, positions.rotated, half_turned, size)
        value = float(self.goal.shares(positions).sum())
        if value <= self.value + worse_by and (layout := self.whole.checked(positions)):
            self.best = layout
            self.value = value

    def reinsert(self, budget: Budget) -> None:
        """Lifts the departments that break rules and puts each down at the nearest free spot.

        Where one finds no spot, CP-SAT places those that are left together with ever more of their neighbours.
        """
        arrays = self.arrays
        given = self._given
        standing = self._unbroken()
        target = self._targets()
        placer = GreedyPlacer(arrays, given, standing, arrays.in_rows)
        lifted = np.flatnonzero(~standing)
        for item in lifted[np.lexsort((-arrays.size[lifted].prod(axis=1), ~given.placed[lifted]))].tolist():
            if not budget.spent():
                placer.put_nearest(item, target[item], int(given.turns[item]))
        self.offer(placer.positions)
        if not self.best:
            # Putting one down does not foresee every rule.
            placer.centre[~standing & clashes(arrays, placer.positions).any(axis=1)] = np.nan
        unplaced = ~placer.positions.placed
        count = REPAIR.neighbours
        while not self.best and unplaced.any() and count < 2 * arrays.count and not budget.spent():
            free = unplaced | self._nearest(placer.positions, target[unplaced], count)
            self._solve(Subproblem.of(arrays, placer.positions, ~free), budget.share(REPAIR.start_share))
            count *= 2

    def improve(self, count: int, budget: Budget) -> bool:
        """Solves a neighbourhood for each moved department, dearest first. Returns whether any gained."""
        shares = self.goal.shares(self.arrays.arrays_of(self.best))
        before = self.value
        for item in np.argsort(-shares, kind="stable")[: np.count_nonzero(shares)].tolist():
            if budget.spent():
                continue
            now = self.arrays.arrays_of(self.best)
            if self.goal.shares(now)[item]:
                self._solve(self._neighbourhood(item, now, count), budget.at_most(REPAIR.seconds_per_neighbour * count))
        return bool(self.value < self.goal.cutoff(before))

    def _neighbourhood(self, item: int, now: LayoutArrays, count: int) -> Subproblem:
        """The `count` that belong nearest to the item's given place are loose, and their rows may give way."""
        arrays = self.arrays
        given = self._given
        is_item = np.arange(arrays.count) == item
        home = np.where(given.placed[:, None], given.centre, now.centre).clip(arrays.low, arrays.high)
        loose = self._nearest(now._replace(centre=home), home[item, None], count) | is_item
        sliding = self._nearest(now, home[item, None], REPAIR.sliding_per_neighbour * count)
        if arrays.in_rows:
            line = line_numbers(now.centre[:, 1])
            sliding |= np.isin(line, line[sliding & (np.abs(now.centre - home[item]) < arrays.size)[:, 1]])
        free = (loose | sliding) & ~self.locked
        step = np.median(arrays.size[free], axis=0) * np.sqrt(count / REPAIR.neighbours) + arrays.size[item] / 2
        step = np.minimum(step, self.goal.reach(float(self.goal.shares(now)[free].sum())))
        middle = np.where(loose[:, None], home, now.centre)
        # One that was put far away may stay there, unless it is the one that this step is to bring back.
        low, high = np.minimum(middle - step, now.centre), np.maximum(middle + step, now.centre)
        far = loose & (np.abs(now.centre - home) > step).any(axis=1) & ~is_item
        low[item], high[item] = home[item] - step[item], home[item] + step[item]
        # New shapes are measured from the given ones, so that a department can get its own back.
        size = np.where((loose & free & ~far & given.placed)[:, None], arrays.size_of(given), arrays.size_of(now))
        return Subproblem.of(arrays, now._replace(size=size), ~free | far).keeping(now, ~loose | far).within(low, high)

    def slide(self, budget: Budget) -> None:
        """Keeps every order and lets all departments give way at once, so that a whole row can shift."""
        now = self.arrays.arrays_of(self.best)
        self._solve(Subproblem.of(self.arrays, now, self.locked).keeping(now, now.placed), budget)

    def tidy(self, budget: Budget) -> None:
        """Takes back what is free but needless: turns, new shapes, and moves that cost nothing."""
        self._restore_shapes(budget)
        given = self._given
        now = self.arrays.arrays_of(self.best)
        placer = GreedyPlacer(self.arrays, now, now.placed, self.arrays.in_rows)
        given_size = self.arrays.size_of(given)
        size = self.arrays.size_of(now)
        for item in np.flatnonzero(self.goal.changed(now) & given.placed).tolist():
            placer.centre[item] = np.nan
            placer.size[item] = given_size[item]
            found = not budget.spent() and placer.put_nearest(item, given.centre[item], int(given.turns[item]))
            before, after = np.abs([now.centre[item], placer.centre[item]] - given.centre[item]).sum(axis=1)
            turned_back = placer.positions.turns[item] != now.turns[item]
            is_better = found and after <= before + (NOISE if turned_back else -NOISE)
            if not is_better or clashes(self.arrays, placer.positions).any():
                placer.put(item, now.centre[item], int(now.turns[item]), size[item])
        self.offer(placer.positions, worse_by=self.goal.least_gain * self.value)
        self._restore_shapes(budget)

    def _restore_shapes(self, budget: Budget) -> None:
        """All at once if that is valid, and else one by one for as long as one makes room for another."""
        arrays = self.arrays
        given_size = arrays.size_of(self._given)
        before = None
        while before != self.best:
            before = self.best
            size = arrays.size_of(arrays.arrays_of(self.best))
            reshaped = np.flatnonzero(arrays.flexible & self._given.placed & (size != given_size).any(axis=1))
            if not len(reshaped):
                return
            for members in (reshaped, *reshaped[:, None]):
                if not budget.spent():
                    now = arrays.arrays_of(self.best)
                    size = arrays.size_of(now)
                    size[members] = given_size[members]
                    self.offer(now._replace(size=size), worse_by=self.goal.least_gain * self.value)

    def _solve(self, subproblem: Subproblem, budget: Budget) -> None:
        if not subproblem.held.all():
            solver = ModelSolver(subproblem, self.settings._replace(brief=True), self.goal).with_real_shapes()
            if layout := solver.solve_once(budget, ceiling=self.goal.cutoff(self.value)).layout:
                self.offer(self.arrays.arrays_of(layout))

    def _unbroken(self) -> Flags:
        """Departments that keep every rule among themselves, found by lifting the worst offenders first."""
        arrays = self.arrays
        given = self._given
        clashing = clashes(arrays, given)
        standing = self.locked | given.placed & ~clashing.diagonal()
        offences = (clashing & standing).sum(axis=1) * (standing & ~self.locked)
        cheapness = 0.5 / (1 + self.goal.per_metre)
        while offences.any():
            worst = int((offences + cheapness * (offences > 0)).argmax())
            standing[worst] = False
            offences[worst] = 0
            offences = np.maximum(offences - clashing[worst], 0)
        if arrays.max_rows:
            in_rows = np.flatnonzero(standing & ~arrays.fixed)
            line = line_numbers(given.centre[in_rows, 1])
            worth = np.bincount(line, 1 + arrays.count * self.locked[in_rows])
            spare = np.isin(line, np.argsort(-worth, kind="stable")[arrays.max_rows :])
            standing[in_rows[spare & ~self.locked[in_rows]]] = False
        return standing

    def _targets(self) -> Floats:
        """Where each department was or, if it is missing, the weighted middle of those that it trades with."""
        arrays = self.arrays
        given = self._given
        points = np.r_[given.centre, arrays.anchor[arrays.count :]]
        mine, theirs = arrays.flow_ends.T
        mine, theirs = np.r_[mine, theirs], np.r_[theirs, mine]
        weight = np.tile(arrays.flow_weight, 2) * ~np.isnan(points[theirs, 0])
        total, *pull = (np.bincount(mine, weight * v, len(points)) for v in (1, *np.nan_to_num(points[theirs]).T))
        middle = (pull / np.where(total > 0, total, 1)).T
        return np.where(given.placed[:, None], given.centre, middle[: arrays.count].round(1))

    def _nearest(self, positions: LayoutArrays, points: Floats, count: int) -> Flags:
        """The unlocked departments whose edges are nearest to any of the points."""
        half = self.arrays.size_of(positions) / 2
        gaps = np.maximum(np.abs(positions.centre[:, None] - points) - half[:, None], 0).sum(axis=2).min(axis=1)
        rank = np.argsort(np.argsort(np.where(self.locked, np.inf, gaps), kind="stable"))
        return np.asarray((rank < count) & ~self.locked)
