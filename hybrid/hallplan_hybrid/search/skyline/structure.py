"""Whether a problem's departments can be packed on a skyline."""

from hallplan_hybrid.model.features import Feature
from hallplan_hybrid.search.slicing import structure as slicing

#: Rigid departments with one clearance, which may stand anywhere between the obstacles.
SUPPORTS = slicing.SUPPORTS - {
    Feature.AREAS,
    Feature.ZONES,
    Feature.ACCESS,
    Feature.OWN_CLEARANCES,
    Feature.PAIR_CLEARANCES,
}
