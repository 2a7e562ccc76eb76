"""Loading, annealing and exact placement of a free layout."""

import math

from hallplan_hybrid.search.free.excess import Multipliers, measure_excess, update_multipliers
from hallplan_hybrid.search.free.moves import draw_mover, move
from hallplan_hybrid.search.free.records import PENALTIES, FreeData, FreeState
from hallplan_hybrid.search.free.settling import keep_inside
from hallplan_hybrid.search.kernels.energy import cool, energy_of, offer_trial
from hallplan_hybrid.search.kernels.geometry import on_axis, pair_penetration
from hallplan_hybrid.search.kernels.jit import brief_entry, entry, inline, inlined, kernel, part, paste
from hallplan_hybrid.search.kernels.placement import add_rule, begin_placement, binds, end_placement
from hallplan_hybrid.search.kernels.record_types import Records
from hallplan_hybrid.search.kernels.records import AREA, EPSILON, Arc, Genome, LocalArchive, Schedule
from hallplan_hybrid.search.kernels.rng import metropolis
from hallplan_hybrid.search.kernels.scoring import score_moved
from hallplan_hybrid.search.kernels.state import keep_points, load_points, save, undo_points

# Exact placement takes the axes in turn, since each frees the other.
_PLACEMENT_PASSES = 4

# As calls, these three make a step of `anneal` take about 60% longer.
_move = inlined(move)
_score_moved = inlined(score_moved)
_measure_excess = inlined(measure_excess)


@paste
def score(data: FreeData, state: FreeState) -> None:
    """Gives the trial every objective's value."""
    score_moved(data, state)
    _score_envelope(data, state)


@paste
def _score_envelope(data: FreeData, state: FreeState) -> None:
    if not data.hall.scored[AREA]:
        return
    # The envelope can shrink only if a moved department stood on its edge.
    west = state.west
    east = state.east
    south = state.south
    north = state.north
    afresh = state.is_loading > 0 or state.moved_count > state.movable
    for place in range(state.moved_count):
        at = state.moved[place]
        room_x = min(state.old_x[at] - west, east - state.old_x[at]) - state.old_half_x[at]
        afresh |= min(room_x, min(state.old_y[at] - south, north - state.old_y[at]) - state.old_half_y[at]) < EPSILON
    if afresh:
        west, east = data.hall.fixed_west, data.hall.fixed_east
        south, north = data.hall.fixed_south, data.hall.fixed_north
    for place in range(state.movable if afresh else state.moved_count):
        at = place if afresh else state.moved[place]
        west, east = min(west, state.x[at] - state.half_x[at]), max(east, state.x[at] + state.half_x[at])
        south = min(south, state.y[at] - state.half_y[at])
        north = max(north, state.y[at] + state.half_y[at])
    state.new_west, state.new_east, state.new_south, state.new_north = west, east, south, north
    state.new_value[AREA] = (east - west) * (north - south)


@kernel
def conclude(state: FreeState, accepted: bool) -> None:
    """Keep or undo the trial."""
    if accepted:
        keep_points(state)
        state.pair_excess = state.new_pair_excess
    else:
        undo_points(state)
    state.moved_count = 0


@brief_entry
def load(data: FreeData, state: FreeState, multipliers: Multipliers, genome: Genome) -> None:
    """Only a department that is outside its walls is moved."""
    load_points(data, state, genome)
    finish_loading(data, state, multipliers, genome)


@paste
def finish_loading(data: FreeData, state: FreeState, multipliers: Multipliers, genome: Genome) -> None:
    """Scores the points that have been loaded, and writes back what they became."""
    for department in range(state.movable):
        keep_inside(data, state, department)
    score(data, state)
    measure_excess(data, state, multipliers, state.movable >= 0)
    conclude(state, state.movable >= 0)
    save(state, genome)


@part
def place_exactly(data: FreeData, state: FreeState, schedule: Schedule, arcs: Records[Arc]) -> None:
    """Each pair keeps its order along the axis that parts it. A pair that overlaps takes the shorter way apart."""
    state.new_excess = state.excess
    for turn in range(1 if data.hall.in_rows else _PLACEMENT_PASSES):
        axis = turn % 2
        is_last = turn > 0 or data.hall.in_rows > 0
        begin_placement(data, state, schedule, arcs, axis, is_last)
        for one in range(state.movable):
            for other in range(one):
                along_x, along_y = pair_penetration(data, state, one, other)
                along, across = on_axis(axis, along_x, along_y)
                if binds(along, across, is_last):
                    tail, head = (one, other) if state.potential[other] > state.potential[one] else (other, one)
                    add_rule(state, arcs, tail, head, state.potential[head] - state.potential[tail] + along)
        end_placement(state, arcs, axis)


@inline
def coldness_of(schedule: Schedule) -> float:
    """0 at the hottest temperature of a full run, and 1 at its coldest."""
    return math.log(schedule.hottest / schedule.temperature) / math.log(schedule.hottest / schedule.coldest)


@inline
def update_interval(state: FreeState) -> int:
    """The steps from one change of the multipliers to the next."""
    return int(PENALTIES.steps_per_update * max(state.movable, 1))


@paste
def renew_penalties(data: FreeData, state: FreeState, schedule: Schedule, multipliers: Multipliers) -> float:
    """Returns the price of excess at the present temperature, and updates the multipliers if that is due."""
    spacing = data.hall.spacing
    interval = update_interval(state)
    coldness = coldness_of(schedule)
    if schedule.steps % interval == 0 and not schedule.places_exactly:
        loose, tight = PENALTIES.allowed
        # The faster the cooling, the fewer updates there are, and the more each must do.
        rate = min(max(2 * math.sqrt(abs(1 - schedule.cooling) * interval), 0.03), 1.0)
        update_multipliers(data, state, multipliers, spacing * loose * (tight / loose) ** coldness, rate)
    low, high = PENALTIES.penalty
    penalty = schedule.stiffness * schedule.unit / spacing * low * (high / low) ** min(max(coldness, 0), 1)
    return float(max(penalty, schedule.least_penalty))


@entry
def anneal(
    data: FreeData,
    state: FreeState,
    schedule: Schedule,
    archive: LocalArchive,
    arcs: Records[Arc],
    multipliers: Multipliers,
    genome: Genome,
    steps: int,
) -> None:
    """See `Decoder.anneal`. The penalty rises as the run cools, so its last layout is its best."""
    hall = data.hall
    penalty = 0.0
    interval = update_interval(state)
    energy = energy_of(hall, schedule, state.value)
    for step in range(steps):
        if step == 0 or schedule.steps % interval == 0:
            penalty = renew_penalties(data, state, schedule, multipliers)
        energy = cool(hall, state, schedule, energy)
        if schedule.places_exactly:
            place_exactly(data, state, schedule, arcs)
        else:
            _move(data, state, draw_mover(data, state))
        _score_moved(data, state)
        _score_envelope(data, state)
        _measure_excess(data, state, multipliers, steps < 0)  # A literal False would be compiled apart.
        offer_trial(hall, state, archive)
        new_energy = energy_of(hall, schedule, state.new_value)
        change = new_energy - energy + penalty * (state.new_excess - state.excess)
        made_valid = schedule.places_exactly > 0 and state.new_excess == 0 < state.excess
        accepted = made_valid or metropolis(state, change, schedule.temperature)
        energy = new_energy if accepted else energy
        conclude(state, accepted)
    save(state, genome)
