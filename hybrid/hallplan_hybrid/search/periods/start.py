"""Chooses the annealer for a problem's stages."""

import numpy as np

from hallplan_hybrid.model.geometry.shapes import Aisle
from hallplan_hybrid.model.periods import Periods
from hallplan_hybrid.model.tiling import TiledPeriods, find_tiling
from hallplan_hybrid.search.periods.islands import PeriodIsland
from hallplan_hybrid.search.periods.tiled import TiledAnnealer


def period_islands(periods: Periods, aisles: tuple[Aisle, ...], rngs: list[np.random.Generator]) -> list[PeriodIsland]:
    """One for each generator; or none, if nothing can move or the periods are too large to anneal together."""
    if tiling := find_tiling(periods.problem):
        costs = TiledPeriods.of(tiling, periods)
        return [PeriodIsland(TiledAnnealer(tiling, periods, costs, rng), rng) for rng in rngs]
    # Late, so that a tiling does not load the free encoding.
    from hallplan_hybrid.search.periods.general import GeneralAnnealer, PeriodTables, fits_in_memory

    problem = periods.problem
    if len(problem.settled_ids) == len(problem.departments) or not fits_in_memory(periods):
        return []
    tables = PeriodTables(periods, aisles)
    return [PeriodIsland(GeneralAnnealer(tables, rng), rng) for rng in rngs]
