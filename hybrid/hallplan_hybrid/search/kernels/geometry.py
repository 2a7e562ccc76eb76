"""A department beside what does not move: obstacles, aisles, and its place in the current layout."""

import math

from hallplan_hybrid.search.kernels.jit import inline, kernel
from hallplan_hybrid.search.kernels.records import CLEAR_X, CLEAR_Y, EPSILON, Record, SearchData
from hallplan_hybrid.search.kernels.rng import below, either_way, step_size, uniform
from hallplan_hybrid.search.kernels.state import orient, reshape


@inline
def penetration(data: SearchData, state: Record, department: int, obstacle: Record) -> tuple[float, float]:
    """How far it must move along x, or else along y, to be clear. It is clear if either is 0 or less."""
    along_x = state.half_x[department] + obstacle.half_x - abs(state.x[department] - obstacle.x)
    along_y = state.half_y[department] + obstacle.half_y - abs(state.y[department] - obstacle.y)
    if obstacle.department >= 0:
        along_x += data.pairs[CLEAR_X, department, obstacle.department]
        along_y += data.pairs[CLEAR_Y, department, obstacle.department]
    return along_x, along_y


@inline
def pair_penetration(data: SearchData, state: Record, one: int, other: int) -> tuple[float, float]:
    """The same for two departments, with their clearances."""
    apart_x = state.half_x[one] + state.half_x[other] + data.pairs[CLEAR_X, one, other]
    apart_y = state.half_y[one] + state.half_y[other] + data.pairs[CLEAR_Y, one, other]
    return apart_x - abs(state.x[one] - state.x[other]), apart_y - abs(state.y[one] - state.y[other])


@inline
def cell_at(hall: Record, x: float, y: float) -> int:
    row = min(max(int(y * hall.cell_scale), 0), hall.cell_rows - 1)
    return int(row * hall.cell_columns + min(max(int(x * hall.cell_scale), 0), hall.cell_columns - 1))


@kernel
def nearest_aisle(data: SearchData, state: Record, department: int) -> tuple[int, float]:
    """Its place among the obstacles, and the larger of the two gaps to it."""
    nearest = data.hall.first_aisle
    least = math.inf
    for place in range(data.hall.first_aisle, data.hall.first_aisle + data.hall.aisle_count):
        along_x, along_y = penetration(data, state, department, data.obstacles[place])
        if -min(along_x, along_y) < least:
            nearest = place
            least = -min(along_x, along_y)
    return nearest, least


@inline
def access_excess(data: SearchData, state: Record, department: int) -> float:
    if not data.points[department].needs_access:
        return 0.0
    beyond = nearest_aisle(data, state, department)[1] - data.hall.aisle_reach
    return float(beyond) if beyond > data.hall.tolerance else 0.0


@inline
def is_moved(point: Record, x: float, y: float, half_x: float, half_y: float, orientation: int) -> bool:
    """Whether that differs from its place in the current layout. A new department has none.

    This is stricter than the rule, whose tolerance annealing would use to nudge departments for nothing.
    """
    shift = max(abs(x - point.current_x), abs(y - point.current_y))
    growth = 2 * max(abs(half_x - point.current_half_x), abs(half_y - point.current_half_y))
    return bool(point.has_current and (max(shift, growth) > EPSILON or orientation != point.current_orientation))


@inline
def stays(data: SearchData, state: Record, department: int) -> bool:
    point = data.points[department]
    x = state.x[department]
    y = state.y[department]
    moved = is_moved(point, x, y, state.half_x[department], state.half_y[department], state.orientation[department])
    return bool(point.has_current and not moved)


@kernel
def vary_form(data: SearchData, state: Record, department: int) -> None:
    """Give it another shape or orientation, if it has any."""
    point = data.points[department]
    orientation = state.orientation[department]
    if point.area and uniform(state) < 0.15:
        reshape(point, state, department, state.half_y[department])
    elif point.area:
        reshape(point, state, department, state.half_x[department] * math.exp(either_way(state) * step_size(state)))
    else:
        orient(state, department, orientation ^ (1 + below(state, 3) if point.turns == 3 else point.turns))
