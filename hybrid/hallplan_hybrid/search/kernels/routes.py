"""The length of a flow between stations, under any metric. Plain problems take the shorter way in `scoring`.

Each point keeps two copies of its stations, the kept one and the trial's, and `state.slot` says which is the kept
one. Along aisles a station joins a stretch at the end of its approach, or else where that is nearest. Ties keep
several joins.
"""

import math

from hallplan_hybrid.model.problem import DROP_OFF, PICK_UP, TOLERANCE, Metric
from hallplan_hybrid.search.kernels.geometry import less, more
from hallplan_hybrid.search.kernels.jit import inline, kernel
from hallplan_hybrid.search.kernels.records import (
    MAX_JOINS,
    HallFacts,
    LayoutState,
    PointFacts,
    SearchData,
    Stretch,
)
from hallplan_hybrid.search.kernels.rules.approaches import NO_ROAD, find_approach
from hallplan_hybrid.search.kernels.state import station_index

EUCLIDEAN = Metric.EUCLIDEAN.value
AISLES = Metric.AISLES.value


@inline
def station_offset(point: PointFacts, orientation: int, station: int) -> tuple[float, float]:
    """From the centre, as the department is turned."""
    dx, dy = (point.pick_x, point.pick_y) if station == PICK_UP else (point.drop_x, point.drop_y)
    sine = float(orientation & 1)
    sign = float(1 - (orientation & 2))
    return sign * (dx * (1 - sine) - dy * sine), sign * (dy * (1 - sine) + dx * sine)


@inline
def _directed(hall: HallFacts, dx: float, dy: float) -> float:
    return float(hall.rate_x * abs(dx) + hall.drift_x * dx + hall.rate_y * abs(dy) + hall.drift_y * dy)


@inline
def _distance_to(stretch: Stretch, x: float, y: float) -> float:
    return more(more(stretch.west - x, x - stretch.east), 0.0) + more(more(stretch.south - y, y - stretch.north), 0.0)


@inline
def _add_join(data: SearchData, state: LayoutState, at: int, place: int) -> None:
    """Lets a station join that stretch. A pick-up's ways lead away from it, and a drop-off's lead to it."""
    hall = data.hall
    stretch = data.stretches[place]
    join = at * MAX_JOINS + state.joins[at]
    sign = 1.0 if at & 1 == PICK_UP else -1.0
    x = less(more(state.station_x[at], stretch.west), stretch.east)
    y = less(more(state.station_y[at], stretch.south), stretch.north)
    leg = _directed(hall, sign * (x - state.station_x[at]), sign * (y - state.station_y[at]))
    state.via_tail[join] = leg + _directed(hall, sign * (stretch.tail_x - x), sign * (stretch.tail_y - y))
    state.via_head[join] = leg + _directed(hall, sign * (stretch.head_x - x), sign * (stretch.head_y - y))
    if stretch.one_way_x or stretch.one_way_y:
        if sign > 0 and abs(stretch.tail_x - x) + abs(stretch.tail_y - y) > TOLERANCE:
            state.via_tail[join] = math.inf
        if sign < 0 and abs(stretch.head_x - x) + abs(stretch.head_y - y) > TOLERANCE:
            state.via_head[join] = math.inf
    state.join_x[join] = x
    state.join_y[join] = y
    state.join_stretch[join] = place
    state.join_leg[join] = leg
    state.joins[at] += 1


