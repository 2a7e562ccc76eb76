"""Handling cost, closeness and envelope area in the model, with the cuts that give them useful bounds."""

import math
from collections import defaultdict
from itertools import pairwise, permutations
from typing import NamedTuple

import numpy as np
from ortools.sat.python.cp_model import IntVar, LinearExpr

from hallplan_hybrid.exact.envelope import Envelope, RowBins
from hallplan_hybrid.exact.formulation import LayoutModel
from hallplan_hybrid.exact.goals import Goal, Penalties
from hallplan_hybrid.exact.links import BANDS, FlowPrices, band_limits, closeness_factor
from hallplan_hybrid.exact.solver import AbandonedError
from hallplan_hybrid.model.arrays import Floats, Integers, ProblemArrays
from hallplan_hybrid.model.layout import Layout
from hallplan_hybrid.model.objectives import Objective, Objectives
from hallplan_hybrid.model.problem import TOLERANCE, Curve

_MAX_LINKS = 10_000
_MAX_DETOUR_CUTS = 4_000
# Rounding two centres changes their distance by less than a unit on each axis.
_BLUR = 2
# Finer grids would narrow the slack at band limits, but CP-SAT creeps along them a unit at a time.
_CLOSENESS_UNITS = 2_000


class Weighted(Goal):
    """cost x weight - closeness x weight + area x weight.

    Unless it is `proving`, it gives up valid bounds for solutions that are worth what the model says.
    """

    def __init__(
        self, plant: ProblemArrays, weights: Objectives, flows: FlowPrices | None = None, proving: bool = True
    ) -> None:
        self.plant, self.weights, self.flows, self.proving = plant, weights, flows or FlowPrices.of(plant), proving
        self.least_units = _CLOSENESS_UNITS if weights.closeness else 0
        stakes = np.r_[weights.handling_cost * self.flows.price.ravel(), weights.closeness * plant.relationship_value]
        self.least_weight = float(np.abs(stakes[stakes != 0]).min()) if stakes.any() else 0.0

    @classmethod
    def only(cls, plant: ProblemArrays, objective: Objective) -> "Weighted":
        return cls(plant, Objectives(*(float(other is objective) for other in Objective)))

    def value(self, layout: Layout) -> float:
        scores = self.plant.scorer.score(layout)
        return sum(item.sign * self.weights[item] * scores[item] for item in Objective)

    def lengths(self) -> list[Floats]:
        return [self.plant.anchor, *([band_limits(self.plant)] if self.weights.closeness else [])]

    def penalties(self, model: LayoutModel) -> Penalties:
        penalties, travel = Penalties(), _Travel(model, lenient=self.proving and model.grid.outward)
        cost, closeness, area, *_ = self.weights
        envelope = Envelope(model, list(range(self.plant.count))) if area else None
        bins = RowBins.where_useful(model, envelope) if len(model.free) == len(self.plant.movable) else None
        if cost:
            _add_cost(travel, self.flows, cost, penalties)
        if closeness:
            _add_closeness(travel, closeness, penalties)
        travel.add_cuts(bins)
        if envelope and not cost and not closeness:
            envelope.push_into_the_corner(model)
        if envelope:
            _add_area(model, envelope, area, penalties, tangent=not self.proving and bool(cost or closeness))
        return penalties


class _Leg(NamedTuple):
    length: IntVar
    most: int


