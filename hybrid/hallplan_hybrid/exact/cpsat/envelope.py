"""The box around the departments, and rows as bins inside it: implied by the rules, and what makes sizes provable."""

from itertools import combinations

import numpy as np
from ortools.sat.python.cp_model import IntVar, LinearExpr

from hallplan_hybrid.exact.cpsat.variables import Length, Variables
from hallplan_hybrid.exact.geometry import most_stacked
from hallplan_hybrid.exact.parameters import CP_SAT
from hallplan_hybrid.exact.subproblem import NO_LINE
from hallplan_hybrid.model.features import BARE_FLOOR, FREEDOMS, MODELLED, SCORING, Feature

# Zones are supported only where all departments have the same one.
_SHIFTABLE = BARE_FLOOR | FREEDOMS | SCORING | {Feature.ZONES}


class Envelope:
    """The least and greatest coordinate, on each axis, of some departments."""

    def __init__(self, model: Variables, members: list[int]) -> None:
        sat = model.sat
        arrays = model.arrays
        half = model.most_size[members] / 2
        low = model.low[members] - half
        high = model.high[members] + half
        movable = ~arrays.fixed[members, None]
        low = np.where(movable, np.maximum(low, arrays.low[members]), low).min(axis=0)
        high = np.where(movable, np.minimum(high, arrays.high[members]), high).max(axis=0)
        spans = [model.span(low[axis], high[axis]) for axis in (0, 1)]
        self.start, self.end = ([sat.new_int_var(*span, "") for span in spans] for _ in range(2))
        self.most = [last - first for first, last in spans]
        self.extent = [sat.new_int_var(0, most, "") for most in self.most]
        for axis, (start, end) in enumerate(zip(self.start, self.end, strict=True)):
            sat.add(self.extent[axis] == end - start)
            for member in members:
                centre = model.at(member, axis)
                half_size = model.half_size(member, axis)
                model.require(Length(centre.units - start, centre.metres), half_size)
                model.require(Length(end - centre.units, -centre.metres), half_size)

    def break_symmetry(self, model: Variables) -> None:
        """Where nothing but the walls tells places apart, a layout can be shifted until it touches two of them."""
        arrays = model.arrays
        subproblem = model.subproblem
        alike = (arrays.low == arrays.low[0]).all() and np.isinf(subproblem.low).all()
        if arrays.features <= _SHIFTABLE and alike and not subproblem.held.any():
            for axis in (0, 1):
                model.sat.add(self.start[axis] <= max(model.grid.around(arrays.low[0, axis])))


class RowBins:
    """Numbers the rows of the free departments from the south. Each row has a length to fill and a depth."""

    SUPPORTS = MODELLED - {Feature.FREE_ARRANGEMENT}

    def __init__(self, model: Variables, envelope: Envelope, count: int) -> None:
        self._model = model
        self._rows = range(count)
        self._member = {item: [model.literal() for _ in self._rows] for item in model.free}
        self.number = {item: model.sat.new_int_var(0, count - 1, "") for item in model.free}
        self._used = [model.literal() for _ in self._rows]
        self.padding = model.arrays.padding(model.subproblem.free)
        self._ways: dict[tuple[int, int], list[IntVar]] = {}
        self._one_row_each()
        self._follow_the_orders()
        self._fit_the_length(envelope)
        self._fit_the_depth(envelope)

    @classmethod
    def where_useful(cls, model: Variables, envelope: Envelope | None = None) -> "RowBins | None":
        """Adds bins for three or more free departments in rows, unless a line is decided or they would be too large."""
        free = model.subproblem.free
        if not model.arrays.features <= cls.SUPPORTS:
            return None
        if len(free) <= 2 or (model.subproblem.line != NO_LINE).any():
            return None
        count = max(1, most_stacked(model.arrays, free, 1))
        affordable = count * len(free) ** 2 <= CP_SAT.most_bin_clauses
        return cls(model, envelope or Envelope(model, model.free), count) if affordable else None

    def _one_row_each(self) -> None:
        sat = self._model.sat
        for item, member in self._member.items():
            sat.add_exactly_one(member)
            sat.add(self.number[item] == LinearExpr.weighted_sum(member, list(self._rows)))
        for row, used in enumerate(self._used):
            sat.add_max_equality(used, [member[row] for member in self._member.values()])
            if row:
                sat.add_implication(used, self._used[row - 1])

    def _follow_the_orders(self) -> None:
        model = self._model
        sat = model.sat
        for first, second in combinations(model.free, 2):
            model.check_budget()
            beside = [model.before[way] for way in ((0, first, second), (0, second, first)) if way in model.before]
            for mine, theirs in zip(self._member[first], self._member[second], strict=True):
                sat.add_bool_or([~mine, ~theirs, *beside])
                for literal in beside:
                    sat.add_bool_or([~literal, ~mine, theirs])
                    sat.add_bool_or([~literal, mine, ~theirs])
            for south, north in ((first, second), (second, first)):
                if (below := model.before.get((1, south, north))) is not None:
                    sat.add(self.number[north] > self.number[south]).only_enforce_if(below)

    def _fit_the_length(self, envelope: Envelope) -> None:
        model = self._model
        for row in self._rows:
            filled = sum(units * literal for item in model.free for units, literal in self._shapes(item, row, 0))
            model.sat.add(filled <= envelope.extent[0] + model.grid.room(self.padding[:, 0].max()))

    def _fit_the_depth(self, envelope: Envelope) -> None:
        model = self._model
        sat = model.sat
        row_depths = []
        for row in self._rows:
            shapes = [self._shapes(item, row, 1) for item in model.free]
            depths = [units for ways in shapes for units, _ in ways]
            row_depths.append(sat.new_int_var(0, max(depths), ""))
            sat.add(row_depths[-1] >= min(depths) * self._used[row])
            for ways in shapes:
                sat.add(row_depths[-1] >= sum(units * literal for units, literal in ways))
        sat.add(sum(row_depths) <= envelope.extent[1] + model.grid.room(self.padding[:, 1].max()))

    def _shapes(self, item: int, row: int, axis: int) -> list[tuple[int, IntVar]]:
        """The padded size that a department has in a row, for each way in which it can stand there."""
        model = self._model
        member = self._member[item][row]
        sizes = model.least_size[item, axis, None]
        ways = [member]
        if (rotated := model.rotated.get(item)) is not None:
            if (item, row) not in self._ways:
                upright, on_its_side = self._ways[item, row] = [model.literal() for _ in range(2)]
                model.sat.add_exactly_one([upright, on_its_side, ~member])
                model.sat.add_implication(upright, ~rotated)
                model.sat.add_implication(on_its_side, rotated)
            sizes = model.arrays.size[item, [axis, 1 - axis]]
            ways = self._ways[item, row]
        padded = sizes + self.padding[model.free.index(item), axis]
        return [(max(0, model.grid.need(size)), way) for size, way in zip(padded, ways, strict=True)]
