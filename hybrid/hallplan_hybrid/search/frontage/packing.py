"""Decoding: a lane's members keep their order and are pushed apart, along their road and past obstacles."""

from hallplan_hybrid.model.problem import DROP_OFF, PICK_UP
from hallplan_hybrid.search.free.records import FreeData, FreeState
from hallplan_hybrid.search.frontage.lanes import axis_of, centre_on, half_on, set_centre
from hallplan_hybrid.search.frontage.records import NO_LANE, Frontage
from hallplan_hybrid.search.kernels.geometry import gap_between, on_axis, past_obstacles, side_toward
from hallplan_hybrid.search.kernels.jit import inline, kernel, part
from hallplan_hybrid.search.kernels.records import EPSILON
from hallplan_hybrid.search.kernels.routes import station_offset
from hallplan_hybrid.search.kernels.rules.places import box_range, nearest_inside, room_range

# In metres: neighbours with less to spare than this follow each other when a gap is closed.
_CONTACT = 0.02


@inline
def plan_push(frontage: Frontage, lane: int, key: float, step: int, from_behind: bool, closes: bool) -> None:
    """Notes that a lane has changed at that key.

    Pushing starts at the first member from there on in the direction of the step, or else at the one behind it. If it
    `closes`, the first gap on the way is closed, by all who stand side by side beyond it.
    """
    if lane != NO_LANE:
        push = frontage.push_count
        frontage.push_lane[push] = lane
        frontage.push_key[push] = key
        frontage.push_step[push] = step
        frontage.push_from_behind[push] = from_behind
        frontage.push_closes[push] = closes
        frontage.push_count += 1


@inline
def _list_members(state: FreeState, frontage: Frontage, lane: int) -> int:
    count = 0
    for department in range(state.movable):
        if frontage.lane[department] == lane:
            place = count
            while place > 0 and frontage.key[frontage.members[place - 1]] > frontage.key[department]:
                frontage.members[place] = frontage.members[place - 1]
                place -= 1
            frontage.members[place] = department
            count += 1
    return count


@inline
def _range_in_lane(
    data: FreeData, state: FreeState, frontage: Frontage, department: int, lane: int
) -> tuple[float, float]:
    """The least and the greatest centre at which it is inside its boxes, and its stations are level with the road."""
    point = data.points[department]
    axis = axis_of(frontage, lane)
    low, high = room_range(data, state, department, axis)
    for inside in range(point.first_inside, point.inside_end):
        box = nearest_inside(data, state, department, inside)[0]
        least, most = box_range(data, state, department, data.boxes[box], axis)
        low, high = max(low, least), min(high, most)
    for station in (PICK_UP, DROP_OFF):
        if point.served >> station & 1:
            dx, dy = station_offset(point, state.orientation[department], station)
            offset = on_axis(axis, dx, dy)[0]
            low, high = max(low, frontage.low[lane] - offset), min(high, frontage.high[lane] - offset)
    if point.near_end > point.first_near:
        reach = half_on(state, department, axis) + data.demands.near_reach[point.first_near]
        low, high = max(low, frontage.low[lane] - reach), min(high, frontage.high[lane] + reach)
    return low, high


@kernel
def _sweep(
    data: FreeData,
    state: FreeState,
    frontage: Frontage,
    lane: int,
    count: int,
    rank: int,
    step: int,
    closings: int,
    last: int,
) -> float:
    """Pushes the members from that rank on, and returns the metres by which one would have overrun its range.

    Past the rank `last`, the first member that stays where it is ends the sweep.
    """
    axis = axis_of(frontage, lane)
    onward = side_toward(axis, step)
    overrun = 0.0
    previous = -1
    # Positions count in the direction of the step. The previous member was at the first, and is at the second.
    was_behind = 0.0
    behind = 0.0
    while 0 <= rank < count:
        department = frontage.members[rank]
        was = step * centre_on(state, department, axis)
        ahead = was
        if previous >= 0:
            spacing = half_on(state, previous, axis) + half_on(state, department, axis)
            spacing += gap_between(data, state, previous, department, onward)
            if was - was_behind - spacing > _CONTACT:
                closings -= 1
            is_drawn = closings >= 0 and (behind < was_behind or was - was_behind - spacing > _CONTACT)
            ahead = behind + spacing if is_drawn else max(was, behind + spacing)
        if state.share[department] < 1 or abs(ahead - was) > EPSILON / 8:
            low, high = _range_in_lane(data, state, frontage, department, lane)
            near, far = (low, high) if step > 0 else (-high, -low)
            ahead = step * past_obstacles(data, state, department, axis, step * max(ahead, near), step)
            overrun = max(overrun, ahead - far - EPSILON)
            ahead = min(ahead, far)
            set_centre(state, department, axis, step * ahead)
        elif step * (rank - last) > 0 and closings <= 0:
            break
        previous = department
        was_behind = was
        behind = ahead
        rank += step
    return overrun


@inline
def _first_rank(frontage: Frontage, count: int, push: int) -> int:
    step = frontage.push_step[push]
    rank = 0 if step > 0 else count - 1
    for _ in range(count - 1):
        if step * (frontage.key[frontage.members[rank]] - frontage.push_key[push]) >= 0:
            break
        rank += step
    if frontage.push_from_behind[push] and 0 <= rank - step < count:
        rank -= step
    return int(rank)


@part
def push_apart(data: FreeData, state: FreeState, frontage: Frontage) -> None:
    """Sweeps each changed lane one way, then back, and once more if that overran.

    Whoever does not fit then overlaps a neighbour or an obstacle, which is priced as any other breach.
    """
    for push in range(frontage.push_count):
        lane = frontage.push_lane[push]
        count = _list_members(state, frontage, lane)
        step = frontage.push_step[push]
        first = _first_rank(frontage, count, push)
        rank = first
        for sweep in range(3):
            closings = frontage.push_closes[push] if sweep == 0 else 0
            last = rank
            for place in range(count):
                is_further = (state.share[frontage.members[place]] < 1) & (step * (place - last) > 0)
                last = place if is_further else last
            overrun = _sweep(data, state, frontage, lane, count, rank, step, closings, last)
            if sweep and overrun == 0:
                break
            rank = first if overrun == 0 else (count - 1 if step > 0 else 0)
            step = -step
