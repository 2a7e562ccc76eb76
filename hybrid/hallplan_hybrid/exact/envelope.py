"""The box around the departments, and rows as bins inside it: implied by the rules, and what makes sizes provable."""

from itertools import combinations

import numpy as np
from ortools.sat.python.cp_model import IntVar, LinearExpr

from hallplan_hybrid.exact.counting import most_stacked
from hallplan_hybrid.exact.formulation import LayoutModel, Length
from hallplan_hybrid.exact.scope import NO_LINE

# Bins cost a literal for each department and row, and clauses for each pair and row.
_MAX_BIN_CLAUSES = 20_000


class Envelope:
    """The least and greatest coordinate, on each axis, of some departments."""

    def __init__(self, model: LayoutModel, members: list[int]) -> None:
        sat, grid, plant = model.sat, model.grid, model.plant
        half = model.most_size[members] / 2
        low, high = model.low[members] - half, model.high[members] + half
        movable = ~plant.fixed[members, None]
        low = np.where(movable, np.maximum(low, plant.low[members]), low).min(axis=0)
        high = np.where(movable, np.minimum(high, plant.high[members]), high).max(axis=0)
        self.start: list[IntVar] = []
        self.end: list[IntVar] = []
        self.extent: list[IntVar] = []
        self.most: list[int] = []
        for axis in (0, 1):
            ends = grid.around(low[axis]) + grid.around(high[axis])
            start, end = (sat.new_int_var(min(ends), max(ends), "") for _ in range(2))
            self.start.append(start)
            self.end.append(end)
            self.most.append(max(ends) - min(ends))
            self.extent.append(sat.new_int_var(0, self.most[axis], ""))
            sat.add(self.extent[axis] == end - start)
            for member in members:
                centre, half_size = model.at(member, axis), model.size(member, axis, 0.5)
                model.require(Length(centre.units - start, centre.metres), half_size)
                model.require(Length(end - centre.units, -centre.metres), half_size)


class RowBins:
    """Numbers the rows of the free departments from the south. Each row has a length to fill and a depth."""

    def __init__(self, model: LayoutModel, envelope: Envelope, count: int) -> None:
        self._model, self._rows = model, range(count)
        sat = model.sat
        self.member = {item: [sat.new_bool_var("") for _ in self._rows] for item in model.free}
        self.number = {item: sat.new_int_var(0, count - 1, "") for item in model.free}
        self._used = [sat.new_bool_var("") for _ in self._rows]
        self._padding = model.plant.padding(model.scope.free)
        self._one_row_each()
        self._follow_the_orders()
        self._fit_the_length(envelope)
        self._fit_the_depth(envelope)

    @classmethod
    def where_useful(cls, model: LayoutModel, envelope: Envelope | None = None) -> "RowBins | None":
        free = model.scope.free
        if not model.plant.in_rows or len(free) < 3 or (model.scope.line != NO_LINE).any():
            return None
        count = max(1, most_stacked(model.plant, free, 1))
        if count * len(free) ** 2 > _MAX_BIN_CLAUSES:
            return None
        return cls(model, envelope or Envelope(model, model.free), count)

    def _one_row_each(self) -> None:
        sat = self._model.sat
        for item, member in self.member.items():
            sat.add_exactly_one(member)
            sat.add(self.number[item] == LinearExpr.weighted_sum(member, list(self._rows)))
        for row, used in enumerate(self._used):
            sat.add_max_equality(used, [member[row] for member in self.member.values()])
            if row:
                sat.add_implication(used, self._used[row - 1])

    def _follow_the_orders(self) -> None:
        model, sat = self._model, self._model.sat
        for first, second in combinations(model.free, 2):
            model.check_budget()
            beside = model.beside(first, second)
            for mine, theirs in zip(self.member[first], self.member[second], strict=True):
                sat.add_bool_or([~mine, ~theirs, *beside])
                for literal in beside:
                    sat.add_bool_or([~literal, ~mine, theirs])
                    sat.add_bool_or([~literal, mine, ~theirs])
            for south, north in ((first, second), (second, first)):
                if (below := model.before.get((1, south, north))) is not None:
                    sat.add(self.number[north] > self.number[south]).only_enforce_if(below)

    def _fit_the_length(self, envelope: Envelope) -> None:
        model, grid = self._model, self._model.grid
        lengths = [grid.need(length) for length in model.least_size[model.free, 0] + self._padding[:, 0]]
        for row in self._rows:
            filled = LinearExpr.weighted_sum([member[row] for member in self.member.values()], lengths)
            model.sat.add(filled <= envelope.extent[0] + grid.room(self._padding[:, 0].max()))

    def _fit_the_depth(self, envelope: Envelope) -> None:
        model, grid, sat = self._model, self._model.grid, self._model.sat
        depths = [max(0, grid.need(depth)) for depth in model.least_size[model.free, 1] + self._padding[:, 1]]
        row_depths = [sat.new_int_var(0, max(depths), "") for _ in self._rows]
        for row, row_depth in enumerate(row_depths):
            sat.add(row_depth >= min(depths) * self._used[row])
            for depth, member in zip(depths, self.member.values(), strict=True):
                sat.add(row_depth >= depth * member[row])
        sat.add(sum(row_depths) <= envelope.extent[1] + grid.room(self._padding[:, 1].max()))
