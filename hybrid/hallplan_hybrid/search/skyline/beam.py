"""One level of the beam search: each partial packing gets its best few children.

A child puts a department at either end of the lowest gap. It may first give up that gap, and the next lowest in turn.
"""

import math

from hallplan_hybrid.search.kernels.jit import entry, inline, kernel
from hallplan_hybrid.search.kernels.records import EAST, NORTH, SOUTH, WEST, Flags, X, Y
from hallplan_hybrid.search.skyline.records import (
    CENTRE_X,
    CENTRE_Y,
    DEPARTMENT,
    HEIGHT,
    PRICE,
    ROTATED,
    SKYLINE,
    START,
    WASTE,
    Beam,
    Children,
    Pieces,
    Scratch,
    Skyline,
)

_NOISE = 1e-11


@inline
def _append(skyline: Skyline, count: int, start: float, end: float, height: float) -> int:
    """Adds a segment to the first `count`, and returns their new number. In a full skyline it joins the last one."""
    if end - start < _NOISE:
        return count
    if count and (count == len(skyline) - 1 or abs(skyline[count - 1, HEIGHT] - height) < _NOISE):
        skyline[count - 1, HEIGHT] = max(skyline[count - 1, HEIGHT], height)
        return count
    skyline[count, START] = start
    skyline[count, HEIGHT] = height
    return count + 1


@inline
def _lift(skyline: Skyline, west: float, east: float, top: float, lifted: Skyline) -> None:
    """Writes the skyline to `lifted`, raised to `top` from `west` to `east`."""
    count = 0
    at = 0
    while skyline[at, HEIGHT] < math.inf:
        start = skyline[at, START]
        end = skyline[at + 1, START]
        height = skyline[at, HEIGHT]
        first = min(max(west, start), end)
        last = min(max(east, start), end)
        count = _append(lifted, count, start, first, height)
        count = _append(lifted, count, first, last, max(height, top))
        count = _append(lifted, count, last, end, height)
        at += 1
    lifted[count, START] = skyline[at, START]
    lifted[count, HEIGHT] = math.inf


@inline
def _copy(skyline: Skyline, copy: Skyline) -> None:
    for at in range(len(skyline)):
        copy[at, START] = skyline[at, START]
        copy[at, HEIGHT] = skyline[at, HEIGHT]
        if skyline[at, HEIGHT] == math.inf:
            return


@inline
def _lowest(skyline: Skyline) -> int:
    lowest = 0
    at = 1
    while skyline[at, HEIGHT] < math.inf:
        if skyline[at, HEIGHT] < skyline[lowest, HEIGHT]:
            lowest = at
        at += 1
    return lowest


@inline
def _neighbours(pieces: Pieces, skyline: Skyline, at: int) -> tuple[float, float]:
    """The heights of the lower and the higher one. A wall is as high as the floor is deep."""
    west = skyline[at - 1, HEIGHT] if at else pieces.depth
    east = min(skyline[at + 1, HEIGHT], pieces.depth)
    return min(west, east), max(west, east)


@inline
def _obstacle_in(pieces: Pieces, west: float, south: float, east: float, north: float) -> int:
    """The southernmost one in that box, or -1."""
    obstacles = pieces.obstacles
    for at in range(len(obstacles)):
        if obstacles[at, SOUTH] > north - _NOISE:
            break
        is_across = min(obstacles[at, EAST], east) - max(obstacles[at, WEST], west) > _NOISE
        if is_across and obstacles[at, NORTH] > south + _NOISE:
            return at
    return -1


@inline
def _close(pieces: Pieces, skyline: Skyline, gap: int, closed: Skyline) -> float:
    """Raises a gap to its lower neighbour, or a part of it over an obstacle. Returns the floor that is lost."""
    west = skyline[gap, START]
    east = skyline[gap + 1, START]
    south = skyline[gap, HEIGHT]
    top, _ = _neighbours(pieces, skyline, gap)
    empty_to = top
    obstacle = _obstacle_in(pieces, west, south, east, top)
    if obstacle >= 0:
        west = max(west, pieces.obstacles[obstacle, WEST])
        east = min(east, pieces.obstacles[obstacle, EAST])
        top = min(pieces.obstacles[obstacle, NORTH], pieces.depth)
        empty_to = max(south, pieces.obstacles[obstacle, SOUTH])
    _lift(skyline, west, east, top, closed)
    return float((east - west) * (empty_to - south))


@kernel
def _list_remainders(pieces: Pieces, placed: Flags, left: int, scratch: Scratch) -> None:
    """While many departments are left, any gap is taken to be filled that the shortest side fits."""
    reachable = scratch.reachable
    sizes = len(reachable)
    for size in range(sizes):
        reachable[size] = size == 0
    shortest = sizes
    for department in range(len(placed)):
        if placed[department]:
            continue
        length = int(pieces.sides[department, 0, X] / SKYLINE.resolution)
        depth = int(pieces.sides[department, 0, Y] / SKYLINE.resolution)
        shortest = min(shortest, length, depth)
        if left <= SKYLINE.few_left:
            for size in range(sizes - 1, min(length, depth) - 1, -1):
                by_length = size >= length and reachable[size - length]
                reachable[size] |= by_length or (size >= depth and reachable[size - depth])
    filled = 0
    for size in range(sizes):
        if reachable[size] or left > SKYLINE.few_left:
            filled = size
        scratch.remainders[size] = (size - filled) * SKYLINE.resolution if size >= shortest else -1.0
    scratch.remainders[sizes - 1] = 0.0


@inline
def _remainder(scratch: Scratch, gap: float) -> float:
    return float(scratch.remainders[min(max(int(gap / SKYLINE.resolution), 0), len(scratch.remainders) - 1)])


