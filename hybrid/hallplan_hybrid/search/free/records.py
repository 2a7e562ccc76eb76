"""What the free kernels keep beside the shared records, and their tuning."""

from typing import NamedTuple

from hallplan_hybrid.search.kernels.records import LAYOUT_STATE, record

MAX_LEAVES = 400


class PenaltyParameters(NamedTuple):
    """A pair holds the value at the hottest temperature, then at the coldest."""

    #: In typical changes of energy per spacing.
    penalty: tuple[float, float] = (1.0, 3.0)
    #: In spacings: the penetration above which a pair's multiplier rises.
    allowed: tuple[float, float] = (0.5, 0.005)
    #: The share of an overlap's excess that is its depth. The rest is its area, which lets small departments pass
    #: through large ones.
    depth_share: float = 0.3
    #: Multipliers change once in this many steps per department. They fall this much slower than they rise.
    steps_per_update: int = 20
    fall: float = 0.02
    most_multiplier: float = 100.0
    #: In spacings: the least excess of a broken rule, which keeps it apart from the noise of running sums.
    least_excess: float = 1e-4


class FreeMoveParameters(NamedTuple):
    """The probability that a step is of each kind. The rest are shifts."""

    swap: float = 0.2
    #: Two neighbours change places, or turn about their middle.
    flip: float = 0.1
    #: To the side of another department, or anywhere.
    jump: float = 0.1
    vary_form: float = 0.05
    #: In place of `vary_form`, for a department given by area.
    reshape: float = 0.24
    #: One side of the envelope comes in.
    squeeze: float = 0.01
    #: Back to the current layout; and that a step takes a department that has already been moved.
    restore: float = 0.15
    take_moved: float = 0.5


class SlicingParameters(NamedTuple):
    #: That a step swaps two subtrees, moves one, or turns a cut. The rest mirror or transpose a subtree.
    swap: float = 0.4
    move: float = 0.45
    turn_cut: float = 0.05
    #: That a step goes one level up the tree, from the leaf that it picked and from that leaf's target.
    climb: tuple[float, float] = (0.27, 0.35)
    #: The penalty changes by this factor once in so many steps, to keep the layout valid half the time.
    adaptation: float = 1.01
    steps_per_adaptation: int = 256
    #: In typical changes of energy. A step whose excess alone costs this much more than it could pay is not scored.
    most_gain: float = 2.0


PENALTIES = PenaltyParameters()
MOVES = FreeMoveParameters()
SLICING = SlicingParameters()

#: `SearchData.own`. The other fields describe slicing trees. Their leaves are the movable departments, then the large
#: obstacles, each padded by the usual clearance. `special` links, from that place on, are the pairs that need more.
#: `compaction` prices the tree's bounding box. `bounded` is whether anything but the walls confines a department.
FREE = record(
    "pad_x pad_y west south length depth least_penalty most_penalty compaction",
    "in_rows max_rows leaves bounded clamps_cuts",
    ("leaf_area leaf_length leaf_depth", "f8", MAX_LEAVES),
    ("special", "i8", MAX_LEAVES + 1),
)
FREE_STATE = record(
    "pair_excess new_pair_excess",
    "",
    # By node of a slicing tree: what it needs, and the cell that it gets.
    ("area least_length least_depth cell_x cell_y cell_length cell_depth", "f8", 2 * MAX_LEAVES),
    ("preorder", "i8", 2 * MAX_LEAVES),
    ("old_tree", "i8", 8 * MAX_LEAVES),
    base=LAYOUT_STATE,
)
