"""What each department loses by standing in each cell of the floor, while the others stay where they are.

Its own cost alone would draw every department to the middle. So each cell has a rent, at which the departments just
cover the free floor. The rents are the dual values of that transport problem, found by Sinkhorn's scaling.
"""

import numpy as np

from hallplan_hybrid.model.arrays import Floats
from hallplan_hybrid.search.global_placement.spreading import Network
from hallplan_hybrid.search.kernels.records import X, Y

_SCALINGS = 100
# As a share of the mean cost: differences below this hardly change where a department's area goes.
_BLUR = 0.03
# In typical sides: no other department can come this near, so shorter distances gain little.
_NEAREST = 0.5


def cell_prices(network: Network, centres: Floats, areas: Floats, lines: Floats, free: Floats) -> Floats:
    """(department, row, column), with a mean of 1, or all 0 if the place does not matter.

    `lines` is (axis, cell): the cells' centres. `free` is (row, column): the share of each that is free.
    """
    along_x, along_y = (_costs(network, centres, areas, lines, axis) for axis in (X, Y))
    costs = (along_y[:, :, None] + along_x[:, None, :]).reshape(len(areas), -1) / areas[:, None]
    costs -= costs.min(axis=1, keepdims=True)
    if not costs.any():
        return np.zeros((len(areas), *free.shape))
    costs /= _BLUR * costs.mean()
    prices = (costs + _rents(costs, areas, np.maximum(free.ravel(), 1e-3))) * areas[:, None]
    prices -= prices.min(axis=1, keepdims=True)
    return np.asarray(prices / max(prices.mean(), 1e-9)).reshape(len(areas), *free.shape)


def _costs(network: Network, centres: Floats, areas: Floats, lines: Floats, axis: int) -> Floats:
    """(department, cell along that axis)"""
    places = np.concatenate([centres[axis], network.anchors[axis]])
    distances = np.hypot(lines[axis] - places[:, None], _NEAREST * np.sqrt(areas.mean()))
    costs = np.zeros_like(distances)
    for one, other in (network.ends, network.ends[::-1]):
        np.add.at(costs, one, network.weights[axis, :, None] * distances[other])
    return np.asarray(costs[: len(areas)] + np.outer(network.slopes[axis], lines[axis]))


def _rents(costs: Floats, areas: Floats, free: Floats) -> Floats:
    affinity = np.exp(-np.minimum(costs, 200))
    supply = areas / areas.sum() * free.sum()
    by_department = np.ones(len(areas))
    for _ in range(_SCALINGS):
        # einsum, as a matrix product would start threads beside the islands.
        by_cell = free / np.einsum("d,dc->c", by_department, affinity)
        by_department = supply / np.einsum("dc,c->d", affinity, by_cell)
    return np.asarray(-np.log(by_cell / free))
