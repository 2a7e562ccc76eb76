"""Decoding along x: a row's departments keep their order and are pushed apart, into their zones and past obstacles."""

from hallplan_hybrid.search.kernels.geometry import (
    gap_between,
    limit_on,
    near_excess,
    order_excess,
    past_obstacles,
    side_toward,
)
from hallplan_hybrid.search.kernels.jit import inline, part
from hallplan_hybrid.search.kernels.records import EAST, EPSILON, WEST, X
from hallplan_hybrid.search.kernels.state import touch
from hallplan_hybrid.search.rows.records import RowData, RowState
from hallplan_hybrid.search.rows.stacking import restack, stack_holds, survey_open_rows
from hallplan_hybrid.search.rows.trial import far_links, member


@inline
def _follow(state: RowState, previous: int, department: int, least: float) -> float:
    """The distance at which a department that closes up follows the previous one, or -1 if it stays where it is."""
    were_neighbours = (
        abs(state.rank[previous] - state.rank[department]) == 1
        and state.old_row[previous] == state.old_row[department]
        and state.half_x[previous] == state.old_half_x[previous]
        and state.half_x[department] == state.old_half_x[department]
    )
    if not were_neighbours:
        return least
    before: float = abs(state.old_x[department] - state.old_x[previous])
    return before if before - least <= state.closing_gap else -1.0


@inline
def _pack(data: RowData, state: RowState, row: int) -> float:
    """Sweep from the anchor one way, then back, and once more if that broke a limit. Returns the metres by which the
    row still overruns; that is 0 whenever this order fits at all."""
    size = state.row_size[row]
    step = state.direction
    anchor = min(state.anchor[row], size - 1) if state.anchor[row] >= 0 else (0 if step > 0 else size - 1)
    rank = anchor
    excess = 0.0
    has_obstacles = len(data.obstacles) > 0
    for sweep in range(3):
        excess = 0.0
        previous = -1
        behind = 0.0
        wall, far_wall = (state.wall_west, state.wall_east) if step > 0 else (-state.wall_east, -state.wall_west)
        onward = side_toward(X, step)
        state.stamp = (state.stamp + 1) & 0x3FFFFFFF
        while 0 <= rank < size:
            department = member(state, row, rank)
            half = state.half_x[department]
            west, east = limit_on(data, state, department, WEST), limit_on(data, state, department, EAST)
            near, far = (west, east) if step > 0 else (-east, -west)
            ahead = step * state.x[department]
            if previous >= 0:
                least = state.half_x[previous] + half + gap_between(data, state, previous, department, onward)
                if state.closing_gap >= 0 and sweep < 2 and (rank - anchor) * step > 0:
                    distance = _follow(state, previous, department, least)
                    ahead = behind + distance if distance >= 0 else ahead
                ahead = max(ahead, behind + least)
            ahead = max(ahead, (max(near, wall) if sweep < 2 else near) + half)
            for link in far_links(data, department, X):
                other = data.links[link].other
                if state.swept[other] == state.stamp:
                    ahead = max(ahead, step * state.x[other] + state.half_x[other] + half + data.links[link].weight)
            state.swept[department] = state.stamp
            if state.share[department] < 1 or abs(ahead - step * state.x[department]) > EPSILON / 8:
                touch(state, department)
                x = step * ahead
                state.x[department] = past_obstacles(data, state, department, X, x, step) if has_obstacles else x
            behind = step * state.x[department]
            excess = max(excess, behind + half - far - EPSILON)
            previous = department
            rank += step
        if sweep and excess == 0:
            break
        crowded = excess > 0 or behind + state.half_x[previous] > far_wall or data.own.has_far_x
        step = -step
        rank = rank + step if crowded else anchor
    return excess


@part
def decode(data: RowData, state: RowState) -> bool:
    """Make the trial keep clearances and keep-outs. It may break the other rules by `new_excess` metres.
    Fails if the rows would have to move and may not."""
    survey_open_rows(data, state)
    if state.restack:
        restack(data, state)
    elif not stack_holds(data, state):
        return False
    for place in range(state.open_count):
        row = state.opened[place]
        if state.row_size[row]:
            state.row_excess[row] = _pack(data, state, row)
    excess = 0.0
    for level in range(state.levels):
        row = state.stack[level]
        across = max(0.0, state.line[row] - state.highest[row] - EPSILON)
        across += max(0.0, state.lowest[row] - state.line[row] - EPSILON)
        # Along y a whole row overruns. Counted once, that would be a cheap cure for long rows, and a hard one to undo.
        excess += state.row_excess[row] + across * state.movable / state.levels
    if data.demands.near_count and not data.hall.lists_breaches:
        for place in range(state.moved_count):
            state.own_excess[state.moved[place]] = near_excess(data, state, state.moved[place])
        for department in range(state.movable):
            excess += state.own_excess[department]
    state.new_excess = excess + order_excess(data, state)
    return True
