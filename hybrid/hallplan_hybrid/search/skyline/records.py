"""What the skyline kernel works on, and its tuning.

The floor is turned so that packing starts from y = 0. Its unit of length makes the mean department's area 1.
Departments and the floor are padded by the clearance, so that departments may touch.
"""

from typing import NamedTuple

from hallplan_hybrid.search.kernels.records import Flags, Floats

#: (segment, field): where each starts along x, and its height. One of infinite height starts at the east wall.
Skyline = Floats
START, HEIGHT = range(2)
#: The fields of a step: which department was placed, whether it is rotated, and its centre.
DEPARTMENT, ROTATED, CENTRE_X, CENTRE_Y = range(STEP_FIELDS := 4)
#: The sums of a partial packing: the floor that it has lost, and its departments' prices.
WASTE, PRICE = range(SUM_FIELDS := 2)


class Pieces(NamedTuple):
    """The departments and their floor."""

    length: float
    depth: float
    #: (department, rotated, axis). They are infinite for a rotation that is not allowed.
    sides: Floats
    #: (obstacle, side), from south to north.
    obstacles: Floats
    #: (department, row, column): what standing in that cell of the floor costs, as wasted floor.
    prices: Floats
    #: (department, row): the least of those, in that row or any beyond it.
    least_prices: Floats
    #: (department): the waste that it is expected to cause if it is left for later.
    awkwardness: Floats


class Beam(NamedTuple):
    """Partial packings with equally many departments. The first axis counts them."""

    skylines: Floats
    placed: Flags
    sums: Floats


class Children(NamedTuple):
    """The best few ways to place one more department. The first two axes are the parent and the child."""

    skylines: Floats
    steps: Floats
    sums: Floats
    #: Lower is better, and an infinite one marks an unused place.
    scores: Floats


class Scratch(NamedTuple):
    """The kernel's room for one parent."""

    #: Three skylines.
    skylines: Floats
    #: (department): what leaving it for later is expected to cost.
    delays: Floats
    #: By a gap's size in steps of `SKYLINE.resolution`: whether sides that are left add up to it, and what stays
    #: empty of it at best. That is negative if nothing fits.
    reachable: Flags
    remainders: Floats


class SkylineParameters(NamedTuple):
    """Lengths and areas are in the floor's units."""

    children: int = 6
    #: How many gaps may be given up before the next department is placed. To pass an aisle it can take the most.
    usual_closings: int = 6
    most_closings: int = 60
    #: The waste that is expected of a step in the skyline, and of a valley; and the weight of all expected waste.
    step_waste: float = 0.17
    valley_waste: float = 0.34
    foresight: float = 0.55
    #: The weights of what no sides can fill: of a valley's width, and of the room up to the far wall.
    width_remainder: float = 1.2
    depth_remainder: float = 0.7
    #: With this few departments left, the sums of their sides are listed, in so many steps of this length.
    few_left: int = 24
    gap_sizes: int = 200
    resolution: float = 1 / 60
    #: By the last department, waste counts this much more than at the first.
    urgency: float = 2.2
    #: The weight of the prices of departments that are not yet placed, and how far above the skyline they are read.
    delay: float = 1.7
    delay_height: float = 0.25
    #: A department's awkwardness: the weights of its area, of that squared, and of its longer side squared.
    awkwardness: tuple[float, float, float] = (0.04, 0.02, 0.01)
    #: The mean price, as a multiple of the share of the floor that is spare.
    mean_price: float = 7.0


SKYLINE = SkylineParameters()
