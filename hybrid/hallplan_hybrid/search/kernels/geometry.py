"""A department beside obstacles, other departments, what it must be near, and its place in the current layout."""

import math

from hallplan_hybrid.search.kernels.jit import inline, kernel
from hallplan_hybrid.search.kernels.records import (
    CLEAR_X,
    CLEAR_Y,
    EPSILON,
    HallFacts,
    LayoutState,
    Obstacle,
    PointFacts,
    SearchData,
    X,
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
def penetration(data: SearchData, state: LayoutState, department: int, obstacle: Obstacle) -> tuple[float, float]:
    """How far it must move along x, or else along y, to be clear. It is clear if either is 0 or less."""
    along_x = state.half_x[department] + obstacle.half_x - abs(state.x[department] - obstacle.x)
    along_y = state.half_y[department] + obstacle.half_y - abs(state.y[department] - obstacle.y)
    if obstacle.department >= 0:
        along_x += data.pairs[CLEAR_X, department, obstacle.department]
        along_y += data.pairs[CLEAR_Y, department, obstacle.department]
    return along_x, along_y


@inline
def pair_penetration(data: SearchData, state: LayoutState, one: int, other: int) -> tuple[float, float]:
    """The same for two departments, with their clearances."""
    apart_x = state.half_x[one] + state.half_x[other] + data.pairs[CLEAR_X, one, other]
    apart_y = state.half_y[one] + state.half_y[other] + data.pairs[CLEAR_Y, one, other]
    return apart_x - abs(state.x[one] - state.x[other]), apart_y - abs(state.y[one] - state.y[other])


@inline
def cell_at(hall: HallFacts, x: float, y: float) -> int:
    """The cell of `SearchData.cells` that holds that spot, or is nearest to it."""
    row = min(max(int(y * hall.cell_scale), 0), hall.cell_rows - 1)
    return int(row * hall.cell_columns + min(max(int(x * hall.cell_scale), 0), hall.cell_columns - 1))


@inline
def box_penetration(data: SearchData, state: LayoutState, department: int, box: int) -> tuple[float, float]:
    """The same as `penetration`, for a box of `Demands`."""
    demands = data.demands
    along_x = state.half_x[department] + demands.box_half_x[box] - abs(state.x[department] - demands.box_x[box])
    along_y = state.half_y[department] + demands.box_half_y[box] - abs(state.y[department] - demands.box_y[box])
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
