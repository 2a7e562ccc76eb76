"""The way between layouts and genomes."""

from collections.abc import Sequence

import numpy as np

from hallplan_hybrid.model.arrays import Flags, Floats, Integers, ProblemArrays
from hallplan_hybrid.model.layout import MAX_OWN_AISLES, Layout
from hallplan_hybrid.search.data.aisle_genes import aisles_of, genes_of, named
from hallplan_hybrid.search.kernels import records
from hallplan_hybrid.search.kernels.record_types import Records
from hallplan_hybrid.search.kernels.records import GENES, LENGTH, ORIENTATION, Genome, PointFacts, X, Y


class Numbering:
    """Kernels number movable departments first. This maps between their order and the problem's."""

    def __init__(self, arrays: ProblemArrays, starts: Sequence[Layout] = ()) -> None:
        """Designed aisles keep the ids that they have in the current layout, or in the first of the `starts`."""
        self.arrays = arrays
        problem = arrays.problem
        self.aisle_slots = min(problem.max_aisles, MAX_OWN_AISLES)
        #: Of a genome.
        self.columns = len(arrays.movable) + self.aisle_slots
        self._known = [aisle for layout in (problem.current_layout, *starts[:1]) if layout for aisle in layout.aisles]
        docks = np.arange(arrays.count, len(arrays.anchor))
        self.order: Integers = np.concatenate([arrays.movable, np.flatnonzero(arrays.fixed), docks])
        self.point: Integers = np.argsort(self.order)

    def layout(self, genome: Genome) -> Layout:
        """With the fixed departments in their places."""
        genome, aisles = np.hsplit(genome, [len(self.arrays.movable)])
        genes = np.zeros((GENES, self.arrays.count))
        # Rounding hides the noise of sums, and stays far inside the rules' tolerance. Small sides need every digit.
        genes[:, self.arrays.movable] = np.vstack([genome[:LENGTH].round(9), genome[LENGTH:]])
        if current := self.arrays.current:
            # What stays keeps the caller's own numbers.
            sides = self.arrays.sizes(current.rotated, current.size)
            given = np.vstack([current.centre.T, current.turns, sides.T])
            genes = np.where(np.abs(genes - given) <= 2 * records.EPSILON, given, genes)
        half_turned, rotated = np.divmod(genes[ORIENTATION], 2)
        layout = self.arrays.layout(genes[X], genes[Y], rotated > 0, half_turned > 0, genes[LENGTH:].T)
        if not self.aisle_slots:
            return layout
        return layout.with_aisles(named(self.arrays.problem, aisles_of(aisles), self._known))

    def genome(self, layout: Layout) -> Genome:
        """What the layout leaves out has NaN for its centre. A shape that is not allowed becomes a square."""
        given = self.arrays.arrays_of(layout)
        sides = np.where(self.arrays.keeps_shapes(given)[:, None], self.arrays.sizes(given.rotated, given.size), 0)
        genes = np.vstack([given.centre.T, given.turns, sides.T])
        return np.ascontiguousarray(
            np.hstack([genes[:, self.arrays.movable], genes_of(layout.aisles, self.aisle_slots)])
        )


def genome_at(centres: Floats, orientation: Floats | Flags | int = 0) -> Genome:
    """Departments given by area are squares."""
    genome = np.zeros((GENES, centres.shape[1]))
    genome[:ORIENTATION] = centres
    genome[ORIENTATION] = orientation
    return genome


def sides_of(departments: Records[PointFacts], genome: Genome) -> Floats:
    """(axis, department), as the genome has them."""
    own = np.array([departments["length"], departments["depth"]])
    rigid = np.where(genome[ORIENTATION] % 2, own[::-1], own)
    return np.where((departments["area"] > 0) & (genome[LENGTH] > 0), genome[LENGTH:], rigid)
