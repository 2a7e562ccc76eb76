"""A run that starts from a global placement, and so has a large plant's overall order from its first step."""

import math
from dataclasses import replace

import numpy as np

from hallplan_hybrid.search.engine.annealer import AnnealingRun, Individual, evaluate
from hallplan_hybrid.search.engine.encoding import AnnealingSettings
from hallplan_hybrid.search.engine.epoch import Workspace
from hallplan_hybrid.search.engine.parameters import GLOBAL_START
from hallplan_hybrid.search.engine.planning.pace import Pace
from hallplan_hybrid.search.global_placement.inputs import link_count
from hallplan_hybrid.search.global_placement.spreading import GlobalPlacement
from hallplan_hybrid.search.kernels.records import Genome, Y
from hallplan_hybrid.search.plan import LEAST_FOR_GLOBAL_START


def placement_work(workspace: Workspace, pace: Pace) -> int:
    """The work that one global placement counts for."""
    count = int(workspace.data.hall.movable)
    seconds = count**0.5 * float(np.dot(GLOBAL_START.seconds, (1, count, link_count(workspace.data))))
    return 1 + int(seconds * GLOBAL_START.work_per_second if workspace.request.last else pace.work_in(seconds))


def suits_global_start(workspace: Workspace, pace: Pace, settings: AnnealingSettings, work: float) -> bool:
    """Whether the plant is large enough, and a run of that much work has the time."""
    is_large = workspace.data.hall.movable >= LEAST_FOR_GLOBAL_START and link_count(workspace.data) > 0
    is_on = settings.global_start_heat > 0 and workspace.context.options.parts.global_placement
    return bool(is_large and is_on and work > 2 * placement_work(workspace, pace))


class GlobalStart:
    """It makes several placements and legalises the best in several ways. Short runs then try the most promising of
    those, and the long run goes on from the winner. Each step is brief, so an epoch can end between any two."""

    def __init__(self, run: AnnealingRun, work_each: int, penalty: float) -> None:
        """`run` gives the goal, the settings and the work for all steps. A placement takes `work_each`, and a metre of
        excess counts for `penalty` when seeds are compared."""
        settings = run.settings
        count = run.genome.shape[1]
        # A run that is nearly a full one has the time to restore what more heat melts.
        length_share = min(1.0, run.length / (settings.work_per_pair * count**2))
        heat = (
            settings.global_start_heat + max(0, GLOBAL_START.most_heat - settings.global_start_heat) * length_share**2
        )
        self._run = replace(run, temperature=settings.hot * heat, final_temperature=settings.cold)
        self._work_each = work_each
        self._penalty = penalty
        self._trial_work = int(
            min(GLOBAL_START.trial_work * count, GLOBAL_START.trial_share * run.length / GLOBAL_START.trials)
        )
        self._best = GlobalPlacement(math.inf, np.zeros((2, count)))
        self._seeds: list[Genome] = []
        #: How many placements are still to be made, and what the short runs gave.
        self.placements = int(
            np.clip(GLOBAL_START.placing_share * run.length / work_each, 1, GLOBAL_START.most_placements)
        )
        self.tried: list[Individual] = []

    @property
    def has_trials(self) -> bool:
        """Whether the next run is a short one."""
        return bool(self._seeds)

    def place(self, workspace: Workspace, rng: np.random.Generator) -> int:
        """Make one placement. Returns its work."""
        seeder = workspace.encoding.seeder
        self.placements -= 1
        placement = seeder.placed(rng, self._run.scalarisation.weights)
        self._best = min(self._best, placement, key=lambda one: one.energy)
        self._run.length -= self._work_each
        workspace.counts["global_placement"] += 1
        if not self.placements:
            seeds = (evaluate(workspace, genome) for genome in seeder.legalised(self._best.centres, rng))
            # Annealing seldom changes the number of rows, so the best seed of each number competes.
            by_rows = {len(np.unique(seed.genome[Y])): seed for seed in sorted(seeds, key=self._energy, reverse=True)}
            best = sorted(by_rows.values(), key=self._energy)[: GLOBAL_START.trials]
            self._seeds, self.tried = ([seed.genome for seed in best], []) if len(best) > 1 else ([], best)
        return self._work_each

    def next_run(self) -> AnnealingRun:
        """A short run from the next seed, or else the long one from the best result."""
        if not self._seeds:
            return replace(self._run, genome=min(self.tried, key=self._energy).genome.copy())
        self._run.length -= self._trial_work
        return replace(self._run, genome=self._seeds.pop(0), length=self._trial_work, budget_share=0, carried={})

    def _energy(self, one: Individual) -> float:
        return float(self._run.scalarisation.weights @ one.values + self._penalty * one.excess)
