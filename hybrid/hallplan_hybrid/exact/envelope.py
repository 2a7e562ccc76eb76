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

    def push_into_the_corner(self, model: LayoutModel) -> None:
        """Where nothing but the walls tells places apart, a layout can be shifted until it touches two of them."""
        plant, scope = model.plant, model.scope
        alike = (plant.low == plant.low[0]).all() and np.isinf(scope.low).all()
        if alike and not scope.held.any() and not len(plant.keep_outs):
            for axis in (0, 1):
                model.sat.add(self.start[axis] <= max(model.grid.around(plant.low[0, axis])))


class RowBins:
    """Numbers the rows of the free departments from the south. Each row has a length to fill and a depth."""

    def __init__(self, model: LayoutModel, envelope: Envelope, count: int) -> None:
        self._model, self._rows = model, range(count)
        sat = model.sat
        self.member = {item: [sat.new_bool_var("") for _ in self._rows] for item in model.free}
        self.number = {item: sat.new_int_var(0, count - 1, "") for item in model.free}
        self._used = [sat.new_bool_var("") for _ in self._rows]
        self._padding = model.plant.padding(model.scope.free)
        self._ways: dict[tuple[int, int], list[IntVar]] = {}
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
        model = self._model
        for row in self._rows:
            filled = sum(units * literal for item in model.free for units, literal in self._shapes(item, row, 0))
            model.sat.add(filled <= envelope.extent[0] + model.grid.room(self._padding[:, 0].max()))

    def _fit_the_depth(self, envelope: Envelope) -> None:
        model, sat, row_depths = self._model, self._model.sat, []
        for row in self._rows:
            shapes = [self._shapes(item, row, 1) for item in model.free]
            depths = [units for ways in shapes for units, _ in ways]
            row_depths.append(sat.new_int_var(0, max(depths), ""))
            sat.add(row_depths[-1] >= min(depths) * self._used[row])
            for ways in shapes:
                sat.add(row_depths[-1] >= sum(units * literal for units, literal in ways))
        sat.add(sum(row_depths) <= envelope.extent[1] + model.grid.room(self._padding[:, 1].max()))

    def _shapes(self, item: int, row: int, axis: int) -> list[tuple[int, IntVar]]:
        """The padded size that a department has in a row, for each way in which it can stand there."""
        model, member = self._model, self.member[item][row]
        sizes, ways = model.least_size[item, axis, None], [member]
        if (turned := model.turned.get(item)) is not None:
            if (item, row) not in self._ways:
                upright, on_its_side = self._ways[item, row] = [model.sat.new_bool_var("") for _ in range(2)]
                model.sat.add_exactly_one([upright, on_its_side, ~member])
                model.sat.add_implication(upright, ~turned)
                model.sat.add_implication(on_its_side, turned)
            sizes, ways = model.plant.size[item, [axis, 1 - axis]], self._ways[item, row]
        padded = sizes + self._padding[model.free.index(item), axis]
        return [(max(0, model.grid.need(size)), way) for size, way in zip(padded, ways, strict=True)]
