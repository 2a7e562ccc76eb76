"""Moves of a department and its neighbours, within a lane or between two. `packing` then makes room for them."""

import math

from hallplan_hybrid.model.problem import DROP_OFF, PICK_UP
from hallplan_hybrid.search.free.records import FreeData, FreeState
from hallplan_hybrid.search.free.settling import turn_to_serve
from hallplan_hybrid.search.frontage.lanes import (
    axis_of,
    centre_on,
    close_up,
    depth_for,
    half_on,
    lane_near,
    lay_group,
    set_centre,
    set_depth,
    take_form,
    take_group,
)
from hallplan_hybrid.search.frontage.packing import plan_push
from hallplan_hybrid.search.frontage.records import (
    EXCHANGE,
    INSERT,
    MOST_IN_GROUP,
    MOVES,
    NO_LANE,
    RESHAPE,
    REVERSE,
    SHIFT,
    Frontage,
)
from hallplan_hybrid.search.kernels.geometry import on_axis
from hallplan_hybrid.search.kernels.jit import inline, kernel, part
from hallplan_hybrid.search.kernels.rng import below, either_way, step_size, uniform
from hallplan_hybrid.search.kernels.scoring import partner_of
from hallplan_hybrid.search.kernels.state import station_index, touch


@inline
def _group_size(state: FreeState) -> int:
    count = 1
    while count < MOST_IN_GROUP and uniform(state) < MOVES.longer_group:
        count += 1
    return count


@kernel
def _aim(data: FreeData, state: FreeState, department: int) -> tuple[float, float]:
    """A spot to move it to: by a target or a partner, near its own place, or anywhere in its limits."""
    point = data.points[department]
    demands = data.demands
    choice = uniform(state)
    guide = department
    spread = data.hall.spacing
    if point.within_end > point.first_within and uniform(state) < MOVES.to_target:
        within = point.first_within + below(state, point.within_end - point.first_within)
        first = demands.within_first_box[within]
        target = data.boxes[first + below(state, demands.within_box_end[within] - first)].department
        guide = target if target >= 0 else department
    elif choice < MOVES.to_partner:
        guide = partner_of(data, state, department)
    elif choice < MOVES.to_partner + MOVES.nearby:
        spread *= 2.5
    else:
        x = point.west + uniform(state) * (point.east - point.west)
        return x, point.south + uniform(state) * (point.north - point.south)
    x = state.x[guide] + spread * (2 * uniform(state) - 1)
    return x, state.y[guide] + spread * (2 * uniform(state) - 1)


@inline
def _insert(data: FreeData, state: FreeState, frontage: Frontage, department: int) -> None:
    x, y = _aim(data, state, department)
    lane = lane_near(data, state, frontage, x, y, data.hall.spacing)
    along = min(max(on_axis(axis_of(frontage, lane), x, y)[0], frontage.low[lane]), frontage.high[lane])
    left = frontage.lane[department]
    hole = frontage.key[department]
    count = take_group(state, frontage, 0, department, either_way(state), _group_size(state))
    if uniform(state) < MOVES.close:
        plan_push(frontage, left, hole, either_way(state), True, True)
    lay_group(data, state, frontage, 0, count, lane, along, along, 0)
    abuts = uniform(state) < MOVES.abut_inserted
    plan_push(frontage, lane, along, either_way(state), abuts, abuts)


@inline
def _nearest_department(state: FreeState, department: int, x: float, y: float) -> int:
    nearest = department
    least = math.inf
    for other in range(state.movable):
        distance = abs(state.x[other] - x) + abs(state.y[other] - y)
        if distance < least and other != department:
            nearest = other
            least = distance
    return nearest


@kernel
def _exchange(data: FreeData, state: FreeState, frontage: Frontage, one: int) -> None:
    """Two groups take each other's places. One that stands in no lane takes the nearest."""
    x, y = _aim(data, state, one)
    other = _nearest_department(state, one, x, y)
    if other == one:
        return
    steps = either_way(state), either_way(state)
    touch(state, other)
    counts = (
        take_group(state, frontage, 0, one, steps[0], _group_size(state)),
        take_group(state, frontage, 1, other, steps[1], _group_size(state)),
    )
    for group in range(2):
        first = frontage.groups[group * MOST_IN_GROUP]
        lane = frontage.old_lane[first]
        if lane == NO_LANE:
            lane = lane_near(data, state, frontage, state.old_x[first], state.old_y[first], data.hall.spacing)
        axis = axis_of(frontage, lane)
        key = on_axis(axis, state.old_x[first], state.old_y[first])[0]
        start = key - steps[group] * on_axis(axis, state.old_half_x[first], state.old_half_y[first])[0]
        lay_group(data, state, frontage, 1 - group, counts[1 - group], lane, key, start, steps[group])
        abuts = uniform(state) < MOVES.abut_exchanged
        plan_push(frontage, lane, key, steps[group], abuts, abuts or uniform(state) < MOVES.close)


