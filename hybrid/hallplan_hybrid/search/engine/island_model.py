"""A search: islands that evolve in epochs, and the archive through which layouts migrate between them."""

import math
import time
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import replace
from itertools import islice

import numpy as np

from hallplan_hybrid.model.answers import NearestAttempt
from hallplan_hybrid.model.arrays import Floats
from hallplan_hybrid.model.budget import Budget
from hallplan_hybrid.model.layout import Layout
from hallplan_hybrid.model.objectives import Objective, Objectives
from hallplan_hybrid.model.optimization import IslandExecutor, Options
from hallplan_hybrid.search.data.numbering import Numbering
from hallplan_hybrid.search.engine.archive import Archive, thin
from hallplan_hybrid.search.engine.epoch import EpochRequest, EpochResult, Island, SearchContext, run_epoch
from hallplan_hybrid.search.engine.parameters import EPOCHS
from hallplan_hybrid.search.engine.turns import Turns
from hallplan_hybrid.search.kernels.records import GENES, Genome

_STARTS_PER_BATCH = 10
#: Takes a generator, starting genomes, and whether those are an earlier phase's results.
IslandFactory = Callable[[np.random.Generator, list[Genome], bool], Island]


class IslandModel:
    """Holds the archive, and the islands of each phase that has begun."""

    def __init__(
        self, numbering: Numbering, searched: list[Objective], options: Options, executor: IslandExecutor
    ) -> None:
        self.numbering = numbering
        self.searched = searched
        self.options = options
        self._executor = executor
        self.archive = Archive()
        self.counts = Counter[str]()
        #: The valid layout that is least over the limits, of those that are over them.
        self.nearest: Objectives | None = None
        #: By phase, as each measures excess in its own way: the least excess reached, and that layout.
        self._least_broken: dict[int, tuple[float, Genome]] = {}
        self._islands: dict[int, list[Island]] = {}
        #: By phase and island. An island may live on another machine, so it is not asked.
        self._generations: dict[int, list[int]] = {}
        self.steps = 0
        self._started = time.monotonic()
        self._signs = np.array([objective.sign * (objective in searched) for objective in Objective])
        self._rng = np.random.default_rng(options.seed)
        self._epoch_seconds = EPOCHS.first_seconds
        self._arrivals = list[Genome]()

    def populate(self, context: SearchContext, island: IslandFactory, starts: Iterable[Layout], budget: Budget) -> None:
        """Take in the layouts to start from, as long as there is time, and make the first phase's islands."""
        genomes = list[Genome]()
        overdue = budget.extended()
        waiting = iter(starts)
        while not (genomes and overdue.spent()) and (batch := list(islice(waiting, _STARTS_PER_BATCH))):
            self.admit(batch)
            genomes += map(self.numbering.genome, batch)
        self._context = context
        self._island = island
        self._starts = genomes
        self._arrivals = []
        self._turns = Turns([phase.share for phase in context.phases], self.options.max_generations)
        self._add_islands(self._turns.phase)

    @property
    def islands(self) -> list[Island]:
        """Those whose turn it is."""
        return self._islands[self._turns.phase] if self._islands else []

    @property
    def generations(self) -> int:
        """Of each phase's slowest island, added up."""
        return sum(map(min, self._generations.values()))

    @property
    def has_valid_layout(self) -> bool:
        """Whether one is known, within the limits or not."""
        return bool(len(self.archive) or self.nearest)

    @property
    def is_done(self) -> bool:
        """Whether the work limit is reached, or there is nothing to search."""
        return not self.islands or self.generations >= (self.options.max_generations or math.inf)

    def admit(self, layouts: Iterable[Layout]) -> bool:
        """Offer layouts from outside to the archive and, if they enter, to the islands. Returns whether any did."""
        arrays = self.numbering.arrays
        scored = [(layout, arrays.scorer.score(layout)) for layout in layouts if arrays.checker.is_valid(layout)]
        for _, objectives in scored:
            if not self.options.keeps_limits(objectives):
                self.nearest = min(self.nearest or objectives, objectives, key=self._over_limits)
        within = [(layout, objectives) for layout, objectives in scored if self.options.keeps_limits(objectives)]
        values = np.array([self.values_of(objectives) for _, objectives in within])
        genomes = [self.numbering.genome(layout) for layout, _ in within]
        entered = self.archive.add(values, genomes)
        self._arrivals += genomes if entered else []
        return entered

    def layout_of(self, genome: Genome) -> Layout:
        """A genome of the archive, as it is reported."""
        if self._islands:
            genome = self._context.phases[-1].general.finished(genome)
        return self.numbering.layout(genome)

    def nearest_attempt(self) -> NearestAttempt | None:
        """Of each phase's least broken layout, the one that breaks the fewest rules."""
        attempts = []
        for _, genome in self._least_broken.values():
            layout = self.numbering.layout(genome)
            verdict = self.numbering.arrays.checker.check(layout)
            if verdict.total:
                attempts.append(NearestAttempt(layout, verdict.violations, verdict.total))
        return min(attempts, key=lambda attempt: attempt.violation_count, default=None)

    def values_of(self, objectives: Objectives) -> Floats:
        """As the archive holds them: minimised, and 0 where not searched."""
        return np.asarray(self._signs * objectives)

    def advance(self, budget: Budget) -> None:
        """Run one epoch. The budget's deadline is the end of the whole search, to which islands fit their cooling."""
        started = time.monotonic()
        slots = self._executor.slots
        turns = self._turns
        left, generations_left = turns.remaining(budget, self.generations, self.archive.version)
        if turns.phase not in self._islands:
            self._add_islands(turns.phase)
        waves = math.ceil(len(self.islands) / slots)
        own = min(self._generations[turns.phase])
        seconds = min(self._epoch_seconds, left) / waves
        known = self.archive.values
        request = EpochRequest(seconds, left / waves, turns.phase, known=known, most_returned=self._most_returned())
        if generations_left is not None:
            # A step takes longer on a larger plant. The clock must not decide where an epoch ends.
            stride = max(1, min(200 // (len(self.numbering.arrays.movable) + 20), own, generations_left))
            request = replace(request, seconds=left, seconds_left=left, until=own + stride, last=own + generations_left)
        work = [(island, replace(request, migrants=self._migrants())) for island in self.islands]
        outcomes: list[EpochResult | None] = []
        for first in range(0, len(work), slots):
            if not (outcomes and budget.spent()):
                wave = work[first : first + slots]
                repeatable = generations_left is not None
                outcomes += self._executor.map(
                    run_epoch, self._context, wave, budget.interrupted, repeatable=repeatable
                )
        self._merge({place: result for place, result in enumerate(outcomes) if result is not None})
        self._fit_epoch(time.monotonic() - started - request.seconds * waves, budget)

    def _merge(self, by_island: dict[int, EpochResult]) -> None:
        for place, result in by_island.items():
            self._generations[self._turns.phase][place] += result.generations
            self.steps += result.steps
            self.counts += result.counts
            if attempt := result.least_broken:
                best = self._least_broken.get(self._turns.phase, attempt)
                self._least_broken[self._turns.phase] = min(attempt, best, key=lambda one: one[0])
        results = by_island.values()
        self._arrivals = []
        if genomes := [genome for result in results for genome in result.genomes]:
            self.archive.add(np.concatenate([result.values for result in results]), genomes)
        if not len(self.archive):
            self.admit(self.numbering.layout(result.nearest) for result in results if result.nearest is not None)

    def _fit_epoch(self, overhead: float, budget: Budget) -> None:
        """Epochs grow until their overhead is a small part of them. On a cluster each is dear, so they grow at once."""
        wanted = max(EPOCHS.usual_seconds, EPOCHS.overheads * overhead)
        longest = EPOCHS.most_seconds
        if latency := self._executor.latency:
            share = EPOCHS.most_remote_share * (budget.deadline - self._started)
            longest = max(longest, min(share, EPOCHS.most_remote_seconds))
        self._epoch_seconds = min(max(self._epoch_seconds * 1.5, EPOCHS.overheads * latency), wanted, longest)

    def _genomes_in(self, size: int) -> int:
        """How many each island gets of that many bytes."""
        return size // (len(self.islands) * GENES * self.numbering.columns * np.float64().itemsize)

    def _most_returned(self) -> int:
        share = min(EPOCHS.most_returned // len(self.islands), self._genomes_in(EPOCHS.most_returned_bytes))
        return max(share, len(self.searched))

    def _add_islands(self, phase: int) -> None:
        count = self.options.islands or self._executor.slots
        archive = self.archive
        # What is handed over has already gained from the starting layouts.
        handed_over = thin(archive.values, EPOCHS.handed_over) if self._islands and len(archive) else ()
        found = [archive.genomes[place] for place in handed_over]
        self._islands[phase] = [
            self._island(rng, found or self._starts[place::count], bool(found))
            for place, rng in enumerate(self._rng.spawn(count))
        ]
        self._generations[phase] = [0] * count
        self._epoch_seconds = EPOCHS.first_seconds

    def _over_limits(self, objectives: Objectives) -> float:
        """As a share of each limit, or of 1 where that is smaller."""
        limits = self.options.limits
        return sum(
            max(0.0, one.objective.sign * (objectives[one.objective] - one.value)) / max(abs(one.value), 1)
            for one in limits
        )

    def _migrants(self) -> list[Genome]:
        count = EPOCHS.migrants if len(self.searched) > 1 else int(self._rng.random() < EPOCHS.migration_probability)
        count = min(count, max(1, self._genomes_in(EPOCHS.most_migrant_bytes)))
        chosen = self._rng.permutation(len(self.archive))[: count * self.options.parts.migration]
        self.counts["migration"] += len(chosen)
        return self._arrivals + [self.archive.genomes[place] for place in chosen]
