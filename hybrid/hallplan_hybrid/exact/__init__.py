"""The exact layer: completes, repairs, explains, bounds and polishes, with CP-SAT and proofs."""

from hallplan_hybrid.exact.bounds import bounds_beside, prove_bound
from hallplan_hybrid.exact.completion import complete, cross_check, find_layout
from hallplan_hybrid.exact.diagnosis import diagnose
from hallplan_hybrid.exact.polish import Polisher
from hallplan_hybrid.exact.quick import quick_bound
from hallplan_hybrid.exact.repairing import repair

__all__ = [
    "Polisher",
    "bounds_beside",
    "complete",
    "cross_check",
    "diagnose",
    "find_layout",
    "prove_bound",
    "quick_bound",
    "repair",
]
