"""The data that kernels work on, whatever the encoding.

Kernels number movable departments first, then fixed ones, then docks: together, the points. Objectives are all
minimised, so closeness is negated. A record reaches a kernel as one pointer, which keeps calls and compile times
short; that is why its arrays have a fixed capacity. Pages that a small problem never touches cost nothing.
"""

from typing import Annotated, Any, Generic, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from hallplan_hybrid.model.layout import MAX_OWN_AISLES
from hallplan_hybrid.model.objectives import OBJECTIVE_COUNT, Objective
from hallplan_hybrid.model.problem import MAX_SCENARIOS
from hallplan_hybrid.search.kernels.record_types import Record, Records

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Flags = NDArray[np.bool_]
#: A layout as (gene, movable department). Every encoding reads and writes this form, so they can share an archive.
#: The orientation counts quarter turns: 1 for `rotated`, plus 2 for `reversed`. Sides are read only for areas.
#: Any values will do: decoding makes of them the nearest layout that the encoding can express.
Genome = NDArray[np.float64]
#: Where aisles are designed, a column follows for each that a layout may have: see `data.aisle_genes`.
X, Y, ORIENTATION, LENGTH, DEPTH = range(GENES := 5)
COST = int(Objective.HANDLING_COST)
CLOSENESS = int(Objective.CLOSENESS)
AREA = int(Objective.ENVELOPE_AREA)
MOVE_COUNT = int(Objective.MOVES)
RELOCATION_COST = int(Objective.RELOCATION_COST)
WORST_COST = int(Objective.WORST_HANDLING_COST)
#: The sides of a box, anticlockwise. A side's axis is its number modulo 2, and the opposite one is `side ^ 2`.
WEST, SOUTH, EAST, NORTH = range(4)
#: Planes of `SearchData.pairs`. Only a plant that `scores_all_pairs` has the fourth, and only one that `has_space` the
#: last two, which are 1 for a pair that is exempt from keeping its spaces.
CLEAR_X, CLEAR_Y, FLOW, RELATIONSHIP, EXEMPT_X, EXEMPT_Y = range(6)
#: The most points of such a plant.
SMALL_PLANT = 16

MAX_POINTS = 4104
MAX_OPERATORS = 128
MAX_JOINS = 6
MAX_BOXES = 2048
MAX_ORDERS = 1024
MAX_ROADS = 1100
MAX_ROUTED_FLOWS = 1 << 18
MAX_DEMANDS = 8192
MAX_BREACHES = 1 << 16
#: Far below the rules' tolerance, and far above rounding noise.
EPSILON = 1e-8


FloatByObjective = Annotated[Floats, OBJECTIVE_COUNT]
FloatByPoint = Annotated[Floats, MAX_POINTS]
IntByPoint = Annotated[Integers, MAX_POINTS]
FloatBySide = Annotated[Floats, 4]
#: The entry after the last scenario's is for the flows that all of them have.
FloatByScenario = Annotated[Floats, MAX_SCENARIOS + 1]


class HallFacts(Record):
    """What holds for the whole problem."""

    #: A rate is the mean weight of an axis's two directions, and a drift is half their difference.
    rate_x: float
    rate_y: float
    drift_x: float
    drift_y: float
    #: Closeness: where it ends, whether its curve is linear, and the sum of the relationships' values.
    max_distance: float
    linear: int
    total_value: float
    #: A typical distance between neighbours.
    spacing: float
    #: The box around the fixed departments.
    fixed_west: float
    fixed_east: float
    fixed_south: float
    fixed_north: float
    #: The grid of `SearchData.cells`.
    cell_scale: float
    cell_columns: int
    cell_rows: int
    #: A rule counts as broken past this many metres.
    tolerance: float
    movable: int
    points: int
    padded_points: int
    #: Whether most pairs have a flow, and whether any flow has stations or another metric than the rectilinear.
    dense: int
    routed: int
    #: Whether it is small, its flows are not routed, and closeness is scored.
    scores_all_pairs: int
    #: How many scenarios there are, if the worst cost is scored; and where their prices start in `SearchData.links`.
    scenarios: int
    first_price: int
    relocates: int
    has_limits: int
    has_areas: int
    has_space: int
    in_rows: int
    #: The box that working space and approaches stay inside, and half the vehicle's width if any station is served.
    floor: FloatBySide
    half_vehicle: float
    #: Whether excess is measured by `rules.breaches`, which knows every primitive.
    lists_breaches: int
    #: The values that the pins alone bring about.
    start_value: FloatByObjective
    #: An objective is scored if it is searched or has a limit.
    searched: Annotated[Integers, OBJECTIVE_COUNT]
    scored: Annotated[Integers, OBJECTIVE_COUNT]
    limits: FloatByObjective
    #: About what each changes by when a department moves one spacing.
    typical: FloatByObjective


