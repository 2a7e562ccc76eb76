"""Holds what the solver claims of a tiny problem to brute force, which shares nothing with the exact layer."""

import random
from collections import Counter
from dataclasses import replace

import numpy as np

from hallplan_hybrid import exact
from hallplan_hybrid.exact.bounds.methods import ALGORITHMS, FORMULAS, BoundState
from hallplan_hybrid.exact.cpsat.running import SolverSettings
from hallplan_hybrid.model.answers import Reason, RepairGoal
from hallplan_hybrid.model.arrays import ProblemArrays
from hallplan_hybrid.model.budget import Budget
from hallplan_hybrid.model.layout import Layout, Placement
from hallplan_hybrid.model.objectives import DEFAULT_OBJECTIVES, RELOCATION_OBJECTIVES, Objective
from hallplan_hybrid.model.optimization import Options
from hallplan_hybrid.optimize import optimize
from tests.support.brute import EveryLayout, mixed, scaled
from tests.support.exact import ample, is_valid

#: As the docs state them: the relative gap, and the share of the smallest weight that counts as nothing.
GAP = 1e-6
ZERO = 1e-9
#: For calls that have no work limit. Nearly all take milliseconds, but CP-SAT can creep along a fine grid.
SECONDS = 5


class Claims:
    """Each check asserts. `counts` says what was claimed, so that a run can show that it checked something."""

    def __init__(self, seed):
        self.seed = seed
        self.counts = Counter()
        self.layouts = []
        self._tiny, self._unit = mixed(seed)
        self.problem = scaled(self._tiny, self._unit)
        self._every = EveryLayout(self._tiny)
        self.is_feasible = len(self._every) > 0
        self._values = self._every.objectives() if self.is_feasible else None

    def best(self, objective):
        """As a value to minimise. For closeness, there can be better layouts between those of brute force."""
        values = self._values[objective]
        power = {Objective.HANDLING_COST: 1, Objective.CLOSENESS: 0, Objective.ENVELOPE_AREA: 2}[objective]
        return float((objective.sign * values).min()) * self._unit**power

    def check_bound(self, objective, bound):
        """`bound` is a value to minimise."""
        best = self.best(objective)
        noise = 0
        if objective is Objective.CLOSENESS:
            noise = 1e-15 * sum(abs(item.value) for item in self.problem.relationships)
        if objective is Objective.HANDLING_COST:
            problem = self.problem
            handling = self.problem.handling
            rates = (handling.east, handling.west, handling.north, handling.south)
            prices = (flow.quantity * problem.unit_cost_of(flow) * rate for flow in problem.flows for rate in rates)
            noise = ZERO * min(filter(None, prices), default=0)
        assert bound <= best + GAP * abs(best) + noise, (self.seed, objective, bound, best)

    def check_bounds(self):
        for objective in DEFAULT_OBJECTIVES:
            found = exact.prove_bound(self.problem, objective, ample(), work=0.03)
            assert (found is not None) == self.is_feasible, self.seed
            if found is None:
                self._count("infeasible", True)
                return
            self.check_bound(objective, objective.sign * found.bound)
            self._check_layout(found.layout)
            assert objective.sign * (found.best - found.bound) >= 0, self.seed
            self._count(objective.json_name, found.gap == 0)

    def check_each_method(self):
        """A method that is weaker or later than another never shows in an answer, so each is also run alone."""
        if not self.is_feasible:
            return
        arrays = ProblemArrays(self.problem)
        start = scaled(self._every.layout(self.seed % len(self._every)), self._unit)
        for method in (row for row in (*FORMULAS, *ALGORITHMS) if row.objective in DEFAULT_OBJECTIVES):
            state = BoundState(arrays, method.objective)
            state.offer(start)
            state.apply(method, ample(), SolverSettings(work=0.02))
            self.check_bound(method.objective, method.objective.sign * state.result().bound)
            if state.result().method == method.name:
                self._count(f"{method.objective.json_name}, by {method.name}", state.result().gap == 0)

    def _random_layout(self, rng):
        """In the tiny problem's units, and in the real one's."""
        given = [
            Placement(item.id, rng.randint(1, 12) / 2, rng.randint(1, 8) / 2, item.rotatable and rng.random() < 0.5)
            for item in self._tiny.departments[: rng.choice((2, 3, 3))]
        ]
        return given, Layout.of(replace(item, x=item.x * self._unit, y=item.y * self._unit) for item in given)

    def check_relocation(self):
        if not self.is_feasible:
            return
        given, current = self._random_layout(random.Random(self.seed))
        _, displacement, moves = self._every.distances_from(given, set())
        problem = replace(self.problem, current_layout=current)
        for objective, least in zip(RELOCATION_OBJECTIVES, (moves.min(), displacement.min() * self._unit), strict=True):
            found = exact.prove_bound(problem, objective, Budget.of(SECONDS))
            for bound in (found.bound, exact.quick_bound(problem, objective).bound):
                assert bound <= least * (1 + GAP), (self.seed, objective, bound, least)
            self._count(objective.json_name, found.gap == 0)

    def check_repair(self, goal):
        given, broken = self._random_layout(rng := random.Random(self.seed))
        locked = {given[0].id} if rng.random() < 0.2 else set()
        allowed, displacement, moves = self._every.distances_from(given, locked)
        found = exact.repair_layout(self.problem, broken, Budget.of(SECONDS), locked=locked, goal=goal)
        assert (found.termination.reason is Reason.INFEASIBLE) == (not allowed.any()), self.seed
        if not allowed.any():
            self._count("infeasible", True)
            return
        self._check_layout(found.layout)
        proved = found.termination.reason is Reason.OPTIMAL
        if proved and goal is RepairGoal.LEAST_DISPLACEMENT:
            least = displacement[allowed].min() * self._unit
            assert abs(found.displacement - least) <= GAP * least, (self.seed, found.displacement, least)
        elif proved:
            assert sum(move.before is not None for move in found.moves) == moves[allowed].min(), self.seed
        self._count(goal.name, proved)

    def check_least_hall(self):
        # Four departments have too many layouts in a long hall.
        if self.is_feasible or "d" in self.problem.ids:
            return
        found = exact.diagnose(self.problem, Budget.of(SECONDS))
        assert found.termination.reason is Reason.INFEASIBLE, self.seed
        for side in ("length", "depth"):
            least = getattr(found, f"min_hall_{side}")
            proved = getattr(found, f"min_hall_{side}_proved")
            if proved:
                smaller = 14 if least is None else np.ceil(2 * least / self._unit * (1 - GAP)) / 2 - 0.5
                hall = replace(self._tiny.hall, **{side: smaller})
                assert not len(EveryLayout(replace(self._tiny, hall=hall))), (self.seed, side, least)
            self._count("least hall size", proved)

    def check_search(self):
        cost = Objective.HANDLING_COST
        if self.is_feasible:
            found = optimize(
                self.problem, Options(self.seed, (cost,), max_generations=25, islands=1, with_bounds=True), ample()
            )
            assert found.front, self.seed
            self.check_bound(cost, found.bounds[0].bound)
            if proved := found.termination.reason is Reason.OPTIMAL:
                self.check_bound(cost, found.front[0].objectives.handling_cost)
            self._count("search", proved)

    def _count(self, question, proved):
        self.counts[question, "proved" if proved else "open"] += 1

    def _check_layout(self, layout):
        assert is_valid(self.problem, layout), self.seed
        self.layouts.append(layout)
