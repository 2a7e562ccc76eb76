"""An island's archive: every valid layout that is scored is offered to it."""

import math

from hallplan_hybrid.model.objectives import DEFAULT_OBJECTIVES, OBJECTIVE_COUNT
from hallplan_hybrid.search.kernels.jit import inline, kernel
from hallplan_hybrid.search.kernels.records import Floats, LocalArchive

USED = 0
LAST_DOMINATOR = 1
# Values are running sums, so a layout that comes round again differs from itself by less than this share.
_NOISE = 1e-10
# Most comparisons are settled by the usual objectives, which come first.
_USUAL = len(DEFAULT_OBJECTIVES)


@inline
def _covers(archive: LocalArchive, entry: int, offered: Floats) -> bool:
    covers = True
    for objective in range(OBJECTIVE_COUNT):
        if objective == _USUAL and not covers:
            break
        covers &= archive.values[entry, objective] <= offered[objective] + _NOISE * abs(offered[objective])
    return covers


@kernel
def _admit(archive: LocalArchive, offered: Floats) -> int:
    used = archive.marks[USED]
    start = archive.marks[LAST_DOMINATOR]
    values = archive.values
    # Entries are sorted when an epoch begins, so another dominator is most likely beside the last.
    for offset in range(1, max(start + 1, used - start)):
        for entry in (start - offset, start + offset):
            if 0 <= entry < used and _covers(archive, entry, offered):
                archive.marks[LAST_DOMINATOR] = entry
                return -1
    free = used
    for entry in range(used):
        dominated = True
        for objective in range(OBJECTIVE_COUNT):
            if objective == _USUAL and not dominated:
                break
            dominated &= values[entry, objective] >= offered[objective] - _NOISE * abs(offered[objective])
        if dominated:
            for objective in range(OBJECTIVE_COUNT):
                values[entry, objective] = math.inf
            archive.fresh[entry] = False
            free = min(free, entry)
    if free == len(values):
        return -1
    for objective in range(OBJECTIVE_COUNT):
        values[free, objective] = offered[objective]
    archive.fresh[free] = True
    archive.marks[USED] = max(used, free + 1)
    return int(free)


@inline
def offer(archive: LocalArchive, offered: Floats) -> int:
    """The entry that now holds these values, whose genome the caller must fill; or -1 if they are dominated."""
    return -1 if _covers(archive, archive.marks[LAST_DOMINATOR], offered) else _admit(archive, offered)
