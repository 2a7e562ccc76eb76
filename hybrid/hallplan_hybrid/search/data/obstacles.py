"""What movable departments stay out of, and a grid that lists the obstacles near each spot."""

import numpy as np

from hallplan_hybrid.model.arrays import Floats, ProblemArrays
from hallplan_hybrid.model.clashes import approaches_in
from hallplan_hybrid.search.data.numbering import Numbering
from hallplan_hybrid.search.kernels.record_types import Records
from hallplan_hybrid.search.kernels.records import HallFacts, Obstacle, PointFacts, X, Y

_MOST_CELLS_PER_SIDE = 128


def obstacles_of(arrays: ProblemArrays, fixed: Records[PointFacts]) -> Records[Obstacle]:
    """The keep-outs, the approaches that cannot move, and then the fixed departments."""
    areas = np.concatenate([arrays.keep_outs, _standing_strips(arrays)])
    obstacles = Obstacle.array(len(areas) + len(fixed))
    for axis, (centre, half, size) in enumerate((("x", "half_x", "length"), ("y", "half_y", "depth"))):
        obstacles[centre] = np.concatenate([(areas[:, axis + 2] + areas[:, axis]) / 2, fixed[centre]])
        obstacles[half] = np.concatenate([areas[:, axis + 2] - areas[:, axis], fixed[size]]) / 2
    obstacles["department"] = np.concatenate([np.full(len(areas), -1), np.arange(len(arrays.movable), arrays.count)])
    obstacles["bars_space"][: len(arrays.keep_outs)] = arrays.primitives.bars_space
    return obstacles


def _standing_strips(arrays: ProblemArrays) -> Floats:
    """Those of the docks and the fixed departments, unless designed roads can change them."""
    if not arrays.served or arrays.problem.aisle_design:
        return np.zeros((0, 4))
    strips = approaches_in(arrays, arrays.served, arrays.arrays_of()).strips(arrays.served.width)
    return np.asarray(strips[~np.isin(arrays.served.owner, arrays.movable) & ~np.isnan(strips[:, 0])])


def cells_of(
    arrays: ProblemArrays,
    hall: HallFacts,
    departments: Records[PointFacts],
    pairs: Floats,
    obstacles: Records[Obstacle],
    spare: int,
) -> np.typing.NDArray[np.int32]:
    """`SearchData.cells`. It also gives the hall the grid's scale and shape. Each list has room for `spare` more."""
    extent = np.array([arrays.problem.hall.length, arrays.problem.hall.depth])
    sides = np.array([departments["length"], departments["depth"]])
    is_rigid = (departments["area"] == 0) & (departments["turns"] % 2 == 0)
    largest = np.where(is_rigid, sides, departments["longest"]).max(axis=1, initial=0)
    # The cap keeps the lists short where there are thousands of obstacles and each reaches most cells.
    most = min(_MOST_CELLS_PER_SIDE, int((4e6 / max(1, len(obstacles) + spare)) ** 0.5))
    # Lists that a search writes anew are better few.
    scale = hall.cell_scale = min((1 if spare else 3) / hall.spacing, most / extent.max())
    shape = hall.cell_columns, hall.cell_rows = (extent * scale).astype(int) + 1
    within = []
    for axis, (centre, half) in enumerate((("x", "half_x"), ("y", "half_y"))):
        clearance = pairs[axis, : len(departments)].max(axis=0, initial=0)[obstacles["department"]]
        reach = obstacles[half] + largest[axis] / 2 + np.where(obstacles["department"] >= 0, clearance, 0)
        reach += arrays.space.max()
        first, last = (np.clip(np.floor((obstacles[centre] + r) * scale), 0, shape[axis] - 1) for r in (-reach, reach))
        lines = np.arange(shape[axis])[:, None]
        within.append((first <= lines) & (lines <= last))
    cell, obstacle = np.nonzero((within[Y][:, None] & within[X][None]).reshape(shape.prod(), len(obstacles)))
    count = shape.prod()
    firsts = np.searchsorted(cell, np.arange(count + 1))
    shifts = 2 * count + spare * np.arange(count)
    cells = np.zeros((2 + spare) * count + len(cell), dtype=np.int32)
    cells[: 2 * count] = np.column_stack([firsts[:-1] + shifts, firsts[1:] + shifts]).ravel()
    cells[np.arange(len(cell)) + shifts[cell]] = obstacle
    return cells


def designed_obstacle_count(numbering: Numbering) -> int:
    """The most that designed aisles bring: their areas, the turning room at their ends, and the standing strips."""
    if not numbering.aisle_slots:
        return 0
    return 3 * numbering.aisle_slots + 2 * (len(numbering.order) - len(numbering.arrays.movable))
