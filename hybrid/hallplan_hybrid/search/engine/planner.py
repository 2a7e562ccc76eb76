"""Decides an island's next annealing run: where it starts, what it minimises, how hot it is and how long."""

import math

import numpy as np

from hallplan_hybrid.model.arrays import Floats
from hallplan_hybrid.search.engine.annealer import Annealer, AnnealingRun, Individual, Scalarisation, temperatures
from hallplan_hybrid.search.engine.encoding import Method
from hallplan_hybrid.search.engine.epoch import Workspace
from hallplan_hybrid.search.engine.ordered_start import OrderedStart, placement_work, suits_ordered_start
from hallplan_hybrid.search.engine.pace import Pace
from hallplan_hybrid.search.engine.parameters import ANNEALING, EVOLUTION, ORDERING
from hallplan_hybrid.search.engine.population import Population
from hallplan_hybrid.search.kernels.records import Genome


class Planner:
    def __init__(
        self, rng: np.random.Generator, annealer: Annealer, population: Population, pace: Pace, refines: bool
    ) -> None:
        self._rng = rng
        self._annealer = annealer
        self._population = population
        self._pace = pace
        self.refines = refines
        #: Genomes for the next initial runs, and this epoch's migrants.
        self.starts: list[Genome] = []
        self.migrants: list[Individual] = []
        self._ordered: OrderedStart | None = None
        self._attempts = 0
        self._initial_runs = int(refines)
        #: The population's best value, and the work done when it was found.
        self._record = (math.inf, 0)
        #: An island that has started afresh takes no migrants, which would lead it back.
        self.is_isolated = False
        #: Whether the next result, if valid, replaces the population; and the work done when that was decided.
        self._is_restarting = False
        self._restarted_at = 0

    def new_seed(self, workspace: Workspace) -> Genome:
        """Two in three come from SLP."""
        if workspace.context.options.parts.slp_seeding and self._initial_runs % 3 < 2:
            workspace.counts["slp_seeding"] += 1
            return workspace.encoding.seeder.planned(self._rng, EVOLUTION.seed_noise)
        return workspace.encoding.seeder.shuffled(self._rng)

    def next_run(self, workspace: Workspace) -> AnnealingRun | None:
        """None if it worked on a global placement instead."""
        plan = self._ordered or self._choose(workspace)
        if isinstance(plan, OrderedStart):
            if plan.placements:
                self._ordered = plan
                self._pace.work += plan.place(workspace, self._rng)
                return None
            self._ordered = plan if plan.has_trials else None
        run = plan.next_run() if isinstance(plan, OrderedStart) else plan
        if not run.scalarisation.weights.any():
            return run
        thorough = _thorough_work(workspace, run.method)
        run.length = max(run.length, ANNEALING.least_work)
        run.thoroughness = min(1.0, run.length / thorough)
        if workspace.context.options.parts.annealing:
            workspace.counts["annealing"] += 1
        else:
            run.temperature = run.final_temperature = ANNEALING.frozen
            run.length = min(run.length, int(thorough / 30))
            run.budget_share = 0
        return run

    def take_result(self, result: Individual) -> None:
        if self._is_restarting and not self._ordered:
            if result.excess == 0:
                self._population.restart_from(result)
            self._is_restarting = False
            self._record = (math.inf, self._pace.work)
        self._population.offspring.append(result)
        if self._ordered:
            self._ordered.tried.append(result)

    def _choose(self, workspace: Workspace) -> AnnealingRun | OrderedStart:
        population = self._population
        front = workspace.context.has_front
        pace = self._pace
        # Sorting a front's population takes as long as a short run, so its offspring are selected in batches.
        batch = workspace.population_size // 4 if front else 1
        if len(population.offspring) >= (batch if len(population.members) > batch else 1):
            population.select(workspace)
        method = workspace.encoding.method(self._rng)
        left = pace.work_left(workspace)
        if population.fittest.excess > 0:
            self._attempts += 1
            if method.ends_valid or self._attempts <= EVOLUTION.quick_attempts or self._attempts % 2:
                return self._feasibility_run(workspace, method)
        thorough = _thorough_work(workspace, method)
        budget = pace.work + left
        if not front and self._has_stagnated(workspace, thorough) and left > EVOLUTION.runs_to_breed * thorough:
            self._is_restarting = True
            self.is_isolated = True
            self._initial_runs = 0
            self._restarted_at = pace.work
        filling = self._initial_runs < workspace.population_size
        filling &= pace.work - self._restarted_at + thorough < EVOLUTION.initial_share[front] * (
            budget - self._restarted_at
        )
        if filling or self._is_restarting or self._draws_new_seed(front, method, thorough, left):
            goal = population.weighted_sum(workspace, self._spans(workspace))
            if suits_ordered_start(workspace, pace, method, thorough) and self._rng.random() < ORDERING.probability:
                return self._ordered_start(workspace, method, goal, thorough)
            return self._initial_run(workspace, method, goal, thorough)
        return self._shortened_run(workspace, method, budget) or self._child_run(workspace, method, thorough, budget)

    def _draws_new_seed(self, front: bool, method: Method, thorough: float, left: float) -> bool:
        has_time = thorough * EVOLUTION.runs_to_breed < left
        return has_time and self._rng.random() < method.restarts * EVOLUTION.restart_probability[front]

    def _has_stagnated(self, workspace: Workspace, thorough: float) -> bool:
        value = self._population.fittest.values[workspace.context.searched[0]]
        if value < self._record[0] - 1e-9 * abs(value):
            self._record = (value, self._pace.work)
        return self._pace.work - self._record[1] > EVOLUTION.stagnation * workspace.population_size * thorough

    def _shortened_run(self, workspace: Workspace, method: Method, budget: float) -> AnnealingRun | OrderedStart | None:
        """An initial run where there is no time for a thorough one; or None if those have been made."""
        context = workspace.context
        hall = workspace.data.hall
        pace = self._pace
        share = ORDERING.front_share if context.has_front else EVOLUTION.solo_share[False]
        due = len(ORDERING.leanings) if context.has_front else 1
        if (
            self._initial_runs < due
            and not self.refines
            and suits_ordered_start(workspace, pace, method, share * budget)
        ):
            weights = hall["searched"] / (hall["typical"] if context.has_front else self._spans(workspace))
            weights[context.searched[0]] *= ORDERING.leanings[self._initial_runs] if context.has_front else 1
            ends_at = min(1.0, share + pace.work / budget) if context.has_front else share
            return self._ordered_start(workspace, method, Scalarisation(weights), share * budget, ends_at)
        if self._initial_runs:
            return None
        # There is time for one run only, so it aims at the middle of the front.
        middle = Scalarisation(hall["searched"] / self._spans(workspace))
        share = EVOLUTION.solo_share[context.has_front]
        run = self._initial_run(workspace, method, middle, share * (budget - pace.work))
        run.budget_share = share + (1 - share) * pace.work / budget
        return run

    def _ordered_start(
        self, workspace: Workspace, method: Method, goal: Scalarisation, work: float, budget_share: float = 0.0
    ) -> OrderedStart:
        unit = math.hypot(*(goal.weights * self._annealer.typical))
        self._initial_runs = self._initial_runs + 1
        run = AnnealingRun(self._population.fittest.genome, goal, 0, 0, int(work), method, budget_share=budget_share)
        penalty = ORDERING.penalty * unit / workspace.data.hall["spacing"]
        return OrderedStart(run, placement_work(workspace, self._pace), penalty)

    def _feasibility_run(self, workspace: Workspace, method: Method) -> AnnealingRun:
        """Until there is a valid layout, only excess counts. Each attempt is longer than the last."""
        rng = self._rng
        choice = (self._attempts - 1) % 4
        hot, _, cold = temperatures(method)
        if choice == 0:
            genome = workspace.encoding.seeder.packed(rng, first_fit=rng.random() < 0.3)
        else:
            genome = self.new_seed(workspace) if choice == 2 else self._population.fittest.genome.copy()
        most = self._pace.work_left(workspace) / 3
        work = int(min(100 * genome.shape[1] * 1.15 ** min(self._attempts, 40), most)) + 1
        if method.ends_valid:
            method = method._replace(fast_path=False, steps_per_work=1, needs_descent=True)
        return AnnealingRun(genome, Scalarisation(), hot * 0.1 ** rng.random(), cold / 3, work, method)

    def _initial_run(self, workspace: Workspace, method: Method, goal: Scalarisation, work: float) -> AnnealingRun:
        genome = self.starts.pop() if self.starts else self.new_seed(workspace)
        if method.ends_valid and not self._annealer.make_valid(workspace, genome):
            # In a hall this full, annealing would not make the seed valid either.
            genome = self._population.fittest.genome.copy()
        self._initial_runs += 1
        hot, _, cold = temperatures(method)
        return AnnealingRun(genome, goal, hot, cold, int(work) + 1, method)

    def _child_run(self, workspace: Workspace, method: Method, thorough: float, budget: float) -> AnnealingRun:
        """A short, cool run explores around its parent, and a long, warm one can rebuild it."""
        population = self._population
        front = workspace.context.has_front
        least = EVOLUTION.least_child_effort
        hot, temperature, cold = temperatures(method)
        if front and self.migrants and self._rng.random() < EVOLUTION.migrant_probability:
            mother = self.migrants.pop()
            work = min(thorough * least, budget * EVOLUTION.migrant_share)
            genome = mother.genome.copy()
        else:
            mother, genome = population.breed(
                workspace, varied=method.breeds and budget > EVOLUTION.runs_to_breed * thorough
            )
            strength = self._rng.random()
            effort = least * (EVOLUTION.most_child_effort[front] / least) ** strength
            work = min(thorough, budget * EVOLUTION.child_share[front]) * effort
            temperature *= (hot / temperature) ** (strength * min(1.0, work / (thorough * least)))
        goal = population.scalarisation_near(workspace, mother, self._spans(workspace), method.takes_caps)
        return AnnealingRun(genome, goal, temperature, cold, int(work) + 1, method)

    def _spans(self, workspace: Workspace) -> Floats:
        known = workspace.request.known
        return np.asarray(np.maximum(np.ptp(known, axis=0) if len(known) else 0, self._annealer.typical))


def _thorough_work(workspace: Workspace, method: Method) -> float:
    effort = EVOLUTION.initial_effort[workspace.context.has_front]
    return max(method.work_per_pair * float(workspace.data.hall["movable"]) ** 2 * effort, ANNEALING.least_work)