class PointFacts(Record):
    """A department or a dock."""

    length: float
    depth: float
    #: The box that it stays inside.
    west: float
    east: float
    south: float
    north: float
    #: The weight of the flows in, less that of the flows out.
    inflow: float
    #: Where it stands, if it cannot move.
    x: float
    y: float
    #: The area is 0 if it is rigid. The other two limit its sides.
    area: float
    shortest: float
    longest: float
    #: Its stations, as offsets from its centre.
    pick_x: float
    pick_y: float
    drop_x: float
    drop_y: float
    #: The bits of its orientation that are worth changing.
    turns: int
    #: Its working space when it is not turned.
    space: FloatBySide
    #: A bit for each station: whether it needs an approach, and whether it is stated.
    served: int
    stated: int
    longest_approach: float
    #: By side, a bit for each orientation in which its stations are best served from that side.
    facing: Annotated[Integers, 4]
    #: Its links lie in `SearchData.links`: its flows, then its relationships, up to `links_end`.
    flows: int
    relationships: int
    links_end: int
    #: Its entries in the `near_`, `inside_` and `within_` fields of `Demands`.
    first_near: int
    near_end: int
    first_inside: int
    inside_end: int
    first_within: int
    within_end: int
    #: Its place in the current layout, where relocation is scored.
    has_current: int
    may_return: int
    current_orientation: int
    current_x: float
    current_y: float
    current_half_x: float
    current_half_y: float
    move_cost: float
    fixed_move_cost: float


class Link(Record):
    """A flow or a relationship, as one of its ends lists it. Only routed flows have a metric and a direction."""

    weight: float
    other: Annotated[int, np.int16]
    metric: Annotated[int, np.int8]
    #: Whether the point that lists it is the source.
    leaves: Annotated[int, np.int8]
    #: Its number among the routed flows.
    flow: Annotated[int, np.int32]


class Stretch(Record):
    """A part of an aisle between neighbouring nodes, and the box around it."""

    tail_x: float
    tail_y: float
    head_x: float
    head_y: float
    west: float
    east: float
    south: float
    north: float
    tail: int
    head: int
    #: The direction of a one-way stretch, or 0 for both.
    one_way_x: float
    one_way_y: float


class Obstacle(Record):
    """A box that movable departments stay out of."""

    x: float
    y: float
    half_x: float
    half_y: float
    #: The fixed department whose clearances apply, or -1 for a keep-out; and whether a keep-out bars working space.
    department: int
    bars_space: int


class Box(Record):
    """A box that `Demands` refers to."""

    edge: FloatBySide
    #: For a target, the department that stands for the box, or -1.
    department: int
    #: See `Inside`.
    side: int
    reach: float


