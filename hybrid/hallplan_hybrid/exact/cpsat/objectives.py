"""The objectives in a CP-SAT model, one method for each."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from hallplan_hybrid.exact.cpsat.distances import Distances, Leg
from hallplan_hybrid.exact.cpsat.envelope import Envelope, RowBins
from hallplan_hybrid.exact.cpsat.running import abandon_if
from hallplan_hybrid.exact.cpsat.scaling import LinearObjective
from hallplan_hybrid.exact.cpsat.solving import Goal
from hallplan_hybrid.exact.cpsat.variables import Variables
from hallplan_hybrid.exact.links import FlowPrices
from hallplan_hybrid.exact.parameters import CP_SAT
from hallplan_hybrid.model.arrays import Floats, Integers, ProblemArrays
from hallplan_hybrid.model.features import MODELLED, Feature
from hallplan_hybrid.model.geometry.distance import BANDS, closeness_factor, direction_weights, rectilinear
from hallplan_hybrid.model.layout import Layout
from hallplan_hybrid.model.objectives import HANDLING_OBJECTIVES, Objective
from hallplan_hybrid.model.problem import TOLERANCE, Curve
from hallplan_hybrid.model.scenarios import for_scenario

# Rounding two centres changes their distance by less than a unit on each axis.
_BLUR = 2
# The greatest coefficient in a scenario's cost.
_PRICE_UNITS = 10**5


class WeightedSum(Goal):
    """Of the objectives, each as a value to minimise. One that has no term counts as its trivial bound."""

    def __init__(self, arrays: ProblemArrays, weights: dict[Objective, float]) -> None:
        self.arrays = arrays
        self.flows = FlowPrices.of(arrays)
        self.weights = {objective: weight for objective, weight in weights.items() if weight}
        cost = sum(weights.get(objective, 0) for objective in HANDLING_OBJECTIVES)
        closeness = weights.get(Objective.CLOSENESS, 0)
        prices = np.outer(arrays.flow_weight, direction_weights(arrays.problem.handling)).ravel()
        stakes = np.abs(np.r_[cost * prices, closeness * arrays.relationship_value])
        self.least_weight = float(stakes[stakes > 0].min()) if stakes.any() else 0.0
        self.band_limits: Floats = arrays.problem.max_distance * np.arange(1, BANDS if closeness else 0) / BANDS
        self.least_units = CP_SAT.closeness_units if closeness else 0
        if Objective.WORST_HANDLING_COST in self.weights:
            self.least_units = CP_SAT.worst_cost_units
        self.lengths = arrays.anchor, self.band_limits

    def value(self, layout: Layout) -> float:
        scores = self.arrays.scorer.score(layout)
        return sum(objective.sign * weight * scores[objective] for objective, weight in self.weights.items())

    def formulate(self, model: Variables, total: LinearObjective) -> None:
        envelope = Envelope(model, list(range(self.arrays.count))) if Objective.ENVELOPE_AREA in self.weights else None
        bins = RowBins.where_useful(model, envelope) if len(model.free) == len(self.arrays.movable) else None
        distances = Distances(model)
        terms = _Terms(self, model, total, distances, envelope)
        usable = {objective: add for objective, (add, supports) in TERMS.items() if self.arrays.features <= supports}
        for objective, weight in self.weights.items():
            if objective in usable:
                usable[objective](terms, weight)
            else:
                total.add_constants(objective.sign * weight * objective.trivial_bound)
        distances.add_cuts(bins)


class _Terms(NamedTuple):
    goal: WeightedSum
    model: Variables
    total: LinearObjective
    distances: Distances
    envelope: Envelope | None

    def handling_cost(self, weight: float) -> None:
        constant, legs = self._priced_legs(self.goal.flows)
        self.total.add_constants(weight * constant)
        for price, leg in legs:
            self.total.add(weight * price, *leg)

    def worst_handling_cost(self, weight: float) -> None:
        """The best of several costs can lie between grid points, so each leg is given what rounding could add."""
        problem = self.model.arrays.problem
        parts = [for_scenario(problem, scenario) for scenario in problem.scenarios] or [problem]
        costs = [self._priced_legs(FlowPrices.of(ProblemArrays(part))) for part in parts]
        prices = [price for _, legs in costs for price, _ in legs]
        abandon_if(not prices or len(prices) > CP_SAT.most_links)
        unit = max(prices) / _PRICE_UNITS
        floor = max(constant for constant, _ in costs)
        most = math.ceil(max(sum(price * leg.most for price, leg in legs) for _, legs in costs) / unit)
        over = self.model.sat.new_int_var(0, most, "")
        for constant, legs in costs:
            paid = sum(math.floor(price / unit) * (leg.length - _BLUR) for price, leg in legs)
            self.model.sat.add(over >= paid - min(most, math.ceil((floor - constant) / unit)))
        self.total.add_constants(weight * floor)
        self.total.add(weight * unit, over, most)

    def _priced_legs(self, flows: FlowPrices) -> tuple[float, list[tuple[float, Leg]]]:
        """What the flows between held ends cost, and the others' legs with the price of a grid unit."""
        varies, offset = self.distances.varying(flows.ends)
        held = flows.price[~varies]
        constant = float((np.where(offset > 0, held[..., 0], -held[..., 1]) * offset).sum())
        priced = []
        for pair, prices in zip(flows.ends[varies].tolist(), flows.price[varies].tolist(), strict=True):
            for axis in (0, 1):
                if any(prices[axis]):
                    for rate, leg in zip(prices[axis], self.distances.legs(axis, *pair), strict=True):
                        priced.append((rate / self.model.grid.scale, leg))
        return constant, [(price, leg) for price, leg in priced if price > 0]

    def closeness(self, weight: float) -> None:
        """Starts from the best that each relationship could give, and prices what is lost."""
        arrays = self.model.arrays
        problem = arrays.problem
        ends = arrays.relationship_ends
        worth = 2 * weight * arrays.relationship_value
        varies, offset = self.distances.varying(ends)
        self.total.add_constants(*-worth[~varies] * closeness_factor(problem, rectilinear(offset)))
        self.total.add_constants(*-worth[varies].clip(0))
        add = {Curve.LINEAR: self._linear_curve, Curve.BANDS: self._bands}[problem.closeness.curve]
        for pair, value in zip(ends[varies], worth[varies].tolist(), strict=True):
            add(pair, value)

    def envelope_area(self, weight: float) -> None:
        model = self.model
        envelope = self.envelope
        scale = model.grid.scale
        assert envelope
        if len(self.goal.weights) == 1:
            envelope.break_symmetry(model)
        area = model.sat.new_int_var(0, math.prod(envelope.most), "")
        model.sat.add_multiplication_equality(area, envelope.extent)
        self.total.add(weight / scale**2, area, math.prod(envelope.most))

    def _bands(self, pair: Integers, worth: float) -> None:
        sat = self.model.sat
        grid = self.model.grid
        distances = self.distances
        least, most = distances.gaps(pair).sum(), distances.spans(pair).sum()
        margin = _BLUR / grid.scale + 4 * TOLERANCE
        step = abs(worth) / len(self.goal.band_limits)
        distance = None
        losses = []
        for limit in self.goal.band_limits.tolist():
            if not least - margin <= limit <= most + margin:
                is_lost = bool(limit < least) == (worth > 0)
                self.total.add_constants(step if is_lost else 0.0)
                continue
            if distance is None:
                distance = distances.overestimate(*pair) if worth > 0 else distances.exactly(*pair)
            if grid.is_relaxation:
                within = grid.room(limit) + _BLUR - 1
                beyond = grid.need(limit) - _BLUR + 1
            else:
                within = grid.restriction().room(limit)
                beyond = grid.restriction().need(limit + 2 * TOLERANCE)
            losses.append(self.model.literal())
            sat.add(distance <= within if worth > 0 else distance >= beyond).only_enforce_if(~losses[-1])
            self.total.add(step, losses[-1])
        for nearer, further in pairwise(losses):
            if worth > 0:
                sat.add_implication(further, nearer)
            else:
                sat.add_implication(nearer, further)

    def _linear_curve(self, pair: Integers, worth: float) -> None:
        sat = self.model.sat
        grid = self.model.grid
        reach = self.model.arrays.problem.max_distance
        rate = abs(worth) / reach / grid.scale
        most = float(self.distances.spans(pair).sum())
        capped = most > reach
        top = math.ceil(min(most, reach) * grid.scale) + 4 * _BLUR
        lost = sat.new_int_var(0, top, "")
        self.total.add(rate, lost, top)
        if worth > 0:
            near = sat.add(lost >= self.distances.overestimate(*pair))
            if capped:
                beyond = self.model.literal()
                self.total.add(worth, beyond)
                near.only_enforce_if(~beyond)
        elif capped:
            # Where the cap can bind, the loss is not linear in the distance, and rounding does not average out.
            full = max(0, grid.need(reach))
            if grid.is_relaxation:
                full -= _BLUR
            sat.add(lost >= full - self.distances.exactly(*pair))
        else:
            self.total.add_constants(abs(worth), -rate * top)
            sat.add(lost >= top - self.distances.exactly(*pair))


#: Each objective that has a term, with the features that the term supports.
TERMS = {
    Objective.HANDLING_COST: (_Terms.handling_cost, MODELLED - {Feature.STATIONS}),
    Objective.WORST_HANDLING_COST: (_Terms.worst_handling_cost, MODELLED - {Feature.STATIONS}),
    Objective.CLOSENESS: (_Terms.closeness, MODELLED),
    Objective.ENVELOPE_AREA: (_Terms.envelope_area, MODELLED),
}
