"""A search: islands that evolve in epochs, and the archive through which they trade layouts."""

import math
import time
from collections.abc import Iterable

import numpy as np

from hallplan_hybrid.model.arrays import Floats, ProblemArrays
from hallplan_hybrid.model.budget import Budget
from hallplan_hybrid.model.checker import Checker
from hallplan_hybrid.model.layout import Layout
from hallplan_hybrid.model.objectives import Objective, Objectives
from hallplan_hybrid.model.optimization import Algorithm, IslandExecutor, Options
from hallplan_hybrid.model.problem import Problem
from hallplan_hybrid.model.scorer import Scorer
from hallplan_hybrid.search.archive import Archive
from hallplan_hybrid.search.epoch import Island, Orders, Report, Setting, run_epoch
from hallplan_hybrid.search.island import HybridIsland
from hallplan_hybrid.search.kernels.records import Genome
from hallplan_hybrid.search.plant import Numbering
from hallplan_hybrid.search.published import PublishedIsland
from hallplan_hybrid.search.threads import ThreadExecutor

# Short epochs come first, so that the first layouts are reported at once. The longest bounds the wait for a stop.
_FIRST_EPOCH, _USUAL_EPOCH, _LONGEST_EPOCH = 0.02, 0.15, 0.6
_STARTS_PER_BATCH = 10
_MIGRANTS, _MIGRATION_CHANCE = 12, 0.1
_SIGNS = np.array([objective.sign for objective in Objective])


class Archipelago:
    def __init__(
        self, problem: Problem, options: Options, affinity: Floats, budget: Budget, executor: IslandExecutor | None
    ) -> None:
        tables = ProblemArrays(problem)
        self.options, self.archive = options, Archive()
        self.checker, self.scorer, self.numbering = Checker(problem), Scorer(problem), Numbering(tables)
        varies = (len(tables.flow_weight) > 0, len(tables.relationship_value) > 0, True)
        self.searched = [objective for objective in options.objectives if varies[objective]] or [options.objectives[0]]
        self._executor = executor or ThreadExecutor()
        self._rng = np.random.default_rng(options.seed)
        self._epoch_seconds, self._arrivals = _FIRST_EPOCH, list[Genome]()
        self.islands: list[Island] = []
        starts = [*filter(None, [problem.current_layout]), *options.starting_layouts]
        if not len(tables.movable):
            self.admit([()])
            return
        self._setting = Setting.of(self.numbering, affinity, self.searched, options)
        genomes, overdue = list[Genome](), budget.extended()
        for first in range(0, len(starts), _STARTS_PER_BATCH):
            if not (genomes and overdue.spent()):
                self.admit(batch := starts[first : first + _STARTS_PER_BATCH])
                genomes += map(self.numbering.genome, batch)
        self._arrivals = []
        count = options.islands or self._executor.slots
        for place, rng in enumerate(self._rng.spawn(count)):
            hybrid, share = options.algorithm is Algorithm.HYBRID, genomes[place::count]
            self.islands.append(HybridIsland(rng, share) if hybrid else PublishedIsland(rng, share))

    @property
    def generations(self) -> int:
        return min((island.generations for island in self.islands), default=0)

    @property
    def steps(self) -> int:
        return sum(island.steps for island in self.islands)

    @property
    def is_done(self) -> bool:
        return not self.islands or self.generations >= (self.options.max_generations or math.inf)

    def admit(self, layouts: Iterable[Layout]) -> bool:
        """Offer layouts from outside to the archive and, if they enter, to the islands. Returns whether any did."""
        valid = [layout for layout in layouts if self.checker.is_valid(layout)]
        values = np.array([self.values_of(self.scorer.score(layout)) for layout in valid])
        genomes = [self.numbering.genome(layout) for layout in valid]
        entered = self.archive.add(values, genomes)
        self._arrivals += genomes if entered else []
        return entered

    def values_of(self, objectives: Objectives) -> Floats:
        return np.where(np.isin(np.arange(3), self.searched), _SIGNS * objectives, 0.0)

    def advance(self, budget: Budget) -> None:
        """Run one epoch. The budget's deadline is the end of the whole search, to which islands fit their cooling."""
        started, left, slots = time.monotonic(), budget.remaining(), self._executor.slots
        waves = math.ceil(len(self.islands) / slots)
        seconds, seconds_left, until = min(self._epoch_seconds, left) / waves, left / waves, None
        if limit := self.options.max_generations:
            # A step takes longer on a larger plant. The clock must not decide where an epoch ends.
            stride = max(1, min(200 // int(self._setting.plant.hall["movable"] + 20), self.generations))
            seconds, seconds_left, until = left, left, min(limit, self.generations + stride)
        known = self.archive.values
        tasks = [(island, Orders(seconds, seconds_left, until, known, self._migrants())) for island in self.islands]
        reports: list[Report] = []
        for first in range(0, len(tasks), slots):
            if not (reports and budget.spent()):
                reports += self._executor.map(run_epoch, self._setting, tasks[first : first + slots])
        self.islands[: len(reports)], self._arrivals = [report.island for report in reports], []
        genomes = [genome for report in reports for genome in report.genomes]
        self.archive.add(np.concatenate([report.values for report in reports]), genomes)
        overhead = time.monotonic() - started - seconds * waves
        self._epoch_seconds = min(self._epoch_seconds * 1.5, max(_USUAL_EPOCH, 30 * overhead), _LONGEST_EPOCH)

    def _migrants(self) -> list[Genome]:
        """A sample of the front; or, now and then, the one best layout, so that islands do not all follow it."""
        archive = self.archive
        count = min(len(archive), _MIGRANTS if len(self.searched) > 1 else int(self._rng.random() < _MIGRATION_CHANCE))
        chosen = self._rng.permutation(len(archive))[:count]
        return self._arrivals + [archive.genomes[place] for place in chosen]
