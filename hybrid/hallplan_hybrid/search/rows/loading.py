"""Loading a genome into rows, and scoring rows."""

from hallplan_hybrid.model.problem import TOLERANCE
from hallplan_hybrid.search.kernels.jit import brief_entry, inline, paste
from hallplan_hybrid.search.kernels.records import AREA, Genome, HallFacts, Y
from hallplan_hybrid.search.kernels.rules.breaches import list_breaches, listed_excess
from hallplan_hybrid.search.kernels.scoring import score_moved
from hallplan_hybrid.search.kernels.state import load_points, save
from hallplan_hybrid.search.rows.packing import decode
from hallplan_hybrid.search.rows.records import RowData, RowState
from hallplan_hybrid.search.rows.trial import add_row, begin, keep, member, sort_row


@inline
def _row_at(state: RowState, line: float, max_rows: int) -> int:
    """The row on that line: a new one if need be, or the nearest if there may be no more."""
    level = 0
    while level < state.levels and state.line[state.stack[level]] < line - TOLERANCE:
        level += 1
    if level < state.levels and state.line[state.stack[level]] <= line + TOLERANCE:
        return int(state.stack[level])
    if state.levels < max_rows:
        return add_row(state, level, line)
    lower, upper = state.stack[max(level - 1, 0)], state.stack[min(level, state.levels - 1)]
    return int(lower if line - state.line[lower] < state.line[upper] - line else upper)


@inline
def _envelope(hall: HallFacts, state: RowState) -> float:
    west, east, south, north = hall.fixed_west, hall.fixed_east, hall.fixed_south, hall.fixed_north
    for level in range(state.levels):
        row = state.stack[level]
        first, last = member(state, row, 0), member(state, row, state.row_size[row] - 1)
        west = min(west, state.x[first] - state.half_x[first])
        east = max(east, state.x[last] + state.half_x[last])
        half = state.half_y[state.tallest[row]]
        south, north = min(south, state.line[row] - half), max(north, state.line[row] + half)
    state.new_west, state.new_east, state.new_south, state.new_north = west, east, south, north
    return float((east - west) * (north - south))


@paste
def score(data: RowData, state: RowState) -> None:
    """Gives a decoded trial every objective's value, and the excess that decoding does not see."""
    score_moved(data, state)
    if data.hall.lists_breaches:
        list_breaches(data, state)
        state.new_excess += listed_excess(state)
    state.new_value[AREA] = _envelope(data.hall, state) if data.hall.scored[AREA] else 0.0


@brief_entry
def load(data: RowData, state: RowState, genome: Genome) -> None:
    """Decode and score a genome, and write back what it became. A valid row layout stays as it is."""
    load_rows(data, state, genome)


@paste
def load_rows(data: RowData, state: RowState, genome: Genome) -> None:
    """The same as `load`, for a kernel."""
    state.levels = 0
    for row in range(data.own.max_rows + 1):
        state.stack[row] = row
        state.level[row] = row
        state.row_size[row] = 0
        state.is_open[row] = 0
    begin(state, 1, True)
    load_points(data, state, genome)
    for department in range(state.movable):
        row = _row_at(state, genome[Y, department], data.own.max_rows)
        state.members[row * state.movable + state.row_size[row]] = department
        state.row_size[row] += 1
        state.row[department] = row
        state.y[department] = state.line[row]
    for level in range(state.levels):
        sort_row(state, state.stack[level])
    decode(data, state)
    score(data, state)
    keep(state)
    save(state, genome)
