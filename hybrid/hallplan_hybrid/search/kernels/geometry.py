"""A department beside obstacles, other departments, what it must be near, and its place in the current layout."""

import math

from hallplan_hybrid.search.kernels.jit import inline, kernel
from hallplan_hybrid.search.kernels.records import (
    CLEAR_X,
    EAST,
    EPSILON,
    EXEMPT_X,
    HallFacts,
    LayoutState,
    Obstacle,
    PointFacts,
    SearchData,
    X,
    Y,
)
from hallplan_hybrid.search.kernels.rng import below, either_way, step_size, uniform
from hallplan_hybrid.search.kernels.state import orient, reshape


@inline
def less(one: float, other: float) -> float:
    """Unlike `min`, it vectorises."""
    return one if one < other else other


@inline
def more(one: float, other: float) -> float:
    """Unlike `max`, it vectorises."""
    return one if one > other else other


@inline
def on_axis(axis: int, x: float, y: float) -> tuple[float, float]:
    """The value along the axis, then the one across it."""
    return (x, y) if axis == X else (y, x)


@inline
def outward(side: int) -> float:
    """Which way along its axis leads out through that side."""
    return float((side & 2) - 1)


@inline
def side_toward(axis: int, offset: float) -> int:
    """The side that faces something at that offset along the axis."""
    return axis + 2 * (offset > 0)


@inline
def edge_of(state: LayoutState, department: int, side: int) -> float:
    """Where that side of its footprint lies."""
    if side & 1:
        return float(state.y[department] + outward(side) * state.half_y[department])
    return float(state.x[department] + outward(side) * state.half_x[department])


@inline
def space_on(data: SearchData, state: LayoutState, department: int, side: int) -> float:
    """Its working space on that side, as it is turned."""
    if not data.hall.has_space:
        return 0.0
    return float(data.points[department].space[(side - state.orientation[department]) & 3])


@inline
def gap_between(data: SearchData, state: LayoutState, one: int, other: int, side: int) -> float:
    """The gap that two departments keep, with the other on that side of the one."""
    gap: float = data.pairs[CLEAR_X + (side & 1), one, other]
    if data.hall.has_space and not data.pairs[EXEMPT_X + (side & 1), one, other]:
        return more(gap, more(space_on(data, state, one, side), space_on(data, state, other, side ^ 2)))
    return gap


@inline
def gap_to_obstacle(data: SearchData, state: LayoutState, department: int, obstacle: Obstacle, side: int) -> float:
    """The same for an obstacle."""
    if obstacle.department >= 0:
        return gap_between(data, state, department, obstacle.department, side)
    return space_on(data, state, department, side) if obstacle.bars_space else 0.0


@inline
def limit_on(data: SearchData, state: LayoutState, department: int, side: int) -> float:
    """How far its box, and the floor that its space needs, let that side of its footprint go."""
    point = data.points[department]
    limit = (point.north if side & 1 else point.east) if side >= EAST else (point.south if side & 1 else point.west)
    if not data.hall.has_space:
        return limit
    sign = outward(side)
    return sign * less(sign * limit, sign * data.hall.floor[side] - space_on(data, state, department, side))


@inline
def penetration(data: SearchData, state: LayoutState, department: int, obstacle: Obstacle) -> tuple[float, float]:
    """How far it must move along x, or else along y, to be clear. It is clear if either is 0 or less."""
    dx, dy = obstacle.x - state.x[department], obstacle.y - state.y[department]
    along_x = state.half_x[department] + obstacle.half_x - abs(dx)
    along_y = state.half_y[department] + obstacle.half_y - abs(dy)
    if obstacle.department >= 0 or data.hall.has_space:
        along_x += gap_to_obstacle(data, state, department, obstacle, side_toward(X, dx))
        along_y += gap_to_obstacle(data, state, department, obstacle, side_toward(Y, dy))
    return along_x, along_y


@inline
def pair_penetration(data: SearchData, state: LayoutState, one: int, other: int) -> tuple[float, float]:
    """The same for two departments, with the gaps that they keep."""
    dx, dy = state.x[other] - state.x[one], state.y[other] - state.y[one]
    apart_x = state.half_x[one] + state.half_x[other] + gap_between(data, state, one, other, side_toward(X, dx))
    apart_y = state.half_y[one] + state.half_y[other] + gap_between(data, state, one, other, side_toward(Y, dy))
    return apart_x - abs(dx), apart_y - abs(dy)


