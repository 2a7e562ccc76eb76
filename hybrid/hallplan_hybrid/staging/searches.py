"""The two kinds of search that stages are made with: for one layout, and for all periods together."""

import math
import time
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from hallplan_hybrid.model.answers import Solution
from hallplan_hybrid.model.budget import Budget
from hallplan_hybrid.model.defects import report_defect
from hallplan_hybrid.model.layout import Layout
from hallplan_hybrid.model.optimization import IslandExecutor, Optimization, Options, Progress
from hallplan_hybrid.model.problem import Problem
from hallplan_hybrid.model.stages import StageOptions
from hallplan_hybrid.optimize import search_front
from hallplan_hybrid.search.engine.parameters import EPOCHS, EVOLUTION
from hallplan_hybrid.search.periods.islands import Epoch, run_epoch
from hallplan_hybrid.search.periods.start import period_islands
from hallplan_hybrid.search.plan import single_objectives
from hallplan_hybrid.search.threads import ThreadExecutor
from hallplan_hybrid.staging.findings import Findings
from hallplan_hybrid.staging.pool import Pool

_FRONT_SIZE = 20
_GENERATIONS_PER_EPOCH = 5
# About what a small plant does.
_GENERATIONS_PER_SECOND = 100


class Allowance(NamedTuple):
    """What one search may spend. It has generations only under a work limit."""

    budget: Budget
    generations: int | None


class Searches:
    """Runs searches one after another, and counts their work in the findings."""

    def __init__(
        self, findings: Findings, options: StageOptions, budget: Budget, executor: IslandExecutor | None
    ) -> None:
        self._findings = findings
        self._options = options
        self._budget = budget
        self._executor = executor
        self._rng = np.random.default_rng(options.seed)

    @property
    def is_spent(self) -> bool:
        """Whether the time or the work is used up."""
        return self._budget.spent() or self._findings.generations >= (self._options.max_generations or math.inf)

    def allow(self, share: float, most_seconds: float = math.inf) -> Allowance:
        """That share of what is left. Under a work limit the clock must end no search, so seconds become work."""
        limit = self._options.max_generations
        if limit is None:
            return Allowance(self._budget.share(share).at_most(most_seconds), None)
        generations = min(share * (limit - self._findings.generations), most_seconds * _GENERATIONS_PER_SECOND)
        return Allowance(self._budget, max(1, round(generations)))

    def for_one_layout(
        self,
        problem: Problem,
        allowance: Allowance,
        starts: Sequence[Layout] = (),
        on_front: Callable[[Sequence[Solution]], None] | None = None,
    ) -> Optimization:
        """The usual search, on the parts of the total cost. `on_front` hears of the last front too."""
        findings = self._findings
        options = Options(
            seed=int(self._rng.integers(1 << 31)),
            objectives=single_objectives(problem),
            max_generations=allowance.generations,
            max_front_size=_FRONT_SIZE,
            starting_layouts=tuple(starts),
            islands=self._options.islands,
        )
        # When a snapshot is taken depends on the clock, and what it adds would change the answer.
        observer = _Relay(findings, None if allowance.generations else on_front)
        result = search_front(problem, options, allowance.budget, observer, self._executor)
        findings.generations += result.statistics.generations
        findings.steps += result.statistics.steps
        findings.islands = max(findings.islands, result.statistics.islands)
        if on_front:
            on_front(result.front)
        findings.report()
        return result

    def anneal(self, pool: Pool, allowance: Allowance) -> None:
        """All of the pool's periods together, from its best stages. The islands are always local threads."""
        findings = self._findings
        budget, generations = allowance
        if pool.best is None or self.is_spent:
            return
        threads = ThreadExecutor()
        rngs = self._rng.spawn(self._options.islands or threads.slots)
        islands = period_islands(pool.periods, pool.best[0].aisles, rngs)
        findings.islands = max(findings.islands, len(islands))
        generation = EVOLUTION.work_per_generation
        before = findings.generations
        done = 0
        work = generation // 10
        left = float((generations or 1_000) * generation)
        started = time.monotonic()
        while islands and left > 0 and not budget.spent():
            if generations:
                work = int(min(left, _GENERATIONS_PER_EPOCH * generation))
            tasks = [(island, Epoch(pool.best, work, left)) for island in islands]
            for layouts in threads.map(run_epoch, None, tasks, budget.spent, repeatable=bool(generations)):
                if layouts and not pool.offer(layouts):
                    report_defect("The checker refused a stage of the search; it is left out.")
            done += work
            left -= work
            findings.steps += work * len(islands)
            if not generations:
                speed = done / (time.monotonic() - started)
                left = speed * budget.remaining()
                work = math.ceil(min(left, speed * EPOCHS.usual_seconds))
            findings.generations = before + done // generation
            findings.share_single()
            findings.report()


class _Relay:
    """Passes on the news of a search for one layout."""

    def __init__(self, findings: Findings, on_front: Callable[[Sequence[Solution]], None] | None) -> None:
        self._findings = findings
        self._on_front = on_front

    def on_progress(self, progress: Progress) -> None:
        self._findings.report(progress.generations, progress.steps)

    def on_front(self, front: tuple[Solution, ...]) -> None:
        if self._on_front:
            self._on_front(front)

    def on_searched(self, result: Optimization) -> None:
        """It proves no bounds, so this is never called."""
