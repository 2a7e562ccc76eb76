"""The non-dominated layouts of a run, and thinning by hypervolume."""

from collections.abc import Sequence

import moocore
import numpy as np

from hallplan_hybrid.model.arrays import Floats, Integers
from hallplan_hybrid.model.objectives import OBJECTIVE_COUNT
from hallplan_hybrid.search.kernels.records import Genome

# Gaps are continuous, so a front can be endless. Past this size it is thinned by a quarter.
CAPACITY = 2000
_REFERENCE = 1.1
# With more, hypervolume contributions take time in the cube of the number of points.
_MOST_OBJECTIVES_BY_HYPERVOLUME = 3


class Archive:
    """Values are minimised, and sorted by the first. An objective that is not searched is 0 throughout."""

    def __init__(self) -> None:
        self.values: Floats = np.zeros((0, OBJECTIVE_COUNT))
        self.genomes: list[Genome] = []
        #: Counts changes.
        self.version = 0

    def __len__(self) -> int:
        return len(self.genomes)

    def add(self, values: Floats, genomes: Sequence[Genome]) -> bool:
        """Whether any of them entered."""
        if not genomes:
            return False
        every = np.concatenate([self.values, values])
        held = len(self)
        kept = non_dominated(every)
        if len(kept) > CAPACITY:
            kept = kept[thin(every[kept], CAPACITY * 3 // 4)]
        self.values = every[kept]
        self.genomes = [self.genomes[place] if place < held else genomes[place - held] for place in kept]
        entered = bool((kept >= held).any())
        self.version += entered
        return entered

    def discard(self, genome: Genome) -> None:
        """Removes that very genome, if it is held."""
        kept = [place for place, held in enumerate(self.genomes) if held is not genome]
        self.values = self.values[kept]
        self.genomes = [self.genomes[place] for place in kept]


def non_dominated(values: Floats) -> Integers:
    """Their places, sorted by value. Of values that differ only by rounding noise, the first is kept."""
    grain = np.exp2(np.ceil(np.log2(np.maximum(np.abs(values).max(axis=0), 1e-200))) - 34)
    coarse = np.round(values / grain)
    distinct = np.unique(coarse, axis=0, return_index=True)[1]
    return np.asarray(distinct[moocore.is_nondominated(coarse[distinct])])


def thin(values: Floats, size: int) -> Integers:
    """The places of at most `size` non-dominated points that keep most hypervolume, and each objective's best."""
    spans = np.ptp(values, axis=0)
    kept = np.arange(len(values))
    if len(values) <= size or (spans > 0).sum() < 2:
        return kept[:size]
    scaled = ((values - values.min(axis=0)) / np.where(spans > 0, spans, 1))[:, spans > 0]
    worth = np.zeros(len(values))
    for objective in reversed(range(scaled.shape[1])):
        worth[np.lexsort((scaled.sum(axis=1), scaled[:, objective]))[0]] = 100 - objective
    if scaled.shape[1] > _MOST_OBJECTIVES_BY_HYPERVOLUME:
        return _spread(scaled, size, worth)
    while len(kept) > size:
        contributions = moocore.hv_contributions(scaled[kept], ref=_REFERENCE) + worth[kept]
        # Neighbours hide each other's worth, so only a few go at once, and never two in a row.
        weakest = np.argsort(contributions, kind="stable")[: 1 + (len(kept) - size) // 12]
        turn = np.full(len(kept) + 2, len(kept))
        turn[weakest + 1] = np.arange(len(weakest))
        kept = np.delete(kept, weakest[turn[weakest + 1] < np.minimum(turn[weakest], turn[weakest + 2])])
    return kept


def _spread(scaled: Floats, size: int, worth: Floats) -> Integers:
    """Farthest-point sampling: first those that have worth, then each time the one farthest from all that are kept."""
    distances = np.full(len(scaled), float(scaled.shape[1]))
    kept = []
    for _ in range(size):
        kept.append(place := int((distances + worth).argmax()))
        distances = np.minimum(distances, np.abs(scaled - scaled[place]).sum(axis=1))
        distances[place] = -np.inf
    return np.sort(kept)
