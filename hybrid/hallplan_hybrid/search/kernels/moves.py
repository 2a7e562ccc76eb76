"""Moves that change which department stands where. Each states wishes; decoding then makes room for them.

An arm is a kind of move with a reach and a style. The annealer learns which arms pay on the problem in hand.
"""

from typing import Any

import numpy as np

from hallplan_hybrid.search.kernels.chance import below, either_way, uniform
from hallplan_hybrid.search.kernels.jit import inline, kernel
from hallplan_hybrid.search.kernels.records import EPSILON, Plant, Record
from hallplan_hybrid.search.kernels.trial import add_row, member, move_row, open_row, sort_row, touch, turn

INSERT, SWAP, TRADE, CARRY, REVERSE, STRIP, RESHAPE = range(7)
NEARBY, PARTNER, ANYWHERE = range(3)
#: Style bits: neighbours close up behind the move; it spreads both ways rather than one.
CLINGING, CENTRED = 1, 2
STYLES, REACHES, KINDS = 4, 3, 7
ARMS = STYLES * REACHES * KINDS
# A plain 1 would make numba compile a second copy of each kernel that it is passed to.
_AS_IS: Any = np.int64(1)


@inline
def partner_of(plant: Plant, floor: Record, department: int) -> int:
    """A point that it has a flow or relationship with, more likely a strong one; itself if there is none."""
    first, count = plant.points[department].flows, plant.points[department].far_x - plant.points[department].flows
    if count == 0:
        return department
    one, other = plant.links[first + below(floor, count)], plant.links[first + below(floor, count)]
    return int(one.other if one.weight >= other.weight else other.other)


@inline
def _mover(plant: Plant, floor: Record) -> int:
    """Any department; but often one that an overrun or the depth of the stack is down to, since on a large plant
    chance would seldom hit it."""
    department, choice, first = below(floor, floor.stride), uniform(floor), below(floor, floor.levels)
    if floor.excess > 0 and choice < 0.4:
        for level in range(first, first + floor.levels):
            row = floor.stack[level % floor.levels]
            if floor.row_excess[row] > 0:
                return member(floor, row, below(floor, floor.size[row]))
    if floor.restack and choice > 0.7:
        return int(floor.tallest[floor.stack[first]])
    if floor.restack and plant.hall.has_far_y and choice > 0.5:
        for candidate in range(department, department + floor.stride):
            if _holds_rows_apart(plant, floor, candidate % floor.stride):
                return int(candidate % floor.stride)
    return department


@inline
def _holds_rows_apart(plant: Plant, floor: Record, department: int) -> bool:
    for link in range(plant.points[department].far_y, plant.points[department].links_end):
        other = plant.links[link].other
        needed = floor.half_y[department] + floor.half_y[other] + plant.links[link].weight
        if abs(abs(floor.y[other] - floor.y[department]) - needed) < EPSILON:
            return True
    return False


@kernel
def _rank_at(floor: Record, row: int, x: float) -> int:
    """How many of the row's departments stand west of x."""
    low, high = 0, int(floor.size[row])
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if floor.x[member(floor, row, middle)] < x else (low, middle)
    return low


@inline
def _nearest_rank(floor: Record, row: int, x: float) -> int:
    rank = min(_rank_at(floor, row, x), int(floor.size[row]) - 1)
    if rank and x - floor.x[member(floor, row, rank - 1)] < floor.x[member(floor, row, rank)] - x:
        return rank - 1
    return rank


@inline
def _target(plant: Plant, floor: Record, department: int, reach: int) -> tuple[int, float]:
    guide, spread = department, plant.hall.spacing
    if reach == NEARBY:
        spread *= 1.2 + 5 * uniform(floor) ** 2
    elif reach == PARTNER:
        guide = partner_of(plant, floor, department)
        spread *= 1.5 * below(floor, 2)
    else:
        guide = below(floor, floor.stride)
    level = floor.level[floor.row[guide]] if guide < floor.stride else 0
    while guide >= floor.stride and level < floor.levels - 1 and floor.line[floor.stack[level]] < floor.y[guide]:
        level += 1
    if uniform(floor) < 0.6:
        step = either_way(floor)
        level = min(max(level + (step if 0 <= level + step < floor.levels else -step), 0), floor.levels - 1)
    return floor.stack[level], floor.x[guide] + spread * (2 * uniform(floor) - 1)


