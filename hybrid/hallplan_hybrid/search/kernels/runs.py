"""How an annealing run starts and ends, for any encoding. With these, one kernel call does a batch of whole runs."""

import math
from typing import NamedTuple

from hallplan_hybrid.model.objectives import OBJECTIVE_COUNT
from hallplan_hybrid.search.kernels.jit import brief_entry, inline
from hallplan_hybrid.search.kernels.record_types import Record, Records
from hallplan_hybrid.search.kernels.records import FloatByObjective, Floats, Genome, HallFacts, LayoutState, Schedule

#: A whole run has every segment but the first, in which the schedule stays as the caller has set it.
AS_SCHEDULED, HOT_HALF, COLD_HALF, DESCENT, PLACEMENT, RESULT = range(6)
#: The temperature of a descent, in typical changes of energy.
FROZEN = 1e-6


class Run(Record):
    """An annealing run. Temperatures and penalties are multiples of its `unit`. See `Schedule` for the rest."""

    first_segment: int
    last_segment: int
    weights: FloatByObjective
    caps: FloatByObjective
    surcharges: FloatByObjective
    unit: float
    hottest: float
    coldest: float
    least_penalty: float
    most_penalty: float
    stiffness: float
    temperature: float
    final_temperature: float
    #: The steps of the two halves together, of the descent, and of exact placement.
    length: int
    descent_steps: int
    placement_steps: int
    #: What it ends with.
    value: FloatByObjective
    excess: float


class Batch(NamedTuple):
    """Runs, with the genome that each starts from and ends in, and room for the best layout of one."""

    runs: Records[Run]
    genomes: Floats
    best: Genome


@brief_entry
def start_run(hall: HallFacts, schedule: Schedule, run: Run) -> None:
    """Gives the schedule the run's energy and penalties."""
    for objective in range(OBJECTIVE_COUNT):
        schedule.weights[objective] = run.weights[objective]
        schedule.caps[objective] = run.caps[objective]
        schedule.surcharges[objective] = run.surcharges[objective]
    schedule.unit = run.unit
    schedule.hottest = run.hottest * run.unit
    schedule.coldest = run.coldest * run.unit
    schedule.penalty = run.unit / hall.spacing
    schedule.least_penalty = schedule.penalty * run.least_penalty
    schedule.most_penalty = schedule.penalty * run.most_penalty
    schedule.limit_penalty = run.unit
    schedule.stiffness = run.stiffness
    schedule.pressure = 1.0
    schedule.is_opening = 1
    schedule.best_energy = math.inf
    schedule.best_excess = math.inf


@brief_entry
def start_descent(hall: HallFacts, schedule: Schedule, places_exactly: bool) -> None:
    """Freezes the schedule, and makes excess as dear as it can be."""
    schedule.temperature = FROZEN * schedule.unit
    schedule.cooling = 1.0
    schedule.tracks_best = 0
    schedule.is_opening = 0
    schedule.roads_move_below = math.inf
    schedule.places_exactly = places_exactly
    schedule.penalty = schedule.most_penalty
    schedule.least_penalty = schedule.most_penalty
    schedule.limit_penalty = schedule.most_penalty * hall.spacing


@inline
def begin_segment(hall: HallFacts, schedule: Schedule, run: Run, segment: int, genome: Genome, best: Genome) -> int:
    """Sets the schedule and the genome for that segment, and returns its steps."""
    if segment == AS_SCHEDULED:
        return run.length
    if segment == HOT_HALF:
        start_run(hall, schedule, run)
        schedule.temperature = run.temperature * run.unit
        schedule.cooling = math.exp(math.log(run.final_temperature / run.temperature) / run.length)
        schedule.tracks_best = 0
        schedule.places_exactly = 0
        return run.length // 2
    if segment == COLD_HALF:
        schedule.tracks_best = 1
        return run.length - run.length // 2
    start_descent(hall, schedule, segment == PLACEMENT)
    if segment == DESCENT:
        for gene in range(genome.shape[0]):
            for department in range(genome.shape[1]):
                genome[gene, department] = best[gene, department]
        return run.descent_steps
    return run.placement_steps if segment == PLACEMENT else 0


@inline
def loads_genome(segment: int) -> bool:
    """Whether the segment starts by decoding the genome. The last does so to be rid of the noise of running sums."""
    return segment in (HOT_HALF, DESCENT, RESULT)


@inline
def note_result(state: LayoutState, run: Run) -> None:
    """Copies the layout's values into the run."""
    for objective in range(OBJECTIVE_COUNT):
        run.value[objective] = state.value[objective]
    run.excess = state.excess
