"""What the general kernel for stages works on: each period's data and state, stacked in arrays."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hallplan_hybrid.search.free.records import FreeData, FreeFacts, FreeState
from hallplan_hybrid.search.frontage.records import Frontage
from hallplan_hybrid.search.kernels.jit import paste
from hallplan_hybrid.search.kernels.record_types import Record, Records
from hallplan_hybrid.search.kernels.records import Demands, EncodedData, Floats, HallFacts, Integers

ABSENT = -1


class PeriodFacts(Record):
    """One period's weight, and how much of each stacked array is its own."""

    weight: float
    points: int
    links: int
    obstacles: int
    boxes: int
    stretches: int


class PeriodData(NamedTuple):
    """The fields of `FreeData` with the period as their first axis, and what ties the periods together."""

    facts: Records[PeriodFacts]
    halls: Records[HallFacts]
    points: NDArray[np.void]
    links: NDArray[np.void]
    pairs: Floats
    obstacles: NDArray[np.void]
    cells: NDArray[np.int32]
    demands: Records[Demands]
    boxes: NDArray[np.void]
    stretches: NDArray[np.void]
    between: Floats
    own: FreeFacts
    #: They stay at 1: a run starts from valid stages, and is never far from them.
    multipliers: NDArray[np.float32]
    #: (period, movable point): its number among the problem's departments. The second is the way back, or ABSENT.
    department: Integers
    point: Integers
    #: By department.
    per_move: Floats
    per_metre: Floats


class PeriodStates(NamedTuple):
    """One island's stages."""

    layouts: Records[FreeState]
    frontages: Records[Frontage]
    #: (period, gene, movable point): the cheapest valid stages that it has met.
    best: Floats


@paste
def data_of(periods: PeriodData, period: int) -> FreeData:
    """As the free encoding's kernels take it. It must be pasted, since no compiled call can return a record."""
    facts = periods.facts[period]
    return EncodedData(
        periods.halls[period],
        periods.points[period][: facts.points],
        periods.links[period][: facts.links],
        periods.pairs[period],
        periods.obstacles[period][: facts.obstacles],
        periods.cells[period],
        periods.demands[period],
        periods.boxes[period][: facts.boxes],
        periods.stretches[period][: facts.stretches],
        periods.between[period],
        periods.own,
    )
