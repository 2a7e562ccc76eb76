"""The list of all that a layout breaks, which a trial updates for the departments that it has moved.

A breach has an owner, another party and its metres. The other is a movable department, or the owner itself for a rule
about it alone, or below 0 for a linked entry of `Within`. Good layouts have few breaches, so this is quicker than
measuring each pair twice, as the trial has it and as it was.
"""

from hallplan_hybrid.search.kernels.geometry import edge_of, less, more, outward, pair_penetration, space_on
from hallplan_hybrid.search.kernels.jit import inline, kernel, part
from hallplan_hybrid.search.kernels.records import (
    CLEAR_X,
    CLEAR_Y,
    EAST,
    MAX_BREACHES,
    MAX_DEMANDS,
    MAX_POINTS,
    NORTH,
    SOUTH,
    WEST,
    LayoutState,
    SearchData,
)
from hallplan_hybrid.search.kernels.rules.approaches import approach_excess, blocking_excess
from hallplan_hybrid.search.kernels.rules.places import nearest_inside, own_excess, within_excess
from hallplan_hybrid.search.kernels.state import station_index

LINKED = -1
#: The share of an overlap's excess that is its depth. The rest is its area, which lets small departments pass through
#: large ones.
DEPTH_SHARE = 0.3
# Past this many, a department's pairs are counted as its own, for which there is always room.
_MOST_PAIRS = MAX_BREACHES - MAX_POINTS - MAX_DEMANDS


@inline
def trial_breaches(state: LayoutState) -> range:
    """The places of the trial's list."""
    return range(state.first_breach ^ MAX_BREACHES, state.new_breach_end)


@inline
def is_renewed(state: LayoutState, breach: int) -> bool:
    """Whether the trial measures that breach of the kept layout again."""
    other = state.breach_other[breach]
    return bool(other == LINKED or state.share[state.breach_owner[breach]] < 1 or state.share[other] < 1)


@inline
def _add(state: LayoutState, owner: int, other: int, metres: float) -> None:
    if metres > 0:
        state.breach_owner[state.new_breach_end] = owner
        state.breach_other[state.new_breach_end] = other
        state.breach_metres[state.new_breach_end] = metres
        state.new_breach_end += 1


@inline
def _set_extent(data: SearchData, state: LayoutState, department: int) -> None:
    for side in range(4):
        sign = outward(side)
        furthest = sign * edge_of(state, department, side) + space_on(data, state, department, side)
        for station in range(2):
            if data.points[department].served >> station & 1:
                furthest = more(furthest, sign * state.strip[4 * station_index(state, department, station) + side])
        state.extent[4 * department + side] = sign * furthest


@kernel
def _pair_excess(data: SearchData, state: LayoutState, one: int, other: int) -> float:
    hall = data.hall
    along_x, along_y = pair_penetration(data, state, one, other)
    depth = less(along_x, along_y)
    excess = 0.0
    if depth > hall.tolerance:
        # What one reaches past the other's far side adds nothing to the area that they share.
        past_x = abs(state.half_x[one] - state.half_x[other]) - abs(state.x[one] - state.x[other])
        past_y = abs(state.half_y[one] - state.half_y[other]) - abs(state.y[one] - state.y[other])
        area = (along_x - more(past_x, 0.0)) * (along_y - more(past_y, 0.0))
        excess = DEPTH_SHARE * depth + (1 - DEPTH_SHARE) * area / hall.spacing
    off_line = less(along_y, abs(state.y[one] - state.y[other]))
    if hall.in_rows and off_line > hall.tolerance:
        excess += off_line
    if hall.half_vehicle:
        excess += blocking_excess(data, state, one, other) + blocking_excess(data, state, other, one)
    return excess


@inline
def _add_pairs(data: SearchData, state: LayoutState, one: int) -> float:
    """Returns the metres that found no room in the list."""
    extent = state.extent
    west, east = extent[4 * one + WEST], extent[4 * one + EAST]
    south, north = extent[4 * one + SOUTH], extent[4 * one + NORTH]
    clear_x, clear_y = data.pairs[CLEAR_X, one], data.pairs[CLEAR_Y, one]
    in_rows = data.hall.in_rows
    unlisted = 0.0
    for other in range(state.movable):
        spare = more(extent[4 * other + SOUTH] - north, south - extent[4 * other + NORTH]) - clear_y[other]
        if not in_rows:
            spare = more(spare, more(extent[4 * other + WEST] - east, west - extent[4 * other + EAST]) - clear_x[other])
        # Of two that have both moved, the later one lists the pair.
        if spare < 0 and (other < one or state.share[other] == 1):
            excess = _pair_excess(data, state, one, other)
            if len(trial_breaches(state)) < _MOST_PAIRS:
                _add(state, one, other, excess)
            else:
                unlisted += excess
    return unlisted


@inline
def _excess_alone(data: SearchData, state: LayoutState, department: int) -> float:
    point = data.points[department]
    excess = own_excess(data, state, department)
    for inside in range(point.first_inside, point.inside_end):
        excess += nearest_inside(data, state, department, inside)[1]
    for within in range(point.first_within, point.within_end):
        if not data.demands.within_is_linked[within]:
            excess += within_excess(data, state, within)
    if point.served:
        excess += approach_excess(data, state, department)
    return excess


@part
def list_breaches(data: SearchData, state: LayoutState) -> None:
    """Makes the trial's list. The trial must have been scored, which locates its stations."""
    state.new_breach_end = state.first_breach ^ MAX_BREACHES
    for breach in range(state.first_breach, state.breach_end):
        if not is_renewed(state, breach):
            _add(state, state.breach_owner[breach], state.breach_other[breach], state.breach_metres[breach])
    for place in range(state.moved_count):
        if state.moved[place] < state.movable:
            _set_extent(data, state, state.moved[place])
    for place in range(state.moved_count):
        department = state.moved[place]
        if department < state.movable:
            state.own_excess[department] = _excess_alone(data, state, department) + _add_pairs(data, state, department)
            _add(state, department, department, state.own_excess[department])
    demands = data.demands
    for place in range(demands.linked_count):
        within = demands.linked[place]
        _add(state, demands.within_member[within], LINKED, within_excess(data, state, within))


@inline
def listed_excess(state: LayoutState) -> float:
    """The metres of the trial's list."""
    excess = 0.0
    for breach in trial_breaches(state):
        excess += state.breach_metres[breach]
    return excess
