"""What the engine asks of an encoding: a way to represent layouts, with its own seeds, decoder and moves."""

from typing import NamedTuple, Protocol

import numpy as np

from hallplan_hybrid.search.kernels.records import Genome, LocalArchive, Record, SearchData
from hallplan_hybrid.search.kernels.spin_lock import SpinLock


class Method(NamedTuple):
    """How an encoding anneals."""

    #: A thorough run, past which several runs do better than one, takes this much work times departments squared.
    work_per_pair: float
    #: Scales the lower temperatures.
    fineness: float = 1.0
    #: Whether the run uses a faster kernel that suits the problem's structure, and its steps per unit of work.
    fast_path: bool = False
    steps_per_work: int = 1
    #: Whether the kernel heeds a scalarisation's caps, and whether a closing descent can gain anything.
    takes_caps: bool = True
    needs_descent: bool = True


class Seeder(Protocol):
    """Seeds need not be valid: decoding and annealing repair them."""

    def planned(self, rng: np.random.Generator, noise: float) -> Genome:
        """By systematic layout planning. `noise` shuffles the order of placing a little, so that seeds differ."""

    def packed(self, rng: np.random.Generator, *, first_fit: bool) -> Genome:
        """To fit the hall, with no regard to the objectives."""

    def shuffled(self, rng: np.random.Generator) -> Genome: ...

    def completed(self, genome: Genome, rng: np.random.Generator) -> Genome:
        """A copy of a caller's or another encoding's layout that this one can load. NaN marks what it lacks."""


class Decoder(Protocol):
    """An encoding's kernels and scratch space, for one island and one epoch."""

    #: Has the fields of `records.LAYOUT_STATE`.
    state: Record

    def load(self, genome: Genome, fast_path: bool = False) -> None:
        """Decode and score a genome into `state`, and write back what it became."""

    def anneal(self, schedule: Record, genome: Genome, best: Genome, steps: int) -> None:
        """Step on from `state`, offer valid layouts to the archive, and leave the last layout in `genome`.

        While `schedule.tracks_best`, `best` follows the best layout met. With `schedule.places_exactly`, a step
        gives the departments their best coordinates for their present order.
        """


class Encoding(Protocol):
    """It pickles, and does not change during a search."""

    data: SearchData
    seeder: Seeder

    def method(self, rng: np.random.Generator) -> Method:
        """For the next annealing run."""

    def decoder(self, archive: LocalArchive, lock: SpinLock) -> Decoder: ...
