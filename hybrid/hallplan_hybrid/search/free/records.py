"""What the free kernels keep beside the shared records, and their tuning."""

from typing import NamedTuple

from hallplan_hybrid.search.kernels.record_types import Record
from hallplan_hybrid.search.kernels.records import EncodedData, LayoutState


class FreeFacts(Record):
    """In rows, the free encoding penalises the two row rules as it does the others."""

    max_rows: int


FreeData = EncodedData[FreeFacts]


class FreeState(LayoutState):
    """A free layout, with the part of its excess that is between movable departments."""

    pair_excess: float
    new_pair_excess: float
    #: Metres that are added to each listed breach.
    least_breach: float
    #: What designed roads break by themselves, whatever the movable departments do.
    road_excess: float


class PenaltyParameters(NamedTuple):
    """A pair holds the value at the hottest temperature, then at the coldest."""

    #: In typical changes of energy per spacing.
    penalty: tuple[float, float] = (1.0, 3.0)
    #: In spacings: the penetration above which a pair's multiplier rises.
    allowed: tuple[float, float] = (0.5, 0.005)
    #: Multipliers change once in this many steps per department. They fall this much slower than they rise.
    steps_per_update: int = 20
    fall: float = 0.02
    most_multiplier: float = 100.0
    #: In spacings: the least excess of a broken rule, which keeps it apart from the noise of running sums.
    least_excess: float = 1e-4


class FreeMoveParameters(NamedTuple):
    """The probability that a step is of each kind. The rest are shifts."""

    swap: float = 0.2
    #: Two neighbours change places, or turn about their middle.
    flip: float = 0.1
    #: To the side of another department, or anywhere.
    jump: float = 0.1
    vary_form: float = 0.05
    #: In place of `vary_form`, for a department given by area.
    reshape: float = 0.24
    #: One side of the envelope comes in.
    squeeze: float = 0.01
    #: Back to the current layout; and that a step takes a department that has already been moved.
    restore: float = 0.15
    take_moved: float = 0.5


PENALTIES = PenaltyParameters()
MOVES = FreeMoveParameters()
