"""Drives the annealing kernels: one course at a time, in slices."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from hallplan_hybrid.model.tables import Floats
from hallplan_hybrid.search.epoch import Bench
from hallplan_hybrid.search.kernels import records
from hallplan_hybrid.search.kernels.annealing import anneal
from hallplan_hybrid.search.kernels.lattice import Board, anneal_lattice
from hallplan_hybrid.search.kernels.loading import load
from hallplan_hybrid.search.kernels.records import Genome
from hallplan_hybrid.search.tune import T

_SAMPLING_STEPS = 3000
_MENDING_ROUNDS = 50
_FROZEN = 1e-6


class Individual(NamedTuple):
    """`excess` is the metres by which it overruns walls and zones."""

    genome: Genome
    values: Floats
    excess: float


class Aim(NamedTuple):
    """What a course minimises: see `records.RUN`."""

    price: Floats
    cap: Floats
    surcharge: Floats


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
        #: The typical change that a move makes to each objective.
        self.typical: Floats = np.ones(3)
        self.steps = 0
        self._board: Board | None = None

    def rate(self, bench: Bench, genome: Genome) -> Individual:
        """Decode a genome in place."""
        load(bench.plant, bench.floor, genome)
        return Individual(genome, bench.floor["value"].copy(), float(bench.floor["excess"]))

    def calibrate(self, bench: Bench, genome: Genome) -> None:
        """A short descent from a seed, which measures moves and most often finds the first valid layout."""
        run = self._run[0]
        values = np.abs(self.rate(bench, genome).values)
        price = 1 / np.where(values > 0, values, np.inf)
        self._aim_at(bench, Aim(price, np.zeros(3), np.zeros(3)))
        run["samples_changes"] = 1
        self._quench(bench, genome, _SAMPLING_STEPS, 0.0)
        run["samples_changes"] = 0
        # Squaring a mean of roots keeps the rare move of a whole row from setting the scale.
        measured = (run["change_roots"] / np.maximum(run["change_count"], 1)) ** 2
        self.typical = np.where(measured > 0, measured, np.maximum(values / genome.shape[1], 1e-9))

    def mend(self, bench: Bench, genome: Genome) -> None:
        """Move only as much as it takes to bring a seed inside the walls and zones, if a short descent can."""
        self._aim_at(bench, Aim(np.zeros(3), np.zeros(3), np.zeros(3)))
        for _ in range(_MENDING_ROUNDS):
            if self.rate(bench, genome).excess > 0:
                self._quench(bench, genome, 20 + genome.shape[1], 0.0)

    def resume(self, bench: Bench, course: Course) -> None:
        """Put a course on the bench: a new one, or one from the last epoch."""
        self._run = self._run.view(records.RUN)
        lattice = bench.setting.lattice
        self._board = lattice.board(course.genome) if lattice and course.on_lattice else None
        load(bench.plant, bench.floor, course.genome)
        if course.done == 0:
            self._aim_at(bench, course.aim)

    def advance(self, bench: Bench, course: Course, work: int) -> None:
        run, count = self._run[0], course.genome.shape[1]
        steps, fall = work * (T["lat"] if self._board else 1), math.log(course.final_heat / course.heat)
        run["temperature"] = course.heat * self._unit(course.aim.price)
        run["cooling"] = math.exp(fall * work / (course.length - course.done) / steps)
        run["tracks_best"] = course.done + work > course.length // 2
        run["slide_share"], run["exact_share"] = T["slide"], T["exact"] / count
        if self._board:
            anneal_lattice(self._board, bench.floor, run, bench.front, course.genome, course.best, steps)
        else:
            anneal(bench.plant, bench.floor, run, bench.front, bench.arcs, course.genome, course.best, steps)
        course.heat *= math.exp(fall * work / (course.length - course.done))
        course.done, self.steps = course.done + work, self.steps + steps

    def finish(self, bench: Bench, course: Course) -> Individual:
        """Descend from the course's best layout, and place its departments exactly."""
        genome = course.best if math.isfinite(self._run[0]["best_energy"]) else course.genome
        lattice, self._board = bench.setting.lattice, None
        if not (lattice and lattice.is_complete and course.on_lattice):
            steps = min(20 * genome.shape[1], course.length // 10, 4000) + 10
            self.rate(bench, genome)
            self._quench(bench, genome, steps, 0.0)
            self._quench(bench, genome, 1, 1.0)
        return self.rate(bench, genome)

    def _quench(self, bench: Bench, genome: Genome, steps: int, exact_share: float) -> None:
        run = self._run[0]
        run["temperature"], run["cooling"], run["tracks_best"] = _FROZEN * self._unit(run["price"]), 1.0, 0
        run["slide_share"], run["exact_share"] = max(0.3, exact_share), exact_share
        run["penalty"] = run["least_penalty"] = run["most_penalty"]
        anneal(bench.plant, bench.floor, run, bench.front, bench.arcs, genome, genome, steps)
        self.steps += steps

    def _unit(self, price: Floats) -> float:
        return math.hypot(*(price * self.typical)) or 1.0

    def _aim_at(self, bench: Bench, aim: Aim) -> None:
        run, hall = self._run[0], bench.plant.hall
        run["tune"][:6] = T["t0"], T["t1"], T["t2"], T["up"], T["down"], T["clip"]
        run["price"], run["cap"], run["surcharge"] = aim
        run["penalty"] = self._unit(aim.price) / hall["spacing"]
        run["least_penalty"], run["most_penalty"] = run["penalty"] * T["least"], run["penalty"] * 1e4
        run["best_energy"] = run["best_excess"] = math.inf
        # Moving rows touches the whole plant, so a large one can afford it less often.
        run["restack_share"] = min(0.8, T["restack"] / hall["movable"])
