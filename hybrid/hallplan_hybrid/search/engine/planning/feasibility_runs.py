"""Runs for an island that has no valid layout yet. Only excess counts in them."""

from collections.abc import Callable

import numpy as np

from hallplan_hybrid.search.engine.annealer import AnnealingRun, Scalarisation
from hallplan_hybrid.search.engine.epoch import Workspace
from hallplan_hybrid.search.engine.parameters import EVOLUTION
from hallplan_hybrid.search.engine.planning.outlook import Outlook
from hallplan_hybrid.search.kernels.records import Genome


class FeasibilityRuns:
    """Each attempt is longer than the last, and they take turns between a packing, a seed and the best so far."""

    def __init__(self, rng: np.random.Generator, new_seed: Callable[[Workspace], Genome]) -> None:
        self._rng = rng
        self._new_seed = new_seed
        self._attempts = 0

    def next_run(self, workspace: Workspace, outlook: Outlook, best: Genome) -> AnnealingRun | None:
        """None when it is the turn of a usual run, which an encoding that needs no valid start gets now and then."""
        rng = self._rng
        settings = outlook.settings
        self._attempts += 1
        if not settings.ends_valid and self._attempts > EVOLUTION.quick_attempts and self._attempts % 2 == 0:
            return None
        if self._attempts % 4 == 1:
            genome = workspace.encoding.seeder.packed(rng, first_fit=rng.random() < 0.3)
        elif self._attempts % 4 == 3:
            genome = self._new_seed(workspace)
        else:
            genome = best.copy()
        if settings.ends_valid:
            # Only the general encoding measures excess.
            settings = workspace.encoding.settings
        work = min(100 * genome.shape[1] * 1.15 ** min(self._attempts, 40), outlook.left / 3)
        temperature = settings.hot * 0.1 ** rng.random()
        return AnnealingRun(genome, Scalarisation(), temperature, settings.cold / 3, int(work) + 1, settings)
