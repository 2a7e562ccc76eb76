"""The table of roads: where one can lie, what it meets, and what makes a network sound."""

import math

from hallplan_hybrid.model.problem import TOLERANCE
from hallplan_hybrid.search.aisle_design.records import Design, Road
from hallplan_hybrid.search.data.aisle_genes import HEADING, HIGH, LINE, LOW, TWO_WAY, WIDTH
from hallplan_hybrid.search.free.records import FreeData, FreeState
from hallplan_hybrid.search.kernels.geometry import on_axis
from hallplan_hybrid.search.kernels.jit import inline, kernel
from hallplan_hybrid.search.kernels.record_types import Records
from hallplan_hybrid.search.kernels.records import GENES, Floats, Genome

NO_ROAD = -1
# A little less than the rules allow, so that rounding cannot carry a road past that.
_GIVE = 0.9 * TOLERANCE


@inline
def is_at(one: float, other: float) -> bool:
    """Whether two coordinates are the same."""
    return abs(one - other) <= _GIVE


@inline
def spans(road: Road, along: float) -> bool:
    """Whether it reaches that far, and no further."""
    return bool(road.low - _GIVE <= along <= road.high + _GIVE)


@inline
def crosses(one: Road, other: Road) -> bool:
    """Whether the other is in use, runs across the one, and meets it."""
    return bool(other.is_used and one.axis != other.axis and spans(one, other.line) and spans(other, one.line))


@inline
def designed(design: Design) -> range:
    """The slots, used or not."""
    return range(design.facts.given, len(design.roads))


@inline
def end_of(road: Road, step: int) -> float:
    """The high one for a step of 1, and the low one for -1."""
    return road.high if step > 0 else road.low


@inline
def set_end(road: Road, step: int, along: float) -> None:
    """Moves that end."""
    if step > 0:
        road.high = along
    else:
        road.low = along


@inline
def free_slot(design: Design) -> int:
    """The first, or `NO_ROAD`."""
    for place in designed(design):
        if not design.roads[place].is_used:
            return place
    return NO_ROAD


@kernel
def copy_roads(source: Records[Road], target: Records[Road]) -> None:
    """Of two tables of one length."""
    for place in range(len(source)):
        target[place] = source[place]


@kernel
def read_genes(design: Design, genome: Genome, first: int) -> None:
    """Takes the designed roads from the columns that start there."""
    for place in designed(design):
        column = first + place - design.facts.given
        road = design.roads[place]
        heading = int(genome[HEADING, column])
        road.is_used = heading > 0
        road.axis = (heading - 1) & 1
        road.way = (heading - 1) >> 1
        road.line = genome[LINE, column]
        road.low = genome[LOW, column]
        road.high = genome[HIGH, column]
        road.width = genome[WIDTH, column]


@kernel
def write_genes(design: Design, state: FreeState) -> None:
    """Gives the state the designed roads, so that they are saved with it."""
    state.aisle_slots = len(designed(design))
    for place in designed(design):
        road = design.roads[place]
        first = GENES * (place - design.facts.given)
        state.aisle_genes[first + HEADING] = road.is_used * (1 + road.axis + 2 * road.way)
        state.aisle_genes[first + LINE] = road.is_used * road.line
        state.aisle_genes[first + LOW] = road.is_used * road.low
        state.aisle_genes[first + HIGH] = road.is_used * road.high
        state.aisle_genes[first + WIDTH] = road.is_used * road.width


@inline
def _narrowed(
    road: Road, at: float, box: Floats, half: float, past: float, low: float, high: float
) -> tuple[float, float]:
    """The range, less what a box takes that the road must clear by `half` to its side and `past` beyond its end."""
    across = 1 - road.axis
    if box[across] < road.line + half - _GIVE and box[across + 2] > road.line - half + _GIVE:
        if box[road.axis] + box[road.axis + 2] < 2 * at:
            return max(low, box[road.axis + 2] + past), high
        return low, min(high, box[road.axis] - past)
    return low, high


@kernel
def free_range(data: FreeData, design: Design, road: Road, at: float) -> tuple[float, float]:
    """How far it could run from that spot of its line. Where the spot is blocked, the range does not hold it."""
    floor = data.hall.floor
    half = road.width / 2
    if road.line - half < floor[1 - road.axis] - _GIVE or road.line + half > floor[3 - road.axis] + _GIVE:
        return math.inf, -math.inf
    low, high = floor[road.axis], floor[road.axis + 2]
    vehicle = data.hall.half_vehicle
    for place in range(len(design.blocks)):
        low, high = _narrowed(road, at, design.blocks[place].for_area, half, 0.0, low, high)
        low, high = _narrowed(road, at, design.blocks[place].for_vehicle, vehicle, vehicle, low, high)
    return low, high


