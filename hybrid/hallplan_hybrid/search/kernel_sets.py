"""Which kernels a request needs. Each set is compiled on first use. Importing this does not load numba."""

from collections.abc import Collection
from enum import Enum

from hallplan_hybrid.model.objectives import RELOCATION_OBJECTIVES, Objective
from hallplan_hybrid.model.optimization import Algorithm

#: With this many movable departments, a search can start from a global placement.
LEAST_TO_ORDER = 50


class KernelSet(Enum):
    """Kernels that one process compiles together. Those that others call come first, and then the slow ones."""

    ROW_MOVES = "row-moves"
    ROW_DECODING = "row-decoding"
    ROW_PLACEMENT = "row-placement"
    ROW_ANNEALING = "row-annealing"
    ROW_LOADING = "row-loading"
    ROWS = "rows"
    FREE_LOADING = "free-loading"
    FREE_MOVES = "free-moves"
    FREE_PLACEMENT = "free-placement"
    FREE = "free"
    SLICING = "slicing"
    BASELINES = "baselines"
    CORRIDOR = "corridor"
    ORDERING = "ordering"
    LATTICE = "lattice"


#: The parts of a large set, which can be compiled side by side before it. The set then holds all that they do.
PARTS = {
    KernelSet.ROWS: (
        KernelSet.ROW_MOVES,
        KernelSet.ROW_DECODING,
        KernelSet.ROW_PLACEMENT,
        KernelSet.ROW_ANNEALING,
        KernelSet.ROW_LOADING,
    ),
    KernelSet.FREE: (KernelSet.FREE_LOADING, KernelSet.FREE_MOVES, KernelSet.FREE_PLACEMENT),
}
#: Every set that a request can need.
EVERY_SET = frozenset(KernelSet).difference(*PARTS.values())


def kernel_sets(
    *,
    is_free: bool,
    has_access_rule: bool,
    objectives: Collection[Objective] = (),
    algorithm: Algorithm = Algorithm.HYBRID,
    each_alone: bool = False,
    departments: int = 0,
    of_one_size: bool = False,
) -> frozenset[KernelSet]:
    """`objectives` are those that are optimised or limited, together or `each_alone`.

    Pushing along rows cannot keep departments where they are, or bring them to an aisle. So the free encoding also
    serves such problems in rows.
    """
    needs_free = is_free or has_access_rule or any(objective in RELOCATION_OBJECTIVES for objective in objectives)
    # Closeness is not searched in a problem without relationships.
    is_cost_alone = each_alone or set(objectives) <= {Objective.HANDLING_COST, Objective.CLOSENESS}
    needed = {
        KernelSet.ROWS: True,
        KernelSet.CORRIDOR: is_cost_alone and Objective.HANDLING_COST in objectives,
        KernelSet.ORDERING: departments >= LEAST_TO_ORDER,
        KernelSet.LATTICE: of_one_size,
        KernelSet.FREE: needs_free,
        KernelSet.SLICING: is_free,
        KernelSet.BASELINES: algorithm is not Algorithm.HYBRID,
    }
    return frozenset(kernels for kernels, is_needed in needed.items() if is_needed)
