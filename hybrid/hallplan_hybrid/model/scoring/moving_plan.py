"""How to get from the current layout to another one, a department at a time."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import Enum, auto

import numpy as np
from numpy.typing import NDArray

from hallplan_hybrid.model.geometry.aisles import aisle_areas
from hallplan_hybrid.model.geometry.footprints import Footprints, corners_of, overlaps
from hallplan_hybrid.model.geometry.outline import cut_outs
from hallplan_hybrid.model.layout import EMPTY_LAYOUT, AisleChange, Layout, Placement, aisle_changes
from hallplan_hybrid.model.objectives import Objective
from hallplan_hybrid.model.problem import TOLERANCE, Problem
from hallplan_hybrid.model.scoring.relocation import Relocation
from hallplan_hybrid.model.scoring.scorer import Scorer
from hallplan_hybrid.model.warnings import PlanWarning, WarningCode

# A parking place is sought beside this many of the nearest obstacles, which keeps a plan of 2,000 moves quick.
_PARKING_NEIGHBOURS = 150
_LONG_PAYBACK_PERIODS = 10
_MOST_NAMED = 5


class StepKind(Enum):
    """A step takes a department to its target, parks it out of the way, brings in a new one or takes one out."""

    MOVE = auto()
    PARK = auto()
    INSTALL = auto()
    REMOVE = auto()


@dataclass(frozen=True, slots=True)
class MovingStep:
    """A missing end lies outside the hall."""

    id: str
    kind: StepKind
    before: Placement | None
    after: Placement | None
    distance: float = 0.0
    cost: float = 0.0


@dataclass(frozen=True)
class MovingPlan:
    """The steps in order, the handling cost saved in each period, and the periods until that pays for the moves."""

    steps: tuple[MovingStep, ...]
    saving: float | None
    payback_periods: float | None
    #: What is to be marked out anew on the floor, which costs nothing.
    aisle_changes: tuple[AisleChange, ...] = ()


def moving_plan(scorer: Scorer, layout: Layout, tolerance: float = TOLERANCE) -> MovingPlan | None:
    """From the problem's current layout. Every valid layout has one, and so has any other that could be built."""
    before, after = scorer.current(), scorer.objectives(layout, tolerance)
    if after is None:
        return None
    planner = _Planner(scorer.problem, layout, tolerance)
    if planner.obstacles():
        return None
    steps = tuple(planner.steps())
    changes = aisle_changes(scorer.problem.current_layout or EMPTY_LAYOUT, layout)
    if before is None:
        return MovingPlan(steps, None, None, changes)
    saving = before.handling_cost - after.handling_cost
    is_saving = saving > Objective.HANDLING_COST.resolution * before.handling_cost
    return MovingPlan(steps, saving, after.relocation_cost / saving if is_saving else None, changes)


def plan_warnings(
    problem: Problem, layout: Layout, plan: MovingPlan | None, tolerance: float = TOLERANCE
) -> Iterator[PlanWarning]:
    """Why the layout has no plan, or that its plan takes long to pay back."""
    if plan is None:
        for cause, places in _Planner(problem, layout, tolerance).obstacles():
            departments = [problem.departments[place] for place in places]
            names = ", ".join(department.label for department in departments[:_MOST_NAMED])
            if len(departments) > _MOST_NAMED:
                names += f" and {len(departments) - _MOST_NAMED:,} more"
            ids = tuple(department.id for department in departments)
            yield PlanWarning(WarningCode.NO_MOVING_PLAN, ids, f"There is no moving plan: {cause.format(names)}")
    elif (plan.payback_periods or 0) > _LONG_PAYBACK_PERIODS:
        fault = f"The moves take {plan.payback_periods:,.1f} periods to pay back."
        cure = "Check that flows and move costs are in the same money, or limit the relocation cost."
        yield PlanWarning(WarningCode.LONG_PAYBACK, (), f"{fault} {cure}")


