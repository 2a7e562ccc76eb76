"""Bounds on moves and relocation cost: whatever breaks a rule in the current layout has to give way."""

import copy
import math

import numpy as np

from hallplan_hybrid.exact.cpsat.running import AbandonedError, SolverSettings, abandon_if
from hallplan_hybrid.exact.cpsat.solving import Outcome
from hallplan_hybrid.exact.parameters import REPAIR
from hallplan_hybrid.exact.repair.displacement import Displacement, wrongly_turned
from hallplan_hybrid.exact.repair.lns import RepairLns
from hallplan_hybrid.exact.repair.repairing import bring_nearer
from hallplan_hybrid.exact.subproblem import Subproblem
from hallplan_hybrid.model.arrays import Flags, Floats, LayoutArrays, ProblemArrays
from hallplan_hybrid.model.budget import Budget
from hallplan_hybrid.model.clashes import clashes
from hallplan_hybrid.model.layout import EMPTY_LAYOUT, Layout
from hallplan_hybrid.model.objectives import Objective
from hallplan_hybrid.model.problem import TOLERANCE

# A shift or a change of size within the tolerance is no move, so a smaller fault than this may need none.
_DOUBT = 5 * TOLERANCE


def least_moves(arrays: ProblemArrays) -> float:
    """A lower bound on the moves that make the current layout valid; 0 without a current layout."""
    return arrays.pin_relocation.moves + _least_cover(arrays, np.ones(arrays.count))


def least_relocation_cost(arrays: ProblemArrays) -> float:
    """The least that the moves cost, plus the least that the metres cost."""
    if (current := arrays.current) is None:
        return 0.0
    low, high = Subproblem.of(arrays).centre_range
    centre = current.centre
    short = [arrays.spacing(arrays.least_size, a) - np.abs(centre[:, a, None] - centre[:, a]) for a in (0, 1)]
    need = np.minimum(*short)
    np.fill_diagonal(need, np.maximum(low - centre, centre - high).clip(0).sum(axis=1))
    metres = _packed(arrays, np.nan_to_num(need - _DOUBT), arrays.move_cost)
    return arrays.pin_relocation.relocation_cost + _least_cover(arrays, arrays.fixed_move_cost) + metres


def least_by_repair(
    arrays: ProblemArrays, objective: Objective, start: Layout | None, budget: Budget, settings: SolverSettings
) -> Outcome:
    """Either objective is least for the least repair of the current layout."""
    if (current := arrays.problem.current_layout) is None:
        raise AbandonedError
    counting = objective is Objective.MOVES
    lns = RepairLns(Displacement.from_current(arrays, counting), arrays.fixed, settings)
    lns.reinsert(budget.share(REPAIR.start_share))
    lns.offer(arrays.arrays_of(start or EMPTY_LAYOUT))
    abandon_if(not lns.best)
    bound = bring_nearer(lns, budget).bound
    turned_back = wrongly_turned(arrays, current)
    pinned = arrays.pin_relocation[objective]
    if counting:
        return Outcome(lns.best, pinned + math.floor(bound + 0.25) + float(turned_back.sum()))
    return Outcome(lns.best, pinned + bound + float(arrays.fixed_move_cost @ turned_back))


def _least_cover(arrays: ProblemArrays, price: Floats) -> float:
    """Of each pair that clashes one moves, and so does each that breaks a rule alone: a weighted vertex cover."""
    if (current := arrays.current) is None:
        return 0.0
    # Rule SHAPE's tolerance is a share, of which a short side's free change is a larger one.
    shortest = float(arrays.size_of(current)[arrays.flexible].min(initial=1))
    # Several departments can mend a proximity, and a shift too small to count can mend an approach.
    certain = copy.copy(arrays)
    certain.within = []
    certain.served = None
    clashing = clashes(certain, current, _DOUBT / max(shortest, _DOUBT))
    clashing |= np.diag(wrongly_turned(arrays, arrays.problem.current_layout or EMPTY_LAYOUT))
    return max(_packed(arrays, clashing.astype(float), price), _spare_rows(arrays, current, price))


def _packed(arrays: ProblemArrays, need: Floats, price: Floats) -> float:
    """A lower bound on the price of amounts for which each pair's sum, or on the diagonal one alone, meets its need.

    Each need in turn takes what is left of both prices, which gives a feasible solution of the dual programme.
    """
    movable: Flags = ~arrays.fixed
    first, second = np.nonzero(np.triu(need > 0) & (movable[:, None] | movable))
    paired = (first != second) & movable[first] & movable[second]
    order = np.lexsort((paired, -need[first, second]))
    left = np.where(movable, price, np.inf).tolist()
    total = 0.0
    for a, b in zip(first[order].tolist(), second[order].tolist(), strict=True):
        if taken := min(left[a], left[b]):
            left[a] -= taken
            left[b] -= taken
            total += taken * float(need[a, b])
    return total


def _spare_rows(arrays: ProblemArrays, current: LayoutArrays, price: Floats) -> float:
    """Past `maxRows`, whole centre lines have to be given up."""
    members = np.flatnonzero(current.placed & ~arrays.fixed)
    if not arrays.max_rows or not len(members):
        return 0.0
    members = members[np.argsort(current.centre[members, 1])]
    line = np.r_[0, np.cumsum(np.diff(current.centre[members, 1]) > arrays.count * _DOUBT)]
    return float(np.sort(np.bincount(line, price[members]))[: -arrays.max_rows].sum())
