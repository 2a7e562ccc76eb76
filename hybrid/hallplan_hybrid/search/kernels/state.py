"""A trial change to the points of a layout. It notes what it touches, so that keeping it costs no more than that."""

from hallplan_hybrid.model.objectives import OBJECTIVE_COUNT
from hallplan_hybrid.search.kernels.jit import inline, kernel
from hallplan_hybrid.search.kernels.records import (
    CLOSENESS,
    DEPTH,
    GENES,
    LENGTH,
    MAX_BREACHES,
    ORIENTATION,
    Floats,
    Genome,
    LayoutState,
    PointFacts,
    SearchData,
    X,
    Y,
)
from hallplan_hybrid.search.kernels.scenarios import keep_scenario_costs


@inline
def touch(state: LayoutState, point: int) -> None:
    """Notes that the trial changes this point."""
    if state.share[point] == 1.0:
        state.share[point] = 0.5
        state.moved[state.moved_count] = point
        state.moved_count += 1


@inline
def station_index(state: LayoutState, point: int, station: int) -> int:
    """Where the state holds that station as the trial has it. Each point has two copies, and `slot` names the kept."""
    return int(4 * point + 2 * (state.slot[point] ^ (state.share[point] < 1)) + station)


@inline
def orient(state: LayoutState, department: int, orientation: int) -> None:
    """Turns the department as a part of the trial."""
    touch(state, department)
    if (state.orientation[department] ^ orientation) & 1:
        state.half_x[department], state.half_y[department] = state.half_y[department], state.half_x[department]
    state.orientation[department] = orientation


@inline
def reshape(point: PointFacts, state: LayoutState, department: int, half_x: float) -> None:
    """Give a department that has an area the nearest shape that it may have."""
    touch(state, department)
    state.half_x[department] = min(max(half_x, point.shortest / 2), point.area / point.shortest / 2)
    state.half_y[department] = point.area / 4 / state.half_x[department]


@inline
def load_points(data: SearchData, state: LayoutState, genome: Genome) -> None:
    """Scoring counts changes, so this is a trial that brings every point from the origin, where values are known."""
    state.movable = data.hall.movable
    state.moved_count = 0
    state.is_loading = 1
    state.scenarios = data.hall.scenarios
    state.lists_breaches = data.hall.lists_breaches
    state.breach_end = state.first_breach
    for objective in range(OBJECTIVE_COUNT):
        state.value[objective] = data.hall.start_value[objective]
    state.value[CLOSENESS] = -2 * data.hall.total_value
    for point in range(data.hall.points):
        facts = data.points[point]
        state.old_x[point] = 0.0
        state.old_y[point] = 0.0
        state.share[point] = 1.0
        state.orientation[point] = 0
        state.x[point], state.y[point] = facts.x, facts.y
        state.half_x[point], state.half_y[point] = facts.length / 2, facts.depth / 2
        touch(state, point)
        if point < state.movable:
            state.x[point], state.y[point] = genome[X, point], genome[Y, point]
            orient(state, point, int(genome[ORIENTATION, point]))
            if facts.area and genome[LENGTH, point]:
                state.half_x[point] = min(genome[LENGTH, point], facts.longest) / 2
                state.half_y[point] = min(genome[DEPTH, point], facts.longest) / 2


@inline
def _copy_extents(state: LayoutState, source: Floats, target: Floats) -> None:
    for place in range(state.moved_count):
        for side in range(4):
            target[4 * state.moved[place] + side] = source[4 * state.moved[place] + side]


@inline
def keep_points(state: LayoutState) -> None:
    """Makes the trial the kept layout."""
    for place in range(state.moved_count):
        point = state.moved[place]
        state.old_x[point] = state.x[point]
        state.old_y[point] = state.y[point]
        state.share[point] = 1.0
        state.old_half_x[point], state.old_half_y[point] = state.half_x[point], state.half_y[point]
        state.old_orientation[point] = state.orientation[point]
        state.old_own_excess[point] = state.own_excess[point]
        state.slot[point] ^= 1
    for place in range(state.rerouted_count):
        state.flow_length[state.rerouted[place]] = state.rerouted_length[place]
    state.rerouted_count = 0
    for objective in range(OBJECTIVE_COUNT):
        state.value[objective] = state.new_value[objective]
    if state.scenarios:
        keep_scenario_costs(state)
    state.excess = state.new_excess
    state.is_loading = 0
    if state.lists_breaches:
        _copy_extents(state, state.extent, state.old_extent)
        state.first_breach ^= MAX_BREACHES
        state.breach_end = state.new_breach_end
    state.west = state.new_west
    state.east = state.new_east
    state.south = state.new_south
    state.north = state.new_north


@inline
def undo_points(state: LayoutState) -> None:
    """Puts back what the trial moved."""
    for place in range(state.moved_count):
        point = state.moved[place]
        state.half_x[point], state.half_y[point] = state.old_half_x[point], state.old_half_y[point]
        state.orientation[point] = state.old_orientation[point]
        state.own_excess[point] = state.old_own_excess[point]
        state.x[point] = state.old_x[point]
        state.y[point] = state.old_y[point]
        state.share[point] = 1.0
    state.rerouted_count = 0
    if state.lists_breaches:
        _copy_extents(state, state.old_extent, state.extent)


@kernel
def save(state: LayoutState, genome: Genome) -> None:
    """Writes the layout as it now stands into the genome."""
    for department in range(state.movable):
        genome[X, department], genome[Y, department] = state.x[department], state.y[department]
        genome[ORIENTATION, department] = state.orientation[department]
        genome[LENGTH, department] = 2 * state.half_x[department]
        genome[DEPTH, department] = 2 * state.half_y[department]
    for slot in range(state.aisle_slots):
        for gene in range(GENES):
            genome[gene, state.movable + slot] = state.aisle_genes[GENES * slot + gene]
