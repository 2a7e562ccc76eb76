"""Moves that change which department stands where. Each states wishes; decoding then makes room for them.

An operator is a kind of move with a target and a style. All are drawn alike, and each has its own move gate.
"""

from typing import Any

import numpy as np

from hallplan_hybrid.search.kernels.geometry import vary_form
from hallplan_hybrid.search.kernels.jit import inline, kernel, part, paste
from hallplan_hybrid.search.kernels.records import EPSILON, Y
from hallplan_hybrid.search.kernels.rng import below, either_way, uniform
from hallplan_hybrid.search.kernels.scoring import partner_of
from hallplan_hybrid.search.kernels.state import touch
from hallplan_hybrid.search.rows.records import MOVES, RowData, RowState
from hallplan_hybrid.search.rows.trial import add_row, far_links, member, move_row, open_row, sort_row

INSERT, SWAP, TRADE, CARRY, REVERSE, STRIP, RESHAPE = range(7)
NEARBY, PARTNER, ANYWHERE = range(3)
#: Style bits: neighbours close up behind the move; it spreads both ways rather than one.
CLOSING = 1
CENTRED = 2
STYLES = 4
TARGETS = 3
KINDS = 7
OPERATORS = STYLES * TARGETS * KINDS
# Plain numbers would make numba compile a second copy of each kernel that they are passed to.
_AS_IS: Any = np.int64(1)
_ZERO: Any = np.int64(0)


@inline
def _has_forms(data: RowData, department: int) -> bool:
    return bool(data.points[department].turns or data.points[department].area)


@inline
def _mover(data: RowData, state: RowState) -> int:
    """Any department; but often one that an overrun or the depth of the stack is down to, since on a large plant
    chance would seldom hit it."""
    department = below(state, state.movable)
    choice = uniform(state)
    first = below(state, state.levels)
    if state.excess > 0 and choice < MOVES.overrunning:
        for level in range(first, first + state.levels):
            row = state.stack[level % state.levels]
            if state.row_excess[row] > 0:
                return member(state, row, below(state, state.row_size[row]))
    if state.restack and choice > 1 - MOVES.tallest:
        return int(state.tallest[state.stack[first]])
    if state.restack and data.own.has_far_y and choice > 1 - MOVES.tallest - MOVES.far_linked:
        for candidate in range(department, department + state.movable):
            if _holds_rows_apart(data, state, candidate % state.movable):
                return int(candidate % state.movable)
    return department


@inline
def _holds_rows_apart(data: RowData, state: RowState, department: int) -> bool:
    for link in far_links(data, department, Y):
        other = data.links[link].other
        needed = state.half_y[department] + state.half_y[other] + data.links[link].weight
        if abs(abs(state.y[other] - state.y[department]) - needed) < EPSILON:
            return True
    return False


@kernel
def _rank_at(state: RowState, row: int, x: float) -> int:
    """How many of the row's departments stand west of x."""
    low, high = 0, int(state.row_size[row])
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if state.x[member(state, row, middle)] < x else (low, middle)
    return low


@inline
def _nearest_rank(state: RowState, row: int, x: float) -> int:
    rank = min(_rank_at(state, row, x), int(state.row_size[row]) - 1)
    if rank and x - state.x[member(state, row, rank - 1)] < state.x[member(state, row, rank)] - x:
        return rank - 1
    return rank


@inline
def _target(data: RowData, state: RowState, department: int, target: int) -> tuple[int, float]:
    guide = department
    spread = data.hall.spacing
    if target == NEARBY:
        spread *= 1.2 + 5 * uniform(state) ** 2
    elif target == PARTNER:
        guide = partner_of(data, state, department)
        spread *= 1.5 * below(state, 2)
    else:
        guide = below(state, state.movable)
    level = state.level[state.row[guide]] if guide < state.movable else 0
    while guide >= state.movable and level < state.levels - 1 and state.line[state.stack[level]] < state.y[guide]:
        level += 1
    if uniform(state) < MOVES.next_row:
        step = either_way(state)
        level = min(max(level + (step if 0 <= level + step < state.levels else -step), 0), state.levels - 1)
    return state.stack[level], state.x[guide] + spread * (2 * uniform(state) - 1)


