"""From a solution on the grid to real positions with the same rows and order."""

import numpy as np

from hallplan_hybrid.exact.grid import NOISE, Grid
from hallplan_hybrid.exact.scope import Scope
from hallplan_hybrid.model.arrays import Floats, Integers, LayoutArrays, ProblemArrays
from hallplan_hybrid.model.defects import report_defect
from hallplan_hybrid.model.layout import Layout
from hallplan_hybrid.model.problem import TOLERANCE

# Some halls are full to within the rules' tolerance, and have no layout that does without it.
_GIVES = (0.0, 0.95 * TOLERANCE)


def settle(plant: ProblemArrays, scope: Scope, rough: LayoutArrays, grid: Grid) -> Layout | None:
    """A valid layout next to `rough`, or None if its order fits only on the grid."""
    # A coordinate that has only been rounded goes back to the value that the caller gave.
    unmoved = np.abs(rough.centre - scope.pose.centre) * grid.scale < 0.999
    target = np.where(unmoved, scope.pose.centre, rough.centre)
    pose = LayoutArrays(target, rough.rotated)
    if (layout := plant.checked(pose)) and scope.is_kept_by(plant, pose):
        return layout
    kept = scope.keeping(plant, rough, np.ones(plant.count, dtype=bool))
    low, high = kept.centre_range(plant)
    chains = [_chains(plant, kept, axis) for axis in (0, 1)]
    for give in _GIVES:
        for pinned in (unmoved, scope.held[:, None]):
            least, most = np.where(pinned, target, low - give), np.where(pinned, target, high + give)
            centre = np.column_stack(
                [_nearest(target[:, a], least[:, a], most[:, a], *chains[a], give) for a in (0, 1)]
            )
            pose = LayoutArrays(np.where(np.abs(centre - target) < NOISE, target, centre), rough.rotated)
            if (layout := plant.checked(pose)) and scope.is_kept_by(plant, pose):
                return layout
    if grid.exact:
        report_defect("The checker refused a layout of CP-SAT's, so it is left out.")
    return None


def _chains(plant: ProblemArrays, scope: Scope, axis: int) -> tuple[Integers, Integers, Floats]:
    """Each second must lie at least its distance past its first."""
    first, second = scope.orders(plant, axis)
    distance = plant.spacing(plant.sizes(scope.pose.rotated), axis)[first, second]
    if axis == 0:
        return first, second, distance
    mates, leaders = scope.line_mates()
    level = np.zeros(2 * len(mates))
    return np.r_[first, mates, leaders], np.r_[second, leaders, mates], np.r_[distance, level]


def _nearest(
    target: Floats, low: Floats, high: Floats, first: Integers, second: Integers, distance: Floats, give: float
) -> Floats:
    """Pulls each target back to the furthest point that leaves room for the rest, then pushes the rest on."""
    distance = np.maximum(distance - give, 0)
    furthest = -_pushed(-high, second, first, distance)
    return _pushed(np.maximum(low, np.minimum(target, furthest)), first, second, distance)


def _pushed(start: Floats, first: Integers, second: Integers, distance: Floats) -> Floats:
    position = start.copy()
    for _ in range(len(start) + 1):
        wanted = position[first] + distance
        if not (wanted > position[second]).any():
            break
        np.maximum.at(position, second, wanted)
    return position
