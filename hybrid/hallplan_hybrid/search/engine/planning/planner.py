"""Chooses the kind of an island's next runs."""

import numpy as np

from hallplan_hybrid.search.engine.annealer import Annealer, AnnealingRun, Individual
from hallplan_hybrid.search.engine.epoch import Workspace
from hallplan_hybrid.search.engine.parameters import ANNEALING, EVOLUTION
from hallplan_hybrid.search.engine.planning.child_runs import ChildRuns
from hallplan_hybrid.search.engine.planning.feasibility_runs import FeasibilityRuns
from hallplan_hybrid.search.engine.planning.global_start import GlobalStart
from hallplan_hybrid.search.engine.planning.initial_runs import InitialRuns
from hallplan_hybrid.search.engine.planning.outlook import Outlook, full_work
from hallplan_hybrid.search.engine.planning.pace import Pace
from hallplan_hybrid.search.engine.planning.restarts import Restarts
from hallplan_hybrid.search.engine.population import Population
from hallplan_hybrid.search.kernels.runs import FROZEN


class Planner:
    """A valid layout comes first, then a population of initial runs, and then children and the odd new seed."""

    def __init__(
        self, rng: np.random.Generator, annealer: Annealer, population: Population, pace: Pace, refines: bool
    ) -> None:
        self._rng = rng
        self._annealer = annealer
        self._population = population
        self._pace = pace
        self.initial = InitialRuns(rng, annealer, population, pace, refines)
        self.children = ChildRuns(rng, population)
        self.restarts = Restarts()
        self._feasibility = FeasibilityRuns(rng, self.initial.new_seed)
        self._global_start: GlobalStart | None = None

    def next_runs(self, workspace: Workspace) -> list[AnnealingRun]:
        """Several only if they are short children. None at all if it worked on a global placement instead."""
        choice = self._global_start or self._choose(workspace)
        if isinstance(choice, GlobalStart):
            runs = self._next_of_global_start(workspace, choice)
        elif isinstance(choice, AnnealingRun):
            runs = [choice]
        else:
            runs = choice
        if runs and not runs[0].seeks_validity:
            _settle_lengths(workspace, runs)
        return runs

    def take_result(self, result: Individual) -> None:
        """Of the runs in the order in which they were planned."""
        if self._global_start:
            self._global_start.tried.append(result)
        elif self.restarts.is_under_way:
            if result.excess == 0:
                self._population.restart_from(result)
            self.restarts.end(self._pace.work)
        self._population.offspring.append(result)

    def _next_of_global_start(self, workspace: Workspace, start: GlobalStart) -> list[AnnealingRun]:
        self._global_start = start if start.placements or start.has_trials else None
        if start.placements:
            self._pace.work += start.place(workspace, self._rng)
            return []
        return [start.next_run()]

    def _choose(self, workspace: Workspace) -> AnnealingRun | GlobalStart | list[AnnealingRun]:
        wanted = self._select(workspace)
        outlook = self._outlook(workspace)
        fittest = self._population.fittest
        if fittest.excess > 0 and (run := self._feasibility.next_run(workspace, outlook, fittest.genome)):
            return run
        if self._has_stagnated(workspace, outlook) and outlook.has_time_to_restart:
            self.restarts.begin(outlook.done)
            self.initial.count = 0
        longest_child = outlook.full * EVOLUTION.most_child_effort[workspace.context.has_front]
        count = wanted if outlook.settings.takes_batches and longest_child < ANNEALING.work_per_batch else 1
        if (
            self._is_filling(workspace, outlook)
            or self.restarts.is_under_way
            or self._draws_seed(workspace, outlook, count)
        ):
            return self.initial.full_run(workspace, outlook)
        return self.initial.shortened_run(workspace, outlook) or self.children.next_runs(workspace, outlook, count)

    def _select(self, workspace: Workspace) -> int:
        """Selects if enough offspring wait. Returns how many more the next selection is to have."""
        population = self._population
        # Sorting a front's population takes as long as a short run, so its offspring are selected in groups.
        group = int(workspace.population_size * EVOLUTION.offspring_share) if workspace.context.has_front else 1
        if len(population.offspring) >= self._due(group):
            population.select(workspace)
        return self._due(group) - len(population.offspring)

    def _due(self, group: int) -> int:
        return min(group, len(self._population.members))

    def _outlook(self, workspace: Workspace) -> Outlook:
        settings = workspace.draw_settings(self._rng)
        known = workspace.request.known
        spans = np.maximum(np.ptp(known, axis=0) if len(known) else 0, self._annealer.typical)
        return Outlook(
            settings, full_work(workspace, settings), self._pace.work, self._pace.work_left(workspace), spans
        )

    def _has_stagnated(self, workspace: Workspace, outlook: Outlook) -> bool:
        if workspace.context.has_front:
            return False
        value = self._population.fittest.values[workspace.context.searched[0]]
        patience = EVOLUTION.stagnation * workspace.population_size * outlook.full
        return self.restarts.stagnation(value, outlook.done) > patience

    def _is_filling(self, workspace: Workspace, outlook: Outlook) -> bool:
        """Whether the population still lacks initial runs, and another fits into their share of the budget."""
        began_at = self.restarts.began_at
        allowed = EVOLUTION.initial_share[workspace.context.has_front] * (outlook.budget - began_at)
        return self.initial.count < workspace.population_size and outlook.done - began_at + outlook.full < allowed

    def _draws_seed(self, workspace: Workspace, outlook: Outlook, children: int) -> bool:
        probability = outlook.settings.restarts * EVOLUTION.restart_probability[workspace.context.has_front]
        return outlook.has_time_to_restart and self._rng.random() < probability * children


def _settle_lengths(workspace: Workspace, runs: list[AnnealingRun]) -> None:
    full = full_work(workspace, runs[0].settings)
    for run in runs:
        run.length = max(run.length, ANNEALING.least_work)
        run.length_share = min(1.0, run.length / full)
        if workspace.context.options.parts.annealing:
            workspace.counts["annealing"] += 1
        else:
            run.temperature = run.final_temperature = FROZEN
            run.length = min(run.length, int(full / 30))
            run.budget_share = 0
