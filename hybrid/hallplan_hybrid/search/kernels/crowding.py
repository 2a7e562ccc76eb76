"""NSGA-II's crowding distance."""

import math

import numpy as np
from numpy.typing import NDArray

from hallplan_hybrid.search.kernels.jit import brief_entry
from hallplan_hybrid.search.kernels.records import Floats

REMOVED = -1.0


@brief_entry
def crowd(values: Floats, orders: NDArray[np.int64], removals: int, distances: Floats) -> None:
    """Fill in the distances after removing the most crowded member that many times, recomputing after each.

    `values` is (objective, member), scaled to a range of 1, and `orders` sorts each objective.
    """
    for removal in range(removals + 1):
        for member in range(len(distances)):
            if distances[member] != REMOVED:
                distances[member] = 0.0
        for objective in range(len(values)):
            before = -1
            last = -1
            for member in orders[objective]:
                if distances[member] == REMOVED:
                    continue
                if last >= 0:
                    distances[last] += (
                        values[objective, member] - values[objective, before] if before >= 0 else math.inf
                    )
                before = last
                last = member
            distances[last] = math.inf
        if removal < removals:
            most_crowded = -1
            for member in range(len(distances)):
                if distances[member] != REMOVED and (most_crowded < 0 or distances[member] < distances[most_crowded]):
                    most_crowded = member
            distances[most_crowded] = REMOVED
