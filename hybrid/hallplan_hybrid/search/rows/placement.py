"""The best x for every department, given the rows, their order and each one's side of each obstacle."""

from hallplan_hybrid.search.kernels.geometry import gap_between
from hallplan_hybrid.search.kernels.jit import part
from hallplan_hybrid.search.kernels.placement import add_rule, begin_placement, end_placement
from hallplan_hybrid.search.kernels.record_types import Records
from hallplan_hybrid.search.kernels.records import EAST, Arc, Schedule, X
from hallplan_hybrid.search.rows.records import RowData, RowState
from hallplan_hybrid.search.rows.trial import far_links, member, open_row


@part
def place_exactly(data: RowData, state: RowState, schedule: Schedule, arcs: Records[Arc]) -> None:
    """Add the best positions to a decoded trial that has no excess."""
    begin_placement(data, state, schedule, arcs, X, True)
    for level in range(state.levels):
        row = state.stack[level]
        open_row(state, row)
        for rank in range(state.row_size[row]):
            department = member(state, row, rank)
            half = state.half_x[department]
            if rank + 1 < state.row_size[row]:
                other = member(state, row, rank + 1)
                gap = gap_between(data, state, department, other, EAST)
                add_rule(state, arcs, department, other, half + state.half_x[other] + gap)
            for link in far_links(data, department, X):
                other = data.links[link].other + 0
                if state.row[other] == row and state.x[other] > state.x[department]:
                    add_rule(state, arcs, department, other, half + state.half_x[other] + data.links[link].weight)
    end_placement(state, arcs, X)
