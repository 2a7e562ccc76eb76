"""Whether a problem's departments gain by standing along its roads, and the lanes that those offer."""

from hallplan_hybrid.model.features import BARE_FLOOR, FREEDOMS, SCORING, Feature, Features
from hallplan_hybrid.model.geometry.approaches import served_stations
from hallplan_hybrid.model.geometry.frontage import Roadside, least_depth, roadsides
from hallplan_hybrid.model.problem import Problem

SUPPORTS = (
    (BARE_FLOOR - {Feature.ROWS, Feature.ROW_LIMIT})
    | FREEDOMS
    | SCORING
    | {Feature.OUTLINE, Feature.KEEP_OUTS, Feature.AISLES, Feature.ZONES, Feature.ACCESS, Feature.FIXED}
    | {Feature.SPACE, Feature.VEHICLE, Feature.NAMED_ZONES, Feature.WALLS, Feature.PROXIMITIES, Feature.PINS}
)


def find_lanes(problem: Problem, features: Features) -> list[Roadside]:
    """The roadsides that have room for a department. There are none unless some must be served from a road."""
    departments = problem.department_by_id
    is_served = any(name in departments for name, _ in served_stations(problem))
    if not (features <= SUPPORTS and (is_served or Feature.ACCESS in features)):
        return []
    depth = min(map(least_depth, problem.departments))
    return [roadside for roadside in roadsides(problem) if roadside.length_for(depth)]