class _Planner:
    """A topological sort of "waits for", which parks one member of a cycle whenever nothing can move."""

    def __init__(self, problem: Problem, layout: Layout, tolerance: float) -> None:
        self._problem = problem
        self._tolerance = tolerance
        relocation = Relocation(problem)
        targets = Footprints.of(problem, layout, tolerance)
        self._changes = relocation.changes(targets)
        self._is_new = ~relocation.current.placed
        self._size = relocation.current.size
        self._where: dict[str, Placement | None] = {item.id: item for item in problem.current_layout or EMPTY_LAYOUT}
        self._goal = {item.id: item for item in layout}
        #: (department, [min x, min y, max x, max y]): where each stands now, and where it ends.
        self._now = relocation.current.corners
        self._target = targets.corners
        self._pending = self._changes.moved | self._is_new
        #: Those that still have to move, and stand in the hall.
        self._in_the_way = self._changes.moved.copy()
        #: (department, other): whether the other stands on its target.
        self._waits_for = self._under_pending_targets(self._now) & self._in_the_way
        self._blockers = self._waits_for.sum(axis=1)
        self._blocked = self._waits_for.sum(axis=0)
        self._is_placed = targets.placed
        areas = [
            corners_of(item.area for item in problem.keep_outs),
            aisle_areas(problem),
            corners_of(aisle.area for aisle in (problem.current_layout or EMPTY_LAYOUT).aisles + layout.aisles),
            cut_outs(problem.hall),
            self._target,
        ]
        self._never_free = np.concatenate(areas)

    def obstacles(self) -> list[tuple[str, list[int]]]:
        """What prevents a plan: each a sentence with a gap for the departments' names, and those departments."""
        fixed = Footprints.of(self._problem, EMPTY_LAYOUT)
        displaced = np.abs(fixed.corners - self._target).max(axis=1) > 2 * self._tolerance
        clashes = self._under_pending_targets(self._target) & self._is_placed[:, None] & self._is_placed
        causes = {
            "the layout leaves out {}. Place every department.": ~self._is_placed,
            "the layout moves {}, which the problem fixes. Put that back.": displaced & fixed.placed,
            "{} would overlap after the moves. Repair the layout first.": clashes.any(axis=0) | clashes.any(axis=1),
        }
        return [(cause, np.flatnonzero(found).tolist()) for cause, found in causes.items() if found.any()]

    def steps(self) -> Iterator[MovingStep]:
        while self._pending.any():
            ready = np.flatnonzero(self._pending & (self._blockers == 0)).tolist()
            if ready:
                yield from map(self._move, ready)
            else:
                yield self._park(self._member_of_a_cycle())

    def _under_pending_targets(self, places: NDArray[np.float64]) -> NDArray[np.bool_]:
        """(department, other): whether the department has still to move, and its target overlaps the other's place."""
        under = np.zeros((len(places), len(places)), dtype=bool)
        # With room for rounding, so that no pair that the checker accepts counts.
        under[self._pending] = overlaps(self._target[self._pending], places, 1.5 * self._tolerance)
        np.fill_diagonal(under, False)
        return under

    def _move(self, place: int) -> MovingStep:
        name = self._problem.ids[place]
        self._vacate(place)
        self._pending[place] = self._in_the_way[place] = False
        kind = StepKind.INSTALL if self._is_new[place] else StepKind.MOVE
        distance = float(self._changes.distance[place])
        cost = float(self._changes.cost[place])
        return MovingStep(name, kind, self._where.get(name), self._goal[name], distance, cost)

    def _park(self, place: int) -> MovingStep:
        name = self._problem.ids[place]
        before = self._where[name]
        after = None
        half = self._size[place] / 2
        self._vacate(place)
        self._in_the_way[place] = False
        if before and (centre := self._free_floor(np.array([before.x, before.y]), half)) is not None:
            after = replace(before, x=float(centre[0]), y=float(centre[1]))
            self._now[place] = np.concatenate([centre - half, centre + half])
            self._in_the_way[place] = True
        self._where[name] = after
        return MovingStep(name, StepKind.PARK, before, after)

    def _vacate(self, place: int) -> None:
        self._blockers -= self._waits_for[:, place]
        self._waits_for[:, place] = False

    def _member_of_a_cycle(self) -> int:
        """The one that is likely in the most cycles, and of those the smallest. Everything pending waits."""
        visits: dict[int, int] = {}
        place = int(self._pending.argmax())
        while place not in visits:
            visits[place] = len(visits)
            place = int(self._waits_for[place].argmax())
        cycle = np.array(list(visits)[visits[place] :])
        entanglement = self._blockers[cycle] * self._blocked[cycle]
        return int(cycle[np.lexsort((self._size[cycle].prod(axis=1), -entanglement))[0]])

    def _free_floor(self, home: NDArray[np.float64], half: NDArray[np.float64]) -> NDArray[np.float64] | None:
        """A centre near `home` that is on no one's target, so that a parked department blocks no later step."""
        obstacles = np.concatenate([self._never_free, self._now[self._in_the_way]])
        low, high = obstacles[:, :2] - half, obstacles[:, 2:] + half
        near = np.argsort(np.abs(np.clip(home, low, high) - home).sum(axis=1), kind="stable")[:_PARKING_NEIGHBOURS]
        lines = []
        spans = []
        for axis, extent in enumerate((self._problem.hall.length, self._problem.hall.depth)):
            first, last = half[axis], extent - half[axis]
            line = np.unique(np.concatenate([low[near, axis], high[near, axis], [home[axis], first, last]]))
            line = line[(first <= line) & (line <= last)]
            lines.append(line)
            spans.append(line.searchsorted([low[:, axis] + TOLERANCE / 2, high[:, axis] - TOLERANCE / 2]))
        # Each obstacle covers a block of the lines' crossings. Marking its corners and summing counts the cover.
        cover = np.zeros((len(lines[0]) + 1, len(lines[1]) + 1), dtype=np.int32)
        np.add.at(cover, (spans[0][:, None], spans[1][None]), np.array([[1, -1], [-1, 1]], dtype=np.int32)[..., None])
        x, y = np.nonzero(cover.cumsum(axis=0).cumsum(axis=1)[:-1, :-1] == 0)
        if not len(x):
            return None
        nearest = (np.abs(lines[0] - home[0])[x] + np.abs(lines[1] - home[1])[y]).argmin()
        return np.array([lines[0][x[nearest]], lines[1][y[nearest]]])
