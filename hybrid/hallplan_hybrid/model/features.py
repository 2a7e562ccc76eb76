"""What a problem makes use of. Every bound, proof, symmetry break and fast path names the features that it supports,
and is skipped for a problem that has any other. So a new feature switches them all off until it is added to theirs."""

from collections.abc import Callable
from enum import Enum, auto

from hallplan_hybrid.model.geometry.distance import direction_weights
from hallplan_hybrid.model.problem import Arrangement, Curve, Metric, Problem
from hallplan_hybrid.model.rules.access import needing_access


class Feature(Enum):
    """`_IS_USED` says what each stands for."""

    ROWS = auto()
    ROW_LIMIT = auto()
    MARGINS = auto()
    OUTLINE = auto()
    KEEP_OUTS = auto()
    AISLES = auto()
    ZONES = auto()
    ACCESS = auto()
    CLEARANCES = auto()
    OWN_CLEARANCES = auto()
    PAIR_CLEARANCES = auto()
    FIXED = auto()
    SPACE = auto()
    VEHICLE = auto()
    NAMED_ZONES = auto()
    WALLS = auto()
    PROXIMITIES = auto()
    PINS = auto()
    AISLE_DESIGN = auto()
    FREE_ARRANGEMENT = auto()
    TURNS = auto()
    AREAS = auto()
    DOCKS = auto()
    STATIONS = auto()
    RECTILINEAR_FLOWS = auto()
    EUCLIDEAN_FLOWS = auto()
    AISLE_FLOWS = auto()
    DIRECTION_WEIGHTS = auto()
    BAND_CLOSENESS = auto()
    LINEAR_CLOSENESS = auto()
    CURRENT_LAYOUT = auto()
    SCENARIOS = auto()


Features = frozenset[Feature]

#: Rules that only remove layouts, and that their primitives state exactly. The vehicle also changes the ways along the
#: aisles, but none becomes shorter than the rectilinear one, which is all that the general bounds assume.
RESTRICTIONS: Features = frozenset(
    {
        Feature.ROWS,
        Feature.ROW_LIMIT,
        Feature.MARGINS,
        Feature.OUTLINE,
        Feature.KEEP_OUTS,
        Feature.AISLES,
        Feature.ZONES,
        Feature.ACCESS,
        Feature.CLEARANCES,
        Feature.OWN_CLEARANCES,
        Feature.PAIR_CLEARANCES,
        Feature.FIXED,
        Feature.SPACE,
        Feature.VEHICLE,
        Feature.NAMED_ZONES,
        Feature.WALLS,
        Feature.PROXIMITIES,
        Feature.PINS,
    }
)
#: What gives a layout more choices than rigid departments in rows have.
FREEDOMS: Features = frozenset({Feature.FREE_ARRANGEMENT, Feature.TURNS, Feature.AREAS})
#: What changes the value of a layout, and never its validity.
SCORING: Features = frozenset(
    {
        Feature.DOCKS,
        Feature.STATIONS,
        Feature.RECTILINEAR_FLOWS,
        Feature.EUCLIDEAN_FLOWS,
        Feature.AISLE_FLOWS,
        Feature.DIRECTION_WEIGHTS,
        Feature.BAND_CLOSENESS,
        Feature.LINEAR_CLOSENESS,
        Feature.CURRENT_LAYOUT,
        Feature.SCENARIOS,
    }
)
#: What the CP-SAT model, counting and the general bounds support.
MODELLED = RESTRICTIONS | FREEDOMS | SCORING
#: For methods that split departments of known sizes into rows.
RIGID_ROWS = MODELLED - {Feature.FREE_ARRANGEMENT, Feature.AREAS}
#: Rules that neither change when a layout is shifted, nor stop it before it meets a wall. A method that moves a whole
#: layout, or that builds one without looking at the floor, starts from these.
BARE_FLOOR: Features = frozenset(
    {
        Feature.ROWS,
        Feature.ROW_LIMIT,
        Feature.MARGINS,
        Feature.CLEARANCES,
        Feature.OWN_CLEARANCES,
        Feature.PAIR_CLEARANCES,
    }
)

_IS_USED: dict[Feature, Callable[[Problem], object]] = {
    Feature.ROWS: lambda problem: problem.arrangement is Arrangement.ROWS,
    Feature.ROW_LIMIT: lambda problem: problem.arrangement is Arrangement.ROWS and problem.max_rows,
    Feature.MARGINS: lambda problem: problem.hall.margin_x or problem.hall.margin_y,
    Feature.OUTLINE: lambda problem: problem.hall.outline,
    Feature.KEEP_OUTS: lambda problem: problem.keep_outs,
    Feature.AISLES: lambda problem: problem.aisles,
    Feature.ZONES: lambda problem: any(item.zone for item in problem.departments),
    Feature.ACCESS: needing_access,
    Feature.CLEARANCES: lambda problem: problem.clearance.x or problem.clearance.y,
    Feature.OWN_CLEARANCES: lambda problem: any(item.clearance for item in problem.departments),
    Feature.PAIR_CLEARANCES: lambda problem: problem.clearance.pairs,
    Feature.FIXED: lambda problem: any(item.fixed for item in problem.departments),
    Feature.SPACE: lambda problem: problem.has_space,
    Feature.VEHICLE: lambda problem: problem.handling.vehicle_width,
    Feature.NAMED_ZONES: lambda problem: any(item.zone_ids for item in problem.departments),
    Feature.WALLS: lambda problem: any(item.walls for item in problem.departments),
    Feature.PROXIMITIES: lambda problem: problem.proximities,
    Feature.PINS: lambda problem: problem.pins,
    Feature.AISLE_DESIGN: lambda problem: problem.aisle_design,
    Feature.FREE_ARRANGEMENT: lambda problem: problem.arrangement is Arrangement.FREE,
    Feature.TURNS: lambda problem: any(item.rotatable or item.reversible for item in problem.departments),
    Feature.AREAS: lambda problem: any(item.area for item in problem.departments),
    Feature.DOCKS: lambda problem: problem.docks,
    Feature.STATIONS: lambda problem: any(item.has_stations for item in problem.departments),
    Feature.RECTILINEAR_FLOWS: lambda problem: Metric.RECTILINEAR in problem.metrics,
    Feature.EUCLIDEAN_FLOWS: lambda problem: Metric.EUCLIDEAN in problem.metrics,
    Feature.AISLE_FLOWS: lambda problem: Metric.AISLES in problem.metrics,
    Feature.DIRECTION_WEIGHTS: lambda problem: (direction_weights(problem.handling) != 1).any(),
    Feature.BAND_CLOSENESS: lambda problem: problem.closeness.curve is Curve.BANDS,
    Feature.LINEAR_CLOSENESS: lambda problem: problem.closeness.curve is Curve.LINEAR,
    Feature.CURRENT_LAYOUT: lambda problem: problem.current_layout is not None,
    Feature.SCENARIOS: lambda problem: problem.scenarios,
}


def features_of(problem: Problem) -> Features:
    """A method may be used if this is a subset of what it supports."""
    return frozenset(feature for feature, is_used in _IS_USED.items() if is_used(problem))
