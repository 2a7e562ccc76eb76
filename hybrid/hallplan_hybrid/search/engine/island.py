"""The hybrid's island: a steady-state NSGA-II that anneals every offspring, for as long as the budget allows."""

import math

import numpy as np

from hallplan_hybrid.model.arrays import Floats
from hallplan_hybrid.search.engine.annealer import (
    Annealer,
    AnnealingRun,
    Individual,
    Scalarisation,
    evaluate,
    excess_of,
    temperatures,
)
from hallplan_hybrid.search.engine.encoding import Method
from hallplan_hybrid.search.engine.epoch import Workspace
from hallplan_hybrid.search.engine.parameters import ANNEALING, EVOLUTION
from hallplan_hybrid.search.engine.population import Population
from hallplan_hybrid.search.kernels.records import Genome
from hallplan_hybrid.search.kernels.spin_lock import holding


class HybridIsland:
    def __init__(self, rng: np.random.Generator, starts: list[Genome], refines: bool = False) -> None:
        """If it `refines`, its starts are another encoding's results, and need no initial run."""
        self.rng, self._starts = rng, starts
        self._annealer, self._population = Annealer(), Population(rng)
        self._migrants: list[Individual] = []
        self._run: AnnealingRun | None = None
        self._attempts, self._initial_runs, self._work = 0, int(refines), 0
        # Work and seconds, both fading, whose ratio is the recent speed.
        self._pace = np.array([200.0, 0.002])

    @property
    def steps(self) -> int:
        return self._annealer.steps

    @property
    def generations(self) -> int:
        return self._work // EVOLUTION.work_per_generation

    def evolve(self, workspace: Workspace) -> None:
        population, request = self._population, workspace.request
        with holding(workspace.lock):
            if not population.members:
                self._initialise(workspace)
            self._migrants = self._take_in(workspace, request.migrants)
            population.offspring += self._migrants
            if len(population.offspring) > EVOLUTION.population[workspace.context.has_front]:
                population.select(workspace)
            if self._run:
                self._annealer.resume(workspace, self._run)
            # However short the epoch, it does some work.
            if not (request.until or workspace.is_overdue()):
                self._advance(workspace)
            while workspace.goes_on(self.generations):
                self._advance(workspace)

    def _advance(self, workspace: Workspace) -> None:
        started, annealer = workspace.elapsed(), self._annealer
        if (run := self._run) is None:
            run = self._run = self._next_run(workspace)
            annealer.resume(workspace, run)
        work = self._next_work(workspace, run)
        annealer.advance(workspace, run, work)
        self._work += work
        found_valid = not run.scalarisation.weights.any() and excess_of(workspace) == 0
        if found_valid or run.done == run.length:
            child = evaluate(workspace, run.genome) if found_valid else annealer.finish(workspace, run)
            self._population.offspring.append(child)
            self._run = None
        spent = workspace.elapsed() - started
        self._pace = self._pace * math.exp(-2 * spent) + (work, spent)

    def _take_in(self, workspace: Workspace, genomes: list[Genome]) -> list[Individual]:
        seeder = workspace.encoding.seeder
        return [evaluate(workspace, seeder.completed(genome, self.rng)) for genome in workspace.while_early(genomes)]

    def _initialise(self, workspace: Workspace) -> None:
        """Evaluate the caller's layouts and the first seeds, and measure moves on the best of them."""
        population = self._population
        population.offspring = self._take_in(workspace, self._starts)
        self._starts = []
        if not self._initial_runs:
            seeds = [self._new_seed(workspace), workspace.encoding.seeder.packed(self.rng, first_fit=True)]
            population.offspring += [evaluate(workspace, seed) for seed in seeds]
            self._starts.append(population.offspring[0].genome.copy())
        population.select(workspace)
        genome = population.fittest.genome.copy()
        self._annealer.calibrate(workspace, genome)
        population.offspring.append(evaluate(workspace, genome))

    def _new_seed(self, workspace: Workspace) -> Genome:
        """Two in three come from SLP."""
        if workspace.context.options.parts.slp_seeding and self._initial_runs % 3 < 2:
            workspace.counts["slp_seeding"] += 1
            return workspace.encoding.seeder.planned(self.rng, EVOLUTION.seed_noise)
        return workspace.encoding.seeder.shuffled(self.rng)

    def _work_in(self, seconds: float) -> float:
        return float(seconds * self._pace[0] / self._pace[1])

    def _work_left(self, workspace: Workspace) -> float:
        if generations := workspace.request.last:
            return generations * EVOLUTION.work_per_generation - self._work
        return max(1.0, self._work_in(workspace.request.seconds_left - workspace.elapsed()))

    def _next_work(self, workspace: Workspace, run: AnnealingRun) -> int:
        """For one kernel call. A run that would outlast the search is cut to fit, and cools faster."""
        run.length = min(run.length, run.done + max(1, int(0.99 * self._work_left(workspace)) - 100))
        end = run.length // 2 if run.done < run.length // 2 else run.length
        if workspace.request.until is not None:
            return min(end - run.done, ANNEALING.work_per_call - self._work % ANNEALING.work_per_call)
        seconds = min(ANNEALING.seconds_per_call, workspace.request.seconds - workspace.elapsed())
        return min(end - run.done, max(50, int(self._work_in(seconds))))

    def _next_run(self, workspace: Workspace) -> AnnealingRun:
        context, population, front = workspace.context, self._population, workspace.context.has_front
        # Sorting a front's population takes as long as a short run, so its offspring are selected in batches.
        batch = EVOLUTION.population[front] // 4 if front else 1
        if len(population.offspring) >= (batch if self._initial_runs > batch else 1):
            population.select(workspace)
        method, left = workspace.encoding.method(self.rng), self._work_left(workspace)
        if population.fittest.excess > 0:
            self._attempts += 1
            if method.ends_valid or self._attempts <= EVOLUTION.quick_attempts or self._attempts % 2:
                return self._feasibility_run(workspace, method)
        work = method.work_per_pair * float(workspace.data.hall["movable"]) ** 2 * EVOLUTION.initial_effort[front]
        thorough, budget = max(work, ANNEALING.least_work), self._work + left
        filling = self._initial_runs < EVOLUTION.population[front]
        if (filling and self._work + thorough < EVOLUTION.initial_share * budget) or (
            thorough * EVOLUTION.runs_to_breed < left
            and self.rng.random() < method.restarts * EVOLUTION.restart_probability[front]
        ):
            run = self._initial_run(
                workspace, method, population.weighted_sum(workspace, self._spans(workspace)), thorough
            )
        elif not self._initial_runs:
            # There is time for one run only, so it aims at the middle of the front.
            middle = Scalarisation(workspace.data.hall["searched"] / self._spans(workspace))
            run = self._initial_run(workspace, method, middle, left * EVOLUTION.solo_share[front])
        else:
            run = self._child_run(workspace, method, thorough, budget)
        run.length = max(run.length, ANNEALING.least_work)
        run.thoroughness = min(1.0, run.length / thorough)
        if context.options.parts.annealing:
            workspace.counts["annealing"] += 1
        else:
            run.temperature = run.final_temperature = ANNEALING.frozen
            run.length = min(run.length, int(thorough / 30))
        return run

    def _feasibility_run(self, workspace: Workspace, method: Method) -> AnnealingRun:
        """Until there is a valid layout, only excess counts. Each attempt is longer than the last."""
        rng, choice, (hot, _, cold) = self.rng, (self._attempts - 1) % 4, temperatures(method)
        if choice == 0:
            genome = workspace.encoding.seeder.packed(rng, first_fit=rng.random() < 0.3)
        else:
            genome = self._new_seed(workspace) if choice == 2 else self._population.fittest.genome.copy()
        work = int(min(100 * genome.shape[1] * 1.15 ** min(self._attempts, 40), self._work_left(workspace) / 3)) + 1
        if method.ends_valid:
            method = method._replace(fast_path=False, steps_per_work=1, needs_descent=True)
        return AnnealingRun(genome, Scalarisation(), hot * 0.1 ** rng.random(), cold / 3, work, method)

    def _initial_run(self, workspace: Workspace, method: Method, goal: Scalarisation, work: float) -> AnnealingRun:
        genome = self._starts.pop() if self._starts else self._new_seed(workspace)
        if method.ends_valid and not self._annealer.make_valid(workspace, genome):
            # In a hall this full, annealing would not make the seed valid either.
            genome = self._population.fittest.genome.copy()
        self._initial_runs += 1
        hot, _, cold = temperatures(method)
        return AnnealingRun(genome, goal, hot, cold, int(work) + 1, method)

    def _child_run(self, workspace: Workspace, method: Method, thorough: float, budget: float) -> AnnealingRun:
        """A short, cool run explores around its parent, and a long, warm one can rebuild it."""
        population, front, least = self._population, workspace.context.has_front, EVOLUTION.least_child_effort
        hot, temperature, cold = temperatures(method)
        if front and self._migrants and self.rng.random() < EVOLUTION.migrant_probability:
            mother, work = self._migrants.pop(), min(thorough * least, budget * EVOLUTION.migrant_share)
            genome = mother.genome.copy()
        else:
            mother, genome = population.breed(
                workspace, varied=method.breeds and budget > EVOLUTION.runs_to_breed * thorough
            )
            strength = self.rng.random()
            effort = least * (EVOLUTION.most_child_effort[front] / least) ** strength
            work = min(thorough, budget * EVOLUTION.child_share[front]) * effort
            temperature *= (hot / temperature) ** (strength * min(1.0, work / (thorough * least)))
        goal = population.scalarisation_near(workspace, mother, self._spans(workspace), method.takes_caps)
        return AnnealingRun(genome, goal, temperature, cold, int(work) + 1, method)

    def _spans(self, workspace: Workspace) -> Floats:
        known = workspace.request.known
        return np.asarray(np.maximum(np.ptp(known, axis=0) if len(known) else 0, self._annealer.typical))
