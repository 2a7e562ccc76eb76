"""Takes away every road and every end of one that a layout does not need."""

import math

from hallplan_hybrid.search.aisle_design.annealing import conclude_roads, score_afresh, try_roads
from hallplan_hybrid.search.aisle_design.moves import set_end
from hallplan_hybrid.search.aisle_design.records import Design, Networks, Road
from hallplan_hybrid.search.aisle_design.roads import crosses, designed, is_at
from hallplan_hybrid.search.free.excess import Multipliers, measure_excess
from hallplan_hybrid.search.free.records import FreeData, FreeState
from hallplan_hybrid.search.frontage.records import Frontage
from hallplan_hybrid.search.kernels.geometry import on_axis
from hallplan_hybrid.search.kernels.jit import entry, inline, kernel
from hallplan_hybrid.search.kernels.records import COST, MAX_JOINS, Genome
from hallplan_hybrid.search.kernels.state import save, station_index

# The cost is a running sum, which measuring every flow again changes by less than this share.
_NOISE = 1e-12


@kernel
def _keep_if_no_worse(
    networks: Networks, state: FreeState, frontage: Frontage, design: Design, multipliers: Multipliers
) -> bool:
    is_kept = try_roads(networks, state, frontage, design) == 0
    if is_kept:
        score_afresh(networks.trial, state)
        is_kept = state.new_value[COST] <= state.value[COST] * (1 + _NOISE)
    if is_kept:
        measure_excess(networks.trial, state, multipliers, state.movable < 0)  # A literal would be compiled apart.
        is_kept = state.new_excess == 0
    conclude_roads(networks, state, frontage, design, is_kept)
    return is_kept


@inline
def _last_stop(data: FreeData, state: FreeState, design: Design, road: Road, step: int) -> float:
    """The last junction or approach before that end of the road, counted in the direction of the step."""
    end = road.high if step > 0 else road.low
    last = -math.inf
    for number in range(len(design.roads)):
        line = design.roads[number].line
        if crosses(road, design.roads[number]) and not is_at(line, end):
            last = max(last, step * line)
    for point in range(data.hall.points):
        for station in range(2):
            join = station_index(state, point, station) * MAX_JOINS
            along, across = on_axis(road.axis, state.join_x[join], state.join_y[join])
            is_on_it = is_at(across, road.line) and road.low <= along <= road.high and not is_at(along, end)
            if is_on_it and data.points[point].served >> station & 1:
                last = max(last, step * along)
    return last


@inline
def _dock_ahead(data: FreeData, state: FreeState, road: Road, step: int) -> float:
    """Where that end of the road would reach a dock whose approach continues it; or else where the end is."""
    end = road.high if step > 0 else road.low
    for dock in range(state.movable, data.hall.points):
        join = station_index(state, dock, 0) * MAX_JOINS
        along, across = on_axis(road.axis, data.points[dock].x, data.points[dock].y)
        joins_at, joins_across = on_axis(road.axis, state.join_x[join], state.join_y[join])
        is_ahead = is_at(across, road.line) and is_at(joins_across, road.line) and is_at(joins_at, end)
        if is_ahead and not data.points[dock].length and data.points[dock].longest_approach < math.inf:
            return along
    return end


@entry
def prune(
    networks: Networks, state: FreeState, frontage: Frontage, design: Design, multipliers: Multipliers, genome: Genome
) -> None:
    """Of the loaded layout, which must be valid. No department moves, and the cost does not rise.

    A road that points at a dock with a flow is led up to it, since the vehicle drives there in any case.
    """
    data = networks.kept
    has_changed = True
    while has_changed:
        has_changed = False
        for place in designed(design):
            if design.roads[place].is_used:
                design.roads[place].is_used = 0
                has_changed |= _keep_if_no_worse(networks, state, frontage, design, multipliers)
        for place in designed(design):
            road = design.roads[place]
            for step in (-1, 1):
                if road.is_used:
                    shortest = (road.low if step > 0 else -road.high) + road.width
                    along = step * max(_last_stop(data, state, design, road, step), shortest)
                    if not is_at(along, road.high if step > 0 else road.low):
                        set_end(road, step, along)
                        has_changed |= _keep_if_no_worse(networks, state, frontage, design, multipliers)
    for place in designed(design):
        road = design.roads[place]
        for step in (-1, 1):
            if road.is_used:
                set_end(road, step, _dock_ahead(data, state, road, step))
                _keep_if_no_worse(networks, state, frontage, design, multipliers)
    save(state, genome)
