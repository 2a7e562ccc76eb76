"""Moves of the designed roads, which may take their departments along. `making_way` then clears the roads."""

import math

from hallplan_hybrid.search.aisle_design.records import ADD, DROP, MOVE_END, PART, REPLACE, ROADS, SHIFT, Design, Road
from hallplan_hybrid.search.aisle_design.roads import (
    NO_ROAD,
    crosses,
    designed,
    end_of,
    free_range,
    free_slot,
    is_at,
    set_end,
    spans,
)
from hallplan_hybrid.search.data.aisle_genes import TWO_WAY
from hallplan_hybrid.search.free.records import FreeData, FreeState
from hallplan_hybrid.search.frontage.lanes import axis_of, centre_on, half_on, set_centre
from hallplan_hybrid.search.frontage.records import NO_LANE, Frontage
from hallplan_hybrid.search.kernels.geometry import edge_of, on_axis, outward, space_on
from hallplan_hybrid.search.kernels.jit import inline, kernel, part
from hallplan_hybrid.search.kernels.rng import below, either_way, step_size, uniform
from hallplan_hybrid.search.kernels.state import touch


@inline
def rounded(design: Design, value: float) -> float:
    """To the grain."""
    return float(math.floor(value / design.facts.grain + 0.5) * design.facts.grain)


@kernel
def _draw_road(state: FreeState, design: Design, first: int) -> int:
    """One of those in use, from that place on."""
    chosen = NO_ROAD
    count = 0
    for place in range(first, len(design.roads)):
        if design.roads[place].is_used:
            count += 1
            chosen = place if below(state, count) == 0 else chosen
    return chosen


@inline
def _reach_to(road: Road, along: float) -> None:
    road.low = min(road.low, along)
    road.high = max(road.high, along)


@inline
def _little_way(data: FreeData, state: FreeState, design: Design) -> float:
    return either_way(state) * rounded(design, design.facts.grain + 0.5 * data.hall.spacing * step_size(state))


@kernel
def shift_road(state: FreeState, frontage: Frontage, design: Design, place: int, shift: float, carries: bool) -> None:
    """Sideways. The roads that meet it go on meeting it."""
    kept = design.kept[place]
    line = kept.line + shift
    design.roads[place].line = line
    for number in designed(design):
        if crosses(kept, design.kept[number]):
            other = design.roads[number]
            if is_at(design.kept[number].low, kept.line):
                other.low = line
            elif is_at(design.kept[number].high, kept.line):
                other.high = line
            else:
                _reach_to(other, line)
    for department in range(state.movable if carries else 0):
        if frontage.lane[department] >> 1 == place:
            set_centre(state, department, 1 - kept.axis, centre_on(state, department, 1 - kept.axis) + shift)


@inline
def _guide_line(data: FreeData, state: FreeState, design: Design, road: Road) -> float:
    """The line of a dock or of a parallel road, more likely a near one."""
    line = road.line
    least = math.inf
    for guide in range(data.hall.movable, data.hall.points + len(design.roads)):
        if guide < data.hall.points:
            at = on_axis(road.axis, data.points[guide].x, data.points[guide].y)[1]
            is_guide = data.points[guide].length == 0
        else:
            other = design.roads[guide - data.hall.points]
            at = other.line
            is_guide = other.is_used > 0 and other.axis == road.axis and not spans(road, (other.low + other.high) / 2)
        distance = abs(at - road.line) * uniform(state)
        if is_guide and 0 < distance < least:
            line = at
            least = distance
    return line


@inline
def _shift(data: FreeData, state: FreeState, frontage: Frontage, design: Design, place: int) -> None:
    road = design.roads[place]
    choice = uniform(state)
    shift = _little_way(data, state, design)
    if choice < ROADS.align:
        shift = _guide_line(data, state, design, road) - road.line
    elif choice < ROADS.align + ROADS.far:
        shift = rounded(design, 2 * data.hall.spacing * (2 * uniform(state) - 1))
    onward = 1 if shift > 0 else -1
    design.facts.push[1 - road.axis] = -onward if uniform(state) < ROADS.hop else onward
    shift_road(state, frontage, design, place, shift, uniform(state) < design.facts.carry)