#: A row, the rank of its first department, and how many there are.
Segment = tuple[int, int, int]


@kernel
def _ends(floor: Record, segment: Segment) -> tuple[float, float]:
    row, rank, count = segment
    first, last = member(floor, row, rank), member(floor, row, rank + count - 1)
    return floor.x[first] - floor.half_x[first], floor.x[last] + floor.half_x[last]


@kernel
def _land(floor: Record, segment: Segment, row: int, size: int, shift: float, flip: int) -> int:
    """Append a segment to the first `size` departments of a row, each at shift + flip x its old x."""
    source, rank, count = segment
    for offset in range(count):
        slot = source * floor.stride + rank + (offset if flip > 0 else count - 1 - offset)
        department = int(np.int64(floor.old_members[slot]))
        touch(floor, department)
        floor.members[row * floor.stride + size + offset] = department
        floor.x[department] = shift + flip * floor.old_x[department]
        floor.y[department], floor.row[department] = floor.line[row], row
    return size + count


@kernel
def _exchange(floor: Record, ours: Segment, theirs: Segment, x: float, flip: int, centred: bool) -> None:
    """Two segments that do not overlap change places. If theirs is empty, ours is centred on x."""
    west, east = _ends(floor, ours)
    their_west, their_east = _ends(floor, theirs) if theirs[2] else (x, x)
    shift = (their_west + their_east - west - east) / 2
    if theirs[2] and not centred:
        shift = their_west - west if floor.direction > 0 else their_east - east
    our_shift = shift if flip > 0 else shift + west + east
    open_row(floor, ours[0])
    open_row(floor, theirs[0])
    for side in range(1 if ours[0] == theirs[0] else 2):
        row = ours[0] if side == 0 else theirs[0]
        size, rank, first_change, last_change, arrival = 0, 0, -1, 0, 0
        ours_due, theirs_due = row == ours[0], row == theirs[0]
        while rank < floor.old_size[row] or ours_due or theirs_due:
            before = size
            if theirs_due and rank == theirs[1] and not (ours_due and rank == ours[1] and theirs[2]):
                size, rank, theirs_due = _land(floor, ours, row, size, our_shift, flip), rank + theirs[2], False
                arrival = before
            elif ours_due and rank == ours[1]:
                size, rank, ours_due = _land(floor, theirs, row, size, -shift, _AS_IS), rank + ours[2], False
                arrival = arrival if row == theirs[0] else before
            else:
                floor.members[row * floor.stride + size] = floor.old_members[row * floor.stride + rank]
                size, rank = size + 1, rank + 1
                continue
            first_change, last_change = before if first_change < 0 else first_change, size
        floor.size[row] = size
        if not centred:
            floor.anchor[row] = max(first_change - 1, 0) if floor.direction > 0 else last_change
        else:
            floor.anchor[row] = arrival
            if floor.cling >= 0 and theirs[2] == 0 and row != theirs[0] and 0 < arrival < size:
                touch(floor, member(floor, row, arrival))
                floor.x[member(floor, row, arrival)] -= (east - west) / 2


@inline
def _matching_segment(floor: Record, row: int, rank: int, length: float) -> Segment:
    """Grow a segment from that rank until it is about that long."""
    count, step = 1, either_way(floor)
    while 0 <= (rank + count if step > 0 else rank - 1) < floor.size[row]:
        west, east = _ends(floor, (row, rank, count))
        if east - west + floor.half_x[member(floor, row, rank + count if step > 0 else rank - 1)] > length:
            break
        rank, count = rank - (step < 0), count + 1
    return row, rank, count


@kernel
def _rearrange_strip(floor: Record, lowest: int, highest: int, west: float, middle: float, east: float) -> None:
    """In those levels, swap the strip's two parts, or mirror it if `middle` is its west edge."""
    for level in range(lowest, highest + 1):
        row = floor.stack[level]
        first, end = _rank_at(floor, row, west), _rank_at(floor, row, east)
        if first == end:
            continue
        open_row(floor, row)
        for rank in range(first, end):
            department = member(floor, row, rank)
            touch(floor, department)
            x = floor.x[department]
            floor.x[department] = west + east - x if middle == west else x + (east if x < middle else west) - middle
        sort_row(floor, row)
        floor.anchor[row] = max(first - 1, 0) if floor.direction > 0 else end