class Demands(Record):
    """The primitives `Near`, `Order`, `Inside`, `Within` and `Served`. The last three refer to `SearchData.boxes`."""

    #: The first of these boxes are the roads, which departments are turned to face even if they need not be near them.
    road_count: int
    box_x: Annotated[Floats, MAX_BOXES]
    box_y: Annotated[Floats, MAX_BOXES]
    box_half_x: Annotated[Floats, MAX_BOXES]
    box_half_y: Annotated[Floats, MAX_BOXES]
    #: An entry for each department of each `Near`: its range of boxes, and its reach.
    near_count: int
    near_first_box: IntByPoint
    near_box_end: IntByPoint
    near_reach: FloatByPoint
    order_count: int
    order_axis: Annotated[Integers, MAX_ORDERS]
    order_first: Annotated[Integers, MAX_ORDERS]
    order_second: Annotated[Integers, MAX_ORDERS]
    order_least: Annotated[Floats, MAX_ORDERS]
    order_most: Annotated[Floats, MAX_ORDERS]
    #: An entry for each department of each `Inside`: its range of boxes.
    inside_first_box: Annotated[Integers, MAX_DEMANDS]
    inside_box_end: Annotated[Integers, MAX_DEMANDS]
    #: The same for each `Within`, with the department and its distance. A linked one has a target that can move.
    within_first_box: Annotated[Integers, MAX_DEMANDS]
    within_box_end: Annotated[Integers, MAX_DEMANDS]
    within_member: Annotated[Integers, MAX_DEMANDS]
    within_distance: Annotated[Floats, MAX_DEMANDS]
    within_is_linked: Annotated[Integers, MAX_DEMANDS]
    linked_count: int
    linked: Annotated[Integers, MAX_DEMANDS]
    #: The boxes start with the roads' centre lines, and room for designed ones. These are the barriers to the vehicle.
    first_barrier: int
    barrier_end: int
    #: By road: where its stretches start. The next entry is how many there are.
    first_stretch: Annotated[Integers, MAX_ROADS + 1]


class RandomSource(Record):
    """The state of `rng`."""

    random_state: Annotated[NDArray[np.uint64], 1]


class LayoutState(RandomSource):
    """A layout being worked on, with a trial change that is then kept or undone. An encoding adds its own fields.

    A field that starts with `new_` is the trial's, and one that starts with `old_` is the kept layout's.
    """

    movable: int
    #: The metres by which the layout breaks rules.
    excess: float
    new_excess: float
    #: The envelope.
    west: float
    east: float
    south: float
    north: float
    new_west: float
    new_east: float
    new_south: float
    new_north: float
    value: FloatByObjective
    new_value: FloatByObjective
    #: What is offered to the archive, and how far `LocalArchive.nearest` is over the limits.
    offered: FloatByObjective
    least_over: float
    is_loading: int
    moved_count: int
    moved: IntByPoint
    #: It is 0.5 once the point has moved, since a pair of moved points is met twice, and otherwise 1.
    share: FloatByPoint
    x: FloatByPoint
    y: FloatByPoint
    old_x: FloatByPoint
    old_y: FloatByPoint
    half_x: FloatByPoint
    half_y: FloatByPoint
    old_half_x: FloatByPoint
    old_half_y: FloatByPoint
    orientation: IntByPoint
    old_orientation: IntByPoint
    #: From the rules about that department alone.
    own_excess: FloatByPoint
    old_own_excess: FloatByPoint
    #: By point, by station, and then by join: see `routes`.
    slot: IntByPoint
    station_x: Annotated[Floats, 4 * MAX_POINTS]
    station_y: Annotated[Floats, 4 * MAX_POINTS]
    joins: Annotated[Integers, 4 * MAX_POINTS]
    join_x: Annotated[Floats, 4 * MAX_POINTS * MAX_JOINS]
    join_y: Annotated[Floats, 4 * MAX_POINTS * MAX_JOINS]
    join_stretch: Annotated[Integers, 4 * MAX_POINTS * MAX_JOINS]
    #: The way between the station and the join, and between the station and each end of the join's stretch.
    join_leg: Annotated[Floats, 4 * MAX_POINTS * MAX_JOINS]
    via_tail: Annotated[Floats, 4 * MAX_POINTS * MAX_JOINS]
    via_head: Annotated[Floats, 4 * MAX_POINTS * MAX_JOINS]
    #: Each routed flow's length in the kept layout, and the flows that the trial has measured anew.
    flow_length: Annotated[Floats, MAX_ROUTED_FLOWS]
    rerouted_count: int
    rerouted: Annotated[Integers, MAX_ROUTED_FLOWS]
    rerouted_length: Annotated[Floats, MAX_ROUTED_FLOWS]
    #: See `scenarios`.
    scenarios: int
    scenario_cost: FloatByScenario
    new_scenario_cost: FloatByScenario
    #: By point, by station, and then by side: see `rules.approaches`.
    has_approach: Annotated[Integers, 4 * MAX_POINTS]
    strip: Annotated[Floats, 16 * MAX_POINTS]
    #: The rest is for `rules.breaches`. By point and side: the box around its footprint, space and strips.
    lists_breaches: int
    extent: Annotated[Floats, 4 * MAX_POINTS]
    old_extent: Annotated[Floats, 4 * MAX_POINTS]
    #: The kept layout's list and the trial's lie in the two halves of these arrays.
    first_breach: int
    breach_end: int
    new_breach_end: int
    breach_owner: Annotated[Integers, 2 * MAX_BREACHES]
    breach_other: Annotated[Integers, 2 * MAX_BREACHES]
    breach_metres: Annotated[Floats, 2 * MAX_BREACHES]
    #: The genome's columns for aisles, one after another.
    aisle_slots: int
    aisle_genes: Annotated[Floats, GENES * MAX_OWN_AISLES]
    #: The network of exact placement, mostly by node: see `min_cost_flow`.
    arc_count: int
    work: int
    total_pull: float
    potential: FloatByPoint
    imbalance: FloatByPoint
    distance: FloatByPoint
    first_out: IntByPoint
    first_in: IntByPoint
    via: IntByPoint
    frontier: IntByPoint
    reached: IntByPoint