@kernel
def outlets(data: FreeData, design: Design, place: int) -> tuple[float, float]:
    """The first and the last spot at which a road meets another, or a dock."""
    road = design.roads[place]
    first = math.inf
    last = -math.inf
    for number in range(len(design.roads)):
        other = design.roads[number]
        along = other.line
        meets = crosses(road, other)
        if other.is_used and number != place and other.axis == road.axis and is_at(other.line, road.line):
            along = other.high if other.low < road.low else other.low
            meets = spans(road, along)
        if meets:
            first = min(first, along)
            last = max(last, along)
    for dock in range(data.hall.movable, data.hall.points):
        along, across = on_axis(road.axis, data.points[dock].x, data.points[dock].y)
        if not data.points[dock].length and is_at(across, road.line) and spans(road, along):
            first = min(first, along)
            last = max(last, along)
    return first, last


@inline
def _runs_beside(road: Road, other: Road, apart: float) -> bool:
    is_level = min(road.high, other.high) - max(road.low, other.low) > _GIVE
    return bool(other.is_used and road.axis == other.axis and is_level and abs(road.line - other.line) < apart)


@kernel
def can_be_built(data: FreeData, design: Design, place: int, is_ours: bool) -> bool:
    """Whether a designed road keeps rule AISLE. One that `is_ours` also shares no floor with a road beside it."""
    road = design.roads[place]
    if road.width < design.facts.width - _GIVE or road.high - road.low < road.width - _GIVE:
        return False
    for number in range(len(design.roads)):
        other = design.roads[number]
        apart = (road.width + other.width) / 2 - _GIVE if is_ours else 2 * TOLERANCE
        if number != place and _runs_beside(road, other, apart):
            return False
    for number in range(len(design.footpaths)):
        if _runs_beside(road, design.footpaths[number], 2 * TOLERANCE):
            return False
    low, high = free_range(data, design, road, (road.low + road.high) / 2)
    if road.low < low - _GIVE or road.high > high + _GIVE:
        return False
    if design.facts.no_dead_ends:
        first, last = outlets(data, design, place)
        return is_at(first, road.low) and is_at(last, road.high)
    return True


@inline
def has_changed(design: Design, place: int) -> bool:
    """Whether the trial has that road otherwise than it is kept."""
    road = design.roads[place]
    kept = design.kept[place]
    is_same = road.axis == kept.axis and road.line == kept.line and road.low == kept.low and road.high == kept.high
    return bool(road.is_used != kept.is_used or (road.is_used and not is_same))


@inline
def _merge_lines(design: Design) -> None:
    for place in designed(design):
        road = design.roads[place]
        for number in range(place + 1, len(design.roads)):
            other = design.roads[number]
            is_alike = road.is_used and other.is_used and road.axis == other.axis and road.width == other.width
            touches = is_at(road.line, other.line) and (spans(road, other.low) or spans(other, road.low))
            if is_alike and touches and road.way == TWO_WAY and other.way == TWO_WAY:
                road.low = min(road.low, other.low)
                road.high = max(road.high, other.high)
                other.is_used = 0


@inline
def _cut_dead_ends(data: FreeData, design: Design) -> None:
    is_cut = True
    while is_cut:
        is_cut = False
        for place in designed(design):
            road = design.roads[place]
            if road.is_used:
                first, last = outlets(data, design, place)
                if not (is_at(first, road.low) and is_at(last, road.high)):
                    road.is_used = last - first > _GIVE
                    road.low = first if road.is_used else 0.0
                    road.high = last if road.is_used else 0.0
                    is_cut = True


@kernel
def tidy(data: FreeData, design: Design) -> bool:
    """Makes one road of two that continue each other, and cuts off dead ends where there may be none.

    Returns whether the trial then changes anything, and every road that it changes can be built.
    """
    _merge_lines(design)
    if design.facts.no_dead_ends:
        _cut_dead_ends(data, design)
    changes = False
    for place in designed(design):
        if has_changed(design, place):
            changes = True
            if design.roads[place].is_used and not can_be_built(data, design, place, True):
                return False
    return changes
