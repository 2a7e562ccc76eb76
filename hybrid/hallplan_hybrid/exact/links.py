"""Flows and relationships, merged by pair."""

from typing import NamedTuple

import numpy as np

from hallplan_hybrid.model.arrays import Floats, Integers, ProblemArrays
from hallplan_hybrid.model.problem import TOLERANCE, Curve

BANDS = 5


class FlowPrices(NamedTuple):
    """`price[pair, axis, 0]` is paid for each metre that the second end lies past the first, `[..., 1]` short of it."""

    ends: Integers
    price: Floats

    @classmethod
    def of(cls, plant: ProblemArrays) -> "FlowPrices":
        handling, points = plant.problem.handling, len(plant.anchor)
        rates = np.array([(handling.east, handling.west), (handling.north, handling.south)], dtype=float)
        source, target = plant.flow_ends.T
        keys, pair = np.unique(np.minimum(source, target) * points + np.maximum(source, target), return_inverse=True)
        price = np.zeros((len(keys), 2, 2))
        directed = np.where((source < target)[:, None, None], rates, rates[:, ::-1])
        np.add.at(price, pair, plant.flow_weight[:, None, None] * directed)
        return cls(np.column_stack(np.divmod(keys, points)), price)

    def among(self, members: Integers, axis: int) -> Floats:
        """[a, b] is paid for each metre that member b lies east or north of member a."""
        inside = np.isin(self.ends, members).all(axis=1)
        first, second = np.searchsorted(members, self.ends[inside]).T
        price = np.zeros((len(members), len(members)))
        price[first, second], price[second, first] = self.price[inside, axis].T
        return price


def band_limits(plant: ProblemArrays) -> Floats:
    """Past each of these distances, a relationship loses a fifth of its worth."""
    return plant.problem.max_distance * np.arange(1, BANDS + 1) / (BANDS + 1)


def closeness_factor(plant: ProblemArrays, distance: Floats, margin: float = 0.0) -> Floats:
    """`margin` widens the bands, for a distance that is known only to within it."""
    if plant.problem.closeness.curve is Curve.LINEAR:
        return np.maximum(0, 1 - distance / plant.problem.max_distance)
    return np.asarray((distance[:, None] <= band_limits(plant) + TOLERANCE + margin).sum(axis=1) / BANDS)
