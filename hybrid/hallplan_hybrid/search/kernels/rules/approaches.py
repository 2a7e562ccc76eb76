"""A station's approach, and what stands on its strip. `model.geometry.approaches` defines them.

A station without an approach, or with one of no length, has a strip of no size, which overlaps nothing.
"""

import math

import numpy as np

from hallplan_hybrid.model.problem import TOLERANCE
from hallplan_hybrid.search.kernels.geometry import edge_of, less, more, on_axis, outward
from hallplan_hybrid.search.kernels.jit import inline, kernel
from hallplan_hybrid.search.kernels.records import EAST, NORTH, SOUTH, WEST, LayoutState, SearchData
from hallplan_hybrid.search.kernels.state import station_index

NO_ROAD = -1
_LOWEST_BIT = np.array([(bits & -bits).bit_length() - 1 for bits in range(16)])


@kernel
def find_approach(data: SearchData, state: LayoutState, point: int, station: int) -> int:
    """Sets the strip of a station that has been located, and returns the road that it leads to."""
    at = station_index(state, point, station)
    x, y = state.station_x[at], state.station_y[at]
    deepest = math.inf
    if data.points[point].stated >> station & 1:
        inside_x = state.half_x[point] - abs(x - state.x[point])
        deepest = less(inside_x, state.half_y[point] - abs(y - state.y[point])) + TOLERANCE
    # The sides that it may leave through, as bits from the south anticlockwise. Of equal ways the first counts.
    exits = 0
    for turn in range(4):
        side = (SOUTH + turn) & 3
        inside = outward(side) * (edge_of(state, point, side) - on_axis(side & 1, x, y)[0])
        exits |= (inside <= deepest) << turn
    found = NO_ROAD
    way = WEST
    least = math.inf
    while exits:
        side = (SOUTH + _LOWEST_BIT[exits]) & 3
        exits &= exits - 1
        axis = side & 1
        along, across = on_axis(axis, x, y)
        sign = outward(side)
        for road in range(data.demands.road_count):
            line = data.boxes[road].edge
            ahead = sign * (less(more(along, line[axis]), line[axis + 2]) - along)
            miss = more(more(line[1 - axis] - across, across - line[3 - axis]), -ahead)
            is_shorter = (miss <= TOLERANCE) & (ahead < least - TOLERANCE)
            found = road if is_shorter else found
            way = side if is_shorter else way
            least = ahead if is_shorter else least
    _set_strip(data, state, point, at, way, least)
    return found


@inline
def _set_strip(data: SearchData, state: LayoutState, point: int, at: int, side: int, ahead: float) -> None:
    along, across = on_axis(side & 1, state.station_x[at], state.station_y[at])
    start = edge_of(state, point, side)
    end = along + outward(side) * ahead
    half = data.hall.half_vehicle
    state.has_approach[at] = ahead < math.inf
    if not TOLERANCE < outward(side) * (end - start) < math.inf:
        end = start
        half = 0.0
    state.strip[4 * at + side] = end
    state.strip[4 * at + (side ^ 2)] = start
    state.strip[4 * at + 1 - (side & 1)] = across - half
    state.strip[4 * at + 3 - (side & 1)] = across + half


@inline
def _depth_in_strip(state: LayoutState, at: int, west: float, south: float, east: float, north: float) -> float:
    """The lesser side of what that box shares with a strip. It is 0 or less if they share nothing."""
    along_x = less(state.strip[4 * at + EAST], east) - more(state.strip[4 * at + WEST], west)
    return less(along_x, less(state.strip[4 * at + NORTH], north) - more(state.strip[4 * at + SOUTH], south))


@inline
def blocking_excess(data: SearchData, state: LayoutState, served: int, other: int) -> float:
    """The metres by which the other department stands on the served one's strips."""
    west, east = edge_of(state, other, WEST), edge_of(state, other, EAST)
    south, north = edge_of(state, other, SOUTH), edge_of(state, other, NORTH)
    excess = 0.0
    for station in range(2):
        if data.points[served].served >> station & 1:
            depth = _depth_in_strip(state, station_index(state, served, station), west, south, east, north)
            if depth > data.hall.tolerance:
                excess += depth
    return excess


@kernel
def approach_excess(data: SearchData, state: LayoutState, department: int) -> float:
    """A spacing for each missing approach, and the metres by which its strips are too long or are not free."""
    hall = data.hall
    excess = 0.0
    for station in range(2):
        if not data.points[department].served >> station & 1:
            continue
        at = station_index(state, department, station)
        if not state.has_approach[at]:
            excess += hall.spacing
            continue
        along_x = state.strip[4 * at + EAST] - state.strip[4 * at + WEST]
        length = more(along_x, state.strip[4 * at + NORTH] - state.strip[4 * at + SOUTH])
        if length - data.points[department].longest_approach > hall.tolerance:
            excess += less(length - data.points[department].longest_approach, hall.spacing)
        for side in range(4):
            outside = outward(side) * (state.strip[4 * at + side] - hall.floor[side])
            if outside > hall.tolerance:
                excess += outside
        for barrier in range(data.demands.first_barrier, data.demands.barrier_end):
            edge = data.boxes[barrier].edge
            depth = _depth_in_strip(state, at, edge[WEST], edge[SOUTH], edge[EAST], edge[NORTH])
            if depth > hall.tolerance:
                excess += depth
    return excess
