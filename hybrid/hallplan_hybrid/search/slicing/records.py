"""What the slicing kernels keep beside a free layout, and their tuning."""

from typing import Annotated, NamedTuple

from hallplan_hybrid.search.kernels.record_types import Record
from hallplan_hybrid.search.kernels.records import Floats, Integers

MAX_LEAVES = 400
#: (node, field). Leaves come first. The last node is only a handle, whose first child is the root. An inner node's
#: CUT is 1 if it stacks its children along y, and a leaf's is 1 if it is rotated.
Tree = Integers
FIRST, SECOND, PARENT, CUT = range(FIELDS := 4)

FloatByLeaf = Annotated[Floats, MAX_LEAVES]
FloatByNode = Annotated[Floats, 2 * MAX_LEAVES]


class Slicing(Record):
    """The leaves are the movable departments and then the large obstacles, each padded by the usual clearance."""

    leaves: int
    leaf_area: FloatByLeaf
    leaf_length: FloatByLeaf
    leaf_depth: FloatByLeaf
    pad_x: float
    pad_y: float
    #: The root's cell.
    west: float
    south: float
    length: float
    depth: float
    #: The range of the penalty, and the price of the tree's bounding box.
    least_penalty: float
    most_penalty: float
    compaction: float
    #: Whether anything but the walls confines a department.
    bounded: int
    #: Whether a cut gives way to the least sides of what it parts.
    clamps_cuts: int
    #: What each node needs, and the cell that it gets.
    area: FloatByNode
    least_length: FloatByNode
    least_depth: FloatByNode
    cell_x: FloatByNode
    cell_y: FloatByNode
    cell_length: FloatByNode
    cell_depth: FloatByNode
    preorder: Annotated[Integers, 2 * MAX_LEAVES]
    old_tree: Annotated[Integers, 2 * MAX_LEAVES * FIELDS]


class SlicingParameters(NamedTuple):
    """Probabilities, unless said otherwise."""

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


SLICING = SlicingParameters()
