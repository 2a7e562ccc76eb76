"""Cost bounds for flows that run between stations, in any metric."""

import numpy as np

from hallplan_hybrid.exact.cpsat.scaling import NOISE
from hallplan_hybrid.exact.links import rectilinear_weights
from hallplan_hybrid.exact.subproblem import PointRanges, Subproblem
from hallplan_hybrid.model.arrays import Floats, ProblemArrays
from hallplan_hybrid.model.geometry.distance import direction_weights
from hallplan_hybrid.model.problem import Metric


def station_saving(arrays: ProblemArrays) -> float:
    """The most by which stations can undercut the cost between centres, by the triangle inequality."""
    rates = direction_weights(arrays.problem.handling).max(axis=1)
    turns = _with_docks(arrays, arrays.rotatable)
    pick_up, drop_off = (
        np.maximum(np.abs(offset) @ rates, turns * (np.abs(offset) @ rates[::-1]))
        for offset in (arrays.pick_up, arrays.drop_off)
    )
    source, target = arrays.flow_ends.T
    return float(rectilinear_weights(arrays) @ (pick_up[source] + drop_off[target])) * (1 + 1e-12)


def least_cost_between_stations(arrays: ProblemArrays) -> float:
    """Each flow spans the gap between where its stations can be, and on one axis leaves one footprint, crosses the
    clearance and enters the other. No way along the aisles is cheaper than the rectilinear one."""
    ranges = PointRanges(Subproblem.of(arrays))
    source, target = arrays.flow_ends.T
    start_low, start_high, leaving = _station_limits(arrays, ranges, arrays.pick_up)[:, source]
    end_low, end_high, entering = _station_limits(arrays, ranges, arrays.drop_off)[:, target]
    rates = direction_weights(arrays.problem.handling)
    onward, back = (gap * (gap > NOISE) for gap in (end_low - start_high, start_low - end_high))
    spanned = onward * rates[:, 0] + back * rates[:, 1]
    first, second = np.minimum(arrays.flow_ends, arrays.count - 1).T
    binds = (arrays.flow_ends < arrays.count).all(axis=1) & ranges.moves[arrays.flow_ends].any(axis=1)
    apart = (leaving + entering + arrays.clearance[:, first, second].T) * (binds & (source != target))[:, None]
    # (flow, axis on which they lie apart, axis)
    parts = np.maximum(spanned[:, None], np.eye(2) * (apart * rates.min(axis=1))[:, None])
    straight = (arrays.flow_metric == Metric.EUCLIDEAN.value)[:, None]
    length = np.where(straight, np.linalg.norm(parts, axis=2), parts.sum(axis=2)).min(axis=1)
    return float(arrays.flow_weight @ length)


def _station_limits(arrays: ProblemArrays, ranges: PointRanges, offset: Floats) -> Floats:
    """([least, greatest, depth inside the footprint], department or dock, axis), over every turn that is allowed."""
    quarter, half = (_with_docks(arrays, flags)[:, None] > 0 for flags in (arrays.rotatable, arrays.reversible))
    swing = np.where(quarter, np.abs(offset).max(axis=1, keepdims=True), np.abs(offset))
    size = _with_docks(arrays, np.where(arrays.flexible[:, None], arrays.least_size, arrays.size))
    inside = (size / 2 - np.abs(offset)).clip(0)
    inside = np.where(quarter, inside.min(axis=1, keepdims=True), inside)
    return np.stack([ranges.low + np.where(half, -swing, offset), ranges.high + np.where(half, swing, offset), inside])


def _with_docks(arrays: ProblemArrays, values: np.ndarray) -> Floats:
    return np.concatenate([values, np.zeros((len(arrays.anchor) - arrays.count, *values.shape[1:]))])
