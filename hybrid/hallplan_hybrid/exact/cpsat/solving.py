"""Builds a model, solves it, and turns what it finds into a checked layout and a sound bound."""

import math
from abc import ABC, abstractmethod
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from hallplan_hybrid.exact.cpsat.constraints import Constraints
from hallplan_hybrid.exact.cpsat.decoding import decode
from hallplan_hybrid.exact.cpsat.envelope import RowBins
from hallplan_hybrid.exact.cpsat.running import AbandonedError, InfeasibleError, SolverSettings, run
from hallplan_hybrid.exact.cpsat.scaling import Grid, LinearObjective
from hallplan_hybrid.exact.cpsat.variables import Variables
from hallplan_hybrid.exact.parameters import CP_SAT
from hallplan_hybrid.exact.subproblem import Subproblem
from hallplan_hybrid.model.arrays import Floats, ProblemArrays
from hallplan_hybrid.model.budget import Budget
from hallplan_hybrid.model.clashes import clashes
from hallplan_hybrid.model.defects import report_defect
from hallplan_hybrid.model.features import MODELLED
from hallplan_hybrid.model.layout import Layout
from hallplan_hybrid.model.scoring.optimality import OPTIMALITY_GAP, meets

# A layout that breaks no rule by more metres than this gains nothing from the rules' tolerance.
_STRICT_TOLERANCE = 1e-11


class Goal(ABC):
    """What a model minimises: a weighted sum of objectives, a repair's displacement, or a hall's size."""

    arrays: ProblemArrays
    #: Lengths that the grid should hold beside the rules' own, and the fewest units that it needs across the hall.
    lengths: tuple[Floats, ...] = ()
    least_units = 0
    #: The smallest weight in the value, by which a value near 0 is judged.
    least_weight = 0.0
    #: The least share of a value that is worth gaining. Proving that no such gain exists closes the gap.
    least_gain = OPTIMALITY_GAP / 4

    @abstractmethod
    def formulate(self, model: Variables, total: LinearObjective) -> None:
        """On a relaxation, each real layout must have a solution that pays no more than its `value`."""

    @abstractmethod
    def value(self, layout: Layout) -> float:
        """What is minimised, measured on a complete layout and not on the grid."""

    def cutoff(self, value: float) -> float:
        """What a layout must stay under to count as better than this value."""
        return value - self.least_gain * abs(value) if value < math.inf else value

    def meets(self, value: float, bound: float) -> bool:
        """Whether the value is close enough to the bound to count as optimal."""
        return meets(value, bound, self.least_weight)

    def disproves(self, layout: Layout | None, value: float, bound: float, method: str) -> bool:
        """Whether a valid layout passes the bound. That is a defect, unless it leans on the rules' tolerance."""
        if not layout or value >= bound or self.meets(value, bound):
            return False
        if not clashes(self.arrays, self.arrays.arrays_of(layout), _STRICT_TOLERANCE).any():
            report_defect(f"A valid layout passes the bound from {method}, so that bound is dropped.")
        return True


class Outcome(NamedTuple):
    """The best layout that a method has, if any, and what it has proved."""

    layout: Layout | None = None
    #: No layout of the subproblem has a lower value. Infinite when there is none at all.
    bound: float = -math.inf
    #: Whether CP-SAT ran to its end, and the deterministic time that it took.
    finished: bool = False
    work: float = 0.0

    def is_optimal(self, goal: Goal | None) -> bool:
        """Whether there is a layout whose value meets the bound. Without a goal, any layout will do."""
        return self.layout is not None and (goal is None or goal.meets(goal.value(self.layout), self.bound))


