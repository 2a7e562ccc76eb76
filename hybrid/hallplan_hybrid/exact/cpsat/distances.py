"""Distances between linked centres as CP-SAT variables, with the cuts that tie them to the order literals."""

import math
from collections import defaultdict
from itertools import permutations
from typing import NamedTuple

import numpy as np
from ortools.sat.python.cp_model import IntVar, LinearExpr

from hallplan_hybrid.exact.cpsat.envelope import RowBins
from hallplan_hybrid.exact.cpsat.running import abandon_if
from hallplan_hybrid.exact.cpsat.variables import Variables
from hallplan_hybrid.exact.parameters import CP_SAT
from hallplan_hybrid.exact.subproblem import PointRanges
from hallplan_hybrid.model.arrays import Flags, Floats, Integers


class Leg(NamedTuple):
    """A variable for a distance in one direction along one axis, and its upper limit, in grid units."""

    length: IntVar
    most: int


class Distances(PointRanges):
    """Makes the legs between two points when they are first asked for, and shares them between objectives."""

    def __init__(self, model: Variables) -> None:
        super().__init__(model.subproblem)
        self._model = model
        self._legs = dict[tuple[int, int, int], Leg]()

    def varying(self, ends: Integers) -> tuple[Flags, Floats]:
        """Which links can change, and the offsets of the others."""
        varies = self.moves[ends].any(axis=1)
        abandon_if(varies.sum() > CP_SAT.most_links)
        return np.asarray(varies), self.low[ends[~varies, 1]] - self.low[ends[~varies, 0]]

    def legs(self, axis: int, first: int, second: int) -> tuple[Leg, Leg]:
        """At least the distance by which the second lies past the first, and the first past the second."""
        model = self._model
        on = (axis, first, second)
        back = (axis, second, first)
        if on not in self._legs:
            model.check_budget()
            for _, start, end in (on, back):
                most = max(0, math.ceil((self.high[end, axis] - self.low[start, axis]) * model.grid.scale) + 4)
                self._legs[axis, start, end] = Leg(model.sat.new_int_var(0, most, ""), most)
            ahead = model.ahead(*on)
            net = self._legs[on].length - self._legs[back].length
            model.sat.add_linear_constraint(net - ahead.units, *model.grid.around(ahead.metres))
        return self._legs[on], self._legs[back]

    def overestimate(self, first: int, second: int) -> LinearExpr | int:
        """At least the rectilinear distance, in grid units. It is tight only where the objective pushes it down."""
        return sum(leg.length for axis in (0, 1) for leg in self.legs(axis, first, second))

    def exactly(self, first: int, second: int) -> LinearExpr | int:
        """The rectilinear distance in grid units, held tight by a new literal for the direction on each axis."""
        for axis in (0, 1):
            on, back = self.legs(axis, first, second)
            onward = self._model.literal()
            self._model.sat.add(back.length == 0).only_enforce_if(onward)
            self._model.sat.add(on.length == 0).only_enforce_if(~onward)
        return self.overestimate(first, second)

    def add_cuts(self, bins: RowBins | None) -> None:
        """Without these the linear relaxation puts every department on one spot."""
        model = self._model
        sat = model.sat
        partners = defaultdict(list)
        for (axis, first, second), leg in self._legs.items():
            partners[axis, first].append(second)
            if (literal := model.before.get((axis, first, second))) is not None:
                sat.add(leg.length >= self._spacing(axis, first, second) * literal)
                sat.add(self._legs[axis, second, first].length == 0).only_enforce_if(literal)
        if bins:
            pitch = model.grid.need((model.least_size[model.free, 1] + bins.padding[:, 1]).min())
            for (axis, first, second), leg in self._legs.items():
                if axis == 1 and first in bins.number and second in bins.number and pitch > 0:
                    sat.add(leg.length >= pitch * (bins.number[second] - bins.number[first]))
        if sum(len(ends) ** 2 for ends in partners.values()) <= CP_SAT.most_detour_cuts:
            for (axis, hub), ends in partners.items():
                self._add_detour_cuts(axis, hub, ends)

    def _add_detour_cuts(self, axis: int, hub: int, ends: list[int]) -> None:
        """Two partners of a hub that lie apart cannot both be level with it."""
        for first, second in permutations(ends, 2):
            if self.moves[hub] and (literal := self._model.before.get((axis, first, second))) is not None:
                by_hub = self._legs[axis, first, hub].length + self._legs[axis, hub, second].length
                self._model.sat.add(by_hub >= self._spacing(axis, first, second) * literal)

    def _spacing(self, axis: int, first: int, second: int) -> int:
        return max(0, self._model.grid.need(self._model.least_spacing(axis, first, second)))
