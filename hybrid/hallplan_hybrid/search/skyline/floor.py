"""The way between a problem and the pieces that are packed from one of its walls."""

import numpy as np

from hallplan_hybrid.model.arrays import Floats
from hallplan_hybrid.search.global_placement.spreading import Network
from hallplan_hybrid.search.kernels.records import EAST, NORTH, ORIENTATION, SOUTH, WEST, Genome, SearchData, X, Y
from hallplan_hybrid.search.skyline.prices import cell_prices
from hallplan_hybrid.search.skyline.records import CENTRE_X, ROTATED, SKYLINE, Pieces
from hallplan_hybrid.search.slicing.structure import Leaves

_CELLS = 32
# A keep-out that is thinner than the clearance still takes this many metres.
_THINNEST = 1e-6


class PaddedFloor:
    """Each department has half of the clearance on every side. A wall is one of `WEST` to `NORTH`."""

    def __init__(self, data: SearchData, leaves: Leaves) -> None:
        departments = data.points[: data.hall.movable]
        self._low = leaves.low - leaves.pad / 2
        self._room = leaves.room
        own = np.column_stack([departments["length"], departments["depth"]])
        self._sides = np.stack([own, own[:, ::-1]], axis=1) + leaves.pad
        self._areas = self._sides[:, 0].prod(axis=1)
        self._unit = float(np.sqrt(self._areas.mean()))
        self._sides[departments["turns"] % 2 == 0, 1] = np.inf
        self._spare = max(1 - leaves.fill, 0.0)
        obstacles = data.obstacles
        centres = np.column_stack([obstacles["x"], obstacles["y"]]) - self._low
        # A fixed department needs the clearance too, and a keep-out needs none.
        pads = np.where(obstacles["department"][:, None] >= 0, leaves.pad, -leaves.pad)
        halves = np.maximum(np.column_stack([obstacles["half_x"], obstacles["half_y"]]) + pads / 2, _THINNEST)
        #: (obstacle, corner, axis)
        self._corners = np.stack([centres - halves, centres + halves], axis=1)

    def pieces(
        self, wall: int, network: Network, genome: Genome, price_factor: float, rng: np.random.Generator
    ) -> Pieces:
        """With the prices that the network has around that genome. The awkwardness is varied a little."""
        lines = self._low[:, None] + (np.arange(_CELLS) + 0.5) / _CELLS * self._room[:, None]
        prices = cell_prices(network, genome[:ORIENTATION], self._areas, lines, self._free_shares())
        prices *= SKYLINE.mean_price * self._spare * price_factor
        axes = _axes(wall)
        corners = self._corners[:, :, axes]
        length, depth = self._room[axes]
        if wall in (WEST, EAST):
            prices = prices.swapaxes(1, 2)
        if wall in (EAST, NORTH):
            prices = prices[:, ::-1]
            corners[:, :, Y] = depth - corners[:, ::-1, Y]
        obstacles = corners.reshape(-1, 4) / self._unit
        least_prices = np.minimum.accumulate(prices.min(axis=2)[:, ::-1], axis=1)[:, ::-1]
        areas = self._areas / self._unit**2
        longest = self._sides[:, 0].max(axis=1) / self._unit
        awkwardness = np.dot(SKYLINE.awkwardness, [areas, areas**2, longest**2]) * rng.lognormal(0, 0.05, len(areas))
        return Pieces(
            length / self._unit,
            depth / self._unit,
            np.ascontiguousarray(self._sides[:, :, axes] / self._unit),
            np.ascontiguousarray(obstacles[obstacles[:, SOUTH].argsort()]),
            np.ascontiguousarray(prices),
            np.ascontiguousarray(least_prices),
            awkwardness,
        )

    def genome(self, wall: int, steps: Floats, before: Genome) -> Genome:
        """Of a whole packing. Departments stay reversed as they were `before`."""
        axes = _axes(wall)
        centres = steps[:, CENTRE_X:] * self._unit
        if wall in (EAST, NORTH):
            centres[:, Y] = self._room[axes[Y]] - centres[:, Y]
        genome = before.copy()
        genome[:ORIENTATION] = (centres[:, axes] + self._low).T
        genome[ORIENTATION] = before[ORIENTATION] // 2 * 2 + steps[:, ROTATED]
        return genome

    def _free_shares(self) -> Floats:
        """(row, column)"""
        cells = self._corners / self._room * _CELLS
        starts = np.arange(_CELLS)
        covered = np.clip(cells[:, 1, :, None] - starts, 0, 1) - np.clip(cells[:, 0, :, None] - starts, 0, 1)
        return np.asarray(np.maximum(1 - np.einsum("or,oc->rc", covered[:, Y], covered[:, X]), 0))


def _axes(wall: int) -> list[int]:
    """The hall's axis along that wall, and the one that leads away from it."""
    return [Y, X] if wall in (WEST, EAST) else [X, Y]
