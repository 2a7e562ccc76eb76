"""What holds departments in place once every choice of a layout is made: ranges of centres, and least distances."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hallplan_hybrid.model.arrays import Floats, LayoutArrays, ProblemArrays
from hallplan_hybrid.model.clashes import approaches_in, corners_in, distances_to_targets, edge_limits
from hallplan_hybrid.model.geometry.footprints import OUTWARD, gaps_between
from hallplan_hybrid.model.primitives import Served, Within

# In metres: what is further from a strip than this cannot be pushed onto it when a layout leaves its grid.
_NEARBY = 1.0


class Hold(NamedTuple):
    """Along the axis, the second centre lies at least that far past the first. `ProblemArrays.count` is the origin."""

    axis: int
    first: int
    second: int
    distance: float


def present_ranges(arrays: ProblemArrays, positions: LayoutArrays) -> tuple[Floats, Floats]:
    """(department, axis): the range of each centre that keeps to the side of every keep-out where it has most room,
    and to the nearest of the boxes that it must be near or inside."""
    centre = positions.centre[:, None]
    half = arrays.size_of(positions) / 2
    space = arrays.space_of(positions)
    reach = np.tile(half, 2) + space
    low, high = arrays.primitives.floor[:2] + reach[:, :2], arrays.primitives.floor[2:] - reach[:, 2:]

    barred = np.tile(half, 2)[:, None] + space[:, None] * arrays.primitives.bars_space[:, None]
    up_to = arrays.keep_outs[:, :2] - barred[..., 2:]
    from_on = arrays.keep_outs[:, 2:] + barred[..., :2]
    side = np.concatenate([up_to - centre, centre - from_on], axis=2).argmax(axis=2)[:, :, None]
    low = np.maximum(low, np.where(side == (2, 3), from_on, -np.inf).max(axis=1, initial=-np.inf))
    high = np.minimum(high, np.where(side == (0, 1), up_to, np.inf).min(axis=1, initial=np.inf))

    choices = [
        (near.members, near.grown[:, :2] - reach[:, None, 2:], near.grown[:, 2:] + reach[:, None, :2])
        for near in arrays.near
    ]
    choices += [
        (inside.members, *centre_limits(*edge_limits(inside, space), half[:, None])) for inside in arrays.inside
    ]
    for members, least, most in choices:
        nearest = np.arange(arrays.count), np.maximum(least - centre, centre - most).max(axis=2).argmin(axis=1)
        low[members] = np.maximum(low, least[nearest])[members]
        high[members] = np.minimum(high, most[nearest])[members]
    return low, high


def centre_limits(least: Floats, most: Floats, half: Floats) -> tuple[Floats, Floats]:
    """From limits on the four edges of a footprint to those on its centre."""
    low = np.maximum(least[..., :2] + half, least[..., 2:] - half)
    return low, np.minimum(most[..., :2] + half, most[..., 2:] - half)


def present_holds(arrays: ProblemArrays, positions: LayoutArrays) -> Iterator[Hold]:
    """Those of the orders, the targets and the approaches, in a layout that keeps them or nearly does."""
    half = arrays.size_of(positions) / 2
    for axis, first, second, least, most in arrays.orders:
        touching = half[first, axis] + half[second, axis]
        yield Hold(axis, first, second, touching + least)
        yield Hold(axis, second, first, -touching - most)
    for within in arrays.within:
        yield from _within_reach(arrays, positions, within)
    if arrays.served:
        yield from _clear_strips(arrays, positions, arrays.served)


def _apart(positions: LayoutArrays, axis: int, first: int, first_edge: float, second: int, second_edge: float) -> Hold:
    """Keeps an edge that moves with the second at or past one that moves with the first."""
    centres = np.append(positions.centre[:, axis], 0.0)
    return Hold(axis, first, second, (first_edge - centres[first]) - (second_edge - centres[second]))


def _within_reach(arrays: ProblemArrays, positions: LayoutArrays, within: Within) -> Iterator[Hold]:
    corners = corners_in(arrays, positions)
    targets = np.concatenate([corners[within.departments], within.boxes])
    owners = np.r_[within.departments, np.full(len(within.boxes), arrays.count)]
    for member, nearest in zip(within.members, distances_to_targets(within, corners).argmin(axis=1), strict=True):
        ours, theirs = corners[member], targets[nearest]
        gaps = gaps_between(ours[None], theirs[None])[0, 0].clip(0)
        # The larger gap takes what is to spare, or gives what is missing.
        gaps[gaps.argmax()] += within.distance - gaps.sum()
        for axis in (0, 1):
            yield _apart(positions, axis, member, ours[axis] - gaps[axis], owners[nearest], theirs[axis + 2])
            yield _apart(positions, axis, owners[nearest], theirs[axis] - gaps[axis], member, ours[axis + 2])


def _clear_strips(arrays: ProblemArrays, positions: LayoutArrays, served: Served) -> Iterator[Hold]:
    origin = arrays.count
    approaches = approaches_in(arrays, served, positions)
    strips = approaches.strips(served.width)
    boxes = np.concatenate([corners_in(arrays, positions), served.barriers])
    is_near = gaps_between(strips, boxes).max(axis=2) < _NEARBY
    for station in np.flatnonzero(~np.isnan(strips[:, 0])).tolist():
        owner = min(int(served.owner[station]), origin)
        strip = strips[station]
        across = 1 - int(approaches.side[station]) % 2
        road = served.roads[approaches.road[station]]
        at = approaches.start[station, across]
        least = max(road[across], served.floor[across] + served.width / 2)
        most = min(road[across + 2], served.floor[across + 2] - served.width / 2)
        yield _apart(positions, across, origin, least, owner, at)
        yield _apart(positions, across, owner, at, origin, most)
        for box in np.flatnonzero(is_near[station]).tolist():
            if box == owner < origin:
                continue
            side = int(((np.roll(boxes[box], 2) - strip) * OUTWARD).argmax())
            # Its end on the road stays where it is.
            ours = origin if side == approaches.side[station] else owner, strip[side]
            theirs = min(box, origin), boxes[box, side ^ 2]
            first, second = (ours, theirs) if side > 1 else (theirs, ours)
            yield _apart(positions, side % 2, *first, *second)