#: A row, the rank of its first department, and how many there are.
Segment = tuple[int, int, int]


@kernel
def _ends(state: RowState, segment: Segment) -> tuple[float, float]:
    row, rank, count = segment
    first, last = member(state, row, rank), member(state, row, rank + count - 1)
    return state.x[first] - state.half_x[first], state.x[last] + state.half_x[last]


@kernel
def _land(state: RowState, segment: Segment, row: int, size: int, shift: float, flip: int) -> int:
    """Append a segment to the first `size` departments of a row, each at shift + flip x its old x."""
    source, rank, count = segment
    for offset in range(count):
        slot = source * state.movable + rank + (offset if flip > 0 else count - 1 - offset)
        department = int(np.int64(state.old_members[slot]))
        touch(state, department)
        state.members[row * state.movable + size + offset] = department
        state.x[department] = shift + flip * state.old_x[department]
        state.y[department] = state.line[row]
        state.row[department] = row
    return size + count


@kernel
def _exchange(state: RowState, ours: Segment, theirs: Segment, x: float, flip: int, centred: bool) -> None:
    """Two segments that do not overlap change places. If theirs is empty, ours is centred on x."""
    west, east = _ends(state, ours)
    their_west, their_east = _ends(state, theirs) if theirs[2] else (x, x)
    shift = (their_west + their_east - west - east) / 2
    if theirs[2] and not centred:
        shift = their_west - west if state.direction > 0 else their_east - east
    our_shift = shift if flip > 0 else shift + west + east
    open_row(state, ours[0])
    open_row(state, theirs[0])
    for side in range(1 if ours[0] == theirs[0] else 2):
        row = ours[0] if side == 0 else theirs[0]
        size = 0
        rank = 0
        first_change = -1
        last_change = 0
        arrival = 0
        ours_due, theirs_due = row == ours[0], row == theirs[0]
        while rank < state.old_row_size[row] or ours_due or theirs_due:
            before = size
            if theirs_due and rank == theirs[1] and not (ours_due and rank == ours[1] and theirs[2]):
                size = _land(state, ours, row, size, our_shift, flip)
                rank += theirs[2]
                theirs_due = False
                arrival = before
            elif ours_due and rank == ours[1]:
                size = _land(state, theirs, row, size, -shift, _AS_IS)
                rank += ours[2]
                ours_due = False
                arrival = arrival if row == theirs[0] else before
            else:
                state.members[row * state.movable + size] = state.old_members[row * state.movable + rank]
                size += 1
                rank += 1
                continue
            first_change, last_change = before if first_change < 0 else first_change, size
        state.row_size[row] = size
        if not centred:
            state.anchor[row] = max(first_change - 1, 0) if state.direction > 0 else last_change
        else:
            state.anchor[row] = arrival
            if state.closing_gap >= 0 and theirs[2] == 0 and row != theirs[0] and 0 < arrival < size:
                touch(state, member(state, row, arrival))
                state.x[member(state, row, arrival)] -= (east - west) / 2


@inline
def _matching_segment(state: RowState, row: int, rank: int, length: float) -> Segment:
    """Grow a segment from that rank until it is about that long."""
    count = 1
    step = either_way(state)
    while 0 <= (rank + count if step > 0 else rank - 1) < state.row_size[row]:
        west, east = _ends(state, (row, rank, count))
        if east - west + state.half_x[member(state, row, rank + count if step > 0 else rank - 1)] > length:
            break
        if step < 0:
            rank -= 1
        count += 1
    return row, rank, count


@kernel
def _rearrange_strip(state: RowState, lowest: int, highest: int, west: float, middle: float, east: float) -> None:
    """In those levels, swap the strip's two parts, or mirror it if `middle` is its west edge."""
    for level in range(lowest, highest + 1):
        row = state.stack[level]
        first = _rank_at(state, row, west)
        end = _rank_at(state, row, east)
        if first == end:
            continue
        open_row(state, row)
        for rank in range(first, end):
            department = member(state, row, rank)
            touch(state, department)
            x = state.x[department]
            state.x[department] = west + east - x if middle == west else x + (east if x < middle else west) - middle
        sort_row(state, row)
        state.anchor[row] = max(first - 1, 0) if state.direction > 0 else end


