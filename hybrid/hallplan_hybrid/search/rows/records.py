"""What the row kernels keep beside the shared records, and their tuning."""

from typing import NamedTuple

from hallplan_hybrid.search.kernels.records import LAYOUT_STATE, MAX_POINTS, record

MAX_ROWS = 2056
MAX_MEMBERS = 1 << 20
NO_CLOSING = -1.0

#: `SearchData.own`. A far link is a clearance that can reach past a neighbour; a department's start in
#: `SearchData.links` at `far[2 x department + axis]`. Only far links exceed `usual_y`. A barrier is a keep-out that
#: spans the hall, so that rows step over it.
ROWS = record(
    "usual_y restack_share",
    "max_rows has_far_x has_far_y barrier_count",
    ("far", "i8", 2 * MAX_ROWS + 1),
    ("barrier_y barrier_half", "f8", MAX_POINTS),
)
ROW_STATE = record(
    # The trial's style: see `trial.begin`.
    "closing_gap wall_west wall_east",
    "levels old_levels open_count direction restack close_stack stack_anchor stamp",
    ("row old_row rank swept", "i8", MAX_POINTS),
    # By row, but `stack` lists the rows from south to north, the unused ones last.
    ("line old_line row_excess old_row_excess lowest old_lowest highest old_highest pitch wish", "f8", MAX_ROWS),
    ("size old_size tallest old_tallest anchor opened is_open stack old_stack level", "i8", MAX_ROWS),
    # Each row's departments from west to east, starting at row x movable.
    ("members old_members", "i2", MAX_MEMBERS),
    base=LAYOUT_STATE,
)


class RowMoveParameters(NamedTuple):
    """Probabilities, unless said otherwise."""

    #: Of a step: that it is a slide; that it keeps inside the envelope; that rows close up, if they may move.
    slide: float = 0.2
    keep_envelope: float = 0.7
    close_stack: float = 0.7
    #: Moving rows touches every department, so its probability is this over their number, up to `most_restack`.
    restacks: float = 10.0
    most_restack: float = 0.8
    #: Of the department to move: that it is in a row that overruns; a row's tallest; one that holds rows apart.
    overrunning: float = 0.4
    tallest: float = 0.3
    far_linked: float = 0.2
    #: Of a move: that it aims one row further; that it rotates what it moves.
    next_row: float = 0.6
    rotation: float = 0.3
    #: Of a move, where there are areas: that its rows are given new depths; and then that they span the hall.
    fit: float = 0.6
    fit_to_hall: float = 0.5
    #: Of a slide: that it moves a whole row; squeezes the envelope; closes a gap; takes the neighbours along.
    slide_row: float = 0.2
    squeeze: float = 0.1
    close_gap: float = 0.35
    drag: float = 0.4
    #: Of any other slide: that it ends at a closeness band's edge; opposite a partner.
    to_band: float = 0.3
    to_partner: float = 0.25


MOVES = RowMoveParameters()
