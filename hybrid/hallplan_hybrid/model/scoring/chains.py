"""The cheapest way through a few choices for each period, by dynamic programming."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

_Floats = NDArray[np.float64]
# Of the table of moving costs, at a time.
_MOST_CELLS = 200_000


def cheapest_chain(costs: Sequence[_Floats], moving: Callable[[int, slice], _Floats]) -> tuple[float, list[int]]:
    """The least total, and each period's choice. `costs` has each period's own cost of its choices.

    `moving(period, some)` is (choice, choice before): what it costs to get to some of that period's choices.
    """
    totals = costs[0]
    origins = []
    for period in range(1, len(costs)):
        origin = np.zeros(len(costs[period]), dtype=np.int64)
        arrival = np.zeros(len(origin))
        step = max(1, _MOST_CELLS // len(totals))
        for first in range(0, len(origin), step):
            some = slice(first, first + step)
            ways = moving(period, some) + totals
            origin[some] = ways.argmin(axis=1)
            arrival[some] = ways.min(axis=1)
        totals = arrival + costs[period]
        origins.append(origin)
    choices = [int(totals.argmin())]
    for origin in reversed(origins):
        choices.append(int(origin[choices[-1]]))
    return float(totals.min()), choices[::-1]
