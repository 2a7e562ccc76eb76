"""Crossover and mutation of the hybrid's genomes. Both hand out the places of one parent anew, so that its rows,
gaps and way around obstacles survive."""

import numpy as np

from hallplan_hybrid.model.arrays import Floats
from hallplan_hybrid.search.kernels.records import ORIENTATION, Genome

# A rate per gene is meant for a dozen genes. On a large plant it would undo more than one annealing can restore.
_MOST_GENES = 30


def cross(mother: Genome, father: Genome, rates: Floats, rng: np.random.Generator) -> Genome:
    """The departments around one point stay as the mother has them. The others take her remaining places, each
    as near as it can to where the father has it. `rates` weighs distance along x and y."""
    count = mother.shape[1]
    scale = rates[:, None]
    hers, his = (
        (genome[:ORIENTATION] - genome[:ORIENTATION].mean(axis=1, keepdims=True)) * scale for genome in (mother, father)
    )
    # Mirror images are often equally good, and crossing one with another would leave nothing of either.
    his *= np.where((hers * his).sum(axis=1, keepdims=True) < 0, -1, 1)
    from_centre = np.abs(hers - hers[:, rng.integers(count), None]).sum(axis=0)
    others = rng.permutation(np.argsort(from_centre, kind="stable")[int(count * rng.uniform(0.3, 0.7)) :])
    distances = np.abs(his[:, others, None] - hers[:, None, others]).sum(axis=0)
    child = mother.copy()
    for department, to_places in zip(others, distances, strict=True):
        place = to_places.argmin()
        distances[:, place] = np.inf
        child[:ORIENTATION, department] = mother[:ORIENTATION, others[place]]
    child[ORIENTATION:, others] = father[ORIENTATION:, others]
    return child


def mutate(genome: Genome, rate: float, rng: np.random.Generator) -> None:
    """Each gene, at that rate, swaps places with another."""
    count = genome.shape[1]
    for pair in rng.integers(count, size=(rng.binomial(min(count, _MOST_GENES), rate), 2)):
        genome[:ORIENTATION, pair] = genome[:ORIENTATION, pair[::-1]]
