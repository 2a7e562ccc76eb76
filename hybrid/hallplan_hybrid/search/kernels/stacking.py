"""Decoding along y: rows keep their order and are pushed apart until every y clearance holds."""

import math

from hallplan_hybrid.search.kernels.jit import inline, kernel
from hallplan_hybrid.search.kernels.records import CLEAR_Y, EPSILON, Plant, Record
from hallplan_hybrid.search.kernels.trial import member, move_row, open_row, touch


@inline
def survey_open_rows(plant: Plant, floor: Record) -> None:
    """Drop emptied rows. For the others, find the tallest department and the range that walls and zones allow."""
    for place in range(floor.open_count):
        row = floor.opened[place]
        lowest, highest, half, tallest = -math.inf, math.inf, 0.0, 0
        for rank in range(floor.size[row]):
            department = member(floor, row, rank)
            point, own = plant.points[department], floor.half_y[department]
            lowest, highest = max(lowest, point.south + own), min(highest, point.north - own)
            if own > half:
                half, tallest = own, department
        floor.lowest[row], floor.highest[row], floor.tallest[row] = lowest, highest, tallest
        if floor.size[row] == 0:
            move_row(floor, row, floor.levels - 1)
            floor.levels -= 1
            floor.row_excess[row] = 0.0


@inline
def _pitch(plant: Plant, floor: Record, lower: int, upper: int) -> float:
    """The least distance between the centre lines of neighbouring rows, far links apart."""
    first, second = floor.tallest[lower], floor.tallest[upper]
    pitch: float = floor.half_y[first] + floor.half_y[second] + plant.pairs[CLEAR_Y, first, second]
    if plant.pairs[CLEAR_Y, first, second] < plant.hall.usual_y:
        for rank in range(floor.size[lower]):
            first = member(floor, lower, rank)
            for other in range(floor.size[upper]):
                second = member(floor, upper, other)
                pitch = max(pitch, floor.half_y[first] + floor.half_y[second] + plant.pairs[CLEAR_Y, first, second])
    return pitch


@inline
def _past_bands(plant: Plant, floor: Record, row: int, line: float, step: int) -> float:
    band = 0
    while band < plant.hall.band_count:
        obstacle = plant.obstacles[band]
        reach = obstacle.half_y + floor.half_y[floor.tallest[row]]
        band += 1
        if abs(line - obstacle.y) < reach - EPSILON:
            line, band = obstacle.y + step * reach, 0
    return line


@inline
def stack_holds(plant: Plant, floor: Record) -> bool:
    """Whether the changed rows still keep clear of the others where they are."""
    for place in range(floor.open_count):
        row = floor.opened[place]
        line, level = floor.line[row], floor.level[row]
        if _past_bands(plant, floor, row, line, floor.direction) != line:
            return False
        for neighbour in range(max(level - 1, 0), min(level + 1, floor.levels - 1)):
            lower, upper = floor.stack[neighbour], floor.stack[neighbour + 1]
            if floor.line[upper] - floor.line[lower] < _pitch(plant, floor, lower, upper) - EPSILON:
                return False
    for place in range(floor.moved_count):
        department = floor.moved[place]
        for link in range(plant.points[department].far_y, plant.points[department].links_end):
            other = plant.links[link].other
            needed = floor.half_y[department] + floor.half_y[other] + plant.links[link].weight
            if (
                floor.row[other] != floor.row[department]
                and abs(floor.y[other] - floor.y[department]) < needed - EPSILON
            ):
                return False
    return True


@inline
def _least_line(plant: Plant, floor: Record, row: int, step: int) -> float:
    """What far links to the rows behind ask of this row, in the direction of the sweep."""
    least = -math.inf
    for rank in range(floor.size[row]):
        department = member(floor, row, rank)
        for link in range(plant.points[department].far_y, plant.points[department].links_end):
            other = plant.links[link].other
            behind = floor.row[other]
            if (floor.level[row] - floor.level[behind]) * step > 0:
                needed = floor.half_y[department] + floor.half_y[other] + plant.links[link].weight
                least = max(least, step * floor.wish[behind] + needed)
    return least


@kernel
def restack(plant: Plant, floor: Record) -> None:
    """Sweep from the anchor row one way, back over all rows, and once more if that left the hall."""
    step = floor.direction
    for level in range(floor.levels):
        row = floor.stack[level]
        floor.wish[row] = floor.line[row]
        floor.pitch[level] = _pitch(plant, floor, floor.stack[level - 1], row) if level else 0.0
    anchor = 0 if step > 0 else floor.levels - 1
    if floor.stack_anchor >= 0:
        anchor = min(floor.level[floor.stack_anchor], floor.levels - 1)
    level = anchor
    for sweep in range(3):
        excess, previous = 0.0, -1
        while 0 <= level < floor.levels:
            row = floor.stack[level]
            near, far = (
                (floor.lowest[row], floor.highest[row]) if step > 0 else (-floor.highest[row], -floor.lowest[row])
            )
            ahead = step * floor.wish[row]
            if previous >= 0:
                pitch = floor.pitch[max(level, level - step)]
                least = step * floor.wish[previous] + pitch
                touched = abs(floor.old_line[row] - floor.old_line[previous]) <= pitch + EPSILON
                closes = floor.close_stack and sweep < 2 and (level - anchor) * step > 0
                if closes and (touched or floor.is_open[row] or floor.is_open[previous]):
                    ahead = least
                ahead = max(ahead, least)
            if plant.hall.has_far_y and sweep:
                ahead = max(ahead, _least_line(plant, floor, row, step))
            floor.wish[row] = _past_bands(plant, floor, row, step * max(ahead, near), step)
            excess += max(0.0, step * floor.wish[row] - far - EPSILON)
            previous, level = row, level + step
        if sweep and excess == 0:
            break
        step = -step
        level += step
    for level in range(floor.levels):
        row = floor.stack[level]
        if abs(floor.wish[row] - floor.line[row]) > EPSILON / 8 or floor.line[row] != floor.old_line[row]:
            open_row(floor, row)
            floor.line[row] = floor.wish[row]
            for rank in range(floor.size[row]):
                touch(floor, member(floor, row, rank))
                floor.y[member(floor, row, rank)] = floor.line[row]
