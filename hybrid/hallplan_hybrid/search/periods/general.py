"""The annealer for stages of any problem. Designed aisles stay as the stages that it starts from have them."""

import math
import mmap
from collections.abc import Sequence
from typing import Any, NamedTuple, cast

import numpy as np

from hallplan_hybrid.model.arrays import ProblemArrays
from hallplan_hybrid.model.geometry.shapes import Aisle
from hallplan_hybrid.model.objectives import Objective
from hallplan_hybrid.model.periods import Periods
from hallplan_hybrid.model.rules.aisle_design import with_aisles
from hallplan_hybrid.model.stages import Layouts
from hallplan_hybrid.search.data.numbering import Numbering
from hallplan_hybrid.search.data.search_data import build_search_data
from hallplan_hybrid.search.engine.parameters import ANNEALING
from hallplan_hybrid.search.free.encoding import even_multipliers
from hallplan_hybrid.search.free.records import FreeFacts, FreeState
from hallplan_hybrid.search.frontage.encoding import frontage_of
from hallplan_hybrid.search.frontage.records import PRESSURE, Frontage
from hallplan_hybrid.search.frontage.structure import find_lanes
from hallplan_hybrid.search.kernels.record_types import Records
from hallplan_hybrid.search.kernels.records import COST, GENES, Demands, HallFacts, Schedule, SearchData
from hallplan_hybrid.search.periods.annealing import anneal_periods, load_period
from hallplan_hybrid.search.periods.islands import Cooling, PeriodAnnealer
from hallplan_hybrid.search.periods.records import ABSENT, PeriodData, PeriodFacts, PeriodStates


class RunParameters(NamedTuple):
    """Temperatures are multiples of what moving a department by one spacing changes in a period."""

    #: The range of a run's first temperature, and its last.
    hot: tuple[float, float] = (0.015, 0.4)
    cold: float = 0.003
    #: Scales those where departments stand along roads.
    heat_in_lanes: float = 3.0
    #: A run's work for each pair of departments and each period.
    work_per_pair: int = 400
    #: Of the frontage encoding's moves. A move that pushes neighbours pays for moving each of them.
    share_in_lanes: float = 0.7


RUNS = RunParameters()
# Departments squared, over all periods. Each has up to six numbers in the kernels' tables.
_MOST_PAIRS = 6_000_000


def fits_in_memory(periods: Periods) -> bool:
    """Whether the tables of all periods can be held at once."""
    return len(periods) * len(periods.problem.ids) ** 2 <= _MOST_PAIRS


class PeriodTables:
    """What the islands share."""

    def __init__(self, periods: Periods, aisles: tuple[Aisle, ...]) -> None:
        self.aisles = aisles
        current = periods.problem.current_layout
        problems = [periods.following(0, current), *periods.problems[1:]]
        self.numberings = [Numbering(ProblemArrays(with_aisles(problem, aisles))) for problem in problems]
        objectives = Objective.HANDLING_COST, Objective.RELOCATION_COST
        by_period = [build_search_data(numbering, objectives) for numbering in self.numberings]
        self.frontages = Frontage.array(len(periods))
        for period, numbering in enumerate(self.numberings):
            if lanes := find_lanes(numbering.arrays.problem, numbering.arrays.features):
                self.frontages[period] = frontage_of(lanes)
                by_period[period].hall.lists_breaches = 1
        self.frontages["shares"] *= RUNS.share_in_lanes
        self.data = _period_data(periods, self.numberings, by_period)


