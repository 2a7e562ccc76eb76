"""The data that kernels work on, whatever the encoding.

Kernels number movable departments first, then fixed ones, then docks: together, the points. Objectives are all
minimised, so closeness is negated. A record reaches a kernel as one pointer, which keeps calls and compile times
short; that is why its arrays have a fixed capacity. Pages that a small problem never touches cost nothing.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hallplan_hybrid.model.objectives import OBJECTIVE_COUNT, Objective

Record = Any
Records = NDArray[Any]
Floats = NDArray[np.float64]
#: A layout as (gene, movable department). Every encoding reads and writes this form, so they can share an archive.
#: The orientation counts quarter turns: 1 for `rotated`, plus 2 for `reversed`. Sides are read only for areas.
#: Any values will do: decoding makes of them the nearest layout that the encoding can express.
Genome = NDArray[np.float64]
X, Y, ORIENTATION, LENGTH, DEPTH = range(GENES := 5)
COST = int(Objective.HANDLING_COST)
CLOSENESS = int(Objective.CLOSENESS)
AREA = int(Objective.ENVELOPE_AREA)
MOVE_COUNT = int(Objective.MOVES)
RELOCATION_COST = int(Objective.RELOCATION_COST)
PICK_UP, DROP_OFF = range(2)
#: Planes of `SearchData.pairs`.
CLEAR_X, CLEAR_Y, FLOW = range(3)

MAX_POINTS = 4104
MAX_OPERATORS = 128
WHEEL_SIZE = 1024
MAX_JOINS = 6
#: Far below the rules' tolerance, and far above rounding noise.
EPSILON = 1e-8


def record(floats: str = "", integers: str = "", *arrays: tuple[str, str, int], base: Any = None) -> np.dtype[np.void]:
    """A record type with those fields, after the fields of `base`."""
    fields: list[Any] = [(name, base[name]) for name in base.names] if base else []
    fields += [(name, "f8") for name in floats.split()] + [(name, "i8") for name in integers.split()]
    fields += [(name, kind, (size,)) for names, kind, size in arrays for name in names.split()]
    return np.dtype(fields, align=True)


#: `rate` is the mean weight of an axis's two directions and `drift` half their difference. `spacing` is a typical
#: distance between neighbours. The `fixed_` box holds the fixed departments. Flows are `routed` where there are
#: stations or other metrics. An objective is `scored` if it is `searched` or has a limit, and `typical` is about what
#: it changes by when a department moves one spacing.
HALL = record(
    "rate_x rate_y drift_x drift_y max_distance total_value spacing fixed_west fixed_east fixed_south fixed_north "
    "cell_scale aisle_reach tolerance",
    "movable points padded_points dense linear cell_columns cell_rows routed relocates has_limits has_areas has_access "
    "first_aisle aisle_count",
    ("searched scored", "i8", OBJECTIVE_COUNT),
    ("limits typical", "f8", OBJECTIVE_COUNT),
)
#: A point's links lie in `SearchData.links`: its flows, then its relationships, up to `links_end`. `inflow` is the
#: weight in less the weight out. `area` is 0 if it is rigid. `turns` holds the bits of its orientation that are worth
#: changing. The `current_` fields are its place in the current layout, where relocation is scored.
POINT = record(
    "length depth west east south north inflow x y area shortest longest pick_x pick_y drop_x drop_y "
    "current_x current_y current_half_x current_half_y move_cost fixed_move_cost",
    "flows relationships links_end turns needs_access has_current may_return current_orientation",
)
#: A routed flow is listed at both ends, with its metric, and `leaves` the source. Other links are symmetric.
LINK = np.dtype([("weight", "f8"), ("other", "i4"), ("metric", "i2"), ("leaves", "i2")], align=True)
#: A part of an aisle between neighbouring nodes, and the box around it.
STRETCH = record("tail_x tail_y head_x head_y west east south north", "tail head one_way")
#: `department` is the fixed department whose clearances apply, or -1 for a keep-out.
OBSTACLE = record("x y half_x half_y", "department")

#: A layout being worked on, with a trial change that is then kept or undone. Each encoding adds its own fields.
#: `excess` is the metres by which the layout breaks rules; the four sides are its envelope's. `least_over` is how
#: far `LocalArchive.nearest` is over the limits.
LAYOUT_STATE = record(
    "excess west east south north new_excess new_west new_east new_south new_north total_pull least_over",
    "movable moved_count work arc_count is_loading",
    ("random_state", "u8", 1),
    ("value new_value offered", "f8", OBJECTIVE_COUNT),
    # By point. `share` is 0.5 once it has moved, since a pair of moved points is met twice, and otherwise 1.
    # `own_excess` is from the rules about that department alone.
    ("x y old_x old_y share half_x half_y old_half_x old_half_y own_excess old_own_excess", "f8", MAX_POINTS),
    ("orientation old_orientation moved slot", "i8", MAX_POINTS),
    # By station, then by join: see `routes`.
    ("station_x station_y", "f8", 4 * MAX_POINTS),
    ("joins", "i8", 4 * MAX_POINTS),
    ("join_x join_y", "f8", 4 * MAX_POINTS * MAX_JOINS),
    ("join_stretch", "i8", 4 * MAX_POINTS * MAX_JOINS),
    # By node of the network in `min_cost_flow`.
    ("potential imbalance distance", "f8", MAX_POINTS),
    ("first_out first_in via frontier reached", "i8", MAX_POINTS),
)
#: See `min_cost_flow`.
ARC = record("gap low high flow", "tail head next_out next_in")

#: What annealing carries from one kernel call to the next. See `energy` for the first arrays, and
#: `operator_selection` for the last. `unit` is the typical change of energy that a move makes. A thorough run
#: cools from `hottest` to `coldest`. `stiffness` scales the penalty of an encoding that sets its own.
SCHEDULE = record(
    "unit temperature cooling penalty least_penalty most_penalty best_energy best_excess even_share ungated_share "
    "limit_penalty hottest coldest stiffness",
    "steps tracks_best places_exactly samples_changes gated_moves wheel_updates",
    ("weights caps surcharges change_count change_roots", "f8", OBJECTIVE_COUNT),
    ("reward effort gate", "f8", MAX_OPERATORS),
    ("wheel", "i8", WHEEL_SIZE),
)


class SearchData(NamedTuple):
    """A problem, which kernels never change. `cells` starts with each grid cell's offset into its own tail, which
    lists the obstacles that a department centred in that cell could touch. `between` is the way from each node
    of the aisles to each other. `own` is the encoding's own record."""

    hall: Record
    points: Records
    links: Records
    pairs: Floats
    obstacles: Records
    cells: NDArray[np.int32]
    stretches: Records
    between: Floats
    own: Record = None


class LocalArchive(NamedTuple):
    """Non-dominated values, with the genomes of those that are `fresh`. A free entry has infinite values.
    `marks` holds the number of entries in use, and the entry that last dominated an offer. `nearest` is the valid
    layout that is least over the limits."""

    values: Floats
    genomes: Floats
    fresh: NDArray[np.bool_]
    marks: NDArray[np.int64]
    nearest: Genome
