"""Which values of an objective are equal, so that rounding decides nothing."""

import numpy as np
from numpy.typing import NDArray

from hallplan_hybrid.model.objectives import Objective

# A sum that is truly 0 leaves a trace below this share of the other values.
_TRACE = 1e-12


def tied(objective: Objective, losses: NDArray[np.float64]) -> NDArray[np.float64]:
    """Values to minimise, with each that agrees with a lesser one replaced by it.

    A group is measured from its least member, so a chain of small steps cannot join values that are far apart.
    """
    trace = _TRACE * float(np.abs(losses).max(initial=0))
    distinct, places = np.unique(losses, return_inverse=True)
    levels: list[float] = []
    for value in distinct.tolist():
        if levels and value - levels[-1] <= max(trace, objective.resolution * max(abs(value), abs(levels[-1]))):
            levels.append(levels[-1])
        else:
            levels.append(value)
    return np.array(levels, dtype=float)[places]


def all_tied(losses: NDArray[np.float64]) -> NDArray[np.float64]:
    """The same for (layout, objective)."""
    return np.column_stack([tied(objective, losses[:, objective]) for objective in Objective])
