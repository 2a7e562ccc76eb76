"""Crossover and mutation of the hybrid's genomes. Both hand out the places of one parent anew, so that its rows,
gaps and way around obstacles survive."""

import math
from typing import NamedTuple

import numpy as np

from hallplan_hybrid.search.kernels.jit import brief_entry, inline
from hallplan_hybrid.search.kernels.records import GENES, ORIENTATION, Floats, Genome, Integers, RandomSource, X, Y
from hallplan_hybrid.search.kernels.rng import below, uniform

# A rate per gene is meant for a dozen genes. On a large plant it would undo more than one annealing can restore.
_MOST_GENES = 30
# The share of a crossed child that stays as its mother has it.
_LEAST_KEPT, _MOST_KEPT = 0.3, 0.7


class _Scratch(NamedTuple):
    #: (axis, department): each parent's centres about their mean, weighed by axis.
    hers: Floats
    his: Floats
    distances: Floats
    #: The departments that get a new place, and those whose places are still free.
    movers: Integers
    places: Integers


def children_of(
    mothers: Floats,
    fathers: Floats,
    crossed: Integers,
    mutation_rates: Floats,
    axis_weights: Floats,
    rng: np.random.Generator,
) -> Floats:
    """A child for each pair of genomes: crossed where that is marked, and mutated at its rate."""
    count = mothers.shape[2]
    source = RandomSource.new()
    source.random_state[0] = rng.integers(1 << 63)
    scratch = _Scratch(
        np.empty((2, count)),
        np.empty((2, count)),
        np.empty(count),
        np.empty(count, np.int64),
        np.empty(count, np.int64),
    )
    children = mothers.copy()
    _breed(source, scratch, mothers, fathers, crossed, mutation_rates, axis_weights, children)
    return children


@inline
def _centre(genome: Genome, axis: int, weight: float, centres: Floats) -> None:
    mean = 0.0
    for department in range(genome.shape[1]):
        mean += genome[axis, department] / genome.shape[1]
    for department in range(genome.shape[1]):
        centres[axis, department] = (genome[axis, department] - mean) * weight


@inline
def _align(scratch: _Scratch, mother: Genome, father: Genome, axis_weights: Floats) -> None:
    """Mirror images are often equally good, and crossing one with another would leave nothing of either."""
    for axis in range(2):
        _centre(mother, axis, axis_weights[axis], scratch.hers)
        _centre(father, axis, axis_weights[axis], scratch.his)
        agreement = 0.0
        for department in range(mother.shape[1]):
            agreement += scratch.hers[axis, department] * scratch.his[axis, department]
        if agreement < 0:
            for department in range(mother.shape[1]):
                scratch.his[axis, department] *= -1


@inline
def _choose_movers(source: RandomSource, scratch: _Scratch) -> int:
    """Lists in random order those that are not among the nearest to one department, and returns their number."""
    hers = scratch.hers
    distances = scratch.distances
    count = len(distances)
    pivot = below(source, count)
    for one in range(count):
        distances[one] = abs(hers[X, one] - hers[X, pivot]) + abs(hers[Y, one] - hers[Y, pivot])
    kept = int(count * (_LEAST_KEPT + (_MOST_KEPT - _LEAST_KEPT) * uniform(source)))
    movers = 0
    for one in range(count):
        rank = 0
        for other in range(count):
            rank += distances[other] < distances[one] or (distances[other] == distances[one] and other < one)
        if rank >= kept:
            place = below(source, movers + 1)
            scratch.movers[movers] = scratch.movers[place]
            scratch.movers[place] = one
            movers += 1
    return movers


@inline
def _cross(source: RandomSource, scratch: _Scratch, mother: Genome, father: Genome, child: Genome) -> None:
    """The departments around one point stay as the mother has them. The others take her remaining places, each as
    near as it can to where the father has it."""
    hers, his = scratch.hers, scratch.his
    movers = _choose_movers(source, scratch)
    for turn in range(movers):
        scratch.places[turn] = scratch.movers[turn]
    for turn in range(movers):
        department = scratch.movers[turn]
        nearest = turn
        least = math.inf
        # The places before `turn` are taken.
        for free in range(turn, movers):
            place = scratch.places[free]
            distance = abs(his[X, department] - hers[X, place]) + abs(his[Y, department] - hers[Y, place])
            if distance < least:
                nearest = free
                least = distance
        place = scratch.places[nearest]
        scratch.places[nearest] = scratch.places[turn]
        child[X, department], child[Y, department] = mother[X, place], mother[Y, place]
        for gene in range(ORIENTATION, GENES):
            child[gene, department] = father[gene, department]


@inline
def _mutate(source: RandomSource, child: Genome, rate: float) -> None:
    """Each gene, at that rate, swaps places with another."""
    count = child.shape[1]
    for _ in range(min(count, _MOST_GENES)):
        if uniform(source) < rate:
            one, other = below(source, count), below(source, count)
            for axis in range(2):
                child[axis, one], child[axis, other] = child[axis, other], child[axis, one]


@brief_entry
def _breed(
    source: RandomSource,
    scratch: _Scratch,
    mothers: Floats,
    fathers: Floats,
    crossed: Integers,
    mutation_rates: Floats,
    axis_weights: Floats,
    children: Floats,
) -> None:
    for place in range(len(children)):
        if crossed[place]:
            _align(scratch, mothers[place], fathers[place], axis_weights)
            _cross(source, scratch, mothers[place], fathers[place], children[place])
        _mutate(source, children[place], mutation_rates[place])
