"""A cost bound for a plant with a vehicle: every flow pays for two approaches, and goods must ride from dock to dock.

Flows that do not follow the aisles count as free. Designed roads may lie anywhere, so then no approach is known.
"""

import heapq
import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from hallplan_hybrid.model.arrays import Flags, Floats, Integers, ProblemArrays
from hallplan_hybrid.model.budget import Budget
from hallplan_hybrid.model.clashes import approaches_in, station_offsets
from hallplan_hybrid.model.geometry.approaches import exits
from hallplan_hybrid.model.geometry.distance import direction_weights, rectilinear
from hallplan_hybrid.model.geometry.footprints import OUTWARD, gaps_between
from hallplan_hybrid.model.geometry.routes import Routes
from hallplan_hybrid.model.primitives import Served
from hallplan_hybrid.model.problem import DROP_OFF, PICK_UP, TOLERANCE, Metric

# What the rules' tolerances can take off an approach, and how far from a corner a station is surely not on it.
_DOUBT = 8 * TOLERANCE


class _Stations(NamedTuple):
    """By (station, department or dock). Entries for stations that are not served mean nothing."""

    #: The least way from the station to a centre line, and how much of it a road's dead end could save.
    least: Floats
    saving: Floats
    #: Its one exit as it stands unturned, or -1 if it has several; and its offset from the centre.
    exit: Integers
    offset: Floats
    is_stated: Flags
    #: Where its approach ends, if it cannot move.
    join: Floats


def least_cost_along_roads(arrays: ProblemArrays, budget: Budget) -> float:
    """0 without a vehicle. The rides are added for as long as the budget lasts."""
    served = arrays.served
    on_aisles = arrays.flow_metric == Metric.AISLES.value
    if not served or not on_aisles.any():
        return 0.0
    ends, weight = arrays.flow_ends[on_aisles], arrays.flow_weight[on_aisles]
    stations = _stations(arrays, served)
    traffic = np.array([np.bincount(ends[:, station], weight, len(arrays.anchor)) for station in (PICK_UP, DROP_OFF)])
    # The strips of two departments that stand before the same dead end would pass through one of them.
    savings = np.sort((traffic * stations.saving).sum(axis=0))[::-1][: _dead_ends(arrays, served)]
    approaches = float((traffic * stations.least).sum() - savings.sum())
    rate = float(direction_weights(arrays.problem.handling).min())
    return (rate * approaches + _rides(arrays, stations, ends, weight, rate, budget)) * (1 - 1e-12)


def _stations(arrays: ProblemArrays, served: Served) -> _Stations:
    offsets = station_offsets(arrays, served)[:, 0]
    docks = len(arrays.anchor) - arrays.count
    least_size = np.where(arrays.flexible[:, None], arrays.least_size, arrays.size)
    size = np.pad(least_size, ((0, docks), (0, 0)))[served.owner]
    space = np.pad(arrays.space, ((0, docks), (0, 0)))[served.owner]
    is_flexible = np.pad(arrays.flexible, (0, docks))[served.owner]
    inside, may_leave = exits(offsets, np.hstack([-size, size]) / 2, served.is_stated & ~is_flexible)
    # A station on a corner can stand just past a road's end, where only the vehicle's swept area holds it off.
    is_on_corner = np.minimum(np.roll(inside, 1, axis=1), np.roll(inside, -1, axis=1)) <= _DOUBT
    design = arrays.problem.aisle_design
    beside = space + min([road.width for road in arrays.problem.roads] + ([design.width] if design else [])) / 2
    head_on = np.maximum(space, served.width / 2)
    usual, shortest = (
        np.where(may_leave, inside + np.where(is_on_corner, served.width / 2, gap), np.inf).min(axis=1)
        for gap in (beside, head_on)
    )
    known = approaches_in(arrays, served, arrays.arrays_of())
    is_settled = _is_settled(arrays)[served.owner]
    actual = rectilinear(known.end - arrays.anchor[served.owner] - offsets)
    joins = known.end
    if design:
        # The ride then starts at the station itself, and takes in its approach.
        joins = arrays.anchor[served.owner] + offsets
        actual[:] = 0
    columns = (
        (np.where(is_settled, actual, usual) - _DOUBT).clip(0),
        np.where(is_settled, 0.0, usual - shortest),
        np.where(may_leave.sum(axis=1) == 1, may_leave.argmax(axis=1), -1),
        offsets,
        served.is_stated,
        joins,
    )
    tables = [np.zeros((2, len(arrays.anchor), *column.shape[1:]), dtype=column.dtype) for column in columns]
    for table, column in zip(tables, columns, strict=True):
        table[served.kind, served.owner] = column
        table[DROP_OFF, arrays.count :] = table[PICK_UP, arrays.count :]
    return _Stations(*tables)


