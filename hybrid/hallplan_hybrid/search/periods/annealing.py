"""Annealing stages under any rules, with the moves of the free and the frontage encodings."""

import math
from typing import NamedTuple

from hallplan_hybrid.search.free.annealing import finish_loading, score
from hallplan_hybrid.search.free.excess import measure_excess
from hallplan_hybrid.search.free.moves import move
from hallplan_hybrid.search.frontage.annealing import FREE_MOVE, conclude_in_lanes, draw_operator
from hallplan_hybrid.search.frontage.lanes import find_lane
from hallplan_hybrid.search.frontage.moves import rearrange
from hallplan_hybrid.search.frontage.packing import push_apart
from hallplan_hybrid.search.kernels.energy import STEPS_PER_PENALTY_CHANGE, adapted
from hallplan_hybrid.search.kernels.jit import brief_entry, entry, inline, kernel, part
from hallplan_hybrid.search.kernels.records import COST, RELOCATION_COST, Floats, Schedule
from hallplan_hybrid.search.kernels.rng import below, either_way, uniform
from hallplan_hybrid.search.kernels.state import load_points, save
from hallplan_hybrid.search.periods.records import PeriodData, PeriodStates, data_of
from hallplan_hybrid.search.periods.spans import adopt, follow, moving_change, moving_cost


class SpanParameters(NamedTuple):
    """Probabilities."""

    #: That a step takes over what a neighbouring period has.
    adopt: float = 0.1
    #: That a move goes on for as long as it can, to each side.
    longest: float = 0.5


SPANS = SpanParameters()
# Totals are running sums, so stages that come round again differ from themselves by less than this share.
_NOISE = 1e-10


@brief_entry
def load_period(periods: PeriodData, stages: PeriodStates, period: int, genome: Floats) -> None:
    """Decodes and scores one period's layout."""
    data = data_of(periods, period)
    state = stages.layouts[period]
    load_points(data, state, genome)
    finish_loading(data, state, periods.multipliers[period], genome)
    for point in range(state.movable):
        find_lane(data, state, stages.frontages[period], point)


@inline
def _own_cost(periods: PeriodData, period: int, values: Floats) -> float:
    """Only the first period scores relocation, which is from the current layout."""
    return float(periods.facts[period].weight * values[COST] + values[RELOCATION_COST])


@part
def _lead(periods: PeriodData, stages: PeriodStates, lead: int) -> None:
    """Makes a move in that period."""
    data = data_of(periods, lead)
    state = stages.layouts[lead]
    frontage = stages.frontages[lead]
    point = below(state, state.movable)
    source = lead + either_way(state)
    if 0 <= source < len(stages.layouts) and uniform(state) < SPANS.adopt:
        adopt(periods, stages.layouts, lead, source, point)
        if state.moved_count:
            return
    operator = draw_operator(data, state, frontage, point) if frontage.lane_count else FREE_MOVE
    if operator == FREE_MOVE:
        move(data, state, point)
        return
    frontage.push_count = 0
    rearrange(data, state, frontage, point, operator)
    push_apart(data, state, frontage)


@kernel
def _span_end(periods: PeriodData, stages: PeriodStates, lead: int, step: int) -> int:
    """Has the periods to one side follow the lead, and returns the last that did."""
    state = stages.layouts[lead]
    room = lead if step < 0 else len(stages.layouts) - 1 - lead
    reach = room if uniform(state) < SPANS.longest else below(state, room + 1)
    last = lead
    while step * (last - lead) < reach and follow(periods, stages.layouts, lead, last + step):
        last += step
    return last


@part
def _score_span(periods: PeriodData, stages: PeriodStates, first: int, end: int) -> float:
    """Scores the trials, and returns their change of the handling cost and of the first moves."""
    change = 0.0
    for period in range(first, end):
        state = stages.layouts[period]
        score(data_of(periods, period), state)
        change += _own_cost(periods, period, state.new_value) - _own_cost(periods, period, state.value)
    return change


@part
def _measure_span(periods: PeriodData, stages: PeriodStates, first: int, end: int, penalty: float, room: float) -> bool:
    """Whether the trials' excess is worth no more than the room. It stops as soon as it is."""
    for period in range(first, end):
        state = stages.layouts[period]
        measure_excess(data_of(periods, period), state, periods.multipliers[period], first < 0)
        room -= penalty * state.new_excess
        if room < 0:
            return False
    return True


@inline
def _excess(stages: PeriodStates, first: int, end: int) -> float:
    excess = 0.0
    for period in range(first, end):
        excess += stages.layouts[period].excess
    return excess


@entry
def anneal_periods(periods: PeriodData, stages: PeriodStates, schedule: Schedule, steps: int) -> None:
    """Steps on from the loaded stages. `schedule.best_energy` is the total cost of `stages.best`."""
    states = stages.layouts
    count = len(states)
    total = 0.0
    for period in range(count):
        total += _own_cost(periods, period, states[period].value)
        total += moving_cost(periods, states, period) if period else 0.0
    for _ in range(steps):
        if schedule.steps % STEPS_PER_PENALTY_CHANGE == 0:
            schedule.penalty = adapted(schedule, schedule.penalty, _excess(stages, 0, count) > 0)
        schedule.steps += 1
        schedule.temperature *= schedule.cooling
        lead = below(states[0], count)
        if not states[lead].movable:
            continue
        _lead(periods, stages, lead)
        first = _span_end(periods, stages, lead, -1)
        end = _span_end(periods, stages, lead, 1) + 1
        change = _score_span(periods, stages, first, end)
        for period in range(max(first, 1), min(end + 1, count)):
            change += moving_change(periods, states, period)
        # Metropolis's rule, with its random number drawn first.
        room = -schedule.temperature * math.log(1 - uniform(states[0])) - change
        room += schedule.penalty * _excess(stages, first, end)
        accepted = room >= 0 and _measure_span(periods, stages, first, end, schedule.penalty, room)
        for period in range(first, end):
            conclude_in_lanes(data_of(periods, period), states[period], stages.frontages[period], accepted)
        total += change if accepted else 0.0
        if total < schedule.best_energy * (1 - _NOISE) and _excess(stages, 0, count) == 0:
            schedule.best_energy = total
            for period in range(count):
                save(states[period], stages.best[period])