class _Travel:
    """For linked pairs, how far each end lies past the other on each axis. `lenient` allows for rounding."""

    def __init__(self, model: LayoutModel, lenient: bool) -> None:
        self.model, self.lenient = model, lenient
        self._legs: dict[tuple[int, int, int], _Leg] = {}
        docks = model.plant.anchor[model.plant.count :]
        self._low, self._high = np.vstack([model.low, docks]), np.vstack([model.high, docks])
        self._moving = np.r_[~model.scope.held, np.zeros(len(docks), dtype=bool)]

    def split(self, ends: Integers) -> tuple[Integers, Integers, Floats]:
        """The links that can change, those that cannot, and the offsets of the latter."""
        moving = self._moving[ends].any(axis=1)
        if moving.sum() > _MAX_LINKS:
            raise AbandonedError
        first, second = ends[~moving].T
        return np.flatnonzero(moving), np.flatnonzero(~moving), self._low[second] - self._low[first]

    def span(self, first: int, second: int) -> tuple[float, float]:
        """The least and greatest distance between two centres."""
        low, high = self._low[second] - self._high[first], self._high[second] - self._low[first]
        return float(np.maximum(np.maximum(low, -high), 0).sum()), float(np.maximum(-low, high).sum())

    def leg(self, axis: int, first: int, second: int) -> _Leg:
        """At least the distance by which the second lies past the first, and at least zero."""
        if (axis, first, second) not in self._legs:
            model, grid, sat = self.model, self.model.grid, self.model.sat
            for start, end in ((first, second), (second, first)):
                most = max(0, math.ceil((self._high[end, axis] - self._low[start, axis]) * grid.scale) + 4)
                self._legs[axis, start, end] = _Leg(sat.new_int_var(0, most, ""), most)
            on, back = self._legs[axis, first, second].length, self._legs[axis, second, first].length
            ahead = model.ahead(axis, first, second)
            low, high = grid.around(ahead.metres)
            sat.add_linear_constraint(on - back - ahead.units, low, high)
        return self._legs[axis, first, second]

    def nearness(self, first: int, second: int) -> LinearExpr | int:
        """At least the distance between the two."""
        return sum(self.leg(axis, *ends).length for axis in (0, 1) for ends in ((first, second), (second, first)))

    def farness(self, first: int, second: int) -> LinearExpr | int:
        """At most the distance between the two."""
        sat, total = self.model.sat, []
        for axis in (0, 1):
            on, back = self.leg(axis, first, second).length, self.leg(axis, second, first).length
            onward = sat.new_bool_var("")
            sat.add(back == 0).only_enforce_if(onward)
            sat.add(on == 0).only_enforce_if(~onward)
            total += [on, back]
        return sum(total)

    def add_cuts(self, bins: RowBins | None) -> None:
        """Ties distances to the order literals. Without this the relaxation puts every department on one spot."""
        model, sat = self.model, self.model.sat
        partners = defaultdict(list)
        for (axis, first, second), leg in self._legs.items():
            partners[axis, first].append(second)
            if (literal := model.before.get((axis, first, second))) is not None:
                sat.add(leg.length >= self._spacing(axis, first, second) * literal)
                sat.add(self._legs[axis, second, first].length == 0).only_enforce_if(literal)
        if bins:
            free = model.scope.free
            pitch = model.grid.need((model.least_size[free, 1] + model.plant.padding(free)[:, 1]).min())
            for (axis, first, second), leg in self._legs.items():
                if axis == 1 and first in bins.number and second in bins.number and pitch > 0:
                    sat.add(leg.length >= pitch * (bins.number[second] - bins.number[first]))
        if sum(len(ends) ** 2 for ends in partners.values()) <= _MAX_DETOUR_CUTS:
            for (axis, hub), ends in partners.items():
                self._add_detour_cuts(axis, hub, ends)

    def _add_detour_cuts(self, axis: int, hub: int, ends: list[int]) -> None:
        """Two partners of a hub that lie apart cannot both be level with it."""
        model = self.model
        for first, second in permutations(ends, 2):
            if self._moving[hub] and (literal := model.before.get((axis, first, second))) is not None:
                by_hub = self._legs[axis, first, hub].length + self._legs[axis, hub, second].length
                model.sat.add(by_hub >= self._spacing(axis, first, second) * literal)

    def _spacing(self, axis: int, first: int, second: int) -> int:
        return max(0, self.model.grid.need(self.model.least_spacing(axis, first, second)))


def _add_cost(travel: _Travel, flows: FlowPrices, weight: float, penalties: Penalties) -> None:
    moving, still, offset = travel.split(flows.ends)
    price = weight * flows.price
    penalties.add_constants((np.where(offset > 0, price[still, :, 0], -price[still, :, 1]) * offset).sum())
    for (first, second), prices in zip(flows.ends[moving].tolist(), price[moving].tolist(), strict=True):
        travel.model.check_budget()
        for axis in (0, 1):
            if any(prices[axis]):
                for rate, ends in zip(prices[axis], ((first, second), (second, first)), strict=True):
                    penalties.add(rate / travel.model.grid.scale, *travel.leg(axis, *ends))


