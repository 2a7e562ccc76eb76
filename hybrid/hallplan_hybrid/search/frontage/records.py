"""What the frontage kernels keep beside the free encoding's state, and their tuning."""

from typing import Annotated, NamedTuple

from hallplan_hybrid.search.kernels.record_types import Record
from hallplan_hybrid.search.kernels.records import MAX_ROADS, FloatByPoint, Floats, IntByPoint, Integers

NO_LANE = -1
MOST_IN_GROUP = 4
INSERT, EXCHANGE, SHIFT, REVERSE, RESHAPE, TRANSPLANT = range(OPERATORS := 6)
_MOST_PUSHES = 4

FloatByLane = Annotated[Floats, 2 * MAX_ROADS]


class Frontage(Record):
    """A lane is a side of a road that has room for a department. Its members keep their order when they are pushed."""

    lane_count: int
    #: See `Roadside`. The depth is the greatest that the floor behind it has. A lane that is closed has none, and its
    #: ends are far off and the wrong way round.
    side: Annotated[Integers, 2 * MAX_ROADS]
    #: The lane on the other side of its road, or itself.
    opposite: Annotated[Integers, 2 * MAX_ROADS]
    edge: FloatByLane
    low: FloatByLane
    high: FloatByLane
    depth: FloatByLane
    #: The probability that a step is of that operator or an earlier one. The rest are moves of the free encoding.
    shares: Annotated[Floats, OPERATORS]
    #: The probability that a run from a valid layout opens with a transplant, whatever that costs.
    opening_transplant: float
    #: By department: its lane, and where it ranks in that one.
    lane: IntByPoint
    old_lane: IntByPoint
    key: FloatByPoint
    #: Scratch space: one lane's members in order, and two groups of neighbours that a move takes along.
    members: IntByPoint
    groups: Annotated[Integers, 2 * MOST_IN_GROUP]
    #: The lanes that the trial has changed: see `packing.plan_push`.
    push_count: int
    push_lane: Annotated[Integers, _MOST_PUSHES]
    push_key: Annotated[Floats, _MOST_PUSHES]
    push_step: Annotated[Integers, _MOST_PUSHES]
    push_from_behind: Annotated[Integers, _MOST_PUSHES]
    push_closes: Annotated[Integers, _MOST_PUSHES]


class FrontageMoveParameters(NamedTuple):
    """Probabilities."""

    #: That a move takes one more neighbour along.
    longer_group: float = 0.25
    #: That a gap which a move leaves is closed.
    close: float = 0.5
    #: That the new neighbours close up: after an insertion, and after an exchange or a reversal.
    abut_inserted: float = 0.6
    abut_exchanged: float = 0.3
    #: That a move aims at a department that it must be near.
    to_target: float = 0.2
    #: Where the others aim: at a partner, near the department's own place, or else anywhere.
    to_partner: float = 0.45
    nearby: float = 0.35
    #: Where a shift ends: against a neighbour, level with a partner's station, or else a little way on.
    to_neighbour: float = 0.2
    to_station: float = 0.15
    #: In a new lane: that an area takes all of its depth, and that a machine turns the same side to the road.
    full_depth: float = 0.15
    same_face: float = 0.9
    #: That a transplant goes to any road, used or not; that it takes only a stretch of its own; and that it turns
    #: that end for end.
    to_any_road: float = 0.2
    stretch: float = 0.5
    mirrored: float = 0.35
    #: That a move is of a department which breaks a rule.
    mend: float = 0.1
    #: That a department which needs no road makes a free move.
    roam: float = 0.6


class PressureParameters(NamedTuple):
    """The pressure multiplies the penalty. It rises while a run meets no valid layout."""

    #: The coldness from which it does.
    start: float = 0.2
    #: It rises this power of the factor by which the temperature falls.
    power: float = 3.0
    #: What any breach costs besides its size, in spacings. Without it, a run keeps many tiny ones.
    least_breach: float = 0.02


MOVES = FrontageMoveParameters()
PRESSURE = PressureParameters()
