"""Adaptive operator selection by roulette wheel, and the move gate, which drops hopeless moves before decoding."""

import math
from typing import NamedTuple

from hallplan_hybrid.search.kernels.jit import inline, kernel
from hallplan_hybrid.search.kernels.records import (
    WHEEL_SIZE,
    LayoutState,
    Schedule,
)
from hallplan_hybrid.search.kernels.rng import below, uniform


class SelectionParameters(NamedTuple):
    """The tuning of the wheel and of the gate."""

    steps_per_update: int = 8192
    #: The share of the wheel that is dealt evenly, and of moves that skip the gate, so that no verdict is final.
    even_share: float = 0.2
    ungated_share: float = 0.02
    #: What is left of past rewards after an update, and of a gate after an accepted move.
    memory: float = 0.8
    gate_memory: float = 0.95
    gate_margin: float = 1.2
    #: In temperatures: the most that one move can earn, and the lowest gate.
    most_reward: float = 3.0
    least_gate: float = 3.0
    #: Below 1, this keeps moves that seldom succeed, but reach far, in play.
    merit_power: float = 0.7


SELECTION = SelectionParameters()


@inline
def _merit(schedule: Schedule, operator: int) -> float:
    return float(((schedule.reward[operator] + 0.01) / (schedule.effort[operator] + 100)) ** SELECTION.merit_power)


@kernel
def update_wheel(schedule: Schedule, operators: int) -> None:
    """An operator's share follows the accepted change of energy that it has made per unit of work."""
    total = 0.0
    filled = 0
    reached = 0.0
    for operator in range(operators):
        total += _merit(schedule, operator)
    for operator in range(operators):
        reached += schedule.even_share / operators + (1 - schedule.even_share) * _merit(schedule, operator) / total
        while filled < min(WHEEL_SIZE, reached * WHEEL_SIZE):
            schedule.wheel[filled] = operator
            filled += 1
        schedule.reward[operator] *= SELECTION.memory
        schedule.effort[operator] *= SELECTION.memory
    schedule.wheel_updates += schedule.even_share < 1


@inline
def select_operator(state: LayoutState, schedule: Schedule) -> int:
    """Draws one from the wheel."""
    return int(schedule.wheel[below(state, WHEEL_SIZE)])


@inline
def gate_of(state: LayoutState, schedule: Schedule, operator: int) -> float:
    """A move is dropped if its estimate is above this: a little more than the operator's accepted moves lately had."""
    if uniform(state) < schedule.ungated_share:
        return math.inf
    return float(max(schedule.gate[operator] * schedule.unit, SELECTION.least_gate * schedule.temperature))


@inline
def reward(schedule: Schedule, operator: int, estimate: float, change: float) -> None:
    """Credits the operator with an accepted move, and opens its gate for such an estimate."""
    schedule.reward[operator] += min(abs(change) / schedule.temperature, SELECTION.most_reward)
    gate = SELECTION.gate_margin * estimate / schedule.unit
    schedule.gate[operator] = max(schedule.gate[operator] * SELECTION.gate_memory, gate)
