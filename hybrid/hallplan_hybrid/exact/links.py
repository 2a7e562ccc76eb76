"""Flows merged by pair, with a price for each direction. It is exact for rectilinear flows, else a lower bound."""

from typing import NamedTuple

import numpy as np

from hallplan_hybrid.model.arrays import Floats, Integers, ProblemArrays
from hallplan_hybrid.model.geometry.distance import direction_weights
from hallplan_hybrid.model.problem import Metric


def rectilinear_weights(arrays: ProblemArrays) -> Floats:
    """What each flow pays at the least for a metre of rectilinear distance between its ends.

    No way along the aisles is cheaper than that distance, and a straight line is at least 1/√2 of it.
    """
    return np.where(arrays.flow_metric == Metric.EUCLIDEAN.value, 0.5**0.5, 1) * arrays.flow_weight


class FlowPrices(NamedTuple):
    """`price[pair, axis, 0]` is paid for each metre that the second end lies past the first, `[..., 1]` short of it."""

    ends: Integers
    price: Floats

    @classmethod
    def of(cls, arrays: ProblemArrays) -> "FlowPrices":
        """One entry for each pair of points with a priced flow either way. The lower number is the first end."""
        rates = direction_weights(arrays.problem.handling)
        points = len(arrays.anchor)
        source, target = arrays.flow_ends.T
        keys, pair = np.unique(np.minimum(source, target) * points + np.maximum(source, target), return_inverse=True)
        price = np.zeros((len(keys), 2, 2))
        directed = np.where((source < target)[:, None, None], rates, rates[:, ::-1])
        np.add.at(price, pair, rectilinear_weights(arrays)[:, None, None] * directed)
        return cls(np.column_stack(np.divmod(keys, points)), price)

    def among(self, members: Integers, axis: int) -> Floats:
        """[a, b] is paid for each metre that member b lies east or north of member a."""
        inside = np.isin(self.ends, members).all(axis=1)
        first, second = np.searchsorted(members, self.ends[inside]).T
        price = np.zeros((len(members), len(members)))
        price[first, second], price[second, first] = self.price[inside, axis].T
        return price
