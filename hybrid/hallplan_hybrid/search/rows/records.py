"""What the row kernels keep beside the shared records, and their tuning."""

from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hallplan_hybrid.search.kernels.record_types import Record
from hallplan_hybrid.search.kernels.records import EncodedData, FloatByPoint, Floats, IntByPoint, Integers, LayoutState

MAX_ROWS = 2056
MAX_MEMBERS = 1 << 20
NO_CLOSING = -1.0

FloatByRow = Annotated[Floats, MAX_ROWS]
IntByRow = Annotated[Integers, MAX_ROWS]


class RowFacts(Record):
    """What the row kernels know of a problem beside the shared facts."""

    max_rows: int
    restack_share: float
    #: A far link is a clearance that can reach past a neighbour. Only far links exceed `usual_y`.
    usual_y: float
    has_far_x: int
    has_far_y: int
    #: By 2 x department + axis: where its far links start in `SearchData.links`.
    far: Annotated[Integers, 2 * MAX_ROWS + 1]
    #: A barrier is a keep-out that spans the hall, so that rows step over it.
    barrier_count: int
    barrier_y: FloatByPoint
    barrier_half: FloatByPoint


RowData = EncodedData[RowFacts]


class RowState(LayoutState):
    """A layout as rows."""

    #: The trial's style: see `trial.begin`.
    direction: int
    restack: int
    close_stack: int
    stack_anchor: int
    closing_gap: float
    wall_west: float
    wall_east: float
    #: Each department's row, and its place in that row from the west.
    row: IntByPoint
    old_row: IntByPoint
    rank: IntByPoint
    #: The stamp of the sweep that last passed each department.
    stamp: int
    swept: IntByPoint
    #: The stack lists the rows from south to north, the unused ones last. A row's level is its place in the stack.
    levels: int
    old_levels: int
    stack: IntByRow
    old_stack: IntByRow
    level: IntByRow
    #: The rows that the trial has changed, and the rank in each that pushing starts from.
    open_count: int
    opened: IntByRow
    is_open: IntByRow
    anchor: IntByRow
    #: A row's centre line, and the range that walls and zones allow it.
    line: FloatByRow
    old_line: FloatByRow
    lowest: FloatByRow
    old_lowest: FloatByRow
    highest: FloatByRow
    old_highest: FloatByRow
    row_excess: FloatByRow
    old_row_excess: FloatByRow
    row_size: IntByRow
    old_row_size: IntByRow
    tallest: IntByRow
    old_tallest: IntByRow
    #: Scratch space of `stacking`.
    pitch: FloatByRow
    wish: FloatByRow
    #: Each row's departments from west to east, starting at row x movable.
    members: Annotated[NDArray[np.int16], MAX_MEMBERS]
    old_members: Annotated[NDArray[np.int16], MAX_MEMBERS]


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
