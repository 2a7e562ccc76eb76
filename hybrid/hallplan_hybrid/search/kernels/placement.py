"""The best x for every department, given the rows, their order and each one's side of each obstacle.

That is a linear programme in differences of positions, so its dual is a minimum-cost flow. An arc carries a force
that pushes its east node east and its west node west: `high` while they are less than `gap` apart, `low` while they
are more, and anything between at exactly `gap`. A rule is an arc whose `high` is infinite. Successive shortest paths,
started from the present positions, balance the forces and never break a rule on the way.
"""

import math

from hallplan_hybrid.model.problem import TOLERANCE
from hallplan_hybrid.search.kernels.jit import inline, kernel
from hallplan_hybrid.search.kernels.packing import blocked_reach
from hallplan_hybrid.search.kernels.records import AREA, CLEAR_X, CLOSENESS, COST, EPSILON, Plant, Record, Records
from hallplan_hybrid.search.kernels.scoring import band_of
from hallplan_hybrid.search.kernels.trial import member, open_row, touch

#: Nodes after the movable departments: the origin, and the envelope's two sides.
_GROUND, _WEST_SIDE, _EAST_SIDE = range(3)
_UNSEEN, _START = -2, -1
# About a tenth of a second, after which the positions reached so far stand.
_MOST_WORK = 20_000_000


@kernel
def _add(floor: Record, arcs: Records, west: int, east: int, gap: float, low: float, high: float) -> None:
    slack = floor.place[east] - floor.place[west] - gap
    arc = arcs[floor.arc_count]
    arc.west, arc.east, arc.gap, arc.low, arc.high = west, east, gap, low, high
    arc.force = low if slack > EPSILON else high if slack < -EPSILON and high < math.inf else 0.0
    floor.pressure[east] += arc.force
    floor.pressure[west] -= arc.force
    arc.next_west, arc.next_east = floor.first_west[west], floor.first_east[east]
    floor.first_west[west] = floor.first_east[east] = floor.arc_count
    floor.arc_count += 1


@inline
def _add_rules(plant: Plant, floor: Record, arcs: Records, department: int, following: int) -> None:
    point, half, x = plant.points[department], floor.half_x[department], floor.x[department]
    ground, west, east = floor.stride + _GROUND, point.west + half, point.east - half
    for place in range(len(plant.obstacles)):
        obstacle = plant.obstacles[place]
        reach = blocked_reach(plant, floor, department, obstacle)
        if reach and obstacle.x < x:
            west = max(west, obstacle.x + reach)
        elif reach:
            east = min(east, obstacle.x - reach)
    _add(floor, arcs, ground, department, west, 0.0, math.inf)
    _add(floor, arcs, department, ground, -east, 0.0, math.inf)
    if following >= 0:
        gap = half + floor.half_x[following] + plant.pairs[CLEAR_X, department, following]
        _add(floor, arcs, department, following, gap, 0.0, math.inf)
    for link in range(point.far_x, point.far_y):
        other = plant.links[link].other
        if floor.row[other] == floor.row[department] and floor.x[other] > x:
            _add(floor, arcs, department, other, half + floor.half_x[other] + plant.links[link].weight, 0.0, math.inf)


@inline
def _add_links(plant: Plant, floor: Record, run: Record, arcs: Records, department: int) -> None:
    """Flows pull. Relationships pull or push if their curve is linear, and otherwise keep their band."""
    hall, point, ground = plant.hall, plant.points[department], floor.stride + _GROUND
    drift = run.price[COST] * hall.drift_x * point.inflow
    floor.pressure[department] -= drift
    floor.pressure[ground] += drift
    for link in range(point.flows, point.far_x):
        other, weight = plant.links[link].other, plant.links[link].weight
        if other < department:
            continue
        node, offset = (other, 0.0) if other < floor.stride else (ground, floor.x[other])
        dx, dy = floor.x[other] - floor.x[department], abs(floor.y[other] - floor.y[department])
        west, east, shift = (department, node, -offset) if dx > 0 else (node, department, offset)
        pull = run.price[COST] * hall.rate_x * weight
        if link >= point.relationships:
            pull = run.price[CLOSENESS] * 2 * weight / hall.reach if abs(dx) + dy < hall.reach else 0.0
        if link >= point.relationships and not hall.linear:
            band = band_of(abs(dx) + dy, hall.reach)
            if run.price[CLOSENESS] and weight > 0 and band < 6:
                room = max(band * hall.reach / 6 - dy, abs(dx))
                _add(floor, arcs, west, east, shift - room, 0.0, math.inf)
                _add(floor, arcs, east, west, -shift - room, 0.0, math.inf)
            elif run.price[CLOSENESS] and weight < 0 and (band - 1) * hall.reach / 6 + TOLERANCE > dy and band > 1:
                room = min((band - 1) * hall.reach / 6 + 10 * TOLERANCE - dy, abs(dx))
                _add(floor, arcs, west, east, shift + room, 0.0, math.inf)
        elif pull < 0 or (other < floor.stride and floor.row[other] == floor.row[department]):
            floor.pressure[west] += pull
            floor.pressure[east] -= pull
        elif pull > 0:
            _add(floor, arcs, west, east, shift, -pull, pull)


