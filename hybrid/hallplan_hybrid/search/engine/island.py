"""The hybrid's island: a steady-state NSGA-II that anneals every offspring, for as long as the budget allows."""

import numpy as np

from hallplan_hybrid.search.engine.annealer import Annealer, AnnealingRun, Individual, evaluate, excess_of
from hallplan_hybrid.search.engine.epoch import Workspace
from hallplan_hybrid.search.engine.pace import Pace
from hallplan_hybrid.search.engine.parameters import EVOLUTION
from hallplan_hybrid.search.engine.planner import Planner
from hallplan_hybrid.search.engine.population import Population
from hallplan_hybrid.search.kernels.records import Genome
from hallplan_hybrid.search.kernels.spin_lock import holding


class HybridIsland:
    def __init__(self, rng: np.random.Generator, starts: list[Genome], refines: bool = False) -> None:
        """If it `refines`, its starts are another encoding's results, and need no initial run."""
        self.rng = rng
        self._starts = starts
        self._annealer = Annealer()
        self._population = Population(rng)
        self._pace = Pace()
        self._planner = Planner(rng, self._annealer, self._population, self._pace, refines)
        self._run: AnnealingRun | None = None

    @property
    def steps(self) -> int:
        return self._annealer.steps

    @property
    def generations(self) -> int:
        return self._pace.work // EVOLUTION.work_per_generation

    def evolve(self, workspace: Workspace) -> None:
        population = self._population
        request = workspace.request
        with holding(workspace.lock):
            if not population.members:
                self._initialise(workspace)
            self._planner.migrants = self._take_in(workspace, [] if self._planner.is_isolated else request.migrants)
            population.offspring += self._planner.migrants
            if len(population.offspring) > workspace.population_size:
                population.select(workspace)
            if self._run:
                self._annealer.resume(workspace, self._run)
            # However short the epoch, it does some work.
            if not (request.until or workspace.is_overdue() or workspace.has_first_layout()):
                self._advance(workspace)
            while workspace.goes_on(self.generations) and not workspace.has_first_layout():
                self._advance(workspace)

    def least_broken(self, workspace: Workspace) -> tuple[float, Genome]:
        best = min(self._population.members + self._population.offspring, key=lambda one: one.excess)
        return best.excess, best.genome

    def _advance(self, workspace: Workspace) -> None:
        started = workspace.elapsed()
        annealer = self._annealer
        pace = self._pace
        if (run := self._run) is None:
            if (run := self._planner.next_run(workspace)) is None:
                return
            self._run = run
            annealer.resume(workspace, run)
        work = pace.next_work(workspace, run)
        annealer.advance(workspace, run, work)
        pace.work += work
        found_valid = not run.scalarisation.weights.any() and excess_of(workspace) == 0
        if found_valid or run.done == run.length:
            self._planner.take_result(
                evaluate(workspace, run.genome) if found_valid else annealer.finish(workspace, run)
            )
            self._run = None
        pace.measure(work, workspace.elapsed() - started)

    def _take_in(self, workspace: Workspace, genomes: list[Genome]) -> list[Individual]:
        seeder = workspace.encoding.seeder
        return [evaluate(workspace, seeder.completed(genome, self.rng)) for genome in workspace.while_early(genomes)]

    def _initialise(self, workspace: Workspace) -> None:
        """Evaluate the caller's layouts and the first seeds, and measure moves on the best of them."""
        population = self._population
        planner = self._planner
        population.offspring = self._take_in(workspace, self._starts)
        self._starts = []
        if not planner.refines:
            seeds = [planner.new_seed(workspace), workspace.encoding.seeder.packed(self.rng, first_fit=True)]
            population.offspring += [evaluate(workspace, seed) for seed in seeds]
            planner.starts.append(population.offspring[0].genome.copy())
        population.select(workspace)
        genome = population.fittest.genome.copy()
        started = workspace.elapsed()
        self._annealer.calibrate(workspace, genome)
        self._pace.measure(self.steps, workspace.elapsed() - started)
        population.offspring.append(evaluate(workspace, genome))
