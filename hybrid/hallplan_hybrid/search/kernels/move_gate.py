"""The move gate, which drops a hopeless move by its estimate, before the work of decoding it."""

import math

from hallplan_hybrid.search.kernels.jit import inline
from hallplan_hybrid.search.kernels.records import LayoutState, Schedule
from hallplan_hybrid.search.kernels.rng import uniform

#: The share of moves that skip the gate, so that no verdict is final.
UNGATED_SHARE = 0.02
# What is left of a gate after an accepted move, and how far above that move's estimate it opens.
_MEMORY = 0.95
_MARGIN = 1.2
# In temperatures.
_LEAST_GATE = 3.0


@inline
def gate_of(state: LayoutState, schedule: Schedule, operator: int) -> float:
    """A move is dropped if its estimate is above this: a little more than the operator's accepted moves lately had."""
    if uniform(state) < schedule.ungated_share:
        return math.inf
    return float(max(schedule.gate[operator] * schedule.unit, _LEAST_GATE * schedule.temperature))


@inline
def note_accepted(schedule: Schedule, operator: int, estimate: float) -> None:
    """Opens the operator's gate for such an estimate, and otherwise lets it close a little."""
    schedule.gate[operator] = max(schedule.gate[operator] * _MEMORY, _MARGIN * estimate / schedule.unit)