@inline
def _shift(data: FreeData, state: FreeState, frontage: Frontage, department: int) -> None:
    """Along its lane: up to its neighbour, level with a partner's station, or a little way. Others may follow it."""
    lane = frontage.lane[department]
    axis = axis_of(frontage, lane)
    key = frontage.key[department]
    choice = uniform(state)
    step = either_way(state)
    if choice < MOVES.to_neighbour:
        plan_push(frontage, lane, key, step, True, True)
        return
    length = step * data.hall.spacing * step_size(state)
    if choice < MOVES.to_neighbour + MOVES.to_station:
        station = below(state, 2)
        ours = station_index(state, department, station)
        theirs = station_index(state, partner_of(data, state, department), PICK_UP + DROP_OFF - station)
        dx, dy = state.station_x[theirs] - state.station_x[ours], state.station_y[theirs] - state.station_y[ours]
        length = on_axis(axis, dx, dy)[0]
    set_centre(state, department, axis, key + length)
    plan_push(frontage, lane, key, -1 if length > 0 else 1, False, uniform(state) < MOVES.close)


@inline
def _reverse(data: FreeData, state: FreeState, frontage: Frontage, department: int) -> None:
    """A few neighbours stand in the opposite order."""
    lane = frontage.lane[department]
    axis = axis_of(frontage, lane)
    step = either_way(state)
    key = frontage.key[department]
    count = take_group(state, frontage, 0, department, step, min(1 + _group_size(state), MOST_IN_GROUP))
    last = frontage.groups[count - 1]
    ends = key - step * half_on(state, department, axis) + frontage.key[last] + step * half_on(state, last, axis)
    keys = key + frontage.key[last]
    for rank in range(count):
        member = frontage.groups[rank]
        set_centre(state, member, axis, ends - centre_on(state, member, axis))
        frontage.key[member] = keys - frontage.key[member]
    abuts = uniform(state) < MOVES.abut_exchanged
    plan_push(frontage, lane, frontage.key[last], step, abuts, abuts)


@inline
def _reshape(data: FreeData, state: FreeState, frontage: Frontage, department: int) -> None:
    """It takes another shape or orientation, and keeps one end where it is."""
    point = data.points[department]
    lane = frontage.lane[department]
    axis = axis_of(frontage, lane)
    key = frontage.key[department]
    step = either_way(state)
    start = key - step * half_on(state, department, axis)
    if not point.area:
        turn_to_serve(point, state, department, frontage.side[lane])
    else:
        most = depth_for(data, state, frontage, department, lane)
        depth = 2 * half_on(state, department, 1 - axis) * math.exp(either_way(state) * step_size(state))
        set_depth(data, state, department, axis, min(depth, most))
    set_centre(state, department, axis, start + step * half_on(state, department, axis))
    close_up(data, state, frontage, department, lane)
    plan_push(frontage, lane, key, step, False, uniform(state) < MOVES.close)


@inline
def _transplant(data: FreeData, state: FreeState, frontage: Frontage, department: int) -> None:
    """Both sides of a stretch of road change places with those of another, or are turned end for end.

    Departments that trade with each other gather along one road, and could not leave it one by one.
    """
    here = frontage.lane[department]
    there = frontage.lane[below(state, state.movable)]
    if there == NO_LANE or uniform(state) < MOVES.to_any_road:
        there = below(state, frontage.lane_count)
    axis = axis_of(frontage, here)
    if axis != axis_of(frontage, there) or not frontage.depth[there]:
        there = here
    is_one_road = there == here or there == frontage.opposite[here]
    low, high = frontage.low[here], frontage.high[here]
    if uniform(state) < MOVES.stretch:
        other_end = low + (3 * uniform(state) - 1) * (high - low)
        low = max(low, min(frontage.key[department], other_end))
        high = min(high, max(frontage.key[department], other_end))
    is_mirrored = there == here or uniform(state) < MOVES.mirrored
    for member in range(state.movable):
        lane = frontage.lane[member]
        point = data.points[member]
        if lane == NO_LANE or point.inside_end > point.first_inside or not low <= frontage.key[member] <= high:
            continue
        for source, target in ((here, there), (there, here)):
            if lane == source or lane == frontage.opposite[source]:
                frontage.lane[member] = target if lane == source else frontage.opposite[target]
                if is_mirrored:
                    frontage.key[member] = low + high - frontage.key[member]
                touch(state, member)
                take_form(data, state, frontage, member, frontage.lane[member])
                set_centre(state, member, axis, frontage.key[member])
                close_up(data, state, frontage, member, frontage.lane[member])
                break
    lanes = here, frontage.opposite[here], there, frontage.opposite[there]
    for place in range(2 if is_one_road else 4):
        plan_push(frontage, lanes[place], (low + high) / 2, either_way(state), False, False)


@part
def rearrange(data: FreeData, state: FreeState, frontage: Frontage, department: int, operator: int) -> None:
    """Makes one move of that kind as the trial. A department that is in no lane can only enter one."""
    if operator == EXCHANGE:
        _exchange(data, state, frontage, department)
    elif operator == INSERT or frontage.lane[department] == NO_LANE:
        _insert(data, state, frontage, department)
    elif operator == SHIFT:
        _shift(data, state, frontage, department)
    elif operator == REVERSE:
        _reverse(data, state, frontage, department)
    elif operator == RESHAPE:
        _reshape(data, state, frontage, department)
    else:
        _transplant(data, state, frontage, department)
