"""The few kinds of constraint that the solvers know. Each rule states itself in these terms.

Departments are numbered as in the problem. A box is [min x, min y, max x, max y]. Axis 0 is x, and axis 1 is y.
Sides count from the west anticlockwise, as a box's numbers do, so a quarter turn moves a side on by one.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

#: In place of a side.
NO_SIDE = -1


class Near(NamedTuple):
    """Each member, with its space, stands within `reach` of one of the boxes, on both axes. No member is fixed."""

    #: By department.
    members: NDArray[np.bool_]
    boxes: NDArray[np.float64]
    reach: float
    #: Whether the boxes are the roads, so that designed ones count too.
    of_roads: bool = False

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


class Inside(NamedTuple):
    """Each member stands inside one of the boxes. No member is fixed."""

    #: By department.
    members: NDArray[np.bool_]
    boxes: NDArray[np.float64]
    #: By box: a side that it must also stand against, or `NO_SIDE`. Its gap to that side is then at most the reach
    #: or its space there, whichever is more.
    sides: NDArray[np.int64]
    reach: NDArray[np.float64]


class Within(NamedTuple):
    """Each member's gaps along x and y to one of the boxes, or of the departments, add up to at most `distance`.

    Any of them may be fixed. A member is never its own target, and each has another.
    """

    #: The numbers of departments.
    members: NDArray[np.int64]
    departments: NDArray[np.int64]
    boxes: NDArray[np.float64]
    distance: float


class Served(NamedTuple):
    """Each of some stations has an approach, whose strip stays on the floor and off the barriers and the other
    departments. `geometry.approaches` says which way that is."""

    #: By station: its department or dock, which may be fixed; pick-up or drop-off; and whether it is stated.
    owner: NDArray[np.int64]
    kind: NDArray[np.int64]
    is_stated: NDArray[np.bool_]
    #: By station: the most metres that its strip may have.
    longest: NDArray[np.float64]
    #: Their centre lines, as boxes.
    roads: NDArray[np.float64]
    width: float
    floor: NDArray[np.float64]
    barriers: NDArray[np.float64]


class Primitives:
    """What the rules of one problem ask of its movable departments. At first that is only not to overlap."""

    def __init__(self, count: int) -> None:
        #: (department, axis): the corners of the box that it stays inside.
        self.low = np.full((count, 2), -np.inf)
        self.high = np.full((count, 2), np.inf)
        #: The boxes that every movable department stays out of.
        self.keep_outs = np.zeros((0, 4))
        #: By keep-out: whether working space stays out of it too.
        self.bars_space = np.zeros(0, dtype=bool)
        #: (department, side): its working space when it is not turned, and the box that all such space stays inside.
        self.space = np.zeros((count, 4))
        self.floor = np.array([-np.inf, -np.inf, np.inf, np.inf])
        #: (axis, department, department): a pair also keeps the two spaces that face each other, unless it is exempt.
        self.exempt = np.zeros((2, count, count), dtype=bool)
        #: (axis, department, department): a pair keeps this gap on one axis or on the other. It is symmetric.
        self.clearance = np.zeros((2, count, count))
        self.near: list[Near] = []
        self.inside: list[Inside] = []
        self.within: list[Within] = []
        self.served: Served | None = None
        self.orders: list[Order] = []
        #: Whether a pair that is not clear north-south shares a centre line, and the most lines, or 0 for any number.
        self.in_rows = False
        self.max_rows = 0

    @property
    def order_limits(self) -> list[float]:
        """Every finite least and greatest gap of an order."""
        return [limit for order in self.orders for limit in (order.least, order.most) if math.isfinite(limit)]

    def stay_inside(self, boxes: NDArray[np.float64]) -> None:
        """Takes one box for all departments, or one for each."""
        self.low = np.maximum(self.low, boxes[..., :2])
        self.high = np.minimum(self.high, boxes[..., 2:])

    def stay_inside_one(self, inside: Inside) -> None:
        """See `Inside`. A department may be a member of several."""
        self.inside.append(inside)
        members = inside.members
        self.low[members] = np.maximum(self.low[members], inside.boxes[:, :2].min(axis=0))
        self.high[members] = np.minimum(self.high[members], inside.boxes[:, 2:].max(axis=0))

    def stay_outside(self, boxes: NDArray[np.float64], *, with_space: bool = False) -> None:
        """Takes any number of boxes, which bind every movable department."""
        self.keep_outs = np.concatenate([self.keep_outs, boxes])
        self.bars_space = np.concatenate([self.bars_space, np.full(len(boxes), with_space)])

    def keep_space(self, space: NDArray[np.float64], floor: NDArray[np.float64]) -> None:
        """Takes values for `space` and `floor`."""
        self.space = space
        self.floor = floor

    def stay_within(self, within: Within) -> None:
        """See `Within`."""
        self.within.append(within)

    def keep_approaches(self, served: Served) -> None:
        """See `Served`. One rule states all of it."""
        self.served = served

    def keep_apart(self, clearance: NDArray[np.float64]) -> None:
        """Takes gaps in the form of `clearance`. Of two rules' gaps for a pair, the larger counts."""
        np.maximum(self.clearance, clearance, out=self.clearance)

    def stay_near(
        self, members: NDArray[np.bool_], boxes: NDArray[np.float64], reach: float, *, of_roads: bool = False
    ) -> None:
        """See `Near`. A department may be a member of several."""
        if members.any():
            self.near.append(Near(members, boxes, reach, of_roads))

    def keep_order(self, axis: int, first: int, second: int, least: float = 0.0, most: float = math.inf) -> None:
        """See `Order`. With the defaults, `second` lies wholly east or north of `first`."""
        self.orders.append(Order(axis, first, second, least, most))
