"""Moves that keep every order, and slide departments or rows to where something changes."""

from hallplan_hybrid.model.problem import TOLERANCE
from hallplan_hybrid.search.kernels.chance import below, uniform
from hallplan_hybrid.search.kernels.jit import inline, kernel
from hallplan_hybrid.search.kernels.moves import partner_of
from hallplan_hybrid.search.kernels.records import CLEAR_X, EPSILON, Plant, Record
from hallplan_hybrid.search.kernels.scoring import band_of
from hallplan_hybrid.search.kernels.trial import member, open_row, touch


@inline
def _to_band_edge(plant: Plant, floor: Record, department: int, along_x: bool) -> float:
    """The slide that just wins a band for one of its relationships."""
    point = plant.points[department]
    link = plant.links[point.relationships + below(floor, point.far_x - point.relationships)]
    dx, dy = floor.x[link.other] - floor.x[department], floor.y[link.other] - floor.y[department]
    distance, reach = abs(dx) + abs(dy), plant.hall.reach
    band = band_of(distance, reach)
    edge = (band - 1) * reach / 6 if link.weight > 0 else band * reach / 6 + 10 * TOLERANCE
    return float((distance - edge) * (1 if (dx if along_x else dy) > 0 else -1))


@inline
def _slide_length(plant: Plant, floor: Record, department: int, along_x: bool) -> float:
    choice, point = uniform(floor), plant.points[department]
    if choice < 0.3 and point.far_x > point.relationships and not plant.hall.linear:
        return _to_band_edge(plant, floor, department, along_x)
    if choice < 0.55 and along_x:
        return float(floor.x[partner_of(plant, floor, department)] - floor.x[department])
    return float(floor.direction * plant.hall.spacing * (1.5 * uniform(floor) ** 3 + 0.01))


@inline
def _gap_ahead(plant: Plant, floor: Record, department: int) -> float:
    """The slide that closes the first gap in the direction of the trial; 0 if the row is solid to its end."""
    row, step = floor.row[department], floor.direction
    rank = floor.rank[department] + step
    while 0 <= rank < floor.size[row]:
        other = member(floor, row, rank)
        least = floor.half_x[department] + floor.half_x[other] + plant.pairs[CLEAR_X, department, other]
        gap: float = abs(floor.x[other] - floor.x[department]) - least
        if gap > EPSILON:
            return float(step * gap)
        department, rank = other, rank + step
    return 0.0


@inline
def _squeeze(plant: Plant, floor: Record) -> None:
    """Bring in one side of the envelope: a little, or as far as the longest row allows."""
    longest = 0.0
    for level in range(floor.levels):
        row = floor.stack[level]
        open_row(floor, row)
        length, previous = 0.0, -1
        for rank in range(floor.size[row]):
            department = member(floor, row, rank)
            length += 2 * floor.half_x[department] + (plant.pairs[CLEAR_X, previous, department] if rank else 0.0)
            previous = department
        longest = max(longest, length)
    cut = (floor.east - floor.west - longest) * min(1.0, 2 * uniform(floor))
    floor.wall_west = floor.west + (cut if floor.direction > 0 else 0.0)
    floor.wall_east = floor.east - (0.0 if floor.direction > 0 else cut)


@kernel
def slide(plant: Plant, floor: Record) -> None:
    department = below(floor, floor.stride)
    row, choice = floor.row[department], uniform(floor)
    if floor.restack and choice < 0.2:
        open_row(floor, row)
        floor.stack_anchor = row
        if not floor.close_stack or choice < 0.1:
            floor.line[row] += _slide_length(plant, floor, department, choice < 0)
    elif floor.restack and choice < 0.3 and plant.hall.with_area:
        _squeeze(plant, floor)
    else:
        length = _gap_ahead(plant, floor, department) if uniform(floor) < 0.35 else 0.0
        length = length or _slide_length(plant, floor, department, choice >= 0)
        if abs(length) > EPSILON:
            open_row(floor, row)
            touch(floor, department)
            floor.x[department] += length
            floor.anchor[row] = floor.rank[department]
            floor.restack = 0
            if uniform(floor) < 0.4:
                floor.cling = EPSILON + plant.hall.spacing * uniform(floor) ** 4
