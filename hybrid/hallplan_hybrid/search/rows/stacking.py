"""Decoding along y: rows keep their order and are pushed apart until every y clearance holds."""

import math

from hallplan_hybrid.search.kernels.geometry import limit_on, space_on
from hallplan_hybrid.search.kernels.jit import inline, kernel
from hallplan_hybrid.search.kernels.records import CLEAR_Y, EPSILON, NORTH, SOUTH, Y
from hallplan_hybrid.search.kernels.state import touch
from hallplan_hybrid.search.rows.records import RowData, RowState
from hallplan_hybrid.search.rows.trial import far_links, member, move_row, open_row


@inline
def survey_open_rows(data: RowData, state: RowState) -> None:
    """Drop emptied rows. For the others, find the tallest department and the range that walls and zones allow."""
    for place in range(state.open_count):
        row = state.opened[place]
        lowest = -math.inf
        highest = math.inf
        half = 0.0
        tallest = 0
        for rank in range(state.row_size[row]):
            department = member(state, row, rank)
            own = state.half_y[department]
            lowest = max(lowest, limit_on(data, state, department, SOUTH) + own)
            highest = min(highest, limit_on(data, state, department, NORTH) - own)
            if own > half:
                half = own
                tallest = department
        state.lowest[row] = lowest
        state.highest[row] = highest
        state.tallest[row] = tallest
        if state.row_size[row] == 0:
            move_row(state, row, state.levels - 1)
            state.levels -= 1
            state.row_excess[row] = 0.0


@kernel
def _reach_with_space(data: RowData, state: RowState, row: int, side: int) -> float:
    """How far the row's working space reaches from its centre line, to the south or the north."""
    reach = 0.0
    for rank in range(state.row_size[row]):
        department = member(state, row, rank)
        reach = max(reach, state.half_y[department] + space_on(data, state, department, side))
    return reach


@inline
def _pitch(data: RowData, state: RowState, lower: int, upper: int) -> float:
    """The least distance between the centre lines of neighbouring rows, far links apart."""
    first, second = state.tallest[lower], state.tallest[upper]
    pitch: float = state.half_y[first] + state.half_y[second] + data.pairs[CLEAR_Y, first, second]
    if data.hall.has_space:
        pitch = max(pitch, _reach_with_space(data, state, lower, NORTH) + state.half_y[second])
        pitch = max(pitch, _reach_with_space(data, state, upper, SOUTH) + state.half_y[first])
    if data.pairs[CLEAR_Y, first, second] < data.own.usual_y:
        for rank in range(state.row_size[lower]):
            first = member(state, lower, rank)
            for other in range(state.row_size[upper]):
                second = member(state, upper, other)
                pitch = max(pitch, state.half_y[first] + state.half_y[second] + data.pairs[CLEAR_Y, first, second])
    return pitch


@inline
def _past_barriers(data: RowData, state: RowState, row: int, line: float, step: int) -> float:
    south = state.half_y[state.tallest[row]]
    north = south
    if data.hall.has_space:
        south, north = _reach_with_space(data, state, row, SOUTH), _reach_with_space(data, state, row, NORTH)
    barrier = 0
    while barrier < data.own.barrier_count:
        y = data.own.barrier_y[barrier]
        below, above = y - data.own.barrier_half[barrier] - north, y + data.own.barrier_half[barrier] + south
        barrier += 1
        if below + EPSILON < line < above - EPSILON:
            line = above if step > 0 else below
            barrier = 0
    return line


@inline
def stack_holds(data: RowData, state: RowState) -> bool:
    """Whether the changed rows still keep clear of the others where they are."""
    for place in range(state.open_count):
        row = state.opened[place]
        line = state.line[row]
        level = state.level[row]
        if _past_barriers(data, state, row, line, state.direction) != line:
            return False
        for neighbour in range(max(level - 1, 0), min(level + 1, state.levels - 1)):
            lower, upper = state.stack[neighbour], state.stack[neighbour + 1]
            if state.line[upper] - state.line[lower] < _pitch(data, state, lower, upper) - EPSILON:
                return False
    for place in range(state.moved_count):
        department = state.moved[place]
        for link in far_links(data, department, Y):
            other = data.links[link].other
            needed = state.half_y[department] + state.half_y[other] + data.links[link].weight
            if (
                state.row[other] != state.row[department]
                and abs(state.y[other] - state.y[department]) < needed - EPSILON
            ):
                return False
    return True


@inline
def _least_line(data: RowData, state: RowState, row: int, step: int) -> float:
    """What far links to the rows behind ask of this row, in the direction of the sweep."""
    least = -math.inf
    for rank in range(state.row_size[row]):
        department = member(state, row, rank)
        for link in far_links(data, department, Y):
            other = data.links[link].other
            behind = state.row[other]
            if (state.level[row] - state.level[behind]) * step > 0:
                needed = state.half_y[department] + state.half_y[other] + data.links[link].weight
                least = max(least, step * state.wish[behind] + needed)
    return least


@kernel
def restack(data: RowData, state: RowState) -> None:
    """Sweep from the anchor row one way, back over all rows, and once more if that left the hall."""
    step = state.direction
    for level in range(state.levels):
        row = state.stack[level]
        state.wish[row] = state.line[row]
        state.pitch[level] = _pitch(data, state, state.stack[level - 1], row) if level else 0.0
    anchor = 0 if step > 0 else state.levels - 1
    if state.stack_anchor >= 0:
        anchor = min(state.level[state.stack_anchor], state.levels - 1)
    level = anchor
    for sweep in range(3):
        excess = 0.0
        previous = -1
        while 0 <= level < state.levels:
            row = state.stack[level]
            near, far = (
                (state.lowest[row], state.highest[row]) if step > 0 else (-state.highest[row], -state.lowest[row])
            )
            ahead = step * state.wish[row]
            if previous >= 0:
                pitch = state.pitch[max(level, level - step)]
                least = step * state.wish[previous] + pitch
                touched = abs(state.old_line[row] - state.old_line[previous]) <= pitch + EPSILON
                closes = state.close_stack and sweep < 2 and (level - anchor) * step > 0
                if closes and (touched or state.is_open[row] or state.is_open[previous]):
                    ahead = least
                ahead = max(ahead, least)
            if data.own.has_far_y and sweep:
                ahead = max(ahead, _least_line(data, state, row, step))
            state.wish[row] = _past_barriers(data, state, row, step * max(ahead, near), step)
            excess += max(0.0, step * state.wish[row] - far - EPSILON)
            previous = row
            level += step
        if sweep and excess == 0:
            break
        step = -step
        level += step
    for level in range(state.levels):
        row = state.stack[level]
        if abs(state.wish[row] - state.line[row]) > EPSILON / 8 or state.line[row] != state.old_line[row]:
            open_row(state, row)
            state.line[row] = state.wish[row]
            for rank in range(state.row_size[row]):
                touch(state, member(state, row, rank))
                state.y[member(state, row, rank)] = state.line[row]
