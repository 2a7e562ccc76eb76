"""The tables that price a swap on a lattice."""

import numpy as np

from hallplan_hybrid.model.arrays import Floats, Integers
from hallplan_hybrid.search.kernels.records import X, Y


def drifts_of(lines: tuple[Floats, Floats], drift: Floats, flows: Floats) -> Floats:
    """(layer, line, department): the part of the cost that depends on a department's own line alone.

    `flows` is (layer, source, target), and `drift` is half the difference between an axis's two direction weights.
    """
    inflow = flows.sum(axis=1) - flows.sum(axis=2)
    return np.asarray(np.concatenate([lines[X] * drift[X], lines[Y] * drift[Y]])[:, None] * inflow[:, None])


def prices_of(lines: tuple[Floats, Floats], rates: Floats, weights: Floats, seat: Integers) -> Floats:
    """`Board.prices` for those seats, without the drifts."""
    places = np.concatenate(lines)[seat]
    by_axis = [
        # einsum stays off the BLAS threads, which would take the other islands' cores.
        np.einsum("ld,kde->kle", np.abs(lines[axis][:, None] - places[axis]), weights) * rates[:, axis, None, None]
        for axis in (X, Y)
    ]
    return np.ascontiguousarray(np.concatenate(by_axis, axis=1))
