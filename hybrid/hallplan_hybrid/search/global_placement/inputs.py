"""A problem as global placement takes it."""

import numpy as np

from hallplan_hybrid.model.arrays import Floats
from hallplan_hybrid.search.global_placement.spreading import Floor, Network
from hallplan_hybrid.search.kernels.records import CLOSENESS, COST, FLOW, WORST_COST, SearchData

# Past this many links for each department, a sample by weight stands for them.
_MOST_LINKS_EACH = 12


def link_count(data: SearchData) -> int:
    """About how many links the network has."""
    return int(min(data.points["links_end"][-1] // 2, _MOST_LINKS_EACH * data.hall.movable))


def network_of(
    data: SearchData, weights: Floats, rng: np.random.Generator, links_each: int = _MOST_LINKS_EACH
) -> Network:
    """For those weights of the objectives. Distances are taken as rectilinear between centres, and closeness as
    falling evenly with them. Departments that should be apart are left to annealing."""
    hall = data.hall
    points = data.points
    count = int(data.hall.movable)
    first, second = np.nonzero(np.triu(data.pairs[FLOW, :count], 1))
    flow_weight = weights[COST] + weights[WORST_COST]
    rates = flow_weight * np.array([[hall.rate_x], [hall.rate_y]])
    owner = np.searchsorted(points["flows"], np.arange(points["links_end"][-1]), side="right") - 1
    links = data.links[: len(owner)]
    related = (np.arange(len(owner)) >= points["relationships"][owner]) & (links["weight"] > 0)
    related &= (owner < links["other"]) & (owner < count)
    ends = np.hstack([[first, second], [owner[related], links["other"][related]]])
    closeness = 2 * weights[CLOSENESS] / hall.max_distance * links["weight"][related]
    costs = np.hstack([rates * data.pairs[FLOW, first, second], [closeness, closeness]])
    if (most := links_each * count) < ends.shape[1] and costs.any():
        chances = np.minimum(most * costs.sum(axis=0) / costs.sum(), 1)
        kept = rng.random(len(chances)) < chances
        ends = ends[:, kept]
        costs = costs[:, kept] / chances[kept]
    slopes = flow_weight * np.outer([hall.drift_x, hall.drift_y], points["inflow"][:count])
    return Network(ends, costs, slopes, np.array([points["x"], points["y"]])[:, count:])


def floor_of(data: SearchData, sides: Floats, gap: Floats) -> Floor:
    """`sides` is (axis, department), and `gap` the usual clearance on each axis."""
    departments = data.points[: sides.shape[1]]
    obstacles = data.obstacles
    low = np.array([departments["west"], departments["south"]]) + sides / 2
    high = np.array([departments["east"], departments["north"]]) - sides / 2
    centres = np.array([obstacles["x"], obstacles["y"]])
    halves = np.array([obstacles["half_x"], obstacles["half_y"]])
    halves = halves + gap[:, None] / 2 * (obstacles["department"] >= 0)
    return Floor(sides + gap[:, None], low, np.maximum(low, high), centres - halves, centres + halves)