@inline
def _expected_waste(pieces: Pieces, skyline: Skyline, scratch: Scratch) -> float:
    """Of its steps, of its valleys, and of the room that it leaves up to the far wall."""
    waste = 0.0
    at = 0
    while skyline[at, HEIGHT] < math.inf:
        width = skyline[at + 1, START] - skyline[at, START]
        height = skyline[at, HEIGHT]
        lower, higher = _neighbours(pieces, skyline, at)
        at += 1
        above = _remainder(scratch, pieces.depth - height)
        if above < 0:
            waste += width * (pieces.depth - height)
            continue
        waste += SKYLINE.depth_remainder * width * above
        if lower > height:
            valley = width * (lower - height)
            beside = _remainder(scratch, width)
            if beside >= 0:
                valley = min(valley, SKYLINE.valley_waste + SKYLINE.width_remainder * beside * min(lower - height, 1.3))
            waste += valley
        elif higher > height:
            waste += min(SKYLINE.step_waste, width * (higher - height))
        else:
            waste += SKYLINE.step_waste
    return SKYLINE.foresight * waste


@inline
def _cell(place: float, extent: float, cells: int) -> int:
    return min(int(place / extent * cells), cells - 1)


@inline
def _price_delays(pieces: Pieces, placed: Flags, level: float, weight: float, scratch: Scratch) -> float:
    """Returns the sum. `weight` is that of waste."""
    total = 0.0
    for department in range(len(placed)):
        if not placed[department]:
            lowest = level + min(pieces.sides[department, 0, X], pieces.sides[department, 0, Y]) / 2
            row = _cell(lowest + SKYLINE.delay_height, pieces.depth, pieces.prices.shape[1])
            delay = SKYLINE.delay * pieces.least_prices[department, row] + weight * pieces.awkwardness[department]
            scratch.delays[department] = delay
            total += delay
    return total


@inline
def _worst(children: Children, parent: int) -> int:
    worst = 0
    for child in range(children.scores.shape[1]):
        if children.scores[parent, child] > children.scores[parent, worst]:
            worst = child
    return worst


@kernel
def _fill_gap(
    pieces: Pieces,
    beam: Beam,
    parent: int,
    skyline: Skyline,
    waste: float,
    base: float,
    weight: float,
    scratch: Scratch,
    children: Children,
) -> None:
    """Tries each department at both ends of the lowest gap. `base` is the parent's score, with that waste."""
    gap = _lowest(skyline)
    south = skyline[gap, HEIGHT]
    room = skyline[gap + 1, START] - skyline[gap, START]
    trial = scratch.skylines[2]
    worst = _worst(children, parent)
    for department in range(len(pieces.sides)):
        if beam.placed[parent, department]:
            continue
        for rotated in range(2):
            length = pieces.sides[department, rotated, X]
            depth = pieces.sides[department, rotated, Y]
            if length > room + _NOISE or south + depth > pieces.depth + _NOISE:
                continue
            row = _cell(south + depth / 2, pieces.depth, pieces.prices.shape[1])
            for end in range(2):
                west = skyline[gap, START] + end * (room - length)
                price = pieces.prices[department, row, _cell(west + length / 2, pieces.length, pieces.prices.shape[2])]
                score = base + price - scratch.delays[department]
                if score >= children.scores[parent, worst]:
                    continue
                if _obstacle_in(pieces, west, south, west + length, south + depth) >= 0:
                    continue
                _lift(skyline, west, west + length, south + depth, trial)
                score += weight * _expected_waste(pieces, trial, scratch)
                if score >= children.scores[parent, worst]:
                    continue
                children.scores[parent, worst] = score
                _copy(trial, children.skylines[parent, worst])
                children.sums[parent, worst, WASTE] = waste
                children.sums[parent, worst, PRICE] = beam.sums[parent, PRICE] + price
                children.steps[parent, worst, DEPARTMENT] = department
                children.steps[parent, worst, ROTATED] = rotated
                children.steps[parent, worst, CENTRE_X] = west + length / 2
                children.steps[parent, worst, CENTRE_Y] = south + depth / 2
                worst = _worst(children, parent)


@inline
def _mean_height(pieces: Pieces, skyline: Skyline) -> float:
    area = 0.0
    at = 0
    while skyline[at, HEIGHT] < math.inf:
        area += (skyline[at + 1, START] - skyline[at, START]) * skyline[at, HEIGHT]
        at += 1
    return area / pieces.length


@entry
def expand(pieces: Pieces, beam: Beam, left: int, scratch: Scratch, children: Children) -> None:
    """`left` departments are not yet placed. The children's scores must be infinite."""
    weight = 1 + SKYLINE.urgency * (1 - left / len(pieces.sides)) ** 4
    for parent in range(len(beam.sums)):
        placed = beam.placed[parent]
        skyline = beam.skylines[parent]
        waste = beam.sums[parent, WASTE]
        prices = beam.sums[parent, PRICE] + _price_delays(
            pieces, placed, _mean_height(pieces, skyline), weight, scratch
        )
        _list_remainders(pieces, placed, left, scratch)
        for closing in range(SKYLINE.most_closings):
            gap = _lowest(skyline)
            has_enough = children.scores[parent, _worst(children, parent)] < math.inf
            if skyline[gap, HEIGHT] >= pieces.depth or (has_enough and closing > SKYLINE.usual_closings):
                break
            _fill_gap(pieces, beam, parent, skyline, waste, prices + weight * waste, weight, scratch, children)
            closed = scratch.skylines[closing % 2]
            waste += _close(pieces, skyline, gap, closed)
            skyline = closed
