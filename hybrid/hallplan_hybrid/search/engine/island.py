"""The hybrid's island: a steady-state NSGA-II that anneals every offspring, for as long as the budget allows."""

from collections import deque

import numpy as np

from hallplan_hybrid.search.engine.annealer import Annealer, AnnealingRun, Individual, evaluate, is_valid
from hallplan_hybrid.search.engine.epoch import Island, Workspace
from hallplan_hybrid.search.engine.parameters import EVOLUTION
from hallplan_hybrid.search.engine.planning.pace import Pace
from hallplan_hybrid.search.engine.planning.planner import Planner
from hallplan_hybrid.search.engine.population import Population
from hallplan_hybrid.search.kernels.records import Genome


class HybridIsland(Island):
    """It plans runs, anneals them, and selects among the results."""

    def __init__(self, rng: np.random.Generator, starts: list[Genome], refines: bool = False) -> None:
        """If it `refines`, its starts are an earlier phase's results, and need no initial run."""
        self.rng = rng
        self._starts = starts
        self._annealer = Annealer()
        self._population = Population(rng)
        self._pace = Pace()
        self._planner = Planner(rng, self._annealer, self._population, self._pace, refines)
        #: The run in hand, and those that are planned to follow it.
        self._run: AnnealingRun | None = None
        self._waiting = deque[AnnealingRun]()

    @property
    def steps(self) -> int:
        return self._annealer.steps

    @property
    def generations(self) -> int:
        return self._pace.work // EVOLUTION.work_per_generation

    def evolve(self, workspace: Workspace) -> None:
        population = self._population
        request = workspace.request
        if not population.members:
            self._initialise(workspace)
        migrants = [] if self._planner.restarts.is_isolated else self._take_in(workspace, request.migrants)
        self._planner.children.migrants = migrants
        population.offspring += migrants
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
        """One kernel call's worth."""
        started = workspace.elapsed()
        if self._run is None and not self._waiting:
            self._waiting += self._planner.next_runs(workspace)
            if not self._waiting:
                return
        if self._run is None and (batch := self._take_batch(workspace)):
            work = sum(run.length for run in batch)
            self._pace.work += work
            for result in self._annealer.anneal_batch(workspace, batch):
                self._planner.take_result(result)
        else:
            work = self._advance_one_run(workspace)
        self._pace.measure(work, workspace.elapsed() - started)

    def _take_batch(self, workspace: Workspace) -> list[AnnealingRun]:
        """The next runs, as far as they can be done whole in one call."""
        room = self._pace.batch_work(workspace)
        batch = []
        while self._waiting and self._waiting[0].suits_batch and self._waiting[0].length <= room:
            batch.append(self._waiting.popleft())
            room -= batch[-1].length
        return batch

    def _advance_one_run(self, workspace: Workspace) -> int:
        """Returns the work that it did."""
        annealer = self._annealer
        if self._run is None:
            self._run = self._waiting.popleft()
            annealer.resume(workspace, self._run)
        run = self._run
        work = self._pace.next_work(workspace, run)
        annealer.advance(workspace, run, work)
        self._pace.work += work
        if run.seeks_validity and is_valid(workspace):
            self._planner.take_result(evaluate(workspace, run.genome))
            self._run = None
        elif run.done == run.length:
            self._planner.take_result(annealer.finish(workspace, run))
            self._run = None
        return work

    def _take_in(self, workspace: Workspace, genomes: list[Genome]) -> list[Individual]:
        seeder = workspace.encoding.seeder
        return [evaluate(workspace, seeder.completed(genome, self.rng)) for genome in workspace.while_early(genomes)]

    def _initialise(self, workspace: Workspace) -> None:
        """Evaluate the caller's layouts and the first seeds, and measure moves on the best of them."""
        population = self._population
        initial = self._planner.initial
        population.offspring = self._take_in(workspace, self._starts)
        self._starts = []
        if not initial.refines:
            seeds = [initial.new_seed(workspace), workspace.encoding.seeder.packed(self.rng, first_fit=True)]
            population.offspring += [evaluate(workspace, seed) for seed in seeds]
            initial.starts.append(population.offspring[0].genome.copy())
        population.select(workspace)
        genome = population.fittest.genome.copy()
        started = workspace.elapsed()
        self._annealer.calibrate(workspace, genome)
        self._pace.measure(self.steps, workspace.elapsed() - started)
        population.offspring.append(evaluate(workspace, genome))
