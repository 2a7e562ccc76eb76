"""From a genome to the floor."""

from hallplan_hybrid.model.problem import TOLERANCE
from hallplan_hybrid.search.kernels.jit import brief_entry, inline
from hallplan_hybrid.search.kernels.packing import decode
from hallplan_hybrid.search.kernels.records import CLOSENESS, COST, TURNED, Genome, Plant, Record, X, Y
from hallplan_hybrid.search.kernels.scoring import score
from hallplan_hybrid.search.kernels.trial import add_row, begin, keep, save, sort_row, touch, turn


@inline
def _row_at(floor: Record, line: float, max_rows: int) -> int:
    """The row on that line: a new one if need be, or the nearest if there may be no more."""
    level = 0
    while level < floor.levels and floor.line[floor.stack[level]] < line - TOLERANCE:
        level += 1
    if level < floor.levels and floor.line[floor.stack[level]] <= line + TOLERANCE:
        return int(floor.stack[level])
    if floor.levels < max_rows:
        return add_row(floor, level, line)
    lower, upper = floor.stack[max(level - 1, 0)], floor.stack[min(level, floor.levels - 1)]
    return int(lower if line - floor.line[lower] < floor.line[upper] - line else upper)


@brief_entry
def load(plant: Plant, floor: Record, genome: Genome) -> None:
    """Decode and score a genome, and write back what it became. A valid row layout stays as it is."""
    hall = plant.hall
    floor.stride, floor.levels = hall.movable, 0
    for row in range(hall.max_rows + 1):
        floor.stack[row], floor.level[row], floor.size[row], floor.is_open[row] = row, row, 0, 0
    begin(floor, 1, True)
    # Scoring counts changes, so start with every point at the origin, where the values are known.
    floor.value[COST], floor.value[CLOSENESS] = 0.0, -2 * hall.total_value
    for point in range(hall.points):
        facts = plant.points[point]
        floor.old_x[point], floor.old_y[point], floor.share[point], floor.turned[point] = 0.0, 0.0, 1.0, 0
        floor.x[point], floor.y[point] = facts.x, facts.y
        floor.half_x[point], floor.half_y[point] = facts.length / 2, facts.depth / 2
        touch(floor, point)
    for department in range(hall.movable):
        if genome[TURNED, department] and plant.points[department].rotatable:
            turn(floor, department)
        row = _row_at(floor, genome[Y, department], hall.max_rows)
        floor.members[row * floor.stride + floor.size[row]] = department
        floor.size[row] += 1
        floor.row[department], floor.x[department], floor.y[department] = row, genome[X, department], floor.line[row]
    for level in range(floor.levels):
        sort_row(floor, floor.stack[level])
    decode(plant, floor)
    score(plant, floor)
    keep(floor)
    save(floor, genome)
