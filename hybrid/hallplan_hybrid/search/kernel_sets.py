"""What a process may have to load before a solve: sets of kernels, and slow libraries. This imports none of them."""

from enum import Enum, Flag, auto


class Library(Flag):
    """What is slow to import, and is not needed by every solve."""

    NONE = 0
    EXACT = auto()
    SCIPY_SPARSE = auto()
    SCIPY_OPTIMIZE = auto()


class KernelSet(Enum):
    """Kernels that one process compiles together. Those that others call come first, and then the slow ones."""

    ROW_MOVES = "row-moves"
    ROW_DECODING = "row-decoding"
    ROW_PLACEMENT = "row-placement"
    ROW_ANNEALING = "row-annealing"
    ROW_LOADING = "row-loading"
    BREEDING = "breeding"
    ROWS = "rows"
    FREE_LOADING = "free-loading"
    FREE_PLACEMENT = "free-placement"
    FREE = "free"
    FREE_MOVES = "free-moves"
    FRONTAGE = "frontage"
    AISLE_PRUNING = "aisle-pruning"
    AISLE_DESIGN = "aisle-design"
    PERIODS = "periods"
    SLICING = "slicing"
    SKYLINE = "skyline"
    BASELINES = "baselines"
    CORRIDOR = "corridor"
    GLOBAL_PLACEMENT = "global-placement"
    LATTICE = "lattice"
    TILED_PERIODS = "tiled-periods"


#: The parts of a large set, which can be compiled side by side before it. The set then holds all that they do.
PARTS = {
    KernelSet.ROWS: (
        KernelSet.ROW_MOVES,
        KernelSet.ROW_DECODING,
        KernelSet.ROW_PLACEMENT,
        KernelSet.ROW_ANNEALING,
        KernelSet.ROW_LOADING,
        KernelSet.BREEDING,
    ),
    KernelSet.FREE: (KernelSet.FREE_LOADING, KernelSet.FREE_PLACEMENT),
    KernelSet.FRONTAGE: (KernelSet.FREE_MOVES,),
    KernelSet.AISLE_DESIGN: (KernelSet.AISLE_PRUNING,),
}
#: Every set that a request can need.
EVERY_SET = frozenset(KernelSet).difference(*PARTS.values())