class Arc(Record):
    """See `min_cost_flow`."""

    gap: float
    low: float
    high: float
    flow: float
    tail: int
    head: int
    next_out: int
    next_in: int


class Schedule(Record):
    """What annealing carries from one kernel call to the next."""

    #: The energy: see `energy`. The unit is the typical change that a move makes to it.
    weights: FloatByObjective
    caps: FloatByObjective
    surcharges: FloatByObjective
    unit: float
    temperature: float
    cooling: float
    #: Of the run, after this kernel call.
    steps_left: int
    #: A full run cools from the first to the second.
    hottest: float
    coldest: float
    #: The price of excess, and of being over a limit. The stiffness scales it where an encoding sets its own.
    penalty: float
    least_penalty: float
    most_penalty: float
    limit_penalty: float
    stiffness: float
    #: A further factor on that price, which rises while a run meets no valid layout, and whether it has lately met one.
    pressure: float
    has_met_valid: int
    #: Whether the run has yet to take its first step, and the temperature above which it leaves designed roads alone.
    is_opening: int
    roads_move_below: float
    steps: int
    places_exactly: int
    tracks_best: int
    best_energy: float
    best_excess: float
    #: For measuring the typical change of each objective.
    samples_changes: int
    change_count: FloatByObjective
    change_roots: FloatByObjective
    #: See `move_gate`.
    ungated_share: float
    gated_moves: int
    gate: Annotated[Floats, MAX_OPERATORS]


Own = TypeVar("Own")


class EncodedData(NamedTuple, Generic[Own]):
    """A problem, which kernels never change. Each array in it slows every call that it is passed to."""

    hall: HallFacts
    points: Records[PointFacts]
    links: Records[Link]
    #: (plane, point, padded point)
    pairs: Floats
    obstacles: Records[Obstacle]
    #: It starts with each grid cell's start and end in its own tail, which lists the obstacles that a department
    #: centred in that cell could touch.
    cells: NDArray[np.int32]
    demands: Demands
    boxes: Records[Box]
    stretches: Records[Stretch]
    #: The way from each node of the aisles to each other.
    between: Floats
    #: The encoding's own record.
    own: Own


#: For code that every encoding shares.
SearchData = EncodedData[Any]


class LocalArchive(NamedTuple):
    """Non-dominated values, with the genomes of those that are `fresh`. A free entry has infinite values.
    `marks` holds the number of entries in use, and the entry that last dominated an offer. `nearest` is the valid
    layout that is least over the limits."""

    values: Floats
    genomes: Floats
    fresh: NDArray[np.bool_]
    marks: NDArray[np.int64]
    nearest: Genome
