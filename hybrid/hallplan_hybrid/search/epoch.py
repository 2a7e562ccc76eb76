"""What passes between a run and its islands. All of it pickles, so that an epoch can run on another machine."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from hallplan_hybrid.model.arrays import Floats, Integers
from hallplan_hybrid.model.objectives import Objective
from hallplan_hybrid.model.optimization import Options
from hallplan_hybrid.search.kernels import records
from hallplan_hybrid.search.kernels.records import Front, Genome, Plant
from hallplan_hybrid.search.lattice import Lattice, find_lattice
from hallplan_hybrid.search.plant import Numbering, build_plant
from hallplan_hybrid.search.seeds import Seeder

_ROOM_FOR_FINDS = 600
_GRACE_SECONDS = 0.5


@dataclass(frozen=True)
class Setting:
    """What stays the same throughout a run. `searched` lists the objectives that were asked for and can vary."""

    plant: Plant
    seeder: Seeder
    lattice: Lattice | None
    searched: Integers
    options: Options

    @property
    def has_front(self) -> bool:
        return len(self.searched) > 1

    @classmethod
    def of(cls, numbering: Numbering, affinity: Floats, searched: Sequence[Objective], options: Options) -> "Setting":
        """`affinity` is the combined SLP value of each pair, in the order of the problem's ids."""
        plant = build_plant(numbering, searched)
        seeder = Seeder(plant, affinity[np.ix_(numbering.order, numbering.order)])
        return cls(plant, seeder, find_lattice(plant), np.array(sorted(searched)), options)


@dataclass(frozen=True)
class Orders:
    """An epoch ends after `seconds`, or at generation `until` if that is set. `seconds_left` is the island's own
    share of the time to the end of the search."""

    seconds: float
    seconds_left: float
    until: int | None
    known: Floats
    migrants: list[Genome]


class Bench:
    """An island's scratch space for one epoch. Nothing in it outlives the epoch but the finds."""

    def __init__(self, setting: Setting, orders: Orders, rng: np.random.Generator) -> None:
        self.started = time.monotonic()
        self.setting, self.orders, self.plant = setting, orders, setting.plant
        self.floor = np.zeros(1, records.FLOOR)[0]
        self.floor["random_state"][0] = rng.integers(1 << 63)
        self.arcs = np.empty(len(self.plant.links) + 5 * len(self.plant.points) + 2, records.ARC)
        known, count = len(orders.known), int(self.plant.hall["movable"])
        values = np.concatenate([orders.known, np.full((_ROOM_FOR_FINDS, 3), np.inf)])
        genomes = np.empty((len(values), 3, count))
        self.front = Front(values, genomes, np.zeros(len(values), dtype=bool), np.array([known, 0]))

    def elapsed(self) -> float:
        return time.monotonic() - self.started

    def is_overdue(self) -> bool:
        """Whether the whole search should have ended some time ago."""
        return self.elapsed() > self.orders.seconds_left + _GRACE_SECONDS

    def while_early(self, genomes: list[Genome]) -> Iterator[Genome]:
        """The first, and as many more as leave most of a timed epoch to the search."""
        for genome in genomes:
            yield genome
            if (self.orders.until is None and self.elapsed() > self.orders.seconds / 4) or self.is_overdue():
                return

    def goes_on(self, generations: int) -> bool:
        return self.elapsed() < self.orders.seconds and (self.orders.until is None or generations < self.orders.until)


class Island(Protocol):
    rng: np.random.Generator

    @property
    def steps(self) -> int: ...

    @property
    def generations(self) -> int: ...

    def evolve(self, bench: Bench) -> None: ...


@dataclass(frozen=True)
class Report:
    island: Island
    values: Floats
    genomes: list[Genome]


def run_epoch(setting: Setting, task: tuple[Island, Orders]) -> Report:
    island, orders = task
    bench = Bench(setting, orders, island.rng)
    island.evolve(bench)
    fresh = np.flatnonzero(bench.front.fresh)
    return Report(island, bench.front.values[fresh], [bench.front.genomes[place].copy() for place in fresh])
