"""Where one department may stand: inside its boxes, off the obstacles, and near its targets."""

import math

from hallplan_hybrid.search.kernels.geometry import (
    edge_of,
    limit_on,
    more,
    near_excess,
    near_spot,
    on_axis,
    outward,
    penetration,
    space_on,
)
from hallplan_hybrid.search.kernels.jit import inline, kernel
from hallplan_hybrid.search.kernels.records import EAST, NORTH, SOUTH, WEST, Box, LayoutState, SearchData, X, Y


@inline
def room_range(data: SearchData, state: LayoutState, department: int, axis: int) -> tuple[float, float]:
    """The least and the greatest centre that its walls and its own zone allow."""
    half = on_axis(axis, state.half_x[department], state.half_y[department])[0]
    return limit_on(data, state, department, axis) + half, limit_on(data, state, department, axis + 2) - half


@inline
def box_range(data: SearchData, state: LayoutState, department: int, box: Box, axis: int) -> tuple[float, float]:
    """The same for a box of an `Inside`."""
    half = on_axis(axis, state.half_x[department], state.half_y[department])[0]
    low, high = box.edge[axis] + half, box.edge[axis + 2] - half
    if box.side >= 0 and box.side & 1 == axis:
        gap = more(box.reach, space_on(data, state, department, box.side))
        # No gap can be smaller, since the margin and the space must be kept too.
        at = (high if box.side >= EAST else low) - outward(box.side) * gap
        return at, at
    return low, high


@kernel
def nearest_inside(data: SearchData, state: LayoutState, department: int, inside: int) -> tuple[int, float]:
    """Of that entry's boxes the one that the shortest shift leads into, and the metres of that shift."""
    demands = data.demands
    nearest = demands.inside_first_box[inside]
    least = math.inf
    for box in range(demands.inside_first_box[inside], demands.inside_box_end[inside]):
        shift = 0.0
        for axis in range(2):
            low, high = box_range(data, state, department, data.boxes[box], axis)
            centre = on_axis(axis, state.x[department], state.y[department])[0]
            outside = more(low - centre, centre - high)
            if outside > data.hall.tolerance:
                shift += outside
        if shift < least:
            nearest = box
            least = shift
    return int(nearest), least


@kernel
def enter_box(data: SearchData, state: LayoutState, department: int, box: int) -> None:
    """Shifts a department that the trial has touched into a box of an `Inside`."""
    low, high = box_range(data, state, department, data.boxes[box], X)
    state.x[department] = min(max(state.x[department], low), high)
    low, high = box_range(data, state, department, data.boxes[box], Y)
    state.y[department] = min(max(state.y[department], low), high)


@kernel
def own_excess(data: SearchData, state: LayoutState, department: int) -> float:
    """Past walls and zone, into obstacles, and out of reach of what it must be near."""
    x = state.x[department]
    y = state.y[department]
    tolerance = data.hall.tolerance
    excess = near_excess(data, state, department)
    west, east = room_range(data, state, department, X)
    south, north = room_range(data, state, department, Y)
    for outside in (more(west - x, x - east), more(south - y, y - north)):
        excess += outside if outside > tolerance else 0.0
    for place in near_spot(data, x, y):
        along_x, along_y = penetration(data, state, department, data.obstacles[data.cells[place]])
        excess += min(along_x, along_y) if min(along_x, along_y) > tolerance else 0.0
    return excess


@inline
def _target_edge(state: LayoutState, target: Box, side: int) -> float:
    return edge_of(state, target.department, side) if target.department >= 0 else float(target.edge[side])


@kernel
def within_excess(data: SearchData, state: LayoutState, within: int) -> float:
    """The metres by which that entry's department is too far from its nearest target."""
    demands = data.demands
    member = demands.within_member[within]
    west, east = edge_of(state, member, WEST), edge_of(state, member, EAST)
    south, north = edge_of(state, member, SOUTH), edge_of(state, member, NORTH)
    least = math.inf
    for box in range(demands.within_first_box[within], demands.within_box_end[within]):
        target = data.boxes[box]
        if target.department != member:
            gap_x = more(_target_edge(state, target, WEST) - east, west - _target_edge(state, target, EAST))
            gap_y = more(_target_edge(state, target, SOUTH) - north, south - _target_edge(state, target, NORTH))
            least = min(least, more(gap_x, 0.0) + more(gap_y, 0.0))
    excess: float = least - demands.within_distance[within]
    return excess if excess > data.hall.tolerance else 0.0
