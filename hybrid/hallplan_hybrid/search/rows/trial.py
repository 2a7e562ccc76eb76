"""A trial change to the rows. It notes what it touches, so that keeping or undoing it costs no more than that."""

import math

import numpy as np

from hallplan_hybrid.search.kernels.jit import inline, kernel
from hallplan_hybrid.search.kernels.state import keep_points, undo_points
from hallplan_hybrid.search.rows.records import NO_CLOSING, RowData, RowState


@inline
def begin(state: RowState, direction: int, restack: bool) -> None:
    """Start in the plainest style, which a move may then change.

    `direction` is the way that departments are pushed first. Rows may move only with `restack`, and with
    `close_stack` they close up around a changed row. Gaps up to `closing_gap` pull their neighbours along. The walls
    are limits to keep if there is room, which stops a change from widening the envelope for nothing.
    """
    state.direction = direction
    state.restack = restack
    state.close_stack = 0
    state.stack_anchor = -1
    state.closing_gap = NO_CLOSING
    state.wall_west = -math.inf
    state.wall_east = math.inf
    state.moved_count = 0
    state.open_count = 0
    state.old_levels = -1


@inline
def far_links(data: RowData, department: int, axis: int) -> range:
    """The places in `data.links` of its clearances that can reach past a neighbour."""
    return range(data.own.far[2 * department + axis], data.own.far[2 * department + axis + 1])


@inline
def member(state: RowState, row: int, rank: int) -> int:
    """The department at that place from the west."""
    return int(np.int64(state.members[row * state.movable + rank]))


@kernel
def open_row(state: RowState, row: int) -> None:
    """Call before changing a row or any of its departments. Its `anchor` is the rank that pushing starts from."""
    if state.is_open[row]:
        return
    state.is_open[row] = 1
    state.opened[state.open_count] = row
    state.open_count += 1
    state.old_row_size[row] = state.row_size[row]
    state.old_row_excess[row] = state.row_excess[row]
    state.old_tallest[row] = state.tallest[row]
    state.old_lowest[row] = state.lowest[row]
    state.old_highest[row] = state.highest[row]
    state.anchor[row] = -1
    start = row * state.movable
    for place in range(start, start + state.row_size[row]):
        state.old_members[place] = state.members[place]


@kernel
def move_row(state: RowState, row: int, level: int) -> None:
    """Put a row at another level of the stack. Levels from `state.levels` up hold the unused rows."""
    if state.old_levels < 0:
        state.old_levels = state.levels
        for place in range(state.levels + 1):
            state.old_stack[place] = state.stack[place]
    place = state.level[row]
    while place != level:
        following = place + (1 if level > place else -1)
        state.stack[place] = state.stack[following]
        state.level[state.stack[place]] = place
        place = following
    state.stack[level] = row
    state.level[row] = level
    state.restack = 1


@kernel
def add_row(state: RowState, level: int, line: float) -> int:
    """Opens an empty row at that level, and returns it."""
    row = int(state.stack[state.levels])
    move_row(state, row, level)
    state.levels += 1
    open_row(state, row)
    state.line[row] = line
    return row


@kernel
def sort_row(state: RowState, row: int) -> None:
    """Orders its departments by x."""
    start = row * state.movable
    for end in range(start + 1, start + state.row_size[row]):
        department = state.members[end]
        place = end
        while place > start and state.x[state.members[place - 1]] > state.x[department]:
            state.members[place] = state.members[place - 1]
            place -= 1
        state.members[place] = department


@kernel
def keep(state: RowState) -> None:
    """Makes the trial the kept layout."""
    keep_points(state)
    for place in range(state.moved_count):
        state.old_row[state.moved[place]] = state.row[state.moved[place]]
    for place in range(state.open_count):
        row = state.opened[place]
        state.is_open[row] = 0
        state.old_line[row] = state.line[row]
        for rank in range(state.row_size[row]):
            state.rank[member(state, row, rank)] = rank


@kernel
def undo(state: RowState) -> None:
    """Puts back the departments and rows that the trial changed."""
    undo_points(state)
    for place in range(state.moved_count):
        state.row[state.moved[place]] = state.old_row[state.moved[place]]
    for place in range(state.open_count):
        row = state.opened[place]
        state.is_open[row] = 0
        state.line[row] = state.old_line[row]
        state.tallest[row] = state.old_tallest[row]
        state.lowest[row] = state.old_lowest[row]
        state.highest[row] = state.old_highest[row]
        state.row_size[row] = state.old_row_size[row]
        state.row_excess[row] = state.old_row_excess[row]
        start = row * state.movable
        for slot in range(start, start + state.row_size[row]):
            state.members[slot] = state.old_members[slot]
    if state.old_levels >= 0:
        state.levels = state.old_levels
        for level in range(state.levels + 1):
            state.stack[level] = state.old_stack[level]
            state.level[state.stack[level]] = level
