"""All periods of a small problem as one CP-SAT model, in which moves tie each layout to the one before."""

import math
from dataclasses import replace

from ortools.sat.python import cp_model

from hallplan_hybrid.exact.cpsat.constraints import Constraints
from hallplan_hybrid.exact.cpsat.decoding import decode
from hallplan_hybrid.exact.cpsat.objectives import TERMS, WeightedSum
from hallplan_hybrid.exact.cpsat.running import AbandonedError, InfeasibleError, SolverSettings, abandon_if, run
from hallplan_hybrid.exact.cpsat.scaling import Grid, LinearObjective
from hallplan_hybrid.exact.cpsat.solving import grid_for
from hallplan_hybrid.exact.cpsat.variables import Variables
from hallplan_hybrid.exact.parameters import PERIODS
from hallplan_hybrid.exact.repair.displacement import Displacement, wrongly_turned
from hallplan_hybrid.exact.subproblem import Subproblem
from hallplan_hybrid.model.arrays import ProblemArrays
from hallplan_hybrid.model.budget import Budget
from hallplan_hybrid.model.features import Feature, features_of
from hallplan_hybrid.model.layout import EMPTY_LAYOUT
from hallplan_hybrid.model.objectives import Objective
from hallplan_hybrid.model.periods import Periods
from hallplan_hybrid.model.scoring.optimality import OPTIMALITY_GAP
from hallplan_hybrid.model.stages import Layouts, TotalBound

# Staying put is a rule about the difference of two coordinates, as the others are. A change of shape is not.
SUPPORTS = TERMS[Objective.HANDLING_COST][1] - {Feature.AREAS, Feature.PINS}
_METHOD = "CP-SAT on all periods as one model"


def suits_whole_model(periods: Periods) -> bool:
    """Whether the problem is small enough, and has only what the model supports."""
    counts = [len(part.departments) - len(part.settled_ids) for part in periods.problems]
    is_small = max(counts) <= PERIODS.most_departments and sum(counts) <= PERIODS.most_placements
    return is_small and features_of(periods.problem) <= SUPPORTS


def least_by_whole_model(
    periods: Periods, start: Layouts, total_cost: float, budget: Budget, *, seed: int = 0, work: float | None = None
) -> TotalBound | None:
    """From valid stages of that cost, in a problem that `suits_whole_model`. None where a length fits no grid."""
    try:
        return _solve(periods, start, total_cost, budget, SolverSettings(seed, work))
    except (AbandonedError, InfeasibleError):
        return None


def _solve(periods: Periods, start: Layouts, ceiling: float, budget: Budget, settings: SolverSettings) -> TotalBound:
    grid = _grid_for(periods)
    sat = cp_model.CpModel()
    total = LinearObjective()
    current = periods.problem.current_layout
    models: list[Variables] = []
    for period, weight in enumerate(periods.weights):
        arrays = ProblemArrays(periods.following(period, current))
        # A turn that changes nothing has no variable, and stays as the current layout has it.
        model = Variables(Subproblem.of(arrays, arrays.arrays_of(current or EMPTY_LAYOUT)), grid, budget, sat)
        Constraints(model).add_all()
        WeightedSum(arrays, {Objective.HANDLING_COST: weight}).formulate(model, total)
        model.hint(arrays.arrays_of(start[period]))
        if models:
            _charge_moves(models[-1], model, total)
        elif current:
            Displacement.from_current(arrays, counts_moves=False).formulate(model, total)
            total.add_constants(float(arrays.fixed_move_cost @ wrongly_turned(arrays, current)))
        models.append(model)
    total.minimise(sat, ceiling * (1 + OPTIMALITY_GAP / 4))
    status, solver = run(sat, budget, settings)
    # The start is a solution, unless it leans on the rules' tolerance.
    abandon_if(status in (cp_model.MODEL_INVALID, cp_model.INFEASIBLE))
    bound = TotalBound(total.least_value(solver.best_objective_bound), _METHOD)
    if status == cp_model.UNKNOWN:
        return bound
    layouts = tuple(filter(None, (decode(model.subproblem, model.read(solver), grid) for model in models)))
    return replace(bound, layouts=layouts) if len(layouts) == len(periods) else bound


def _grid_for(periods: Periods) -> Grid:
    """One that rounds no length of any period."""
    arrays = ProblemArrays(periods.problem)
    goal = WeightedSum(arrays, {Objective.HANDLING_COST: 1})
    goal.lengths = arrays.anchor, arrays.arrays_of(periods.problem.current_layout or EMPTY_LAYOUT).centre
    grid = grid_for(Subproblem.of(arrays), goal, len(periods) + 1)
    abandon_if(not grid.exact)
    return grid


def _charge_moves(before: Variables, after: Variables, total: LinearObjective) -> None:
    sat = after.sat
    scale = after.grid.scale
    arrays = after.arrays
    for item in after.free:
        earlier = before.arrays.problem.index.get(arrays.problem.ids[item])
        if earlier is None:
            continue
        moved = after.literal()
        total.add(arrays.fixed_move_cost[item], moved)
        for axis in (0, 1):
            shift = after.centre[item, axis] - before.centre[earlier, axis]
            most = math.ceil(2 * (arrays.problem.hall.length, arrays.problem.hall.depth)[axis] * scale)
            distance = sat.new_int_var(0, most, "")
            sat.add(distance >= shift)
            sat.add(distance >= -shift)
            sat.add(distance == 0).only_enforce_if(~moved)
            total.add(arrays.move_cost[item] / scale, distance, most)
        for flags, earlier_flags in ((after.rotated, before.rotated), (after.reversed, before.reversed)):
            if item in flags and earlier in earlier_flags:
                sat.add(flags[item] == earlier_flags[earlier]).only_enforce_if(~moved)
