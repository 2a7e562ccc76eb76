"""The published genome: an order of the departments with an extra gap of 0 to 1 m before each. Rows wrap when full."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hallplan_hybrid.search.kernels.chance import below, metropolis, uniform
from hallplan_hybrid.search.kernels.front import offer
from hallplan_hybrid.search.kernels.jit import entry, inline
from hallplan_hybrid.search.kernels.loading import load
from hallplan_hybrid.search.kernels.records import CLEAR_X, EPSILON, TURNED, Floats, Front, Genome, Plant, Record, X, Y
from hallplan_hybrid.search.kernels.trial import save

PENALTY_PER_METRE = 1000.0
START_TEMPERATURE, COOLING = 100.0, 0.8
#: The paper names no final temperature. This many steps take it to 1.
ANNEALING_STEPS = round(math.log(1 / START_TEMPERATURE, COOLING))
# Enough to tell rows apart; decoding then stacks them tight.
_ROW_STEP = 1e-5


class Brood(NamedTuple):
    """(member, department) each. `gaps` go by department. `values` are the objectives with the penalty added."""

    orders: NDArray[np.int64]
    gaps: Floats
    values: Floats

    def members(self, chosen: slice | NDArray[np.int64]) -> "Brood":
        return Brood(self.orders[chosen], self.gaps[chosen], self.values[chosen])

    def joined(self, other: "Brood") -> "Brood":
        orders = np.concatenate([self.orders, other.orders])
        return Brood(orders, np.concatenate([self.gaps, other.gaps]), np.concatenate([self.values, other.values]))


@inline
def _wrap(plant: Plant, order: NDArray[np.int64], gaps: Floats, walls: Floats, genome: Genome) -> None:
    line, end, previous = walls[2], walls[0], -1
    for department in order:
        length = plant.points[department].length
        start = end + gaps[department] + (plant.pairs[CLEAR_X, previous, department] if previous >= 0 else 0.0)
        if previous >= 0 and start + length > walls[1] + EPSILON:
            line, start = line + _ROW_STEP, walls[0] + gaps[department]
        genome[X, department], genome[Y, department], genome[TURNED, department] = start + length / 2, line, 0.0
        end, previous = start + length, department


@entry
def rate_wrapped(
    plant: Plant, floor: Record, front: Front, walls: Floats, genome: Genome, brood: Brood, prices: Floats, steps: int
) -> None:
    """Score each member, and anneal it for that many steps. `walls` are the west, east and south limits. The energy
    is `prices` times the penalised objectives."""
    count = genome.shape[1]
    for child in range(len(brood.orders)):
        order, gaps = brood.orders[child], brood.gaps[child]
        energy, temperature, one, other, gap = math.inf, START_TEMPERATURE / COOLING, 0, 0, gaps[order[0]]
        for step in range(steps + 1):
            if step:
                one, other = below(floor, count), below(floor, count)
                order[one], order[other] = order[other], order[one]
                gap, gaps[order[one]] = gaps[order[one]], uniform(floor)
            _wrap(plant, order, gaps, walls, genome)
            load(plant, floor, genome)
            place = offer(front, floor.value[0], floor.value[1], floor.value[2]) if floor.excess == 0 else -1
            if place >= 0:
                save(floor, front.genomes[place])
            new_energy = 0.0
            for objective in range(3):
                new_energy += prices[objective] * (floor.value[objective] + PENALTY_PER_METRE * floor.excess)
            if metropolis(floor, new_energy - energy, temperature):
                energy = new_energy
                for objective in range(3):
                    brood.values[child, objective] = floor.value[objective] + PENALTY_PER_METRE * floor.excess
            else:
                gaps[order[one]] = gap
                order[one], order[other] = order[other], order[one]
            temperature *= COOLING