@inline
def _is_level_with_a_dock(data: FreeData, road: Road) -> bool:
    for dock in range(data.hall.movable, data.hall.points):
        if is_at(on_axis(road.axis, data.points[dock].x, data.points[dock].y)[1], road.line):
            return True
    return False


@inline
def _shift_part(data: FreeData, state: FreeState, frontage: Frontage, design: Design, place: int) -> None:
    """A road goes sideways with all that lies beyond it, which opens or closes the floor behind it alone."""
    axis = 1 - design.roads[place].axis
    sign = either_way(state)
    cut = sign * design.roads[place].line - data.hall.spacing * uniform(state)
    if uniform(state) < ROADS.whole:
        cut = -math.inf
    shift = _little_way(data, state, design)
    stays = uniform(state) < ROADS.stay
    design.facts.push[axis] = 1 if shift > 0 else -1
    for number in designed(design):
        road = design.roads[number]
        goes = road.is_used and road.axis != axis and sign * road.line >= cut
        if goes and not (stays and _is_level_with_a_dock(data, road)):
            shift_road(state, frontage, design, number, shift, True)
    for department in range(state.movable):
        lane = frontage.lane[department]
        centre = centre_on(state, department, axis)
        if sign * centre >= cut and (lane == NO_LANE or axis_of(frontage, lane) == axis):
            set_centre(state, department, axis, centre + shift)


@kernel
def _next_road(data: FreeData, design: Design, road: Road, start: float, step: int) -> int:
    """The first one across its line, past `start` in that direction. A designed one may stop a little short of it."""
    found = NO_ROAD
    least = math.inf
    for number in range(len(design.roads)):
        other = design.roads[number]
        ahead = step * (other.line - start)
        short = max(other.low - road.line, road.line - other.high)
        is_there = spans(other, road.line) or (number >= design.facts.given and short < 2 * data.hall.spacing)
        if other.is_used and other.axis != road.axis and is_there and design.facts.grain / 2 < ahead < least:
            found = number
            least = ahead
    return found


@kernel
def _lead_on(data: FreeData, design: Design, road: Road, step: int) -> bool:
    """Takes an end on to the next road, and returns whether there is one."""
    number = _next_road(data, design, road, end_of(road, step), step)
    if number == NO_ROAD:
        return False
    set_end(road, step, design.roads[number].line)
    if number >= design.facts.given:
        _reach_to(design.roads[number], road.line)
    return True


@kernel
def _lengthen(data: FreeData, design: Design, road: Road, step: int, length: float) -> None:
    """As far as the floor allows. It stops short of a wall, unless it has a dock to reach there."""
    end = end_of(road, step)
    low, high = free_range(data, design, road, end)
    if not _is_level_with_a_dock(data, road):
        low = max(low, data.hall.floor[road.axis] + data.hall.half_vehicle)
        high = min(high, data.hall.floor[road.axis + 2] - data.hall.half_vehicle)
    if low <= high:
        set_end(road, step, min(max(rounded(design, end + step * length), low), high))


@inline
def _move_end(data: FreeData, state: FreeState, design: Design, place: int) -> None:
    road = design.roads[place]
    step = either_way(state)
    choice = uniform(state)
    if choice < ROADS.to_next and _lead_on(data, design, road, step):
        return
    if choice > 1 - ROADS.to_last:
        last = _next_road(data, design, road, end_of(road, step), -step)
        if last != NO_ROAD and crosses(road, design.roads[last]):
            set_end(road, step, design.roads[last].line)
            return
    design.facts.push[road.axis] = -step
    _lengthen(data, design, road, step, data.hall.spacing * (3 * uniform(state) - 1.2))


