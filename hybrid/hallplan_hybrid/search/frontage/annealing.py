"""Annealing along the roads. The free encoding's kernels score a trial and price what pushing has not mended."""

import math

from hallplan_hybrid.search.free.annealing import coldness_of, conclude, renew_penalties, score, update_interval
from hallplan_hybrid.search.free.excess import Multipliers, measure_excess, most_relief
from hallplan_hybrid.search.free.moves import draw_mover, move
from hallplan_hybrid.search.free.records import FreeData, FreeState
from hallplan_hybrid.search.frontage.lanes import axis_of, find_lane
from hallplan_hybrid.search.frontage.moves import rearrange
from hallplan_hybrid.search.frontage.packing import push_apart
from hallplan_hybrid.search.frontage.records import (
    MOVES,
    NO_LANE,
    OPERATORS,
    PRESSURE,
    RESHAPE,
    SHIFT,
    TRANSPLANT,
    Frontage,
)
from hallplan_hybrid.search.kernels.energy import cool, energy_of, offer_trial
from hallplan_hybrid.search.kernels.geometry import on_axis
from hallplan_hybrid.search.kernels.jit import entry, inline, kernel, part
from hallplan_hybrid.search.kernels.move_gate import gate_of, note_accepted
from hallplan_hybrid.search.kernels.records import Genome, LocalArchive, Schedule
from hallplan_hybrid.search.kernels.rng import below, uniform
from hallplan_hybrid.search.kernels.state import save

FREE_MOVE = OPERATORS


@inline
def _draw_department(data: FreeData, state: FreeState) -> int:
    """Any; but at times one that breaks a rule."""
    breaches = state.breach_end - state.first_breach
    if breaches and uniform(state) < MOVES.mend:
        breach = state.first_breach + below(state, breaches)
        department = state.breach_owner[breach] if uniform(state) < 0.5 else state.breach_other[breach]
        if 0 <= department < state.movable:
            return int(department)
    return draw_mover(data, state)


@inline
def draw_operator(data: FreeData, state: FreeState, frontage: Frontage, department: int) -> int:
    """One that suits the department, or `FREE_MOVE`."""
    point = data.points[department]
    needs_road = point.served > 0 or point.near_end > point.first_near
    if not needs_road and uniform(state) < MOVES.roam:
        return FREE_MOVE
    choice = uniform(state)
    operator = 0
    while operator < OPERATORS and choice >= frontage.shares[operator]:
        operator += 1
    if operator == RESHAPE and not point.area and frontage.lane[department] != NO_LANE:
        choices = point.facing[frontage.side[frontage.lane[department]]]
        if choices & (choices - 1) == 0:
            return SHIFT
    return operator


@inline
def _renew_pressure(schedule: Schedule, steps: int) -> None:
    """In a tight hall, a run that has not made room by the time that it freezes never will."""
    if coldness_of(schedule) > PRESSURE.start:
        rise = schedule.cooling ** (-PRESSURE.power * steps)
        schedule.pressure = max(1.0, schedule.pressure / rise) if schedule.has_met_valid else schedule.pressure * rise
    schedule.has_met_valid = 0


@kernel
def conclude_in_lanes(data: FreeData, state: FreeState, frontage: Frontage, accepted: bool) -> None:
    """Keeps or undoes the trial, with the lanes of those that it moved."""
    moved = state.moved_count
    conclude(state, accepted)
    for place in range(moved):
        department = state.moved[place]
        if department >= state.movable:
            continue
        lane = frontage.old_lane[department]
        if accepted:
            find_lane(data, state, frontage, department)
            continue
        frontage.lane[department] = lane
        if lane != NO_LANE:
            frontage.key[department] = on_axis(axis_of(frontage, lane), state.x[department], state.y[department])[0]


@entry
def anneal_frontage(
    data: FreeData,
    state: FreeState,
    schedule: Schedule,
    archive: LocalArchive,
    frontage: Frontage,
    multipliers: Multipliers,
    genome: Genome,
    steps: int,
) -> None:
    """See `Decoder.anneal`."""
    for department in range(state.movable):
        find_lane(data, state, frontage, department)
    anneal_in_lanes(data, state, schedule, archive, frontage, multipliers, steps)
    save(state, genome)


@part
def anneal_in_lanes(
    data: FreeData,
    state: FreeState,
    schedule: Schedule,
    archive: LocalArchive,
    frontage: Frontage,
    multipliers: Multipliers,
    steps: int,
) -> float:
    """Takes that many steps, and returns the price of excess at the last.

    A trial is dropped as soon as mending all that it could mend would not pay for it.
    """
    hall = data.hall
    penalty = 0.0
    interval = update_interval(state)
    energy = energy_of(hall, schedule, state.value)
    for step in range(steps):
        is_opening = schedule.is_opening > 0 and state.excess == 0 and uniform(state) < frontage.opening_transplant
        schedule.is_opening = 0
        if step == 0 or schedule.steps % interval == 0:
            penalty = renew_penalties(data, state, schedule, multipliers)
            if schedule.steps % interval == 0:
                _renew_pressure(schedule, interval)
            penalty *= schedule.pressure
        energy = cool(hall, state, schedule, energy)
        if not (state.movable and frontage.lane_count):
            continue
        # Metropolis's rule, with its random number drawn first.
        allowed = -schedule.temperature * math.log(1 - uniform(state))
        department = _draw_department(data, state)
        operator = draw_operator(data, state, frontage, department)
        if is_opening:
            allowed = math.inf
            operator = TRANSPLANT
        frontage.push_count = 0
        if operator == FREE_MOVE:
            move(data, state, department)
        else:
            rearrange(data, state, frontage, department, operator)
        # The first round estimates the move by itself, and the second has all who are pushed.
        estimate = 0.0
        new_energy = energy
        is_hopeless = False
        first_round = 0 if frontage.push_count and state.moved_count else 1
        for is_pushed in range(first_round, 2):
            if is_pushed:
                push_apart(data, state, frontage)
            score(data, state)
            new_energy = energy_of(hall, schedule, state.new_value)
            least_rise = new_energy - energy - penalty * most_relief(state, multipliers)
            if is_pushed:
                is_hopeless = least_rise > allowed
            else:
                estimate = least_rise
                is_hopeless = estimate > allowed + gate_of(state, schedule, operator)
                schedule.gated_moves += is_hopeless
            if is_hopeless:
                break
        accepted = False
        if not is_hopeless:
            measure_excess(data, state, multipliers, steps < 0)  # A literal False would be compiled apart.
            offer_trial(hall, state, archive)
            accepted = new_energy - energy + penalty * (state.new_excess - state.excess) <= allowed
        if accepted:
            energy = new_energy
            schedule.has_met_valid |= state.new_excess == 0
            if not is_opening:
                note_accepted(schedule, operator, estimate)
        conclude_in_lanes(data, state, frontage, accepted)
    return penalty
