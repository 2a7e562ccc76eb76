"""The stretches of the roads and the ways between their nodes, as `model.geometry.aisles` has them for given ones."""

import math

from hallplan_hybrid.search.aisle_design.records import Design, DesignFacts, Road
from hallplan_hybrid.search.aisle_design.roads import crosses, is_at
from hallplan_hybrid.search.data.aisle_genes import FALLING, RISING
from hallplan_hybrid.search.free.records import FreeData
from hallplan_hybrid.search.kernels.geometry import on_axis
from hallplan_hybrid.search.kernels.jit import inline, kernel
from hallplan_hybrid.search.kernels.records import EPSILON, Floats

_NO_NODE = -1


@inline
def _list_stops(design: Design, road: Road) -> int:
    """Its ends and junctions, from low to high."""
    stops = design.facts.stops
    stops[0] = road.low
    count = 1
    for number in range(len(design.roads)):
        line = design.roads[number].line
        if crosses(road, design.roads[number]) and not (is_at(line, road.low) or is_at(line, road.high)):
            place = count
            while stops[place - 1] > line:
                stops[place] = stops[place - 1]
                place -= 1
            stops[place] = line
            count += 1
    stops[count] = road.high
    return count + 1


@inline
def _node_at(facts: DesignFacts, x: float, y: float, capacity: int) -> int:
    for node in range(facts.node_count):
        if is_at(facts.node_x[node], x) and is_at(facts.node_y[node], y):
            return node
    node = facts.node_count
    if node == capacity:
        return _NO_NODE
    facts.node_x[node] = x
    facts.node_y[node] = y
    for side in range(4):
        facts.neighbour[4 * node + side] = _NO_NODE
    facts.node_count += 1
    return int(node)


@inline
def _add_stretch(data: FreeData, facts: DesignFacts, road: Road, place: int, low: int, high: int) -> None:
    """Between two nodes of a road."""
    hall = data.hall
    stretch = data.stretches[place]
    stretch.tail, stretch.head = (high, low) if road.way == FALLING else (low, high)
    stretch.tail_x, stretch.tail_y = facts.node_x[stretch.tail], facts.node_y[stretch.tail]
    stretch.head_x, stretch.head_y = facts.node_x[stretch.head], facts.node_y[stretch.head]
    stretch.west, stretch.south = facts.node_x[low], facts.node_y[low]
    stretch.east, stretch.north = facts.node_x[high], facts.node_y[high]
    stretch.one_way_x, stretch.one_way_y = on_axis(road.axis, 1.0 * (road.way == RISING) - (road.way == FALLING), 0.0)
    length = on_axis(road.axis, stretch.east - stretch.west, stretch.north - stretch.south)[0]
    rate = on_axis(road.axis, hall.rate_x, hall.rate_y)[0]
    drift = on_axis(road.axis, hall.drift_x, hall.drift_y)[0]
    if road.way != FALLING:
        facts.neighbour[4 * low + road.axis + 2] = high
        facts.way_to[4 * low + road.axis + 2] = (rate + drift) * length
    if road.way != RISING:
        facts.neighbour[4 * high + road.axis] = low
        facts.way_to[4 * high + road.axis] = (rate - drift) * length


@inline
def _find_ways(facts: DesignFacts, source: int, ways: Floats) -> bool:
    """Bellman and Ford's method with a queue, which on a grid visits most nodes once. Returns whether it met all."""
    count = facts.node_count
    for node in range(count):
        ways[node] = math.inf
    ways[source] = 0.0
    facts.queue[0] = source
    head = 0
    waiting = 1
    reached = 1
    while waiting:
        node = facts.queue[head]
        head = head + 1 if head + 1 < count else 0
        waiting -= 1
        facts.is_queued[node] = 0
        for arc in range(4 * node, 4 * node + 4):
            other = facts.neighbour[arc]
            if other != _NO_NODE and ways[node] + facts.way_to[arc] < ways[other] - EPSILON / 64:
                reached += ways[other] == math.inf
                ways[other] = ways[node] + facts.way_to[arc]
                if not facts.is_queued[other]:
                    facts.is_queued[other] = 1
                    facts.queue[head + waiting - count * (head + waiting >= count)] = other
                    waiting += 1
    return bool(reached == count)


@kernel
def build_network(data: FreeData, design: Design) -> bool:
    """Writes the trial's roads into the data. Returns whether there is one, and every node can reach every other.

    Where one cannot, its ways are made rectilinear, so that the layout still has a score.
    """
    facts = design.facts
    demands = data.demands
    facts.node_count = 0
    count = 0
    stretches = 0
    is_sound = True
    for place in range(len(design.roads)):
        road = design.roads[place]
        if not road.is_used:
            continue
        edge = data.boxes[count].edge
        edge[road.axis], edge[road.axis + 2] = road.low, road.high
        edge[1 - road.axis], edge[3 - road.axis] = road.line, road.line
        demands.box_x[count], demands.box_y[count] = on_axis(road.axis, (road.low + road.high) / 2, road.line)
        halves = on_axis(road.axis, (road.high - road.low) / 2, road.width / 2)
        demands.box_half_x[count], demands.box_half_y[count] = halves
        demands.first_stretch[count] = stretches
        previous = _NO_NODE
        for stop in range(_list_stops(design, road)):
            x, y = on_axis(road.axis, facts.stops[stop], road.line)
            node = _node_at(facts, x, y, len(data.between))
            if node == _NO_NODE or stretches == len(data.stretches):
                is_sound = False
            elif previous != _NO_NODE and previous != node:
                _add_stretch(data, facts, road, stretches, previous, node)
                stretches += 1
            previous = node
        count += stretches > demands.first_stretch[count]
    demands.road_count = count
    demands.first_stretch[count] = stretches
    for near in range(demands.near_count):
        if demands.near_first_box[near] == 0:
            # Without any road, a stale box keeps the excess finite.
            demands.near_box_end[near] = max(count, 1)
    for source in range(facts.node_count):
        if not _find_ways(facts, source, data.between[source]):
            is_sound = False
            for node in range(facts.node_count):
                along_x = abs(facts.node_x[node] - facts.node_x[source])
                data.between[source, node] = along_x + abs(facts.node_y[node] - facts.node_y[source])
    return is_sound and count > 0
