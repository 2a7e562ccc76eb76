"""What the engine asks of an encoding: a way to represent layouts, with its own seeds, decoder and moves."""

from typing import Any, NamedTuple, Protocol

import numpy as np

from hallplan_hybrid.search.global_placement.spreading import GlobalPlacement
from hallplan_hybrid.search.kernels.records import Floats, Genome, LocalArchive, Record, SearchData
from hallplan_hybrid.search.kernels.spin_lock import SpinLock


class Method(NamedTuple):
    """How an encoding anneals."""

    #: A thorough run, past which several runs do better than one, takes this much work times departments squared.
    work_per_pair: float
    #: The first scales all temperatures, and the second the lower ones.
    heat: float = 1.0
    fineness: float = 1.0
    #: Whether the run uses a faster kernel that suits the problem's structure, and its steps per unit of work.
    fast_path: bool = False
    steps_per_work: int = 1
    #: Whether the kernel heeds a scalarisation's caps, and whether a closing descent can gain anything.
    takes_caps: bool = True
    needs_descent: bool = True
    #: Whether a run that starts valid stays so. If not, it needs no valid start, and exact placement makes it valid.
    ends_valid: bool = True
    #: Whether children are crossed and mutated.
    breeds: bool = True
    #: Scales the probability of a run from a new seed.
    restarts: float = 1.0
    #: Scales the penalty, where the kernel sets its own.
    stiffness: float = 1.0
    #: The share of the hot temperature that a run from a global placement starts at. With 0 there are no such runs.
    ordered_heat: float = 0.0


class Seeder(Protocol):
    """Seeds need not be valid: decoding and annealing repair them."""

    def planned(self, rng: np.random.Generator, noise: float) -> Genome:
        """By systematic layout planning. `noise` shuffles the order of placing a little, so that seeds differ."""

    def placed(self, rng: np.random.Generator, weights: Floats, lock: SpinLock) -> GlobalPlacement:
        """By global placement, for those weights of the objectives."""

    def legalised(self, centres: Floats, rng: np.random.Generator) -> list[Genome]:
        """Some genomes near a global placement's centres, to choose from."""

    def packed(self, rng: np.random.Generator, *, first_fit: bool) -> Genome:
        """To fit the hall, with no regard to the objectives."""

    def shuffled(self, rng: np.random.Generator) -> Genome: ...

    def completed(self, genome: Genome, rng: np.random.Generator) -> Genome:
        """A copy of a caller's or another encoding's layout that this one can load. NaN marks what it lacks."""


class Decoder(Protocol):
    """An encoding's kernels and scratch space, for one island and one epoch."""

    #: Has the fields of `records.LAYOUT_STATE`.
    state: Record

    def load(self, genome: Genome, fast_path: bool = False, carried: dict[str, Any] | None = None) -> None:
        """Decode and score a genome into `state`, and write back what it became.

        `carried` belongs to the annealing run, and keeps what the decoder puts in it until the next epoch.
        """

    def anneal(self, schedule: Record, genome: Genome, best: Genome, steps: int) -> None:
        """Step on from `state`, offer valid layouts to the archive, and leave the last layout in `genome`.

        While `schedule.tracks_best`, `best` follows the best layout met. With `schedule.places_exactly`, a step
        gives the departments their best coordinates for their present order.
        """

    def prepare_placement(self, schedule: Record, genome: Genome, work: int) -> bool:
        """Whether exact placement is worth its time after that much work. It may improve the loaded genome first."""


class Encoding(Protocol):
    """It pickles, and does not change during a search."""

    data: SearchData
    seeder: Seeder
    #: The typical change that a move makes to each objective, or None to have it measured.
    typical: Floats | None = None
    #: In place of the engine's own.
    population_size: int | None = None

    def method(self, rng: np.random.Generator) -> Method:
        """For the next annealing run."""

    def decoder(self, archive: LocalArchive, lock: SpinLock) -> Decoder: ...
