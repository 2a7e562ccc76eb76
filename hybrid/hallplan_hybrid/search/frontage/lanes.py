"""Which lane a department stands in, who its neighbours are there, and how it is put into one."""

import math

from hallplan_hybrid.search.free.records import FreeData, FreeState
from hallplan_hybrid.search.free.settling import enter_nearest_boxes, keep_inside, turn_to_serve
from hallplan_hybrid.search.frontage.records import MOST_IN_GROUP, MOVES, NO_LANE, Frontage
from hallplan_hybrid.search.kernels.geometry import edge_of, gap_between, on_axis, outward, side_toward, space_on
from hallplan_hybrid.search.kernels.jit import inline, kernel
from hallplan_hybrid.search.kernels.records import X
from hallplan_hybrid.search.kernels.rng import below, either_way, uniform
from hallplan_hybrid.search.kernels.state import orient, reshape, touch

# In spacings: how far a department can stand back from the road and still belong to its lane.
_SETBACK = 0.4
# The keys of a group's members lie this far apart, so that no other member can rank between them.
_KEY_STEP = 1e-7


@inline
def axis_of(frontage: Frontage, lane: int) -> int:
    """The one that it runs along."""
    return int(1 - (frontage.side[lane] & 1))


@inline
def centre_on(state: FreeState, department: int, axis: int) -> float:
    """Its centre along that axis."""
    return on_axis(axis, state.x[department], state.y[department])[0]


@inline
def half_on(state: FreeState, department: int, axis: int) -> float:
    """Half of its side along that axis."""
    return on_axis(axis, state.half_x[department], state.half_y[department])[0]


@inline
def set_centre(state: FreeState, department: int, axis: int, centre: float) -> None:
    """Shifts it as a part of the trial."""
    touch(state, department)
    if axis == X:
        state.x[department] = centre
    else:
        state.y[department] = centre


@kernel
def find_lane(data: FreeData, state: FreeState, frontage: Frontage, department: int) -> None:
    """Gives a kept department the nearest lane that it faces, and its key. A wall or a zone may hold it far back."""
    point = data.points[department]
    found = NO_LANE
    least = math.inf if point.inside_end > point.first_inside else _SETBACK * data.hall.spacing
    for lane in range(frontage.lane_count):
        side = frontage.side[lane]
        centre = centre_on(state, department, axis_of(frontage, lane))
        faces_it = point.facing[side] >> state.orientation[department] & 1
        if faces_it and frontage.low[lane] <= centre <= frontage.high[lane]:
            gap = outward(side) * (frontage.edge[lane] - edge_of(state, department, side))
            setback = abs(gap - space_on(data, state, department, side))
            if gap > -half_on(state, department, side & 1) and setback < least:
                found = lane
                least = setback
                frontage.key[department] = centre
    frontage.lane[department] = found
    frontage.old_lane[department] = found


@kernel
def lane_near(data: FreeData, state: FreeState, frontage: Frontage, x: float, y: float, blur: float) -> int:
    """The lane whose edge is nearest to a spot, when up to `blur` metres are added to each one's distance."""
    nearest = 0
    least = math.inf
    for lane in range(frontage.lane_count):
        along, across = on_axis(axis_of(frontage, lane), x, y)
        distance = abs(across - frontage.edge[lane]) + max(frontage.low[lane] - along, along - frontage.high[lane], 0.0)
        if distance < least:
            distance += blur * uniform(state)
            if distance < least:
                nearest = lane
                least = distance
    return nearest


@kernel
def take_group(state: FreeState, frontage: Frontage, group: int, first: int, step: int, wanted: int) -> int:
    """Lists a department and its next neighbours that way as that group, and returns how many there are."""
    start = group * MOST_IN_GROUP
    lane = frontage.lane[first]
    frontage.groups[start] = first
    touch(state, first)
    for count in range(1, 1 if lane == NO_LANE else wanted):
        behind = step * frontage.key[frontage.groups[start + count - 1]]
        following = -1
        least = math.inf
        for other in range(state.movable):
            if frontage.lane[other] == lane and behind < step * frontage.key[other] < least:
                following = other
                least = step * frontage.key[other]
        if following < 0 or state.share[following] < 1:
            return count
        frontage.groups[start + count] = following
        touch(state, following)
    return 1 if lane == NO_LANE else wanted


@inline
def set_depth(data: FreeData, state: FreeState, department: int, axis: int, depth: float) -> None:
    """Gives a department that has an area the nearest shape with that side across the axis."""
    point = data.points[department]
    reshape(point, state, department, point.area / depth / 2 if axis == X else depth / 2)


@inline
def depth_for(data: FreeData, state: FreeState, frontage: Frontage, department: int, lane: int) -> float:
    """The most that the lane leaves to its footprint."""
    side = frontage.side[lane]
    spaces = space_on(data, state, department, side) + space_on(data, state, department, side ^ 2)
    return float(max(frontage.depth[lane] - spaces, 1e-3))


@kernel
def take_form(data: FreeData, state: FreeState, frontage: Frontage, department: int, lane: int) -> None:
    """Turns or reshapes it for a lane, in which it is to face the road as it did in its last."""
    point = data.points[department]
    side = frontage.side[lane]
    last = frontage.old_lane[department]
    axis = axis_of(frontage, lane)
    if point.area:
        depth = 2 * half_on(state, department, 1 - axis if last == NO_LANE else frontage.side[last] & 1)
        most = depth_for(data, state, frontage, department, lane)
        set_depth(data, state, department, axis, most if uniform(state) < MOVES.full_depth else min(depth, most))
        return
    orientation = state.old_orientation[department]
    if last != NO_LANE:
        orientation = (orientation + side - frontage.side[last]) & (point.turns | 1)
    if point.facing[side] >> orientation & 1 and (last != NO_LANE or point.served) and uniform(state) < MOVES.same_face:
        orient(state, department, orientation)
    else:
        turn_to_serve(point, state, department, side)


@kernel
def close_up(data: FreeData, state: FreeState, frontage: Frontage, department: int, lane: int) -> None:
    """Brings its working space to the edge of the road, as far as its walls and zones allow."""
    side = frontage.side[lane]
    reach = space_on(data, state, department, side) + half_on(state, department, side & 1)
    set_centre(state, department, side & 1, frontage.edge[lane] - outward(side) * reach)
    point = data.points[department]
    if point.inside_end > point.first_inside:
        enter_nearest_boxes(data, state, department)
    keep_inside(data, state, department)


@kernel
def lay_group(
    data: FreeData,
    state: FreeState,
    frontage: Frontage,
    group: int,
    count: int,
    lane: int,
    key: float,
    start: float,
    step: int,
) -> None:
    """Puts a group into a lane at that key, side by side that way from `start`, in its order or the opposite one.

    With a step of 0, the first stands with its centre on `start`.
    """
    axis = axis_of(frontage, lane)
    is_centred = step == 0
    if is_centred:
        step = either_way(state)
    is_backward = count > 1 and below(state, 2) == 0
    previous = -1
    for rank in range(count):
        department = frontage.groups[group * MOST_IN_GROUP + (count - 1 - rank if is_backward else rank)]
        take_form(data, state, frontage, department, lane)
        half = half_on(state, department, axis)
        if previous >= 0:
            start += step * gap_between(data, state, previous, department, side_toward(axis, step))
        elif is_centred:
            start -= step * half
        set_centre(state, department, axis, start + step * half)
        close_up(data, state, frontage, department, lane)
        start += 2 * step * half
        frontage.lane[department] = lane
        frontage.key[department] = key + step * rank * _KEY_STEP
        previous = department
