"""The published genome: an order of the departments with an extra gap of 0 to 1 m before each. Rows wrap when full."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hallplan_hybrid.model.objectives import OBJECTIVE_COUNT
from hallplan_hybrid.search.kernels.energy import offer_trial, over_limits
from hallplan_hybrid.search.kernels.jit import entry, inline
from hallplan_hybrid.search.kernels.records import CLEAR_X, EPSILON, ORIENTATION, Floats, Genome, LocalArchive, X, Y
from hallplan_hybrid.search.kernels.rng import below, metropolis, uniform
from hallplan_hybrid.search.rows.loading import load
from hallplan_hybrid.search.rows.records import RowData, RowState

PENALTY_PER_METRE = 1000.0
START_TEMPERATURE = 100.0
COOLING = 0.8
#: The paper names no final temperature. This many steps take it to 1.
ANNEALING_STEPS = round(math.log(1 / START_TEMPERATURE, COOLING))
# Enough to tell rows apart; decoding then stacks them tight.
_ROW_STEP = 1e-5


class Permutations(NamedTuple):
    """(member, department) each. `gaps` go by department. `values` are the objectives with the penalty added."""

    orders: NDArray[np.int64]
    gaps: Floats
    values: Floats

    def members(self, chosen: slice | NDArray[np.int64]) -> "Permutations":
        """Those that are chosen."""
        return Permutations(self.orders[chosen], self.gaps[chosen], self.values[chosen])

    def joined(self, other: "Permutations") -> "Permutations":
        """These, and then the others."""
        orders = np.concatenate([self.orders, other.orders])
        return Permutations(
            orders, np.concatenate([self.gaps, other.gaps]), np.concatenate([self.values, other.values])
        )


@inline
def _wrap(data: RowData, order: NDArray[np.int64], gaps: Floats, walls: Floats, genome: Genome) -> None:
    line = walls[2]
    end = walls[0]
    previous = -1
    for department in order:
        length = data.points[department].length
        start = end + gaps[department] + (data.pairs[CLEAR_X, previous, department] if previous >= 0 else 0.0)
        if previous >= 0 and start + length > walls[1] + EPSILON:
            line += _ROW_STEP
            start = walls[0] + gaps[department]
        genome[X, department] = start + length / 2
        genome[Y, department] = line
        genome[ORIENTATION, department] = 0.0
        end = start + length
        previous = department


@entry
def evaluate_permutations(
    data: RowData,
    state: RowState,
    archive: LocalArchive,
    walls: Floats,
    genome: Genome,
    permutations: Permutations,
    weights: Floats,
    steps: int,
) -> None:
    """Score each member, and anneal it for that many steps. `walls` are the west, east and south limits. The energy
    is `weights` times the penalised objectives."""
    count = genome.shape[1]
    for child in range(len(permutations.orders)):
        order = permutations.orders[child]
        gaps = permutations.gaps[child]
        energy = math.inf
        temperature = START_TEMPERATURE / COOLING
        one = 0
        other = 0
        gap = gaps[order[0]]
        for step in range(steps + 1):
            if step:
                one, other = below(state, count), below(state, count)
                order[one], order[other] = order[other], order[one]
                gap = gaps[order[one]]
                gaps[order[one]] = uniform(state)
            _wrap(data, order, gaps, walls, genome)
            load(data, state, genome)
            offer_trial(data.hall, state, archive)
            penalty = PENALTY_PER_METRE * (state.excess + over_limits(data.hall, state.value) * data.hall.spacing)
            new_energy = 0.0
            for objective in range(OBJECTIVE_COUNT):
                new_energy += weights[objective] * (state.value[objective] + penalty)
            if metropolis(state, new_energy - energy, temperature):
                energy = new_energy
                for objective in range(OBJECTIVE_COUNT):
                    permutations.values[child, objective] = state.value[objective] + penalty
            else:
                gaps[order[one]] = gap
                order[one], order[other] = order[other], order[one]
            temperature *= COOLING
