"""The valid layout nearest to a broken one."""

import math
from collections.abc import Collection, Iterable, Iterator

import numpy as np

from hallplan_hybrid.exact.completion import undecided
from hallplan_hybrid.exact.conflicts import explain, forbidden_pin
from hallplan_hybrid.exact.demands import Wording
from hallplan_hybrid.exact.displacement import Displacement
from hallplan_hybrid.exact.feasibility import Case, decide
from hallplan_hybrid.exact.mending import FIRST_NEIGHBOURS, Mender
from hallplan_hybrid.exact.repair_proof import Prover
from hallplan_hybrid.exact.solver import Effort
from hallplan_hybrid.model.answers import Limit, Move, Reason, Repair, RepairGoal, Termination
from hallplan_hybrid.model.arrays import ProblemArrays
from hallplan_hybrid.model.budget import Budget
from hallplan_hybrid.model.faults import Fault, quoted, raise_faults
from hallplan_hybrid.model.layout import Layout, Placement
from hallplan_hybrid.model.problem import TOLERANCE, Problem

_STEP_SECONDS = 0.5
_GROUP_PER_NEIGHBOUR = 15


def repair(
    problem: Problem,
    layout: Layout,
    budget: Budget,
    *,
    locked: Collection[str] = frozenset(),
    goal: RepairGoal = RepairGoal.LEAST_DISPLACEMENT,
    seed: int = 0,
    known: Iterable[Layout] = (),
) -> Repair:
    """`known` are valid layouts to start from, if they are nearer. Of repeated placements, the last counts."""
    plant, effort = ProblemArrays(problem), Effort(seed)
    pins = _pins(problem, layout, locked)
    if plant.checker.is_valid(layout):
        pose, given = plant.arrays_of(layout), {item.id for item in layout}
        left_out = (
            item for item in plant.layout(pose.centre[:, 0], pose.centre[:, 1], pose.rotated) if item.id not in given
        )
        return Repair(Termination(Reason.OPTIMAL, "The layout is valid as it stands."), (*layout, *left_out))
    verdict = f"It is proved that no valid layout {'keeps the locks' if pins else 'exists'}."
    if why := forbidden_pin(problem, pins, "is locked"):
        return Repair(why.termination(verdict, budget), conflicts=why.conflicts)
    mender = Mender(Displacement.of(plant, layout, goal), plant.arrays_of(pins).placed, effort)
    mender.reinsert(budget.share(0.4))
    for other in (*known, problem.current_layout or ()):
        mender.offer(plant.arrays_of(other))
    if mender.best is None:
        case = Case(problem, tuple(pin for pin in pins if not plant.fixed[problem.index[pin.id]]))
        decision = decide(case, budget, effort)
        if decision.refuted:
            why = explain(decision.refuted, Wording(case, pinned="is locked"), budget, effort)
            return Repair(why.termination(verdict, budget), conflicts=why.conflicts)
        mender.offer(plant.arrays_of(decision.layout or ()))
    if mender.best is None:
        return Repair(undecided("repair", budget))
    prover = _bring_nearer(mender, budget.share(0.97))
    mender.tidy(budget)
    moves = tuple(_moves(problem, layout, mender.best))
    displacement = sum(m.distance * problem.departments[problem.index[m.id]].move_cost for m in moves if m.distance)
    return Repair(_termination(mender, prover, goal, budget), mender.best, moves, displacement)


def _pins(problem: Problem, layout: Layout, locked: Collection[str]) -> Layout:
    departments, given = {item.id: item for item in problem.departments}, {item.id: item for item in layout}
    raise_faults(
        Fault("lockedIds", f"{quoted(name)} is not a department that the layout places; place it or unlock it")
        for name in sorted(locked)
        if name not in departments or not (name in given or departments[name].fixed)
    )
    return tuple(placement for name, placement in given.items() if name in locked)


def _bring_nearer(mender: Mender, budget: Budget) -> Prover:
    """Neighbourhoods give a near layout, which narrows the proof. While that fails, both widen."""
    free, count, prover = len(mender.whole.free), FIRST_NEIGHBOURS, Prover(mender)
    while not (prover.proved or prover.finished or budget.spent()):
        if 3 * count >= free:
            prover.advance(budget, free)
            break
        turn = budget.share(0.5)
        while mender.improve(count, turn, _STEP_SECONDS * count / FIRST_NEIGHBOURS):
            mender.slide(turn.share(0.2))
        prover.advance(budget.share(0.6), _GROUP_PER_NEIGHBOUR * count)
        count *= 2
    return prover


def _termination(mender: Mender, prover: Prover, goal: RepairGoal, budget: Budget) -> Termination:
    fewest = goal is RepairGoal.FEWEST_MOVES
    if prover.proved:
        return Termination(
            Reason.OPTIMAL, f"It is proved that no repair moves {'fewer departments' if fewest else 'less'}."
        )
    if fewest:
        spare = f"{math.floor(mender.value) - math.floor(prover.bound + 0.25)} moves"
    else:
        spare = np.format_float_positional(mender.value - prover.bound, 3, fractional=False, trim="-")
    detail = f"The repair is valid, and not proved least: a better one could save at most {spare}."
    return Termination(Reason.FEASIBLE, detail, None if prover.finished else Limit.of(budget))


def _moves(problem: Problem, given: Layout, mended: Layout) -> Iterator[Move]:
    last = {placement.id: place for place, placement in enumerate(given)}
    for department, after in zip(problem.departments, mended, strict=True):
        if after.id not in last:
            if not department.fixed:
                yield Move(after.id, None, after, 0.0)
            continue
        before: Placement = given[last[after.id]]
        distance = abs(after.x - before.x) + abs(after.y - before.y)
        turned = after.rotated != before.rotated and not (department.fixed and department.length == department.depth)
        if turned or distance > (TOLERANCE / 2 if department.fixed else 0):
            yield Move(after.id, before, after, distance)
    names = {item.id for item in mended}
    for place, placement in enumerate(given):
        if placement.id not in names or last[placement.id] != place:
            yield Move(placement.id, placement, None, 0.0)
