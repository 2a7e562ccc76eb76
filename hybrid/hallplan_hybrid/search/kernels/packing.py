"""Decoding along x: a row's departments keep their order and are pushed apart, into their zones and past obstacles."""

from hallplan_hybrid.search.kernels.jit import inline, kernel
from hallplan_hybrid.search.kernels.records import CLEAR_X, CLEAR_Y, EPSILON, Plant, Record
from hallplan_hybrid.search.kernels.stacking import restack, stack_holds, survey_open_rows
from hallplan_hybrid.search.kernels.trial import member, touch


@inline
def blocked_reach(plant: Plant, floor: Record, department: int, obstacle: Record) -> float:
    """How far along x the department's centre must stay from the obstacle's; 0 if its row passes clear."""
    reach_x: float = floor.half_x[department] + obstacle.half_x
    reach_y = floor.half_y[department] + obstacle.half_y
    if obstacle.department >= 0:
        reach_x += plant.pairs[CLEAR_X, department, obstacle.department]
        reach_y += plant.pairs[CLEAR_Y, department, obstacle.department]
    return reach_x if abs(floor.y[department] - obstacle.y) < reach_y - EPSILON else 0.0


@inline
def _past_obstacles(plant: Plant, floor: Record, department: int, x: float, step: int) -> float:
    hall = plant.hall
    first_cell = min(max(int(floor.y[department] * hall.cell_scale), 0), hall.cell_rows - 1) * hall.cell_columns
    blocked = True
    while blocked:
        blocked = False
        cell = first_cell + min(max(int(x * hall.cell_scale), 0), hall.cell_columns - 1)
        for place in range(plant.cells[cell], plant.cells[cell + 1]):
            obstacle = plant.obstacles[plant.cells[place]]
            reach = blocked_reach(plant, floor, department, obstacle)
            if abs(x - obstacle.x) < reach - EPSILON:
                x, blocked = obstacle.x + step * reach, True
    return x


@inline
def _follow(floor: Record, previous: int, department: int, least: float) -> float:
    """The distance at which a clinging department follows the previous one, or -1 if it stays where it is."""
    were_neighbours = (
        abs(floor.rank[previous] - floor.rank[department]) == 1
        and floor.old_row[previous] == floor.old_row[department]
        and floor.turned[previous] == floor.old_turned[previous]
        and floor.turned[department] == floor.old_turned[department]
    )
    if not were_neighbours:
        return least
    before: float = abs(floor.old_x[department] - floor.old_x[previous])
    return before if before - least <= floor.cling else -1.0


@inline
def _pack(plant: Plant, floor: Record, row: int) -> float:
    """Sweep from the anchor one way, then back, and once more if that broke a limit. Returns the metres by which the
    row still overruns; that is 0 whenever this order fits at all."""
    size, step = floor.size[row], floor.direction
    anchor = min(floor.anchor[row], size - 1) if floor.anchor[row] >= 0 else (0 if step > 0 else size - 1)
    rank, excess, has_obstacles = anchor, 0.0, len(plant.obstacles) > 0
    for sweep in range(3):
        excess, previous, behind = 0.0, -1, 0.0
        wall, far_wall = (floor.wall_west, floor.wall_east) if step > 0 else (-floor.wall_east, -floor.wall_west)
        floor.stamp = (floor.stamp + 1) & 0x3FFFFFFF
        while 0 <= rank < size:
            department = member(floor, row, rank)
            point, half = plant.points[department], floor.half_x[department]
            near, far = (point.west, point.east) if step > 0 else (-point.east, -point.west)
            ahead = step * floor.x[department]
            if previous >= 0:
                least = floor.half_x[previous] + half + plant.pairs[CLEAR_X, previous, department]
                if floor.cling >= 0 and sweep < 2 and (rank - anchor) * step > 0:
                    distance = _follow(floor, previous, department, least)
                    ahead = behind + distance if distance >= 0 else ahead
                ahead = max(ahead, behind + least)
            ahead = max(ahead, (max(near, wall) if sweep < 2 else near) + half)
            for link in range(point.far_x, point.far_y):
                other = plant.links[link].other
                if floor.swept[other] == floor.stamp:
                    ahead = max(ahead, step * floor.x[other] + floor.half_x[other] + half + plant.links[link].weight)
            floor.swept[department] = floor.stamp
            if floor.share[department] < 1 or abs(ahead - step * floor.x[department]) > EPSILON / 8:
                touch(floor, department)
                x = step * ahead
                floor.x[department] = _past_obstacles(plant, floor, department, x, step) if has_obstacles else x
            behind = step * floor.x[department]
            excess = max(excess, behind + half - far - EPSILON)
            previous, rank = department, rank + step
        if sweep and excess == 0:
            break
        crowded = excess > 0 or behind + floor.half_x[previous] > far_wall or plant.hall.has_far_x
        step = -step
        rank = rank + step if crowded else anchor
    return excess


@kernel
def decode(plant: Plant, floor: Record) -> bool:
    """Make the trial keep every rule but the walls and zones, which it may overrun by `new_excess` metres.
    Fails if the rows would have to move and may not."""
    survey_open_rows(plant, floor)
    if floor.restack:
        restack(plant, floor)
    elif not stack_holds(plant, floor):
        return False
    for place in range(floor.open_count):
        row = floor.opened[place]
        floor.work += floor.size[row]
        if floor.size[row]:
            floor.row_excess[row] = _pack(plant, floor, row)
    excess = 0.0
    for level in range(floor.levels):
        row = floor.stack[level]
        across = max(0.0, floor.line[row] - floor.highest[row] - EPSILON)
        across += max(0.0, floor.lowest[row] - floor.line[row] - EPSILON)
        # Along y a whole row overruns. Counted once, that would be a cheap cure for long rows, and a hard one to undo.
        excess += floor.row_excess[row] + across * floor.stride / floor.levels
    floor.new_excess = excess
    return True
