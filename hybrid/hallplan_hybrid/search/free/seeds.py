"""Starting genomes for the free encoding. Most stand on a grid, and all may overlap."""

import numpy as np

from hallplan_hybrid.model.arrays import Floats
from hallplan_hybrid.search.data.numbering import genome_at
from hallplan_hybrid.search.data.search_data import usual_gaps
from hallplan_hybrid.search.engine.encoding import Seeder
from hallplan_hybrid.search.free.records import FreeData
from hallplan_hybrid.search.global_placement.inputs import floor_of, network_of
from hallplan_hybrid.search.global_placement.spreading import GlobalPlacement, spread
from hallplan_hybrid.search.kernels.records import ORIENTATION, Genome, X, Y

# The grid has about this many cells for each department, where the hall has room for them.
_MOST_CELLS_EACH = 12


class FreeSeeder(Seeder):
    """Puts departments on a grid that covers the hall."""

    def __init__(self, data: FreeData, affinity: Floats, current: Genome | None) -> None:
        """`affinity` is the combined SLP value of each pair of points. With `current`, every seed starts from it."""
        self._data = data
        self._affinity = affinity
        self._current = current
        self._count = count = int(data.hall.movable)
        departments = data.points[:count]
        self._low = np.array([departments["west"], departments["south"]])
        self._high = np.maximum([departments["east"], departments["north"]], self._low + 1e-3)
        # Where only aisles are designed, there may be none.
        low = self._low.min(axis=1) if count else np.zeros(2)
        size = self._high.max(axis=1) - low if count else np.ones(2)
        even = np.sqrt(size.prod() / max(count, 1))
        pitch = np.clip(data.hall.spacing, even / _MOST_CELLS_EACH**0.5, even)
        lines = np.clip(np.ceil(size / pitch), 1, _MOST_CELLS_EACH * max(count, 1)).astype(int)
        #: The x of each column of cells, and the y of each row.
        self._lines = [low[axis] + (np.arange(lines[axis]) + 0.5) * size[axis] / lines[axis] for axis in (X, Y)]
        self._cells = np.array(np.meshgrid(*self._lines, indexing="ij")).reshape(2, -1)

    def planned(self, rng: np.random.Generator, noise: float) -> Genome:
        """In order of total combined value, each department takes the empty cell that is best beside those placed."""
        if self._current is not None:
            return self.completed(self._current, rng)
        points = self._data.points
        cells = self._cells
        at = np.array([points["x"], points["y"]])
        placed = np.arange(len(points)) >= self._count
        taken = 1e-3 * np.abs(cells - cells.mean(axis=1, keepdims=True)).sum(axis=0)
        totals = self._affinity[: self._count].sum(axis=1)
        for department in np.argsort(-totals * rng.lognormal(0, noise, self._count), kind="stable"):
            partners = np.flatnonzero(placed & (self._affinity[department] != 0))
            costs = []
            for axis, lines in enumerate(self._lines):
                cost = (np.abs(lines[:, None] - at[axis, partners]) * self._affinity[department, partners]).sum(axis=1)
                outside = (lines < self._low[axis, department]) | (lines > self._high[axis, department])
                costs.append(cost + outside * (np.ptp(cost) + 1))
            cell = (np.add.outer(*costs).ravel() + taken).argmin()
            at[:, department] = cells[:, cell]
            placed[department] = True
            taken[cell] = np.inf
        return genome_at(at[:, : self._count])

    def placed(self, rng: np.random.Generator, weights: Floats) -> GlobalPlacement:
        departments = self._data.points[: self._count]
        floor = floor_of(self._data, np.array([departments["length"], departments["depth"]]), usual_gaps(self._data))
        return spread(network_of(self._data, weights, rng), floor, rng)

    def legalised(self, centres: Floats, rng: np.random.Generator) -> list[Genome]:
        return [genome_at(centres)]

    def packed(self, rng: np.random.Generator, *, first_fit: bool) -> Genome:
        """Packing is the work of the slicing tree or the skyline, and any order will start it."""
        return self.shuffled(rng)

    def shuffled(self, rng: np.random.Generator) -> Genome:
        if self._current is not None:
            return self.completed(self._current, rng)
        return genome_at(rng.choice(self._cells, self._count, replace=self._cells.shape[1] < self._count, axis=1))

    def completed(self, genome: Genome, rng: np.random.Generator) -> Genome:
        """What it has stays exactly where it is."""
        genome = genome.copy()
        missing = np.isnan(genome[X])
        genome[:ORIENTATION, missing] = rng.uniform(self._low[:, missing], self._high[:, missing])
        if self._data.hall.in_rows and not missing.all():
            genome[Y, missing] = rng.choice(genome[Y, ~missing], missing.sum())
        return genome
