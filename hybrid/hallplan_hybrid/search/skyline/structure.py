"""Whether a problem's departments can be packed on a skyline."""

from hallplan_hybrid.model.features import SCORING, Feature

#: Rigid departments with one clearance, which may stand anywhere between the obstacles.
SUPPORTS = (
    SCORING
    | {Feature.FREE_ARRANGEMENT, Feature.TURNS, Feature.MARGINS, Feature.CLEARANCES}
    | {Feature.OUTLINE, Feature.KEEP_OUTS, Feature.AISLES, Feature.FIXED, Feature.PINS}
)
