"""A trial's objectives, from the points that it moved.

A directed distance is rate x |d| + drift x d. The first part is symmetric, so both directions of a pair share one
weight; the second adds up to one term per point.
"""

import math

from hallplan_hybrid.model.problem import TOLERANCE
from hallplan_hybrid.search.kernels.jit import inline, kernel
from hallplan_hybrid.search.kernels.records import AREA, CLOSENESS, COST, FLOW, Plant, Record
from hallplan_hybrid.search.kernels.trial import member


@inline
def band_of(distance: float, reach: float) -> float:
    """1 up to a sixth of the reach, and so on to 6 beyond five sixths."""
    return min(6.0, max(1.0, float(math.ceil((distance - TOLERANCE) * (6 / reach)))))


@inline
def _factor(hall: Record, distance: float) -> float:
    reach: float = hall.reach
    return max(0.0, 1 - distance * (1 / reach)) if hall.linear else (6 - band_of(distance, reach)) * 0.2


@inline
def _cost_change(plant: Plant, floor: Record, point: int) -> float:
    hall, facts = plant.hall, plant.points[point]
    x, y, old_x, old_y = floor.x[point], floor.y[point], floor.old_x[point], floor.old_y[point]
    along, across = 0.0, 0.0
    if hall.dense:
        weights = plant.pairs[FLOW, point]
        if hall.rate_x > 0:
            for other in range(hall.padded_points):
                change = abs(x - floor.x[other]) - abs(old_x - floor.old_x[other])
                along += weights[other] * floor.share[other] * change
        if hall.rate_y > 0:
            for other in range(hall.padded_points):
                change = abs(y - floor.y[other]) - abs(old_y - floor.old_y[other])
                across += weights[other] * floor.share[other] * change
    else:
        for link in range(facts.flows, facts.relationships):
            other = plant.links[link].other
            weight = plant.links[link].weight * floor.share[other]
            along += weight * (abs(x - floor.x[other]) - abs(old_x - floor.old_x[other]))
            across += weight * (abs(y - floor.y[other]) - abs(old_y - floor.old_y[other]))
    drift = facts.inflow * (hall.drift_x * (x - old_x) + hall.drift_y * (y - old_y))
    return float(hall.rate_x * along + hall.rate_y * across + drift)


@inline
def _closeness_change(plant: Plant, floor: Record, point: int) -> float:
    change = 0.0
    for link in range(plant.points[point].relationships, plant.points[point].far_x):
        other = plant.links[link].other
        now = abs(floor.x[point] - floor.x[other]) + abs(floor.y[point] - floor.y[other])
        before = abs(floor.old_x[point] - floor.old_x[other]) + abs(floor.old_y[point] - floor.old_y[other])
        change += (
            plant.links[link].weight * floor.share[other] * (_factor(plant.hall, now) - _factor(plant.hall, before))
        )
    return 2 * change


@inline
def _envelope(hall: Record, floor: Record) -> float:
    west, east, south, north = hall.fixed_west, hall.fixed_east, hall.fixed_south, hall.fixed_north
    for level in range(floor.levels):
        row = floor.stack[level]
        first, last = member(floor, row, 0), member(floor, row, floor.size[row] - 1)
        west, east = min(west, floor.x[first] - floor.half_x[first]), max(east, floor.x[last] + floor.half_x[last])
        half = floor.half_y[floor.tallest[row]]
        south, north = min(south, floor.line[row] - half), max(north, floor.line[row] + half)
    floor.new_west, floor.new_east, floor.new_south, floor.new_north = west, east, south, north
    return float((east - west) * (north - south))


@kernel
def score_links(plant: Plant, floor: Record) -> None:
    """Cost and closeness. Before decoding, this estimates a move from its wishes alone."""
    cost, closeness = 0.0, 0.0
    for place in range(floor.moved_count):
        point = floor.moved[place]
        cost += _cost_change(plant, floor, point)
        closeness += _closeness_change(plant, floor, point)
    floor.work += 3 * floor.moved_count
    floor.new_value[COST] = floor.value[COST] + cost
    floor.new_value[CLOSENESS] = floor.value[CLOSENESS] - closeness
    floor.new_value[AREA] = floor.value[AREA]


@inline
def score(plant: Plant, floor: Record) -> None:
    score_links(plant, floor)
    floor.new_value[AREA] = _envelope(plant.hall, floor) if plant.hall.with_area else 0.0
