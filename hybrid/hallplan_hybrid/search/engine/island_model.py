"""A search: islands that evolve in epochs, and the archive through which layouts migrate between them."""

import math
import time
from collections import Counter
from collections.abc import Callable, Iterable

import numpy as np

from hallplan_hybrid.model.arrays import Floats
from hallplan_hybrid.model.budget import Budget
from hallplan_hybrid.model.layout import Layout
from hallplan_hybrid.model.objectives import Objective, Objectives
from hallplan_hybrid.model.optimization import IslandExecutor, Options
from hallplan_hybrid.search.engine.archive import Archive
from hallplan_hybrid.search.engine.epoch import EpochRequest, EpochResult, Island, SearchContext, run_epoch
from hallplan_hybrid.search.engine.parameters import EPOCHS
from hallplan_hybrid.search.kernels.records import Genome
from hallplan_hybrid.search.kernels.search_data import Numbering

_STARTS_PER_BATCH = 10


class IslandModel:
    def __init__(
        self, numbering: Numbering, searched: list[Objective], options: Options, executor: IslandExecutor
    ) -> None:
        self.numbering, self.searched, self.options, self._executor = numbering, searched, options, executor
        self.archive, self.islands, self.counts = Archive(), list[Island](), Counter[str]()
        self._signs = np.array([objective.sign * (objective in searched) for objective in Objective])
        self._rng = np.random.default_rng(options.seed)
        self._epoch_seconds, self._arrivals = EPOCHS.first_seconds, list[Genome]()

    def populate(
        self, context: SearchContext, island: Callable[[np.random.Generator, list[Genome]], Island], budget: Budget
    ) -> None:
        """Make the islands, and deal them the current layout and the caller's starting layouts."""
        starts = [*filter(None, [self.numbering.arrays.problem.current_layout]), *self.options.starting_layouts]
        genomes, overdue = list[Genome](), budget.extended()
        for first in range(0, len(starts), _STARTS_PER_BATCH):
            if not (genomes and overdue.spent()):
                self.admit(batch := starts[first : first + _STARTS_PER_BATCH])
                genomes += map(self.numbering.genome, batch)
        self._context, self._arrivals, count = context, [], self.options.islands or self._executor.slots
        self.islands = [island(rng, genomes[place::count]) for place, rng in enumerate(self._rng.spawn(count))]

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
        arrays = self.numbering.arrays
        valid = [layout for layout in layouts if arrays.checker.is_valid(layout)]
        values = np.array([self.values_of(arrays.scorer.score(layout)) for layout in valid])
        genomes = [self.numbering.genome(layout) for layout in valid]
        entered = self.archive.add(values, genomes)
        self._arrivals += genomes if entered else []
        return entered

    def values_of(self, objectives: Objectives) -> Floats:
        return np.asarray(self._signs * objectives)

    def advance(self, budget: Budget) -> None:
        """Run one epoch. The budget's deadline is the end of the whole search, to which islands fit their cooling."""
        started, left, slots = time.monotonic(), budget.remaining(), self._executor.slots
        waves = math.ceil(len(self.islands) / slots)
        seconds, seconds_left, until = min(self._epoch_seconds, left) / waves, left / waves, None
        if limit := self.options.max_generations:
            # A step takes longer on a larger plant. The clock must not decide where an epoch ends.
            stride = max(1, min(200 // (len(self.numbering.arrays.movable) + 20), self.generations))
            seconds, seconds_left, until = left, left, min(limit, self.generations + stride)
        known = self.archive.values
        tasks = [(one, EpochRequest(seconds, seconds_left, until, known, self._migrants())) for one in self.islands]
        results: list[EpochResult] = []
        for first in range(0, len(tasks), slots):
            if not (results and budget.spent()):
                results += self._executor.map(run_epoch, self._context, tasks[first : first + slots])
        self.islands[: len(results)], self._arrivals = [result.island for result in results], []
        self.counts = sum((result.counts for result in results), self.counts)
        genomes = [genome for result in results for genome in result.genomes]
        self.archive.add(np.concatenate([result.values for result in results]), genomes)
        wanted = max(EPOCHS.usual_seconds, EPOCHS.overheads * (time.monotonic() - started - seconds * waves))
        self._epoch_seconds = min(self._epoch_seconds * 1.5, wanted, EPOCHS.most_seconds)

    def _migrants(self) -> list[Genome]:
        count = EPOCHS.migrants if len(self.searched) > 1 else int(self._rng.random() < EPOCHS.migration_probability)
        chosen = self._rng.permutation(len(self.archive))[: count * self.options.parts.migration]
        self.counts["migration"] += len(chosen)
        return self._arrivals + [self.archive.genomes[place] for place in chosen]
