"""Which kernels a request needs. Each set is compiled on first use. Importing this does not load numba."""

from collections.abc import Collection
from enum import Enum

from hallplan_hybrid.model.objectives import RELOCATION_OBJECTIVES, Objective
from hallplan_hybrid.model.optimization import Algorithm

#: With this many movable departments, a search can start from a global placement.
LEAST_TO_ORDER = 50


class KernelSet(Enum):
    ROWS = "rows"
    CORRIDOR = "corridor"
    ORDERING = "ordering"
    FREE = "free"
    BASELINES = "baselines"


def kernel_sets(
    *,
    is_free: bool,
    has_access_rule: bool,
    objectives: Collection[Objective] = (),
    algorithm: Algorithm = Algorithm.HYBRID,
    each_alone: bool = False,
    departments: int = 0,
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
        KernelSet.FREE: needs_free,
        KernelSet.BASELINES: algorithm is not Algorithm.HYBRID,
    }
    return frozenset(kernels for kernels, is_needed in needed.items() if is_needed)