@kernel
def locate_station(data: SearchData, state: LayoutState, point: int, station: int) -> None:
    """Finds where a station of a touched point is, its approach, and where it joins the aisles."""
    at = station_index(state, point, station)
    dx, dy = station_offset(data.points[point], state.orientation[point], station)
    x = state.x[point] + dx
    y = state.y[point] + dy
    state.station_x[at] = x
    state.station_y[at] = y
    first = 0
    end = data.demands.first_stretch[data.demands.road_count]
    if data.points[point].served >> station & 1:
        road = find_approach(data, state, point, station)
        if road != NO_ROAD:
            first = data.demands.first_stretch[road]
            end = data.demands.first_stretch[road + 1]
    nearest = first
    least = math.inf
    runner_up = math.inf
    for place in range(first, end):
        distance = _distance_to(data.stretches[place], x, y)
        nearest = place if distance < least else nearest
        runner_up = less(runner_up, more(distance, least))
        least = less(least, distance)
    state.joins[at] = 0
    if runner_up > least + TOLERANCE:
        first = nearest
        end = nearest + 1
    for place in range(first, end):
        if _distance_to(data.stretches[place], x, y) <= least + TOLERANCE and state.joins[at] < MAX_JOINS:
            _add_join(data, state, at, place)


@inline
def _ride(data: SearchData, state: LayoutState, on: int, off: int) -> float:
    """From a pick-up by one of its joins, along the aisles, and by another join to a drop-off.

    It works out both ways and then chooses, since a branch here would seldom be foreseen.
    """
    first = data.stretches[state.join_stretch[on]]
    last = data.stretches[state.join_stretch[off]]
    between = data.between
    by_head, by_tail = state.via_head[on], state.via_tail[on]
    to_tail = less(by_head + between[first.head, last.tail], by_tail + between[first.tail, last.tail])
    to_head = less(by_head + between[first.head, last.head], by_tail + between[first.tail, last.head])
    by_nodes = less(to_tail + state.via_tail[off], to_head + state.via_head[off])
    dx, dy = state.join_x[off] - state.join_x[on], state.join_y[off] - state.join_y[on]
    is_open = dx * first.one_way_x + dy * first.one_way_y >= -TOLERANCE
    direct: float = state.join_leg[on] + _directed(data.hall, dx, dy) + state.join_leg[off]
    return less(by_nodes, direct if is_open & (state.join_stretch[on] == state.join_stretch[off]) else math.inf)


@inline
def _distance(data: SearchData, state: LayoutState, start: int, end: int, metric: int) -> float:
    if metric == AISLES:
        if state.joins[start] + state.joins[end] == 2:
            return _ride(data, state, start * MAX_JOINS, end * MAX_JOINS)
        least = math.inf
        for on in range(start * MAX_JOINS, start * MAX_JOINS + state.joins[start]):
            for off in range(end * MAX_JOINS, end * MAX_JOINS + state.joins[end]):
                least = less(least, _ride(data, state, on, off))
        # A search for aisles can meet a layout that has none.
        if least < math.inf:
            return least
    hall = data.hall
    dx, dy = state.station_x[end] - state.station_x[start], state.station_y[end] - state.station_y[start]
    if metric == EUCLIDEAN:
        return math.sqrt(_directed(hall, dx, 0.0) ** 2 + _directed(hall, 0.0, dy) ** 2)
    return _directed(hall, dx, dy)


@kernel
def routed_cost_change(data: SearchData, state: LayoutState) -> float:
    """The trial's change of handling cost, for flows with stations or other metrics. It locates the moved stations."""
    for place in range(2 * state.moved_count):
        locate_station(data, state, state.moved[place // 2], place % 2)
    change = 0.0
    count = 0
    for place in range(state.moved_count):
        point = state.moved[place]
        for index in range(data.points[point].flows, data.points[point].relationships):
            link = data.links[index]
            other = link.other + 0  # Widens it to the type of `point`.
            # A flow between two moved points is met twice, and counted at its source.
            if (state.share[other] < 1) & (link.leaves == 0):
                continue
            source = other + link.leaves * (point - other)
            start, end = station_index(state, source, PICK_UP), station_index(state, point + other - source, DROP_OFF)
            length = _distance(data, state, start, end, link.metric)
            change += link.weight * (length - (0.0 if state.is_loading else state.flow_length[link.flow]))
            state.rerouted[count] = link.flow
            state.rerouted_length[count] = length
            count += 1
    state.rerouted_count = count
    return change
