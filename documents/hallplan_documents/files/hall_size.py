"""Proposes a hall for departments that were given none, by packing them into rows."""

import math

from hallplan.v1.problem_pb2 import Department, Problem
from hallplan_documents.facing import space_around
from hallplan_documents.sizes import square_side

_DEFAULT_RATIO = 3.0


def hall_that_fits(problem: Problem) -> tuple[int, int] | None:
    """Returns the length and depth, in whole metres, of a compact hall that holds the departments in rows.

    It is None if no packing keeps to `max_rows`, or if something has a place already, since the hall must then be the
    real one. Nor is there one under walls, proximities or aisles to design, which these rows do not heed.
    """
    departments = problem.departments
    clearance = problem.clearance
    margin = problem.hall.margin
    is_placed = any(item.HasField("fixed") or item.HasField("zone") or item.zone_ids for item in departments)
    if is_placed or problem.keep_outs or problem.aisles or problem.docks or problem.current_layout.placements:
        return None
    if problem.proximities or problem.HasField("aisle_design") or any(item.walls for item in departments):
        return None
    if any(min(item.length, item.depth, item.area) < 0 for item in departments):
        return None
    own = max(item.clearance for item in departments)
    west, south, east, north = map(max, zip(*(space_around(item, 0) for item in departments), strict=True))
    gap_x = max(own, west, east, clearance.x, *(pair.x for pair in clearance.pairs))
    gap_y = max(own, south, north, clearance.y, *(pair.y for pair in clearance.pairs))
    order = sorted(departments, key=lambda item: -(item.depth or square_side(item)))
    side = math.sqrt(sum((length + gap_x) * (depth + gap_y) for length, depth in (_sides(it, 0) for it in order)))
    halls = []
    for step in range(21):
        rows = _rows(order, side * (1 + step / 20), gap_x)
        if len(rows) <= (problem.max_rows or len(rows)):
            length = max(length for length, _ in rows) + max(margin.x, west) + max(margin.x, east)
            depth = sum(depth + gap_y for _, depth in rows) - gap_y + max(margin.y, south) + max(margin.y, north)
            halls.append((math.ceil(length - 1e-9), math.ceil(depth - 1e-9)))
    # The least perimeter favours a hall that is both small and compact.
    return min(halls, key=lambda hall: (sum(hall), -hall[0]), default=None)


def _rows(order: list[Department], limit: float, gap: float) -> list[tuple[float, float]]:
    """The length and depth of each row, whose first department is its deepest."""
    rows = [_sides(order[0], 0)]
    for item in order[1:]:
        used, depth = rows[-1]
        if (longer := used + gap + _sides(item, depth)[0]) <= limit:
            rows[-1] = longer, depth
        else:
            rows.append(_sides(item, 0))
    return rows


def _sides(item: Department, row_depth: float) -> tuple[float, float]:
    """An area is a square, or as much deeper as the row and its own limits allow."""
    if not item.area:
        return item.length, item.depth
    ratio = item.max_aspect_ratio or (math.inf if item.HasField("min_side") else _DEFAULT_RATIO)
    deepest = min(row_depth, math.sqrt(item.area * ratio), item.area / item.min_side if item.min_side else math.inf)
    depth = max(deepest, square_side(item))
    return item.area / depth, depth
