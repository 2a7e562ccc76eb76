"""Takes away every road, and every stretch of one, that a layout does not need."""

import math

from hallplan_hybrid.model.problem import TOLERANCE
from hallplan_hybrid.search.aisle_design.annealing import conclude_roads, score_afresh, try_roads
from hallplan_hybrid.search.aisle_design.moves import rounded, shift_road
from hallplan_hybrid.search.aisle_design.records import Design, Networks, Road
from hallplan_hybrid.search.aisle_design.roads import (
    NO_ROAD,
    copy_roads,
    crosses,
    designed,
    end_of,
    free_slot,
    is_at,
    set_end,
    spans,
)
from hallplan_hybrid.search.free.excess import Multipliers, measure_excess
from hallplan_hybrid.search.free.records import FreeData, FreeState
from hallplan_hybrid.search.frontage.records import Frontage
from hallplan_hybrid.search.kernels.geometry import on_axis
from hallplan_hybrid.search.kernels.jit import entry, inline, kernel
from hallplan_hybrid.search.kernels.records import COST, MAX_JOINS, WORST_COST, Genome
from hallplan_hybrid.search.kernels.state import save, station_index

# The cost is a running sum, which measuring every flow again changes by less than this share.
_NOISE = 1e-12
# In widths. A shorter gap in a road would free no floor once the vehicle has room to turn at both ends.
_LEAST_CUT = 1.0
# In widths, and how often it is halved.
_LONGEST_SHIFT = 4.0
_SHIFT_HALVINGS = 5


@kernel
def _keep_if_no_worse(
    networks: Networks, state: FreeState, frontage: Frontage, design: Design, multipliers: Multipliers
) -> bool:
    is_kept = try_roads(networks, state, frontage, design) == 0
    if is_kept:
        score_afresh(networks.trial, state)
        is_kept = state.new_value[COST] <= state.value[COST] * (1 + _NOISE)
        is_kept &= state.new_value[WORST_COST] <= state.value[WORST_COST] * (1 + _NOISE)
    if is_kept:
        measure_excess(networks.trial, state, multipliers, state.movable < 0)  # A literal would be compiled apart.
        is_kept = state.new_excess == 0
    conclude_roads(networks, state, frontage, design, is_kept)
    return is_kept


@kernel
def _last_stop(data: FreeData, state: FreeState, design: Design, road: Road, before: float, step: int) -> float:
    """The last junction or approach on the road before that spot, in the direction of the step; or an infinite one."""
    last = -math.inf
    for number in range(len(design.roads)):
        line = design.roads[number].line
        if crosses(road, design.roads[number]) and step * (before - line) > TOLERANCE:
            last = max(last, step * line)
    for point in range(data.hall.points):
        for station in range(2):
            join = station_index(state, point, station) * MAX_JOINS
            along, across = on_axis(road.axis, state.join_x[join], state.join_y[join])
            is_on_it = is_at(across, road.line) and spans(road, along) and step * (before - along) > TOLERANCE
            if is_on_it and data.points[point].served >> station & 1:
                last = max(last, step * along)
    return step * last


@inline
def _dock_ahead(data: FreeData, state: FreeState, road: Road, step: int) -> float:
    """Where that end of the road would reach a dock whose approach continues it; or else where the end is."""
    end = end_of(road, step)
    for dock in range(state.movable, data.hall.points):
        join = station_index(state, dock, 0) * MAX_JOINS
        along, across = on_axis(road.axis, data.points[dock].x, data.points[dock].y)
        joins_at, joins_across = on_axis(road.axis, state.join_x[join], state.join_y[join])
        is_ahead = is_at(across, road.line) and is_at(joins_across, road.line) and is_at(joins_at, end)
        if is_ahead and not data.points[dock].length and data.points[dock].longest_approach < math.inf:
            return along
    return end


@inline
def _drop_roads(networks: Networks, state: FreeState, frontage: Frontage, design: Design, weights: Multipliers) -> bool:
    is_pruned = False
    for place in designed(design):
        if design.roads[place].is_used:
            design.roads[place].is_used = 0
            is_pruned |= _keep_if_no_worse(networks, state, frontage, design, weights)
    return is_pruned


@inline
def _trim_ends(networks: Networks, state: FreeState, frontage: Frontage, design: Design, weights: Multipliers) -> bool:
    is_pruned = False
    for place in designed(design):
        road = design.roads[place]
        for step in (-1, 1):
            if road.is_used:
                stop = _last_stop(networks.kept, state, design, road, end_of(road, step), step)
                shortest = end_of(road, -step) + step * road.width
                set_end(road, step, step * max(step * stop, step * shortest))
                is_pruned |= _keep_if_no_worse(networks, state, frontage, design, weights)
    return is_pruned


@inline
def _length_gained(design: Design) -> float:
    gained = 0.0
    for place in designed(design):
        road = design.roads[place]
        kept = design.kept[place]
        gained += road.is_used * (road.high - road.low) - kept.is_used * (kept.high - kept.low)
    return gained


@inline
def _tighten(networks: Networks, state: FreeState, frontage: Frontage, design: Design, weights: Multipliers) -> bool:
    """Shifts roads where that shortens those that end on them, as in a loop with more room than it needs."""
    is_pruned = False
    for place in designed(design):
        for turn in range(2 * _SHIFT_HALVINGS * design.roads[place].is_used):
            shift = (1 - 2 * (turn & 1)) * rounded(design, _LONGEST_SHIFT * design.facts.width / (1 << (turn >> 1)))
            shift_road(state, frontage, design, place, shift, False)
            if _length_gained(design) < -design.facts.grain:
                is_pruned |= _keep_if_no_worse(networks, state, frontage, design, weights)
            copy_roads(design.kept, design.roads)
    return is_pruned


@inline
def _cut_a_stretch(
    networks: Networks, state: FreeState, frontage: Frontage, design: Design, weights: Multipliers, slot: int
) -> bool:
    """Out of the middle of a road, whose high end then takes that free slot."""
    for place in designed(design):
        road = design.roads[place]
        high = road.high
        while road.is_used and high > road.low:
            low = _last_stop(networks.kept, state, design, road, high, 1)
            if road.low < low < high - _LEAST_CUT * road.width and high < road.high:
                design.roads[slot] = road
                design.roads[slot].low = high
                road.high = low
                if _keep_if_no_worse(networks, state, frontage, design, weights):
                    return True
            high = low
    return False


@entry
def prune(
    networks: Networks, state: FreeState, frontage: Frontage, design: Design, multipliers: Multipliers, genome: Genome
) -> None:
    """Of the loaded layout, which must be valid. No department moves, and the cost does not rise.

    A road that points at a dock with a flow is led up to it, since the vehicle drives there in any case.
    """
    is_pruned = True
    while is_pruned:
        is_pruned = _drop_roads(networks, state, frontage, design, multipliers)
        is_pruned |= _trim_ends(networks, state, frontage, design, multipliers)
        is_pruned = is_pruned or _tighten(networks, state, frontage, design, multipliers)
        slot = free_slot(design)
        if slot != NO_ROAD and not is_pruned:
            is_pruned = _cut_a_stretch(networks, state, frontage, design, multipliers, slot)
    for place in designed(design):
        road = design.roads[place]
        for step in (-1, 1):
            if road.is_used:
                set_end(road, step, _dock_ahead(networks.kept, state, road, step))
                _keep_if_no_worse(networks, state, frontage, design, multipliers)
    save(state, genome)
