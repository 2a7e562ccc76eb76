"""The few kinds of constraint that the solvers know. Each rule states itself in these terms.

Departments are numbered as in the problem. A box is [min x, min y, max x, max y]. Axis 0 is x, and axis 1 is y.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray


class Near(NamedTuple):
    """Each member stands within `reach` of one of the boxes, on both axes. No member is fixed."""

    #: By department.
    members: NDArray[np.bool_]
    boxes: NDArray[np.float64]
    reach: float

    @property
    def grown(self) -> NDArray[np.float64]:
        """The boxes grown by the reach: a member must touch one of these."""
        return np.asarray(self.boxes + np.array([-1, -1, 1, 1]) * self.reach)


class Order(NamedTuple):
    """Along the axis, `second` starts at least `least` and at most `most` metres past the end of `first`.

    One of the two may be fixed, but not both.
    """

    axis: int
    first: int
    second: int
    least: float
    most: float


class Primitives:
    """What the rules of one problem ask of its movable departments. At first that is only not to overlap."""

    def __init__(self, count: int) -> None:
        #: (department, axis): the corners of the box that it stays inside.
        self.low = np.full((count, 2), -np.inf)
        self.high = np.full((count, 2), np.inf)
        #: The boxes that every movable department stays out of.
        self.keep_outs = np.zeros((0, 4))
        #: (axis, department, department): a pair keeps this gap on one axis or on the other. It is symmetric.
        self.clearance = np.zeros((2, count, count))
        self.near: list[Near] = []
        self.orders: list[Order] = []
        #: Whether a pair that is not clear north-south shares a centre line, and the most lines, or 0 for any number.
        self.in_rows = False
        self.max_rows = 0

    def stay_inside(self, boxes: NDArray[np.float64]) -> None:
        """Takes one box for all departments, or one for each."""
        self.low = np.maximum(self.low, boxes[..., :2])
        self.high = np.minimum(self.high, boxes[..., 2:])

    def stay_outside(self, boxes: NDArray[np.float64]) -> None:
        """Takes any number of boxes, which bind every movable department."""
        self.keep_outs = np.concatenate([self.keep_outs, boxes])

    def keep_apart(self, clearance: NDArray[np.float64]) -> None:
        """Takes gaps in the form of `clearance`. Of two rules' gaps for a pair, the larger counts."""
        np.maximum(self.clearance, clearance, out=self.clearance)

    def stay_near(self, members: NDArray[np.bool_], boxes: NDArray[np.float64], reach: float) -> None:
        """See `Near`. A department may be a member of several."""
        if members.any():
            self.near.append(Near(members, boxes, reach))

    def keep_order(self, axis: int, first: int, second: int, least: float = 0.0, most: float = math.inf) -> None:
        """See `Order`. With the defaults, `second` lies wholly east or north of `first`."""
        self.orders.append(Order(axis, first, second, least, most))