@inline
def _draw_served(data: FreeData, state: FreeState) -> int:
    """A point, and most likely one that breaks a rule by itself."""
    point = below(state, data.hall.points)
    for _ in range(data.hall.points):
        if point >= state.movable:
            if state.road_excess:
                break
        elif state.own_excess[point] > 0:
            break
        point = below(state, data.hall.points)
    return point


@inline
def _run_along_front(data: FreeData, state: FreeState, design: Design, road: Road) -> None:
    """Past a department on a side from which it can be served, or through a dock, and on to the next road."""
    point = _draw_served(data, state)
    side = below(state, 4)
    for _ in range(3):
        side = side if data.points[point].facing[side] >> state.orientation[point] & 1 else (side + 1) & 3
    road.axis = 1 - (side & 1)
    road.line = edge_of(state, point, side)
    if data.points[point].length:
        road.line += outward(side) * (space_on(data, state, point, side) + road.width / 2)
    road.low = centre_on(state, point, road.axis) - half_on(state, point, road.axis)
    road.high = centre_on(state, point, road.axis) + half_on(state, point, road.axis)
    step = either_way(state)
    if not _lead_on(data, design, road, step) or design.facts.no_dead_ends:
        _lead_on(data, design, road, -step)


@inline
def _branch_off(data: FreeData, state: FreeState, frontage: Frontage, design: Design, road: Road, base: int) -> None:
    """From a road, most often between two of its departments: to the next road, or as a spur."""
    trunk = design.roads[base]
    step = either_way(state)
    road.axis = 1 - trunk.axis
    road.line = trunk.low + uniform(state) * (trunk.high - trunk.low)
    road.low = trunk.line
    road.high = trunk.line
    line = road.line
    for department in range(state.movable):
        is_member = frontage.lane[department] == 2 * base + (step > 0)
        if is_member and abs(frontage.key[department] - line) < half_on(state, department, trunk.axis):
            side = trunk.axis + 2 * (line > frontage.key[department])
            onward = outward(side)
            road.line = edge_of(state, department, side)
            road.line += onward * (space_on(data, state, department, side) + road.width / 2 + design.facts.grain / 2)
            design.facts.push[trunk.axis] = int(onward)
    road.line = rounded(design, road.line)
    if base >= design.facts.given:
        _reach_to(trunk, road.line)
    if (design.facts.no_dead_ends or uniform(state) < ROADS.through) and _lead_on(data, design, road, step):
        return
    _lengthen(data, design, road, step, road.width + 3 * data.hall.spacing * uniform(state))


@inline
def _add(data: FreeData, state: FreeState, frontage: Frontage, design: Design) -> None:
    base = _draw_road(state, design, 0)
    slot = free_slot(design)
    if slot == NO_ROAD:
        return
    road = design.roads[slot]
    road.way = TWO_WAY
    road.width = design.facts.width
    if base == NO_ROAD or uniform(state) < ROADS.along_front:
        _run_along_front(data, state, design, road)
    else:
        _branch_off(data, state, frontage, design, road, base)
    road.is_used = 1


@part
def move_roads(data: FreeData, state: FreeState, frontage: Frontage, design: Design, kind: int) -> None:
    """Makes one move of that kind as the trial."""
    design.facts.push[0] = 0
    design.facts.push[1] = 0
    place = _draw_road(state, design, design.facts.given)
    if place != NO_ROAD:
        if kind == SHIFT:
            _shift(data, state, frontage, design, place)
        elif kind == PART:
            _shift_part(data, state, frontage, design, place)
        elif kind == MOVE_END:
            _move_end(data, state, design, place)
        elif kind in (DROP, REPLACE):
            design.roads[place].is_used = 0
            for department in range(state.movable):
                if frontage.lane[department] >> 1 == place:
                    touch(state, department)
                    frontage.lane[department] = NO_LANE
    if kind in (ADD, REPLACE):
        _add(data, state, frontage, design)
