"""The data that kernels work on.

Kernels number movable departments first, then fixed ones, then docks: together, the points. Objectives are all
minimised, so closeness is negated. A record reaches a kernel as one pointer, which keeps calls and compile times
short; that is why its arrays have a fixed capacity. Pages that a small problem never touches cost nothing.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Record = Any
Records = NDArray[Any]
Floats = NDArray[np.float64]
#: A row layout: [X, Y or TURNED, movable department]. Equal y makes a row, so the genome states the row breaks, every
#: gap, every rotation and the space between rows. Any values will do: decoding pushes departments apart as needed.
Genome = NDArray[np.float64]
X, Y, TURNED = 0, 1, 2
COST, CLOSENESS, AREA = 0, 1, 2
#: Planes of `Plant.pairs`.
CLEAR_X, CLEAR_Y, FLOW = 0, 1, 2

MAX_POINTS = 4104
MAX_ROWS = 2056
MAX_MEMBERS = 1 << 20
#: Far below the rules' tolerance, and far above rounding noise.
EPSILON = 1e-8
NO_CLING = -1.0


def _record(floats: str = "", integers: str = "", *arrays: tuple[str, str, int]) -> np.dtype[np.void]:
    fields: list[Any] = [(name, "f8") for name in floats.split()] + [(name, "i8") for name in integers.split()]
    fields += [(name, kind, (size,)) for names, kind, size in arrays for name in names.split()]
    return np.dtype(fields, align=True)


#: `rate` is the mean weight of an axis's two directions and `drift` half their difference. `usual_y` is a y clearance
#: that only far links exceed. `spacing` is a typical distance between neighbours in a row. The `fixed_` box holds the
#: fixed departments. The first `band_count` obstacles span the hall, so that rows step over them.
HALL = _record(
    "rate_x rate_y drift_x drift_y reach total_value usual_y spacing fixed_west fixed_east fixed_south fixed_north "
    "cell_scale",
    "movable points padded_points max_rows dense linear with_area has_far_x has_far_y band_count "
    "cell_columns cell_rows",
)
#: A point's links lie in `Plant.links` in the order flows, relationships, far in x, far in y, up to `links_end`.
#: A far link is a clearance that can reach past a neighbour. `inflow` is the weight in less the weight out.
POINT = _record(
    "length depth west east south north inflow x y",
    "rotatable flows relationships far_x far_y links_end",
)
LINK = _record("weight", "other")
#: `department` is the fixed department whose clearances apply, or -1 for a keep-out.
OBSTACLE = _record("x y half_x half_y", "department")
#: A term of the placement problem. See `placement.py`.
ARC = _record("gap low high force", "west east next_west next_east")

#: A layout being worked on, with a trial change that is then kept or undone.
FLOOR = _record(
    # The trial's style: see `trial.begin`.
    "cling wall_west wall_east "
    # The kept layout's metres out of bounds, and its envelope; then the trial's.
    "excess west east south north new_excess new_west new_east new_south new_north",
    "stride levels old_levels moved_count open_count direction restack close_stack stack_anchor stamp arc_count work",
    ("random_state", "u8", 1),
    ("value new_value", "f8", 3),
    # By point. `share` is 0.5 once it has moved, since a pair of moved points is met twice, and otherwise 1.
    ("x y old_x old_y share half_x half_y", "f8", MAX_POINTS),
    ("turned old_turned row old_row rank moved swept", "i8", MAX_POINTS),
    # By row, but `stack` lists the rows from south to north, the unused ones last.
    ("line old_line row_excess old_row_excess lowest old_lowest highest old_highest pitch wish", "f8", MAX_ROWS),
    ("size old_size tallest old_tallest anchor opened is_open stack old_stack level", "i8", MAX_ROWS),
    # By node of the placement problem.
    ("place pressure distance", "f8", MAX_POINTS),
    ("first_west first_east via frontier reached", "i8", MAX_POINTS),
    # Each row's departments from west to east, starting at row x stride.
    ("members old_members", "i2", MAX_MEMBERS),
)

MAX_ARMS = 128
WHEEL_SIZE = 1024
#: What an annealing run carries from one slice to the next. Energy is the sum over objectives of price x value
#: + surcharge x (what the value is over its cap), plus penalty x excess. `unit` is the typical change of energy.
RUN = _record(
    "unit temperature cooling penalty least_penalty most_penalty best_energy best_excess restack_share",
    "steps tracks_best places_exactly samples_changes",
    ("price cap surcharge change_count change_roots", "f8", 3),
    ("reward effort gate", "f8", MAX_ARMS),
    ("wheel", "i8", WHEEL_SIZE),
)


class Plant(NamedTuple):
    """A problem, which kernels never change. `cells` starts with each grid cell's offset into its own tail, which
    lists the obstacles that a department centred in that cell could touch."""

    hall: Record
    points: Records
    links: Records
    pairs: Floats
    obstacles: Records
    cells: NDArray[np.int32]


class Front(NamedTuple):
    """Non-dominated values, with the genomes of those that are `fresh`. A free entry has infinite values.
    `marks` holds the number of entries in use, and the entry that last dominated an offer."""

    values: Floats
    genomes: Floats
    fresh: NDArray[np.bool_]
    marks: NDArray[np.int64]
