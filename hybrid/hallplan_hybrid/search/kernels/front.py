"""The archive as kernels see it: every valid layout that is scored is offered to it."""

import math

from hallplan_hybrid.search.kernels.jit import inline, kernel
from hallplan_hybrid.search.kernels.records import Front

USED, LAST_DOMINATOR = 0, 1
# Values are running sums, so a layout that comes round again differs from itself by less than this share.
_NOISE = 1e-10


@inline
def _covers(front: Front, entry: int, first: float, second: float, third: float) -> bool:
    values = front.values
    return bool(
        (values[entry, 0] <= first + _NOISE * abs(first))
        & (values[entry, 1] <= second + _NOISE * abs(second))
        & (values[entry, 2] <= third + _NOISE * abs(third))
    )


@kernel
def _admit(front: Front, first: float, second: float, third: float) -> int:
    used, start, values = front.marks[USED], front.marks[LAST_DOMINATOR], front.values
    # Entries are sorted when an epoch begins, so another dominator is most likely beside the last.
    for offset in range(1, max(start + 1, used - start)):
        for entry in (start - offset, start + offset):
            if 0 <= entry < used and _covers(front, entry, first, second, third):
                front.marks[LAST_DOMINATOR] = entry
                return -1
    least = (first - _NOISE * abs(first), second - _NOISE * abs(second), third - _NOISE * abs(third))
    free = used
    for entry in range(used):
        if values[entry, 0] >= least[0] and values[entry, 1] >= least[1] and values[entry, 2] >= least[2]:
            values[entry, 0] = values[entry, 1] = values[entry, 2] = math.inf
            front.fresh[entry] = False
            free = min(free, entry)
    if free == len(values):
        return -1
    values[free, 0], values[free, 1], values[free, 2], front.fresh[free] = first, second, third, True
    front.marks[USED] = max(used, free + 1)
    return int(free)


@inline
def offer(front: Front, first: float, second: float, third: float) -> int:
    """The entry that now holds these values, whose genome the caller must fill; or -1 if they are dominated."""
    if _covers(front, front.marks[LAST_DOMINATOR], first, second, third):
        return -1
    return _admit(front, first, second, third)
