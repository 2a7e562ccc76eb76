"""A repair from start to end: the locks, the search and its proof, and the list of moves."""

from collections.abc import Collection, Iterable, Iterator

import numpy as np

from hallplan_hybrid.exact.cpsat.running import SolverSettings
from hallplan_hybrid.exact.feasibility.completion import undecided
from hallplan_hybrid.exact.feasibility.conflicts import explain, forbidden_pin
from hallplan_hybrid.exact.feasibility.decision import Case, decide
from hallplan_hybrid.exact.feasibility.wording import Wording
from hallplan_hybrid.exact.parameters import REPAIR
from hallplan_hybrid.exact.repair.decomposition import Decomposition
from hallplan_hybrid.exact.repair.displacement import Displacement, misstates_size
from hallplan_hybrid.exact.repair.lns import RepairLns
from hallplan_hybrid.model.answers import Limit, Move, Reason, Repair, RepairGoal, Rule, Termination
from hallplan_hybrid.model.arrays import ProblemArrays
from hallplan_hybrid.model.budget import Budget
from hallplan_hybrid.model.faults import Fault, quoted, raise_faults
from hallplan_hybrid.model.layout import EMPTY_LAYOUT, Layout
from hallplan_hybrid.model.problem import Problem


def repair_layout(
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
    arrays = ProblemArrays(problem)
    settings = SolverSettings(seed)
    case = Case(problem, _pins(problem, layout, locked))
    if arrays.checker.is_valid(layout):
        given = {item.id for item in layout}
        left_out = (item for item in arrays.checked(arrays.arrays_of(layout)) or () if item.id not in given)
        return Repair(Termination(Reason.OPTIMAL, "The layout is valid as it stands."), Layout((*layout, *left_out)))
    verdict = f"It is proved that no valid layout {'keeps the locks' if case.pins else 'exists'}."
    wording = Wording(case, verdict, pinned="is locked")
    if refusal := forbidden_pin(case, wording):
        return Repair(refusal.termination, conflicts=refusal.conflicts)
    lns = RepairLns(Displacement.of(arrays, layout, goal), arrays.arrays_of(case.pins).placed, settings)
    lns.reinsert(budget.share(REPAIR.start_share))
    for other in (*known, problem.current_layout or EMPTY_LAYOUT):
        lns.offer(arrays.arrays_of(other))
    if not lns.best:
        found, refuted = decide(case.without_fixed_pins(), budget, settings)
        if refuted:
            refusal = explain(refuted, wording, budget, settings)
            return Repair(refusal.termination, conflicts=refusal.conflicts)
        lns.offer(arrays.arrays_of(found or EMPTY_LAYOUT))
    if not lns.best:
        return Repair(undecided("repair", budget, problem))
    proof = bring_nearer(lns, budget.share(1 - REPAIR.tidy_share))
    lns.tidy(budget)
    moves = tuple(_moves(arrays, layout, lns.best))
    displacement = sum(m.distance * problem.departments[problem.index[m.id]].move_cost for m in moves if m.distance)
    # One that stays keeps the caller's own placement, with any size that this states.
    moved = {move.id for move in moves if move.after}
    last = {placement.id: placement for placement in layout}
    repaired = Layout.of(
        after if item.fixed or item.id in moved else last[item.id]
        for item, after in zip(problem.departments, lns.best, strict=True)
    )
    return Repair(_termination(lns, proof, goal is RepairGoal.FEWEST_MOVES, budget), repaired, moves, displacement)


def _pins(problem: Problem, layout: Layout, locked: Collection[str]) -> Layout:
    departments = {item.id: item for item in problem.departments}
    given = {item.id: item for item in layout}
    raise_faults(
        Fault("lockedIds", f"{quoted(name)} is not a department that the layout places; place it or unlock it")
        for name in sorted(locked)
        if name not in departments or not (name in given or departments[name].fixed)
    )
    return Layout.of(placement for name, placement in given.items() if name in locked)


def bring_nearer(lns: RepairLns, budget: Budget) -> Decomposition:
    """Neighbourhoods give a near layout, which narrows the proof. While that fails, both widen."""
    free = len(lns.whole.free)
    count = REPAIR.neighbours
    proof = Decomposition(lns)
    while REPAIR.sliding_per_neighbour * count < free and not (proof.proved or proof.finished or budget.spent()):
        turn = budget.share(REPAIR.search_share)
        while lns.improve(count, turn):
            lns.slide(turn.share(REPAIR.slide_share))
        proof.advance(budget.share(REPAIR.proof_share), REPAIR.group_per_neighbour * count)
        count *= 2
    proof.advance(budget, free)
    return proof


def _termination(lns: RepairLns, proof: Decomposition, fewest: bool, budget: Budget) -> Termination:
    if proof.proved:
        what = "fewer departments" if fewest else "less"
        return Termination(Reason.OPTIMAL, f"It is proved that no repair moves {what}.")
    if fewest:
        spare = f"{proof.spare_moves} moves"
    else:
        spare = np.format_float_positional(lns.value - proof.bound, precision=3, fractional=False, trim="-")
    detail = f"The repair is valid, and not proved least: a better one could save at most {spare}."
    return Termination(Reason.FEASIBLE, detail, None if proof.finished else Limit.of(budget))


def _moves(arrays: ProblemArrays, given: Layout, repaired: Layout) -> Iterator[Move]:
    problem = arrays.problem
    astray = {violation.ids[0] for violation in arrays.checker.violations_of(Rule.FIXED, given)}
    last = {placement.id: place for place, placement in enumerate(given)}
    for department, after in zip(problem.departments, repaired, strict=True):
        if after.id not in last:
            if not department.fixed:
                yield Move(after.id, None, after, 0.0)
            continue
        before = given.placements[last[after.id]]
        distance = abs(after.x - before.x) + abs(after.y - before.y)
        turned = (after.rotated, after.reversed) != (before.rotated, before.reversed)
        reshaped = department.area and (after.length, after.depth) != (before.length, before.depth)
        changed = after.id in astray if department.fixed else distance or turned or reshaped
        if changed or misstates_size(department, before):
            yield Move(after.id, before, after, distance)
    names = {item.id for item in repaired}
    for place, placement in enumerate(given):
        if placement.id not in names or last[placement.id] != place:
            yield Move(placement.id, placement, None, 0.0)