@inline
def _add_envelope(plant: Plant, floor: Record, run: Record, arcs: Records) -> None:
    ground, west, east = floor.stride + _GROUND, floor.stride + _WEST_SIDE, floor.stride + _EAST_SIDE
    floor.pressure[west] = run.price[AREA] * (floor.north - floor.south)
    floor.pressure[east] = -floor.pressure[west]
    floor.place[west], floor.place[east] = plant.hall.fixed_west, plant.hall.fixed_east
    for department in range(floor.stride):
        floor.place[west] = min(floor.place[west], floor.x[department] - floor.half_x[department])
        floor.place[east] = max(floor.place[east], floor.x[department] + floor.half_x[department])
    if plant.hall.fixed_west < math.inf:
        _add(floor, arcs, west, ground, -plant.hall.fixed_west, 0.0, math.inf)
        _add(floor, arcs, ground, east, plant.hall.fixed_east, 0.0, math.inf)
    for level in range(floor.levels):
        row = floor.stack[level]
        first, last = member(floor, row, 0), member(floor, row, floor.size[row] - 1)
        _add(floor, arcs, west, first, floor.half_x[first], 0.0, math.inf)
        _add(floor, arcs, last, east, floor.half_x[last], 0.0, math.inf)


@kernel
def _relieve(floor: Record, arcs: Records, start: int, negligible: float) -> bool:
    """Slide a node that is pressed east, with all that it meets, until it bears on one that is pressed west."""
    floor.frontier[0], floor.distance[start], floor.via[start] = start, 0.0, _START
    waiting, reached, end = 1, 0, -1
    while waiting and end < 0:
        nearest = waiting - 1
        for place in range(waiting - 1):
            if floor.distance[floor.frontier[place]] < floor.distance[floor.frontier[nearest]]:
                nearest = place
        node = floor.frontier[nearest]
        waiting -= 1
        floor.frontier[nearest], floor.reached[reached] = floor.frontier[waiting], node
        reached += 1
        if floor.pressure[node] < -negligible:
            end = node
            break
        for step in (1, -1):
            index = floor.first_west[node] if step > 0 else floor.first_east[node]
            while index >= 0:
                arc = arcs[index]
                floor.work += 1
                if (arc.force < arc.high) if step > 0 else (arc.force > arc.low):
                    other = arc.east if step > 0 else arc.west
                    slack = step * (floor.place[arc.east] - floor.place[arc.west] - arc.gap)
                    distance = floor.distance[node] + max(slack, 0.0)
                    if floor.via[other] == _UNSEEN:
                        floor.frontier[waiting], floor.distance[other] = other, math.inf
                        waiting += 1
                    if distance < floor.distance[other]:
                        floor.distance[other], floor.via[other] = distance, index
                index = arc.next_west if step > 0 else arc.next_east
    if end >= 0:
        _transmit(floor, arcs, start, end)
    for place in range(reached):
        node = floor.reached[place]
        floor.place[node] += floor.distance[end] - floor.distance[node] if end >= 0 else 0.0
        floor.via[node] = _UNSEEN
    for place in range(waiting):
        floor.via[floor.frontier[place]] = _UNSEEN
    return end >= 0


@inline
def _transmit(floor: Record, arcs: Records, start: int, end: int) -> None:
    force, node = min(floor.pressure[start], -floor.pressure[end]), end
    while node != start:
        arc = arcs[floor.via[node]]
        force = min(force, arc.high - arc.force if arc.east == node else arc.force - arc.low)
        node = arc.west + arc.east - node
    floor.pressure[start] -= force
    floor.pressure[end] += force
    node = end
    while node != start:
        arc = arcs[floor.via[node]]
        arc.force = min(arc.force + force, arc.high) if arc.east == node else max(arc.force - force, arc.low)
        node = arc.west + arc.east - node


@kernel
def place_exactly(plant: Plant, floor: Record, run: Record, arcs: Records) -> None:
    """Add the best positions to a decoded trial that has no excess."""
    nodes, floor.arc_count = floor.stride + 3, 0
    for node in range(nodes):
        floor.place[node] = floor.x[node] if node < floor.stride else 0.0
        floor.pressure[node], floor.first_west[node], floor.first_east[node], floor.via[node] = 0.0, -1, -1, _UNSEEN
    if plant.hall.with_area:
        _add_envelope(plant, floor, run, arcs)
    for level in range(floor.levels):
        row = floor.stack[level]
        open_row(floor, row)
        for rank in range(floor.size[row]):
            following = member(floor, row, rank + 1) if rank + 1 < floor.size[row] else -1
            _add_rules(plant, floor, arcs, member(floor, row, rank), following)
            _add_links(plant, floor, run, arcs, member(floor, row, rank))
    negligible, work = 0.0, floor.work
    for node in range(nodes):
        negligible += 1e-11 * abs(floor.pressure[node])
    for node in range(nodes):
        while floor.pressure[node] > negligible and floor.work < work + _MOST_WORK:
            if not _relieve(floor, arcs, node, negligible / nodes):
                break
    for department in range(floor.stride):
        x = floor.place[department] - floor.place[floor.stride + _GROUND]
        if abs(x - floor.x[department]) > EPSILON / 8:
            touch(floor, department)
            floor.x[department] = x
