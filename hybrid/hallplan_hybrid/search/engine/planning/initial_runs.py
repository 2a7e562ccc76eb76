"""Runs that start from a new seed, or from a global placement."""

import math

import numpy as np

from hallplan_hybrid.search.engine.annealer import Annealer, AnnealingRun, Scalarisation
from hallplan_hybrid.search.engine.encoding import AnnealingSettings
from hallplan_hybrid.search.engine.epoch import Workspace
from hallplan_hybrid.search.engine.parameters import EVOLUTION, GLOBAL_START
from hallplan_hybrid.search.engine.planning.global_start import GlobalStart, placement_work, suits_global_start
from hallplan_hybrid.search.engine.planning.outlook import Outlook
from hallplan_hybrid.search.engine.planning.pace import Pace
from hallplan_hybrid.search.engine.population import Population
from hallplan_hybrid.search.kernels.records import AREA, Genome


class InitialRuns:
    """If it `refines`, the island starts from an earlier phase's results, which count as its first such run."""

    def __init__(
        self, rng: np.random.Generator, annealer: Annealer, population: Population, pace: Pace, refines: bool
    ) -> None:
        self._rng = rng
        self._annealer = annealer
        self._population = population
        self._pace = pace
        self.refines = refines
        #: How many there have been since the island last started afresh.
        self.count = int(refines)
        #: Genomes that go before any new seed.
        self.starts: list[Genome] = []
        self._was_placed = False

    def new_seed(self, workspace: Workspace) -> Genome:
        """Two in three come from SLP."""
        if workspace.context.options.parts.slp_seeding and self.count % 3 < 2:
            workspace.counts["slp_seeding"] += 1
            return workspace.encoding.seeder.planned(self._rng, EVOLUTION.seed_noise)
        return workspace.encoding.seeder.shuffled(self._rng)

    def full_run(self, workspace: Workspace, outlook: Outlook) -> AnnealingRun | GlobalStart:
        """Toward a random part of the front."""
        settings = outlook.settings
        goal = self._population.weighted_sum(workspace, outlook.spans)
        may_place = suits_global_start(workspace, self._pace, settings, outlook.full)
        if may_place and self._rng.random() < GLOBAL_START.probability:
            return self._global_start(workspace, settings, goal, outlook.full)
        return self._from_seed(workspace, settings, goal, outlook.full)

    def shortened_run(self, workspace: Workspace, outlook: Outlook) -> AnnealingRun | GlobalStart | None:
        """For a search with no time for a full run; or None if those that it can afford have been made."""
        has_front = workspace.context.has_front
        hall = workspace.data.hall
        settings = outlook.settings
        spent = outlook.done / outlook.budget
        share = GLOBAL_START.front_share if has_front else EVOLUTION.solo_share[False]
        work = share * outlook.budget
        is_due = not self.refines and self.count < (len(GLOBAL_START.leanings) if has_front else 1)
        if is_due and suits_global_start(workspace, self._pace, settings, work):
            if not has_front:
                return self._global_start(
                    workspace, settings, Scalarisation(hall.searched / outlook.spans), work, share
                )
            self._was_placed = True
            weights = hall.searched / hall.typical
            weights[workspace.context.searched[0]] *= GLOBAL_START.leanings[self.count]
            return self._global_start(workspace, settings, Scalarisation(weights), work, min(1.0, share + spent))
        if self._was_placed and hall.searched[AREA] and self.count == len(GLOBAL_START.leanings):
            return self._toward_least_area(workspace, outlook)
        if self.count:
            return None
        # There is time for one run only, so it aims at the middle of the front.
        share = EVOLUTION.solo_share[has_front]
        run = self._from_seed(workspace, settings, Scalarisation(hall.searched / outlook.spans), share * outlook.left)
        run.budget_share = share + (1 - share) * spent
        return run

    def _toward_least_area(self, workspace: Workspace, outlook: Outlook) -> AnnealingRun:
        """A global placement spreads a plant over its floor, and children are too short to draw it together."""
        settings = outlook.settings
        weights = workspace.data.hall.searched / self._annealer.typical
        weights[AREA] *= GLOBAL_START.area_leaning
        smallest = min(self._population.members, key=lambda one: (one.excess, one.values[AREA]))
        work = int(GLOBAL_START.area_share * outlook.budget) + 1
        self.count += 1
        return AnnealingRun(
            smallest.genome.copy(), Scalarisation(weights), settings.warm, settings.cold, work, settings
        )

    def _from_seed(
        self, workspace: Workspace, settings: AnnealingSettings, goal: Scalarisation, work: float
    ) -> AnnealingRun:
        genome = self.starts.pop() if self.starts else self.new_seed(workspace)
        if settings.ends_valid and not self._annealer.make_valid(workspace, genome):
            # In a hall this full, annealing would not make the seed valid either.
            genome = self._population.fittest.genome.copy()
        self.count += 1
        return AnnealingRun(genome, goal, settings.hot, settings.cold, int(work) + 1, settings)

    def _global_start(
        self,
        workspace: Workspace,
        settings: AnnealingSettings,
        goal: Scalarisation,
        work: float,
        budget_share: float = 0.0,
    ) -> GlobalStart:
        self.count += 1
        run = AnnealingRun(self._population.fittest.genome, goal, 0, 0, int(work), settings, budget_share=budget_share)
        unit = math.hypot(*(goal.weights * self._annealer.typical))
        penalty = GLOBAL_START.penalty * unit / workspace.data.hall.spacing
        return GlobalStart(run, placement_work(workspace, self._pace), penalty)
