"""What annealing minimises, and the bookkeeping of a step, for any encoding.

Energy is the sum over objectives of weight x value + surcharge x (what the value is over its cap). Excess is priced
beside it, by an adaptive penalty.
"""

from hallplan_hybrid.model.objectives import OBJECTIVE_COUNT
from hallplan_hybrid.search.kernels.archive_offer import offer
from hallplan_hybrid.search.kernels.jit import inline
from hallplan_hybrid.search.kernels.records import Floats, Genome, LocalArchive, Record
from hallplan_hybrid.search.kernels.state import save

# The penalty drifts to the level at which the layout is valid about seven steps in ten.
_STEPS_PER_PENALTY_CHANGE, _PENALTY_RISE, _PENALTY_FALL = 64, 1.05, 0.98


@inline
def energy_of(schedule: Record, values: Floats) -> float:
    energy = 0.0
    for objective in range(OBJECTIVE_COUNT):
        over = max(0.0, values[objective] - schedule.caps[objective])
        energy += schedule.weights[objective] * values[objective] + schedule.surcharges[objective] * over
    return energy


@inline
def cool(state: Record, schedule: Record) -> None:
    if schedule.steps % _STEPS_PER_PENALTY_CHANGE == 0:
        factor = _PENALTY_RISE if state.excess > 0 else _PENALTY_FALL
        schedule.penalty = min(max(schedule.penalty * factor, schedule.least_penalty), schedule.most_penalty)
    schedule.steps += 1
    schedule.temperature *= schedule.cooling


@inline
def offer_trial(state: Record, archive: LocalArchive) -> None:
    entry = offer(archive, state.new_value) if state.new_excess == 0 else -1
    if entry >= 0:
        save(state, archive.genomes[entry])


@inline
def sample_changes(state: Record, schedule: Record) -> None:
    for objective in range(OBJECTIVE_COUNT):
        change = abs(state.new_value[objective] - state.value[objective])
        if schedule.samples_changes and change > 1e-9 * abs(state.value[objective]):
            schedule.change_count[objective] += 1
            schedule.change_roots[objective] += change**0.5


@inline
def track_best(state: Record, schedule: Record, energy: float, best: Genome) -> None:
    is_best = state.excess < schedule.best_excess or (
        state.excess == schedule.best_excess and energy < schedule.best_energy
    )
    if schedule.tracks_best and is_best:
        schedule.best_excess, schedule.best_energy = state.excess, energy
        save(state, best)
