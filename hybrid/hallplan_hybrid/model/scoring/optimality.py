"""What "optimal" means."""

import math

#: An optimal value lies within this share of a bound that a method has proved. It does not depend on any weight.
OPTIMALITY_GAP = 1e-6
# Rounding can leave a trace of a value that is truly 0. That trace is far below this share of the smallest weight.
_ZERO = 1e-9


def meets(value: float, bound: float, least_weight: float = 0.0) -> bool:
    """Whether a valid layout's value is optimal. One that is clearly better than the bound does not meet it.

    A bound that is met is restated as the value, and may then meet a front's best. So each step gets half the gap.
    """
    return math.isclose(value, bound, rel_tol=OPTIMALITY_GAP / 2, abs_tol=_ZERO * least_weight)
