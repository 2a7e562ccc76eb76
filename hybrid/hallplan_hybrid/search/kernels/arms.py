"""Which moves to try, learnt from how they fare on the problem in hand."""

import math

from hallplan_hybrid.search.kernels.chance import below, uniform
from hallplan_hybrid.search.kernels.jit import inline, kernel
from hallplan_hybrid.search.kernels.moves import ARMS
from hallplan_hybrid.search.kernels.records import WHEEL_SIZE, Record

STEPS_PER_WHEEL = 8192
# The share of the wheel that is dealt evenly, and of moves that skip the gate, so that no verdict is final.
_EVEN_SHARE, _UNGATED_SHARE = 0.2, 0.02
_MEMORY, _GATE_MEMORY, _GATE_MARGIN = 0.8, 0.95, 1.2
# In temperatures: the most that one move can earn, and the lowest gate.
_MOST_REWARD, _LEAST_GATE = 3.0, 3.0


@inline
def _merit(run: Record, arm: int) -> float:
    # The power keeps moves that seldom succeed, but reach far, in play.
    return float(((run.reward[arm] + 0.01) / (run.effort[arm] + 100)) ** 0.7)


@kernel
def deal_wheel(run: Record) -> None:
    """Give each arm a share of the wheel by how much accepted change it has bought for its work."""
    total = 0.0
    for arm in range(ARMS):
        total += _merit(run, arm)
    filled, reached = 0, 0.0
    for arm in range(ARMS):
        reached += _EVEN_SHARE / ARMS + (1 - _EVEN_SHARE) * _merit(run, arm) / total
        while filled < min(WHEEL_SIZE, reached * WHEEL_SIZE):
            run.wheel[filled] = arm
            filled += 1
        run.reward[arm] *= _MEMORY
        run.effort[arm] *= _MEMORY


@inline
def spin(floor: Record, run: Record) -> int:
    return int(run.wheel[below(floor, WHEEL_SIZE)])


@inline
def gate_of(floor: Record, run: Record, arm: int) -> float:
    """Decoding costs more than estimating. A move is dropped undecoded if its estimate is above this, which is
    somewhat more than any estimate that the arm's accepted moves have lately had."""
    if uniform(floor) < _UNGATED_SHARE:
        return math.inf
    return float(max(run.gate[arm] * run.unit, _LEAST_GATE * run.temperature))


@inline
def reward(run: Record, arm: int, estimate: float, change: float) -> None:
    run.reward[arm] += min(abs(change) / run.temperature, _MOST_REWARD)
    run.gate[arm] = max(run.gate[arm] * _GATE_MEMORY, _GATE_MARGIN * estimate / run.unit)
