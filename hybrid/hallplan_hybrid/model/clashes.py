"""Who breaks a primitive in a layout that the exact layer holds, wholly or in part."""

import numpy as np

from hallplan_hybrid.model.arrays import Flags, Floats, LayoutArrays, ProblemArrays
from hallplan_hybrid.model.geometry.approaches import Approaches
from hallplan_hybrid.model.geometry.footprints import OUTWARD, gaps_between, overlaps
from hallplan_hybrid.model.primitives import Inside, Served, Within
from hallplan_hybrid.model.problem import TOLERANCE


def clashes(arrays: ProblemArrays, positions: LayoutArrays, tolerance: float = TOLERANCE) -> Flags:
    """(department, department): which placed pairs break a rule. The diagonal holds those about one alone.

    A department that is too far from several others clashes with each, and they with each other, since any of them
    could come nearer.
    """
    movable = ~arrays.fixed
    corners = corners_in(arrays, positions)
    clash = _too_close(arrays, positions, tolerance)
    alone = _misplaced(arrays, corners, arrays.space_of(positions), tolerance)
    alone |= ~arrays.keeps_shapes(positions, tolerance)
    for order in arrays.orders:
        gap = corners[order.second, order.axis] - corners[order.first, order.axis + 2]
        clash[order.first, order.second] |= gap < order.least - tolerance or gap > order.most + tolerance
    for within in arrays.within:
        too_far = within.members[distances_to_targets(within, corners).min(axis=1) > within.distance + tolerance]
        if len(too_far):
            clash[np.ix_(np.r_[too_far, within.departments], within.departments)] = True
        alone[too_far] |= not len(within.departments)
    np.fill_diagonal(clash, alone)
    if arrays.served:
        _add_blocked(clash, arrays, arrays.served, positions, tolerance)
    return np.asarray((clash | clash.T) & (movable[:, None] | movable))


def corners_in(arrays: ProblemArrays, positions: LayoutArrays) -> Floats:
    """(department, corners), which are NaN for one that is not placed."""
    half = arrays.size_of(positions) / 2
    return np.hstack([positions.centre - half, positions.centre + half])


def edge_limits(inside: Inside, space: Floats) -> tuple[Floats, Floats]:
    """(department, box, side): the least and the greatest place of each edge, for departments with that space."""
    is_against = inside.sides[:, None] == np.arange(4)
    depth = np.where(is_against, np.maximum(inside.reach[:, None], space[:, None]), np.inf)
    inner = inside.boxes - OUTWARD * depth
    return np.minimum(inside.boxes, inner), np.maximum(inside.boxes, inner)


def distances_to_targets(within: Within, corners: Floats) -> Floats:
    """(member, department and then box): infinite to itself, and NaN where one of the two is not placed."""
    targets = np.concatenate([corners[within.departments], within.boxes])
    distances = gaps_between(corners[within.members], targets).clip(0).sum(axis=2)
    distances[:, : len(within.departments)][within.members[:, None] == within.departments] = np.inf
    return np.asarray(distances)


def approaches_in(arrays: ProblemArrays, served: Served, positions: LayoutArrays) -> Approaches:
    """By served station. One whose department is not placed has none."""
    docks = arrays.anchor[arrays.count :]
    turns = np.concatenate([positions.turns, np.zeros(len(docks), dtype=np.int64)])[served.owner]
    offsets = station_offsets(arrays, served)[np.arange(len(turns)), turns]
    stations = np.concatenate([positions.centre, docks])[served.owner] + offsets
    footprints = np.concatenate([corners_in(arrays, positions), np.tile(docks, 2)])[served.owner]
    return Approaches.of(stations, footprints, served.is_stated, served.roads)


def station_offsets(arrays: ProblemArrays, served: Served) -> Floats:
    """(station, quarter turns, axis): from the centre."""
    x, y = np.stack([arrays.pick_up, arrays.drop_off])[served.kind, served.owner].T
    return np.array([(x, y), (-y, x), (-x, -y), (y, -x)]).transpose(2, 0, 1)


def _too_close(arrays: ProblemArrays, positions: LayoutArrays, tolerance: float) -> Flags:
    near = []
    for axis in (0, 1):
        ahead = positions.centre[:, axis] - positions.centre[:, axis, None]
        is_short = ahead < arrays.spacing_of(positions, axis) - tolerance
        near.append(is_short & is_short.T)
    clash: Flags = near[0] & near[1]
    if arrays.in_rows:
        movable = ~arrays.fixed
        clash |= near[1] & (np.abs(ahead) > tolerance) & movable[:, None] & movable
    return clash


def _misplaced(arrays: ProblemArrays, corners: Floats, space: Floats, tolerance: float) -> Flags:
    primitives = arrays.primitives
    grown = corners + space * OUTWARD
    misplaced = np.asarray(overlaps(corners, arrays.keep_outs, tolerance).any(axis=1))
    misplaced |= ((corners - np.hstack([arrays.low, arrays.high])) * OUTWARD > tolerance).any(axis=1)
    if arrays.has_space:
        misplaced |= ((grown - primitives.floor) * OUTWARD > tolerance).any(axis=1)
        misplaced |= overlaps(grown, arrays.keep_outs[primitives.bars_space], tolerance).any(axis=1)
    for near in arrays.near:
        gaps = gaps_between(grown, near.boxes).max(axis=2).min(axis=1, initial=np.inf)
        misplaced |= near.members & (gaps > near.reach + tolerance)
    for inside in arrays.inside:
        least, most = edge_limits(inside, space[inside.members])
        edges = corners[inside.members, None]
        misplaced[inside.members] |= np.maximum(least - edges, edges - most).max(axis=2).min(axis=1) > tolerance
    return misplaced


def _add_blocked(
    clash: Flags, arrays: ProblemArrays, served: Served, positions: LayoutArrays, tolerance: float
) -> None:
    approaches = approaches_in(arrays, served, positions)
    strips = approaches.strips(served.width)
    in_the_way = overlaps(strips, corners_in(arrays, positions), tolerance)
    in_the_way &= served.owner[:, None] != np.arange(arrays.count)
    station, other = np.nonzero(in_the_way)
    # A dock has no row here, so whoever blocks it is at fault alone.
    clash[np.where(served.owner[station] < arrays.count, served.owner[station], other), other] = True
    is_barred = ~approaches.exists | overlaps(strips, served.barriers, tolerance).any(axis=1)
    is_barred |= approaches.length > served.longest + tolerance
    is_barred |= ((strips - served.floor) * OUTWARD > tolerance).any(axis=1)
    barred = served.owner[is_barred & (served.owner < arrays.count)]
    clash[barred, barred] |= positions.placed[barred]
