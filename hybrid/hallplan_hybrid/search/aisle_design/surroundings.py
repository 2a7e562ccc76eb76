"""What roads mean to the departments: obstacles, lanes, and the approaches of what cannot move."""

from hallplan_hybrid.model.problem import DROP_OFF, PICK_UP
from hallplan_hybrid.search.aisle_design.records import FAR, Design, Road
from hallplan_hybrid.search.aisle_design.roads import crosses, designed, is_at, spans
from hallplan_hybrid.search.free.records import FreeData, FreeState
from hallplan_hybrid.search.frontage.records import Frontage
from hallplan_hybrid.search.kernels.geometry import cell_of, near_excess, on_axis, outward
from hallplan_hybrid.search.kernels.jit import inline, kernel
from hallplan_hybrid.search.kernels.records import EAST, NORTH, SOUTH, WEST
from hallplan_hybrid.search.kernels.routes import locate_station
from hallplan_hybrid.search.kernels.rules.approaches import approach_excess
from hallplan_hybrid.search.kernels.state import station_index, touch


@kernel
def serve_standing(data: FreeData, state: FreeState) -> float:
    """Finds the approaches of the docks and the fixed departments, as a part of the trial. Returns their excess."""
    excess = 0.0
    for point in range(state.movable, data.hall.points):
        touch(state, point)
        for station in range(2):
            locate_station(data, state, point, station)
        excess += approach_excess(data, state, point) + min(near_excess(data, state, point), data.hall.spacing)
    return excess


@kernel
def _add_obstacle(
    data: FreeData, design: Design, place: int, x: float, y: float, half_x: float, half_y: float, bars_space: bool
) -> None:
    hall = data.hall
    obstacle = data.obstacles[place]
    obstacle.x, obstacle.y = x, y
    obstacle.half_x, obstacle.half_y = half_x, half_y
    obstacle.bars_space = bars_space
    reach = design.facts.reach
    first_column, first_row = cell_of(hall, x - half_x - reach, y - half_y - reach)
    last_column, last_row = cell_of(hall, x + half_x + reach, y + half_y + reach)
    for row in range(first_row, last_row + 1):
        for cell in range(row * hall.cell_columns + first_column, row * hall.cell_columns + last_column + 1):
            data.cells[data.cells[2 * cell + 1]] = place
            data.cells[2 * cell + 1] += 1


@inline
def _turns_on_a_road(design: Design, road: Road, end: float, half: float) -> bool:
    """Whether the floor that the vehicle sweeps at that end lies on a road across it."""
    for number in range(len(design.roads)):
        other = design.roads[number]
        passes = spans(other, road.line - half) and spans(other, road.line + half)
        if passes and is_at(other.line, end) and crosses(road, other):
            return True
    return False


@inline
def _has_one_strip(state: FreeState, point: int) -> bool:
    one = station_index(state, point, PICK_UP)
    other = station_index(state, point, DROP_OFF)
    is_same = True
    for side in range(4):
        is_same &= state.strip[4 * one + side] == state.strip[4 * other + side]
    return is_same


@kernel
def place_obstacles(data: FreeData, state: FreeState, design: Design) -> None:
    """Writes those that the trial's roads bring into the data. `serve_standing` must have found the strips."""
    for cell in range(len(design.cell_ends)):
        data.cells[2 * cell + 1] = design.cell_ends[cell]
    place = design.facts.first_obstacle
    half = data.hall.half_vehicle
    for number in designed(design):
        road = design.roads[number]
        if not road.is_used:
            continue
        x, y = on_axis(road.axis, (road.low + road.high) / 2, road.line)
        half_x, half_y = on_axis(road.axis, (road.high - road.low) / 2, road.width / 2)
        _add_obstacle(data, design, place, x, y, half_x, half_y, True)
        place += 1
        for end in (road.low, road.high):
            if not _turns_on_a_road(design, road, end, half):
                x, y = on_axis(road.axis, end, road.line)
                _add_obstacle(data, design, place, x, y, half, half, False)
                place += 1
    for point in range(state.movable, data.hall.points):
        served = data.points[point].served
        if served >> PICK_UP & 1 and _has_one_strip(state, point):
            served = 1 << PICK_UP
        for station in range(2):
            at = 4 * station_index(state, point, station)
            half_x = (state.strip[at + EAST] - state.strip[at + WEST]) / 2
            half_y = (state.strip[at + NORTH] - state.strip[at + SOUTH]) / 2
            if served >> station & 1 and half_x > 0:
                x, y = state.strip[at + WEST] + half_x, state.strip[at + SOUTH] + half_y
                _add_obstacle(data, design, place, x, y, half_x, half_y, False)
                place += 1
    for unused in range(place, len(data.obstacles)):
        data.obstacles[unused].x = FAR
        data.obstacles[unused].y = FAR


@inline
def _depth_behind(data: FreeData, design: Design, road: Road, away: int) -> float:
    """From its edge to the wall, or to the nearest road that runs beside all of it."""
    sign = outward(away)
    depth = sign * (data.hall.floor[away] - road.line)
    for number in range(len(design.roads)):
        other = design.roads[number]
        is_beside = other.is_used and other.axis == road.axis and spans(other, road.low) and spans(other, road.high)
        if is_beside and sign * (other.line - road.line) > 0:
            depth = min(depth, sign * (other.line - road.line) - other.width / 2)
    return float(depth - road.width / 2)


@kernel
def lay_lanes(data: FreeData, design: Design, frontage: Frontage) -> None:
    """Gives each of the trial's roads its two lanes. One without room for a department is closed."""
    frontage.lane_count = 0
    for lane in range(2 * len(design.roads)):
        road = design.roads[lane >> 1]
        away = 1 - road.axis + 2 * (lane & 1)
        depth = _depth_behind(data, design, road, away) if road.is_used else 0.0
        is_open = depth >= design.facts.least_depth
        frontage.side[lane] = away ^ 2
        frontage.edge[lane] = road.line + outward(away) * road.width / 2
        frontage.low[lane] = road.low if is_open else FAR
        frontage.high[lane] = road.high if is_open else -FAR
        frontage.depth[lane] = depth if is_open else 0.0
        frontage.lane_count = lane + 1 if is_open else frontage.lane_count
    for lane in range(frontage.lane_count):
        frontage.opposite[lane] = lane ^ 1 if frontage.depth[lane ^ 1] else lane
