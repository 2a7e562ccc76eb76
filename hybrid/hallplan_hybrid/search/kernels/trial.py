"""A trial change to the floor. It notes what it touches, so that keeping or undoing it costs no more than that."""

import math

import numpy as np

from hallplan_hybrid.search.kernels.jit import inline, kernel
from hallplan_hybrid.search.kernels.records import NO_CLING, TURNED, Genome, Record, X, Y


@inline
def begin(floor: Record, direction: int, restack: bool) -> None:
    """Start in the plainest style, which a move may then change.

    `direction` is the way that departments are pushed first. Rows may move only with `restack`, and with
    `close_stack` they close up around a changed row. Gaps up to `cling` pull their neighbours along. The walls are
    limits to keep if there is room, which stops a change from widening the envelope for nothing.
    """
    floor.direction, floor.restack, floor.close_stack, floor.stack_anchor = direction, restack, 0, -1
    floor.cling, floor.wall_west, floor.wall_east = NO_CLING, -math.inf, math.inf
    floor.moved_count, floor.open_count, floor.old_levels = 0, 0, -1


@inline
def touch(floor: Record, point: int) -> None:
    if floor.share[point] == 1.0:
        floor.share[point] = 0.5
        floor.moved[floor.moved_count] = point
        floor.moved_count += 1


@inline
def member(floor: Record, row: int, rank: int) -> int:
    return int(np.int64(floor.members[row * floor.stride + rank]))


@kernel
def open_row(floor: Record, row: int) -> None:
    """Call before changing a row or any of its departments. Its `anchor` is the rank that pushing starts from."""
    if floor.is_open[row]:
        return
    floor.is_open[row] = 1
    floor.opened[floor.open_count] = row
    floor.open_count += 1
    floor.old_size[row], floor.old_row_excess[row] = floor.size[row], floor.row_excess[row]
    floor.old_tallest[row], floor.old_lowest[row] = floor.tallest[row], floor.lowest[row]
    floor.old_highest[row], floor.anchor[row] = floor.highest[row], -1
    start = row * floor.stride
    for place in range(start, start + floor.size[row]):
        floor.old_members[place] = floor.members[place]


@kernel
def move_row(floor: Record, row: int, level: int) -> None:
    """Put a row at another level of the stack. Levels from `floor.levels` up hold the unused rows."""
    if floor.old_levels < 0:
        floor.old_levels = floor.levels
        for place in range(floor.levels + 1):
            floor.old_stack[place] = floor.stack[place]
    place = floor.level[row]
    while place != level:
        following = place + (1 if level > place else -1)
        floor.stack[place] = floor.stack[following]
        floor.level[floor.stack[place]] = place
        place = following
    floor.stack[level], floor.level[row] = row, level
    floor.restack = 1


@kernel
def add_row(floor: Record, level: int, line: float) -> int:
    row = int(floor.stack[floor.levels])
    move_row(floor, row, level)
    floor.levels += 1
    open_row(floor, row)
    floor.line[row] = line
    return row


@inline
def turn(floor: Record, department: int) -> None:
    touch(floor, department)
    floor.turned[department] ^= 1
    floor.half_x[department], floor.half_y[department] = floor.half_y[department], floor.half_x[department]


@kernel
def sort_row(floor: Record, row: int) -> None:
    start = row * floor.stride
    for end in range(start + 1, start + floor.size[row]):
        department, place = floor.members[end], end
        while place > start and floor.x[floor.members[place - 1]] > floor.x[department]:
            floor.members[place] = floor.members[place - 1]
            place -= 1
        floor.members[place] = department


@kernel
def keep(floor: Record) -> None:
    for place in range(floor.moved_count):
        point = floor.moved[place]
        floor.old_x[point], floor.old_y[point], floor.share[point] = floor.x[point], floor.y[point], 1.0
        floor.old_row[point], floor.old_turned[point] = floor.row[point], floor.turned[point]
    for place in range(floor.open_count):
        row = floor.opened[place]
        floor.is_open[row], floor.old_line[row] = 0, floor.line[row]
        for rank in range(floor.size[row]):
            floor.rank[member(floor, row, rank)] = rank
    for objective in range(3):
        floor.value[objective] = floor.new_value[objective]
    floor.excess = floor.new_excess
    floor.west, floor.east, floor.south, floor.north = floor.new_west, floor.new_east, floor.new_south, floor.new_north


@kernel
def undo(floor: Record) -> None:
    for place in range(floor.moved_count):
        point = floor.moved[place]
        if floor.turned[point] != floor.old_turned[point]:
            turn(floor, point)
        floor.x[point], floor.y[point], floor.share[point] = floor.old_x[point], floor.old_y[point], 1.0
        floor.row[point] = floor.old_row[point]
    for place in range(floor.open_count):
        row = floor.opened[place]
        floor.is_open[row], floor.line[row], floor.tallest[row] = 0, floor.old_line[row], floor.old_tallest[row]
        floor.lowest[row], floor.highest[row] = floor.old_lowest[row], floor.old_highest[row]
        floor.size[row], floor.row_excess[row] = floor.old_size[row], floor.old_row_excess[row]
        start = row * floor.stride
        for slot in range(start, start + floor.size[row]):
            floor.members[slot] = floor.old_members[slot]
    if floor.old_levels >= 0:
        floor.levels = floor.old_levels
        for level in range(floor.levels + 1):
            floor.stack[level] = floor.old_stack[level]
            floor.level[floor.stack[level]] = level


@kernel
def save(floor: Record, genome: Genome) -> None:
    for department in range(floor.stride):
        genome[X, department], genome[Y, department] = floor.x[department], floor.y[department]
        genome[TURNED, department] = floor.turned[department]