@paste
def _strip(state: RowState, department: int, x: float, kind: int, centred: bool) -> None:
    row = state.row[department]
    rank = state.rank[department]
    other = _nearest_rank(state, row, x)
    first = min(rank, other)
    count = abs(rank - other) + 1
    west, east = _ends(state, (row, first, count))
    lowest = highest = state.level[row]
    middle = west
    if kind == STRIP:
        lowest = max(lowest - below(state, 3), 0)
        highest = min(highest + below(state, 3), state.levels - 1)
        if centred and count > 1:
            middle = _ends(state, (row, first, 1 if rank == first else count - 1))[1]
    _rearrange_strip(state, lowest, highest, west, middle, east)


@paste
def _reshape(data: RowData, state: RowState, department: int, row: int, x: float, centred: bool) -> None:
    """Turn or reshape a department, trade two rows' tails, start a new row, or move a whole row."""
    own = int(state.row[department])
    rank = int(state.rank[department])
    choice = below(state, 6)
    size = int(state.row_size[own])
    if choice < 4 and _has_forms(data, department):
        open_row(state, own)
        vary_form(data, state, department)
        state.anchor[own] = rank if centred else max(rank - state.direction, 0)
    elif choice < 2 and row != own:
        cut = _rank_at(state, row, state.x[department] + (x - state.x[department]) / 4)
        ours, theirs = (own, _ZERO, rank + 1), (row, _ZERO, cut)
        if state.direction > 0:
            ours, theirs = (own, rank, size - rank), (row, cut, state.row_size[row] - cut)
        _exchange(state, ours, theirs, state.x[department], _AS_IS, centred)
    elif state.restack and choice < 4 and state.levels < data.own.max_rows:
        level = state.level[row] + below(state, 2)
        line = state.line[row] + (1 if level > state.level[row] else -1) * state.half_y[department]
        count = 1 + below(state, size - rank) * below(state, 2)
        state.stack_anchor = row
        _exchange(state, (own, rank, count), (add_row(state, level, line), _ZERO, _ZERO), x, _AS_IS, centred)
    elif state.restack and row != own:
        open_row(state, own)
        open_row(state, row)
        state.line[own], state.line[row] = state.line[row], state.line[own]
        level = state.level[own]
        move_row(state, own, state.level[row])
        move_row(state, row, level)


@part
def rearrange(data: RowData, state: RowState, operator: int) -> None:
    """Make one move. It opens no row if there was nothing to do."""
    style = operator % STYLES
    target = operator // STYLES % TARGETS
    kind = operator // (STYLES * TARGETS)
    department = _mover(data, state)
    own = int(state.row[department])
    rank = int(state.rank[department])
    row, x = _target(data, state, department, target)
    row = int(row)
    centred = style & CENTRED != 0
    state.stack_anchor = row if centred else -1
    if style & CLOSING:
        state.closing_gap = 0.4 * data.hall.spacing * uniform(state)
    if kind in (REVERSE, STRIP):
        _strip(state, department, x, kind, centred)
        return
    if kind == RESHAPE:
        _reshape(data, state, department, row, x, centred)
        return
    count = min(2 + int(3 * uniform(state) ** 2), state.row_size[own] - rank) if kind in (TRADE, CARRY) else 1
    ours = (own, rank, count)
    if kind in (INSERT, CARRY):
        theirs = (row, _rank_at(state, row, x), 0)
    elif kind == SWAP:
        theirs = (row, _nearest_rank(state, row, x), 1)
    else:
        west, east = _ends(state, ours)
        theirs = _matching_segment(state, row, _nearest_rank(state, row, x), east - west)
    touching = 1 if theirs[2] == 0 else 0
    if row == own and theirs[1] < rank + count + touching and rank < theirs[1] + theirs[2] + touching:
        return
    other = member(state, row, theirs[1]) if kind == SWAP else department
    _exchange(state, ours, theirs, x, either_way(state), centred)
    for mover in (department, other):
        if count == 1 and _has_forms(data, mover) and uniform(state) < MOVES.rotation:
            vary_form(data, state, mover)
