"""What the engine asks of an encoding: a way to represent layouts, with its own decoder and moves."""

from typing import Any, NamedTuple, Protocol

import numpy as np

from hallplan_hybrid.model.arrays import Floats
from hallplan_hybrid.search.engine.parameters import ANNEALING
from hallplan_hybrid.search.global_placement.spreading import GlobalPlacement
from hallplan_hybrid.search.kernels.records import Genome, LayoutState, LocalArchive, Schedule, SearchData
from hallplan_hybrid.search.kernels.runs import Batch
from hallplan_hybrid.search.plan import EncodingName


class AnnealingSettings(NamedTuple):
    """How an encoding anneals."""

    encoding: EncodingName
    #: A full run, past which several runs do better than one, takes this much work times departments squared.
    work_per_pair: float
    #: The first scales all temperatures, the second the lower two, and the third only the lowest.
    heat: float = 1.0
    fineness: float = 1.0
    chill: float = 1.0
    #: It is above 1 for a kernel whose steps are much quicker than the general ones.
    steps_per_work: int = 1
    #: Whether the kernel heeds a scalarisation's caps, and whether a closing descent can gain anything.
    takes_caps: bool = True
    needs_descent: bool = True
    #: Whether the decoder has `anneal_batch`.
    takes_batches: bool = False
    #: Whether a run that starts valid stays so. If not, it needs no valid start, and exact placement makes it valid.
    ends_valid: bool = True
    #: Whether children are crossed and mutated.
    breeds: bool = True
    #: Scales the probability of a run from a new seed.
    restarts: float = 1.0
    #: Scales the penalty, where the kernel sets its own; and whether a short run scales it further.
    stiffness: float = 1.0
    stiffens: bool = False
    #: The share of the hot temperature that a run from a global placement starts at. With 0 there are no such runs.
    global_start_heat: float = 0.0
    #: In place of the engine's own.
    population_size: int | None = None

    @property
    def hot(self) -> float:
        """The temperature at which a layout is fluid."""
        return ANNEALING.hot * self.heat

    @property
    def warm(self) -> float:
        """The temperature at which a layout keeps its outline."""
        return ANNEALING.warm * self.heat * self.fineness

    @property
    def cold(self) -> float:
        """The temperature at which only details move."""
        return ANNEALING.cold * self.heat * self.fineness * self.chill


class Seeder(Protocol):
    """Seeds need not be valid: decoding and annealing repair them."""

    def planned(self, rng: np.random.Generator, noise: float) -> Genome:
        """By systematic layout planning. `noise` shuffles the order of placing a little, so that seeds differ."""

    def placed(self, rng: np.random.Generator, weights: Floats) -> GlobalPlacement:
        """By global placement, for those weights of the objectives."""

    def legalised(self, centres: Floats, rng: np.random.Generator) -> list[Genome]:
        """Some genomes near a global placement's centres, to choose from."""

    def packed(self, rng: np.random.Generator, *, first_fit: bool) -> Genome:
        """To fit the hall, with no regard to the objectives."""

    def shuffled(self, rng: np.random.Generator) -> Genome:
        """At random."""

    def completed(self, genome: Genome, rng: np.random.Generator) -> Genome:
        """A copy of a caller's or another encoding's layout that this one can load. NaN marks what it lacks."""


class Decoder(Protocol):
    """An encoding's kernels and scratch space, for one island and one epoch."""

    def load(self, genome: Genome, carried: dict[str, Any] | None = None) -> None:
        """Decode and score a genome into the state, and write back what it became.

        `carried` belongs to the annealing run, and keeps what the decoder puts in it until the next epoch.
        """

    def anneal(self, schedule: Schedule, genome: Genome, best: Genome, steps: int) -> None:
        """Step on from the state, offer valid layouts to the archive, and leave the last layout in `genome`.

        While `schedule.tracks_best`, `best` may follow the best layout met; if it does not, `genome` is the result.
        With `schedule.places_exactly`, a step gives the departments their best coordinates for their present order.
        """

    def anneal_batch(self, schedule: Schedule, batch: Batch) -> None:
        """Do whole runs in one kernel call. It is called only if the settings say `takes_batches`."""
        raise TypeError(f"{type(self).__name__} takes no batches")

    def improve(self, schedule: Schedule, genome: Genome, work: int) -> bool:
        """Better the loaded genome by some other method than annealing, if one is worth its time after that much work.

        It leaves the genome loaded, and says whether it tried.
        """
        return False


class Encoding(Protocol):
    """It pickles, and does not change during a search."""

    data: SearchData
    settings: AnnealingSettings

    def decoder(self, archive: LocalArchive, state: Any) -> Decoder:
        """The encodings of a phase share one state, which the general one makes."""


class GeneralEncoding(Encoding, Protocol):
    """One that takes any problem and any genome. It is the first of its phase."""

    seeder: Seeder
    #: The typical change that a move makes to each objective, or None to have it measured.
    typical: Floats | None = None
    #: Exact placement is worth its time only after a run of more work than this.
    work_to_place: int = 0

    def new_state(self) -> LayoutState:
        """An empty one, with the encoding's own fields."""

    def finished(self, genome: Genome) -> Genome:
        """A valid genome as it is to be reported: one that is no worse, without what only the search had a use for."""
        return genome
