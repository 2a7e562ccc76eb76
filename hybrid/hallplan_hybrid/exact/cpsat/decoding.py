"""From a solution on the grid to real positions with the same rows and order."""

from itertools import product

import numpy as np

from hallplan_hybrid.exact.cpsat.scaling import NOISE, Grid
from hallplan_hybrid.exact.holds import Hold, present_holds
from hallplan_hybrid.exact.shapes import with_allowed_shapes
from hallplan_hybrid.exact.subproblem import Subproblem
from hallplan_hybrid.model.arrays import Floats, Integers, LayoutArrays
from hallplan_hybrid.model.defects import report_defect
from hallplan_hybrid.model.layout import Layout
from hallplan_hybrid.model.problem import TOLERANCE

# Some halls are full to within the rules' tolerance, and have no layout that does without it.
_GIVES = (0.0, 0.95 * TOLERANCE)


def decode(subproblem: Subproblem, rough: LayoutArrays, grid: Grid) -> Layout | None:
    """A valid layout next to `rough`, or None if its order fits only on the grid."""
    if grid.loose_shapes:
        rough = with_allowed_shapes(subproblem.arrays, rough, subproblem.reshapable)
    # A coordinate that has only been rounded goes back to the value that the caller gave.
    unmoved = np.abs(rough.centre - subproblem.given.centre) * grid.scale < 0.999
    target = np.where(unmoved, subproblem.given.centre, rough.centre)
    if layout := subproblem.checked(rough._replace(centre=target)):
        return layout
    kept = subproblem.keeping(rough, rough.placed)
    holds = list(present_holds(subproblem.arrays, rough))
    low, high = kept.centre_range
    for give, pinned in product(_GIVES, (unmoved, subproblem.held[:, None])):
        least, most = np.where(pinned, target, low - give), np.where(pinned, target, high + give)
        centre = np.column_stack(
            [_nearest(kept, holds, a, target[:, a], least[:, a], most[:, a], give) for a in (0, 1)]
        )
        centre = np.where(np.abs(centre - target) < NOISE, target, centre)
        if layout := subproblem.checked(rough._replace(centre=centre)):
            return layout
    if grid.exact:
        report_defect("The checker refused a layout of CP-SAT's, so it is left out.")
    return None


def _nearest(
    kept: Subproblem, holds: list[Hold], axis: int, target: Floats, low: Floats, high: Floats, give: float
) -> Floats:
    """Pulls each target back to the furthest point that leaves room for the rest, then pushes the rest on."""
    first, second = kept.orders(axis)
    distance = (kept.arrays.spacing_of(kept.given, axis)[first, second] - give).clip(0)
    if axis == 1:
        mates, leaders = kept.line_mates()
        first, second = np.r_[first, mates, leaders], np.r_[second, leaders, mates]
        distance = np.pad(distance, (0, 2 * len(mates)))
    own = np.array([hold[1:] for hold in holds if hold.axis == axis]).reshape(-1, 3)
    first, second = np.r_[first, own[:, 0].astype(np.int64)], np.r_[second, own[:, 1].astype(np.int64)]
    distance = np.r_[distance, own[:, 2] - give]
    # The last position is the origin.
    target, low, high = (np.append(values, 0.0) for values in (target, low, high))
    furthest = -_pushed(-high, second, first, distance)
    return _pushed(np.maximum(low, np.minimum(target, furthest)), first, second, distance)[:-1]


def _pushed(start: Floats, first: Integers, second: Integers, distance: Floats) -> Floats:
    """The least positions from `start` on at which each second lies its distance past its first."""
    position = start.copy()
    for _ in range(len(start) + 1):
        wanted = position[first] + distance
        if not (wanted > position[second]).any():
            break
        np.maximum.at(position, second, wanted)
    return position
