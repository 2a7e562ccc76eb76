"""Whether a problem's departments tile its hall, so that every valid layout only assigns them to cells."""

from typing import NamedTuple

import numpy as np

from hallplan_hybrid.model.arrays import Floats, Integers
from hallplan_hybrid.model.features import Feature, features_of
from hallplan_hybrid.model.geometry.distance import directed_distance
from hallplan_hybrid.model.geometry.footprints import Footprints
from hallplan_hybrid.model.layout import Layout, Placement
from hallplan_hybrid.model.periods import Periods
from hallplan_hybrid.model.problem import Problem
from hallplan_hybrid.model.scoring.relocation import Relocation

SUPPORTS = frozenset(
    {
        Feature.ROWS,
        Feature.FREE_ARRANGEMENT,
        Feature.MARGINS,
        Feature.CLEARANCES,
        Feature.RECTILINEAR_FLOWS,
        Feature.DIRECTION_WEIGHTS,
        Feature.BAND_CLOSENESS,
        Feature.LINEAR_CLOSENESS,
        Feature.CURRENT_LAYOUT,
        Feature.SCENARIOS,
    }
)
# Past this a swap's price takes longer to keep up than to work out.
_MOST_DEPARTMENTS = 400
_NOISE = 1e-10


class Tiling(NamedTuple):
    """Equal rectangles that fill a rectangle without turning lie in columns and rows. Cells are numbered by column."""

    problem: Problem
    #: The x of each column and the y of each row.
    lines: tuple[Floats, Floats]

    @property
    def centres(self) -> Floats:
        """(cell, axis)"""
        return np.array(np.meshgrid(*self.lines, indexing="ij")).reshape(2, -1).T

    @property
    def distances(self) -> Floats:
        """(cell, cell): from the first to the second, with the direction weights."""
        return np.asarray(directed_distance(self.problem.handling, self.centres - self.centres[:, None]).sum(axis=2))

    def layout(self, cells: Integers) -> Layout:
        """With each department in its cell."""
        centres = self.centres[cells].tolist()
        return Layout.of(Placement(name, x, y) for name, (x, y) in zip(self.problem.ids, centres, strict=True))

    def flows(self, part: Problem) -> Floats:
        """(source, target): quantity x unit cost in a problem that has some or all of the departments."""
        index = self.problem.index
        flows = np.zeros((len(index), len(index)))
        for flow in part.mean_flows:
            flows[index[flow.source], index[flow.target]] += flow.quantity * part.unit_cost_of(flow)
        return flows


class TiledPeriods(NamedTuple):
    """What stages cost on a tiling. A department that is absent keeps a cell free, and moves for nothing."""

    #: (period, source, target): the flows, times the period's weight.
    flows: Floats
    #: (department, cell): what it costs to get there from the current layout.
    first_move: Floats
    #: (period, department): the price of a move into that period, and of each metre. The first period has none.
    per_move: Floats
    per_metre: Floats
    #: (cell, cell)
    metres: Floats

    @classmethod
    def of(cls, tiling: Tiling, periods: Periods) -> "TiledPeriods":
        """The periods must be those of the tiling's problem."""
        problem = tiling.problem
        count = len(problem.departments)
        flows = np.array([w * tiling.flows(part) for w, part in zip(periods.weights, periods.problems, strict=True)])
        is_present = np.array([[name in part.index for name in problem.ids] for part in periods.problems])
        stays = np.vstack([np.zeros(count, dtype=bool), is_present[:-1] & is_present[1:]])
        relocation = Relocation(problem)
        heaps = (Footprints.of(problem, tiling.layout(np.full(count, cell))) for cell in range(count))
        first_move = np.column_stack([relocation.changes(heap).cost * is_present[0] for heap in heaps])
        per_move = stays * np.array([item.fixed_move_cost for item in problem.departments], dtype=float)
        per_metre = stays * np.array([item.move_cost for item in problem.departments], dtype=float)
        metres = np.abs(tiling.centres - tiling.centres[:, None]).sum(axis=2)
        return cls(flows, first_move, per_move, per_metre, metres)


def find_tiling(problem: Problem) -> Tiling | None:
    """One exists if the departments have one size, and with their clearances leave no floor inside the margins."""
    count = len(problem.departments)
    sizes = {(item.length, item.depth) for item in problem.departments}
    if len(sizes) > 1 or not 1 < count <= _MOST_DEPARTMENTS or not features_of(problem) <= SUPPORTS:
        return None
    hall = problem.hall
    size = np.array(sizes.pop())
    margin = np.array([hall.margin_x, hall.margin_y])
    gap = np.array([problem.clearance.x, problem.clearance.y])
    room = (np.array([hall.length, hall.depth]) - 2 * margin + gap) / (size + gap)
    cells = room.round().astype(np.int64)
    if cells.min() < 1 or cells.prod() != count or (np.abs(room - cells) * (size + gap)).max() > _NOISE:
        return None
    x, y = (margin[axis] + size[axis] / 2 + (size + gap)[axis] * np.arange(cells[axis]) for axis in (0, 1))
    return Tiling(problem, (x, y))