def _is_settled(arrays: ProblemArrays) -> Flags:
    return np.pad(arrays.settled, (0, len(arrays.anchor) - arrays.count), constant_values=True)


def _dead_ends(arrays: ProblemArrays, served: Served) -> int:
    """The road ends that lie on no road across them, and that have room for a department in front."""
    axes = np.array([road.axis for road in arrays.problem.roads])
    room_needed = served.width / 2 + arrays.least_size.min() - _DOUBT
    count = 2 * arrays.problem.max_aisles
    for line, axis in zip(served.roads, axes.tolist(), strict=True):
        for side in (axis, axis + 2):
            end = line.copy()
            end[side ^ 2] = line[side]
            is_joined = (gaps_between(end[None], served.roads[axes != axis]).max(axis=2) <= TOLERANCE).any()
            count += not is_joined and OUTWARD[side] * (served.floor[side] - line[side]) >= room_needed
    return int(count)


def _carried(stations: _Stations) -> Floats:
    """By department: the most that goods can gain between the ends of its two approaches, beyond what those cost."""
    apart = rectilinear(stations.offset[PICK_UP] - stations.offset[DROP_OFF])
    is_one = (apart == 0) & (stations.is_stated[PICK_UP] == stations.is_stated[DROP_OFF])
    on_one_side = (stations.exit[PICK_UP] == stations.exit[DROP_OFF]) & (stations.exit[PICK_UP] >= 0)
    across = np.where(on_one_side, np.abs(np.diff(stations.least, axis=0)[0]), stations.least.sum(axis=0))
    return np.where(is_one, 0.0, apart + across + 4 * _DOUBT)


def _rides(
    arrays: ProblemArrays, stations: _Stations, ends: Integers, weight: Floats, rate: float, budget: Budget
) -> float:
    """Takes chains of flows from one settled station to another out of the weights, the most gainful first.

    A chain's rides add up to the way along the roads between its ends, if each department on it has one station for
    both. Otherwise they add up to the rectilinear distance, less what the departments carry.
    """
    network = None if arrays.problem.aisle_design else arrays.network
    is_settled = _is_settled(arrays).tolist()
    carried = _carried(stations).tolist()
    left: defaultdict[int, dict[int, float]] = defaultdict(dict)
    for (source, target), amount in zip(ends.tolist(), weight.tolist(), strict=True):
        left[source][target] = amount
    sinks = sorted({target for target in ends[:, 1].tolist() if is_settled[target]})
    total = 0.0
    for source in [source for source in left if is_settled[source] and sinks]:
        start = np.tile(stations.join[PICK_UP, source], (len(sinks), 1))
        joins = stations.join[DROP_OFF, sinks]
        straight = rectilinear(joins - start).tolist()
        by_road = Routes(network, start, joins).distance.tolist() if network else [rate * line for line in straight]
        while not budget.spent():
            losses, before = _least_losses(left, source, carried, is_settled)
            gains = [
                (way if losses[sink] == 0 else rate * (line - losses[sink]), sink)
                for sink, way, line in zip(sinks, by_road, straight, strict=True)
                if sink in before
            ]
            gain, sink = max(gains, default=(0.0, source))
            if gain <= 0:
                break
            chain = [(before[sink], sink)]
            while chain[-1][0] != source:
                chain.append((before[chain[-1][0]], chain[-1][0]))
            amount = min(left[one][other] for one, other in chain)
            for one, other in chain:
                left[one][other] -= amount
            total += amount * max(0.0, gain - _DOUBT * len(chain) * direction_weights(arrays.problem.handling).max())
    return total


def _least_losses(
    left: dict[int, dict[int, float]], source: int, carried: list[float], is_settled: list[bool]
) -> tuple[dict[int, float], dict[int, int]]:
    """Dijkstra over the flows that have weight left: the least that is carried on the way, and each one's supplier."""
    losses: dict[int, float] = {}
    before: dict[int, int] = {}
    waiting = [(0.0, source)]
    while waiting:
        loss, one = heapq.heappop(waiting)
        for other, amount in left.get(one, {}).items():
            if amount > 0 and loss < losses.get(other, math.inf):
                losses[other] = loss
                before[other] = one
                if not is_settled[other]:
                    heapq.heappush(waiting, (loss + carried[other], other))
    return losses, before
