"""The parts of NSGA-II that every algorithm here shares: sorting, crowding, elitism, tournament and adaptive rates."""

from typing import NamedTuple

import moocore
import numpy as np

from hallplan_hybrid.model.arrays import Floats, Integers
from hallplan_hybrid.search.kernels.crowding import REMOVED, crowd

CROSSOVER_RATES = (0.4, 0.7)
MUTATION_RATES = (0.01, 0.1)


class Survivors(NamedTuple):
    """Fitness is minus the rank, plus the crowding distance squeezed below 1: it orders members as NSGA-II does."""

    members: Integers
    fitness: Floats


def ranks(values: Floats, excess: Floats | None = None) -> Integers:
    """The non-dominated rank of each row, from 0. Rows with excess follow all the others, least excess first."""
    valid = np.ones(len(values), dtype=bool) if excess is None else excess == 0
    found = np.zeros(len(values), dtype=np.int64)
    if valid.any():
        columns = values[valid] if values.shape[1] > 1 else np.repeat(values[valid], 2, axis=1)
        found[valid] = moocore.pareto_rank(columns)
        found[valid] -= found[valid].min()
    if excess is not None and not valid.all():
        found[~valid] = found.max() + valid.any() + np.unique(excess[~valid], return_inverse=True)[1]
    return found


def survive(values: Floats, size: int, excess: Floats | None = None, *, recompute: bool = True) -> Survivors:
    """Keep the best fronts whole, and the least crowded members of the one that does not fit."""
    rank = ranks(values, excess)
    distances = np.zeros(len(values))
    counts = np.bincount(rank)
    room = size
    for level in range(len(counts)):
        members = np.flatnonzero(rank == level)
        surplus = max(0, len(members) - room)
        if room <= 0:
            distances[rank >= level] = REMOVED
            break
        if len(members) > 1:
            distances[members] = _crowding(values[members], surplus if recompute else 0)
        if surplus and not recompute:
            distances[members[np.argsort(distances[members], kind="stable")[:surplus]]] = REMOVED
        room -= len(members)
    kept = np.flatnonzero(distances != REMOVED)
    return Survivors(kept, 0.9 - 0.9 / (1 + distances[kept]) - rank[kept])


def tournament(fitness: Floats, count: int, rng: np.random.Generator) -> Integers:
    """The places of that many parents, each the fitter of two that are drawn."""
    one, other = rng.integers(len(fitness), size=(2, count))
    return np.asarray(np.where(fitness[one] >= fitness[other], one, other))


def adaptive_rates(fitness: Floats, limits: tuple[float, float]) -> Floats:
    """The high rate up to the mean fitness, falling to the low one for the fittest."""
    low, high = limits
    mean = fitness.mean()
    best = fitness.max()
    if best - mean < 1e-12:
        return np.full(len(fitness), high)
    return np.asarray(high - (high - low) * np.maximum(fitness - mean, 0) / (best - mean))


def _crowding(values: Floats, removals: int) -> Floats:
    spans = np.ptp(values, axis=0)
    scaled = np.ascontiguousarray((values / np.where(spans > 0, spans, 1)).T)
    distances = np.zeros(len(values))
    crowd(scaled, np.argsort(scaled, axis=1, kind="stable"), removals, distances)
    return distances
