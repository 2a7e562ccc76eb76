"""Moves that keep every order, and slide departments or rows to where something changes."""

from hallplan_hybrid.model.geometry.distance import BANDS
from hallplan_hybrid.model.problem import TOLERANCE
from hallplan_hybrid.search.kernels.jit import inline, part
from hallplan_hybrid.search.kernels.records import AREA, CLEAR_X, EPSILON
from hallplan_hybrid.search.kernels.rng import below, uniform
from hallplan_hybrid.search.kernels.scoring import band_of, partner_of
from hallplan_hybrid.search.kernels.state import touch
from hallplan_hybrid.search.rows.records import MOVES, RowData, RowState
from hallplan_hybrid.search.rows.trial import member, open_row


@inline
def _to_band_edge(data: RowData, state: RowState, department: int, along_x: bool) -> float:
    """The slide that just wins a band for one of its relationships."""
    point = data.points[department]
    link = data.links[point.relationships + below(state, point.links_end - point.relationships)]
    dx, dy = state.x[link.other] - state.x[department], state.y[link.other] - state.y[department]
    distance = abs(dx) + abs(dy)
    limit = data.hall.max_distance
    band = band_of(distance, limit)
    edge = (band - 1) * limit / BANDS if link.weight > 0 else band * limit / BANDS + 10 * TOLERANCE
    return float((distance - edge) * (1 if (dx if along_x else dy) > 0 else -1))


@inline
def _slide_length(data: RowData, state: RowState, department: int, along_x: bool) -> float:
    choice = uniform(state)
    point = data.points[department]
    if choice < MOVES.to_band and point.links_end > point.relationships and not data.hall.linear:
        return _to_band_edge(data, state, department, along_x)
    if choice < MOVES.to_band + MOVES.to_partner and along_x:
        return float(state.x[partner_of(data, state, department)] - state.x[department])
    return float(state.direction * data.hall.spacing * (1.5 * uniform(state) ** 3 + 0.01))


@inline
def _gap_ahead(data: RowData, state: RowState, department: int) -> float:
    """The slide that closes the first gap in the direction of the trial; 0 if the row is solid to its end."""
    row = state.row[department]
    step = state.direction
    rank = state.rank[department] + step
    while 0 <= rank < state.row_size[row]:
        other = member(state, row, rank)
        least = state.half_x[department] + state.half_x[other] + data.pairs[CLEAR_X, department, other]
        gap: float = abs(state.x[other] - state.x[department]) - least
        if gap > EPSILON:
            return float(step * gap)
        department = other
        rank += step
    return 0.0


@inline
def _squeeze(data: RowData, state: RowState) -> None:
    """Bring in one side of the envelope: a little, or as far as the longest row allows."""
    longest = 0.0
    for level in range(state.levels):
        row = state.stack[level]
        open_row(state, row)
        length = 0.0
        previous = -1
        for rank in range(state.row_size[row]):
            department = member(state, row, rank)
            length += 2 * state.half_x[department] + (data.pairs[CLEAR_X, previous, department] if rank else 0.0)
            previous = department
        longest = max(longest, length)
    cut = (state.east - state.west - longest) * min(1.0, 2 * uniform(state))
    state.wall_west = state.west + (cut if state.direction > 0 else 0.0)
    state.wall_east = state.east - (0.0 if state.direction > 0 else cut)


@part
def slide(data: RowData, state: RowState) -> None:
    """Makes one random slide as the trial."""
    department = below(state, state.movable)
    row = state.row[department]
    choice = uniform(state)
    if state.restack and choice < MOVES.slide_row:
        open_row(state, row)
        state.stack_anchor = row
        if not state.close_stack or choice < MOVES.slide_row / 2:
            state.line[row] += _slide_length(data, state, department, choice < 0)
    elif state.restack and choice < MOVES.slide_row + MOVES.squeeze and data.hall.scored[AREA]:
        _squeeze(data, state)
    else:
        length = _gap_ahead(data, state, department) if uniform(state) < MOVES.close_gap else 0.0
        length = length or _slide_length(data, state, department, choice >= 0)
        if abs(length) > EPSILON:
            open_row(state, row)
            touch(state, department)
            state.x[department] += length
            state.anchor[row] = state.rank[department]
            state.restack = 0
            if uniform(state) < MOVES.drag:
                state.closing_gap = EPSILON + data.hall.spacing * uniform(state) ** 4
