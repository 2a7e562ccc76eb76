"""Annealing of the order of departments along a line, by insertion.

Exchanging two neighbours is priced in constant time from their balances. So one step prices every place that a
department could take, and draws one by the heat-bath rule.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hallplan_hybrid.search.kernels.jit import entry, inline
from hallplan_hybrid.search.kernels.records import Floats, LayoutState
from hallplan_hybrid.search.kernels.rng import below, uniform

# In temperatures. A place that costs this much more than the best is never drawn.
_HOPELESS = 8.0


class Line(NamedTuple):
    """A department's balance is what its cost falls by for each metre that it moves east."""

    #: (department, department): cost per metre between them.
    weights: Floats
    lengths: Floats
    balances: Floats
    #: (place): its department; and the change of cost if the moved one went there.
    order: NDArray[np.int64]
    changes: Floats


@inline
def _price_places(line: Line, start: int) -> float:
    """Returns the least change."""
    mover = line.order[start]
    least = 0.0
    line.changes[start] = 0.0
    for step in range(-1, 2, 2):
        place = start + step
        change = 0.0
        balance = step * line.balances[mover]
        while 0 <= place < len(line.order):
            other = line.order[place]
            weight = line.weights[mover, other]
            change += line.lengths[mover] * (step * line.balances[other] + weight)
            change -= line.lengths[other] * (balance - weight)
            line.changes[place] = change
            place += step
            balance -= 2 * weight
            least = min(least, change)
    return least


@entry
def anneal_line(line: Line, state: LayoutState, temperature: float, cooling: float, steps: int) -> None:
    """`temperature` is in units of cost."""
    for _ in range(steps):
        temperature *= cooling
        start = end = below(state, len(line.order))
        least = _price_places(line, start)
        total = 0.0
        mover = line.order[start]
        for place in range(len(line.order)):
            if line.changes[place] - least < _HOPELESS * temperature:
                chance = math.exp((least - line.changes[place]) / temperature)
                total += chance
                end = place if uniform(state) * total < chance else end
        step = 1 if end > start else -1
        for place in range(start, end, step):
            other = line.order[place] = line.order[place + step]
            line.balances[mover] -= 2 * step * line.weights[mover, other]
            line.balances[other] += 2 * step * line.weights[mover, other]
        line.order[end] = mover