def _add_closeness(travel: _Travel, weight: float, penalties: Penalties) -> None:
    """Starts from the best that each relationship could give, and prices what is lost."""
    plant = travel.model.plant
    worth = 2 * weight * plant.relationship_value
    moving, still, offset = travel.split(plant.relationship_ends)
    penalties.add_constants(*(-worth[still] * closeness_factor(plant, np.abs(offset).sum(axis=1))).tolist())
    add = _add_linear if plant.problem.closeness.curve is Curve.LINEAR else _add_bands
    for (first, second), value in zip(plant.relationship_ends[moving].tolist(), worth[moving].tolist(), strict=True):
        travel.model.check_budget()
        penalties.add_constants(-max(value, 0))
        add(travel, first, second, value, penalties)


def _add_bands(travel: _Travel, first: int, second: int, worth: float, penalties: Penalties) -> None:
    sat, grid = travel.model.sat, travel.model.grid
    least, most = travel.span(first, second)
    margin = _BLUR / grid.scale + 4 * TOLERANCE
    distance, losses = None, []
    for limit in band_limits(travel.model.plant).tolist():
        if not least - margin <= limit <= most + margin:
            penalties.add_constants(abs(worth) / BANDS * ((limit < least) == (worth > 0)))
            continue
        if distance is None:
            distance = travel.nearness(first, second) if worth > 0 else travel.farness(first, second)
        lost = sat.new_bool_var("")
        if travel.lenient:
            within, beyond = grid.room(limit) + _BLUR - 1, grid.need(limit) - _BLUR + 1
        else:
            within, beyond = grid.inward().room(limit), grid.inward().need(limit + 2 * TOLERANCE)
        sat.add(distance <= within if worth > 0 else distance >= beyond).only_enforce_if(~lost)
        penalties.add(abs(worth) / BANDS, lost)
        losses.append(lost)
    for nearer, further in pairwise(losses):
        sat.add_implication(*((further, nearer) if worth > 0 else (nearer, further)))


def _add_linear(travel: _Travel, first: int, second: int, worth: float, penalties: Penalties) -> None:
    sat, grid, reach = travel.model.sat, travel.model.grid, travel.model.plant.problem.max_distance
    rate, most = abs(worth) / reach / grid.scale, travel.span(first, second)[1]
    capped = most > reach
    top = math.ceil(min(most, reach) * grid.scale) + 4 * _BLUR
    lost = sat.new_int_var(0, top, "")
    penalties.add(rate, lost, top)
    if worth < 0:
        # Where the cap can bind, the loss is not linear in the distance, and rounding does not average out.
        full = max(0, grid.need(reach)) if capped else top
        penalties.add_constants(*(() if capped else (abs(worth), -rate * full)))
        sat.add(lost >= full - _BLUR * (capped and travel.lenient) - travel.farness(first, second))
    elif capped:
        beyond = sat.new_bool_var("")
        sat.add(lost >= travel.nearness(first, second)).only_enforce_if(~beyond)
        penalties.add(worth, beyond)
    else:
        sat.add(lost >= travel.nearness(first, second))


def _add_area(model: LayoutModel, envelope: Envelope, weight: float, penalties: Penalties, tangent: bool) -> None:
    sat, grid, plant, pose = model.sat, model.grid, model.plant, model.scope.pose
    if tangent:
        # Near a known layout the tangent of the product serves, and keeps the model linear.
        half = plant.sizes(pose.rotated) / 2
        sides = (pose.centre + half).max(axis=0) - (pose.centre - half).min(axis=0)
        penalties.add_constants(-weight * float(sides.prod()))
        for axis in (0, 1):
            penalties.add(weight * sides[1 - axis] / grid.scale, envelope.extent[axis], envelope.most[axis])
        return
    most = envelope.most[0] * envelope.most[1]
    area = sat.new_int_var(0, most, "")
    sat.add_multiplication_equality(area, envelope.extent)
    penalties.add(weight / grid.scale**2, area, most)
