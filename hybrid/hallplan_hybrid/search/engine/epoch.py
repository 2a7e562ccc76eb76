"""What passes between a search and its islands. All of it pickles, so that an epoch can run on another machine."""

import time
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import numpy as np

from hallplan_hybrid.model.arrays import Floats, Integers
from hallplan_hybrid.model.objectives import OBJECTIVE_COUNT
from hallplan_hybrid.model.optimization import Options
from hallplan_hybrid.search.engine.archive import thin
from hallplan_hybrid.search.engine.encoding import AnnealingSettings, Encoding, GeneralEncoding
from hallplan_hybrid.search.engine.parameters import EPOCHS, EVOLUTION
from hallplan_hybrid.search.kernels.records import GENES, Genome, LocalArchive

_GRACE_SECONDS = 0.5


class SearchPhase(NamedTuple):
    """A phase of the plan with its encodings built."""

    share: float
    general: GeneralEncoding
    #: All of them, the general one first, and the share of the runs that each gets.
    encodings: list[Encoding]
    run_shares: list[float]


@dataclass(frozen=True)
class SearchContext:
    """What stays the same throughout a search. `searched` lists the objectives that were asked for and can vary."""

    phases: list[SearchPhase]
    searched: Integers
    options: Options
    #: Of a genome.
    columns: int

    @property
    def has_front(self) -> bool:
        """Whether several objectives are searched."""
        return len(self.searched) > 1


@dataclass(frozen=True)
class EpochRequest:
    """An epoch ends after `seconds`, or at generation `until` if that is set. The phase ends after
    `seconds_left` of the island's own time, or at generation `last`. `known` holds the archive's values. The island's
    finds are thinned to `most_returned`."""

    seconds: float
    seconds_left: float
    phase: int = 0
    until: int | None = None
    last: int | None = None
    known: Floats = field(default_factory=lambda: np.zeros((0, OBJECTIVE_COUNT)))
    migrants: list[Genome] = field(default_factory=list)
    most_returned: int = EPOCHS.most_finds


class Workspace:
    """An island's scratch space for one epoch. Only the new layouts and the counts outlive it."""

    def __init__(
        self,
        context: SearchContext,
        request: EpochRequest,
        rng: np.random.Generator,
        interrupted: Callable[[], bool] = lambda: False,
    ) -> None:
        self.started = time.monotonic()
        self._interrupted = interrupted
        self.context = context
        self.request = request
        self.phase = context.phases[request.phase]
        self.encoding = self.phase.general
        self.data = self.encoding.data
        sizes = (encoding.settings.population_size for encoding in self.phase.encodings)
        self.population_size = next(filter(None, sizes), EVOLUTION.population[context.has_front])
        values = np.concatenate([request.known, np.full((EPOCHS.most_finds, OBJECTIVE_COUNT), np.inf)])
        genomes = np.empty((len(values), GENES, context.columns))
        marks = np.array([len(request.known), 0])
        self.archive = LocalArchive(
            values, genomes, np.zeros(len(values), dtype=bool), marks, np.zeros_like(genomes[0])
        )
        self.state = self.encoding.new_state()
        self.state.random_state[0] = rng.integers(1 << 63)
        self.state.least_over = np.inf
        self.decoders = {one.settings.encoding: one.decoder(self.archive, self.state) for one in self.phase.encodings}
        #: The general encoding's.
        self.decoder = self.decoders[self.encoding.settings.encoding]
        #: How often each of `Parts` ran.
        self.counts = Counter[str]()

    def draw_settings(self, rng: np.random.Generator) -> AnnealingSettings:
        """Those of the encoding that gets the next run."""
        encodings = self.phase.encodings
        if len(encodings) == 1:
            return encodings[0].settings
        return encodings[rng.choice(len(encodings), p=self.phase.run_shares)].settings

    def elapsed(self) -> float:
        """The seconds since the epoch began."""
        return time.monotonic() - self.started

    def is_overdue(self) -> bool:
        """Whether the phase should have ended some time ago."""
        return self.elapsed() > self.request.seconds_left + _GRACE_SECONDS

    def while_early(self, genomes: list[Genome]) -> Iterator[Genome]:
        """The first, and as many more as leave most of a timed epoch to the search."""
        for genome in genomes:
            yield genome
            if (self.request.until is None and self.elapsed() > self.request.seconds / 4) or self.is_overdue():
                return

    def has_first_layout(self) -> bool:
        """Whether it has found a timed search's first layout, which should be reported before any long step."""
        return self.request.until is None and not len(self.request.known) and bool(self.archive.fresh.any())

    def goes_on(self, generations: int) -> bool:
        """Whether the epoch has time or work left, for an island that has reached this generation."""
        has_work = self.elapsed() < self.request.seconds and generations < (self.request.until or np.inf)
        return has_work and not self._interrupted()


class Island(Protocol):
    """A population that one core evolves. It pickles between epochs."""

    rng: np.random.Generator

    @property
    def steps(self) -> int:
        """The annealing steps that it has taken."""

    @property
    def generations(self) -> int:
        """The generations that it has finished."""

    def evolve(self, workspace: Workspace) -> None:
        """Goes on until the epoch ends, and offers what it finds to the workspace's archive."""

    def least_broken(self, workspace: Workspace) -> tuple[float, Genome] | None:
        """The least excess that it has reached, and that layout."""


class EpochResult(NamedTuple):
    """What an island sends back from an epoch."""

    #: What this epoch added.
    steps: int
    generations: int
    values: Floats
    genomes: list[Genome]
    counts: Counter[str]
    #: The valid layout that was least over the limits, if any was over them.
    nearest: Genome | None
    #: See `Island.least_broken`. It is asked only while no valid layout is known.
    least_broken: tuple[float, Genome] | None


def run_epoch(
    context: SearchContext, island: Island, request: EpochRequest, interrupted: Callable[[], bool]
) -> EpochResult:
    """Advances the island, on whichever thread or machine this is called."""
    steps = island.steps
    generations = island.generations
    workspace = Workspace(context, request, island.rng, interrupted)
    island.evolve(workspace)
    archive = workspace.archive
    fresh = np.flatnonzero(workspace.archive.fresh)
    if len(fresh) > request.most_returned:
        fresh = fresh[thin(archive.values[fresh], request.most_returned)]
    genomes = [archive.genomes[place].copy() for place in fresh]
    nearest = archive.nearest if workspace.state.least_over < np.inf else None
    steps = island.steps - steps
    generations = island.generations - generations
    least_broken = None if genomes or len(request.known) else island.least_broken(workspace)
    return EpochResult(steps, generations, archive.values[fresh], genomes, workspace.counts, nearest, least_broken)
