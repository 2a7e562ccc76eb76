"""Starting genomes: a pattern of aisles under the free encoding's seeds."""

import numpy as np

from hallplan_hybrid.model.arrays import Floats
from hallplan_hybrid.search.aisle_design.patterns import Patterns
from hallplan_hybrid.search.data.aisle_genes import genes_of
from hallplan_hybrid.search.engine.encoding import Seeder
from hallplan_hybrid.search.global_placement.spreading import GlobalPlacement
from hallplan_hybrid.search.kernels.records import Genome


class DesignSeeder(Seeder):
    """Annealing brings the departments to the roads."""

    def __init__(self, departments: Seeder, patterns: Patterns, slots: int, current: Genome | None) -> None:
        """With `current`, every seed has its aisles."""
        self._departments = departments
        self._patterns = patterns
        self._slots = slots
        self._current = current

    def planned(self, rng: np.random.Generator, noise: float) -> Genome:
        return self._with_aisles(self._departments.planned(rng, noise), rng)

    def placed(self, rng: np.random.Generator, weights: Floats) -> GlobalPlacement:
        return self._departments.placed(rng, weights)

    def legalised(self, centres: Floats, rng: np.random.Generator) -> list[Genome]:
        return [self._with_aisles(genome, rng) for genome in self._departments.legalised(centres, rng)]

    def packed(self, rng: np.random.Generator, *, first_fit: bool) -> Genome:
        return self._with_aisles(self._departments.packed(rng, first_fit=first_fit), rng)

    def shuffled(self, rng: np.random.Generator) -> Genome:
        return self._with_aisles(self._departments.shuffled(rng), rng)

    def completed(self, genome: Genome, rng: np.random.Generator) -> Genome:
        departments, aisles = np.hsplit(genome, [-self._slots])
        return np.ascontiguousarray(np.hstack([self._departments.completed(departments, rng), aisles]))

    def _with_aisles(self, departments: Genome, rng: np.random.Generator) -> Genome:
        if self._current is None:
            aisles = genes_of(self._patterns.draw(rng), self._slots)
        else:
            aisles = self._current[:, -self._slots :]
        return np.ascontiguousarray(np.hstack([departments, aisles]))