class ModelSolver:
    """Minimises a goal over a subproblem or, without a goal, looks for any valid layout of it."""

    def __init__(
        self, subproblem: Subproblem, settings: SolverSettings, goal: Goal | None = None, grid: Grid | None = None
    ):
        self._subproblem = subproblem
        self._settings = settings
        self._goal = goal
        self._grid = grid or grid_for(subproblem, goal)

    def solve(self, budget: Budget, start: Layout | None = None) -> Outcome:
        """The best layout found, which is `start` if none is better, with what is proved."""
        if self._subproblem.reshapable.any() or _adds_coordinates(self._subproblem.arrays):
            start = self.with_real_shapes().solve_once(budget.share(CP_SAT.real_shapes_share), start).layout
            if start and not self._goal:
                return Outcome(start)
        outcome = self.solve_once(budget, start)
        if outcome.finished and outcome.bound < math.inf and not outcome.is_optimal(self._goal):
            # The relaxation's best was not quite real, so look among the layouts that surely are.
            real = ModelSolver(self._subproblem, self._settings, self._goal, self._grid.restriction())
            return outcome._replace(layout=real.solve_once(budget, outcome.layout).layout)
        return outcome

    def with_real_shapes(self) -> "ModelSolver":
        """For finding layouts, and not for proofs: a loose shape that just fits often has no real one beside it."""
        return ModelSolver(self._subproblem, self._settings, self._goal, replace(self._grid, loose_shapes=False))

    def solve_once(self, budget: Budget, start: Layout | None = None, ceiling: float = math.inf) -> Outcome:
        """On one grid, for a layout under the ceiling. `start`, a valid layout of the subproblem, sets the ceiling."""
        goal = self._goal
        total = LinearObjective()
        best = start
        ceiling = goal.value(start) if goal and start else ceiling
        try:
            found = self._run(total, budget, start, ceiling + OPTIMALITY_GAP / 4 * abs(ceiling) if start else ceiling)
        except InfeasibleError:
            found = Outcome(None, math.inf, True)
        except AbandonedError:
            return Outcome(start)
        if found.layout:
            value = goal.value(found.layout) if goal else -math.inf
            if value < ceiling:
                best = found.layout
                ceiling = value
        proving = self._grid.proves and self._subproblem.arrays.features <= MODELLED
        if not proving or (goal and goal.disproves(best, ceiling, found.bound, "CP-SAT")):
            return Outcome(best)
        if found.finished and best is not start and total.is_finer_under(ceiling):
            again = self.solve_once(budget, best)
            return again._replace(bound=max(again.bound, min(found.bound, ceiling)), work=again.work + found.work)
        return found._replace(layout=best, bound=min(found.bound, ceiling))

    def _run(self, total: LinearObjective, budget: Budget, start: Layout | None, ceiling: float) -> Outcome:
        model = Variables(self._subproblem, self._grid, budget)
        Constraints(model).add_all()
        if self._goal:
            self._goal.formulate(model, total)
            total.minimise(model.sat, ceiling)
        else:
            RowBins.where_useful(model)
        model.hint(model.arrays.arrays_of(start) if start else self._subproblem.given)
        model.check_budget()
        status, solver = run(model.sat, budget, self._settings)
        if status == cp_model.MODEL_INVALID:
            report_defect("CP-SAT refused a model.")
            return Outcome()
        if status == cp_model.INFEASIBLE:
            return Outcome(None, math.inf, True, solver.deterministic_time)
        layout = None if status == cp_model.UNKNOWN else decode(self._subproblem, model.read(solver), self._grid)
        bound = total.least_value(solver.best_objective_bound)
        return Outcome(layout, bound, status == cp_model.OPTIMAL, solver.deterministic_time)


def grid_for(subproblem: Subproblem, goal: Goal | None, layouts: int = 1) -> Grid:
    """The grid that best holds every length of the rules and of the goal, for a model of that many layouts."""
    arrays = subproblem.arrays
    hall = arrays.problem.hall
    walls = np.r_[arrays.low[arrays.movable], arrays.high[arrays.movable]]
    reach = float(max(np.abs(walls).max(initial=0), hall.length, hall.depth))
    boxes = [near.boxes for near in arrays.near]
    boxes += [inside.boxes for inside in arrays.inside]
    boxes += [within.boxes for within in arrays.within]
    edges = np.concatenate([arrays.keep_outs, *boxes])
    edges = np.r_[edges[np.abs(edges) <= reach], [near.reach for near in arrays.near]]
    edges = np.r_[edges, [within.distance for within in arrays.within]]
    if arrays.has_space:
        edges = np.r_[edges, arrays.primitives.floor]
    if served := arrays.served:
        places = served.roads, served.barriers, served.floor, arrays.pick_up, arrays.drop_off, arrays.anchor
        edges = np.concatenate([edges, [served.width / 2], *(values.ravel() for values in places)])
    held = subproblem.given.centre[subproblem.held]
    chosen = arrays.size_of(subproblem.given)[arrays.flexible & (subproblem.given.placed | ~subproblem.reshapable)]
    lengths = [arrays.size[~arrays.flexible] / 2, arrays.gaps, walls, edges, held, chosen / 2]
    any_shape = bool(subproblem.reshapable.any())
    units = max(goal.least_units if goal else 0, CP_SAT.shape_units if any_shape else 0)
    is_blurred = _adds_coordinates(arrays)
    if is_blurred:
        units = max(units, CP_SAT.blurred_units)
    # A strip lengthens a chain of rules by one link.
    links = arrays.count + (len(served.owner) if served else 0)
    grid = Grid.fitting([*lengths, *(goal.lengths if goal else ())], reach, links * layouts, units)
    return replace(grid, exact=False) if any_shape or is_blurred else grid


def _adds_coordinates(arrays: ProblemArrays) -> bool:
    """Whether a rule may be about more than the difference of two coordinates: see `Grid.blur`."""
    return bool(arrays.within or arrays.served)