class GeneralAnnealer(PeriodAnnealer):
    """Every run starts from the best stages known, some cool and some hot."""

    def __init__(self, tables: PeriodTables, rng: np.random.Generator) -> None:
        self._tables = tables
        data = tables.data
        count = len(data.facts)
        halls = data.halls
        states = _sparse_states(count)
        states["random_state"][:, 0] = rng.integers(1 << 63, size=count)
        states["least_breach"] = PRESSURE.least_breach * halls["spacing"]
        best = np.zeros((count, GENES, halls["movable"].max()))
        self._stages = PeriodStates(states, Frontage.copies_of(tables.frontages), best)
        self._unit = float((data.facts["weight"] * halls["typical"][:, COST]).mean())
        self._schedule = Schedule.new()
        self._schedule.best_energy = math.inf
        self._reported = math.inf
        # A step is made in about half of the periods.
        self._work_per_step = (count + 1) / 2

    def begin(self, rng: np.random.Generator, best: Layouts) -> Cooling:
        tables = self._tables
        for period, numbering in enumerate(tables.numberings):
            load_period(tables.data, self._stages, period, numbering.genome(best[period].with_aisles(())))
        halls = tables.data.halls
        schedule = self._schedule
        schedule.penalty = len(best) * self._unit / float(halls["spacing"].mean())
        schedule.least_penalty, schedule.most_penalty = schedule.penalty * np.array(ANNEALING.penalties)
        unit = self._unit * (RUNS.heat_in_lanes if tables.frontages["lane_count"].any() else 1)
        hot = math.exp(rng.uniform(*np.log(RUNS.hot)))
        work = RUNS.work_per_pair * int((halls["movable"] ** 2).sum())
        return Cooling(hot * unit, RUNS.cold * unit, max(work, ANNEALING.least_work))

    def anneal(self, temperature: float, final_temperature: float, work: int) -> None:
        steps = math.ceil(work / self._work_per_step)
        self._schedule.temperature = temperature
        self._schedule.cooling = (final_temperature / temperature) ** (1 / steps)
        anneal_periods(self._tables.data, self._stages, self._schedule, steps)

    def take_best(self) -> Layouts | None:
        if self._schedule.best_energy >= self._reported:
            return None
        self._reported = self._schedule.best_energy
        genomes = zip(self._tables.numberings, self._stages.best, strict=True)
        layouts = (numbering.layout(genome[:, : numbering.columns]) for numbering, genome in genomes)
        return tuple(layout.with_aisles(self._tables.aisles) for layout in layouts)


def _sparse_states(count: int) -> Records[FreeState]:
    """numpy would ask for huge pages, so that the little of each state that is used took all of its megabytes."""
    memory = mmap.mmap(-1, count * FreeState.TYPE.itemsize)
    return cast(Records[FreeState], np.frombuffer(memory, FreeState.TYPE))


def _period_data(periods: Periods, numberings: list[Numbering], by_period: list[SearchData]) -> PeriodData:
    problem = periods.problem
    count = len(periods)
    facts = PeriodFacts.array(count)
    facts["weight"] = periods.weights
    for name in ("points", "links", "obstacles", "boxes", "stretches"):
        facts[name] = [len(getattr(data, name)) for data in by_period]
    halls = HallFacts.array(count)
    demands = Demands.array(count)
    department = np.full((count, len(problem.departments)), ABSENT)
    point = department.copy()
    for period, (numbering, data) in enumerate(zip(numberings, by_period, strict=True)):
        halls[period] = data.hall
        demands[period] = data.demands
        arrays = numbering.arrays
        movable = [problem.index[arrays.problem.ids[place]] for place in arrays.movable]
        department[period, : len(movable)] = movable
        point[period, movable] = range(len(movable))
    own = FreeFacts.new()
    own.max_rows = numberings[0].arrays.max_rows
    names = "points", "links", "pairs", "obstacles", "cells", "boxes", "stretches", "between"
    return PeriodData(
        facts=facts,
        halls=halls,
        demands=demands,
        own=own,
        multipliers=_stacked(list(map(even_multipliers, by_period))),
        department=department,
        point=point,
        per_move=np.array([item.fixed_move_cost for item in problem.departments], dtype=float),
        per_metre=np.array([item.move_cost for item in problem.departments], dtype=float),
        **{name: _stacked([getattr(data, name) for data in by_period]) for name in names},
    )


def _stacked(arrays: Sequence[Any]) -> Any:
    """Along a new first axis, each padded with zeros to the largest shape."""
    stack = np.zeros((len(arrays), *np.max([array.shape for array in arrays], axis=0)), arrays[0].dtype)
    for layer, array in zip(stack, arrays, strict=True):
        layer[tuple(map(slice, array.shape))] = array
    return stack
