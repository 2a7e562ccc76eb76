"""Drives the annealing kernels: one course at a time, in slices."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from hallplan_hybrid.model.arrays import Floats
from hallplan_hybrid.search.epoch import Bench
from hallplan_hybrid.search.kernels import records
from hallplan_hybrid.search.kernels.annealing import anneal
from hallplan_hybrid.search.kernels.baton import BATON
from hallplan_hybrid.search.kernels.lattice import Board, anneal_lattice
from hallplan_hybrid.search.kernels.loading import load
from hallplan_hybrid.search.kernels.records import Genome

#: A heat at which only descent is left.
FROZEN = 1e-6
_PAIRS_PER_DESCENT = 100_000_000
_SAMPLING_STEPS, _MENDING_ROUNDS = 3000, 50
# About this many swaps on the lattice take as long as one general step.
_SWAPS_PER_WORK = 30
# Moving rows touches the whole plant, so their share of the steps is this over the number of departments.
_RESTACKS = 10
# Anything smaller would overflow as a divisor.
_TINY = 1e-100


class Individual(NamedTuple):
    """`excess` is the metres by which it overruns walls and zones."""

    genome: Genome
    values: Floats
    excess: float


class Aim(NamedTuple):
    """What a course minimises: see `records.RUN`."""

    price: Floats
    cap: Floats = np.zeros(3)
    surcharge: Floats = np.zeros(3)


@dataclass
class Course:
    """One annealing. Heat is temperature over the typical change of energy that a move makes, and length is work:
    one general step, or several on the lattice."""

    genome: Genome
    aim: Aim
    heat: float
    final_heat: float
    length: int
    on_lattice: bool = False
    done: int = 0
    best: Genome = field(init=False)

    def __post_init__(self) -> None:
        self.best = self.genome.copy()


class Annealer:
    """Keeps what an island has learnt of the problem: the size of a move's effects, and which moves pay."""

    def __init__(self) -> None:
        self._run = np.zeros(1, records.RUN)
        self._run["gate"] = 1.0
        self._board: Board | None = None
        #: The typical change that a move makes to each objective.
        self.typical: Floats = np.ones(3)
        self.steps = 0

    def rate(self, bench: Bench, genome: Genome) -> Individual:
        """Decode a genome in place, and leave it on the floor."""
        load(bench.plant, bench.floor, genome)
        return Individual(genome, bench.floor["value"].copy(), float(bench.floor["excess"]))

    def calibrate(self, bench: Bench, genome: Genome) -> None:
        """A short descent from a seed, which measures moves and most often finds the first valid layout."""
        run, values = self._run[0], np.abs(self.rate(bench, genome).values)
        self._aim_at(bench, Aim(1 / np.where(values > _TINY, values, np.inf)))
        run["samples_changes"] = 1
        self._descend(bench, genome, _SAMPLING_STEPS)
        run["samples_changes"] = 0
        # Squaring a mean of roots keeps the rare move of a whole row from setting the scale.
        measured = (run["change_roots"] / np.maximum(run["change_count"], 1)) ** 2
        self.typical = np.where(measured > _TINY, measured, np.maximum(values / genome.shape[1], 1e-9))

    def mend(self, bench: Bench, genome: Genome) -> bool:
        """Bring a seed inside the walls and zones, and stop as soon as it is. Fails if a short descent cannot."""
        self._aim_at(bench, Aim(np.zeros(3)))
        for _ in range(_MENDING_ROUNDS):
            if self.rate(bench, genome).excess == 0:
                return True
            self._descend(bench, genome, 20 + min(genome.shape[1], 300))
        return False

    def resume(self, bench: Bench, course: Course) -> None:
        """Put a course on the bench: a new one, or one from the last epoch."""
        # After pickling the type is a copy, and numba would keep every copy that it met.
        self._run = self._run.view(records.RUN)
        lattice = bench.setting.lattice
        self._board = lattice.board(course.genome) if lattice and course.on_lattice else None
        load(bench.plant, bench.floor, course.genome)
        if course.done == 0:
            self._aim_at(bench, course.aim)

    def advance(self, bench: Bench, course: Course, work: int) -> None:
        run, steps = self._run[0], work * (_SWAPS_PER_WORK if self._board else 1)
        fall = math.log(course.final_heat / course.heat) * work / (course.length - course.done)
        run["temperature"], run["cooling"] = course.heat * run["unit"], math.exp(fall / steps)
        run["tracks_best"] = course.done + work > course.length // 2
        run["places_exactly"] = 0
        if self._board:
            anneal_lattice(self._board, bench.floor, run, bench.front, course.genome, course.best, steps, BATON)
        else:
            anneal(bench.plant, bench.floor, run, bench.front, bench.arcs, course.genome, course.best, steps, BATON)
        course.heat, course.done, self.steps = course.heat * math.exp(fall), course.done + work, self.steps + steps

    def finish(self, bench: Bench, course: Course) -> Individual:
        """Descend from the course's best layout, and place its departments exactly."""
        genome = course.best if math.isfinite(self._run[0]["best_energy"]) else course.genome
        lattice, self._board = bench.setting.lattice, None
        if not (lattice and lattice.is_complete and course.on_lattice):
            self.rate(bench, genome)
            self._descend(bench, genome, min(20 * genome.shape[1], course.length // 10, 4000) + 10)
            # On a large plant, placing takes as long as that many steps.
            if course.length > genome.shape[1] ** 2 / 2:
                self.place(bench, genome)
        return self.rate(bench, genome)

    def place(self, bench: Bench, genome: Genome) -> None:
        """Give the layout on the floor its best positions along x."""
        self._descend(bench, genome, 1, exactly=True)

    def _descend(self, bench: Bench, genome: Genome, steps: int, *, exactly: bool = False) -> None:
        run = self._run[0]
        run["temperature"], run["cooling"], run["tracks_best"] = FROZEN * run["unit"], 1.0, 0
        run["places_exactly"] = exactly
        run["penalty"] = run["least_penalty"] = run["most_penalty"]
        # A step can take as long as the square of the plant's size, so a large plant's descent minds the clock.
        most = max(1, _PAIRS_PER_DESCENT // genome.shape[1] ** 2)
        while steps > 0 and not bench.is_overdue():
            anneal(bench.plant, bench.floor, run, bench.front, bench.arcs, genome, genome, min(steps, most), BATON)
            self.steps, steps = self.steps + min(steps, most), steps - most

    def _aim_at(self, bench: Bench, aim: Aim) -> None:
        run, hall = self._run[0], bench.plant.hall
        run["price"], run["cap"], run["surcharge"] = aim
        run["unit"] = math.hypot(*(aim.price * self.typical)) or 1.0
        run["penalty"] = run["unit"] / hall["spacing"]
        run["least_penalty"], run["most_penalty"] = run["penalty"] * 0.02, run["penalty"] * 1e4
        if not aim.price.any():
            # Excess is all that counts, so a price that rose with it would only freeze the layout.
            run["least_penalty"] = run["most_penalty"] = run["penalty"]
        run["best_energy"] = run["best_excess"] = math.inf
        run["restack_share"] = min(0.8, _RESTACKS / hall["movable"])
