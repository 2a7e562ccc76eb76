"""The primitives of the rules as CP-SAT constraints, one method for each."""

import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np
from ortools.sat.python.cp_model import Constraint

from hallplan_hybrid.exact.cpsat.approaches import ApproachConstraints
from hallplan_hybrid.exact.cpsat.places import DOUBT, Places
from hallplan_hybrid.exact.cpsat.running import demand
from hallplan_hybrid.exact.cpsat.variables import Length, Variables
from hallplan_hybrid.exact.geometry import line_numbers
from hallplan_hybrid.exact.shapes import least_area
from hallplan_hybrid.exact.subproblem import NO_LINE
from hallplan_hybrid.model.arrays import Flags
from hallplan_hybrid.model.clashes import clashes
from hallplan_hybrid.model.primitives import Order
from hallplan_hybrid.model.problem import TOLERANCE

# An aspect ratio enters the model as a whole number of these parts.
_RATIO_PARTS = 5040


class Constraints:
    """Adds the rules, and the orders that the subproblem has decided, to a model's variables."""

    def __init__(self, model: Variables) -> None:
        self._model = model
        self._arrays = model.arrays
        self._subproblem = model.subproblem

    def add_all(self) -> None:
        """Raises `InfeasibleError` if a rule plainly cannot hold, and `AbandonedError` if size or time runs out."""
        self._held_keep_the_rules()
        places = Places(self._model)
        places.inside_hall_and_zone()
        self._allowed_shapes()
        places.clear_of(self._arrays.keep_outs, self._arrays.primitives.bars_space)
        for near in self._arrays.near:
            places.near_a_box(near)
        for inside in self._arrays.inside:
            places.inside_a_box(inside)
        for within in self._arrays.within:
            places.within_distance(within)
        if self._arrays.served:
            ApproachConstraints(self._model, self._arrays.served).add_all()
        for order in self._arrays.orders:
            self._in_order(order)
        self._pairs_apart()
        self._decided_orders()
        self._row_count()

    def _held_keep_the_rules(self) -> None:
        held = self._subproblem.held
        given = self._subproblem.given
        if (held & ~self._arrays.fixed).any():
            only_held = given._replace(centre=np.where(held[:, None], given.centre, np.nan))
            demand(not clashes(self._arrays, only_held).any())

    def _allowed_shapes(self) -> None:
        """SHAPE, on whole half sides that are at least the real ones if shapes are loose, and at most those if not."""
        model = self._model
        sat = model.sat
        scale = model.grid.scale
        loose = model.grid.loose_shapes
        may_stay = self._subproblem.given.placed & self._arrays.keeps_shapes(self._subproblem.given)
        for item in np.flatnonzero(self._subproblem.reshapable).tolist():
            department = self._arrays.problem.departments[item]
            halves = [model.half_size(item, a) for a in (0, 1)]
            below = [half.units + math.floor(half.metres * scale + 1e-9) for half in halves]
            above = [half.units + math.ceil(half.metres * scale - 1e-9) + int(loose) for half in halves]
            small, large = (below, above) if loose else (above, below)
            most = [math.ceil(side / 2 * scale) + 3 for side in model.most_size[item]]
            sides = [sat.new_int_var(0, top, "") for top in most]
            product = sat.new_int_var(0, math.prod(most), "")
            sat.add_multiplication_equality(product, sides)
            area = math.ceil((least_area(department) if loose else department.area) * scale**2 / 4 * (1 - 1e-12))
            give = TOLERANCE if loose else 0.0
            shortest = math.ceil(((department.min_side or 0) - give) / 2 * scale - 1e-9)
            rules = [sat.add(product >= area), *(sat.add(side >= shortest) for side in large)]
            rules += [sat.add(side == value) for side, value in zip(sides, large, strict=True)]
            # Tangents of the hyperbola, which the linear relaxation would not see otherwise.
            for a, b in ((1, 1), (1, 2), (2, 1), (1, 4), (4, 1)):
                rules.append(sat.add(a * large[0] + b * large[1] >= math.isqrt(4 * a * b * area)))
            if department.ratio_limit < max(most):
                ratio = department.ratio_limit * _RATIO_PARTS
                ratio = math.ceil(ratio * (1 + TOLERANCE)) if loose else math.floor(ratio + 1e-9)
                rules += [sat.add(_RATIO_PARTS * small[axis] <= ratio * large[1 - axis]) for axis in (0, 1)]
            if may_stay[item] and not loose:
                reshaped = model.literal()
                for rule in rules:
                    rule.only_enforce_if(reshaped)
                for half in halves:
                    sat.add(half.units == 0).only_enforce_if(~reshaped)

    def _in_order(self, order: Order) -> None:
        model = self._model
        axis, first, second, least, most = order
        if self._subproblem.held[[first, second]].all():
            return
        model.count_orders(1)
        if math.isfinite(least):
            halves = model.half_size(first, axis), model.half_size(second, axis)
            model.require(model.ahead(axis, first, second), *halves, Length(0, least))
        if math.isfinite(most):
            halves = model.negated_half_size(first, axis), model.negated_half_size(second, axis)
            model.require(model.ahead(axis, second, first), *halves, Length(0, -most))

    def _pairs_apart(self) -> None:
        """OVERLAP, CLEARANCE and ROW: a pair lies apart in one way, and in rows east-west means on one centre line."""
        model = self._model
        # All are counted first, so that a model that is too large is given up at once.
        for first, second, possible, in_rows in list(self._open_pairs()):
            model.check_budget()
            ways = ((0, first, second), (0, second, first), (1, first, second), (1, second, first))
            literals = {way: model.literal() for way, is_open in zip(ways, possible, strict=True) if is_open}
            for way, literal in literals.items():
                for rule in self._keep_apart(*way):
                    rule.only_enforce_if(literal)
                if in_rows and way[0] == 0:
                    model.require_zero(model.ahead(1, *way[1:])).only_enforce_if(literal)
            model.sat.add_exactly_one(literals.values())
            model.before |= literals

    def _open_pairs(self) -> Iterator[tuple[int, int, list[bool], bool]]:
        """The pairs that could break a rule, with which of west, east, south and north the first can be."""
        model = self._model
        arrays = self._arrays
        line = self._subproblem.line
        low = model.low
        high = model.high
        decided = np.logical_or(*self._subproblem.before)
        in_rows = ~arrays.fixed & arrays.in_rows
        for first in model.free:
            clearance = arrays.clearance[:, first].T
            least = (model.least_size[first] + model.least_size) / 2 + clearance - DOUBT
            most = (model.most_size[first] + model.most_size) / 2 + arrays.widest_gaps[:, first].T - TOLERANCE / 2
            gap = np.maximum(low - high[first], low[first] - high)
            apart = (gap[:, 1] >= most[:, 1]) | (gap[:, 0] >= most[:, 0]) & ~in_rows
            ways: Flags = np.stack([high - low[first] >= least, high[first] - low >= least], axis=2)
            ways[in_rows & (gap[:, 1] > DOUBT), 0] = False
            if line[first] != NO_LINE:
                ways[line == line[first], 1] = False
                ways[(line != line[first]) & (line != NO_LINE), 0] = False
            partner = self._subproblem.held | (np.arange(arrays.count) > first)
            seconds = np.flatnonzero(partner & ~apart & ~decided[first] & ~decided[:, first])
            possible = ways[seconds].reshape(-1, 4)
            demand(possible.any(axis=1).all())
            model.count_orders(int(possible.sum()))
            yield from zip([first] * len(seconds), seconds.tolist(), possible.tolist(), in_rows[seconds], strict=True)

    def _decided_orders(self) -> None:
        model = self._model
        subproblem = self._subproblem
        held = subproblem.held
        if subproblem.before.any():
            for axis in (0, 1):
                spacing = self._arrays.spacing_of(subproblem.given, axis)
                for first, second in np.transpose(subproblem.orders(axis)).tolist():
                    model.count_orders(1)
                    if held[first] and held[second]:
                        spare = model.ahead(axis, first, second).metres - spacing[first, second]
                        demand(spare >= -TOLERANCE)
                    else:
                        self._keep_apart(axis, first, second)
        for mate, leader in np.transpose(subproblem.line_mates()).tolist():
            if held[mate] and held[leader]:
                demand(abs(model.ahead(1, mate, leader).metres) <= TOLERANCE)
            else:
                model.require_zero(model.ahead(1, mate, leader))

    def _row_count(self) -> None:
        """A free department opens a row unless it shares one with a held department or an earlier free one."""
        model = self._model
        arrays = self._arrays
        subproblem = self._subproblem
        held = subproblem.held
        if not 0 < arrays.max_rows < len(arrays.movable):
            return
        mates = defaultdict(list)
        openers = []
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

    def _keep_apart(self, axis: int, first: int, second: int) -> list[Constraint]:
        model = self._model
        arrays = self._arrays
        clearance = arrays.clearance[axis, first, second]
        gaps = [Length(0, clearance)]
        if not arrays.primitives.exempt[axis, first, second]:
            facing = (first, model.spaces(first, axis + 2)), (second, model.spaces(second, axis))
            gaps += [model.by_turns(item, spaces) for item, spaces in facing if spaces.max() > clearance]
        halves = model.half_size(first, axis), model.half_size(second, axis)
        return [model.require(model.ahead(axis, first, second), *halves, gap) for gap in gaps]
