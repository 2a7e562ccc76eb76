"""Which kernels a request needs. Each set is compiled on first use. Importing this does not load numba."""

from collections.abc import Iterable
from enum import Enum

from hallplan_hybrid.model.objectives import RELOCATION_OBJECTIVES, Objective
from hallplan_hybrid.model.optimization import Algorithm


class KernelSet(Enum):
    ROWS = "rows"
    FREE = "free"
    BASELINES = "baselines"


def kernel_sets(
    *,
    is_free: bool,
    has_access_rule: bool,
    objectives: Iterable[Objective] = (),
    algorithm: Algorithm = Algorithm.HYBRID,
) -> frozenset[KernelSet]:
    """`objectives` are those that are optimised or limited.

    Pushing along rows cannot keep departments where they are, or bring them to an aisle. So the free encoding also
    serves such problems in rows.
    """
    needs_free = is_free or has_access_rule or any(objective in RELOCATION_OBJECTIVES for objective in objectives)
    needed = {KernelSet.ROWS: True, KernelSet.FREE: needs_free, KernelSet.BASELINES: algorithm is not Algorithm.HYBRID}
    return frozenset(kernels for kernels, is_needed in needed.items() if is_needed)