@inline
def past_obstacles(data: SearchData, state: LayoutState, department: int, axis: int, at: float, step: int) -> float:
    """The first centre along the axis, from `at` on in the direction of the step, at which it is clear of them."""
    across = state.y[department] if axis == X else state.x[department]
    half, half_across = on_axis(axis, state.half_x[department], state.half_y[department])
    blocked = True
    while blocked:
        blocked = False
        x, y = on_axis(axis, at, across)
        for place in near_spot(data, x, y):
            obstacle = data.obstacles[data.cells[place]]
            middle, level = on_axis(axis, obstacle.x, obstacle.y)
            reach, reach_across = on_axis(axis, obstacle.half_x, obstacle.half_y)
            reach += half
            reach_across += half_across
            past = reach
            if obstacle.department >= 0 or data.hall.has_space:
                beside = side_toward(1 - axis, level - across)
                reach_across += gap_to_obstacle(data, state, department, obstacle, beside)
                past += gap_to_obstacle(data, state, department, obstacle, side_toward(axis, -step))
                reach += gap_to_obstacle(data, state, department, obstacle, side_toward(axis, middle - at))
            if (abs(level - across) < reach_across - EPSILON) & (abs(middle - at) < reach - EPSILON):
                at = middle + step * past
                blocked = True
    return at


@inline
def cell_of(hall: HallFacts, x: float, y: float) -> tuple[int, int]:
    """The column and the row of the cell that holds that spot, or is nearest to it."""
    column = min(max(int(x * hall.cell_scale), 0), hall.cell_columns - 1)
    return column, min(max(int(y * hall.cell_scale), 0), hall.cell_rows - 1)


@inline
def near_spot(data: SearchData, x: float, y: float) -> range:
    """The places in `SearchData.cells` that list the obstacles which a department centred there could touch."""
    column, row = cell_of(data.hall, x, y)
    cell = row * data.hall.cell_columns + column
    return range(data.cells[2 * cell], data.cells[2 * cell + 1])


@inline
def box_penetration(data: SearchData, state: LayoutState, department: int, box: int) -> tuple[float, float]:
    """The same as `penetration`, for a box of `Demands`."""
    demands = data.demands
    dx, dy = demands.box_x[box] - state.x[department], demands.box_y[box] - state.y[department]
    along_x = state.half_x[department] + demands.box_half_x[box] - abs(dx)
    along_y = state.half_y[department] + demands.box_half_y[box] - abs(dy)
    if data.hall.has_space:
        along_x += space_on(data, state, department, side_toward(X, dx))
        along_y += space_on(data, state, department, side_toward(Y, dy))
    return along_x, along_y


@kernel
def nearest_box(data: SearchData, state: LayoutState, department: int, first: int, end: int) -> tuple[int, float]:
    """Of that range of boxes the nearest, and the larger of the two gaps to it."""
    nearest = first
    least = math.inf
    for box in range(first, end):
        along_x, along_y = box_penetration(data, state, department, box)
        if -min(along_x, along_y) < least:
            nearest = box
            least = -min(along_x, along_y)
    return nearest, least


@inline
def near_excess(data: SearchData, state: LayoutState, department: int) -> float:
    """The metres by which it is out of reach of what it must be near."""
    demands = data.demands
    excess = 0.0
    for near in range(data.points[department].first_near, data.points[department].near_end):
        gap = nearest_box(data, state, department, demands.near_first_box[near], demands.near_box_end[near])[1]
        if gap - demands.near_reach[near] > data.hall.tolerance:
            excess += gap - demands.near_reach[near]
    return excess


@inline
def order_excess(data: SearchData, state: LayoutState) -> float:
    """The metres by which the gaps of all orders are too small or too large."""
    demands = data.demands
    excess = 0.0
    for order in range(demands.order_count):
        first, second = demands.order_first[order], demands.order_second[order]
        if demands.order_axis[order] == X:
            gap = state.x[second] - state.x[first] - state.half_x[first] - state.half_x[second]
        else:
            gap = state.y[second] - state.y[first] - state.half_y[first] - state.half_y[second]
        miss = max(demands.order_least[order] - gap, gap - demands.order_most[order])
        if miss > data.hall.tolerance:
            excess += miss
    return excess


@inline
def is_moved(point: PointFacts, x: float, y: float, half_x: float, half_y: float, orientation: int) -> bool:
    """Whether that differs from its place in the current layout. A new department has none.

    This is stricter than the rule, whose tolerance annealing would use to nudge departments for nothing.
    """
    shift = max(abs(x - point.current_x), abs(y - point.current_y))
    growth = 2 * max(abs(half_x - point.current_half_x), abs(half_y - point.current_half_y))
    return bool(point.has_current and (max(shift, growth) > EPSILON or orientation != point.current_orientation))


@inline
def stays(data: SearchData, state: LayoutState, department: int) -> bool:
    """Whether it stands as it does in the current layout."""
    point = data.points[department]
    x = state.x[department]
    y = state.y[department]
    moved = is_moved(point, x, y, state.half_x[department], state.half_y[department], state.orientation[department])
    return bool(point.has_current and not moved)


@kernel
def vary_form(data: SearchData, state: LayoutState, department: int) -> None:
    """Give it another shape or orientation, if it has any."""
    point = data.points[department]
    orientation = state.orientation[department]
    if point.area and uniform(state) < 0.15:
        reshape(point, state, department, state.half_y[department])
    elif point.area:
        reshape(point, state, department, state.half_x[department] * math.exp(either_way(state) * step_size(state)))
    else:
        orient(state, department, orientation ^ (1 + below(state, 3) if point.turns == 3 else point.turns))