@inline
def _strip(floor: Record, department: int, x: float, kind: int, centred: bool) -> None:
    row = floor.row[department]
    rank, other = floor.rank[department], _nearest_rank(floor, row, x)
    first, count = min(rank, other), abs(rank - other) + 1
    west, east = _ends(floor, (row, first, count))
    lowest = highest = floor.level[row]
    middle = west
    if kind == STRIP:
        lowest, highest = max(lowest - below(floor, 3), 0), min(highest + below(floor, 3), floor.levels - 1)
        if centred and count > 1:
            middle = _ends(floor, (row, first, 1 if rank == first else count - 1))[1]
    _rearrange_strip(floor, lowest, highest, west, middle, east)


@inline
def _reshape(plant: Plant, floor: Record, department: int, row: int, x: float, centred: bool) -> None:
    """Turn a department, trade two rows' tails, start a new row, or move a whole row."""
    own, rank = int(floor.row[department]), int(floor.rank[department])
    choice, size = below(floor, 6), int(floor.size[own])
    if plant.points[department].rotatable and choice < 4:
        open_row(floor, own)
        turn(floor, department)
        floor.anchor[own] = rank if centred else max(rank - floor.direction, 0)
    elif choice < 2 and row != own:
        cut = _rank_at(floor, row, floor.x[department] + (x - floor.x[department]) / 4)
        ours, theirs = (own, 0, rank + 1), (row, 0, cut)
        if floor.direction > 0:
            ours, theirs = (own, rank, size - rank), (row, cut, floor.size[row] - cut)
        _exchange(floor, ours, theirs, floor.x[department], _AS_IS, centred)
    elif floor.restack and choice < 4 and floor.levels < plant.hall.max_rows:
        level = floor.level[row] + below(floor, 2)
        line = floor.line[row] + (1 if level > floor.level[row] else -1) * floor.half_y[department]
        count = 1 + below(floor, size - rank) * below(floor, 2)
        floor.stack_anchor = row
        _exchange(floor, (own, rank, count), (add_row(floor, level, line), 0, 0), x, _AS_IS, centred)
    elif floor.restack and row != own:
        open_row(floor, own)
        open_row(floor, row)
        floor.line[own], floor.line[row] = floor.line[row], floor.line[own]
        level = floor.level[own]
        move_row(floor, own, floor.level[row])
        move_row(floor, row, level)


@kernel
def rearrange(plant: Plant, floor: Record, arm: int) -> None:
    """Make one move. It opens no row if there was nothing to do."""
    style, reach, kind = arm % STYLES, arm // STYLES % REACHES, arm // (STYLES * REACHES)
    department = _mover(plant, floor)
    own, rank = int(floor.row[department]), int(floor.rank[department])
    row, x = _target(plant, floor, department, reach)
    row, centred = int(row), style & CENTRED != 0
    floor.stack_anchor = row if centred else -1
    if style & CLINGING:
        floor.cling = 0.4 * plant.hall.spacing * uniform(floor)
    if kind in (REVERSE, STRIP):
        _strip(floor, department, x, kind, centred)
        return
    if kind == RESHAPE:
        _reshape(plant, floor, department, row, x, centred)
        return
    count = min(2 + int(3 * uniform(floor) ** 2), floor.size[own] - rank) if kind in (TRADE, CARRY) else 1
    ours = (own, rank, count)
    if kind in (INSERT, CARRY):
        theirs = (row, _rank_at(floor, row, x), 0)
    elif kind == SWAP:
        theirs = (row, _nearest_rank(floor, row, x), 1)
    else:
        west, east = _ends(floor, ours)
        theirs = _matching_segment(floor, row, _nearest_rank(floor, row, x), east - west)
    touching = 1 if theirs[2] == 0 else 0
    if row == own and theirs[1] < rank + count + touching and rank < theirs[1] + theirs[2] + touching:
        return
    other = member(floor, row, theirs[1]) if kind == SWAP else department
    _exchange(floor, ours, theirs, x, either_way(floor), centred)
    for mover in (department, other):
        if count == 1 and plant.points[mover].rotatable and uniform(floor) < 0.3:
            turn(floor, mover)
