"""The rules of a layout as CP-SAT constraints, one method for each."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
from ortools.sat.python.cp_model import Constraint

from hallplan_hybrid.exact.assumptions import Assumption
from hallplan_hybrid.exact.cpsat.running import abandon_if
from hallplan_hybrid.exact.cpsat.variables import Length, Variables
from hallplan_hybrid.exact.geometry import line_numbers
from hallplan_hybrid.exact.parameters import CP_SAT
from hallplan_hybrid.exact.subproblem import NO_LINE
from hallplan_hybrid.model.arrays import Flags, LayoutArrays
from hallplan_hybrid.model.problem import TOLERANCE

# An order is ruled out beforehand only if it misses by more than every tolerance involved.
_DOUBT = 4 * TOLERANCE


class InfeasibleError(Exception):
    """A rule cannot hold, whatever the variables' values."""


class Constraints:
    ASSUMES = Assumption.RIGID_SHAPES

    def __init__(self, model: Variables) -> None:
        self._model, self._arrays, self._subproblem, self._orders = model, model.arrays, model.subproblem, 0

    def add_all(self) -> None:
        abandon_if(not self.ASSUMES.holds(self._arrays) or self._arrays.needs_access.any())
        self._held_keep_the_rules()
        self._inside_hall_and_zone()
        self._clear_of_keep_outs()
        self._pairs_apart()
        self._decided_orders()
        self._row_count()

    def _held_keep_the_rules(self) -> None:
        held, (centre, rotated, *_) = self._subproblem.held, self._subproblem.given
        if (held & ~self._arrays.fixed).any():
            _given(not self._arrays.clashes(LayoutArrays(np.where(held[:, None], centre, np.nan), rotated)).any())

    def _inside_hall_and_zone(self) -> None:
        model = self._model
        _given(not (model.low > model.high + _DOUBT).any())
        for key, centre in model.centre.items():
            model.require(Length(centre, -self._arrays.low[key]), half := model.half_size(*key))
            model.require(Length(-centre, self._arrays.high[key]), half)

    def _clear_of_keep_outs(self) -> None:
        model, areas = self._model, self._arrays.keep_outs
        for item in model.free:
            # (keep-out, side): the least and most room between the centre and the keep-out's edge.
            least = np.hstack([areas[:, :2] - model.high[item], model.low[item] - areas[:, 2:]])
            most = np.hstack([areas[:, :2] - model.low[item], model.high[item] - areas[:, 2:]])
            clear = (least >= np.tile(model.most_size[item], 2) / 2 - TOLERANCE / 2).any(axis=1)
            possible = most >= np.tile(model.least_size[item], 2) / 2 - _DOUBT
            self._count_orders(int(possible[~clear].sum()))
            for area in np.flatnonzero(~clear):
                sides = {side: model.literal() for side in np.flatnonzero(possible[area]).tolist()}
                for side, literal in sides.items():
                    axis, sign = side % 2, 1 if side > 1 else -1
                    room = Length(sign * model.centre[item, axis], -sign * areas[area, side])
                    model.require(room, model.half_size(item, axis)).only_enforce_if(literal)
                model.sat.add_bool_or(list(sides.values()))

    def _pairs_apart(self) -> None:
        """OVERLAP, CLEARANCE and ROW: a pair lies apart in one way, and in rows east-west means on one centre line."""
        model = self._model
        # All are counted first, so that a model that is too large is given up at once.
        for first, second, possible, in_rows in list(self._open_pairs()):
            model.check_budget()
            ways = ((0, first, second), (0, second, first), (1, first, second), (1, second, first))
            literals = {way: model.literal() for way, is_open in zip(ways, possible, strict=True) if is_open}
            for way, literal in literals.items():
                self._keep_apart(*way).only_enforce_if(literal)
                if in_rows and way[0] == 0:
                    model.require_zero(model.ahead(1, *way[1:])).only_enforce_if(literal)
            model.sat.add_exactly_one(literals.values())
            model.before |= literals

    def _open_pairs(self) -> Iterator[tuple[int, int, list[bool], bool]]:
        """The pairs that could break a rule, with which of west, east, south and north the first can be."""
        model, arrays, line = self._model, self._arrays, self._subproblem.line
        low, high, decided = model.low, model.high, np.logical_or(*self._subproblem.before)
        in_rows = ~arrays.fixed & arrays.in_rows
        for first in model.free:
            clearance = arrays.clearance[:, first].T
            least = (model.least_size[first] + model.least_size) / 2 + clearance - _DOUBT
            most = (model.most_size[first] + model.most_size) / 2 + clearance - TOLERANCE / 2
            gap = np.maximum(low - high[first], low[first] - high)
            apart = (gap[:, 1] >= most[:, 1]) | (gap[:, 0] >= most[:, 0]) & ~in_rows
            ways: Flags = np.stack([high - low[first] >= least, high[first] - low >= least], axis=2)
            ways[in_rows & (gap[:, 1] > _DOUBT), 0] = False
            if line[first] != NO_LINE:
                ways[line == line[first], 1] = False
                ways[(line != line[first]) & (line != NO_LINE), 0] = False
            partner = self._subproblem.held | (np.arange(arrays.count) > first)
            seconds = np.flatnonzero(partner & ~apart & ~decided[first] & ~decided[:, first])
            possible = ways[seconds].reshape(-1, 4)
            _given(possible.any(axis=1).all())
            self._count_orders(int(possible.sum()))
            yield from zip([first] * len(seconds), seconds.tolist(), possible.tolist(), in_rows[seconds], strict=True)

    def _decided_orders(self) -> None:
        model, subproblem, held = self._model, self._subproblem, self._subproblem.held
        for axis in (0, 1) if subproblem.before.any() else ():
            for first, second in np.transpose(subproblem.orders(axis)).tolist():
                self._count_orders(1)
                if held[first] and held[second]:
                    spare = model.ahead(axis, first, second).metres - model.least_spacing(axis, first, second)
                    _given(spare >= -TOLERANCE)
                else:
                    self._keep_apart(axis, first, second)
        for mate, leader in np.transpose(subproblem.line_mates()).tolist():
            if held[mate] and held[leader]:
                _given(abs(model.ahead(1, mate, leader).metres) <= TOLERANCE)
            else:
                model.require_zero(model.ahead(1, mate, leader))

    def _row_count(self) -> None:
        """A free department opens a row unless it shares one with a held department or an earlier free one."""
        model, arrays, subproblem, held = self._model, self._arrays, self._subproblem, self._subproblem.held
        if not 0 < arrays.max_rows < len(arrays.movable):
            return
        mates, openers = defaultdict(list), []
        for (axis, first, second), literal in model.before.items():
            if axis == 0 and not arrays.fixed[first] and not arrays.fixed[second]:
                mates[max(item for item in (first, second) if not held[item])].append(literal)
        for item in model.free:
            level = subproblem.before[0, item] | subproblem.before[0, :, item]
            if not (level & ~arrays.fixed & (held | (np.arange(arrays.count) < item))).any():
                openers.append(model.literal())
                model.sat.add_bool_or([openers[-1], *mates[item]])
        held_rows = set(line_numbers(subproblem.given.centre[held & ~arrays.fixed, 1]))
        model.sat.add(sum(openers) <= arrays.max_rows - len(held_rows))

    def _keep_apart(self, axis: int, first: int, second: int) -> Constraint:
        model, clearance = self._model, Length(0, self._arrays.clearance[axis, first, second])
        halves = model.half_size(first, axis), model.half_size(second, axis)
        return model.require(model.ahead(axis, first, second), *halves, clearance)

    def _count_orders(self, orders: int) -> None:
        self._orders += orders
        abandon_if(self._orders > CP_SAT.most_orders)
        self._model.check_budget()


def _given(holds: object) -> None:
    if not holds:
        raise InfeasibleError
