"""What annealing minimises, and the bookkeeping of a step, for any encoding.

Energy is the sum over objectives of weight x value + surcharge x (what the value is over its cap). What is over a
request's limits is priced in it, and excess beside it, each by an adaptive penalty.
"""

from hallplan_hybrid.model.objectives import OBJECTIVE_COUNT
from hallplan_hybrid.search.kernels.archive_offer import offer
from hallplan_hybrid.search.kernels.jit import inline
from hallplan_hybrid.search.kernels.records import Floats, Genome, HallFacts, LayoutState, LocalArchive, Schedule
from hallplan_hybrid.search.kernels.state import save

# The penalty drifts to the level at which the layout is valid about seven steps in ten.
STEPS_PER_PENALTY_CHANGE = 64
_PENALTY_RISE = 1.05
_PENALTY_FALL = 0.98


@inline
def over_limits(hall: HallFacts, values: Floats) -> float:
    """In typical changes of each objective."""
    if not hall.has_limits:
        return 0.0
    over = 0.0
    for objective in range(OBJECTIVE_COUNT):
        over += max(0.0, values[objective] - hall.limits[objective]) / hall.typical[objective]
    return over


@inline
def energy_of(hall: HallFacts, schedule: Schedule, values: Floats) -> float:
    """Of a layout with these values, without its excess."""
    energy: float = schedule.limit_penalty * over_limits(hall, values)
    for objective in range(OBJECTIVE_COUNT):
        over = max(0.0, values[objective] - schedule.caps[objective])
        energy += schedule.weights[objective] * values[objective] + schedule.surcharges[objective] * over
    return energy


@inline
def adapted(schedule: Schedule, penalty: float, is_broken: bool) -> float:
    """The penalty after one more change."""
    penalty *= _PENALTY_RISE if is_broken else _PENALTY_FALL
    return float(min(max(penalty, schedule.least_penalty), schedule.most_penalty))


@inline
def cool(hall: HallFacts, state: LayoutState, schedule: Schedule, energy: float) -> float:
    """Begin a step. Returns the kept layout's energy, which changes with the penalty on limits."""
    if schedule.steps % STEPS_PER_PENALTY_CHANGE == 0:
        schedule.penalty = adapted(schedule, schedule.penalty, state.excess > 0)
        if hall.has_limits:
            is_over = over_limits(hall, state.value) > 0
            schedule.limit_penalty = adapted(schedule, schedule.limit_penalty / hall.spacing, is_over) * hall.spacing
            energy = energy_of(hall, schedule, state.value)
    schedule.steps += 1
    schedule.temperature *= schedule.cooling
    return energy


@inline
def offer_trial(hall: HallFacts, state: LayoutState, archive: LocalArchive) -> None:
    """Offers a valid trial to the archive. One that is over the limits may become the nearest."""
    if state.new_excess > 0:
        return
    over = over_limits(hall, state.new_value)
    if over == 0:
        for objective in range(OBJECTIVE_COUNT):
            state.offered[objective] = state.new_value[objective] * hall.searched[objective]
        entry = offer(archive, state.offered)
        if entry >= 0:
            save(state, archive.genomes[entry])
    elif over < state.least_over:
        state.least_over = over
        save(state, archive.nearest)


@inline
def sample_changes(state: LayoutState, schedule: Schedule) -> None:
    """Adds the trial's change of each objective to the schedule's sums, while those are being taken."""
    if not schedule.samples_changes:
        return
    for objective in range(OBJECTIVE_COUNT):
        change = abs(state.new_value[objective] - state.value[objective])
        if change > 1e-9 * abs(state.value[objective]):
            schedule.change_count[objective] += 1
            schedule.change_roots[objective] += change**0.5


@inline
def track_best(hall: HallFacts, state: LayoutState, schedule: Schedule, energy: float, best: Genome) -> None:
    """Saves the kept layout as `best` if it has less excess, or as little and less energy."""
    if schedule.tracks_best:
        excess = state.excess + over_limits(hall, state.value) * hall.spacing
        if excess < schedule.best_excess or (excess == schedule.best_excess and energy < schedule.best_energy):
            schedule.best_excess = excess
            schedule.best_energy = energy
            save(state, best)
