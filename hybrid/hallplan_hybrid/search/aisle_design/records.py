"""What the kernels keep of the roads, and their tuning."""

from typing import Annotated, NamedTuple

from hallplan_hybrid.model.geometry.aisles import MAX_NODES
from hallplan_hybrid.search.free.records import FreeData
from hallplan_hybrid.search.kernels.record_types import Record, Records
from hallplan_hybrid.search.kernels.records import MAX_ROADS, FloatBySide, Floats, Integers

SHIFT, PART, MOVE_END, ADD, DROP, REPLACE = range(ROAD_MOVES := 6)
#: Further than any hall reaches.
FAR = 1e12

FloatByNode = Annotated[Floats, MAX_NODES]
IntByNode = Annotated[Integers, MAX_NODES]


class Road(Record):
    """See `data.aisle_genes`. Its lanes are numbers 2 x its own, on the low side, and the next."""

    is_used: int
    axis: int
    way: int
    line: float
    low: float
    high: float
    width: float


class Block(Record):
    """What a designed aisle keeps off: one box with its area, and another with the floor that the vehicle sweeps."""

    for_area: FloatBySide
    for_vehicle: FloatBySide


class DesignFacts(Record):
    """With the scratch space of the kernels."""

    #: The given roads come first, and a slot for each designed one follows.
    given: int
    width: float
    no_dead_ends: int
    #: Lines and ends move by whole multiples of this.
    grain: float
    #: The place of the first obstacle that the roads bring, and how far from one a department's centre can touch it.
    first_obstacle: int
    reach: float
    #: The least floor behind a lane that is open.
    least_depth: float
    #: The steps from one move of a road to the next.
    interval: int
    #: The probability that a move is of that kind or an earlier one. For the rest, see `encoding.MoveMix`.
    shares: Annotated[Floats, ROAD_MOVES]
    carry: float
    opening: float
    hold: float
    #: The way in which the trial pushes departments along x and along y, or 0 for either.
    push: Annotated[Integers, 2]
    is_disturbed: Annotated[Integers, 2 * MAX_ROADS]
    stops: Annotated[Floats, MAX_ROADS + 2]
    node_count: int
    node_x: FloatByNode
    node_y: FloatByNode
    #: By node and side: the next node that way, or -1, and the way to it.
    neighbour: Annotated[Integers, 4 * MAX_NODES]
    way_to: Annotated[Floats, 4 * MAX_NODES]
    queue: IntByNode
    is_queued: IntByNode


class Design(NamedTuple):
    """The roads as the trial has them and as they are kept."""

    facts: DesignFacts
    roads: Records[Road]
    kept: Records[Road]
    footpaths: Records[Road]
    blocks: Records[Block]
    #: By cell of `SearchData.cells`: where its list of the problem's own obstacles ends.
    cell_ends: Integers


class Networks(NamedTuple):
    """Two copies of a problem's data: one with the kept roads written into it, and one with the trial's."""

    kept: FreeData
    trial: FreeData


class RoadMoveParameters(NamedTuple):
    """Probabilities, unless they say otherwise."""

    #: Where a shift ends: level with a dock or another road, or a long way off. Otherwise it goes a little way.
    align: float = 0.15
    far: float = 0.2
    #: That the departments which a shifted road runs into make way backward, into the gap that it leaves.
    hop: float = 0.3
    #: That all of the plant is shifted, and not a part; and that roads which are level with a dock then stay.
    whole: float = 0.2
    stay: float = 0.7
    #: Where an end goes: on to the next road, or back to the last junction. Otherwise it goes some way.
    to_next: float = 0.25
    to_last: float = 0.25
    #: That a new road runs along the front of a department; and else that it leads to the next road.
    along_front: float = 0.25
    through: float = 0.6
    #: In typical changes of energy: what a road costs, which keeps slots free of those that gain nothing.
    price: float = 0.1


class OpeningParameters(NamedTuple):
    """A layout suits its roads too well to give one up, so a run may open by changing some at a loss."""

    #: The probability that a change replaces a road, and that it adds one. Otherwise it shifts one.
    replace: float = 0.5
    add: float = 0.35
    #: That one more change follows.
    longer: float = 0.4
    #: In typical changes of energy: the most that a change may lose, and what a spacing of excess then counts for.
    most_loss: float = 6.0
    penalty: float = 0.5
    tries: int = 60
    #: The coldness up to which roads stay as they are: in any run from a seed, and in a run that holds them.
    brief_hold: float = 0.03
    long_hold: float = 0.3


ROADS = RoadMoveParameters()
OPENINGS = OpeningParameters()
