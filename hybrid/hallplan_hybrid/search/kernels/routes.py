"""The length of a flow between stations, under any metric. Plain problems take the shorter way in `scoring`.

Each point keeps two copies of its stations, the kept one and the trial's, and `state.slot` says which is the kept
one. Along aisles a station is the nearest stretch and the place where it joins it; ties keep several.
"""

import math

from hallplan_hybrid.model.problem import TOLERANCE, Metric
from hallplan_hybrid.search.kernels.jit import inline, kernel
from hallplan_hybrid.search.kernels.records import (
    DROP_OFF,
    MAX_JOINS,
    PICK_UP,
    HallFacts,
    LayoutState,
    PointFacts,
    SearchData,
)

EUCLIDEAN = Metric.EUCLIDEAN.value
AISLES = Metric.AISLES.value


@inline
def station_offset(point: PointFacts, orientation: int, station: int) -> tuple[float, float]:
    """From the centre, as the department is turned."""
    dx, dy = (point.pick_x, point.pick_y) if station == PICK_UP else (point.drop_x, point.drop_y)
    dx, dy = (-dy, dx) if orientation & 1 else (dx, dy)
    return (-dx, -dy) if orientation & 2 else (dx, dy)


@inline
def _directed(hall: HallFacts, dx: float, dy: float) -> float:
    return float(hall.rate_x * abs(dx) + hall.drift_x * dx + hall.rate_y * abs(dy) + hall.drift_y * dy)


@inline
def _index(point: int, slot: int, station: int) -> int:
    return 4 * point + 2 * slot + station


@inline
def _locate_stations(data: SearchData, state: LayoutState, point: int) -> None:
    for station in range(2):
        at = _index(point, 1 - state.slot[point], station)
        dx, dy = station_offset(data.points[point], state.orientation[point], station)
        x = state.x[point] + dx
        y = state.y[point] + dy
        least = math.inf
        joins = 0
        for place in range(len(data.stretches)):
            stretch = data.stretches[place]
            join_x, join_y = min(max(x, stretch.west), stretch.east), min(max(y, stretch.south), stretch.north)
            distance = abs(join_x - x) + abs(join_y - y)
            if distance < least - TOLERANCE:
                joins = 0
            if distance <= least + TOLERANCE and joins < MAX_JOINS:
                join = at * MAX_JOINS + joins
                state.join_x[join] = join_x
                state.join_y[join] = join_y
                state.join_stretch[join] = place
                least = min(least, distance)
                joins += 1
        state.station_x[at] = x
        state.station_y[at] = y
        state.joins[at] = joins


@inline
def _ride(data: SearchData, state: LayoutState, on: int, off: int) -> float:
    """From one join to another, along the aisles."""
    hall = data.hall
    first = data.stretches[state.join_stretch[on]]
    last = data.stretches[state.join_stretch[off]]
    x = state.join_x[on]
    y = state.join_y[on]
    to_x = state.join_x[off]
    to_y = state.join_y[off]
    if state.join_stretch[on] == state.join_stretch[off]:
        ahead = abs(to_x - first.tail_x) + abs(to_y - first.tail_y) - abs(x - first.tail_x) - abs(y - first.tail_y)
        if ahead >= -TOLERANCE or not first.one_way:
            return _directed(hall, to_x - x, to_y - y)
    leave_ahead = _directed(hall, first.head_x - x, first.head_y - y)
    leave_back = math.inf if first.one_way else _directed(hall, first.tail_x - x, first.tail_y - y)
    enter_ahead = _directed(hall, to_x - last.tail_x, to_y - last.tail_y)
    enter_back = math.inf if last.one_way else _directed(hall, to_x - last.head_x, to_y - last.head_y)
    between = data.between
    to_tail = min(leave_ahead + between[first.head, last.tail], leave_back + between[first.tail, last.tail])
    to_head = min(leave_ahead + between[first.head, last.head], leave_back + between[first.tail, last.head])
    return float(min(to_tail + enter_ahead, to_head + enter_back))


@inline
def _distance(data: SearchData, state: LayoutState, start: int, end: int, metric: int) -> float:
    hall = data.hall
    x = state.station_x[start]
    y = state.station_y[start]
    to_x, to_y = state.station_x[end], state.station_y[end]
    if metric == EUCLIDEAN:
        return math.sqrt(_directed(hall, to_x - x, 0.0) ** 2 + _directed(hall, 0.0, to_y - y) ** 2)
    if metric != AISLES:
        return _directed(hall, to_x - x, to_y - y)
    least = math.inf
    for on in range(start * MAX_JOINS, start * MAX_JOINS + state.joins[start]):
        for off in range(end * MAX_JOINS, end * MAX_JOINS + state.joins[end]):
            legs = _directed(hall, state.join_x[on] - x, state.join_y[on] - y)
            legs += _directed(hall, to_x - state.join_x[off], to_y - state.join_y[off])
            least = min(least, legs + _ride(data, state, on, off))
    return least


@kernel
def routed_cost_change(data: SearchData, state: LayoutState) -> float:
    """The trial's change of handling cost, for flows with stations or other metrics."""
    for place in range(state.moved_count):
        _locate_stations(data, state, state.moved[place])
    change = 0.0
    for place in range(state.moved_count):
        point = state.moved[place]
        for index in range(data.points[point].flows, data.points[point].relationships):
            link = data.links[index]
            source, target = (point, link.other) if link.leaves else (link.other, point)
            # First as the trial has it, then as it was.
            for kept in range(1 if state.is_loading else 2):
                start = _index(source, state.slot[source] ^ (not kept and state.share[source] < 1), PICK_UP)
                end = _index(target, state.slot[target] ^ (not kept and state.share[target] < 1), DROP_OFF)
                weight = link.weight * state.share[link.other] * (1 - 2 * kept)
                change += weight * _distance(data, state, start, end, link.metric)
    return change
